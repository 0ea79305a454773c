"""`cfgen.derive`: text -> expression -> its exact derivative, as a formula, as code and as values."""

import keyword
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy import Expr

from cfgen.codegen.callables import lambdified
from cfgen.codegen.python import standalone_source
from cfgen.codegen.routines import Routines
from cfgen.errors import InputError
from cfgen.model.kernel import kernel_named
from cfgen.model.numbers import Formula
from cfgen.model.problem import Field
from cfgen.model.terms import check_order
from cfgen.report.plain import shortened
from cfgen.symbolic.cases.checks import check_rate
from cfgen.symbolic.cases.parameters import read_functions, read_parameters
from cfgen.symbolic.cases.specification import read_expression, read_normalization
from cfgen.symbolic.derivatives.fractional import Fractional, in_sympy_terms, is_closed
from cfgen.symbolic.derivatives.kernels import DERIVATIVES
from cfgen.symbolic.derivatives.operator import distribute, written_out
from cfgen.symbolic.expressions import nodes, typeset
from cfgen.symbolic.expressions.calculus import guard_logarithms
from cfgen.symbolic.expressions.dialects import without_head
from cfgen.symbolic.expressions.parser import parse_number
from cfgen.symbolic.expressions.regularity import Region, check_start, jump_error, singularities
from cfgen.symbolic.expressions.sampling import arbitrary_values, sample
from cfgen.symbolic.expressions.scope import Scope, free_parameter

_SEARCHED_UP_TO = (50.0, 1e5)  # for jumps and poles: closely, and then coarsely


@dataclass(frozen=True)
class Derivative:
    """M(alpha) D^alpha h. Call it as d(t, alpha=0.5), with any other symbol as a keyword, for its values."""

    _function: Expr
    _order: Expr
    _normalization: Expr
    _derivative: type[Fractional]

    @property
    def function(self) -> Expr:
        """h, as it was read."""
        return nodes.rename(self._function)

    @cached_property
    def _unevaluated(self) -> Expr:
        return self._normalization.subs(nodes.alpha, self._order) * distribute(
            self._derivative(self._function, self._order)
        )

    @cached_property
    def _written_out(self) -> Expr:
        return written_out(self._unevaluated)

    @cached_property
    def expression(self) -> Expr:
        """In t and alpha. It holds an Integral where there is no closed form."""
        return in_sympy_terms(self._written_out.xreplace(self._abbreviations))

    @property
    def closed_form(self) -> bool:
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
            f"{self._derivative.kernel.name}_derivative",
            *map(str, self._abbreviations),
        )
        safe = {s: f"{s}_" for s in others if keyword.iskeyword(s.name) or s.name.startswith(reserved)}
        order = [nodes.alpha] * (self._order == nodes.alpha)
        return {s: sympy.Symbol(safe[s], real=True) if s in safe else s for s in (nodes.t, *order, *others)}

    @cached_property
    def _routines(self) -> Routines:
        routines = Routines()
        purpose = f"The {self._derivative.kernel.title} derivative of {typeset.text(self._function)}."
        routines.add("derivative", [*self._arguments.values()], purpose, self._unevaluated.xreplace(self._arguments))
        return routines

    @property
    def python(self) -> str:
        """A standalone module with the function `derivative`, in the form that is stable in doubles."""
        heading = f"A {self._derivative.kernel.title} derivative, in a form that is stable in doubles."
        return standalone_source(self._routines.all, [heading])

    @cached_property
    def _callable(self) -> Field:
        return lambdified(self._routines.all, {}).derivative

    def __call__(self, t: ArrayLike, alpha: ArrayLike | None = None, **symbols: ArrayLike) -> np.ndarray:
        given: dict[str, ArrayLike | None] = {
            name.removesuffix("_") if keyword.iskeyword(name[:-1]) else name: v for name, v in symbols.items()
        }
        if alpha is not None and self._order.is_number and np.any(np.asarray(alpha) != float(self._order)):
            raise InputError(f"this derivative is for alpha = {typeset.text(self._order)} only.")
        given |= {"t": t, "alpha": alpha}
        if missing := [symbol.name for symbol in self._arguments if given.get(symbol.name) is None]:
            flag = "--alpha VALUE" if missing[0] == "alpha" else f"--param {missing[0]}=VALUE"
            raise InputError(f"'{missing[0]}' needs a value: give {flag}, or in Python {missing[0]}=VALUE.")
        values = {symbol: np.asarray(given[symbol.name], dtype=float) for symbol in self._arguments}
        if not np.all((values[nodes.t] >= 0) & (values[nodes.t] < math.inf)):
            raise InputError(
                f"t must be 0 or more, and finite: the {self._derivative.kernel.label} derivative looks back to t = 0."
            )
        if nodes.alpha in values and values[nodes.alpha].ndim:
            each = np.vectorize(lambda *row: self._values(dict(zip(values, map(np.asarray, row)))), otypes=[float])
            return each(*values.values())
        return self._values(values)

    def _values(self, values: dict[sympy.Symbol, np.ndarray]) -> np.ndarray:
        check_order(float(values.get(nodes.alpha, self._order)))
        if values.get(nodes.alpha, 0) > 1:
            others = {symbol: value for symbol, value in values.items() if symbol != nodes.alpha}
            return self._above_one(float(values[nodes.alpha]))(**{s.name: value for s, value in others.items()})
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
            check_rate(self._derivative(h, order), _region(h, _SEARCHED_UP_TO[0]))
            return replace(self, _function=h, _order=order)

        return cache(derived)

    def _check_defined(self, parameters: Mapping[sympy.Symbol, float], last: float) -> None:
        function = self._function.xreplace({s: sympy.Float(value) for s, value in parameters.items()})
        key = (function, 50.0 if last <= 50 else float(last))
        if key not in self._horizons:
            self._horizons[key] = _horizon(*key)
        if last > 0 and last >= self._horizons[key]:
            raise InputError(
                f"{typeset.text(self._function)} is not finite, or not real, at t = {self._horizons[key]:.6g}."
            )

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
        return typeset.in_lines(
            [rf"{derivative} \left[{typeset.latex(self.function)}\right] = {typeset.latex(self.expression)}"]
        )


def _region(function: Expr, last: float) -> Region:
    return {s: (value, value) for s, value in arbitrary_values(function).items()} | {nodes.t: (0.0, last)}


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


def derive(
    function: Formula,
    *,
    alpha: Formula | None = None,
    parameters: Mapping[str, Formula] | None = None,
    normalization: Formula | None = None,
    kernel: str | None = None,
) -> Derivative:
    """The fractional derivative in t of an expression, given as text or in SymPy. Unknown names stay as symbols."""
    order = nodes.alpha if alpha is None else parse_number(alpha, "alpha")
    if alpha is not None:
        check_order(float(order))
    derivative, given = DERIVATIVES[kernel_named(kernel)], dict(parameters or {})
    place = {name: parse_number(given.pop(name), name) for name in "xyz" if name in given}
    values = read_parameters(given, Scope({"alpha": order}))
    scope = Scope({**nodes.VARIABLES, "alpha": order, **place, **values}, other=free_parameter)
    h = read_expression(function, scope | read_functions(given, scope))
    declared = without_head(function)[1] if isinstance(function, str) else None
    if declared and "t" not in declared and not h.has(nodes.t):
        raise InputError(f"this is a function of {', '.join(declared)}, and the derivative is in time: write it in t.")
    if h.free_symbols <= {nodes.t} or np.isfinite(sample(guard_logarithms(h), {nodes.t: 1e-3})):
        check_start(h, {}, typeset.text(h))
        for last in _SEARCHED_UP_TO:
            if _horizon(h, last) < math.inf:
                break
        if alpha is not None and order > 1:
            check_rate(derivative(h, order), _region(h, _SEARCHED_UP_TO[0]))
    return Derivative(
        h,
        order,
        read_normalization(normalization, values, [order] if alpha is not None else []),
        derivative,
    )
