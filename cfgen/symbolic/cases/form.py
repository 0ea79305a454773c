"""An equation as the embedded solver wants it: a residual in named variables, with its partial derivatives."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol

from cfgen.model.form import Structure
from cfgen.symbolic.cases.equation import expanded, jet, jets_in, letters_of, owner_of
from cfgen.symbolic.cases.setting import Setting
from cfgen.symbolic.derivatives.fractional import Fractional, each_derivative
from cfgen.symbolic.expressions.calculus import differentiate
from cfgen.symbolic.expressions.nodes import Diff, t, unknown


@dataclass(frozen=True)
class SymbolicForm:
    """The symbolic twin of `cfgen.model.form.Form`. An operator is (its variable, its order, its operand, its kind)."""

    derivatives: tuple[Symbol, ...]
    operators: tuple[tuple[Symbol, Expr, Expr, type[Fractional] | None], ...]
    residuals: tuple[Expr, ...]

    @property
    def variables(self) -> tuple[Symbol, ...]:
        return (*self.derivatives, *(variable for variable, *_ in self.operators))

    @property
    def structure(self) -> Structure:
        expressions = [*self.residuals, *(operand for _, _, operand, _ in self.operators)]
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


def _on_an_exact_rate(node: Fractional) -> Expr:
    """Above order 1, a scheme would take the rate of an operand such as u^2 from differences, which lose digits."""
    if not node.is_above_one or node.operand.is_Symbol or node.kernel.sees_start or node.operand.has(Fractional):
        return node
    return node.func(expanded(Diff(node.operand, t, 1)), node.order - 1)


def symbolic_form(setting: Setting) -> SymbolicForm:
    count, residuals = len(setting.unknowns), each_derivative(setting.residuals, _on_an_exact_rate)
    derivatives, operators = {unknown(k, count) for k in range(count)}, {}

    def note(symbol: Symbol) -> None:
        letters = letters_of(symbol)
        if "t" not in letters:
            derivatives.add(symbol)
        elif symbol not in operators:
            note(jet(letters[:-1], symbol))
            operators[symbol] = (symbol, sympy.S.One, jet(letters[:-1], symbol), None)

    def named(expression: Expr) -> Expr:
        return expression.xreplace({node: entry[0] for node, entry in operators.items()})

    def inner_first(node: Expr) -> tuple[int, int]:
        return node.count(Fractional), (*setting.orders, node.args[1]).index(node.args[1])

    for symbol in sympy.ordered(jets_in(residuals)):
        note(symbol)
    for k, node in enumerate(sorted(sympy.ordered(residuals.atoms(Fractional)), key=inner_first), 1):
        operators[node] = (Symbol(f"{node.kernel.name}_{k}", real=True), node.args[1], named(node.args[0]), node.func)
    in_order = sorted(derivatives, key=lambda symbol: (len(letters_of(symbol)), letters_of(symbol), owner_of(symbol)))
    return SymbolicForm(tuple(in_order), tuple(operators.values()), tuple(map(named, residuals)))
