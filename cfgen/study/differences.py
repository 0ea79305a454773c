"""Errors from the differences between runs, out of which any error that they share drops."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

_NEAR_A_HALF = 0.1  # an order this near to a multiple of 1/2 is rounded to it
_LOWEST_ORDER = 0.1  # rates up to this are left out of the median
_HIGHEST_ORDER = 12
_ROUNDS = 12  # the most fixed-point iterations for the order
_CONVERGED = 1e-9  # the change of the order at which they stop


def max_norm(values: np.ndarray) -> float:
    """The maximum norm, max|values|."""
    return float(np.abs(values).max())


def likely_order(order: float) -> float:
    """The nearest multiple of 1/2, if that is near: an order measured on finite levels is never quite exact."""
    rounded = round(2 * order) / 2
    return rounded if abs(rounded - order) < _NEAR_A_HALF < order / 2 else order


def resampled(rows: np.ndarray, times: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The rows, one for each of `times`, interpolated linearly to the times `others`.

    Linear is enough: the rows are errors, which are smoother than u, and nested times are met exactly.
    """
    place = np.interp(others, times, np.arange(len(times)))
    before = place.astype(int)
    share = (place - before)[:, None]
    return (1 - share) * rows[before] + share * rows[np.minimum(before + 1, len(times) - 1)]


def errors_from_differences(resolutions: Sequence[float], sizes: Sequence[float]) -> tuple[float, list[float]]:
    """The order p, and the error C N^-p of every run but the last, from the size of its difference from the next.

    In uneven ratios the errors and p depend on each other. p is a median, as noise spoils the finest pair.
    """
    logarithms = np.log(resolutions)
    p = 2.0
    for _ in range(_ROUNDS):
        errors = np.divide(sizes, -np.expm1(-p * np.diff(logarithms)))
        if len(errors) < 2 or not (errors > 0).all():
            break
        rates = -np.diff(np.log(errors)) / np.diff(logarithms[:-1])
        falling = rates[rates > _LOWEST_ORDER]
        before = p
        p = float(min(np.median(falling[-3:]), _HIGHEST_ORDER)) if len(falling) else 1
        if abs(p - before) < _CONVERGED:
            break
    return p, np.divide(sizes, -np.expm1(-p * np.diff(logarithms))).tolist()


class Differences:
    """The order, errors and limit of runs U(dt) = limit + A dt + C dt^p on ever more steps, in any ratio."""

    def __init__(self, steps: Sequence[float], runs: Sequence[np.ndarray]) -> None:
        self._steps = steps
        self._dt = steps[0] / np.array(steps)
        self._runs = np.array([np.ravel(run) for run in runs])

    @cached_property
    def _order_and_errors(self) -> tuple[float, list[float]]:
        return errors_from_differences(self._steps, [max_norm(each) for each in np.diff(self._runs, axis=0)])

    @property
    def order(self) -> float:
        return self._order_and_errors[0]

    @property
    def errors(self) -> list[float]:
        """The estimated error of every run but the last."""
        return self._order_and_errors[1]

    def limit_beyond(self, p: float) -> np.ndarray:
        """The limit of the last three runs, with both A dt and C dt^p taken away."""
        powers = np.vander(self._dt[-3:], 3, increasing=True)
        powers[:, 2] = self._dt[-3:] ** p
        return np.linalg.solve(powers, self._runs[-3:])[0]

    def extrapolated(self, p: float) -> list[np.ndarray]:
        """The limit from each pair of runs, where A is zero."""
        shares = self._dt[1:] ** p / np.diff(self._dt**p)
        return list(self._runs[1:] - shares[:, None] * np.diff(self._runs, axis=0))
