"""The Mittag-Leffler function in high precision: from its power series, or its asymptotic one, wherever they serve."""

import math
from functools import lru_cache

import mpmath
import numpy as np
from mpmath import mpf

_TERM_COUNTS = (64, 256, 2048)  # that are tried. Only a small a, with |z| near 1, needs more.
_TAIL = 8  # terms that must be negligible, since single ones vanish at the poles of gamma
_GUARD_BITS = 24
_LARGEST_RADIUS = 1e18  # |z|^(1/a), beyond which exp of it is no longer worked out


@lru_cache(maxsize=256)
def _coefficient_sizes(a: float, b: float, count: int) -> np.ndarray:
    """log2 |1/gamma(a k + b)|."""
    arguments = (a * k + b for k in range(count))
    return np.array([-math.inf if x <= 0 and x % 1 == 0 else -math.lgamma(x) for x in arguments]) / math.log(2)


@lru_cache(maxsize=256)
def _known_coefficients(a: mpf, b: mpf, bits: int) -> list[tuple[int, int]]:
    return []


def _coefficients(a: mpf, b: mpf, count: int, bits: int) -> list[tuple[int, int]]:
    """At least `count` of 1/gamma(a k + b), each as m and e in m 2^e."""
    bits = 128 * math.ceil(bits / 128)
    known = _known_coefficients(a, b, bits)
    if len(known) < count:
        with mpmath.workprec(bits):
            known[len(known) :] = [_whole_parts(mpmath.rgamma(a * k + b)) for k in range(len(known), count)]
    return known


def _whole_parts(x: mpf) -> tuple[int, int]:
    return (-x.man if x < 0 else x.man), x.exp


def _shifted(number: int, bits: int) -> int:
    return number << bits if bits >= 0 else number >> -bits


def _summed(a: mpf, b: mpf, z: mpf, most_terms: float) -> mpf | None:
    """sum_k z^k / gamma(a k + b), or None if its terms are not negligible by `most_terms`.

    It is Horner's rule in whole numbers, which is ten times as quick as in mpmath's.
    """
    mantissa, exponent = _whole_parts(z)
    log_z = math.log2(abs(mantissa)) + exponent
    for count in _TERM_COUNTS:
        sizes = _coefficient_sizes(float(a), float(b), count) + log_z * np.arange(count)
        sizes = sizes[: int(min(count, most_terms))]
        if not len(nonzero := np.flatnonzero(sizes > -math.inf)):
            return mpf(0)
        # However much the terms cancel, their sum is about as large as the first over z^2.
        resolution = sizes[nonzero[0]] - 2 * max(log_z, 0) - mpmath.mp.prec - _GUARD_BITS
        if sizes[-_TAIL:].max() < resolution:
            break
    else:
        return None
    used = int(np.flatnonzero(sizes >= resolution)[-1]) + 1
    coefficients = _coefficients(a, b, used, int(sizes.max() - resolution) + _GUARD_BITS)
    units = np.floor(resolution - log_z * np.arange(used + 1)).astype(int).tolist()
    total = 0
    for k in reversed(range(used)):
        coefficient, scale = coefficients[k]
        total = _shifted(total * mantissa, units[k + 1] + exponent - units[k]) + _shifted(coefficient, scale - units[k])
    return mpmath.ldexp(total, units[0])


def _of_poles(a: mpf, b: mpf, z: mpf) -> mpf:
    """The residues of exp(s) s^(a - b)/(s^a - z). With a = 1 and z < 0, the two poles are one."""
    if z < 0 and a < 1:
        return mpf(0)
    pole = abs(z) ** (1 / a) * (mpmath.expjpi(1 / a) if z < 0 else 1)
    if abs(pole) > _LARGEST_RADIUS and (z > 0 or a == 2):
        return mpmath.inf if z > 0 else mpmath.nan
    if mpmath.re(pole) < -_LARGEST_RADIUS:
        return mpf(0)
    return (2 if z < 0 and a > 1 else 1) * mpmath.re(pole ** (1 - b) * mpmath.exp(pole)) / a


@lru_cache(maxsize=16)
def _parabola(a: mpf, b: mpf, bits: int) -> tuple[float, mpf, list[tuple[mpmath.mpc, mpmath.mpc]]]:
    """Its width and step, and for each node the weight of 1/(s^a - z), and s^a."""
    exponent = bits * math.log(2)
    width = exponent / 8 + max(float(b), 0)
    step = 2 * mpmath.pi / (exponent + 2 * width + 4 * abs(b))
    count = int(math.sqrt(1 + (exponent + 3 * abs(b)) / width) / step) + 1
    roots = [mpmath.mpc(1, (k + 0.5) * step) for k in range(count)]
    nodes = [(2 * step * width / mpmath.pi * root, width * root**2) for root in roots]
    return width, step, [(weight * mpmath.exp(s) * s ** (a - b), s**a) for weight, s in nodes]


def _by_contour(a: mpf, b: mpf, z: mpf) -> mpf:
    """For a < 1, by inverting the Laplace transform."""
    bits = mpmath.mp.prec + 2 * _GUARD_BITS
    with mpmath.workprec(2 * bits):
        width, step, nodes = _parabola(a, b, bits)
        total = mpmath.fsum((weight / (power - z)).real for weight, power in nodes)
        reach = mpmath.sqrt(z ** (1 / a) / width) if z > 0 else 0
        if reach > max(b, 0) * step / mpmath.pi:
            total += _of_poles(a, b, z) / (1 + mpmath.exp(2 * mpmath.pi / step * (1 - reach)))
        return total


def precise_mittag_leffler(a: mpf, b: mpf, z: mpf) -> mpf:
    a, b, z = map(mpmath.mpmathify, (a, b, z))
    if not mpmath.isfinite(z) or mpmath.im(z):
        return mpmath.nan
    if not (z := mpmath.re(z)):
        return mpmath.rgamma(b)
    radius = math.exp(min(math.log(min(max(abs(float(z)), 1e-300), 1e300)) / float(a), 700))
    if radius > mpmath.mp.prec / 2 + abs(b):  # the asymptotic series' least term is about exp(-radius)
        with mpmath.extraprec(_GUARD_BITS):
            tail = _summed(-a, b - a, 1 / z, (radius + float(b)) / float(a))
            if tail is not None:
                return _of_poles(a, b, z) - tail / z
    total = _summed(a, b, z, math.inf)
    return +(_by_contour(a, b, z) if total is None else total)
