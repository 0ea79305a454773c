"""`cfgen.derive`: text -> expression -> its exact derivative, as a formula, as code and as values."""

import keyword
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy import Add, Expr

from cfgen.codegen.callables import lambdified
from cfgen.codegen.python import standalone_source
from cfgen.codegen.routines import Routines
from cfgen.errors import InputError
from cfgen.model.box import check_extent, intervals
from cfgen.model.fields import Field
from cfgen.model.kernel import kernel_named
from cfgen.model.multi_term import check_order
from cfgen.model.numbers import Formula
from cfgen.report.plain import shortened
from cfgen.symbolic.cases.checks import check_rate
from cfgen.symbolic.cases.equation import derivative_of
from cfgen.symbolic.cases.manufactured import applied_operators
from cfgen.symbolic.cases.operator_reader import OperatorReader
from cfgen.symbolic.cases.parameters import read_functions, read_parameters
from cfgen.symbolic.cases.specification import dimension_of, read_expression, read_normalization
from cfgen.symbolic.derivatives.fractional import Fractional, in_sympy_terms, is_closed
from cfgen.symbolic.derivatives.kernels import DERIVATIVES
from cfgen.symbolic.derivatives.operator import Operator, distribute, each_operator, written_out
from cfgen.symbolic.derivatives.orders import Distributed, Varying
from cfgen.symbolic.derivatives.space.operator_in_space import OperatorInSpace
from cfgen.symbolic.expressions import nodes, typeset
from cfgen.symbolic.expressions.calculus import guard_logarithms
from cfgen.symbolic.expressions.dialects import without_head
from cfgen.symbolic.expressions.parser import names_in, parse, parse_number
from cfgen.symbolic.expressions.regularity import Region, check_start, jump_error, singularities
from cfgen.symbolic.expressions.sampling import arbitrary_values, sample
from cfgen.symbolic.expressions.scope import Scope, free_parameter

_SEARCHED_UP_TO = (50.0, 1e5)  # for jumps and poles: closely, and then coarsely
_AT_FIRST = 1e-3  # the time up to which operators are checked before any value is asked for


@dataclass(frozen=True)
class Derivative:
    """M(alpha) D^alpha h, or an expression with operators of its own, such as I(t^2, 0.5). `derive` makes one.

    Call it as ``d(t, alpha=0.5)``, with any other symbol as a keyword, for its values.

    Examples
    --------
    >>> derivative = cfgen.derive("k*t")
    >>> derivative([0, 1], alpha=0.5, k=2).round(6)
    array([0.      , 2.528482])
    """

    _function: Expr
    _order: Expr
    _normalization: Expr
    _derivative: type[Fractional]
    has_operators: bool = False  # of its own, so that no derivative is taken of it
    _place: Mapping[str, float] = field(default_factory=dict)  # coordinates that were given, but that an operator needs

    @property
    def variable(self) -> str:
        """What the first argument of a call is: t, or else the one open coordinate of a formula in space."""
        free = {symbol.name for symbol in self._function.free_symbols} & set(nodes.VARIABLES) - set(self._place)
        return free.pop() if len(free) == 1 and self._function.has(OperatorInSpace) else "t"

    @property
    def function(self) -> Expr:
        """The function h, as it was read."""
        return nodes.rename(self._function)

    @cached_property
    def _unevaluated(self) -> Expr:
        if self.has_operators:
            return applied_operators(each_operator(self._function, lambda node: node.normalized(self._factor)))
        return self._factor(self._order) * distribute(self._derivative(self._function, self._order))

    def _factor(self, order: Expr) -> Expr:
        return self._normalization.subs(nodes.alpha, order)

    @cached_property
    def _written_out(self) -> Expr:
        return written_out(self._unevaluated)

    @cached_property
    def expression(self) -> Expr:
        """The formula in SymPy, in t and alpha. It holds an Integral where there is no closed form."""
        return in_sympy_terms(self._written_out.xreplace(self._abbreviations))

    @property
    def closed_form(self) -> bool:
        """Whether the formula needs no quadrature."""
        return is_closed(self._written_out)

    @property
    def abbreviated(self) -> Expr | None:
        """`expression` with the kernel's abbreviations, such as beta, if their names are free and of use."""
        is_taken = set(map(str, self._abbreviations)) & set(map(str, self._function.free_symbols))
        return (
            in_sympy_terms(self._written_out) if self._written_out.has(*self._abbreviations) and not is_taken else None
        )

    @property
    def _abbreviations(self) -> dict[sympy.Symbol, Expr]:
        return self._derivative.abbreviations(nodes.alpha)

    @cached_property
    def _arguments(self) -> dict[sympy.Symbol, sympy.Symbol]:
        """Each symbol's name in code, where a parameter must not hide a keyword, a helper or an abbreviation."""
        others = nodes.in_argument_order(self._function.free_symbols - {nodes.t, nodes.alpha})
        reserved = (
            "np",
            "special",
            "quadrature",
            "power_exp",
            "real_power",
            "integrand",
            "antiderivative",
            "features",
            "kernel",
            "convolution",
            "fractional_integral",
            "convolved",
            "instant",
            f"{self._derivative.kernel.name}_derivative",
            *map(str, self._abbreviations),
        )
        safe = {s: f"{s}_" for s in others if keyword.iskeyword(s.name) or s.name.startswith(reserved)}
        order = [nodes.alpha] if (self._function if self.has_operators else self._order).has(nodes.alpha) else []
        return {s: sympy.Symbol(safe[s], real=True) if s in safe else s for s in (nodes.t, *order, *others)}

    @cached_property
    def _routines(self) -> Routines:
        routines = Routines()
        purpose = f"The {self._derivative.kernel.title} derivative of {typeset.text(self._function)}."
        purpose = f"{typeset.text(self._function)}." if self.has_operators else purpose
        routines.add("derivative", [*self._arguments.values()], purpose, self._unevaluated.xreplace(self._arguments))
        return routines

    @property
    def python(self) -> str:
        """A standalone module with the function `derivative`, in the form that is stable in doubles."""
        heading = f"A {self._derivative.kernel.title} derivative, in a form that is stable in doubles."
        heading = "A formula with operators, in a form that is stable in doubles." if self.has_operators else heading
        return standalone_source(self._routines.all, [heading])

    @cached_property
    def _callable(self) -> Field:
        return lambdified(self._routines.all, {}).derivative

    def __call__(self, t: ArrayLike | None = None, alpha: ArrayLike | None = None, **symbols: ArrayLike) -> np.ndarray:
        given: dict[str, ArrayLike | None] = {
            name.removesuffix("_") if keyword.iskeyword(name[:-1]) else name: v for name, v in symbols.items()
        }
        if alpha is not None and self._order.is_number and np.any(np.asarray(alpha) != float(self._order)):
            raise InputError(f"this derivative is for alpha = {typeset.text(self._order)} only.")
        given = {**self._place, **given, "alpha": alpha} | ({} if t is None else {self.variable: t})
        if not self._function.has(nodes.t) and self._function.has(OperatorInSpace):
            if "t" in given:
                raise InputError("this has no t, and not just one open coordinate: give all but one with --param.")
            given["t"] = 1.0
        if missing := [symbol.name for symbol in self._arguments if given.get(symbol.name) is None]:
            flag = "--alpha VALUE" if missing[0] == "alpha" else f"--param {missing[0]}=VALUE"
            raise InputError(f"'{missing[0]}' needs a value: give {flag}, or in Python {missing[0]}=VALUE.")
        values = {symbol: np.asarray(given[symbol.name], dtype=float) for symbol in self._arguments}
        for span in (span for node in self._function.atoms(OperatorInSpace) for span in node.spans):
            if not np.all((float(span.low) <= values[span.axis]) & (values[span.axis] <= float(span.high))):
                raise InputError(
                    f"{span.axis} must lie in {span.low}:{span.high}: give another interval with --domain."
                )
        if not np.all((values[nodes.t] >= 0) & (values[nodes.t] < math.inf)):
            raise InputError(
                f"t must be 0 or more, and finite: the {self._derivative.kernel.label} derivative looks back to t = 0."
            )
        if nodes.alpha in values and values[nodes.alpha].ndim:
            each = np.vectorize(lambda *row: self._values(dict(zip(values, map(np.asarray, row)))), otypes=[float])
            return each(*values.values())
        return self._values(values)

    def _values(self, values: dict[sympy.Symbol, np.ndarray]) -> np.ndarray:
        if not self.has_operators:
            check_order(float(values.get(nodes.alpha, self._order)))
        if nodes.alpha in values and (self.has_operators or values[nodes.alpha] > 1):
            others = {symbol: value for symbol, value in values.items() if symbol != nodes.alpha}
            return self._above_one(float(values[nodes.alpha]))(**{s.name: value for s, value in others.items()})
        if self._function.has(OperatorInSpace):  # it may well be infinite at an end
            return self._callable(*values.values())
        if all(value.ndim == 0 for symbol, value in values.items() if symbol != nodes.t):
            self._check_defined(
                {s: float(v) for s, v in values.items() if s != nodes.t}, values[nodes.t].max(initial=0)
            )
        found = self._callable(*values.values())
        self._check_finite(found, values[nodes.t])
        return found

    def _check_finite(self, found: np.ndarray, times: np.ndarray) -> None:
        """At t = 0 a derivative may well be infinite."""
        if not (is_lost := ~np.isfinite(found) & (times > 0)).any():
            return
        time = np.broadcast_to(times, np.shape(found))[is_lost].min()
        reason = "it is too large for a double, or h is not real and finite on the way there"
        if self._routines.has_quadrature:
            reason += ", or h has more than about 10,000 periods up to then, which is the limit of the quadrature"
        raise InputError(f"the derivative of {typeset.text(self._function)} has no value at t = {time:g}: {reason}.")

    @cached_property
    def _above_one(self) -> Callable[[float], "Derivative"]:
        """A formula in alpha is for orders below 1, so each higher one is derived by itself."""

        def derived(value: float) -> Derivative:
            order = sympy.Rational(repr(value))
            h = self._function.xreplace({nodes.alpha: order})
            for node in h.atoms(Fractional) if self.has_operators else [self._derivative(h, order)]:
                check_order(float(node.order))
                check_rate(node, _region(h, _SEARCHED_UP_TO[0]))
            return replace(self, _function=h, _order=order)

        return cache(derived)

    def _check_defined(self, parameters: Mapping[sympy.Symbol, float], last: float) -> None:
        function = self._function.xreplace({s: sympy.Float(value) for s, value in parameters.items()})
        for node in function.atoms(Operator) if last > 0 else ():
            if node.within(_region(node, float(last))).derivatives != node.derivatives:
                raise InputError(f"the order in {typeset.text(node)} is not between the same whole numbers here.")
        function = Add(*_operands(function))
        key = (function, 50.0 if last <= 50 else float(last))
        if key not in self._horizons:
            self._horizons[key] = _horizon(*key)
        if last > 0 and last >= self._horizons[key]:
            what = typeset.text(function if self.has_operators else self._function)
            raise InputError(f"{what} is not finite, or not real, at t = {self._horizons[key]:.6g}.")

    @cached_property
    def _horizons(self) -> dict[tuple[Expr, float], float]:
        return {}

    def __format__(self, style: str) -> str:
        """f"{d:abbreviated}" is the shorter formula, with what its abbreviations stand for."""
        if style != "abbreviated":
            return super().__format__(style)
        meanings = ", ".join(f"{symbol} = {meaning}" for symbol, meaning in self._abbreviations.items())
        return str(self.expression) if self.abbreviated is None else f"{self.abbreviated},  {meanings}"

    def __repr__(self) -> str:
        return f"Derivative({shortened(str(self.expression))})"

    def __str__(self) -> str:
        return f"Derivative({self.expression})"

    def _repr_latex_(self) -> str:
        derivative = rf"D^{{{typeset.latex(self._order)}}}_\mathrm{{{self._derivative.kernel.label}}}"
        if self.has_operators:
            return typeset.in_lines([typeset.latex(self.expression)])
        return typeset.in_lines(
            [rf"{derivative} \left[{typeset.latex(self.function)}\right] = {typeset.latex(self.expression)}"]
        )


def _region(function: Expr, last: float) -> Region:
    return {s: (value, value) for s, value in arbitrary_values(function).items()} | {nodes.t: (0.0, last)}


def _operands(function: Expr) -> list[Expr]:
    """Those of the innermost derivatives, which must have no jump. With no operator, it is the function itself."""
    if not function.has(Operator):
        return [function]
    in_time = (node for node in function.atoms(Operator) if node.variable == nodes.t and node.derivatives)
    return [node.operand for node in in_time if not node.operand.has(Operator)]


def _horizon(function: Expr, last: float) -> float:
    """The first time at which the function stops being finite and real. A jump before that is refused."""
    region = _region(function, last)
    what = typeset.text(function)
    for point in sorted(singularities(function, region, [nodes.t]), key=lambda point: point.position):
        if not point.exponent > -0.005:
            return point.position
        if point.is_jump:
            raise jump_error(what, point.place if function.free_symbols == {nodes.t} else "some t > 0")
    return math.inf


def _read_order(alpha: Formula | None, variables: Scope) -> Expr:
    if alpha is None:
        return nodes.alpha
    return parse(alpha, variables) if names_in(str(alpha)) & set(nodes.VARIABLES) else parse_number(alpha, "alpha")


def _read_box(domain: Sequence[Sequence[Formula]] | None, dimension: int) -> dict[sympy.Symbol, tuple[Expr, Expr]]:
    given = intervals([(0, 1)] * dimension if domain is None else domain)
    ends = [(parse_number(low, "an interval's end"), parse_number(high, "an interval's end")) for low, high in given]
    check_extent([(float(low), float(high)) for low, high in ends], 1)
    if len(ends) < dimension:
        raise InputError(f"the domain has no interval for {nodes.SPACE[dimension - 1]}: give one for each axis.")
    return dict(zip(nodes.SPACE, ends))


def _check_operand(h: Expr) -> None:
    if h.free_symbols <= {nodes.t} or np.isfinite(sample(guard_logarithms(h), {nodes.t: 1e-3})):
        check_start(h, {}, typeset.text(h))
        for last in _SEARCHED_UP_TO:
            if _horizon(h, last) < math.inf:
                break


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
    operators = OperatorReader(derivative, list(box)).scope(str(function), {*scope.values, *scope.defined})
    words = {word.lower() for word in re.findall(r"(\w+)\s*\((?=.*,)", str(function)) if word not in scope.defined}
    called = {name: each for name, each in operators.functions.items() if name in words}
    h = read_expression(function, (replace(operators, functions=called) if called else Scope()) | scope)
    needed = {axis.name for node in h.atoms(OperatorInSpace) for axis in node.variables}
    h = h.xreplace({nodes.VARIABLES[name]: value for name, value in place.items() if name not in needed})
    declared = without_head(function)[1] if isinstance(function, str) else None
    if declared and "t" not in declared and not h.has(nodes.t):
        raise InputError(f"this is a function of {', '.join(declared)}, and the derivative is in time: write it in t.")
    is_variable = order != nodes.alpha and not order.is_number
    has_operators = bool(called) or is_variable
    if is_variable and not called:
        h = derivative_of(h, order, derivative)
    h = each_operator(
        h.replace(nodes.Diff, lambda g, *by: g.diff(by)), lambda node: node.within(_region(node, _AT_FIRST)).in_box(box)
    )
    if order.is_number and not has_operators:
        check_order(float(order))
    for operand in _operands(h):
        _check_operand(operand)
    for node in h.atoms(Fractional, Varying, Distributed) if has_operators else [derivative(h, order)]:
        check_rate(node, _region(h, _SEARCHED_UP_TO[0]))
    for node in applied_operators(h).atoms(OperatorInSpace) if needed else ():
        node.check(dict(_region(node, 1)) | {axis: (float(low), float(high)) for axis, (low, high) in box.items()})
    factor = read_normalization(normalization, values, [order] if order.is_number else [])
    kept = {name: float(value) for name, value in place.items() if name in needed}
    return Derivative(h, order, factor, derivative, has_operators, kept)
