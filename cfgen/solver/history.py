"""L1's weights over a block of steps, for a kernel that is a sum of exponentials.

Within a block, L1's weights are exact. What came before is held as one sum for each exponential of the kernel, which is
updated once a block and never summed again.
"""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from functools import lru_cache, partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from cfgen.model.l1_recurrence import Recurrences
from cfgen.model.memory import NEGLIGIBLE_EXPONENT, MemoryKernel
from cfgen.model.time_mesh import TimeMesh

# Over a span in which the steps grow 4 times, a polynomial of degree 17 misses the weights by about 1e-12.
_SPAN = 4
_DEGREES = np.arange(18)
_ANGLES = np.pi * (_DEGREES + 0.5) / len(_DEGREES)


class Weights(NamedTuple):
    """L1's weights over one block of steps.

    F = local @ increments + reading @ sums, and afterwards sums = decay * sums + writing @ increments.
    """

    local: np.ndarray
    reading: np.ndarray
    decay: np.ndarray
    writing: np.ndarray


class History(ABC):
    """How an operator weighs its operand's increments, and what it keeps of them from block to block."""

    size: int  # the number of sums

    @abstractmethod
    def weights(self, first: int, count: int) -> Weights:
        """The weights of the block of `count` steps that begins with step `first`."""

    def start(self, operand: np.ndarray) -> np.ndarray:
        """The sums at t = 0."""
        return np.zeros((self.size, operand.size))

    def following(self, sums: np.ndarray, weights: Weights, increments: np.ndarray) -> np.ndarray:
        """The sums after a block."""
        return weights.decay[:, None] * sums[: len(weights.decay)] + weights.writing @ increments


class EvenHistory(History):
    """The history on even steps, where all blocks of one length have the same weights."""

    def __init__(self, memory: Recurrences) -> None:
        self._gains = np.array([term.gain for term in memory])
        self._exponents = np.minimum([term.exponent for term in memory], 10 * NEGLIGIBLE_EXPONENT)
        self.size = len(memory)
        self._known = dict[int, Weights]()

    def weights(self, first: int, count: int) -> Weights:
        if count not in self._known:
            exponents = np.outer(np.arange(count + 1), self._exponents)
            decays = np.exp(-exponents) * (exponents < 2 * NEGLIGIBLE_EXPONENT)
            lags = np.arange(count)
            local = np.tril((decays @ self._gains)[lags[:, None] - lags])
            self._known[count] = Weights(local, decays[1:], decays[-1], (self._gains * decays[-2::-1]).T)
        return self._known[count]


class _Span:
    """The weights of blocks that begin between two steps, as a polynomial in the logarithm of that step."""

    def __init__(self, weights_at: Callable[[float], Weights], first: int, last: float) -> None:
        self.first = first
        self.last = last
        samples = [weights_at(first * (last / first) ** ((1 + x) / 2)) for x in np.cos(_ANGLES)]
        self._shapes = [part.shape for part in samples[0]]
        self._ends = list(accumulate(p.size for p in samples[0]))
        flat_samples = [np.concatenate([part.ravel() for part in each]) for each in samples]
        self._series = np.linalg.inv(np.cos(np.outer(_ANGLES, _DEGREES))) @ flat_samples  # Chebyshev coefficients

    def __call__(self, first: int) -> Weights:
        x = 2 * math.log(first / self.first) / math.log(self.last / self.first) - 1
        flat = np.cos(_DEGREES * math.acos(x)) @ self._series
        return Weights(*(flat[a:b].reshape(shape) for a, b, shape in zip([0, *self._ends], self._ends, self._shapes)))


class GradedHistory(History):
    """The history on graded steps. As the steps grow, the fastest exponentials drop out."""

    def __init__(self, kernel: MemoryKernel, mesh: TimeMesh) -> None:
        exponentials = kernel.exponentials(float(mesh.time(1)), mesh.T)
        assert exponentials, "other kernels keep their whole history"
        self._kernel = kernel
        self._mesh = mesh
        self._rates, self._weights = exponentials
        self.size = len(self._rates)
        self._asked = Counter[int]()  # how often blocks of each length were asked for
        self._span: tuple[int, _Span] | None = None  # a length of blocks, and the interpolant of their weights

    def weights(self, first: int, count: int) -> Weights:
        self._asked[count] += 1
        if self._span and self._span[1].first <= first <= self._span[1].last:
            length, span = self._span
            return span(first) if length == count else self._exact_weights(count, self._count_kept(span.first), first)
        mesh = self._mesh
        kept = self._count_kept(first)
        last = min(first * _SPAN ** (1 / max(mesh.grading - 1, 1)), round(mesh.T / mesh.dt) + 1 - count)
        if self._asked[count] > len(_DEGREES) and last - first > 2 * len(_DEGREES) * count:
            self._span = count, _Span(partial(self._exact_weights, count, kept), first, last)
        return self._exact_weights(count, kept, first)

    def _count_kept(self, first: int) -> int:
        """How many of the exponentials are slow enough to outlast step `first`."""
        before, after = self._mesh.time([first - 1, first])
        return int(np.searchsorted(self._rates, NEGLIGIBLE_EXPONENT / (after - before)))

    def _exact_weights(self, count: int, kept: int, first: float) -> Weights:
        """A block's weights without interpolation, for the `kept` slowest exponentials."""
        times = self._mesh.time(first + np.arange(-1, count))
        steps = times[1:] - times[:-1]
        is_past = _lower_triangle(count)
        integrals = np.zeros((count, count + 1))
        integrals[is_past] = self._kernel.integral(times[-1], (times[1:, None] - times)[is_past])
        exponents = np.minimum(np.outer(-steps, self._rates[:kept]), -1e-300)
        changes = np.expm1(exponents)  # the one costly function: all the rest are products
        decays = changes + 1
        fading = changes / exponents
        reading = np.cumprod(decays, axis=0)
        fading[-2::-1] *= np.cumprod(decays[:0:-1], axis=0)
        local = (integrals[:, :-1] - integrals[:, 1:]) / steps
        return Weights(local, reading, reading[-1], (fading * self._weights[:kept]).T)


@lru_cache(maxsize=256)
def _lower_triangle(count: int) -> np.ndarray:
    return np.tri(count, count + 1, dtype=bool)
