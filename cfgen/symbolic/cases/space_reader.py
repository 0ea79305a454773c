"""The operators in space that text may call by name."""

from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol

from cfgen.errors import InputError
from cfgen.model.space_operators import LEFT, RIGHT
from cfgen.symbolic.derivatives.space.one_sided import CaputoInSpace, RLInSpace
from cfgen.symbolic.derivatives.space.operator_in_space import OperatorInSpace, Span
from cfgen.symbolic.derivatives.space.riesz import Riesz
from cfgen.symbolic.expressions.nodes import SPACE
from cfgen.symbolic.expressions.typeset import text

SIDES = {"left": sympy.Dummy("left"), "right": sympy.Dummy("right")}  # the words left and right as arguments


def _check_axis(label: str, axis: Expr) -> None:
    if axis not in SPACE:
        raise InputError(
            f"{label} takes one order, and then an axis: x, y or z. For a derivative in t with a second parameter, "
            "such as a tempered one, type its kernel with Volterra(u_t, K)."
        )


def _check_order(label: str, order: Expr, axis: Expr) -> None:
    if not (order.is_number and order.is_real and 0 < order < 2 and order != 1):
        hints = {1: f" For order 1 write u_{axis}, or fraclap(u, 0.5).", 2: f" For order 2 write u_{axis}{axis}."}
        raise InputError(
            f"the order of {label} in {axis} must be a number between 0 and 2 other than 1, and not {text(order)}."
            + hints.get(order, "")
        )


def one_sided(
    label: str, h: Expr, order: Expr, axis: Expr, word: Expr = SIDES["left"], end: Expr | None = None
) -> Expr:
    """The left or right RL or Caputo derivative of h along an axis.

    `end` is where a pasted derivative says that it starts, which the domain must agree with.
    """
    _check_axis(label, axis)
    kinds = {each.label: each for each in (RLInSpace, CaputoInSpace)}
    if label not in kinds:
        raise InputError(
            f"{label} is a derivative in t. In {axis}, choose from RL(u, a, {axis}), RL(u, a, {axis}, right), "
            f"Caputo(u, a, {axis}), Caputo(u, a, {axis}, right) and Riesz(u, a, {axis})."
        )
    _check_order(label, order, axis)
    if word not in SIDES.values():
        raise InputError(f"the fourth argument of {label} is the word right or left, and not {text(word)}.")
    side = LEFT if word == SIDES["left"] else RIGHT
    span = Span(axis)
    if end is not None:
        span = span._replace(low=end) if side == LEFT else span._replace(high=end)
    return kinds[label].of(h, order, [span], side)


def riesz(h: Expr, order: Expr, axis: Expr | None = None) -> Expr:
    """Riesz's derivative of h along an axis."""
    if axis is None:
        raise InputError("Riesz needs its axis, as in Riesz(u, 1.5, x).")
    _check_axis("Riesz", axis)
    _check_order("Riesz", order, axis)
    return Riesz.of(h, order, [Span(axis)])


def laplacian(kind: type[OperatorInSpace], axes: Sequence[Symbol], h: Expr, power: Expr) -> Expr:
    """(-laplace)^power h, as the integral or the spectral `kind` of fractional Laplacian."""
    if not (power.is_number and power.is_real and 0 < power < 1):
        raise InputError(
            f"s in {kind.label}(u, s) must lie between 0 and 1, and is {text(power)}. It is the power of -laplace, "
            "which is half the order."
        )
    if not axes:
        raise InputError(f"{kind.label} needs an axis: put x in the solution, or give --domain.")
    return kind.of(h, power, list(map(Span, axes)))
