"""The limit of a sequence of runs, and how well it is known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cfgen.study.differences import errors_from_differences, max_norm
from cfgen.study.estimating.interval import Basis
from cfgen.study.estimating.order import estimate_order
from cfgen.study.estimating.series import FEWEST_LEVELS, Level, Series, pair_rates
from cfgen.study.estimating.two_terms import visible_terms

_SLOWEST = 0.2  # the lowest order at which runs whose differences show none are taken to converge
_LEFT_OVER = 0.01  # of what extrapolation takes away: the least that it is taken to leave
_LEFT_OVER_IF_THIN = 0.1  # the same share, where there is only one earlier limit to check it by
_EARLIER_CHANGE = 1 / 8  # the weight of the change before the last, which guards against a last one that is lucky


@dataclass(frozen=True, eq=False)
class RichardsonLimit:
    """The extrapolated limit of some runs, with an estimate of its error in the maximum norm."""

    values: np.ndarray
    uncertainty: float


@dataclass(frozen=True, eq=False)
class LastingError:
    """The gap at one time between a solver's limit and u or the reference, with its uncertainties."""

    time: float | None  # None is T
    points: np.ndarray
    signed: np.ndarray
    of_time: float  # the uncertainty of the extrapolation in time
    finest_in_time: float  # the error in time of the run with most steps
    of_space: float = 0  # the uncertainty of the extrapolation in space
    finest_in_space: float = 0  # the error in space of the finest grid
    of_reference: float = 0  # the reference's own error

    @property
    def size(self) -> float:
        return max_norm(self.signed)

    @property
    def uncertainty(self) -> float:
        return self.of_time + self.of_space + self.of_reference


def _remainder(order: float, coarse: float, fine: float) -> float:
    """The error of the finer of two runs, in units of their difference."""
    return float(1 / ((fine / coarse) ** order - 1))


def _by_one_term(resolutions: Sequence[float], runs: Sequence[np.ndarray]) -> np.ndarray:
    """Richardson's extrapolation of the last three runs, at the order that they show."""
    sizes = [max_norm(runs[k] - runs[k + 1]) for k in (-3, -2)]
    order, _ = errors_from_differences(resolutions[-3:], sizes)
    return runs[-1] - (runs[-2] - runs[-1]) * _remainder(order, *resolutions[-2:])


def _by_two_terms(levels: Sequence[Level], last_run: np.ndarray) -> np.ndarray:
    """The last run, minus the geometric sums of the decaying powers that fit the differences `levels`."""
    terms = visible_terms(levels) or []
    return last_run - sum(term.signed * term.factor / (1 - term.factor) for term in terms if term.factor < 1)


def _checked(limits: Sequence[np.ndarray], last_run: np.ndarray, magnification: float) -> RichardsonLimit:
    """The last of some limits, each from one more run, with the uncertainty that their changes show."""
    *earlier, change = (max_norm(each) for each in np.diff(limits, axis=0))
    change = max([change, *(_EARLIER_CHANGE * each for each in earlier)])
    left_over = (_LEFT_OVER if earlier else _LEFT_OVER_IF_THIN) * max_norm(last_run - limits[-1])
    return RichardsonLimit(limits[-1], max(magnification * change, left_over))


def extrapolate(resolutions: Sequence[float], runs: Sequence[np.ndarray], noises: Sequence[float]) -> RichardsonLimit:
    """The limit of two or more runs at the same points, coarsest first.

    Where their differences show no order, it is the last run, with as much uncertainty as the slowest convergence would
    leave.
    """
    differences = -np.diff(runs, axis=0)
    sizes = [max_norm(each) for each in differences]
    order, errors = errors_from_differences(resolutions, sizes)
    levels = []
    for resolution, error, size, noise, signed in zip(resolutions, errors, sizes, noises[1:], differences):
        noise_in_error = 2 * noise * error / size if size else noise
        levels.append(Level(resolution, error, noise_in_error, signed=signed))
    series = Series(levels)
    if series.at_floor:
        return RichardsonLimit(runs[-1], max(sizes[-1], noises[-1]) * max(2, _remainder(order, *resolutions[-2:])))
    last_run_as_limit = RichardsonLimit(runs[-1], max(sizes[-FEWEST_LEVELS:]) * _remainder(_SLOWEST, *resolutions[-2:]))
    interval = estimate_order(series)
    if interval is None or interval.low <= 0:
        return last_run_as_limit
    magnification = max(1, _remainder(interval.low, *resolutions[-2:]))
    if interval.basis is Basis.TWO_TERMS:
        limits = [_by_two_terms(levels[:count], runs[count]) for count in range(4, len(runs))[-3:]]
    elif pair_rates(levels[-FEWEST_LEVELS:]).min() > 0:
        limits = [_by_one_term(resolutions[:count], runs[:count]) for count in range(3, len(runs) + 1)[-3:]]
    else:
        return last_run_as_limit
    checked = _checked(limits, runs[-1], magnification)
    extrapolated = RichardsonLimit(checked.values, checked.uncertainty + noises[-1])
    return min(last_run_as_limit, extrapolated, key=lambda limit: limit.uncertainty)
