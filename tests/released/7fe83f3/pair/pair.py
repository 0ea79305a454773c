"""A manufactured solution of an equation with Atangana-Baleanu derivatives.

    D(u, 0.5) = -u*v + f1
    D(v, 0.7) = 2*u + f2
    u = exp(t)
    v = t**2
    0 < t <= 1
    D(h, alpha) = 1/(1 - alpha) * integral_0^t h'(s) E_alpha(-beta (t - s)^alpha) ds, beta = alpha/(1 -
        alpha)

The forcing f has no closed form here, and is computed by quadrature.

To remake it:
    cfgen manufacture 'u = exp(t); v = t^2' --equation 'D(u, 0.5) = -u*v; D(v, 0.7) = k*u' --kernel abc --param
    k=2 --name pair

Written by cfgen 0.1.0. It needs only NumPy and SciPy.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

ALPHAS = (0.5, 0.7)
DOMAIN = ()
T = 1.0
KERNEL = "abc"
PARAMETERS = {"k": 2.0}
# in VARIABLES they are u1, u2 and so on, or u if there is one
UNKNOWNS = ("u", "v")
EQUATION = "D(u, 0.5) = -u*v; D(v, 0.7) = 2*u"
VARIABLES = ("u1", "u2", "abc_1", "abc_2")
# (order, operand) of the last variables; order 1 is d/dt
TIME_OPERATORS = ((0.5, "u1", "abc"), (0.7, "u2", "abc"))
STRUCTURE = "nonlinear"


def on_arrays(function: Callable[..., Any]) -> Callable[..., Any]:
    """Take numbers or arrays, and return doubles of their broadcast shape."""

    @functools.wraps(function)
    def wrapped(*arguments: Any, **options: Any) -> Any:
        arrays = [np.asarray(argument, dtype=float) for argument in arguments]
        with np.errstate(all="ignore"):  # a branch that is not taken may overflow
            value = np.asarray(function(*arrays, **options), dtype=float)
        shape = np.broadcast(value, *arrays).shape
        is_fresh = value.shape == shape and not any(value is array for array in arrays)
        return (value if is_fresh else np.broadcast_to(value, shape).copy())[()]

    return wrapped


@on_arrays
def exact_u(t):
    """The exact solution u."""
    return np.exp(t)


@on_arrays
def initial_u():
    """u at t = 0."""
    return exact_u(0)


@on_arrays
def boundary_u(t):
    """u on the Dirichlet sides. Elsewhere it is wrong on purpose."""
    return exact_u(t) + 3.5


@on_arrays
def exact_v(t):
    """The exact solution v."""
    return t**2


@on_arrays
def initial_v():
    """v at t = 0."""
    return exact_v(0)


@on_arrays
def boundary_v(t):
    """v on the Dirichlet sides. Elsewhere it is wrong on purpose."""
    return exact_v(t) + 1.3


def integrand_1(t):
    """An integrand of the quadrature."""
    return np.exp(t)


def kernel_1(alpha, t):
    """The kernel at the lag t."""
    term_1 = 1 / (1 - alpha)
    return term_1 * mittag_leffler(alpha, 1, -term_1 * alpha * t**alpha)


def abc_derivative_1(t, alpha):
    """D^alpha of exp(t), by quadrature: no closed form is known."""
    beta = alpha / (1 - alpha)
    return np.where(t > 0, convolution(integrand_1, kernel_1, alpha, t, 0, 0), 0)


@on_arrays
def forcing_u(t):
    """The forcing of u's equation."""
    return t**2 * np.exp(t) + abc_derivative_1(t, 0.5)


def abc_derivative_2(t, alpha):
    """D^alpha of t**2."""
    beta = alpha / (1 - alpha)
    return 2 * t**2 * mittag_leffler(alpha, 3, -beta * t**alpha) / (1 - alpha)


@on_arrays
def forcing_v(t):
    """The forcing of v's equation."""
    return abc_derivative_2(t, 0.7) - 2 * np.exp(t)


@on_arrays
def exact(t):
    """exact for each of u, v, in that order."""
    return (exact_u(t), exact_v(t))


@on_arrays
def initial():
    """initial for each of u, v, in that order."""
    return (initial_u(), initial_v())


@on_arrays
def boundary(t):
    """boundary for each of u, v, in that order."""
    return (boundary_u(t), boundary_v(t))


@on_arrays
def forcing(t):
    """forcing for each of u, v, in that order."""
    return (forcing_u(t), forcing_v(t))


def residual(t, u1, u2, abc_1, abc_2):
    """The equation is residual = f. abc_1 is D(u1, 0.5). abc_2 is D(u2, 0.7)."""
    return (abc_1 + u1 * u2, abc_2 - 2 * u1)


def jacobian(t, u1, u2, abc_1, abc_2):
    """The partial derivatives of residual in u1, u2, abc_1, abc_2."""
    return ((u2, u1, 1, 0), (-2, 0, 0, 1))


@functools.cache
def clenshaw_curtis(n: int) -> tuple[np.ndarray, np.ndarray]:
    """The n + 1 nodes and weights on [0, 1], for an even n."""
    angles, j = np.pi * np.arange(n + 1) / n, np.arange(1, n // 2 + 1)
    weights = (1 - np.cos(2 * np.outer(angles, j)) @ (np.where(2 * j == n, 1, 2) / (4 * j**2 - 1))) / n
    weights[[0, -1]] /= 2
    return np.sin(angles / 2) ** 2, weights


def tanh_sinh_sums(g: Callable[..., Any], kernel: Callable[..., Any], alpha: float, *arrays: Any) -> Any:
    """integral_0^length (g(*others, s) - base) kernel(alpha, gap + length - s) ds, for length, gap, base, *others.

    The tanh-sinh rule takes a singularity at either end of a panel. Panels are halved until two such rules agree.
    """
    shape = np.broadcast(*arrays).shape
    length, gap, base, *others = (np.broadcast_to(array, shape).ravel() for array in arrays)
    u = np.arange(-96, 56) / 16
    before, after = 1 / (1 + np.exp(-np.pi * np.sinh(u))), 1 / (1 + np.exp(np.pi * np.sinh(u)))
    rule, signs = np.pi / 16 * np.cosh(u) * before * after, (-1.0) ** np.arange(len(u))
    total, mass, splits = np.zeros((3, len(length)))
    owners = np.flatnonzero(length > 0)
    pending = [(owners, 0 * length[owners], length[owners])]
    while pending:
        owner, a, b = pending.pop()
        if len(owner) > 256:  # to stay in the cache
            pending += [(owner[k : k + 256], a[k : k + 256], b[k : k + 256]) for k in range(0, len(owner), 256)]
            continue
        width, level = (b - a)[:, None], base[owner, None]
        weights = width * rule * kernel(alpha, (gap[owner] + (length[owner] - b))[:, None] + width * after)
        terms = (g(*(other[owner, None] for other in others), a[:, None] + width * before) - level) * weights
        terms[~np.isfinite(terms) & (rule < 1e-14)] = 0
        value, error, weight = terms.sum(axis=1), np.abs(terms @ signs), np.abs(terms).sum(axis=1)
        mass[owner] = np.maximum(mass[owner], weight + 100 * np.abs(level * weights).sum(axis=1))
        split = (error > 1e-12 * weight + 1e-16 * mass[owner]) & (b - a > 1e-14 * length[owner])
        # The rules never agree on rounding noise, which is harmless, or on too many waves, which is not.
        value[(splits[owner] > 2000) & (error > 1e-9 * mass[owner])] = np.nan
        split &= splits[owner] <= 2000
        np.add.at(total, owner[~split], value[~split])
        if split.any():
            np.add.at(splits, owner[split], 1)
            middle = (a + b)[split] / 2
            pending.append((np.tile(owner[split], 2), np.append(a[split], middle), np.append(middle, b[split])))
    return total.reshape(shape)


def convolution(g: Callable[..., Any], kernel: Callable[..., Any], alpha: float, *arrays: Any) -> Any:
    """The same. Many places with the same times share the integrals of Chebyshev's polynomials, where those fit g."""
    (length, gap, base), places = map(np.asarray, arrays[:3]), np.broadcast(0, *arrays[3:])
    shape, degrees, end = np.broadcast(*arrays).shape, np.arange(65)[:, None], length.max(initial=0)
    if not 256 <= places.size == np.prod(shape) / max(length.size, 1) or gap.any() or not 0 < end < np.inf:
        return tanh_sinh_sums(g, kernel, alpha, *arrays)

    def polynomial(j: Any, s: Any) -> Any:
        return np.cos(j * np.arccos(np.clip(2 * s / end - 1, -1, 1)))

    times, nodes = length.ravel(), end * clenshaw_curtis(64)[0]
    values = g(*(np.broadcast_to(x, places.shape).reshape(-1, 1) for x in arrays[3:]), nodes) + np.zeros(
        (places.size, 1)
    )
    series, at_the_ends = values @ np.linalg.inv(polynomial(degrees, nodes)), polynomial(degrees, times)
    doubt = np.abs(series[:, -8:]).max(axis=1) + 1e-16 * np.abs(values).max(axis=1)
    used = 1 + np.flatnonzero((np.abs(series) > doubt[:, None]).any(axis=0)).max(initial=0)
    moments = tanh_sinh_sums(polynomial, kernel, alpha, times, 0, at_the_ends[:used], degrees[:used])
    place, time = np.arange(places.size).reshape(places.shape), np.arange(length.size).reshape(length.shape)
    mass, last = tanh_sinh_sums(polynomial, kernel, alpha, length, 0, 0, 0), (series @ at_the_ends)[place, time]
    sums = (series[:, :used] @ moments)[place, time] + (last - base) * mass
    # Where base is g's last value, the two cancel, so it does no harm that `mass` misses part of a steep kernel.
    missed = ~(doubt[place] * mass <= 1e-13 * (np.abs(sums) + np.abs(base) * mass))
    sums[missed] = tanh_sinh_sums(g, kernel, alpha, *(np.broadcast_to(array, shape)[missed] for array in arrays))
    return sums


def mittag_leffler(a: float, b: float, z: Any) -> Any:
    """sum_k z^k / gamma(a k + b), for real z and 0 < a <= 2."""
    from scipy.special import rgamma

    a, b, z = float(a), float(b), np.asarray(z, dtype=float)
    value, has_pole = np.empty(z.shape), (z > 0) | (a > 1)
    is_near = np.abs(z) <= np.where(has_pole, (2 + abs(b)) ** a, 0.5)
    near, far, has_pole = z[is_near], z[~is_near], has_pole[~is_near]
    reach, coefficients = np.abs(near).max(initial=0), [rgamma(b)]
    while (k := len(coefficients)) * a + b < 3 or abs(coefficients[-1]) * reach ** (k - 1) > 1e-18 * rgamma(max(b, 1)):
        coefficients.append(rgamma(a * k + b))
        if reach <= 0.5 and k > 64:
            break
    value[is_near] = np.polyval(coefficients[::-1], near)
    # The series cancels further out. There its Laplace transform is inverted along a parabola, without its poles.
    pole = np.where(has_pole, np.abs(far), 1) ** (1 / a) * np.exp(1j * np.pi / a * (far < 0))
    residue = has_pole * pole ** (1 - b) / a * np.where(far > 0, 0.5, 1)
    total = 2 * (residue * np.exp(pole * has_pole)).real
    width = max(1.5, b)
    step = 0.17 / np.sqrt(width)
    for u in np.arange(0.5 * step, np.sqrt(45 / width), step) if far.size else ():
        s = width * (1 + 1j * u) ** 2
        weight, power = 2 * step * width / np.pi * (1 + 1j * u) * np.exp(s), s**a
        above, gap = weight * s ** (a - b), power.real - far
        total += (above.real * gap + above.imag * power.imag) / (gap * gap + power.imag**2)
        if has_pole.any():
            total -= (weight * (residue / (s - pole) + residue.conj() / (s - pole.conj()))).real
    value[~is_near] = total
    return value[()]
