"""The Mittag-Leffler function in doubles. Generated modules get a copy, so it may need only NumPy and SciPy."""

from typing import Any

import numpy as np


def inverse_laplace(a: float, b: float, z: np.ndarray, m: int) -> np.ndarray:
    """Of s^(a - b) (s^a/z)^m / (s^a - z) at time 1, by the midpoint rule in u on the parabola width (1 + i u)^2."""
    width, power = max(1.5, b), a + m * a - b
    step = 0.17 / np.sqrt(width)
    if a > 1:  # As z varies, a pole crosses the parabola. It shall do so halfway between two nodes.
        crossing = np.tan(np.pi / (2 * a))
        step = crossing / np.ceil(crossing / step)
    u = np.arange(step / 2, np.sqrt((48 + 3 * max(power, 0)) / width), step)
    s = width * (1 + 1j * u) ** 2
    weights = 2 * step * width / np.pi * (1 + 1j * u) * np.exp(s) * s**power
    total = np.zeros(z.shape)
    for weight, root in zip(weights.tolist(), (s**a).tolist(), strict=True):
        total += (weight / (root - z)).real
    total *= (1 / z) ** m
    # A pole counts in full outside the parabola and not at all inside it. Near it, this share also mends the rule.
    has_pole = (z > 0) | (a > 1)
    with np.errstate(all="ignore"):
        size, angle = np.minimum(np.abs(z[has_pole]) ** (1 / a), 1e300), np.pi / a * (z[has_pole] < 0)
        reach = np.sqrt(size / width) * np.exp(0.5j * angle)
        exponent = size * np.exp(1j * angle) + (1 - b) * (np.log(size) + 1j * angle)
        exponent -= np.log(1 + np.exp(2 * np.pi / step * (1 - reach)))
        residue = np.where(angle > 0, 2, 1) / a * np.exp(exponent.real) * np.cos(exponent.imag)
    total[has_pole] += np.where(reach.real > max(b, 0) * step / np.pi, residue, 0)
    return total


def mittag_leffler(a: Any, b: Any, z: Any) -> Any:
    """sum_k z^k / gamma(a k + b), for real z and 0 < a <= 2."""
    from scipy.special import rgamma

    if np.ndim(a) or np.ndim(b):  # with a variable order
        a, b, z = np.broadcast_arrays(a, b, z)
        order, found = np.lexsort((a.ravel(), b.ravel())), np.empty(z.shape)
        for own in np.split(order, 1 + np.flatnonzero((np.diff(a.flat[order]) != 0) | (np.diff(b.flat[order]) != 0))):
            found.flat[own] = mittag_leffler(a.flat[own[0]], b.flat[own[0]], z.flat[own]) if len(own) else 0
        return found
    a, b, z = float(a), float(b), np.asarray(z, dtype=float)
    value, is_near = np.empty(z.shape), np.abs(z) <= 0.5
    terms = rgamma(a * np.arange(64) + b)
    sizes = np.abs(terms) * np.abs(z[is_near]).max(initial=0) ** np.arange(64)
    count = 2 + np.flatnonzero(sizes >= 1e-18 * sizes.max()).max()
    value[is_near] = np.polyval(terms[:count][::-1], z[is_near])
    # Further out, two terms of the asymptotic series are exact, so that nothing cancels where the first is 0.
    is_far = np.abs(z) > (2 + abs(b)) ** a
    if is_far.any():
        far = z[is_far]
        value[is_far] = inverse_laplace(a, b, far, 2) - (rgamma(b - a) + rgamma(b - 2 * a) / far) / far
    if (between := ~(is_near | is_far)).any():
        value[between] = inverse_laplace(a, b, z[between], 0)
    return value[()]
