"""An equation as the embedded solver wants it: a residual in named variables, with its partial derivatives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from cfgen.model.form import Structure
from cfgen.model.time_operators import RATE
from cfgen.symbolic.cases.equation import expanded, jet, jets_in, letters_of, owner_of
from cfgen.symbolic.cases.setting import Setting
from cfgen.symbolic.derivatives.fractional import Fractional
from cfgen.symbolic.derivatives.integral import FractionalIntegral
from cfgen.symbolic.derivatives.operator import Operator, each_operator
from cfgen.symbolic.derivatives.space.operator_in_space import OperatorInSpace
from cfgen.symbolic.derivatives.volterra import Volterra
from cfgen.symbolic.expressions.calculus import differentiate
from cfgen.symbolic.expressions.nodes import Diff, t, unknown


class FormOperator(NamedTuple):
    variable: Symbol  # that stands for its value
    operand: Expr  # in the variables before it
    node: Operator | None  # None for d/dt
    description: tuple[object, ...] = (RATE,)  # its kind and its parameters, or its order and its kernel

    @property
    def shown(self) -> Expr:
        """With the variables of any operators within it."""
        assert self.node
        return self.node.on(self.operand) if self.node.operand.has(Operator) else self.node


@dataclass(frozen=True)
class SymbolicForm:
    """The symbolic twin of `cfgen.model.form.Form`."""

    derivatives: tuple[Symbol, ...]
    operators: tuple[FormOperator, ...]
    residuals: tuple[Expr, ...]
    in_space: tuple[FormOperator, ...] = ()

    @property
    def variables(self) -> tuple[Symbol, ...]:
        return (*self.derivatives, *(each.variable for each in (*self.in_space, *self.operators)))

    @property
    def structure(self) -> Structure:
        expressions = [*self.residuals, *(each.operand for each in (*self.in_space, *self.operators))]
        slopes = sympy.Tuple(*(slope for e in expressions for slope in partials(e, self.variables)))
        steps = sympy.Tuple(*sympy.Tuple(*expressions).atoms(sympy.Heaviside, sympy.sign, sympy.Rel))
        if slopes.has(*self.variables) or steps.has(*self.variables):
            return "nonlinear"
        if slopes.has(t):
            return "linear"
        has_source = any(each.xreplace(dict.fromkeys(self.variables, sympy.S.Zero)) != 0 for each in self.residuals)
        return "steady" if slopes.free_symbols or has_source else "constant"


def partials(expression: Expr, variables: Sequence[Symbol]) -> list[Expr]:
    return [differentiate(expression, variable) for variable in variables]


class _Rate(Operator):
    """d/dt of an operator in space."""

    label = "d/dt"

    def description(self) -> tuple[Expr, tuple[object, ...]]:
        return self.operand, (RATE,)


def _with_time_outside(node: OperatorInSpace) -> Expr:
    """Operators in space are worked out first, so one in time changes places with them where it may."""
    inner = node.operand
    if inner.is_Symbol and letters_of(inner).endswith("t"):
        return _Rate(_with_time_outside(node.on(jet(letters_of(inner)[:-1], inner))))
    if isinstance(inner, Operator) and inner.variable == t and not sympy.Tuple(*inner.parameters).has(*node.variables):
        return inner.on(_with_time_outside(node.on(inner.operand)))
    return node


def _for_schemes(node: Operator) -> Expr:
    """Above order 1, a scheme would take the rate of an operand such as u^2 from differences, which lose digits."""
    if isinstance(node, OperatorInSpace):
        return _with_time_outside(node)
    if not isinstance(node, Fractional):
        return node.for_schemes()
    if not node.is_above_one or node.operand.is_Symbol or node.sees_constants or node.operand.has(Operator):
        return node
    return node.func(expanded(Diff(node.operand, t, node.derivatives - 1)), node.order + 1 - node.derivatives)


def _described(node: Operator) -> tuple[Expr, tuple[object, ...]]:
    """An integral of u_t is a derivative of u, which L1 takes on u's own increments."""
    operand, description = node.description()
    if not isinstance(node, Volterra | FractionalIntegral):
        return operand, description
    rates = letters_of(operand).count("t") if operand in jets_in(operand) else 0
    return jet(letters_of(operand).replace("t", ""), operand) if rates else operand, (*description, rates)


def symbolic_form(setting: Setting) -> SymbolicForm:
    count = len(setting.unknowns)
    residuals = each_operator(setting.residuals, _for_schemes)
    derivatives = {unknown(k, count) for k in range(count)}
    operators = dict[Expr, FormOperator]()

    def note(symbol: Symbol) -> None:
        letters = letters_of(symbol)
        if "t" not in letters:
            derivatives.add(symbol)
        elif symbol not in operators:
            note(jet(letters[:-1], symbol))
            operators[symbol] = FormOperator(symbol, jet(letters[:-1], symbol), None)

    def named(expression: Expr) -> Expr:
        return expression.xreplace({node: entry.variable for node, entry in operators.items()})

    def inner_first(node: Operator) -> tuple[int, int]:
        order = node.order if isinstance(node, Fractional) else None
        return node.count(Operator), (*setting.orders, order).index(order)

    nodes = sorted(sympy.ordered(residuals.atoms(Operator)), key=inner_first)
    described = {node: _described(node) for node in nodes}
    masks = {node: sympy.Dummy() for node in nodes}
    expressions = sympy.Tuple(*residuals, *(operand for operand, _ in described.values())).xreplace(masks)
    for symbol in sympy.ordered(jets_in(expressions) - set(masks.values())):
        note(symbol)
    for k, (node, (operand, description)) in enumerate(described.items(), 1):
        stem = (
            node.kernel.name if isinstance(node, Fractional) else "rate" if isinstance(node, _Rate) else description[0]
        )
        operators[node] = FormOperator(Symbol(f"{stem}_{k}", real=True), named(operand), node, description)
    in_order = sorted(derivatives, key=lambda symbol: (len(letters_of(symbol)), letters_of(symbol), owner_of(symbol)))
    in_space = tuple(each for each in operators.values() if isinstance(each.node, OperatorInSpace))
    in_time = tuple(each for each in operators.values() if each not in in_space)
    return SymbolicForm(tuple(in_order), in_time, tuple(map(named, residuals)), in_space)
