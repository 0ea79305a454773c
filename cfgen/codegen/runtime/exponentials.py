"""Closed forms of integrals against exp(-beta (t - s)) that keep their digits."""

from typing import Any

import numpy as np


def power_exp(m: int, w: Any, beta: float, t: Any) -> Any:
    """integral_0^t s^m exp(w s) exp(-beta (t - s)) ds, for a whole m."""
    z = (w + beta) * t
    size = np.abs(z)
    smallest, largest = size.min(initial=np.inf), size.max(initial=0)
    growth = np.exp(w * t) if np.ndim(w) or w else 1.0
    if not largest <= m + 1:
        # Integration by parts, which gives the textbook formula. It cancels where z is small.
        closed = (growth - np.exp(-beta * t)) / (w + beta)
        for k in range(1, m + 1):
            closed = (t**k * growth - k * closed) / (w + beta)
        if smallest > m + 1:
            return closed
        z = np.where(size <= m + 1, z, 0)
    # Its power series in z, which also holds at the resonance w = -beta.
    reach, coefficients = min(m + 1, float(largest)) / (m + 1), [1 / (m + 1)]
    while coefficients[-1] * reach ** (len(coefficients) - 1) > 1e-17 * coefficients[0]:
        coefficients.append(coefficients[-1] * (m + 1) / (m + 1 + len(coefficients)))
    ratio, series = z / -(m + 1), 0 * z
    for coefficient in reversed(coefficients):
        series *= ratio
        series += coefficient
    series = t**m * t * growth * series
    return series if largest <= m + 1 else np.where(size <= m + 1, series, closed)


def power_exp_cos(m: int, a: Any, b: Any, beta: float, t: Any) -> Any:
    """integral_0^t s^m exp(a s) cos(b s) exp(-beta (t - s)) ds."""
    return np.real(power_exp(m, a + 1j * b, beta, t))


def power_exp_sin(m: int, a: Any, b: Any, beta: float, t: Any) -> Any:
    """integral_0^t s^m exp(a s) sin(b s) exp(-beta (t - s)) ds."""
    return np.imag(power_exp(m, a + 1j * b, beta, t))


def real_power_exp(p: Any, w: Any, beta: float, t: Any) -> Any:
    """integral_0^t s^p exp(w s) exp(-beta (t - s)) ds for p > -1, in whichever of Kummer's forms cannot overflow."""
    from scipy.special import hyp1f1

    z = (w + beta) * t
    kummer = hyp1f1(np.where(z > 0, 1.0, p + 1.0), p + 2.0, -np.abs(z))
    return t ** (p + 1.0) / (p + 1) * np.exp(np.maximum(w, -beta) * t) * kummer
