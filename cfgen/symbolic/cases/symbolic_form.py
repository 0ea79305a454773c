"""An equation as the embedded solver wants it: a residual in named variables, with its partial derivatives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from cfgen.model.form import Structure
from cfgen.model.time_operators import INTEGRAL_KINDS, RATE
from cfgen.symbolic.cases.equation import expanded, jet, jets_in, letters_of, unknown_index
from cfgen.symbolic.cases.setting import Setting
from cfgen.symbolic.derivatives.fractional import Fractional
from cfgen.symbolic.derivatives.operator import Operator, each_operator
from cfgen.symbolic.derivatives.space.operator_in_space import OperatorInSpace
from cfgen.symbolic.expressions.calculus import differentiate
from cfgen.symbolic.expressions.nodes import Diff, t, unknown


class FormOperator(NamedTuple):
    """An operator of a form, whose value is one of the form's variables."""

    variable: Symbol  # stands for the operator's value
    operand: Expr  # in the variables before it
    node: Operator | None  # None for d/dt
    description: tuple[object, ...] = (RATE,)  # its kind and its parameters, or its order and its kernel

    @property
    def shown(self) -> Expr:
        """The operator to print, with each operator within it replaced by its variable."""
        assert self.node
        return self.node.on(self.operand) if self.node.operand.has(Operator) else self.node


@dataclass(frozen=True)
class SymbolicForm:
    """`cfgen.model.form.Form` in SymPy expressions."""

    derivatives: tuple[Symbol, ...]  # the unknowns and their derivatives in space
    operators: tuple[FormOperator, ...]  # those in time
    residuals: tuple[Expr, ...]
    in_space: tuple[FormOperator, ...] = ()

    @property
    def variables(self) -> tuple[Symbol, ...]:
        return (*self.derivatives, *(each.variable for each in (*self.in_space, *self.operators)))

    @property
    def structure(self) -> Structure:
        """ "nonlinear", or for a linear form, what its coefficients depend on.

        It is "linear" if they have t, "steady" if they have only space or there is a source term, and else "constant".
        """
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
    """The partial derivative of the expression in each variable."""
    return [differentiate(expression, variable) for variable in variables]


class _Rate(Operator):
    """d/dt of an operator in space."""

    label = "d/dt"

    def description(self) -> tuple[Expr, tuple[object, ...]]:
        return self.operand, (RATE,)


def _with_time_outside(node: OperatorInSpace) -> Expr:
    """The operator with one in time moved outside it, where they commute: those in space are evaluated first."""
    inner = node.operand
    if inner.is_Symbol and letters_of(inner).endswith("t"):
        return _Rate(_with_time_outside(node.on(jet(letters_of(inner)[:-1], inner))))
    if isinstance(inner, Operator) and inner.variable == t and not sympy.Tuple(*inner.parameters).has(*node.variables):
        return inner.on(_with_time_outside(node.on(inner.operand)))
    return node


def _for_schemes(node: Operator) -> Expr:
    """The operator in the form that the schemes take.

    Above order 1, an operand such as u^2 is differentiated here: a scheme would use differences, which lose digits.
    """
    if isinstance(node, OperatorInSpace):
        return _with_time_outside(node)
    if not isinstance(node, Fractional):
        return node.for_schemes()
    if not node.is_above_one or node.operand.is_Symbol or node.acts_on_constants or node.operand.has(Operator):
        return node
    return node.func(expanded(Diff(node.operand, t, node.derivatives - 1)), node.order + 1 - node.derivatives)


def _described(node: Operator) -> tuple[Expr, tuple[object, ...]]:
    """(operand, description) for a scheme. An integral of u_t is a derivative of u, which L1 takes on increments."""
    operand, description = node.description()
    if description[0] not in INTEGRAL_KINDS:
        return operand, description
    rates = letters_of(operand).count("t") if operand in jets_in(operand) else 0
    if rates:
        operand = jet(letters_of(operand).replace("t", ""), operand)
    return operand, (*description, rates)


def _variable_stem(node: Operator, description: tuple[object, ...]) -> object:
    """What the name of an operator's variable begins with: its kernel, or else its kind."""
    if isinstance(node, Fractional):
        return node.kernel.name
    if isinstance(node, _Rate):
        return "rate"
    return description[0]


def symbolic_form(setting: Setting) -> SymbolicForm:
    """The equations as residuals in which each derivative and each operator is a variable."""
    count = len(setting.unknowns)
    residuals = each_operator(setting.residuals, _for_schemes)
    derivatives = {unknown(k, count) for k in range(count)}
    operators = dict[Expr, FormOperator]()

    def add_jet(symbol: Symbol) -> None:
        """Adds a derivative in space, or the chain of d/dt operators that gives a derivative in time."""
        letters = letters_of(symbol)
        if "t" not in letters:
            derivatives.add(symbol)
        elif symbol not in operators:
            add_jet(jet(letters[:-1], symbol))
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
        add_jet(symbol)
    for k, (node, (operand, description)) in enumerate(described.items(), 1):
        variable = Symbol(f"{_variable_stem(node, description)}_{k}", real=True)
        operators[node] = FormOperator(variable, named(operand), node, description)
    in_order = sorted(
        derivatives, key=lambda symbol: (len(letters_of(symbol)), letters_of(symbol), unknown_index(symbol))
    )
    in_space = tuple(each for each in operators.values() if isinstance(each.node, OperatorInSpace))
    in_time = tuple(each for each in operators.values() if each not in in_space)
    return SymbolicForm(tuple(in_order), in_time, tuple(map(named, residuals)), in_space)
