"""The order from two powers that are fitted to signed errors, by Prony's method.

On levels in a fixed ratio, e_k = a z1^k + b z2^k obeys e_{k+2} = (z1 + z2) e_{k+1} - z1 z2 e_k. Four levels give z1
and z2, whether the two terms add, cancel or have yet to cross. The four before them show how far to trust that.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cfgen.study.differences import max_norm
from cfgen.study.estimating.interval import Basis, Interval
from cfgen.study.estimating.rates import REACH
from cfgen.study.estimating.series import Level, pair_rates

WINDOW = 4  # the number of levels in one fit
_VISIBLE = 0.02  # of the finest error: a smaller term is not looked into, as it moves no rate by much
_SAME_RATIO = 1e-3  # the relative spread within which the logarithms of refinement ratios count as equal
_DOUBLE_ROOT = 0.03  # the angle up to which complex roots are one double root, as a factor log(N) gives
_FIT_REACH = 4  # times its last change, by which a fitted order may still move as a third term fades


@dataclass(frozen=True, eq=False)
class PowerTerm:
    """One power of the resolution in a signed error."""

    factor: float  # its ratio from one level to the next
    signed: np.ndarray  # its values on the finest level


def has_one_ratio(levels: Sequence[Level]) -> bool:
    """Whether each level refines the one before by the same ratio."""
    ratios = np.diff(np.log([level.resolution for level in levels]))
    return bool(np.ptp(ratios) < _SAME_RATIO * ratios[0])


def visible_terms(levels: Sequence[Level]) -> list[PowerTerm] | None:
    """The powers that fit the last four levels and are large enough to see, slowest first. None if none fit."""
    errors = np.array([level.signed for level in levels[-WINDOW:]])
    unit = (max_norm(errors[-1]) / max_norm(errors[0])) ** (1 / (WINDOW - 1))
    scaled = errors / max_norm(errors[0]) / unit ** np.arange(WINDOW)[:, None]  # so that all levels count alike
    known = np.column_stack([scaled[1:-1].ravel(), -scaled[:-2].ravel()])
    total, product = np.linalg.lstsq(known, scaled[2:].ravel(), rcond=1e-13)[0]
    discriminant = total**2 / 4 - product
    if discriminant <= 0:
        is_double = total > 0 and math.sqrt(-discriminant) < _DOUBLE_ROOT * total / 2
        return [PowerTerm(unit * total / 2, errors[-1])] if is_double else None
    slow = unit * (total / 2 + math.sqrt(discriminant))
    fast = unit * (total / 2 - math.sqrt(discriminant))
    slow_part = (errors[-1] - fast * errors[-2]) * slow / (slow - fast)
    least = max(_VISIBLE, levels[-1].floor / levels[-1].error) * max_norm(errors[-1])
    both = [PowerTerm(slow, slow_part), PowerTerm(fast, errors[-1] - slow_part)]
    terms = [term for term in both if max_norm(term.signed) > least]
    return terms if terms and all(term.factor > 0 for term in terms) else None


def _slowest_order(levels: Sequence[Level]) -> float:
    """The order of the slowest visible term, or NaN if no sum of two powers fits."""
    terms = visible_terms(levels)
    return -math.log(terms[0].factor, levels[-1].resolution / levels[-2].resolution) if terms else math.nan


def _with_noise(levels: Sequence[Level]) -> list[Level]:
    """The levels, each moved by its noise, with alternating signs, which upsets a fit most."""
    return [
        replace(level, signed=np.asarray(level.signed) * (1 + (-1) ** k * level.scatter))
        for k, level in enumerate(levels)
    ]


def from_reciprocals(levels: Sequence[Level]) -> Interval | None:
    """The interval for p in errors like N^-p / (1 + c N^-g).

    Their reciprocals are two growing powers, and the faster one gives p.
    """
    inverted = [
        replace(
            level, error=1 / level.error, noise=level.noise / level.error**2, bias=0, signed=np.array([1 / level.error])
        )
        for level in levels
    ]
    found = from_two_terms(inverted)
    if found is None:
        return None
    return replace(found, low=-found.high, high=-found.low, ceiling=found.ceiling - 2 * found.best, best=-found.best)


def from_two_terms(levels: Sequence[Level]) -> Interval | None:
    """The interval for the order of the slower of two fitted powers.

    It is None unless the last five levels have signs and one ratio, and both fits succeed.
    """
    levels = levels[-WINDOW - 1 :]
    if len(levels) <= WINDOW or levels[-1].signed is None or not has_one_ratio(levels):
        return None
    order = _slowest_order(levels)
    change = order - _slowest_order(levels[:-1])
    margin = abs(change) + abs(order - _slowest_order(_with_noise(levels)))
    if math.isnan(margin):
        return None
    low = order - margin + _FIT_REACH * min(change, 0)
    high = order + margin + _FIT_REACH * max(change, 0)
    beyond_the_rates = abs(order - float(pair_rates(levels)[-1]))
    ceiling = order + margin + REACH * abs(change) + beyond_the_rates / 2
    return Interval(low, high, ceiling, order, Basis.TWO_TERMS)
