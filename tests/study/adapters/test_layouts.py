"""Every documented shape of a result, through each adapter. A result must come out as the values that went in."""

import itertools
import sys

import numpy as np
import pytest
from scipy.io import savemat
from tools import tool

import cfgen
from cfgen.errors import SolverFailure
from cfgen.jobs.solver_task import task_for
from cfgen.model.options import SolverOptions
from cfgen.study.adapters import opened

COUNTS = (5, 6, 7)  # of points along each axis
TIMES = np.linspace(0, 1, 4)
KINDS = list(itertools.product(range(4), (1, 2)))  # the dimension, and how many unknowns


def u(unknown, point, t):
    return 1 + unknown + np.sin(t) + sum((k + 2) * x for k, x in enumerate(point))


def case_of(dimension, count):
    solution = "t" + "".join(f"*{x}" for x in "xyz"[:dimension])
    if count == 1:
        return cfgen.manufacture(solution, alphas=[0.5]).__wrapped__
    equations = "; ".join(f"D({name}, 0.5) = {f'laplace({name})' if dimension else 0}" for name in "uv")
    return cfgen.manufacture(f"u = {solution}; v = {solution}", equation=equations).__wrapped__


def grid_and_values(dimension, count, has_times):
    """The values have axes for the times, the unknowns and the points, of which those of length 1 are left out."""
    grid = np.meshgrid(*(np.linspace(0, 1, size) for size in COUNTS[:dimension]))
    values = np.array([[u(k, grid, t) for k in range(count)] for t in (TIMES if has_times else [1])])
    return list(grid), values


def check(runs, count, has_times):
    assert len(runs) == count
    for k, run in enumerate(runs):
        expected = [u(k, run.points, t) * np.ones(run.points.shape[1]) for t in (TIMES if has_times else [1])]
        np.testing.assert_allclose(run.levels, expected, rtol=1e-14)
        assert (run.times is not None) == has_times


def python_results(dimension, count, has_times):
    grid, values = grid_and_values(dimension, count, has_times)
    times = [[TIMES], [list(TIMES)], [TIMES[:, None]]] if has_times else [[]]
    each_points = (
        [grid, tuple(grid), np.array(grid)] + [grid[0], grid[0][:, None]] * (dimension == 1) if grid else [(), [], None]
    )
    each_values = [
        np.squeeze(values),
        np.squeeze(values).tolist(),
        np.squeeze(values)[..., None],
        np.squeeze(values) + 0j,
    ]
    return [(points, each, *time) for points in each_points for each in each_values for time in times]


def matlab_results(dimension, count, has_times):
    grid, values = grid_and_values(dimension, count, has_times)
    cell = np.empty(dimension, object)
    cell[:] = grid if dimension > 1 else None
    each_points = {0: [np.zeros((0, 0))], 1: [x[None] for x in grid] + [x[:, None] for x in grid]}.get(
        dimension, [cell]
    )
    space = list(range(2, values.ndim))
    orders = ([0, 1, *space], [1, *space, 0], [0, *space, 1], [*space, 1, 0])
    each_values = [np.atleast_2d(np.squeeze(values.transpose(order))) for order in orders]
    each_values += [each.T for each in each_values[:1] if each.shape[0] == 1]
    times = [TIMES[None], TIMES[:, None]] if has_times else [None]
    return [(x, each, times[k % len(times)]) for x in each_points for k, each in enumerate(each_values)]


def solved(case, options, ns):
    with opened(options) as solver, task_for(case.symbolic, case.problem, None) as task:
        solver.prepare(task)
        return [solver.run(task, len(TIMES) - 1, n) for n in ns]


@pytest.mark.parametrize(("dimension", "count"), KINDS)
def test_a_function(dimension, count):
    case = case_of(dimension, count)
    for has_times in (False, True):
        results = python_results(dimension, count, has_times)
        options = SolverOptions(solver=lambda _, __, n, results=results: results[n - 10])
        for runs in solved(case, options, range(10, 10 + len(results))):
            check(runs, count, has_times)


@pytest.mark.parametrize(("dimension", "count"), KINDS)
def test_a_program(dimension, count, tmp_path):
    tool("cp")
    for n, has_times in enumerate((False, True)):
        grid, values = grid_and_values(dimension, count, has_times)
        rows = [
            np.column_stack([*[np.full(level[0].size, t)] * has_times, *map(np.ravel, grid), *map(np.ravel, level)])
            for t, level in zip(TIMES, values)
        ]
        np.savetxt(tmp_path / f"{n + 10}.txt", np.vstack(rows))
    options = SolverOptions(command="cp {n}.txt {out}", folder=tmp_path)
    for runs, has_times in zip(solved(case_of(dimension, count), options, (10, 11)), (False, True)):
        check(runs, count, has_times)


@pytest.mark.parametrize(("dimension", "count"), KINDS)
@pytest.mark.parametrize("has_times", [False, True])
def test_a_matlab_file(dimension, count, has_times, tmp_path):
    tool("octave-cli")
    outputs = "x, u, t" if has_times else "x, u"
    (tmp_path / "replay.m").write_text(f"function [{outputs}] = replay(p, m, n)\nload(sprintf('%d.mat', n));\nend")
    results, case = matlab_results(dimension, count, has_times), case_of(dimension, count)
    for n, (x, values, t) in enumerate(results, 10):
        savemat(tmp_path / f"{n}.mat", {"x": x, "u": values, "t": [] if t is None else t})
    options = SolverOptions(solver="replay.m", interpreter="octave", folder=tmp_path)
    with opened(options) as solver, task_for(case.symbolic, case.problem, None) as task:
        solver.prepare(task)
        for n in range(10, 10 + len(results)):
            check(solver.run(task, len(TIMES) - 1, n), count, has_times)


@pytest.mark.parametrize("adapter", ["function", "program", "matlab"])
def test_an_imaginary_part_is_dropped_only_if_it_is_round_off(adapter, tmp_path):
    (tmp_path / "mine.py").write_text("import sys\nopen(sys.argv[2], 'w').write(f'2+1e-{sys.argv[1]}i')")
    (tmp_path / "mine.m").write_text("function [x, u] = mine(p, m, n)\nx = []; u = 2 + 1i * 10^-n;\nend")
    options = {
        "function": lambda: SolverOptions(solver=lambda _, __, n: ((), 2 + 1j * 10.0**-n)),
        "program": lambda: SolverOptions(command=[sys.executable, "mine.py", "{n}", "{out}"], folder=tmp_path),
        "matlab": lambda: SolverOptions(solver="mine.m", interpreter=tool("octave-cli"), folder=tmp_path),
    }[adapter]()
    assert solved(case_of(0, 1), options, [16])[0][0].levels.tolist() == [[2.0]]
    with pytest.raises(SolverFailure, match=r"complex values: their imaginary part reaches 1\.0e-03"):
        solved(case_of(0, 1), options, [3])
