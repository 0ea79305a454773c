"""The orders that count as a claimed one."""

import math
from dataclasses import dataclass

from cfgen.model.claimed_order import Claim, bounds
from cfgen.study.estimating.interval import Basis, Interval
from cfgen.study.estimating.series import STALLED

_WIDEST_TOLERANCE = 1 / 4  # of the claim, so that a low claim is not met by a stall
_FINEST_DISTINCTION = 0.045  # the least difference between orders that a study is asked to tell
_EXTRA_FOR_A_LINE = 0.1  # added to the tolerance where one line is fitted through rates that wobble


@dataclass(frozen=True)
class ClaimBand:
    """A claim with its tolerance. With no claim, any order that is not a stall will do."""

    claim: Claim
    tolerance: float

    @property
    def claimed(self) -> tuple[float, float]:
        """(lowest, highest) order that the claim states. Both are infinite for spectral convergence."""
        if self.claim is None:
            return STALLED, math.inf
        return (math.inf, math.inf) if isinstance(self.claim, str) else bounds(self.claim)

    def _slack(self, basis: Basis) -> float:
        """How far an order may lie outside the claim."""
        if not self.claim:
            return 0
        tolerance = self.tolerance + _EXTRA_FOR_A_LINE if basis is Basis.LINE else self.tolerance
        return min(tolerance, _WIDEST_TOLERANCE * self.claimed[0])

    def lowest(self, basis: Basis = Basis.RATES) -> float:
        """The lowest order that passes.

        It is nearer to the claim than to the whole order below, which a slip is apt to leave.
        """
        low = self.claimed[0]
        if low == math.inf:
            return low
        whole_order_below = math.ceil(round(low, 6)) - 1
        return max(low - self._slack(basis), (low + whole_order_below) / 2)

    def _least_end(self, basis: Basis) -> float:
        """The least lower end of an interval that passes. Just above a whole order, it is a little below `lowest`."""
        return min(self.lowest(basis), self.claimed[0] - min(_FINEST_DISTINCTION, self._slack(basis)))

    @property
    def stall(self) -> float:
        """The order below which an error is said to have stopped falling."""
        return min(STALLED, _WIDEST_TOLERANCE * self.claimed[0]) if self.claim else STALLED

    def _highest(self, order: Interval) -> float:
        """The highest upper end of an interval that passes.

        Rates that are few and still move may be on their way to any order, so they can only confirm a stated one.
        """
        low, high = self.claimed
        is_open = self.claim is not None and high == math.inf and order.is_thin and not order.is_steady
        return (low if is_open else high) + self._slack(order.basis)

    def holds(self, order: Interval) -> bool:
        """Whether the interval for the order lies within the band, and so passes."""
        is_within = self._least_end(order.basis) <= order.low and order.high <= self._highest(order)
        return is_within and (order.low + order.high) / 2 >= self.lowest(order.basis)

    def is_missed_by(self, order: Interval) -> bool:
        """Whether the order is below the band even on a generous reading."""
        return order.ceiling < self._least_end(order.basis)

    def is_exceeded_by(self, order: Interval) -> bool:
        """Whether the whole interval for the order lies above the band."""
        return order.low > self.claimed[1] + self._slack(order.basis)

    def __str__(self) -> str:
        low, high = self.claimed
        if high == math.inf:
            return f"at least {low:g}"
        return f"{low:g}" if low == high else f"{low:g} to {high:g}"
