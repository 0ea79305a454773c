"""The interval for the order of a series of errors: the narrowest that its levels support."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from cfgen.study.estimating.interval import Basis, Interval
from cfgen.study.estimating.rates import STEADY, blur, from_a_line, from_rates
from cfgen.study.estimating.series import FEWEST_LEVELS, Level, Series, pair_rates
from cfgen.study.estimating.two_terms import from_two_terms

SHARP = 0.1  # the width up to which a fit of two terms is believed, whatever the rates seem to say
_UPSETS_A_FIT = 1e-4  # from this blur of a rate on, coarser levels may tell more than the finest


def _from_levels(levels: Sequence[Level], rounding: float) -> Interval:
    """The interval from the rates, or from a fit of two powers where that is narrow and tells more."""
    by_rates = from_rates(levels, rounding)
    by_terms = from_two_terms(levels)
    if by_terms is None or by_terms.width >= max(SHARP, by_rates.width):
        return by_rates
    agrees_with_rates = by_rates.low - SHARP / 2 <= by_terms.low and by_terms.high <= by_rates.high + SHARP / 2
    if agrees_with_rates and by_rates.is_steady:
        return by_rates
    return by_terms


def _bears_out(interval: Interval, levels: Sequence[Level], count: int) -> bool:
    """Whether the rates after the first `count` levels go on towards the interval that those levels gave."""
    start, *later = pair_rates(levels[count - 2 :])
    low = min(interval.low, start)
    high = max(interval.high, start)
    noisy = [replace(level, usual_share=max(level.usual_share, 1)) for level in levels[count - 1 :]]
    blurs = (blur(coarse, fine) for coarse, fine in pairwise(noisy))
    return all(low - margin <= rate <= high + margin for rate, margin in zip(later, blurs))


def estimate_order(series: Series) -> Interval | None:
    """The interval for the order of a series, or None with fewer than three usable levels."""
    levels = series.usable
    if len(levels) < FEWEST_LEVELS:
        return None
    found = _from_levels(levels, series.rounding)
    if series.wobbles and not (found.is_steady and len(levels) > FEWEST_LEVELS):
        return from_a_line(levels)
    for count in range(len(levels) - 1, FEWEST_LEVELS - 1, -1):
        next_blur = blur(levels[count - 1], levels[count])
        if found.width < SHARP or next_blur < _UPSETS_A_FIT:
            break
        coarser = _from_levels(levels[:count], series.rounding)
        is_clearer = coarser.basis is Basis.TWO_TERMS or next_blur > STEADY
        if is_clearer and coarser.width < found.width and _bears_out(coarser, levels, count):
            found = replace(coarser, is_thin=found.is_thin and coarser.is_thin)
    return found
