"""What a verdict in one direction is made from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from cfgen.study.estimating.estimate import Estimate
from cfgen.study.estimating.interval import Interval
from cfgen.study.judging.judgement import Cause

_SAME_ORDER = 0.05  # orders that differ by no more count as the same
LARGEST_PASSING_ERROR = 1e-2  # of max|u|: no larger error passes
TOLERANCE_OF_A_SOLVER = 1e-7  # of max|u|: a lasting error below this may come from an iteration or a fast sum


@dataclass(frozen=True)
class LevelFlags:
    """How a user asks for other levels. A table has no flags."""

    levels: str  # --steps or --sizes
    claim: str  # --expect-time or --expect-space
    is_fixed: bool  # the user gave the levels
    with_finer: str = ""  # the flags that go with finer levels
    to_lower_the_floor: str = ""  # the flags that lower the floor which the other direction makes
    budget: float = 0


@dataclass(frozen=True)
class OrderReduction:
    """Why some correct schemes show only a low order on this case."""

    cause: Cause
    orders: tuple[float, float]  # the lowest and the highest order that it explains
    fact: str
    advice: str
    order_at_the_end: float | None = None  # the order at T that must go with those
    covers_a_stall: bool = False  # it also explains a stall of the largest error, which lies ever nearer to a side

    def explains(self, estimate: Estimate) -> bool:
        """Whether the estimated orders are those that this reduction predicts."""

        def meets(order: Interval | None, low: float, high: float) -> bool:
            return order is None or (order.low - _SAME_ORDER <= high and low <= order.high + _SAME_ORDER)

        if not meets(estimate.order, *self.orders):
            return False
        at_the_end = self.order_at_the_end
        return not at_the_end or meets(estimate.at_the_end, at_the_end, at_the_end)


@dataclass(frozen=True)
class Evidence:
    """The estimated order in one direction, with all else that bears on its verdict."""

    estimate: Estimate
    flags: LevelFlags | None = None
    largest_error: float = math.inf  # the largest error on the finest level that may pass
    size: float = 0  # max|u|, where the solver may have noise of its own
    excuses: Sequence[OrderReduction] = ()
    misses_u: bool = False  # the runs converge to something else
    is_out_of_time: bool = False  # the budget did not pay for a run that the plan asked for
    lacks_times: bool = False  # the solver does not return its times, which --measure all needs
    start_may_limit: bool = False  # a correct scheme can have a lower order in its first steps than at T
    digits: int | None = None  # the significant digits that the solver gives, if they are too few
    error_of_points: float = 0  # the error that the rounding of the solver's coordinates makes
    growth_in_time: tuple[float, float] | None = None  # in space: the error in time is like n^first * dt^second
    other_has_failed: bool = False  # the study in the other direction has failed
