"""What stands in for u where it is not known: the embedded solver's solution, and what that shows of the problem."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from cfgen.errors import InputError
from cfgen.model.problem import Problem
from cfgen.model.theory import Theory
from cfgen.model.unknown_axis import without_lone_axis
from cfgen.output.progress import Progress
from cfgen.solver import fcm
from cfgen.solver.collocation import Grid
from cfgen.study.differences import Differences, max_norm
from cfgen.study.estimating.series import STALLED
from cfgen.study.judging.evidence import OrderReduction
from cfgen.study.judging.judgement import Cause
from cfgen.study.reference.compatibility import corner_warnings, mismatches, start_warnings
from cfgen.study.reference.in_space import FIRST_DEGREES
from cfgen.study.reference.initial_singularity import theory_for, usual_theory
from cfgen.study.reference.reference_solution import ReferenceSolution, reference_for
from cfgen.study.scales import TargetSolution, spectrum, usual_steps
from cfgen.study.target import Target

_MAKE_ONE = "To verify the solver, give it a forcing and use cfgen manufacture."
_FALLS_SHORT = 0.2  # u counts as rough if the embedded solver's own order falls short by more than this
_AT_CORNERS = 1.5  # the order in space with corners: u is like r^2 log(r) there, which leaves nearly second order
_HIGHEST_DEGREE = (2, 128, 48, 20)  # by dimension: a degree that resolves smooth data


def _zero_with_the_size_of_the_data(problem: Problem) -> TargetSolution:
    """A stand-in for u where there is no reference: zero, with a size taken from the data."""
    count = len(problem.unknowns)
    points = Grid.on(problem.domain, 8).points
    data = [problem.initial(*points), problem.boundary(*points, problem.T), problem.forcing(*points, problem.T)]
    size = max(max_norm(np.where(np.isfinite(values), values, 0)) for values in data) or 1

    def zero(*point: np.ndarray) -> np.ndarray:
        return np.zeros(np.broadcast(*point, 0).shape)

    def whole(*point: np.ndarray) -> np.ndarray:
        return without_lone_axis([zero(*point)] * count)

    return TargetSolution(whole, [zero] * count, [2 * size] * count)


def _has_rough_data(reference: ReferenceSolution) -> bool:
    """Whether the initial value or the forcing is not smooth in space, or the data are incompatible."""
    problem = reference.problem
    if not problem.dimension:
        return False
    fields = []
    for k in range(len(problem.unknowns)):
        initial = problem.component(problem.initial, k)
        forcing = problem.component(problem.forcing, k)
        fields += [lambda *point, f=initial: f(*point[:-1]), lambda *point, f=forcing: f(*point[:-1], problem.T)]
    is_smooth = all(spectrum(field, problem, _HIGHEST_DEGREE[problem.dimension]).degree for field in fields)
    return bool(not is_smooth or mismatches(problem, reference.final) or any(corner_warnings(problem)))


def _rough_problem(
    lowest: float, fact: str, advice: str = "To show the full order, use cfgen manufacture."
) -> OrderReduction:
    """An order reduction that explains any order from just below `lowest` upwards."""
    return OrderReduction(Cause.ROUGH_PROBLEM, (lowest - _FALLS_SHORT / 2, math.inf), fact, advice)


def _order_of_l1(reference: ReferenceSolution) -> float:
    """The order that L1 shows at T, on uniform steps."""
    problem = reference.problem
    steps = usual_steps(problem)[1:4]
    degree = min(reference.final.degree, FIRST_DEGREES[problem.dimension]) or 2
    return Differences(steps, [fcm.solve(problem, m, degree).values for m in steps]).order


def _rough_in_time(reference: ReferenceSolution, theory: Theory) -> OrderReduction | None:
    """The order reduction in time, if the kernel has no cusp and L1 still falls short of its order."""
    if theory.orders.has_cusp:
        return None
    with suppress(InputError):
        order = _order_of_l1(reference)
        if order < theory.orders.smooth - _FALLS_SHORT:
            return _rough_problem(order, f"But u jumps or is rough in t, so that L1 shows order {order:.1f} too.")
    return None


def _rough_in_space(reference: ReferenceSolution, has_rough_data: bool) -> OrderReduction | None:
    """The order reduction in space, if the reference is not smooth there."""
    if reference.is_smooth_in_space:
        return None
    lowest = _AT_CORNERS if reference.problem.dimension > 1 and not has_rough_data else STALLED
    return _rough_problem(lowest, "But u is not smooth in space.")


def target_for(problem: Problem, progress: Progress) -> Target:
    """The target for a problem whose solution is not known. Its `doubt` is set if no reference can be trusted."""
    usual = usual_theory(problem)
    with np.errstate(all="ignore"):
        try:
            reference = reference_for(problem, progress)
            theory = theory_for(problem)
        except InputError as error:
            doubt = f"There is no reference: {error} {_MAKE_ONE}"
            return Target(_zero_with_the_size_of_the_data(problem), usual, knows_u=False, doubt=doubt)
        has_rough_data = _has_rough_data(reference)
        at_the_end = None if problem.is_steady else _rough_in_time(reference, theory)
    size = reference.relative_error
    doubt = f"The embedded solver cannot resolve this problem: its error is about {size:.0e} of max|u|. {_MAKE_ONE}"
    over_time = at_the_end
    if has_rough_data:
        over_time = _rough_problem(0, "But the data are not smooth, or do not fit.", "Give --measure final.")
    return Target(
        reference.truth,
        theory,
        knows_u=False,
        reference=reference,
        doubt="" if reference.is_resolved else doubt,
        rough_at_the_end=at_the_end,
        rough_over_time=over_time,
        rough_in_space=_rough_in_space(reference, has_rough_data),
    )


def data_warnings(problem: Problem, reference: ReferenceSolution | None) -> Iterator[str]:
    """Yields warnings about data that are incompatible at t = 0 or at a corner."""
    with np.errstate(all="ignore"):
        if reference:
            yield from start_warnings(problem, reference.final)
        yield from corner_warnings(problem)
