"""`cfgen.derive`: text -> expression -> checks that it can be differentiated -> `Derivative`."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import sympy
from sympy import Expr

from cfgen.errors import InputError
from cfgen.jobs.derivative import CLOSE_SEARCH_END, Derivative, first_undefined_time, innermost_operands, region_up_to
from cfgen.model.box import check_extent, intervals
from cfgen.model.kernel import kernel_named
from cfgen.model.multi_term import check_order
from cfgen.model.numbers import Formula
from cfgen.symbolic.cases.checks import check_time_derivatives
from cfgen.symbolic.cases.equation import derivative_of
from cfgen.symbolic.cases.manufactured import applied_operators
from cfgen.symbolic.cases.operator_reader import OperatorReader
from cfgen.symbolic.cases.parameters import read_functions, read_parameters
from cfgen.symbolic.cases.specification import dimension_of, read_expression, read_normalization
from cfgen.symbolic.derivatives.fractional import Fractional
from cfgen.symbolic.derivatives.kernels import DERIVATIVES
from cfgen.symbolic.derivatives.operator import each_operator
from cfgen.symbolic.derivatives.orders import Distributed, Varying
from cfgen.symbolic.derivatives.space.operator_in_space import OperatorInSpace
from cfgen.symbolic.expressions import nodes, typeset
from cfgen.symbolic.expressions.calculus import guard_logarithms
from cfgen.symbolic.expressions.dialects import without_head
from cfgen.symbolic.expressions.parser import names_in, parse, parse_number
from cfgen.symbolic.expressions.regularity import check_start
from cfgen.symbolic.expressions.sampling import sample
from cfgen.symbolic.expressions.scope import Scope, free_parameter

_COARSE_SEARCH_END = 1e5  # after the close search, jumps and poles are searched for coarsely up to this time
_EARLY_TIME = 1e-3  # h and its operators are checked up to this time before any value is asked for

_ExactBox = dict[sympy.Symbol, tuple[Expr, Expr]]  # the ends of each axis


def _read_order(alpha: Formula | None, variables: Scope) -> Expr:
    """The order: a number, a formula in the variables, or the symbol alpha if none is given."""
    if alpha is None:
        return nodes.alpha
    if names_in(str(alpha)) & set(nodes.VARIABLES):
        return parse(alpha, variables)
    return parse_number(alpha, "alpha")


def _read_box(domain: Sequence[Sequence[Formula]] | None, dimension: int) -> _ExactBox:
    """The intervals of the operators in space, which are (0, 1) by default."""
    given = intervals([(0, 1)] * dimension if domain is None else domain)
    ends = [(parse_number(low, "an interval's end"), parse_number(high, "an interval's end")) for low, high in given]
    check_extent([(float(low), float(high)) for low, high in ends], 1)
    if len(ends) < dimension:
        raise InputError(f"the domain has no interval for {nodes.SPACE[dimension - 1]}: give one for each axis.")
    return dict(zip(nodes.SPACE, ends))


def _read_function(function: Formula, scope: Scope, derivative: type[Fractional], box: _ExactBox) -> tuple[Expr, bool]:
    """The expression h, and whether its text calls an operator such as I(t^2, 0.5)."""
    operators = OperatorReader(derivative, list(box)).scope(str(function), {*scope.values, *scope.defined})
    called = {}
    for found in re.finditer(r"(\w+)\s*\(", str(function)):
        operator = operators.functions.get(found[1].lower())
        if operator is None or found[1] in scope.defined:
            continue
        fewest_arguments, _ = operator.arguments
        if fewest_arguments == 1 or "," in found.string[found.end() :]:  # d(1 + t) is a parameter times a bracket
            called[found[1].lower()] = operator
    operator_scope = replace(operators, functions=called) if called else Scope()
    return read_expression(function, operator_scope | scope), bool(called)


def _check_declared_variables(function: Formula, h: Expr) -> None:
    """Refuses text such as "f(x) = x^2", which declares its variables and has no t."""
    if not isinstance(function, str):
        return
    _, declared = without_head(function)
    if declared and "t" not in declared and not h.has(nodes.t):
        raise InputError(f"this is a function of {', '.join(declared)}, and the derivative is in time: write it in t.")


def _with_operators_on_domain(h: Expr, box: _ExactBox) -> Expr:
    """h with its ordinary derivatives taken, and each operator checked at early times and given the box's ends."""
    h = h.replace(nodes.Diff, lambda operand, *by: operand.diff(by))
    return each_operator(h, lambda node: node.within(region_up_to(node, _EARLY_TIME)).in_box(box))


def _check_operand(h: Expr) -> None:
    """Refuses an operand with no finite limit at t = 0, or with a jump.

    One with other symbols is skipped if it is not finite for arbitrary values of them.
    """
    if h.free_symbols <= {nodes.t} or np.isfinite(sample(guard_logarithms(h), {nodes.t: _EARLY_TIME})):
        check_start(h, {}, typeset.text(h))
        for last in (CLOSE_SEARCH_END, _COARSE_SEARCH_END):
            if first_undefined_time(h, last) < math.inf:
                break


def _check_derivatives_in_time(h: Expr, order: Expr, derivative: type[Fractional], has_operators: bool) -> None:
    """Refuses an order that is out of range, and an h that is too rough for the derivatives in t."""
    if order.is_number and not has_operators:
        check_order(float(order))
    for operand in innermost_operands(h):
        _check_operand(operand)
    derivatives = h.atoms(Fractional, Varying, Distributed) if has_operators else [derivative(h, order)]
    for node in derivatives:
        check_time_derivatives(node, region_up_to(h, CLOSE_SEARCH_END))


def _check_operators_in_space(h: Expr, box: _ExactBox) -> None:
    for node in applied_operators(h).atoms(OperatorInSpace):
        region = dict(region_up_to(node, 1))
        region |= {axis: (float(low), float(high)) for axis, (low, high) in box.items()}
        node.check(region)


def derive(
    function: Formula,
    *,
    alpha: Formula | None = None,
    parameters: Mapping[str, Formula] | None = None,
    normalization: Formula | None = None,
    kernel: str | None = None,
    domain: Sequence[Sequence[Formula]] | None = None,
) -> Derivative:
    r"""Work out the fractional derivative in t of an expression.

    With the default kernel and 0 < alpha < 1, that is

    .. math:: D^\alpha h(t) = \frac{1}{1-\alpha} \int_0^t h'(s) \exp\left(-\frac{\alpha (t-s)}{1-\alpha}\right) ds.

    An expression with operators of its own, such as "I(t^2, 0.5)" or "RL(x^2, 1.5, x)", is worked out as it stands.

    Parameters
    ----------
    function : str or SymPy expression
        h. Names that have no value stay as symbols.
    alpha : number or str, optional
        The order. By default it stays a symbol.
    parameters : dict, optional
        The values of free names.
    normalization : number or str, default 1
        M(alpha), a factor on the derivative.
    kernel : str, default "cf"
        One of "cf", "caputo", "rl" and "abc".
    domain : list of pairs, optional
        The intervals of an operator in space. Each is (0, 1) by default.

    Returns
    -------
    Derivative
        The formula, which can also be called for its values.

    Examples
    --------
    >>> cfgen.derive("t^2", alpha=0.5, kernel="caputo").expression
    8*t**(3/2)/(3*sqrt(pi))
    """
    derivative = DERIVATIVES[kernel_named(kernel)]
    given = dict(parameters or {})
    place = {name: parse_number(given.pop(name), name) for name in "xyz" if name in given}
    order = _read_order(alpha, Scope({**nodes.VARIABLES, **place}))
    box = _read_box(domain, dimension_of(names_in(str(function))))
    values = read_parameters(given, Scope({"alpha": order}))
    scope = Scope({**nodes.VARIABLES, "alpha": order, **values}, other=free_parameter)
    scope |= read_functions(given, scope)

    h, calls_operators = _read_function(function, scope, derivative, box)
    # A coordinate that an operator in space acts along stays a symbol until the values are asked for.
    operator_axes = {axis.name for node in h.atoms(OperatorInSpace) for axis in node.variables}
    h = h.xreplace({nodes.VARIABLES[name]: value for name, value in place.items() if name not in operator_axes})
    _check_declared_variables(function, h)

    has_variable_order = order != nodes.alpha and not order.is_number
    has_operators = calls_operators or has_variable_order
    if has_variable_order and not calls_operators:
        h = derivative_of(h, order, derivative)
    h = _with_operators_on_domain(h, box)
    _check_derivatives_in_time(h, order, derivative, has_operators)
    if operator_axes:
        _check_operators_in_space(h, box)

    factor = read_normalization(normalization, values, [order] if order.is_number else [])
    place_on_axes = {name: float(value) for name, value in place.items() if name in operator_axes}
    return Derivative(h, order, factor, derivative, has_operators, place_on_axes)
