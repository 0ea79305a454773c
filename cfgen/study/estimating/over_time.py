"""The order of the largest error over all times.

With a kernel like Caputo's, the error in a first step of length dt is dt^s F(L dt^alpha), where u starts like t^s and L
is the problem's stiffness. F settles very slowly for a small alpha, and may change sign on its way. So that error can
stay level, or even grow, for many doublings in a correct scheme.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cfgen.study.estimating.interval import Basis, Interval
from cfgen.study.estimating.order import SHARP, estimate_order
from cfgen.study.estimating.rates import from_rates, since_last_sign_change
from cfgen.study.estimating.series import FEWEST_LEVELS, Series, pair_rates
from cfgen.study.estimating.two_terms import from_reciprocals

_NEARLY_LEADING = 0.25  # of the largest error: a part of this size that is gaining on it will lead within a few levels


def estimate_at_the_start(series: Series, bound: float | None) -> Interval | None:
    """The interval for the order of errors in the first steps, with a kernel like Caputo's.

    `bound` is the order at which u's own change in the first step shrinks, if the error is no larger than that change.
    The error cannot stay under it at a lower order.
    """
    found = estimate_order(series)
    if found is None:
        return None
    levels = since_last_sign_change(series.usable)
    if len(levels) < FEWEST_LEVELS:
        return Interval.unbounded(found.best)
    before, last = pair_rates(levels)[-2:]
    if before < last:  # as F settles. A sum of powers that fitted this would be about to change sign.
        candidates = (from_rates(levels), from_reciprocals(levels))
        found = min(filter(None, candidates), key=lambda interval: interval.width)
    has_settled = found.width < SHARP and abs(found.best - last) < 2 * SHARP
    if bound is None:
        return found if has_settled else replace(found, high=math.inf, ceiling=math.inf)
    ceiling = max(found.ceiling, bound) if has_settled or before < last else math.inf
    if 0 < last < bound and before < last and found.low < bound + SHARP:
        return Interval(bound, bound, ceiling, bound, Basis.FIRST_STEP)
    if found.high < bound - SHARP:
        return Interval.unbounded(found.best)
    return replace(found, ceiling=ceiling)


@dataclass(frozen=True)
class TimeWindow:
    """One part of the errors over all times, with its order: those at T, or those in the first steps."""

    where: str
    series: Series
    order: Interval | None


def _is_gaining(part: Series, leading: Series) -> bool:
    """Whether a part of the error is near the largest one in size, and falls more slowly."""
    if len(part.usable) < FEWEST_LEVELS or part.usable[-1].resolution < leading.usable[-1].resolution:
        return False
    is_near = part.usable[-1].error > _NEARLY_LEADING * leading.usable[-1].error
    return is_near and pair_rates(part.usable)[-1] < pair_rates(leading.usable)[-1] - SHARP


def slowest_of(leading: Series, order: Interval, parts: Sequence[TimeWindow]) -> Interval:
    """The interval `order` of the largest error, corrected by the orders of its parts.

    The largest error ends up with the order of its slowest part, whichever is the largest so far.
    """
    for part in parts:
        own = part.order
        if own is None:
            continue
        if own.width < SHARP and own.ceiling < order.low:
            order = own
        elif _is_gaining(part.series, leading):
            order = replace(order, low=min(order.low, own.low), is_steady=False, gaining=part.where)
        if own.width < SHARP:
            order = replace(order, high=min(order.high, max(own.high, order.low)))
            order = replace(order, ceiling=min(order.ceiling, max(own.ceiling, order.high)))
    return order
