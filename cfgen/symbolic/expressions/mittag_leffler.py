"""The Mittag-Leffler function in high precision: from its power series, or its asymptotic one, wherever they serve."""

import math
from functools import lru_cache

import mpmath
import numpy as np
from mpmath import mpf

_TERM_COUNTS = (64, 256, 2048)  # the series lengths that are tried. Only a small a, with |z| near 1, needs more.
_TAIL = 8  # terms that must be negligible, since single ones vanish at the poles of gamma
_GUARD_BITS = 24
_LARGEST_RADIUS = 1e18  # |z|^(1/a), beyond which exp of it is no longer worked out


@lru_cache(maxsize=256)
def _coefficient_sizes(a: float, b: float, count: int) -> np.ndarray:
    """log2 |1/gamma(a k + b)| for k below `count`."""
    arguments = (a * k + b for k in range(count))
    return np.array([-math.inf if x <= 0 and x % 1 == 0 else -math.lgamma(x) for x in arguments]) / math.log(2)


@lru_cache(maxsize=256)
def _known_coefficients(a: mpf, b: mpf, bits: int) -> list[tuple[int, int]]:
    """The cached list that `_coefficients` extends in place. It starts empty."""
    return []


def _coefficients(a: mpf, b: mpf, count: int, bits: int) -> list[tuple[int, int]]:
    """The coefficients 1/gamma(a k + b) for at least `count` values of k, each as (m, e) in m 2^e."""
    bits = 128 * math.ceil(bits / 128)
    known = _known_coefficients(a, b, bits)
    if len(known) < count:
        with mpmath.workprec(bits):
            known[len(known) :] = [_mantissa_and_exponent(mpmath.rgamma(a * k + b)) for k in range(len(known), count)]
    return known


def _mantissa_and_exponent(x: mpf) -> tuple[int, int]:
    return (-x.man if x < 0 else x.man), x.exp


def _shifted(number: int, bits: int) -> int:
    """number * 2^bits, rounded down."""
    return number << bits if bits >= 0 else number >> -bits


def _series(a: mpf, b: mpf, z: mpf, most_terms: float) -> mpf | None:
    """sum_k z^k / gamma(a k + b), or None if its terms are not negligible by `most_terms`.

    It is Horner's rule in whole numbers, which is ten times as quick as in mpmath's.
    """
    mantissa, exponent = _mantissa_and_exponent(z)
    log_z = math.log2(abs(mantissa)) + exponent
    for count in _TERM_COUNTS:
        sizes = _coefficient_sizes(float(a), float(b), count) + log_z * np.arange(count)
        sizes = sizes[: int(min(count, most_terms))]
        nonzero = np.flatnonzero(sizes > -math.inf)
        if not len(nonzero):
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


def _residues(a: mpf, b: mpf, z: mpf) -> mpf:
    """The sum of the residues of exp(s) s^(a - b)/(s^a - z). With a = 1 and z < 0, the two poles are one."""
    if z < 0 and a < 1:
        return mpf(0)
    pole = abs(z) ** (1 / a) * (mpmath.expjpi(1 / a) if z < 0 else 1)
    if abs(pole) > _LARGEST_RADIUS and (z > 0 or a == 2):
        return mpmath.inf if z > 0 else mpmath.nan
    if mpmath.re(pole) < -_LARGEST_RADIUS:
        return mpf(0)
    pole_count = 2 if z < 0 and a > 1 else 1
    return pole_count * mpmath.re(pole ** (1 - b) * mpmath.exp(pole)) / a


@lru_cache(maxsize=16)
def _parabola(a: mpf, b: mpf, bits: int) -> tuple[float, mpf, list[tuple[mpmath.mpc, mpmath.mpc]]]:
    """A quadrature on a parabolic contour: (width, step, nodes). Each node is (the weight of 1/(s^a - z), s^a)."""
    exponent = bits * math.log(2)
    width = exponent / 8 + max(float(b), 0)
    step = 2 * mpmath.pi / (exponent + 2 * width + 4 * abs(b))
    count = int(math.sqrt(1 + (exponent + 3 * abs(b)) / width) / step) + 1
    roots = [mpmath.mpc(1, (k + 0.5) * step) for k in range(count)]
    nodes = [(2 * step * width / mpmath.pi * root, width * root**2) for root in roots]
    return width, step, [(weight * mpmath.exp(s) * s ** (a - b), s**a) for weight, s in nodes]


def _by_contour(a: mpf, b: mpf, z: mpf) -> mpf:
    """E_{a,b}(z) for a < 1, by inverting its Laplace transform on a parabola."""
    bits = mpmath.mp.prec + 2 * _GUARD_BITS
    with mpmath.workprec(2 * bits):
        width, step, nodes = _parabola(a, b, bits)
        total = mpmath.fsum((weight / (power - z)).real for weight, power in nodes)
        reach = mpmath.sqrt(z ** (1 / a) / width) if z > 0 else 0
        if reach > max(b, 0) * step / mpmath.pi:
            total += _residues(a, b, z) / (1 + mpmath.exp(2 * mpmath.pi / step * (1 - reach)))
        return total


def precise_mittag_leffler(a: mpf, b: mpf, z: mpf) -> mpf:
    """E_{a,b}(z) = sum_k z^k / gamma(a k + b) in mpmath's working precision. It is NaN unless z is finite and real."""
    a, b, z = map(mpmath.mpmathify, (a, b, z))
    if not mpmath.isfinite(z) or mpmath.im(z):
        return mpmath.nan
    z = mpmath.re(z)
    if not z:
        return mpmath.rgamma(b)
    size = min(max(abs(float(z)), 1e-300), 1e300)
    radius = math.exp(min(math.log(size) / float(a), 700))  # |z|^(1/a), kept within the range of doubles
    if radius > mpmath.mp.prec / 2 + abs(b):  # the asymptotic series' least term is about exp(-radius)
        with mpmath.extraprec(_GUARD_BITS):
            tail = _series(-a, b - a, 1 / z, (radius + float(b)) / float(a))
            if tail is not None:
                return _residues(a, b, z) - tail / z
    total = _series(a, b, z, math.inf)
    if total is None:
        total = _by_contour(a, b, z)
    return +total  # the plus rounds to the working precision
