"""Memory kernels that are made from a formula, or from other kernels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

import numpy as np

from cfgen.model.memory import MemoryKernel, Place

_TINY_LAGS = 1e-200, 1e-180  # between which a kernel's leading power is measured
_SOME_CUSP = 0.5  # the next power of a kernel of which it is only known that it is not smooth


@dataclass(frozen=True)
class TypedKernel(MemoryKernel):
    """A kernel that the user typed, K = formula(t, s, lag)."""

    formula: Callable[..., np.ndarray]
    leading_power: float
    is_smooth: bool  # whether K/lag^power is smooth at s = t
    is_smooth_at_zero: bool  # whether K is smooth at s = 0
    steepness: float  # its `rate`

    def __call__(self, t: np.ndarray, lag: np.ndarray) -> np.ndarray:
        s = np.maximum(t - lag, np.spacing(t))  # rounding must not take it to 0, where K may be infinite
        return np.broadcast_to(self.formula(t, s, lag), s.shape)

    @property
    def power(self) -> float:
        return self.leading_power

    def power_at(self, t: np.ndarray) -> np.ndarray | float:
        """The leading power at these times. It is measured from K, since a power such as -alpha(s) changes with t."""
        if self.is_smooth:
            return self.leading_power
        near, far = (self(t, lag + 0 * t) for lag in _TINY_LAGS)
        power = np.log(near / far) / np.log(_TINY_LAGS[0] / _TINY_LAGS[1])
        return np.nan_to_num(power, nan=0, posinf=0, neginf=0)

    @property
    def next_power(self) -> float:
        return 1.0 if self.is_smooth else _SOME_CUSP

    @property
    def rate(self) -> float:
        return self.steepness

    @property
    def is_standard(self) -> bool:
        return self.is_smooth and self.is_smooth_at_zero


@dataclass(frozen=True)
class VariableOrderKernel(MemoryKernel):
    """The kernel of `family` whose order is the fractional part of `order`(x, t), at the outer time t and not at s."""

    family: Callable[[Any], MemoryKernel]
    order: Callable[..., np.ndarray]
    highest: float  # the fractional part of the highest order
    varies_in_space: bool
    place: tuple[tuple[float, ...], ...] = ()  # as tuples, so that weights can be kept by their kernel

    def at(self, place: Place) -> MemoryKernel:
        count = None if self.varies_in_space else 1
        return replace(self, place=tuple(tuple(np.ravel(x)[:count].tolist()) for x in place))

    def frozen_at(self, t: np.ndarray) -> MemoryKernel:
        """The kernel of constant order that this one equals at the outer time t."""
        return self.family(self.order(*map(np.array, self.place), t) % 1)

    def __call__(self, t: np.ndarray, lag: np.ndarray) -> np.ndarray:
        return self.frozen_at(t)(t, lag)

    def integral(self, t: np.ndarray, lag: np.ndarray) -> np.ndarray | None:
        return self.frozen_at(t).integral(t, lag)

    def power_at(self, t: np.ndarray) -> np.ndarray | float:
        return self.frozen_at(t).power

    @property
    def places(self) -> int:
        return max(map(len, self.place), default=1)

    @property
    def power(self) -> float:
        return self.family(self.highest).power

    @property
    def next_power(self) -> float:
        return self.family(self.highest).next_power

    @property
    def rate(self) -> float:
        return self.family(self.highest).rate


@dataclass(frozen=True)
class KernelSum(MemoryKernel):
    """A weighted sum of kernels."""

    terms: tuple[tuple[float, MemoryKernel], ...]

    @property
    def parts(self) -> Sequence[tuple[float, MemoryKernel]]:
        return self.terms

    def __call__(self, t: np.ndarray, lag: np.ndarray) -> np.ndarray:
        return np.asarray(sum(weight * kernel(t, lag) for weight, kernel in self.terms))

    def integral(self, t: np.ndarray, lag: np.ndarray) -> np.ndarray:
        return np.asarray(sum(weight * np.asarray(kernel.integral(t, lag)) for weight, kernel in self.terms))

    @property
    def power(self) -> float:
        return min(kernel.power for _, kernel in self.terms)

    @property
    def next_power(self) -> float:
        return min(kernel.next_power for _, kernel in self.terms)

    @property
    def rate(self) -> float:
        """The median of the terms' rates, since the fastest terms have almost no weight."""
        return median(kernel.rate for _, kernel in self.terms)

    @property
    def is_standard(self) -> bool:
        return False
