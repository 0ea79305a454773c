"""Whether the data have values, and fit together, at t = 0 and at corners."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from cfgen.model.coupling import initial_count
from cfgen.model.fields import Field
from cfgen.model.form import can_jump
from cfgen.model.kernel import KERNELS
from cfgen.model.problem import Problem
from cfgen.model.time_operators import Delay
from cfgen.solver import fcm
from cfgen.solver.collocation import Grid
from cfgen.solver.solution import Solution
from cfgen.study.reference.in_space import finer_degree

_NOTICEABLE = 1e-6  # of max|u|


def missing_data(problem: Problem, grid: Grid) -> str | None:
    """Which data have no value, and when."""
    with np.errstate(all="ignore"):
        if not np.isfinite(problem.initial(*grid.points)).all():
            return "the initial data are not finite and real everywhere"
        times = np.linspace(0, problem.T, 1001)
        for delay in (each for each in problem.form.operators if isinstance(each, Delay)):
            for t in np.unique(np.minimum(delay.time(times), 0)):
                if problem.history and not np.isfinite(problem.history(*grid.points, t)).all():
                    return f"the history is not finite and real at t = {t:.4g}"
        for t in times[1:]:
            sides = {name: side.data for name, side in problem.own_sides.items() if side.data}
            data = {f"the data on {name}": data(*grid.face_points(name), t) for name, data in sides.items()}
            for what, values in {"the values of the forcing": problem.forcing(*grid.inner_points, t), **data}.items():
                if not np.isfinite(values).all():
                    return f"{what} are not finite and real at t = {t:.4g}"
    return None


def _is_real(sizes: list[float], scale: float) -> bool:
    """A grid's own error changes with the degree, and a fault of the data does not."""
    return min(sizes) > max(_NOTICEABLE * scale, 0.7 * max(sizes))


def _mismatch(problem: Problem, name: str, grid: Grid) -> float:
    side = problem.sides[name]
    u = problem.component(problem.initial, problem.owner_of(name))(*grid.points)
    values = u[grid.face(name)] if side.kind == "dirichlet" else grid.flux(name, u, side.coefficient)
    data = side.data(*grid.face_points(name), fcm.AN_INSTANT * problem.T)
    return float(np.abs(values - data).max())


def _initially(initial: Field, *point: np.ndarray) -> np.ndarray:
    return initial(*point[:-1]) + 0 * point[-1]


def _jump(problem: Problem, degree: int) -> float:
    """How far u moves in an instant, with the sides held at their initial values."""
    held = {
        name: replace(side, data=partial(_initially, problem.component(problem.initial, problem.owner_of(name))))
        for name, side in problem.own_sides.items()
        if side.kind == "dirichlet"
    }
    after = fcm.solve(problem.changed(T=fcm.AN_INSTANT * problem.T, sides={**problem.sides, **held}), 1, degree)
    return float(np.abs(after.values - problem.initial(*after.grid.points)).max())


def _rate_jump(problem: Problem, degree: int) -> float:
    assert problem.initial_rate
    after = fcm.solve(problem.changed(T=1e-8 * problem.T), 1, degree)
    points = after.grid.points
    return float(np.abs((after.values - problem.initial(*points)) / after.time - problem.initial_rate(*points)).max())


def corner_warnings(problem: Problem) -> Iterator[str]:
    grid = Grid.on(problem.domain, 6)
    given = {name: side for name, side in problem.own_sides.items() if side.kind == "dirichlet"}
    values = {name: side.data(*grid.face_points(name), problem.T) for name, side in given.items()}
    for a, b in combinations(given, 2):
        gap = (
            np.abs(values[a][grid.face(b)] - values[b][grid.face(a)]).max()
            if a[:-4] == b[:-4] and a[-4] != b[-4]
            else 0
        )
        if gap > _NOTICEABLE * max(np.abs(data).max() for data in values.values()):
            yield f"the data on {a} and {b} differ by {gap:.3g} where the sides meet, and no degree resolves that jump."
            return


def _degrees_and_scale(problem: Problem, solution: Solution) -> tuple[tuple[int, int], float]:
    degree = max(solution.degree, 12)
    start = problem.initial(*Grid.on(problem.domain, degree).points)
    return (degree, finer_degree(problem, degree)), float(max(np.abs(start).max(), np.abs(solution.values).max()))


def mismatches(problem: Problem, solution: Solution) -> dict[str, float]:
    """Between the initial data and those of each side, where there is one."""
    if problem.is_steady:
        return {}
    degrees, scale = _degrees_and_scale(problem, solution)
    grids = [Grid.on(problem.domain, n) for n in degrees]
    spreading = {owner for owner, letters in problem.form.space_variables if letters}
    sides = [name for name, side in problem.own_sides.items() if side.data and problem.owner_of(name) in spreading]
    found = {name: [_mismatch(problem, name, grid) for grid in grids] for name in sides}
    return {name: sizes[-1] for name, sizes in found.items() if _is_real(sizes, scale)}


def _has_an_infinite_derivative(problem: Problem, scale: float) -> bool:
    """At t = 0, with nothing in the equation to balance it."""
    if problem.form.has_rate or not any(each.sees_start and each.operand == 0 for each in problem.form.operators):
        return False
    points = Grid.on(problem.domain, 6).inner_points
    early, earlier = (np.abs(problem.forcing(*points, share * problem.T)).max() for share in (1e-10, fcm.AN_INSTANT))
    starts_at_zero = np.abs(problem.component(problem.initial, 0)(*points)).max() <= _NOTICEABLE * scale
    return not starts_at_zero and earlier <= 1.5 * early


def start_warnings(problem: Problem, solution: Solution) -> Iterator[str]:
    (degrees, scale) = _degrees_and_scale(problem, solution)
    wrong = mismatches(problem, solution)
    if wrong:
        yield (
            f"the initial and boundary data do not match on {', '.join(wrong)}: at t = 0 they differ by up to "
            f"{max(wrong.values()):.3g}. The solution changes abruptly there, and L1 could fall to first order."
        )
    if _has_an_infinite_derivative(problem, scale):
        yield (
            "the Riemann-Liouville derivative of a u that does not start at 0 is infinite at t = 0, and the forcing is "
            "not. No solution has these initial data: take --kernel caputo, or start from 0."
        )
    is_bounded = not any(each.is_singular for each in problem.form.operators if not each.is_rate)
    label = KERNELS[problem.kernel].label
    gaps = (
        [_rate_jump(problem, n) for n in degrees]
        if initial_count(problem) > 1 and is_bounded and problem.form.orders and not wrong
        else [0.0]
    )
    if _is_real(gaps, 100 * scale / problem.T):
        yield (
            f"u_t jumps at t = 0, by up to {gaps[-1]:.3g}, which leaves a scheme such as L1 first order. The "
            f"{label} derivative is zero at t = 0, so the other terms fix u_t there, "
            "and the initial rate is not compatible."
        )
    if not can_jump(problem.form) or any(problem.sides[name].kind != "dirichlet" for name in wrong):
        return  # u_t takes up any imbalance, and a wrong flux hides it
    if _is_real(jumps := [_jump(problem, n) for n in degrees], scale):
        balance = "laplace(u0) + f = 0" if problem.is_diffusion else "the other terms to balance"
        yield (
            f"the solution jumps at t = 0, by up to {jumps[-1]:.3g}, which leaves a scheme such as L1 first order. "
            f"The {label} derivative is zero at t = 0, so a continuous solution needs {balance} there, "
            "and these data are not compatible with that. The result is the solution after the jump. "
            "To avoid it, start from the steady state of the forcing at t = 0."
        )
