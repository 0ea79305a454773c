"""A manufactured solution of an equation with Caputo-Fabrizio derivatives.

    D(u, 0.3) + 2*D(u, 0.5) + 3*D(u, 0.7) = laplace(u) + f
    u = (t**2 + 1)*sin(x)
    0 < x < pi, 0 < t <= 0.01
    D(h, alpha) = 1/(1 - alpha) * integral_0^t h'(s) exp(-beta (t - s)) ds, beta = alpha/(1 - alpha)

To remake it:
    cfgen manufacture '(1+t**2)*sin(x)' --alpha 0.3,0.5,0.7 --weights 1,2,3 --domain 0:pi --T 0.01 --name
    example4_space

Written by cfgen 0.2.0. It needs only NumPy and SciPy.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

ALPHAS = (0.3, 0.5, 0.7)
WEIGHTS = (1.0, 2.0, 3.0)
DOMAIN = ((0.0, 3.141592653589793),)
T = 0.01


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
def exact(x, t):
    """The exact solution u."""
    return np.sin(x) * (t**2 + 1)


@on_arrays
def initial(x):
    """u at t = 0."""
    return exact(x, 0)


@on_arrays
def boundary(x, t):
    """u on the Dirichlet sides. Elsewhere it is wrong on purpose."""
    return 0.53 * x * (np.pi - x) + exact(x, t)


@on_arrays
def exact_x(x, t):
    """du/dx."""
    return np.cos(x) * (t**2 + 1)


def cf_derivative_1(t, alpha):
    """D^alpha of t**2."""
    beta = alpha / (1 - alpha)
    return 2 * power_exp(1, 0, beta, t) / (1 - alpha)


@on_arrays
def forcing(x, t, *, alphas=None, weights=None):
    """The forcing f. Pass alphas= or weights= to try other values."""
    terms = weighted_orders(alphas, weights, ALPHAS, WEIGHTS)
    term_1 = sum(d * cf_derivative_1(t, alpha) for alpha, d in terms)
    return np.sin(x) * (t**2 + term_1 + 1)


def weighted_orders(alphas: Any, weights: Any, own_alphas: Any, own_weights: Any) -> list[tuple[float, float]]:
    """The pairs (alpha_i, d_i). Another number of orders than the case's own has d_i = i unless weights are given."""
    alphas = own_alphas if alphas is None else np.ravel(alphas).tolist()
    usual = own_weights if len(alphas) == len(own_alphas) else range(1, len(alphas) + 1)
    weights = usual if weights is None else np.ravel(weights).tolist()
    if len(weights) != len(alphas) or not all(0 < alpha < 1 for alpha in alphas):
        raise ValueError("each alpha must lie in (0, 1), and have one weight")
    return list(zip(alphas, weights, strict=True))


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
