"""What every language's file says of a case: its heading and its constants."""

import shlex
from dataclasses import dataclass

import sympy

from cfgen.codegen.data import AnyCase
from cfgen.codegen.printer import comment_lines
from cfgen.model.case_names import identifier
from cfgen.model.form import with_forcing
from cfgen.model.settings import case_arguments
from cfgen.symbolic.cases.posed import PosedProblem
from cfgen.symbolic.cases.setting import Setting
from cfgen.symbolic.cases.spelling import as_typed
from cfgen.symbolic.derivatives.fractional import Fractional, is_closed
from cfgen.symbolic.derivatives.operator import Operator
from cfgen.symbolic.expressions.nodes import t
from cfgen.symbolic.expressions.typeset import text


@dataclass(frozen=True)
class CaseConstants:
    """The constants of a case as plain values, which each language's file declares."""

    name: str
    alphas: tuple[float, ...]
    weights: tuple[float, ...] | None  # with M(alpha) folded in
    domain: tuple[tuple[float, float], ...]
    T: float
    sides: dict[str, tuple[str, float]]  # (kind, c in du/dn + c u) of each side that is not Dirichlet
    kernel: str
    unknowns: tuple[str, ...]
    parameters: dict[str, float]


def _given(case: AnyCase) -> list[str]:
    """A line for each exact solution or, in a posed problem, for each datum that the user gave."""
    if isinstance(case, PosedProblem):
        return [f"{name}: {formula}" for name, formula in case.formulas.items()]
    return [f"{name} = {text(each)}" for name, each in zip(case.setting.unknowns, case.specification.solutions)]


def heading_of(case: AnyCase) -> list[str]:
    """The lines of the comment that opens a generated file: the problem, its operators, and how to remake it."""
    setting = case.setting
    equation = setting.equation
    derivatives = dict.fromkeys(each for own in setting.equations for each in own.derivatives)
    operators = list(sympy.ordered(setting.residuals.atoms(Operator)))
    if (operators or setting.is_steady) and not any(hasattr(node, "family") for node in operators):
        derivatives = {}
    extent = [f"{text(low)} < {axis} < {text(high)}" for axis, (low, high) in zip(setting.space, setting.domain)]
    if not setting.is_steady:
        extent.append(f"0 < t <= {text(setting.T)}")

    facts = [*with_forcing(setting.equation_text).split("; "), *_given(case), ", ".join(extent)]
    facts += [f"{name} is {kind}" for name, kind in setting.side_texts.items() if kind != "dirichlet"]
    factor = "1" if equation.normalization == 1 else "M(alpha)"
    facts += [f"{equation.name_of(each)}(h, alpha) = {each.formula.format(factor=factor)}" for each in derivatives]
    if any(node.derivatives > 1 and node.variable == t for node in operators):
        facts.append("Above order 1 it is that of order alpha - 1, with one more d/dt.")
    facts += dict.fromkeys(node.formula for node in operators if not isinstance(node, Fractional))
    if equation.normalization != 1:
        facts.append(f"M(alpha) = {text(equation.normalization)}")

    titles = " and ".join(each.kernel.title for each in derivatives)
    subject = "The data" if isinstance(case, PosedProblem) else "A manufactured solution"
    lines = [f"{subject} of an equation with {titles} derivatives." if titles else f"{subject} of an equation.", ""]
    for fact in facts:
        first, *rest = comment_lines(fact, 104)
        lines += [f"    {first}", *(f"        {line}" for line in rest)]
    if isinstance(case, PosedProblem):
        return lines
    if not all(is_closed(part.shown_forcing) for part in case.parts):
        lines += ["", "The forcing f has no closed form here, and is computed by quadrature."]
    command = shlex.join(["cfgen", "manufacture", *case_arguments(as_typed(case.specification.options))])
    return [*lines, "", "To remake it:", *(f"    {line}" for line in comment_lines(command, 108))]


def _alphas(setting: Setting) -> tuple[float, ...]:
    """The orders of the terms on the left side if it is a sum of such terms, and else those of the equations."""
    terms = setting.equation.normalized.terms
    if terms:
        return tuple(float(order) for order, _ in terms)
    orders = setting.orders if setting.is_system else setting.equation.orders
    return tuple(map(float, orders))


def constants_of(case: AnyCase) -> CaseConstants:
    setting = case.setting
    terms = setting.equation.normalized.terms
    return CaseConstants(
        name=identifier(case.name),
        alphas=_alphas(setting),
        weights=tuple(float(weight) for _, weight in terms) if terms else None,
        domain=tuple(setting.region[axis] for axis in setting.space),
        T=float(setting.T),
        sides={name: (kind, float(c)) for name, (kind, c) in setting.keyed_sides.items() if kind != "dirichlet"},
        unknowns=setting.unknowns,
        kernel=setting.equation.derivative.kernel.name,
        parameters={name: float(value) for name, value in setting.parameters.items()},
    )
