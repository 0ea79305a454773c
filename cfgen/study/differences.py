"""Errors from the differences between runs, out of which any error that they share drops."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

_NEAR_A_HALF = 0.1
_LOWEST_ORDER, _HIGHEST_ORDER = 0.1, 12
_ROUNDS = 12


def largest(values: np.ndarray) -> float:
    return float(np.abs(values).max())


def likely_order(order: float) -> float:
    """The nearest half, if that is near: an order measured on finite levels is never quite the true one."""
    return round(2 * order) / 2 if abs(round(2 * order) / 2 - order) < _NEAR_A_HALF < order / 2 else order


def resampled(rows: np.ndarray, times: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Linearly. The rows are errors, which are smoother than u, and nested times are met exactly."""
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
        if abs(p - before) < 1e-9:
            break
    return p, np.divide(sizes, -np.expm1(-p * np.diff(logarithms))).tolist()


class Differences:
    """Runs U(dt) = limit + A dt + C dt^p on ever more steps, in any ratio."""

    def __init__(self, steps: Sequence[float], runs: Sequence[np.ndarray]) -> None:
        self._steps = steps
        self._dt = steps[0] / np.array(steps)
        self._runs = np.array([np.ravel(run) for run in runs])

    @cached_property
    def _plain(self) -> tuple[float, list[float]]:
        return errors_from_differences(self._steps, [largest(each) for each in np.diff(self._runs, axis=0)])

    @property
    def order(self) -> float:
        return self._plain[0]

    @property
    def errors(self) -> list[float]:
        """Of every run but the last."""
        return self._plain[1]

    def limit_beyond(self, p: float) -> np.ndarray:
        """The limit of the last three runs, with both A dt and C dt^p taken away."""
        powers = np.vander(self._dt[-3:], 3, increasing=True)
        powers[:, 2] = self._dt[-3:] ** p
        return np.linalg.solve(powers, self._runs[-3:])[0]

    def extrapolated(self, p: float) -> list[np.ndarray]:
        """The limit from each pair of runs, where A is zero."""
        shares = self._dt[1:] ** p / np.diff(self._dt**p)
        return list(self._runs[1:] - shares[:, None] * np.diff(self._runs, axis=0))
