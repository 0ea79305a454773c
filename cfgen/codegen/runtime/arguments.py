"""How the functions of a generated module take their arguments."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np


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


def weighted_orders(alphas: Any, weights: Any, own_alphas: Any, own_weights: Any) -> list[tuple[float, float]]:
    """The pairs (alpha_i, d_i). Another number of orders than the case's own has d_i = i unless weights are given."""
    alphas = own_alphas if alphas is None else np.ravel(alphas).tolist()
    usual = own_weights if len(alphas) == len(own_alphas) else range(1, len(alphas) + 1)
    weights = usual if weights is None else np.ravel(weights).tolist()
    if len(weights) != len(alphas) or not all(0 < alpha < 1 for alpha in alphas):
        raise ValueError("each alpha must lie in (0, 1), and have one weight")
    return list(zip(alphas, weights, strict=True))
