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
_SAME_SIZE = 0.7  # the least ratio between a defect's sizes on two grids, if it is the data's


def missing_data(problem: Problem, grid: Grid) -> str | None:
    """The words that say which data are not finite and real, and when. It is None if all are."""
    with np.errstate(all="ignore"):
        if not np.isfinite(problem.initial(*grid.points)).all():
            return "the initial data are not finite and real everywhere"
        times = np.linspace(0, problem.T, 1001)
        for delay in (each for each in problem.form.operators if isinstance(each, Delay)):
            for t in np.unique(np.minimum(delay.time(times), 0)):
                if problem.history and not np.isfinite(problem.history(*grid.points, t)).all():
                    return f"the history is not finite and real at t = {t:.4g}"
        for t in times[1:]:
            on_sides = {
                f"the data on {name}": side.data(*grid.face_points(name), t)
                for name, side in problem.own_sides.items()
                if side.data
            }
            data = {"the values of the forcing": problem.forcing(*grid.inner_points, t), **on_sides}
            for what, values in data.items():
                if not np.isfinite(values).all():
                    return f"{what} are not finite and real at t = {t:.4g}"
    return None


def _is_in_the_data(sizes: list[float], scale: float) -> bool:
    """Whether a defect with these sizes on several grids is the data's. A grid's own error changes with the degree."""
    return min(sizes) > max(_NOTICEABLE * scale, _SAME_SIZE * max(sizes))


def _mismatch(problem: Problem, name: str, grid: Grid) -> float:
    """The largest amount by which the initial data miss the named side's condition, just after t = 0."""
    side = problem.sides[name]
    u = problem.component(problem.initial, problem.owner_of(name))(*grid.points)
    values = u[grid.face(name)] if side.kind == "dirichlet" else grid.flux(name, u, side.coefficient)
    data = side.data(*grid.face_points(name), fcm.AN_INSTANT * problem.T)
    return float(np.abs(values - data).max())


def _initially(initial: Field, *point: np.ndarray) -> np.ndarray:
    """The initial data as a function of space and time, which is constant in time."""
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
    """The largest difference between u_t just after t = 0 and the given initial rate."""
    assert problem.initial_rate
    after = fcm.solve(problem.changed(T=1e-8 * problem.T), 1, degree)
    points = after.grid.points
    return float(np.abs((after.values - problem.initial(*points)) / after.time - problem.initial_rate(*points)).max())


def corner_warnings(problem: Problem) -> Iterator[str]:
    """A warning for the first two Dirichlet sides whose data differ at T where they meet, if there are any."""
    grid = Grid.on(problem.domain, 6)
    given = {name: side for name, side in problem.own_sides.items() if side.kind == "dirichlet"}
    values = {name: side.data(*grid.face_points(name), problem.T) for name, side in given.items()}
    for a, b in combinations(given, 2):
        are_adjacent = a[:-4] == b[:-4] and a[-4] != b[-4]  # the same unknown, and different axes
        if not are_adjacent:
            continue
        gap = np.abs(values[a][grid.face(b)] - values[b][grid.face(a)]).max()
        if gap > _NOTICEABLE * max(np.abs(data).max() for data in values.values()):
            yield f"the data on {a} and {b} differ by {gap:.3g} where the sides meet, and no degree resolves that jump."
            return


def _degrees_and_scale(problem: Problem, solution: Solution) -> tuple[tuple[int, int], float]:
    """(two degrees to check the data on, the larger of max|u| at t = 0 and in the solution)."""
    degree = max(solution.degree, 12)
    start = problem.initial(*Grid.on(problem.domain, degree).points)
    scale = float(max(np.abs(start).max(), np.abs(solution.values).max()))
    return (degree, finer_degree(problem, degree)), scale


def mismatches(problem: Problem, solution: Solution) -> dict[str, float]:
    """By how much the initial data miss a side's condition at t = 0, for each side where they do."""
    if problem.is_steady:
        return {}
    degrees, scale = _degrees_and_scale(problem, solution)
    grids = [Grid.on(problem.domain, n) for n in degrees]
    with_space_derivatives = {owner for owner, letters in problem.form.space_variables if letters}
    sides = [
        name
        for name, side in problem.own_sides.items()
        if side.data and problem.owner_of(name) in with_space_derivatives
    ]
    found = {name: [_mismatch(problem, name, grid) for grid in grids] for name in sides}
    return {name: sizes[-1] for name, sizes in found.items() if _is_in_the_data(sizes, scale)}


def _has_an_infinite_derivative(problem: Problem, scale: float) -> bool:
    """Whether a Riemann-Liouville derivative is infinite at t = 0, with nothing in the equation to balance it."""
    if problem.form.has_rate or not any(each.sees_start and each.operand == 0 for each in problem.form.operators):
        return False
    points = Grid.on(problem.domain, 6).inner_points
    early = np.abs(problem.forcing(*points, 1e-10 * problem.T)).max()
    earlier = np.abs(problem.forcing(*points, fcm.AN_INSTANT * problem.T)).max()
    starts_at_zero = np.abs(problem.component(problem.initial, 0)(*points)).max() <= _NOTICEABLE * scale
    return not starts_at_zero and earlier <= 1.5 * early


def start_warnings(problem: Problem, solution: Solution) -> Iterator[str]:
    """Warnings about data that do not fit together at t = 0, so that u or u_t jumps or no solution exists."""
    degrees, scale = _degrees_and_scale(problem, solution)
    mismatched = mismatches(problem, solution)
    if mismatched:
        yield (
            f"the initial and boundary data do not match on {', '.join(mismatched)}: at t = 0 they differ by up to "
            f"{max(mismatched.values()):.3g}. The solution changes abruptly there, and L1 could fall to first order."
        )
    if _has_an_infinite_derivative(problem, scale):
        yield (
            "the Riemann-Liouville derivative of a u that does not start at 0 is infinite at t = 0, and the forcing is "
            "not. No solution has these initial data: take --kernel caputo, or start from 0."
        )
    is_bounded = not any(each.is_singular for each in problem.form.operators if not each.is_rate)
    label = KERNELS[problem.kernel].label
    if initial_count(problem) > 1 and is_bounded and problem.form.orders and not mismatched:
        gaps = [_rate_jump(problem, n) for n in degrees]
        if _is_in_the_data(gaps, 100 * scale / problem.T):
            yield (
                f"u_t jumps at t = 0, by up to {gaps[-1]:.3g}, which leaves a scheme such as L1 first order. The "
                f"{label} derivative is zero at t = 0, so the other terms fix u_t there, "
                "and the initial rate is not compatible."
            )
    if not can_jump(problem.form) or any(problem.sides[name].kind != "dirichlet" for name in mismatched):
        return  # u_t takes up any imbalance, and a wrong flux hides it
    jumps = [_jump(problem, n) for n in degrees]
    if _is_in_the_data(jumps, scale):
        balance = "laplace(u0) + f = 0" if problem.is_diffusion else "the other terms to balance"
        yield (
            f"the solution jumps at t = 0, by up to {jumps[-1]:.3g}, which leaves a scheme such as L1 first order. "
            f"The {label} derivative is zero at t = 0, so a continuous solution needs {balance} there, "
            "and these data are not compatible with that. The result is the solution after the jump. "
            "To avoid it, start from the steady state of the forcing at t = 0."
        )
