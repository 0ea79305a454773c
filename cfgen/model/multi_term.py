"""The orders and weights of sum_i d_i D^alpha_i u."""

import math
from collections.abc import Sequence

from cfgen.errors import InputError

HIGHEST_ORDER = 4
DEFAULT_ALPHAS = ("0.3", "0.5", "0.7")


def diffusion_text(alphas: Sequence[float], weights: Sequence[float], dimension: int) -> str:
    """sum_i weights_i D^alphas_i u = laplace(u), as one would type it."""
    terms = (f"{d:.16g}*D(u, {alpha!r})".removeprefix("1*") for alpha, d in zip(alphas, weights))
    return " + ".join(terms) + (" = laplace(u)" if dimension else " = 0")


def check_order(alpha: float) -> None:
    """Raises InputError unless alpha lies between 0 and `HIGHEST_ORDER` and is not whole."""
    if not 0 < alpha < HIGHEST_ORDER or alpha % 1 == 0:
        message = f"alpha = {alpha:g} is outside (0, 1), (1, 2), (2, 3) and (3, 4), where an order must lie."
        if alpha in range(1, HIGHEST_ORDER + 1):
            message += f" For order {alpha:g}, write u_{'t' * int(alpha)} or u_{'x' * int(alpha)} in --equation."
        raise InputError(message)


def check_terms(alphas: Sequence[float], weights: Sequence[float]) -> None:
    """Raises InputError unless each order is valid and has a finite weight >= 0, and some weight is positive."""
    if not alphas:
        raise InputError("there are no orders: give at least one alpha.")
    for alpha in alphas:
        check_order(alpha)
    if len(alphas) != len(weights):
        raise InputError(
            f"alpha and weights differ in length ({len(alphas)} and {len(weights)}): give one weight for each order."
        )
    for weight in weights:
        if not 0 <= weight < math.inf:
            raise InputError(f"the weight {weight:g} is negative or not finite: weights must be 0 or more.")
    if not any(weights):
        raise InputError("all weights are zero, which leaves no time derivative: make one of them positive.")
