"""The signed error of one run against u or the reference, and its norms."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cfgen.study.differences import max_norm

_EVENLY_KEPT = 80  # time levels of a long run, beside the early ones
_EARLY = (4, 5, 6, 7)  # times each power of two: the early steps that are kept


@dataclass(frozen=True, eq=False)
class EarlierErrors:
    """A run's errors over time."""

    times: np.ndarray
    linf: np.ndarray  # the maximum norm in space, at each of the times
    l2: np.ndarray  # the root mean square in space, at each of the times
    kept_times: np.ndarray  # all of the times, or in a large run some
    kept: np.ndarray  # the signed errors, with a row for each of `kept_times`

    @classmethod
    def of(cls, blocks: Iterable[tuple[np.ndarray, np.ndarray, np.ndarray]], weights: np.ndarray) -> "EarlierErrors":
        """Joins blocks of (times, the errors at them, whether each time is kept). `weights` are those of l2."""
        parts = [
            (times, np.abs(errors).max(axis=1), root_mean_square(errors, weights), times[is_kept], errors[is_kept])
            for times, errors, is_kept in blocks
        ]
        return cls(*map(np.concatenate, zip(*parts)))

    def norms(self, norm: str) -> np.ndarray:
        return self.l2 if norm == "l2" else self.linf


@dataclass(frozen=True, eq=False)
class Errors:
    """The signed errors of one run, at its points."""

    points: np.ndarray  # a row for each coordinate
    final: np.ndarray  # at T
    history: EarlierErrors | None = None  # if the times are known


def kept_steps(steps: int, evenly: int = _EVENLY_KEPT) -> np.ndarray:
    """The steps of a long run whose errors are kept: many early ones, and evenly spread later ones.

    A run with twice as many steps keeps the double of each, so that the two can be subtracted.
    """
    early = [factor * 2**k for factor in _EARLY for k in range(steps.bit_length())]
    intervals = math.gcd(steps, evenly) if steps % 16 == 0 or steps % 20 == 0 else evenly
    later = np.linspace(0, steps, intervals + 1)
    chosen = np.union1d([*range(_EARLY[0]), *early], later.round().astype(int))
    return chosen[chosen <= steps]


def box_shares(points: np.ndarray) -> np.ndarray:
    """Quadrature weights that sum to 1: the share of the box around each point of a tensor grid, or else equal."""
    weights = np.ones(points.shape[1])
    count = 1
    for x in points:
        nodes, index = np.unique(x, return_inverse=True)
        if len(nodes) > 1:
            weights = weights * np.gradient(nodes)[index]
        count *= len(nodes)
    is_tensor_grid = count == len(weights)
    if is_tensor_grid:
        return weights / weights.sum()
    return np.full(len(weights), 1 / len(weights))


def root_mean_square(errors: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """sqrt(sum(shares * errors^2)) along the last axis, scaled so that it cannot overflow."""
    unit = max_norm(errors) or 1
    return unit * np.sqrt((errors / unit) ** 2 @ shares)


class Norm:
    """The norm `linf` or `l2`, along a last axis that runs over the given points."""

    def __init__(self, name: str, points: np.ndarray) -> None:
        self._shares = box_shares(points) if name == "l2" else None

    def __call__(self, errors: np.ndarray) -> np.ndarray:
        return np.abs(errors).max(axis=-1) if self._shares is None else root_mean_square(errors, self._shares)
