"""The solution and the forcing in alpha and the parameters' names, as a paper prints them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy
from mpmath.libmp import prec_to_dps
from sympy import Add, Expr, Symbol

from cfgen.errors import InputError
from cfgen.symbolic.cases.equation import Equation
from cfgen.symbolic.cases.equation_reader import EquationReader
from cfgen.symbolic.cases.manufactured import Manufactured
from cfgen.symbolic.cases.sampled_definition import TOLERANCE, SampledDefinition, sample_definition, sample_points
from cfgen.symbolic.cases.specification import Specification, in_plain_notation, read_solutions, takes_orders
from cfgen.symbolic.derivatives.fractional import Fractional, each_derivative, in_sympy_terms, is_closed
from cfgen.symbolic.derivatives.operator import Operator, written_out
from cfgen.symbolic.expressions.calculus import grouped
from cfgen.symbolic.expressions.nodes import RealFunction, t
from cfgen.symbolic.expressions.precise import precise_values
from cfgen.symbolic.expressions.scope import Scope

_OTHER = sympy.Rational(93, 100)  # the formula is checked again at this multiple of each value or order's fraction
_POINTS = 2
_FEWEST_DIGITS = 30  # a formula that cancels is worked out again with more


class _Named(RealFunction):
    """_Named(k, value): a number that SymPy cannot merge with others, so that it can become a symbol later."""

    def _eval_evalf(self, precision: int) -> Expr:
        return self.args[1].evalf(prec_to_dps(precision) + 2)


@dataclass(frozen=True)
class GeneralForm:
    """The solution and the forcing of each unknown, with symbols for the orders and the parameters."""

    values: Mapping[Symbol, Expr]  # of the symbols, in this case
    solutions: list[Expr]
    forcings: list[Expr]


def _with_names(specification: Specification) -> tuple[Specification, dict[Expr, Symbol], list[Expr]]:
    """(the case with `_Named` orders and parameters, the symbol of each of those, the ones that are orders)."""
    setting = specification.setting
    options = in_plain_notation(specification.options)
    scope = setting.scope
    values = [scope.values[f"alpha{k}"] for k in range(1, len(scope.values)) if f"alpha{k}" in scope.values]
    orders = {value: _Named(k, value) for k, value in enumerate(dict.fromkeys(values))}
    parameters = {name: _Named(-k, value) for k, (name, value) in enumerate(setting.parameters.items(), 1)}
    labels = ["alpha"] if len(orders) == 1 else [f"alpha_{values.index(value) + 1}" for value in orders]
    symbols = {node: Symbol(label, positive=True) for label, node in zip(labels, orders.values())}
    for name, node in parameters.items():
        symbols[node] = Symbol(name, positive=True) if node.args[1] > 0 else Symbol(name, real=True)
    of_orders = {
        name: orders[value] for name, value in scope.values.items() if name.startswith("alpha") and value in orders
    }
    scope |= Scope(of_orders | parameters)

    equations: list[Equation] = list(setting.equations)
    if options.equation is not None:
        reader = EquationReader(
            options.equation, scope, len(setting.domain), setting.equation.derivative, setting.unknowns
        )
        equations = reader.equations(setting.equation.normalization)
    if options.equation is None or not takes_orders(options):
        equations = [equation.with_orders(orders) for equation in equations]
    solutions = read_solutions(options.solution, setting.unknowns, scope)
    named = replace(specification, solutions=solutions, setting=replace(setting, equations=tuple(equations)))
    return named, symbols, list(orders.values())


def _truth_at(named: Specification, values: Mapping[Expr, Expr]) -> SampledDefinition:
    """The forcing by definition at a few points, with these values for the orders and the parameters."""
    case = replace(named, solutions=tuple(each.xreplace(values) for each in named.solutions))
    terms = Add.make_args(named.setting.equation.tree.xreplace(values))
    return sample_definition(case, terms, sample_points(case, _POINTS)[:_POINTS])


def _holds(
    case: Manufactured,
    truth: SampledDefinition,
    forcing: Expr,
    symbols: Mapping[Expr, Symbol],
    values: Mapping[Expr, Expr],
) -> bool:
    """Whether the forcing agrees with the definition, with these values for its symbols."""
    formula = forcing.xreplace({Symbol(symbols[node].name): value for node, value in values.items()})
    formula = formula.xreplace({Symbol(variable.name): variable for variable in case.setting.region})
    found = precise_values(formula, list(case.setting.region), truth.points, _FEWEST_DIGITS)
    return bool(truth.relative_errors(found).max() <= TOLERANCE)


def _with_whole_gammas(product: Expr) -> Expr:
    """The product with gamma(a + 1) in place of a*gamma(a)."""
    for factor in product.args:
        if isinstance(factor, sympy.gamma) and factor.args[0] in product.args:
            return product / (factor * factor.args[0]) * sympy.gamma(factor.args[0] + 1)
    return product


def _in_its_order(node: Fractional) -> Expr:
    """A derivative written out in its order alone: with no abbreviation, and with sums of constants as fractions."""
    form = written_out(node).xreplace(node.abbreviations(node.order))
    form = form.replace(lambda part: part.is_Add and part.has(sympy.Pow) and not part.has(t), sympy.together)
    return sympy.expand_mul(form, deep=False)


def _closed_form(part: Manufactured, symbols: Mapping[Expr, Symbol]) -> Expr:
    """One unknown's forcing in the symbols, with its derivatives written out."""
    below_one = part.forcing
    while any(node.is_above_one for node in below_one.atoms(Fractional)):
        below_one = each_derivative(below_one, Fractional.in_doubles)
    closed = each_derivative(below_one.xreplace(symbols), _in_its_order)
    return in_sympy_terms(grouped(closed.replace(lambda node: node.is_Mul, _with_whole_gammas)))


def general_form(case: Manufactured) -> GeneralForm | None:
    """The case in symbols, or None unless it has a closed form that holds at its own values and at others."""
    has_other_operators = not all(isinstance(node, Fractional) for node in case.setting.residuals.atoms(Operator))
    if has_other_operators or not all(is_closed(part.shown_forcing) for part in case.parts):
        return None
    # SymPy raises TypeError where a rule must compare a symbol, and the others where a formula has no value.
    with suppress(InputError, TypeError, ValueError, ZeroDivisionError):
        named, symbols, orders = _with_names(case.specification)
        own = {node: node.args[1] for node in symbols}
        other = {node: value - (1 - _OTHER) * (value % 1 if node in orders else value) for node, value in own.items()}
        parts = replace(case, specification=named).parts
        forcings = [_closed_form(part, symbols) for part in parts]
        is_right = all(
            is_closed(forcing)
            and _holds(part, case.references[f"forcing{part.suffix}"], forcing, symbols, own)
            and _holds(part, _truth_at(part.specification, other), forcing, symbols, other)
            for part, forcing in zip(parts, forcings)
        )
        solutions = [in_sympy_terms(each.xreplace(symbols)) for each in named.solutions]
        used = sympy.Tuple(*solutions, *forcings).free_symbols
        all_values = {Symbol(symbol.name): own[node] for node, symbol in symbols.items()}
        values = {symbol: value for symbol, value in all_values.items() if symbol in used}
        if is_right and values:
            return GeneralForm(values, solutions, forcings)
    return None
