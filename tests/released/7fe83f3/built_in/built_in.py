"""The data of an equation with Caputo-Fabrizio derivatives.

    D(u, 0.5) = -u + f
    initial: 1
    0 < t <= 1
    D(h, alpha) = 1/(1 - alpha) * integral_0^t h'(s) exp(-beta (t - s)) ds, beta = alpha/(1 - alpha)

Written by cfgen 0.1.0. It needs only NumPy and SciPy.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

ALPHAS = (0.5,)
WEIGHTS = (1.0,)
DOMAIN = ()
T = 1.0
EQUATION = "D(u, 0.5) = -u"
VARIABLES = ("u", "cf_1")
# (order, operand) of the last variables; order 1 is d/dt
TIME_OPERATORS = ((0.5, "u"),)
STRUCTURE = "constant"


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
def initial():
    """u at t = 0."""
    return 1


@on_arrays
def boundary(t):
    """u on the Dirichlet sides."""
    return 0


@on_arrays
def forcing(t):
    """The forcing f."""
    return 0


def residual(t, u, cf_1):
    """The equation is residual = f. cf_1 is D(u, 0.5)."""
    return cf_1 + u


def jacobian(t, u, cf_1):
    """The partial derivatives of residual in u, cf_1."""
    return (1, 1)
