"""A manufactured solution of an equation with Caputo derivatives.

    D(u, 0.4) = laplace(u) + f
    u = (t**(2/5) + t**3)*sin(x)
    0 < x < pi, 0 < t <= 1
    xmax is neumann
    D(h, alpha) = 1/gamma(1 - alpha) * integral_0^t h'(s) (t - s)^-alpha ds

To remake it:
    cfgen manufacture '(t^alpha + t^3)*sin(x)' --kernel caputo --alpha 0.4 --bc xmax=neumann --name rough

Written by cfgen 0.1.0. It needs only NumPy and SciPy.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

ALPHAS = (0.4,)
WEIGHTS = (1.0,)
DOMAIN = ((0.0, 3.141592653589793),)
T = 1.0
# the kind, and c in du/dn + c u
SIDES = {"xmax": ("neumann", 0.0)}
KERNEL = "caputo"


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
    return np.sin(x) * (t**0.4 + t**3)


@on_arrays
def initial(x):
    """u at t = 0."""
    return exact(x, 0)


@on_arrays
def boundary(x, t):
    """u on the Dirichlet sides. Elsewhere it is wrong on purpose."""
    return 1.6 * x + exact(x, t)


@on_arrays
def boundary_xmax(x, t):
    """du/dn on xmax, with the outward normal. Elsewhere it is wrong on purpose."""
    return -0.52 * x + np.cos(x) * (t**0.4 + t**3) + 0.52 * np.pi


@on_arrays
def exact_x(x, t):
    """du/dx."""
    return np.cos(x) * (t**0.4 + t**3)


def caputo_derivative_1(t, alpha):
    """D^alpha of t**(2/5) + t**3."""
    return (
        0.4 * 2.218159543757688 * t**(0.4 - alpha) / special.gamma(1.4 - alpha)
        + 6 * t**(3 - alpha) / special.gamma(4 - alpha)
    )


@on_arrays
def forcing(x, t, *, alphas=None, weights=None):
    """The forcing f. Pass alphas= or weights= to try other values."""
    terms = weighted_orders(alphas, weights, ALPHAS, WEIGHTS)
    term_1 = sum(d * caputo_derivative_1(t, alpha) for alpha, d in terms)
    return np.sin(x) * (t**0.4 + t**3 + term_1)


def weighted_orders(alphas: Any, weights: Any, own_alphas: Any, own_weights: Any) -> list[tuple[float, float]]:
    """The pairs (alpha_i, d_i). Another number of orders than the case's own has d_i = i unless weights are given."""
    alphas = own_alphas if alphas is None else np.ravel(alphas).tolist()
    usual = own_weights if len(alphas) == len(own_alphas) else range(1, len(alphas) + 1)
    weights = usual if weights is None else np.ravel(weights).tolist()
    if len(weights) != len(alphas) or not all(0 < alpha < 1 for alpha in alphas):
        raise ValueError("each alpha must lie in (0, 1), and have one weight")
    return list(zip(alphas, weights, strict=True))
