"""The error in time from runs on one grid, whose error in space drops out of their differences."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np


def likely_order(order: float) -> float:
    """The nearest half, if that is near: an order measured on finite levels is never quite the true one."""
    return round(2 * order) / 2 if abs(round(2 * order) / 2 - order) < 0.1 else order


class Differences:
    """Runs U(dt) = limit + A dt + C dt^p on ever more steps, in any ratio."""

    def __init__(self, steps: Sequence[int], runs: Sequence[np.ndarray]) -> None:
        self._dt = steps[0] / np.array(steps)
        self._runs = np.array([np.ravel(run) for run in runs])
        self._slopes = np.diff(self._runs, axis=0) / np.diff(self._dt)[:, None]

    def _slopes_of_power(self, p: float) -> np.ndarray:
        return np.diff(self._dt**p) / np.diff(self._dt)

    def _self_consistent(self, errors_at: Callable[[float], np.ndarray], lowest: float) -> tuple[float, np.ndarray]:
        """With uneven ratios the errors depend on p, and p on the errors."""
        p = 2.0
        for _ in range(12):
            errors = errors_at(p)
            if len(errors) < 2 or not (errors > 0).all():
                break
            orders = np.diff(np.log(errors)) / np.diff(np.log(self._dt[: len(errors)]))
            p = float(np.clip(np.median(orders[-3:]), lowest, 12))
        return p, errors_at(p)

    @cached_property
    def _plain(self) -> tuple[float, np.ndarray]:
        sizes = np.abs(self._slopes).max(axis=1)
        return self._self_consistent(lambda p: sizes / self._slopes_of_power(p) * self._dt[:-1] ** p, 0.5)

    @property
    def order(self) -> float:
        return self._plain[0]

    @property
    def errors(self) -> list[float]:
        """Of every run but the last."""
        return self._plain[1].tolist()

    @cached_property
    def beyond_first_order(self) -> tuple[float, list[float]]:
        """p, and C dt^p for every run but the last two."""
        sizes = np.abs(np.diff(self._slopes, axis=0)).max(axis=1)
        p, errors = self._self_consistent(
            lambda p: sizes / -np.diff(self._slopes_of_power(p)) * self._dt[:-2] ** p, 1.25
        )
        return likely_order(p), errors.tolist()

    def parts(self, p: float) -> tuple[np.ndarray, float, float]:
        """The limit, and the largest A dt and C dt^p of the last run, from the last three."""
        powers, dt = self._slopes_of_power(p), self._dt[-1]
        c = (self._slopes[-1] - self._slopes[-2]) / (powers[-1] - powers[-2])
        first, higher = (self._slopes[-1] - c * powers[-1]) * dt, c * dt**p
        return self._runs[-1] - first - higher, float(np.abs(first).max()), float(np.abs(higher).max())

    def extrapolated(self, p: float) -> np.ndarray:
        """The limit from each pair of runs, where A is zero."""
        return self._runs[1:] - self._slopes * (self._dt[1:] ** p / self._slopes_of_power(p))[:, None]
