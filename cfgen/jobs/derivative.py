"""`cfgen.Derivative`: an exact fractional derivative, as a formula, as code and as values."""

import keyword
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache

import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy import Add, Expr

from cfgen.codegen.callables import lambdified
from cfgen.codegen.python import standalone_source
from cfgen.codegen.routines import Routines
from cfgen.errors import InputError
from cfgen.model.fields import Field
from cfgen.model.multi_term import check_order
from cfgen.report.plain import shortened
from cfgen.symbolic.cases.checks import check_time_derivatives
from cfgen.symbolic.cases.manufactured import applied_operators
from cfgen.symbolic.derivatives.fractional import Fractional, in_sympy_terms, is_closed
from cfgen.symbolic.derivatives.operator import Operator, distribute, each_operator, written_out
from cfgen.symbolic.derivatives.space.operator_in_space import OperatorInSpace
from cfgen.symbolic.expressions import nodes, typeset
from cfgen.symbolic.expressions.regularity import Region, jump_error, singularities
from cfgen.symbolic.expressions.sampling import arbitrary_values

CLOSE_SEARCH_END = 50.0  # jumps and poles are searched for closely up to this time
_POLE_EXPONENT = -0.005  # a singularity like |t - t0|^p counts as a pole unless p is above this
# What the names of the generated module's imports and helpers start with.
_RESERVED_PREFIXES = (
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
)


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

    _function: Expr  # h
    _order: Expr
    _normalization: Expr  # M(alpha)
    _derivative: type[Fractional]  # the kernel's operator
    has_operators: bool = False  # whether h has operators of its own, so that no further derivative is taken of it
    _place: Mapping[str, float] = field(default_factory=dict)  # the given coordinates that an operator acts along

    @property
    def variable(self) -> str:
        """What the first argument of a call is: t, or else the one open coordinate of a formula in space."""
        names = {symbol.name for symbol in self._function.free_symbols}
        free = (names & set(nodes.VARIABLES)) - set(self._place)
        if len(free) == 1 and self._function.has(OperatorInSpace):
            return free.pop()
        return "t"

    @property
    def function(self) -> Expr:
        """The function h, as it was read."""
        return nodes.rename(self._function)

    @cached_property
    def _unevaluated(self) -> Expr:
        """M(alpha) D^alpha h, or h with M on each of its own operators, before any closed form is put in."""
        if self.has_operators:
            normalized = each_operator(self._function, lambda node: node.normalized(self._normalization_at))
            return applied_operators(normalized)
        return self._normalization_at(self._order) * distribute(self._derivative(self._function, self._order))

    def _normalization_at(self, order: Expr) -> Expr:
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
        """`expression` with the kernel's abbreviations, such as beta. None if it has none, or h has their names."""
        is_taken = set(map(str, self._abbreviations)) & set(map(str, self._function.free_symbols))
        if is_taken or not self._written_out.has(*self._abbreviations):
            return None
        return in_sympy_terms(self._written_out)

    @property
    def _abbreviations(self) -> dict[sympy.Symbol, Expr]:
        return self._derivative.abbreviations(nodes.alpha)

    @cached_property
    def _arguments(self) -> dict[sympy.Symbol, sympy.Symbol]:
        """The arguments of the generated function, in order, each with the symbol that stands for it in code.

        A parameter must not hide a keyword, a helper or an abbreviation, so such a name gets an underscore.
        """
        others = nodes.in_argument_order(self._function.free_symbols - {nodes.t, nodes.alpha})
        reserved = (*_RESERVED_PREFIXES, f"{self._derivative.kernel.name}_derivative", *map(str, self._abbreviations))
        in_code = {nodes.t: nodes.t}
        holder_of_order = self._function if self.has_operators else self._order
        if holder_of_order.has(nodes.alpha):
            in_code[nodes.alpha] = nodes.alpha
        for symbol in others:
            clashes = keyword.iskeyword(symbol.name) or symbol.name.startswith(reserved)
            in_code[symbol] = sympy.Symbol(f"{symbol}_", real=True) if clashes else symbol
        return in_code

    @cached_property
    def _routines(self) -> Routines:
        routines = Routines()
        if self.has_operators:
            purpose = f"{typeset.text(self._function)}."
        else:
            purpose = f"The {self._derivative.kernel.title} derivative of {typeset.text(self._function)}."
        routines.add("derivative", [*self._arguments.values()], purpose, self._unevaluated.xreplace(self._arguments))
        return routines

    @property
    def python(self) -> str:
        """A standalone module with the function `derivative`, in the form that is stable in doubles."""
        if self.has_operators:
            heading = "A formula with operators, in a form that is stable in doubles."
        else:
            heading = f"A {self._derivative.kernel.title} derivative, in a form that is stable in doubles."
        return standalone_source(self._routines.all, [heading])

    @cached_property
    def _callable(self) -> Field:
        return lambdified(self._routines.all, {}).derivative

    def __call__(self, t: ArrayLike | None = None, alpha: ArrayLike | None = None, **symbols: ArrayLike) -> np.ndarray:
        values = self._argument_values(t, alpha, symbols)
        self._check_in_domain(values)
        if nodes.alpha in values and values[nodes.alpha].ndim:

            def at_one_point(*point: float) -> np.ndarray:
                return self._evaluate(dict(zip(values, map(np.asarray, point))))

            return np.vectorize(at_one_point, otypes=[float])(*values.values())
        return self._evaluate(values)

    def _argument_values(
        self, t: ArrayLike | None, alpha: ArrayLike | None, symbols: Mapping[str, ArrayLike]
    ) -> dict[sympy.Symbol, np.ndarray]:
        """The array that a call gives for each of `_arguments`. A name such as lambda may be given as lambda_."""
        if alpha is not None and self._order.is_number and np.any(np.asarray(alpha) != float(self._order)):
            raise InputError(f"this derivative is for alpha = {typeset.text(self._order)} only.")
        given: dict[str, ArrayLike | None] = dict(self._place)
        for name, value in symbols.items():
            plain_name = name.removesuffix("_") if keyword.iskeyword(name[:-1]) else name
            given[plain_name] = value
        given["alpha"] = alpha
        if t is not None:
            given[self.variable] = t
        if not self._function.has(nodes.t) and self._function.has(OperatorInSpace):
            if "t" in given:
                raise InputError("this has no t, and not just one open coordinate: give all but one with --param.")
            given["t"] = 1.0
        if missing := [symbol.name for symbol in self._arguments if given.get(symbol.name) is None]:
            flag = "--alpha VALUE" if missing[0] == "alpha" else f"--param {missing[0]}=VALUE"
            raise InputError(f"'{missing[0]}' needs a value: give {flag}, or in Python {missing[0]}=VALUE.")
        return {symbol: np.asarray(given[symbol.name], dtype=float) for symbol in self._arguments}

    def _check_in_domain(self, values: Mapping[sympy.Symbol, np.ndarray]) -> None:
        """Refuses a point outside the interval of an operator in space, and a time that is negative or infinite."""
        for node in self._function.atoms(OperatorInSpace):
            for span in node.spans:
                x = values[span.axis]
                if not np.all((float(span.low) <= x) & (x <= float(span.high))):
                    raise InputError(
                        f"{span.axis} must lie in {span.low}:{span.high}: give another interval with --domain."
                    )
        if not np.all((values[nodes.t] >= 0) & (values[nodes.t] < math.inf)):
            raise InputError(
                f"t must be 0 or more, and finite: the {self._derivative.kernel.label} derivative looks back to t = 0."
            )

    def _evaluate(self, values: dict[sympy.Symbol, np.ndarray]) -> np.ndarray:
        """The derivative's values at a single order alpha."""
        if not self.has_operators:
            check_order(float(values.get(nodes.alpha, self._order)))
        if nodes.alpha in values and (self.has_operators or values[nodes.alpha] > 1):
            of_this_order = self._with_order(float(values[nodes.alpha]))
            others = {symbol.name: value for symbol, value in values.items() if symbol != nodes.alpha}
            return of_this_order(**others)
        if self._function.has(OperatorInSpace):  # it may well be infinite at an end
            return self._callable(*values.values())
        if all(value.ndim == 0 for symbol, value in values.items() if symbol != nodes.t):
            parameters = {symbol: float(value) for symbol, value in values.items() if symbol != nodes.t}
            self._check_defined(parameters, values[nodes.t].max(initial=0))
        found = self._callable(*values.values())
        self._check_finite(found, values[nodes.t])
        return found

    def _check_finite(self, found: np.ndarray, times: np.ndarray) -> None:
        """Refuses a value that is not finite at some t > 0. At t = 0 a derivative may well be infinite."""
        has_no_value = ~np.isfinite(found) & (times > 0)
        if not has_no_value.any():
            return
        time = np.broadcast_to(times, np.shape(found))[has_no_value].min()
        reason = "it is too large for a double, or h is not real and finite on the way there"
        if self._routines.has_quadrature:
            reason += ", or h has more than about 10,000 periods up to then, which is the limit of the quadrature"
        raise InputError(f"the derivative of {typeset.text(self._function)} has no value at t = {time:g}: {reason}.")

    @cached_property
    def _with_order(self) -> Callable[[float], "Derivative"]:
        """A cached function from a value of alpha to the derivative of that order.

        A formula in alpha is for orders below 1, so each higher one is derived by itself.
        """

        def derived(value: float) -> Derivative:
            order = sympy.Rational(repr(value))
            h = self._function.xreplace({nodes.alpha: order})
            derivatives = h.atoms(Fractional) if self.has_operators else [self._derivative(h, order)]
            for node in derivatives:
                check_order(float(node.order))
                check_time_derivatives(node, region_up_to(h, CLOSE_SEARCH_END))
            return replace(self, _function=h, _order=order)

        return cache(derived)

    def _check_defined(self, parameters: Mapping[sympy.Symbol, float], last: float) -> None:
        """Refuses an h that jumps, or is not finite and real, up to the time `last` with these parameters."""
        function = self._function.xreplace({s: sympy.Float(value) for s, value in parameters.items()})
        if last > 0:
            for node in function.atoms(Operator):
                if node.within(region_up_to(node, float(last))).derivatives != node.derivatives:
                    raise InputError(f"the order in {typeset.text(node)} is not between the same whole numbers here.")
        function = Add(*innermost_operands(function))
        undefined_at = first_undefined_time(function, max(CLOSE_SEARCH_END, float(last)))
        if last > 0 and last >= undefined_at:
            what = typeset.text(function if self.has_operators else self._function)
            raise InputError(f"{what} is not finite, or not real, at t = {undefined_at:.6g}.")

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
        if self.has_operators:
            return typeset.in_lines([typeset.latex(self.expression)])
        derivative = rf"D^{{{typeset.latex(self._order)}}}_\mathrm{{{self._derivative.kernel.label}}}"
        return typeset.in_lines(
            [rf"{derivative} \left[{typeset.latex(self.function)}\right] = {typeset.latex(self.expression)}"]
        )


def region_up_to(function: Expr, last: float) -> Region:
    """The region 0 <= t <= last, with each other symbol of the function fixed at an arbitrary value."""
    return {s: (value, value) for s, value in arbitrary_values(function).items()} | {nodes.t: (0.0, last)}


def innermost_operands(function: Expr) -> list[Expr]:
    """The operands of the innermost derivatives in t, which must have no jump. With no operator, the function."""
    if not function.has(Operator):
        return [function]
    in_time = (node for node in function.atoms(Operator) if node.variable == nodes.t and node.derivatives)
    return [node.operand for node in in_time if not node.operand.has(Operator)]


@lru_cache(maxsize=256)
def first_undefined_time(function: Expr, last: float) -> float:
    """The first time up to `last` at which the function is not finite and real, or inf. An earlier jump is refused."""
    region = region_up_to(function, last)
    what = typeset.text(function)
    for point in sorted(singularities(function, region, [nodes.t]), key=lambda point: point.position):
        if not point.exponent > _POLE_EXPONENT:
            return point.position
        if point.is_jump:
            raise jump_error(what, point.place if function.free_symbols == {nodes.t} else "some t > 0")
    return math.inf
