"""Warnings about input that is read as it stands, but may be meant otherwise."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy
from sympy import Add, Expr

from cfgen.symbolic.cases.equation import jets_in
from cfgen.symbolic.cases.setting import Setting
from cfgen.symbolic.derivatives.fractional import Fractional
from cfgen.symbolic.derivatives.operator import Operator
from cfgen.symbolic.expressions.nodes import Diff, t
from cfgen.symbolic.expressions.typeset import text


def _pointwise_powers(sides: Expr) -> Iterator[str]:
    """A warning for each fractional power of a sum of derivatives, as in (-laplace(u))^0.75."""
    for node in sympy.ordered(sides.atoms(sympy.Pow)):
        terms = [term.as_coeff_Mul()[1] for term in Add.make_args(node.base)]
        if not node.exp.is_Integer and all(isinstance(term, Diff | Operator) for term in terms):
            yield (
                f"the power {text(node.exp)} of {text(node.base)} is taken point by point. "
                "It is no power of the operator, such as a fractional Laplacian."
            )


def _without_time(operands: Sequence[Expr]) -> str:
    return (
        f"D acts on {', '.join(map(text, operands))}, which has no t, and D is a derivative in t. "
        "If the equation is an ordinary one in x, write t for x throughout. For a derivative in space, give its "
        "axis, as in RL(u, 1.5, x)."
    )


def with_doubts(setting: Setting, solutions: Sequence[Expr] = ()) -> Setting:
    """The setting with the warnings about each equation, and then about the solutions if they are known."""
    doubts: list[str] = []
    for equation in setting.equations_as_read:
        sides = sympy.Tuple(equation.left, equation.right)
        doubts += _pointwise_powers(sides)
        for node in sympy.ordered(sides.atoms(Fractional)):
            if not (node.operand.has(t) or jets_in(node.operand)):
                doubts.append(_without_time([node.operand]))
    are_constant_in_time = bool(solutions) and not any(each.has(t) for each in solutions)
    if are_constant_in_time and setting.domain and setting.orders:
        doubts.append(_without_time(solutions))
    return replace(setting, doubts=tuple(doubts))
