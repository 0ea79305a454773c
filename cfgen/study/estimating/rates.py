"""The order from the rates between neighbouring levels.

With an error c1 N^-p + c2 N^-q, the rate moves from q to p. Its changes first grow, and then shrink geometrically.
While they grow, nothing bounds p. Once they shrink, their sum does.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cfgen.study.estimating.interval import Basis, Interval
from cfgen.study.estimating.series import FEWEST_LEVELS, Level, fitted_order, pair_rates

STEADY = 0.01  # a smaller change of rate comes from a term of about 2% of the error, or less
REACH = 8  # how far a rate may still move, in units of its last change, if two terms are 1/6 of an order apart
_USUAL_REACH = 2  # the reach if two terms are 0.6 of an order apart. It is used where only one change is known.
_FAR_FROM_SETTLED = 0.12  # a change of rate that bounds nothing, if it is the only one known
_ABOUT_TO_TURN = 0.2  # of the change before. A second term that is two orders higher leaves a quarter.
_SAFETY = 1.25  # times the geometric sum of the changes to come, since their ratio is itself still settling
_MAY_SOAR = 4  # a reach: rising rates whose changes shrink so slowly can be about to grow again
_TURN = 3  # a change that is up to so many times the one before, and opposite to it, is a turn and no new trend
_MOVING = 0.05  # a change of rate above which the rate counts as moving
_DROP = 0.75  # a sudden drop of the rate. Two terms of one sign, up to two orders apart, make none above 0.7.
_NEW_SHAPE = 0.02  # an angle between the errors of two levels
_REBOUND = 0.15  # by which a third term may lift a sinking rate again
_CLOSEST_RATIO = 1.19  # of two levels: between closer ones, 1% in an error moves the rate by more than 0.05
_LEVELS_FOR_A_LINE = 7  # with fewer, a wobble can pass for a trend
_SPREAD_OF_A_LINE = 3  # standard errors of its slope, above which the order is not


def spaced(levels: Sequence[Level]) -> Sequence[Level]:
    """Levels far enough apart that noise in an error does not swing a rate, if three such are there."""
    kept = [levels[-1]]
    for level in reversed(levels):
        if _CLOSEST_RATIO * level.resolution <= kept[0].resolution:
            kept.insert(0, level)
    return kept if len(kept) >= FEWEST_LEVELS else levels


def _may_have_changed_sign(levels: Sequence[Level]) -> list[int]:
    """The indices of levels before which errors without signs may have changed sign.

    There the rate drops at once, while it is moving anyway.
    """
    changes = np.diff(pair_rates(levels)).tolist()
    neighbours = [changes[1], *changes]
    return [k for k, (drop, other) in enumerate(zip(changes, neighbours), 2) if drop < -_DROP and abs(other) > _MOVING]


def since_last_sign_change(levels: Sequence[Level]) -> Sequence[Level]:
    """The levels after the error's last change of sign, which is guessed from the rates if they have no signs."""
    signed = [level.signed for level in levels if level.signed is not None]
    if signed:
        changes = [k for k, (coarse, fine) in enumerate(pairwise(signed), 1) if coarse @ fine < 0]
    elif len(levels) > FEWEST_LEVELS:
        changes = _may_have_changed_sign(levels)
    else:
        changes = []
    return levels[max(changes, default=0) :]


def _changes_shape(levels: Sequence[Level]) -> bool:
    """Whether four levels, too few for a fit, show a term of another shape coming up, which their norms can hide."""
    if len(levels) != FEWEST_LEVELS + 1 or levels[0].signed is None:
        return False
    shapes = [level.signed / np.linalg.norm(level.signed) for level in levels if level.signed is not None]
    *_, before, last = np.linalg.norm(np.diff(shapes, axis=0), axis=1)
    return bool(last > max(before, _NEW_SHAPE, 2 * blur(levels[-2], levels[-1])))


def _only_wavers(levels: Sequence[Level]) -> bool:
    """Whether the last four rates go up and down in turn, and stay close. No sum of a few powers does that."""
    rates = pair_rates(levels)[-4:]
    changes = np.diff(rates)
    return len(rates) == 4 and bool((changes[:-1] * changes[1:] < 0).all() and np.ptp(rates) < _MOVING)


def _reach_if_low(rate: float) -> float:
    """The reach 1 / (2^rate - 1) of a low rate, or 0 where REACH covers it.

    An error of a low order p has terms of order 2p, 3p and so on, which are closer than REACH allows for.
    """
    reach = 1 / (2**rate - 1) if rate > STEADY else 0
    return reach if reach > REACH else 0


def blur(coarse: Level, fine: Level) -> float:
    """How far the floor can move the rate between two levels."""
    shares = sum(level.scatter + level.bias / level.error for level in (coarse, fine))
    return float(shares / math.log(fine.resolution / coarse.resolution))


def _scatter(coarse: Level, fine: Level, rounding: float) -> float:
    """How much of a change of rate the floor and rounding can explain."""
    return 2 * blur(coarse, fine) + 4 * rounding / math.log(fine.resolution / coarse.resolution)


def _reach(before: float, last: float) -> float:
    """The sum of the changes of rate to come, in units of the last one."""
    if abs(last) >= abs(before):
        return math.inf
    ratio = abs(last / before)
    return _SAFETY * ratio / (1 - ratio)


def from_rates(levels: Sequence[Level], rounding: float = 0) -> Interval:
    """The interval for the order, from the last three rates and how far they may still move.

    `rounding` is the relative rounding error of errors that were printed.
    """
    likeliest = fitted_order(spaced(levels)[-FEWEST_LEVELS:])
    levels = since_last_sign_change(levels)
    if len(levels) < FEWEST_LEVELS:
        return Interval.unbounded(likeliest)
    levels = spaced(levels)
    rates = pair_rates(levels)[-3:].tolist()
    changes = np.diff(rates).tolist()
    rate = rates[-1]
    change = changes[-1]
    before = changes[0]
    margin = blur(*levels[-2:])
    if len(changes) > 1 and max(map(abs, changes)) <= 2 * STEADY:
        # Three rates that agree show how little the floor blurs them.
        margin = min(margin, 2 * STEADY)
    scatter = _scatter(levels[-2], levels[-1], rounding)
    was_moving = len(changes) > 1 and abs(before) > STEADY + _scatter(levels[-3], levels[-2], rounding)
    if was_moving:  # the floor may hide that the rates go on moving
        trend = change + math.copysign(margin, before)
    else:
        trend = math.copysign(max(abs(change) - scatter, 0), change)
    has_turned = before * trend < 0 and abs(change) < _TURN * abs(before)

    if len(changes) == 1:
        reach = _USUAL_REACH if abs(trend) < _FAR_FROM_SETTLED else math.inf
    elif has_turned:
        reach = 1
    elif abs(trend) <= STEADY:
        reach = min(_reach(before, change), REACH)
    else:
        reach = _reach(before, trend if was_moving else change)
    if reach == math.inf and trend > 0:  # rates soar like this before the error changes sign, too
        return Interval.unbounded(likeliest)

    ends = [rate, rate + reach * trend]
    if has_turned:
        ends += rates
    elif not trend:
        ends += rates[-2:]
    low = -math.inf if trend > 2 * STEADY and reach > _MAY_SOAR else min(ends) - margin
    high = max(ends) + margin
    rise = max(REACH * (change + margin), 2 * reach * trend, min(-change, _REBOUND), before)
    rise = max(rise, _reach_if_low(rate) * (max(changes) + scatter))
    if was_moving and before > 0 > change:  # a dip, where two errors of different shapes cross, passes too
        rise = max(rise, -change)

    is_steady = not was_moving and abs(trend) <= STEADY
    is_turning = has_turned or abs(change) < _ABOUT_TO_TURN * abs(before)
    is_thin = len(changes) == 1 or (is_turning and not is_steady and not _only_wavers(levels)) or _changes_shape(levels)
    return Interval(
        low=low,
        high=high,
        ceiling=max(high, rate + rise + margin),
        best=likeliest,
        is_steady=is_steady,
        is_thin=is_thin,
    )


def from_a_line(levels: Sequence[Level]) -> Interval:
    """The interval from one least-squares line through all levels.

    It is for rates that wobble, as a kink moves about between the nodes.
    """
    order = fitted_order(levels)
    if len(levels) < _LEVELS_FOR_A_LINE:
        return Interval.unbounded(order)
    resolutions, errors = np.log([(level.resolution, level.error) for level in levels]).T
    misfits = errors + order * resolutions
    standard_error = float(np.std(misfits, ddof=2) / np.std(resolutions) / math.sqrt(len(levels)))
    ceiling = order + _SPREAD_OF_A_LINE * standard_error + _REBOUND
    return Interval(order - standard_error, order + standard_error, ceiling, order, Basis.LINE)
