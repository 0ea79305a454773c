"""`cfgen solve`: text -> Problem -> Solution -> files."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cfgen.codegen.callables import callables_of
from cfgen.codegen.modules import problem_of
from cfgen.errors import InputError
from cfgen.jobs import problem as public
from cfgen.jobs.solve import solved
from cfgen.model.numbers import count, positive
from cfgen.model.options import SOLVE_TOLERANCE, CaseOptions, SolveOptions, TypedData
from cfgen.model.problem import Problem
from cfgen.model.time_mesh import read_grading
from cfgen.output.files import check_writable, publish
from cfgen.output.progress import Progress
from cfgen.report import solution_files as output
from cfgen.report.solution_files import SolveSummary
from cfgen.solver import fcm
from cfgen.solver.solution import Solution
from cfgen.symbolic.cases.posed import pose
from cfgen.symbolic.expressions.parser import parse_number

_DRAWN_TIMES = 800  # the fewest intervals in a plot of u against t
_MOST_VALUES = 2 * 10**7  # in all the files together


def _checked_output(request: SolveOptions, times: Sequence[float], dimension: int) -> int | None:
    """Checks that the requested files can be written, and returns --points, the even points along each axis."""
    points = count(request.points, "points") if request.points else None
    most_points = (_MOST_VALUES / (1 + len(times))) ** (1 / max(dimension, 1.3))  # 1.3 allows some 400,000 in 1-D
    if points and not 2 <= points <= most_points:
        raise InputError(f"--points must be at least 2, and here at most {int(most_points):,}.")
    if request.plot:
        output.check_suffix(request.plot, (".png", ".pdf", ".svg"))
    check_writable([*output.data_paths(request.out, times), *filter(None, [request.plot])])
    return points


def _to_draw(problem: Problem, solution: Solution) -> Solution:
    """The solution to plot. With no space u is drawn against t, so it gets snapshots at many times."""
    if problem.dimension:
        return solution
    intervals = _DRAWN_TIMES
    if solution.scheme == "spectral":
        intervals = min(max(_DRAWN_TIMES, 10 * solution.steps), 10 * _DRAWN_TIMES)
    even = np.linspace(0, 1, intervals + 1)
    near_start = np.geomspace(1e-6, 1 / _DRAWN_TIMES, 20)
    times = problem.T * np.union1d(even, near_start)
    if solution.scheme == "l1":
        return fcm.solve(problem, solution.steps, 2, times.tolist(), solution.grading)
    return replace(solution, snapshots=tuple(map(solution.at, times)))


def solve_to_files(options: CaseOptions, data: TypedData, request: SolveOptions, progress: Progress) -> SolveSummary:
    """Solves the problem, writes its values and any plot, and returns the summary that the command prints."""
    posed = pose(options, data)
    problem = problem_of(callables_of(posed), public.Problem)
    setting = posed.setting
    defaults = list(posed.defaults)
    times = [float(parse_number(text, "--times")) for text in request.times]
    points = _checked_output(request, times, problem.dimension)
    steps = None if request.steps is None else count(request.steps, "steps")
    degree = None if request.degree is None else count(request.degree, "degree")
    tolerance = positive(request.tolerance or SOLVE_TOLERANCE, "tolerance")
    grading = read_grading(request.grading) if request.grading else None
    solution = solved(problem, steps, degree, times, tolerance, True, grading, request.scheme, progress)
    files = output.data_files(solution, request.out, points)
    if request.plot:
        files[request.plot] = output.picture(_to_draw(problem, solution), request.plot.suffix)
    publish(files)
    if not (request.scheme or problem.is_steady):
        defaults.append(f"--scheme {solution.scheme}")
    if not steps and solution.scheme == "l1":
        defaults.append(f"--steps {solution.steps}")
    if not degree and solution.degree:
        defaults.append(f"--degree {solution.degree}")
    if not grading and solution.grading != 1:
        defaults.append(f"--grading {solution.grading:g}")
    if not request.tolerance:
        defaults.append(f"--tolerance {tolerance:g}")
    warnings = [*setting.warnings, *solution.warnings]
    return SolveSummary(problem, solution, posed.formulas, defaults, warnings, list(map(str, files)))
