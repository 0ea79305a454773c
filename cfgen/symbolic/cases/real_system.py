"""For a complex equation or solution, the real system that says the same."""

from collections.abc import Sequence
from dataclasses import replace

import sympy
from sympy import Add, Expr, I, Symbol

from cfgen.symbolic.cases.setting import Setting
from cfgen.symbolic.derivatives.fractional import Fractional
from cfgen.symbolic.expressions.nodes import Diff, RealFunction, unknown
from cfgen.symbolic.expressions.scope import IMAGINARY_UNITS, Scope
from cfgen.symbolic.expressions.typeset import text
from cfgen.symbolic.expressions.vocabulary import Callee


class _Modulus(RealFunction):
    """abs(h), kept unevaluated: SymPy would simplify it as if the unknowns were real."""


class _Conjugate(sympy.Function):
    """conj(h), kept unevaluated: SymPy would simplify it as if the unknowns were real."""


COMPLEX = Scope(
    functions={"abs": Callee(_Modulus), **dict.fromkeys(["conj", "conjugate", "bar", "overline"], Callee(_Conjugate))},
    imaginary=IMAGINARY_UNITS,
)


def _real_and_imaginary(value: Expr) -> list[Expr]:
    value = value.replace(_Conjugate, sympy.conjugate).replace(_Modulus, _modulus)
    return [sympy.expand_mul(part) for part in sympy.expand_complex(value).as_real_imag()]


def _modulus(value: Expr) -> Expr:
    real, imaginary = _real_and_imaginary(value)
    return sympy.sqrt(real**2 + imaginary**2)


def _split(side: Expr, complex_unknowns: dict[Symbol, Expr]) -> list[Expr]:
    """[real part, imaginary part] of a side of an equation. Derivatives are linear, so they act on each part apart."""

    def of_parts(node: Expr) -> Expr:
        parts = zip((1, I), _real_and_imaginary(node.args[0]))
        return Add(*(unit * node.func(part, *node.args[1:]) for unit, part in parts if part != 0))

    derivatives = side.xreplace(complex_unknowns).replace(lambda node: isinstance(node, Diff | Fractional), of_parts)
    masks = {node: sympy.Dummy(real=True) for node in derivatives.atoms(Diff, Fractional)}
    unmasked = {mask: node for node, mask in masks.items()}
    return [part.xreplace(unmasked) for part in _real_and_imaginary(derivatives.xreplace(masks))]


def real_system(setting: Setting, formulas: Sequence[Expr]) -> tuple[str, str]:
    """(formulas, equations) as text, for the real and the imaginary part of each unknown. Those of u are ur and ui."""
    count = len(setting.unknowns)
    names = tuple(name + part for name in setting.unknowns for part in "ri")
    new = [unknown(k, 2 * count) for k in range(2 * count)]
    complex_unknowns = {unknown(k, count): new[2 * k] + I * new[2 * k + 1] for k in range(count)}
    equations = []
    for k, equation in enumerate(setting.equations):
        left, right = (_split(side, complex_unknowns) for side in (equation.left, equation.right))
        pair = [replace(equation, left=a, right=b, terms=None, unknowns=names) for a, b in zip(left, right)]
        in_time = [
            node
            for node in pair[0].tree.atoms(Diff, Fractional)
            if isinstance(node, Fractional) or node.args[1].name == "t"
        ]
        # A factor i before the time derivative makes the real part of the equation the one for the imaginary unknown.
        is_crossed = not any(node.has(new[2 * k]) for node in in_time)
        equations += pair[::-1] if is_crossed else pair
    parts = [part for formula in formulas for part in _real_and_imaginary(formula)]
    formulas_text = "; ".join(f"{name} = {text(part)}" for name, part in zip(names, parts))
    equations_text = "; ".join(each.text for each in equations)
    return formulas_text, equations_text
