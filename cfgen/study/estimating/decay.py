"""Whether errors decay spectrally. Their rate then grows like N^g with g = 1, and an algebraic decay has g = 0."""

import math
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from cfgen.study.estimating.rates import spaced
from cfgen.study.estimating.series import FEWEST_LEVELS, STALLED, Level, Series, fitted_order, pair_rates

_BEYOND_SCHEMES = 4.5  # an order that usual schemes of fixed order do not reach
_ACCELERATES = 0.6  # g. (N + 10)^-4, an algebraic decay with an offset, shows 0.4 on the usual degrees.
_ACCELERATES_TO_THE_FLOOR = 0.5  # g, where the last level is cut off by the floor
_STEADY_GROWTH = 0.25  # g is below this in an algebraic decay
_STEADY_CHANGE = 0.1  # the relative change of the rate is below this in an algebraic decay
_KEEPS_UP = 0.9  # of the rate before: a last rate below that is a plateau beginning
_LEAST_FALL = 300  # over all levels: a shorter stretch of any smooth curve can look exponential
_DEEPEST_ARRIVAL = 1e-3  # of the floor: a lower error is luck
_TAIL = 2.5  # the ratio of degrees that g is measured over
_OUTGROWS = 1.75  # the last rates over the first. Two powers that are about to cancel seldom reach that.
_TREAD = 2  # errors within this ratio lie on one tread of a staircase


class SpectralDecay(Enum):
    """How a series of errors decays, as far as it bears on spectral convergence."""

    SPECTRAL_TO_THE_FLOOR = auto()
    ACCELERATING = auto()
    ALGEBRAIC = auto()
    STALLED = auto()
    UNRESOLVED = auto()  # there is still an error at a degree that is known to resolve u
    UNCLEAR = auto()

    @property
    def is_spectral(self) -> bool:
        return self in (SpectralDecay.SPECTRAL_TO_THE_FLOOR, SpectralDecay.ACCELERATING)


def _acceleration(levels: Sequence[Level]) -> tuple[float, float]:
    """The late rate, and the exponent g in rate ~ N^g, from the two halves of the finest levels."""
    recent = [level for level in levels if _TAIL * level.resolution >= levels[-1].resolution]
    tail = levels[-max(FEWEST_LEVELS + 1, len(recent)) :]
    halves = tail[: len(tail) // 2 + 1], tail[(len(tail) - 1) // 2 :]
    early, late = map(fitted_order, halves)
    shift = np.diff([np.log([level.resolution for level in half]).mean() for half in halves]).item()
    if min(early, late) > 0:
        return late, math.log(late / early) / shift
    return late, -math.inf


def _without_treads(levels: Sequence[Level]) -> Sequence[Level]:
    """The levels without the flat steps, if every other step is flat.

    With a symmetric solution every other degree adds nothing, and the errors form a staircase.
    """
    flat = [1 / _TREAD < b.error / a.error < _TREAD for a, b in pairwise(levels)]
    if len(levels) < 2 * FEWEST_LEVELS or any(a == b for a, b in pairwise(flat)):
        return levels
    return [levels[0], *(level for level, is_flat in zip(levels[1:], flat) if not is_flat)]


def _speeds_up_to(first_at_floor: Level, levels: Sequence[Level]) -> bool:
    """Whether the decay accelerates on its way to the floor, with or without the first level there."""
    arrival = replace(first_at_floor, error=max(first_at_floor.error, _DEEPEST_ARRIVAL * first_at_floor.floor))
    measures = [_acceleration(tried) for tried in ([*levels, arrival], levels) if len(tried) >= FEWEST_LEVELS]
    return any(late > _BEYOND_SCHEMES and g > _ACCELERATES_TO_THE_FLOOR for late, g in measures)


def decay_of(series: Series) -> SpectralDecay:
    """Classifies the decay of a series.

    Reaching the floor is not enough for a spectral decay: the errors must speed up, or u's coefficients be known to.
    """
    levels = _without_treads(series.usable)
    if levels and series.at_floor and (series.resolved_at or _speeds_up_to(series.at_floor[0], levels)):
        return SpectralDecay.SPECTRAL_TO_THE_FLOOR
    if levels and series.resolved_at and levels[-1].resolution >= series.resolved_at:
        return SpectralDecay.UNRESOLVED
    if len(levels) < FEWEST_LEVELS:
        return SpectralDecay.UNCLEAR
    before, last = pair_rates(spaced(levels))[-2:]
    late, g = _acceleration(levels)
    has_fallen = levels[0].error > _LEAST_FALL * levels[-1].error
    if late > _BEYOND_SCHEMES and g > _ACCELERATES and last > _KEEPS_UP * before and has_fallen:
        return SpectralDecay.ACCELERATING
    if last < STALLED and before < 1 + STALLED:  # a flat step after a steep one may be a tread
        return SpectralDecay.STALLED
    if abs(last - before) < _STEADY_CHANGE * max(last, 1) and g < _STEADY_GROWTH and not series.resolved_at:
        return SpectralDecay.ALGEBRAIC
    return SpectralDecay.UNCLEAR


def is_beyond_any_power(series: Series) -> bool:
    """Whether the decay is spectral to the floor, and more so than rates are that soar before a change of sign."""
    levels = series.usable
    if decay_of(series) is not SpectralDecay.SPECTRAL_TO_THE_FLOOR or len(levels) <= FEWEST_LEVELS:
        return False
    return bool(series.resolved_at) or fitted_order(levels[-FEWEST_LEVELS:]) > _OUTGROWS * fitted_order(
        levels[: FEWEST_LEVELS - 1]
    )
