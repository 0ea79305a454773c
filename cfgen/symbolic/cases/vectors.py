"""Gradients in an equation, which are written out axis by axis once a divergence, a norm or a product has used them."""

from collections.abc import Sequence

import sympy
from sympy import Add, Expr, Symbol

from cfgen.errors import InputError
from cfgen.symbolic.derivatives.fractional import Fractional
from cfgen.symbolic.expressions.nodes import Diff, RealFunction

_NO_NUMBER = (
    "a gradient stands where a number is needed. Use it in div(k*grad(u)), abs(grad(u)) or grad(u)*grad(v), "
    "or write it out by axes, as in b1*u_x + b2*u_y."
)


class Gradient(RealFunction):
    """Gradient(h), in two or three dimensions."""


def _components(node: Expr, axes: Sequence[Symbol]) -> list[Expr]:
    """The components: one for a scalar, and one an axis for a vector. A product of two vectors is their dot product."""
    if not node.has(Gradient):
        return [node]
    parts = [_components(argument, axes) for argument in node.args]
    vectors = [part for part in parts if len(part) > 1]
    numbers = [part[0] for part in parts if len(part) == 1]
    if isinstance(node, Gradient) and not vectors:
        return [Diff(numbers[0], axis, 1) for axis in axes]
    if not vectors:
        return [node.func(*numbers)]
    dot_product = Add(*(a * b for a, b in zip(vectors[0], vectors[-1])))
    if node.is_Add and not numbers:
        return [Add(*each) for each in zip(*vectors)]
    if node.is_Mul and len(vectors) <= 2:
        factors = vectors[0] if len(vectors) == 1 else [dot_product]
        return [sympy.Mul(*numbers, each) for each in factors]
    if isinstance(node, Diff | Fractional):
        return [node.func(each, *node.args[1:]) for each in vectors[0]]
    if isinstance(node, sympy.Abs):
        return [sympy.sqrt(dot_product)]
    if node.is_Pow and node.exp.is_Integer and len(parts[1]) == 1:  # SymPy writes |v|^2 as v^2, and |v|^2 v as v^3
        factors = vectors[0] if node.exp % 2 else [1]
        return [dot_product ** (node.exp // 2) * each for each in factors]
    raise InputError(_NO_NUMBER)


def gradient(axes: Sequence[Symbol], operand: Expr) -> Expr:
    """grad(operand). On one axis it is the plain derivative."""
    return Gradient(operand) if len(axes) > 1 else Add(*(Diff(operand, axis, 1) for axis in axes))


def divergence(axes: Sequence[Symbol], operand: Expr) -> Expr:
    """div(operand), written out axis by axis."""
    components = _components(operand, axes)
    if len(components) < len(axes):
        raise InputError("a divergence needs a vector: write div(k*grad(u)), or diff(b1*u, x) + diff(b2*u, y).")
    return Add(*(Diff(each, axis, 1) for each, axis in zip(components, axes)))


def without_gradients(side: Expr, axes: Sequence[Symbol]) -> Expr:
    """A side of an equation with its gradients written out. A side that is a vector is refused."""
    number, *others = _components(side, axes)
    if others:
        raise InputError(_NO_NUMBER)
    return number
