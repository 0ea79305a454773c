"""Kernels as numbers. Their rules for formulas are in `cfgen.symbolic.derivatives`.

For 0 < alpha < 1, D^alpha h is the integral of h'(s) K(t - s). For 1 < alpha < 2 it is D^(alpha - 1) of h'.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import ClassVar

import numpy as np

from cfgen.errors import InputError

ERROR_OF_SUMS = 1e-10  # of a kernel with a cusp, as a sum of exponentials
FORGOTTEN = 30.0  # an exponent beyond which a term no longer counts: exp(-30) is 1e-13
_SPACING = 0.4  # of the rates' logarithms. The trapezoidal rule then errs by exp(-pi^2 / 0.4) = 2e-11.


@dataclass(frozen=True)
class Exponential:
    """F_k = exp(-exponent) F_{k-1} + gain (h_k - h_{k-1}). With an infinite exponent it weighs the last step alone."""

    exponent: float
    gain: float

    @property
    def loss(self) -> float:
        """1 - exp(-exponent). Marches use this, because the rounding of a decay near 1 is applied once a step."""
        return -math.expm1(-self.exponent)


Memory = tuple[Exponential, ...]  # the L1 formula on even steps is the sum of these


def mean_decay(exponents: np.ndarray) -> np.ndarray:
    """(1 - exp(-z))/z, the mean of exp(-z s) over 0 < s < 1."""
    z = -np.maximum(exponents, 1e-300)
    return np.expm1(z) / z


@dataclass(frozen=True)
class Kernel(ABC):
    name: ClassVar[str]
    label: ClassVar[str]  # as in "the CF derivative", and in an equation
    title: ClassVar[str]
    is_bounded: ClassVar[bool]  # the derivative is then 0 at t = 0, so data that do not fit there make u jump
    cost_of_weights: ClassVar[float] = 500  # of a graded step, in nodes of the tuned march
    has_cusp: ClassVar[bool] = True  # at lag 0, so that solutions start like t^alpha, and steps are graded
    sees_start: ClassVar[bool] = False  # the derivative of a constant is not 0: see `of_start`

    @abstractmethod
    def exponentials(self, alpha: float, shortest: float, longest: float) -> tuple[np.ndarray, np.ndarray]:
        """Rising rates r and weights w, with K(lag) = sum w exp(-r lag) between these lags."""

    @abstractmethod
    def integral(self, alpha: float, lags: np.ndarray) -> np.ndarray:
        """Of K from 0 to each lag. L1's weights are its differences."""

    def memory(self, alpha: float, dt: float, horizon: float) -> Memory:
        """For times up to the horizon. The last step keeps L1's own weight."""
        rates, weights = self.exponentials(alpha, dt, horizon)
        gains = weights * mean_decay(rates * dt)
        last = float(self.integral(alpha, np.array(dt))) / dt - float(gains.sum())
        return (*map(Exponential, (rates * dt).tolist(), gains.tolist()), Exponential(math.inf, last))

    def of_start(self, alpha: float, times: np.ndarray) -> np.ndarray:
        """What h(0) = 1 adds to D^alpha h."""
        return 0 * times

    @abstractmethod
    def rate(self, alpha: float) -> float:
        """One over the kernel's time scale, which steps must resolve before an order shows."""

    def smooth_order(self, alpha: float) -> float:
        """Of L1, on a smooth u."""
        return 2.0

    @abstractmethod
    def rough_orders(self, alpha: float, power: float) -> tuple[float, float]:
        """What a term t^power leaves of L1's order on even steps: at T, and over all times."""

    def l1_bound(self, alpha: float, weight: float) -> float:
        """C in |error of weight * L1| <= C T max|h''| dt^2. It is infinite where theory gives none."""
        return math.inf


@dataclass(frozen=True)
class CaputoFabrizio(Kernel):
    """K = exp(-beta lag) / (1 - alpha), with beta = alpha/(1 - alpha)."""

    name, label, title, is_bounded = "cf", "CF", "Caputo-Fabrizio", True
    has_cusp = False

    def exponentials(self, alpha: float, shortest: float, longest: float) -> tuple[np.ndarray, np.ndarray]:
        return np.array([self.rate(alpha)]), np.array([1 / (1 - alpha)])

    def integral(self, alpha: float, lags: np.ndarray) -> np.ndarray:
        return -np.expm1(-self.rate(alpha) * lags) / alpha

    def memory(self, alpha: float, dt: float, horizon: float = math.inf) -> Memory:
        exponent = self.rate(alpha) * dt
        return (Exponential(exponent, -math.expm1(-exponent) / (alpha * dt)),)

    def rate(self, alpha: float) -> float:
        return alpha / (1 - alpha)

    def rough_orders(self, alpha: float, power: float) -> tuple[float, float]:
        return power + 1, power + 1

    def l1_bound(self, alpha: float, weight: float) -> float:
        return weight * alpha / (8 * (1 - alpha) ** 2)  # Lemma 2.1 of the paper


@dataclass(frozen=True)
class Caputo(Kernel):
    """K = lag^-alpha / gamma(1 - alpha) = sin(pi alpha)/pi * integral_0^inf r^(alpha - 1) exp(-r lag) dr."""

    name, label, title, is_bounded = "caputo", "Caputo", "Caputo", False

    def exponentials(self, alpha: float, shortest: float, longest: float) -> tuple[np.ndarray, np.ndarray]:
        """The trapezoidal rule in y, where r = exp(y - exp(-y)) / longest (W. McLean, arXiv:1606.00123)."""
        y = np.arange(-math.log(FORGOTTEN / alpha), math.log(FORGOTTEN * longest / shortest) + _SPACING, _SPACING)
        logarithms = y - np.exp(-y) - math.log(longest)
        weights = _SPACING * math.sin(math.pi * alpha) / math.pi * np.exp(alpha * logarithms) * (1 + np.exp(-y))
        return np.exp(logarithms), weights

    def integral(self, alpha: float, lags: np.ndarray) -> np.ndarray:
        return lags ** (1 - alpha) / math.gamma(2 - alpha)

    def rate(self, alpha: float) -> float:
        return 0.0

    def smooth_order(self, alpha: float) -> float:
        return 2 - alpha

    def rough_orders(self, alpha: float, power: float) -> tuple[float, float]:
        """Kopteva, Math. Comp. 88 (2019); Stynes, O'Riordan and Gracia, SIAM J. Numer. Anal. 55 (2017)."""
        return power + 1 - alpha, power


@dataclass(frozen=True)
class RiemannLiouville(Caputo):
    """Caputo's derivative, and h(0) t^-alpha / gamma(1 - alpha)."""

    name, label, title, sees_start = "rl", "RL", "Riemann-Liouville", True

    def of_start(self, alpha: float, times: np.ndarray) -> np.ndarray:
        return times**-alpha / math.gamma(1 - alpha)


_PANEL, _GAUSS_POINTS = 2.0, 9  # the width of a panel in log(r), and its nodes, which keep to ERROR_OF_SUMS
_SLOWEST, _FASTEST = 1e-10, 1e10  # r times the longest and the shortest lag, beyond which rates are lumped or dropped


@lru_cache(maxsize=256)
def _spectrum_of_mittag_leffler(alpha: float, low: int, high: int) -> tuple[np.ndarray, np.ndarray]:
    """log(r) and w in E_alpha(-lag^alpha) = sum w exp(-r lag), for r between exp(low) and exp(high).

    The density in y = log(r) is sin(pi alpha) / (2 pi (cosh(alpha y) + cos(pi alpha))). Panels shrink towards its peak.
    """
    near = math.pi * (1 - alpha) / alpha * 2.0 ** np.arange(-1, 60)
    cuts = np.concatenate([np.arange(low, high + _PANEL, _PANEL), near[near < 2], -near[near < 2]])
    nodes, shares = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    a, b = np.transpose(list(pairwise(np.unique(cuts[cuts >= low]))))[:, :, None]
    y, angle = np.ravel((a + b + (b - a) * nodes) / 2), math.pi * alpha
    density = math.sin(angle) / (4 * math.pi * (np.sinh(alpha * y / 2) ** 2 + math.cos(angle / 2) ** 2))
    below = math.atan2(math.sin(angle), math.exp(-alpha * low) + math.cos(angle)) / angle
    return np.append(-np.inf, y), np.append(below, density * np.ravel((b - a) * shares / 2))


@dataclass(frozen=True)
class AtanganaBaleanu(Kernel):
    """K = E_alpha(-beta lag^alpha) / (1 - alpha), with beta = alpha/(1 - alpha)."""

    name, label, title, is_bounded = "abc", "ABC", "Atangana-Baleanu", True
    cost_of_weights = 2e4

    def _between(self, alpha: float, slowest: float, fastest: float) -> tuple[np.ndarray, np.ndarray]:
        unit = math.log(alpha / (1 - alpha)) / alpha
        low, high = (2 * math.floor((math.log(rate) - unit) / 2) for rate in (slowest, fastest))
        logarithms, weights = _spectrum_of_mittag_leffler(alpha, low, high + 2)
        return np.exp(logarithms + unit), weights / (1 - alpha)

    def exponentials(self, alpha: float, shortest: float, longest: float) -> tuple[np.ndarray, np.ndarray]:
        return self._between(alpha, _SLOWEST / longest, FORGOTTEN / shortest)

    def integral(self, alpha: float, lags: np.ndarray) -> np.ndarray:
        found, positive = np.zeros(lags.shape), lags[lags > 0]
        rates, weights = self._between(alpha, _SLOWEST / positive.max(), _FASTEST / positive.min())
        found[lags > 0] = positive * (mean_decay(np.outer(positive, rates)) @ weights)
        return found

    def rate(self, alpha: float) -> float:
        return float((alpha / (1 - alpha)) ** (1 / alpha))

    def rough_orders(self, alpha: float, power: float) -> tuple[float, float]:
        return power + 1, power + alpha


CAPUTO_FABRIZIO, CAPUTO, RIEMANN_LIOUVILLE, ATANGANA_BALEANU = _ALL = (
    CaputoFabrizio(),
    Caputo(),
    RiemannLiouville(),
    AtanganaBaleanu(),
)
KERNELS: dict[str, Kernel] = {kernel.name: kernel for kernel in _ALL}
DEFAULT_KERNEL: Kernel = CAPUTO_FABRIZIO


def kernel_named(name: str | None = None) -> Kernel:
    known = KERNELS | {kernel.title.lower(): kernel for kernel in _ALL}
    if name is not None and str(name).strip().lower() not in known:
        raise InputError(f"unknown kernel '{name}': choose from {', '.join(KERNELS)}.")
    return DEFAULT_KERNEL if name is None else known[name.strip().lower()]
