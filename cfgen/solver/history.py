"""A time operator over a block of steps, as a linear map of its operand's increments.

Within a block, L1's weights are exact. What came before is held as one sum for each exponential of the kernel, which is
updated once a block and never summed again. A rate is backward Euler in the first step, and BDF2 after that.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import accumulate
from typing import NamedTuple, Protocol

import numpy as np

from cfgen.model.clock import Clock
from cfgen.model.form import TimeOperator
from cfgen.model.l1 import Memory
from cfgen.model.memory import FORGOTTEN, MemoryKernel

# Over a span in which the steps grow 4 times, a polynomial of degree 17 misses the weights by about 1e-12.
_SPAN, _DEGREES = 4, np.arange(18)
_ANGLES = np.pi * (_DEGREES + 0.5) / len(_DEGREES)


class Weights(NamedTuple):
    """F = local @ increments + reading @ sums, and afterwards sums = decay * sums + writing @ increments."""

    local: np.ndarray
    reading: np.ndarray
    decay: np.ndarray
    writing: np.ndarray


class History(Protocol):
    @property
    def size(self) -> int:
        """The number of sums."""

    def weights(self, first: int, count: int) -> Weights: ...


class EvenHistory:
    def __init__(self, memory: Memory) -> None:
        self._gains = np.array([term.gain for term in memory])
        self._exponents = np.minimum([term.exponent for term in memory], 10 * FORGOTTEN)
        self.size, self._known = len(memory), dict[int, Weights]()

    def weights(self, first: int, count: int) -> Weights:
        if count not in self._known:
            exponents = np.outer(np.arange(count + 1), self._exponents)
            decays, lags = np.exp(-exponents) * (exponents < 2 * FORGOTTEN), np.arange(count)
            local = np.tril((decays @ self._gains)[lags[:, None] - lags])
            self._known[count] = Weights(local, decays[1:], decays[-1], (self._gains * decays[-2::-1]).T)
        return self._known[count]


class _Span:
    """The weights of blocks that begin between two steps, as a polynomial in the logarithm of that step."""

    def __init__(self, weights_at: Callable[[float], Weights], first: int, last: float) -> None:
        self.first, self.last = first, last
        samples = [weights_at(first * (last / first) ** ((1 + x) / 2)) for x in np.cos(_ANGLES)]
        self._shapes, self._ends = [part.shape for part in samples[0]], list(accumulate(p.size for p in samples[0]))
        self._series = np.linalg.inv(np.cos(np.outer(_ANGLES, _DEGREES))) @ [
            np.concatenate([part.ravel() for part in each]) for each in samples
        ]

    def __call__(self, first: int) -> Weights:
        x = 2 * math.log(first / self.first) / math.log(self.last / self.first) - 1
        flat = np.cos(_DEGREES * math.acos(x)) @ self._series
        return Weights(*(flat[a:b].reshape(shape) for a, b, shape in zip([0, *self._ends], self._ends, self._shapes)))


class GradedHistory:
    """As the steps grow, the fastest exponentials drop out."""

    def __init__(self, kernel: MemoryKernel, clock: Clock) -> None:
        exponentials = kernel.exponentials(float(clock.time(1)), clock.T)
        assert exponentials, "other kernels keep their whole history"
        self._kernel, self._clock, (self._rates, self._weights) = kernel, clock, exponentials
        self.size, self._asked = len(self._rates), Counter[int]()
        self._span: tuple[int, _Span] | None = None  # with the length of its blocks

    def weights(self, first: int, count: int) -> Weights:
        self._asked[count] += 1
        if self._span and self._span[1].first <= first <= self._span[1].last:
            length, span = self._span
            return span(first) if length == count else self._exactly(count, self._kept(span.first), first)
        clock, kept = self._clock, self._kept(first)
        last = min(first * _SPAN ** (1 / max(clock.grading - 1, 1)), round(clock.T / clock.dt) + 1 - count)
        if self._asked[count] > len(_DEGREES) and last - first > 2 * len(_DEGREES) * count:
            self._span = count, _Span(partial(self._exactly, count, kept), first, last)
        return self._exactly(count, kept, first)

    def _kept(self, first: int) -> int:
        before, after = self._clock.time([first - 1, first])
        return int(np.searchsorted(self._rates, FORGOTTEN / (after - before)))

    def _exactly(self, count: int, kept: int, first: float) -> Weights:
        times = self._clock.time(first + np.arange(-1, count))
        steps = times[1:] - times[:-1]
        is_past = _lower_triangle(count)
        integrals = np.zeros((count, count + 1))
        integrals[is_past] = self._kernel.integral(times[-1], (times[1:, None] - times)[is_past])
        exponents = np.minimum(np.outer(-steps, self._rates[:kept]), -1e-300)
        changes = np.expm1(exponents)  # the one costly function: all the rest are products
        decays, fading = changes + 1, changes / exponents
        reading = np.cumprod(decays, axis=0)
        fading[-2::-1] *= np.cumprod(decays[:0:-1], axis=0)
        local = (integrals[:, :-1] - integrals[:, 1:]) / steps
        return Weights(local, reading, reading[-1], (fading * self._weights[:kept]).T)


@lru_cache(maxsize=256)
def _lower_triangle(count: int) -> np.ndarray:
    return np.tri(count, count + 1, dtype=bool)


class Past(NamedTuple):
    """What an operator keeps of its operand. The last axis of each array is that of the nodes."""

    sums: np.ndarray
    increment: np.ndarray  # in the last step
    rate: np.ndarray
    start: np.ndarray  # the operand and its rate at t = 0


@dataclass(frozen=True, eq=False)
class Stretch:
    """Over one block, the operator is matrix @ increments + known(past)."""

    weights: Weights | None
    rate: np.ndarray | None  # the rate in each step from the increments, starting with that before the block

    @cached_property
    def matrix(self) -> np.ndarray:
        if self.rate is None or self.weights is None:
            return self.weights.local if self.weights else np.asarray(self.rate)[:, 1:]
        return self.weights.local @ np.diff(self.rate[:, 1:], axis=0, prepend=0)

    def known(self, past: Past) -> np.ndarray:
        known = None if self.rate is None else self.rate[:, :1] * past.increment
        if self.weights is None:
            return np.asarray(known)
        remembered = self.weights.reading @ past.sums[: len(self.weights.decay)]
        return remembered if known is None else remembered + self.weights.local @ _changes(known, past.rate)

    def following(self, past: Past, increments: np.ndarray) -> Past:
        sums, rate, changes = past.sums, past.rate, increments
        if self.rate is not None:
            rates = self.rate[:, 1:] @ increments + self.rate[:, :1] * past.increment
            rate, changes = rates[-1], _changes(rates, past.rate)
        if weights := self.weights:
            sums = weights.decay[:, None] * sums[: len(weights.decay)] + weights.writing @ changes
        return Past(sums, increments[-1], rate, past.start)


def _changes(values: np.ndarray, before: np.ndarray) -> np.ndarray:
    return np.diff(values, axis=0, prepend=before[None])


class Stepper:
    """One time operator on one clock. `history` is None for d/dt."""

    def __init__(self, operator: TimeOperator, clock: Clock, history: History | None) -> None:
        self._operator, self._clock, self._history = operator, clock, history
        self._even: dict[tuple[bool, int], Stretch] = {}

    @property
    def is_steady(self) -> bool:
        """Whether on even steps it is the same map in every block but the first."""
        return self._history is None or (
            isinstance(self._history, EvenHistory) and not self._operator.kernel.sees_start
        )

    def start(self, operand: np.ndarray, rate: np.ndarray) -> Past:
        sums = np.zeros((self._history.size if self._history else 0, operand.size))
        return Past(sums, np.zeros(operand.size), np.ravel(rate), np.reshape([operand, rate], (2, -1)))

    def _rate(self, first: int, count: int) -> np.ndarray:
        numbers = np.arange(first - 1, first + count)
        steps = np.full(count + 1, self._clock.dt)
        if not self._clock.is_even:
            steps = self._clock.time(numbers) - self._clock.time(np.maximum(numbers - 1, 0))
        before, step = np.where(steps[:-1] > 0, steps[:-1], math.inf), steps[1:]
        share = np.where(numbers[1:] > 1, step / (before + step), 0)
        matrix, rows = np.zeros((count, count + 1)), np.arange(count)
        matrix[rows, rows], matrix[rows, rows + 1] = -share / before, (1 + share) / step
        return matrix

    def stretch(self, first: int, count: int) -> Stretch:
        """On even steps, blocks that are alike get the same object."""
        weights, key = self._history.weights(first, count) if self._history else None, (first == 1, count)
        if not (self._clock.is_even and key in self._even and self._even[key].weights is weights):
            self._even[key] = Stretch(weights, self._rate(first, count) if self._operator.has_rate else None)
        return self._even[key]

    def known(self, stretch: Stretch, past: Past, first: int) -> np.ndarray:
        known, operator = stretch.known(past), self._operator
        if not (self._history and operator.kernel.sees_start):
            return known
        times = self._clock.time(np.arange(first, first + len(known)))
        return known + sum(np.outer(factors, start) for factors, start in zip(operator.of_starts(times), past.start))
