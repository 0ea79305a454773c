"""Detection thresholds: the smallest errors that would have failed a study that passed."""

from cfgen.model.claimed_order import Claim
from cfgen.study.direction import PlanResult
from cfgen.study.estimating.richardson import LastingError
from cfgen.study.estimating.series import NEAR_FLOOR, ROUND_OFF, Series
from cfgen.study.judging.band import ClaimBand
from cfgen.study.judging.lasting_error import smallest_failing
from cfgen.study.plans import SpacePlan, TimePlan
from cfgen.study.record import Detection, Threshold
from cfgen.study.tested_solver import TestedSolver

# An error that lies elsewhere in the box than the solver's own shows only once it is the larger of the two. From this
# ratio on, it moves the last rate by more than the tolerance.
_STANDS_OUT = 1.25
_STALLS = 4  # times the finest error against u: a lasting error that leaves no doubt of a stall


def _threshold(solver: TestedSolver, series: Series, claim: Claim) -> Threshold:
    """The detection threshold in one direction, from the first level at the floor or else the finest usable one."""
    level = series.at_floor[0] if series.at_floor else series.usable[-1]
    size = solver.size or 1
    error = max(level.error / size, level.bias / size, NEAR_FLOOR * ROUND_OFF)
    order = ClaimBand(claim, solver.options.tolerance).lowest() if claim else 0
    return Threshold(int(level.resolution), _STANDS_OUT * error, order)


def detection_of(
    solver: TestedSolver,
    time: PlanResult[TimePlan] | None,
    space: PlanResult[SpacePlan] | None,
    gap: LastingError | None,
) -> Detection:
    """The detection thresholds in time, in space, and for an error that no refinement removes.

    `gap` is the gap between the limit of the runs and u at T, if that was measured.
    """
    in_time = _threshold(solver, time.estimate.series, solver.claim_in_time(time.plan)) if time else None
    in_space = _threshold(solver, space.estimate.series, solver.claim_in_space) if space else None
    last = in_space or in_time
    assert last
    lasting = smallest_failing(gap, solver.size) / (solver.size or 1) if gap else _STALLS * last.error
    return Detection(in_time, in_space, lasting, solver.options.norm)
