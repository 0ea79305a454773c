"""Seeded fronts and pulses, with their derivatives from fixed Gauss rules in the feature's own variable."""

from dataclasses import dataclass
from math import gamma

import numpy as np
from scipy.special import erfcx, expit


def sech2(z):
    return 4 * expit(2 * z) * expit(-2 * z)


SLOPES = {
    "tanh(Z)": sech2,
    "erf(Z)": lambda z: 2 / np.sqrt(np.pi) * np.exp(-(z**2)),
    "atan(Z)": lambda z: 1 / (1 + z**2),
    "1/(1 + exp(-Z))": lambda z: expit(z) * expit(-z),
    "Z/sqrt(1 + Z^2)": lambda z: (1 + z**2) ** -1.5,
    "exp(-Z^2)": lambda z: -2 * z * np.exp(-(z**2)),
    "sech(Z)^2": lambda z: -2 * np.tanh(z) * sech2(z),
    "1/cosh(Z)^2": lambda z: -2 * np.tanh(z) * sech2(z),
    "1/(1 + Z^2)": lambda z: -2 * z / (1 + z**2) ** 2,
    "tanh(Z + 2) - tanh(Z - 2)": lambda z: sech2(z + 2) - sech2(z - 2),
    "sin(3*Z)*exp(-Z^2)": lambda z: (3 * np.cos(3 * z) - 2 * z * np.sin(3 * z)) * np.exp(-(z**2)),
    "Max(0, 1 - Z^2)^3": lambda z: -6 * z * np.maximum(0, 1 - z**2) ** 2,
}
_CUTS = np.append(np.arange(0, 8, 0.5), 8 * 1.4 ** np.arange(24))
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(14)


@dataclass(frozen=True)
class Feature:
    shape: str
    kernel: str
    alpha: float
    centre: float
    width: float
    T: float

    @classmethod
    def seeded(cls, shape, kernel, seed):
        rng = np.random.default_rng([seed, list(SLOPES).index(shape), len(kernel), ord(kernel[0])])
        T = float(rng.choice([1, 3, 20]))
        alpha = 0.5 if kernel == "abc" else round(rng.uniform(0.1, 0.9), 2)  # E_{1/2} has a closed form
        width = float(f"{T * 10 ** rng.choice([-4, rng.uniform(-4, -2)]):.1e}")
        return cls(shape, kernel, alpha, round(T * rng.uniform(0.1, 0.9), 3), width, T)

    def text(self, centre=None):
        return self.shape.replace("Z", f"((t - {centre or self.centre})/{self.width})")

    def times(self, count):
        near = self.centre + self.width * np.linspace(-6, 9, count // 10)
        return np.append(np.linspace(0, self.T, count - len(near) + 1)[1:], near)

    def memory(self, lag):
        alpha = self.alpha
        if self.kernel == "cf":
            return np.exp(-alpha / (1 - alpha) * lag) / (1 - alpha)
        return 2 * erfcx(np.sqrt(lag)) if self.kernel == "abc" else lag**-alpha / gamma(1 - alpha)

    def derivative(self, times):
        """And the integral of |h'| against the kernel. Riemann-Liouville's is without the term of h(0)."""
        first, last = -self.centre / self.width, (times[:, None] - self.centre) / self.width
        lags = np.maximum(2.0 ** np.arange(-46, 16), 8 * np.spacing(np.abs(last)))
        cuts = np.hstack([last - lags, np.append(-_CUTS, _CUTS) + 0 * last])
        cuts = np.sort(np.clip(cuts, first, end := last - lags[:, :1]))
        a, b = cuts[:, :-1, None], cuts[:, 1:, None]
        z, lag = a + (b - a) * (1 + _NODES) / 2, (last[:, :, None] - b) + (b - a) * (1 - _NODES) / 2
        terms = (b - a) / 2 * _WEIGHTS * SLOPES[self.shape](z) * self.memory(self.width * lag)
        sliver = SLOPES[self.shape](last) * (last - end) * self.memory(self.width * (last - end))
        sliver = sliver[:, 0] / (1 - self.alpha if self.kernel in ("caputo", "rl") else 1)
        return terms.sum(axis=(1, 2)) + sliver, np.abs(terms).sum(axis=(1, 2)) + np.abs(sliver)
