"""Quadrature weights for the kernel K(r) = r^(p-1) / gamma(p).

Convolution with K is the fractional integral of order p. Caputo's derivative is that of u', with p = 1 - alpha.
"""

from math import gamma

import numpy as np


def areas(far, lengths, p):
    """The integral of K(t - s) over each interval of s. It starts at t - far, and has the given length."""
    with np.errstate(divide="ignore"):  # log(0) for the interval that ends at t
        share = -np.expm1(p * np.log1p(-lengths / far))  # far^p - (far - length)^p loses its digits on graded steps
    return far**p * share / gamma(p + 1)


def areas_and_moments(far, lengths, p):
    """The `areas`, and the integral of K(t - s) (s - middle) / length over each interval."""
    area = areas(far, lengths, p)
    x = lengths / far
    scale = far**p / gamma(p)
    closed_form = (area / x + p * area - scale) / (p + 1) - area / 2
    series = scale * (1 - p) * x**2 * (1 / 12 + (2 - p) * x * (1 / 24 + (3 - p) * x / 80))
    return area, np.where(x < 1e-3, series, closed_form)  # the closed form cancels for short, distant intervals


def intervals(times, k, sigma=1):
    """(far, lengths) of the k intervals from 0 to t = t_{k-1} + sigma dt_k. The last one ends at t."""
    lengths = np.diff(times[: k + 1])
    lengths[-1] *= sigma
    far = times[k - 1] - times[:k] + lengths[-1]
    return far, lengths


def is_even(times):
    return np.allclose(np.diff(times), times[1], rtol=1e-9, atol=0)


def areas_by_step(times, p, sigma=1):
    """For k = 1, 2, ..., the `areas` of the k `intervals`, oldest first."""
    steps = len(times) - 1
    if is_even(times):
        area = areas(*intervals(times, steps, sigma), p)
        return (area[-k:] for k in range(1, steps + 1))
    return (areas(*intervals(times, k, sigma), p) for k in range(1, steps + 1))


def moments_by_step(times, p, sigma=1):
    """For k = 1, 2, ..., the `areas_and_moments` of the k `intervals`, oldest first."""
    steps = len(times) - 1
    if is_even(times):
        area, moment = areas_and_moments(*intervals(times, steps, sigma), p)
        return ((area[-k:], moment[-k:]) for k in range(1, steps + 1))
    return (areas_and_moments(*intervals(times, k, sigma), p) for k in range(1, steps + 1))


def power_series(polynomial, power, count):
    """The first Taylor coefficients of polynomial(z)^power, by J. C. P. Miller's recurrence. Lowest degree first."""
    series = [polynomial[0] ** power]
    for k in range(1, count):
        degrees = range(1, min(k + 1, len(polynomial)))
        total = sum(((power + 1) * j - k) * polynomial[j] * series[k - j] for j in degrees)
        series.append(total / (k * polynomial[0]))
    return np.array(series, dtype=float)


def sum_of_exponentials(alpha, shortest, longest, tolerance):
    """(rates, weights) with r^-alpha = sum(weights exp(-rates r)) to a relative tolerance, for r in the given range.

    This is the trapezoid rule in log s for r^-alpha = 1/gamma(alpha) * integral of exp(-r s) s^(alpha-1) ds.
    """
    digits = np.log(10 / tolerance)
    spacing = np.pi**2 / digits
    lowest = np.log(tolerance) / alpha - np.log(longest)
    highest = np.log(digits / shortest)
    rates = np.exp(np.arange(lowest, highest + spacing, spacing))
    return rates, spacing * rates**alpha / gamma(alpha)
