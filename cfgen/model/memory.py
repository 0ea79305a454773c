"""Memory kernels K(t, s) with their parameters. They know nothing of the schemes that turn them into weights."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from cfgen.model.special import mittag_leffler

ERROR_OF_SUMS = 1e-10  # the default relative error of a sum of exponentials. The constants below are set for it.
NEGLIGIBLE_EXPONENT = 30.0  # an exponent beyond which a term no longer counts: exp(-30) is 1e-13
_SPACING = 0.4  # of the rates' logarithms. The trapezoidal rule then errs by exp(-pi^2 / 0.4) = 2e-11.
_GAUSS_POINTS = 9  # in a panel of log(r)
_PANEL = 2.0  # the width of such a panel

Place = Sequence[np.ndarray]  # the coordinates of some points in space
Exponentials = tuple[np.ndarray, np.ndarray]  # rising rates r and weights w, in K(lag) = sum w exp(-r lag)


def mean_decay(exponents: np.ndarray) -> np.ndarray:
    """(1 - exp(-z))/z, the mean of exp(-z s) over 0 < s < 1."""
    z = -np.maximum(exponents, 1e-300)
    return np.expm1(z) / z


def gamma(x: Any) -> Any:
    """The gamma function of a number or an array. SciPy is slow to import, so only an array asks for it."""
    if np.ndim(x) == 0:
        return math.gamma(x)
    from scipy import special

    return special.gamma(x)


def _more_digits(error: float) -> float:
    """The digits that this relative error asks of a sum of exponentials, as a multiple of the default digits."""
    return math.log(error) / math.log(ERROR_OF_SUMS)


class MemoryKernel(ABC):
    """K(t, s), with s = t - lag. A subclass gives its values, and says how it behaves as the lag goes to 0."""

    cost = 1  # of one value, as a multiple of the cost of one power

    @abstractmethod
    def __call__(self, t: np.ndarray, lag: np.ndarray) -> np.ndarray:
        """K(t, t - lag).

        The arguments end in an axis of length 1. So does the result, or else in one for the points given to `at`.
        """

    @property
    def power(self) -> float:
        """The p for which K is like lag^p as the lag goes to 0. Where p varies, this is the lowest."""
        return 0.0

    def power_at(self, t: np.ndarray) -> np.ndarray | float:
        """The leading `power` at these times."""
        return self.power

    @property
    def next_power(self) -> float:
        """The q for which K/lag^power is like a constant plus lag^q. It is 1 if that quotient is smooth."""
        return 1.0

    @property
    def rate(self) -> float:
        """One over the time scale on which K/lag^power changes, which steps must resolve before an order shows."""
        return 0.0

    @property
    def is_bounded(self) -> bool:
        return self.power >= 0

    @property
    def has_cusp(self) -> bool:
        """Whether K has a fractional power at lag 0, so that solutions start like a fractional power of t."""
        return self.power % 1 != 0 or self.next_power != 1

    @property
    def is_standard(self) -> bool:
        """Whether it behaves as the theory of L1 assumes: like one power of the lag, and with no other singularity."""
        return True

    @property
    def parts(self) -> Sequence[tuple[float, "MemoryKernel"]]:
        """The (weight, kernel) pairs that add up to K, each with a single `power`."""
        return [(1.0, self)]

    @property
    def places(self) -> int:
        """The number of points in space for which K has values of its own."""
        return 1

    def at(self, place: Place) -> "MemoryKernel":
        """The kernel at these points in space. One that does not depend on space returns itself."""
        return self

    def exponentials(self, shortest: float, longest: float, error: float = ERROR_OF_SUMS) -> Exponentials | None:
        """K as a sum of exponentials between these lags, to this relative error. None if it has no such sum."""
        return None

    def integral(self, t: np.ndarray, lag: np.ndarray) -> np.ndarray | None:
        """The integral of K over the lags from 0 to `lag`, or None if that has no closed form."""
        return None


@dataclass(frozen=True)
class ExponentialLaw(MemoryKernel):
    """The Caputo-Fabrizio kernel exp(-beta lag) / (1 - alpha), with beta = alpha/(1 - alpha)."""

    alpha: float

    def __call__(self, t: np.ndarray, lag: np.ndarray) -> np.ndarray:
        return np.exp(-self.rate * lag) / (1 - self.alpha)

    @property
    def rate(self) -> float:
        return self.alpha / (1 - self.alpha)

    def exponentials(self, shortest: float, longest: float, error: float = ERROR_OF_SUMS) -> Exponentials:
        return np.array([self.rate]), np.array([1 / (1 - self.alpha)])

    def integral(self, t: np.ndarray, lag: np.ndarray) -> np.ndarray:
        return -np.expm1(-self.rate * lag) / self.alpha


@dataclass(frozen=True)
class PowerLaw(MemoryKernel):
    """The kernel lag^-alpha / gamma(1 - alpha), alpha < 1: Caputo's, or for alpha < 0 that of an integral."""

    alpha: float

    def __call__(self, t: np.ndarray, lag: np.ndarray) -> np.ndarray:
        return lag**-self.alpha / gamma(1 - self.alpha)

    @property
    def power(self) -> float:
        return -self.alpha

    def exponentials(self, shortest: float, longest: float, error: float = ERROR_OF_SUMS) -> Exponentials | None:
        """A quadrature of K = sin(pi alpha)/pi * integral_0^inf r^(alpha - 1) exp(-r lag) dr, or None if alpha <= 0.

        This is the trapezoidal rule in y, where r = exp(y - exp(-y)) / longest (W. McLean, arXiv:1606.00123).
        """
        alpha = self.alpha
        if alpha <= 0:
            return None
        spacing = _SPACING / _more_digits(error)
        forgotten = NEGLIGIBLE_EXPONENT * _more_digits(error)
        y = np.arange(-math.log(forgotten / alpha), math.log(forgotten * longest / shortest) + spacing, spacing)
        logarithms = y - np.exp(-y) - math.log(longest)
        weights = spacing * math.sin(math.pi * alpha) / math.pi * np.exp(alpha * logarithms) * (1 + np.exp(-y))
        return np.exp(logarithms), weights

    def integral(self, t: np.ndarray, lag: np.ndarray) -> np.ndarray:
        return lag ** (1 - self.alpha) / gamma(2 - self.alpha)


@lru_cache(maxsize=256)
def _spectrum_of_mittag_leffler(alpha: float, low: int, high: int, points: int) -> tuple[np.ndarray, np.ndarray]:
    """log(r) and w in E_alpha(-lag^alpha) = sum w exp(-r lag), for r between exp(low) and exp(high).

    The density in y = log(r) is sin(pi alpha) / (2 pi (cosh(alpha y) + cos(pi alpha))). Panels shrink towards its peak.
    """
    near = math.pi * (1 - alpha) / alpha * 2.0 ** np.arange(-1, 60)
    cuts = np.concatenate([np.arange(low, high + _PANEL, _PANEL), near[near < 2], -near[near < 2]])
    nodes, shares = np.polynomial.legendre.leggauss(points)
    a, b = np.transpose(list(pairwise(np.unique(cuts[cuts >= low]))))[:, :, None]
    y = np.ravel((a + b + (b - a) * nodes) / 2)
    angle = math.pi * alpha
    density = math.sin(angle) / (4 * math.pi * (np.sinh(alpha * y / 2) ** 2 + math.cos(angle / 2) ** 2))
    below = math.atan2(math.sin(angle), math.exp(-alpha * low) + math.cos(angle)) / angle
    return np.append(-np.inf, y), np.append(below, density * np.ravel((b - a) * shares / 2))


@dataclass(frozen=True)
class MittagLefflerLaw(MemoryKernel):
    """The Atangana-Baleanu kernel E_alpha(-beta lag^alpha) / (1 - alpha), with beta = alpha/(1 - alpha)."""

    alpha: float
    cost = 40

    def __call__(self, t: np.ndarray, lag: np.ndarray) -> np.ndarray:
        alpha = self.alpha
        return mittag_leffler(alpha, 1, -alpha / (1 - alpha) * lag**alpha) / (1 - alpha)

    @property
    def next_power(self) -> float:
        return self.alpha

    @property
    def rate(self) -> float:
        return float((self.alpha / (1 - self.alpha)) ** (1 / self.alpha))

    def _between(self, slowest: float, fastest: float, points: int) -> Exponentials:
        """K's exponentials with rates between these two.

        Slower ones are lumped at the rate 0, and faster ones dropped.
        """
        alpha = self.alpha
        unit = math.log(alpha / (1 - alpha)) / alpha
        low, high = (2 * math.floor((math.log(rate) - unit) / 2) for rate in (slowest, fastest))
        logarithms, weights = _spectrum_of_mittag_leffler(alpha, low, high + 2, points)
        return np.exp(logarithms + unit), weights / (1 - alpha)

    def exponentials(self, shortest: float, longest: float, error: float = ERROR_OF_SUMS) -> Exponentials:
        more = _more_digits(error)
        return self._between(error / longest, more * NEGLIGIBLE_EXPONENT / shortest, round(_GAUSS_POINTS * more**1.5))

    def integral(self, t: np.ndarray, lag: np.ndarray) -> np.ndarray:
        alpha = self.alpha
        if np.ndim(alpha):
            return lag * mittag_leffler(alpha, 2, -alpha / (1 - alpha) * lag**alpha) / (1 - alpha)
        found = np.zeros(lag.shape)
        positive = lag[lag > 0]
        slowest = ERROR_OF_SUMS / positive.max()
        fastest = 1 / (ERROR_OF_SUMS * positive.min())
        rates, weights = self._between(slowest, fastest, _GAUSS_POINTS)
        found[lag > 0] = positive * (mean_decay(np.outer(positive, rates)) @ weights)
        return found
