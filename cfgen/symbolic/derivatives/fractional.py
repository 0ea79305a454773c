"""The base classes of operators that have an order. The rules of a kernel are a subclass of `Fractional`."""

from collections.abc import Callable, Sequence
from typing import ClassVar

import sympy
from mpmath import mpf
from sympy import Expr, Symbol

from cfgen.errors import InputError
from cfgen.model.kernel import DEFAULT_KERNEL, Kernel
from cfgen.symbolic.derivatives.operator import Definitions, Operator, Point, distribute, dummy_for, written_out
from cfgen.symbolic.expressions.calculus import differentiate
from cfgen.symbolic.expressions.nodes import Diff, RealFunction, Where, rename, t
from cfgen.symbolic.expressions.precise import central_difference
from cfgen.symbolic.expressions.precise_integrals import QuadratureCuts
from cfgen.symbolic.expressions.typeset import decimal, text

beta = Symbol("beta", positive=True)  # alpha/(1 - alpha). A user's own beta is another symbol.


class NoRule(Exception):
    """Raised where no closed form is known. The caller then falls back on quadrature."""


class RealPart(RealFunction):
    """Stands for re(...), which SymPy would try to work out."""


class ImaginaryPart(RealFunction):
    """Stands for im(...)."""


class NumericalIntegral(RealFunction):
    """NumericalIntegral(g, h, ...): g(t) integrated against a kernel by quadrature, in generated code.

    h is an antiderivative of g, or NaN if none is known.
    """

    @property
    def kernel(self) -> Expr | None:
        """The kernel, in alpha and the lag t, or None if the helper in generated code has it built in."""
        return None

    def call(self, integrand: Sequence[Expr], others: Sequence[Expr], kernel: Expr | None) -> Expr:
        """The call of the helper that evaluates this integral in generated code.

        `integrand` and `kernel` refer to the routines of g and of the kernel. `others` are g's arguments before t.
        """
        raise NotImplementedError


class Ordered(Operator):
    """Ordered(h, order): an operator whose formulas hold for any order alpha, so one routine serves all orders."""

    stem: ClassVar[str]  # that routine's name, before its number

    @property
    def order(self) -> Expr:
        return self.args[1]

    @classmethod
    def abbreviations(cls, order: Expr) -> dict[Symbol, Expr]:
        """The symbols that the formulas use beside alpha, each with its value at this order."""
        return {}

    @classmethod
    def at_lag(cls, lag: Expr, order: Expr) -> Expr:
        """The kernel K(lag), with its prefactor. It may use the `abbreviations`."""
        raise NotImplementedError

    @classmethod
    def slope(cls, h: Expr) -> Expr:
        """The function that the kernel is convolved with, in the form that the rules take.

        For a derivative it is h'.
        """
        return differentiate(h, t)

    @classmethod
    def textbook_form(cls, h: Expr, order: Expr) -> Expr:
        """The operator applied to h, as it is shown: a closed form, or else a `sympy.Integral`."""
        raise NotImplementedError

    @classmethod
    def stable_form(cls, h: Expr) -> Expr:
        """The operator of order alpha applied to h, in a form that keeps its digits in doubles.

        It is written in t, alpha, the `abbreviations`, `NumericalIntegral`s and helpers of generated code.
        """
        raise NotImplementedError

    def written_out(self) -> Expr:
        return self.textbook_form(*self.args)

    def in_doubles(self) -> Expr:
        return self


class Fractional(Ordered):
    """A fractional derivative in t of a constant order.

    Its formulas are for orders below 1. `lowered` reduces a higher order to those.
    """

    kernel: ClassVar[Kernel]
    label = "D"
    formula: ClassVar[str]  # the definition of D(h, alpha), in which {factor} is M(alpha)

    @property
    def family(self) -> type["Fractional"]:
        """The class that holds this kernel's rules."""
        return self.func

    @classmethod
    def prefactor(cls, order: Expr) -> Expr:
        """The factor in front of the defining integral, without M(alpha)."""
        raise NotImplementedError

    @property
    def is_above_one(self) -> bool:
        return bool(self.order.is_number and self.order > 1)

    @property
    def derivatives(self) -> int:
        return int(sympy.ceiling(self.order)) if self.is_above_one else 1

    @property
    def acts_on_constants(self) -> bool:
        return self.kernel.sees_start

    @property
    def shown(self) -> tuple[str, tuple[Expr, ...]]:
        order = decimal(self.order) or f"{float(self.order):.6g}"
        return f"D^{order}", ()

    def lowered(self) -> Expr:
        """An equal expression in derivatives whose order is lower by 1."""
        return distribute(self.func(self.slope(self.operand), self.order - 1))

    def normalized(self, factor: Callable[[Expr], Expr]) -> Expr:
        return factor(self.order) * self

    def rate(self, slope: Expr) -> Expr:
        raise InputError(
            f"cfgen has no rule for d/dt of the {self.kernel.label} derivative of order {text(self.order)}."
        )

    def written_out(self) -> Expr:
        return written_out(self.lowered()) if self.is_above_one else super().written_out()

    def in_doubles(self) -> Expr:
        return self.lowered() if self.is_above_one else self

    @classmethod
    def from_values(cls, h: Callable[[mpf], mpf], order: mpf, time: mpf, breakpoints: QuadratureCuts) -> mpf:
        """D^order h at that time, for an order below 1, by high-precision quadrature of values of h."""
        raise NotImplementedError

    @classmethod
    def at_order(cls, h: Expr, order: mpf, definitions: Definitions, point: Point) -> mpf:
        """D^order h at the point, for any order, from the definition.

        The whole derivatives are taken first, except in the Riemann-Liouville derivative, where they are taken last.
        """
        whole = int(order)
        time = definitions.coordinate(t, point)
        breakpoints = definitions.breakpoints(t, point)
        if whole and cls.kernel.sees_start:
            values = definitions.along(h, t, point)
            return central_difference(
                lambda at: cls.from_values(values, order - whole, at, breakpoints), time, time, whole
            )
        if not whole:
            return cls.from_values(definitions.along(h, t, point), order, time, breakpoints)
        # A constant changes nothing, but gives a size to a rate that is 0 and has only its round-off.
        rate = definitions.along(Diff(h, t, whole), t, point)
        size = abs(definitions.at(h, point)) / max(time, 1) ** whole
        return cls.from_values(lambda at: rate(at) + size, order - whole, time, breakpoints)

    def by_definition(self, definitions: Definitions, point: Point) -> mpf:
        return self.at_order(self.operand, definitions.at(self.order, point), definitions, point)

    def description(self) -> tuple[Expr, tuple[object, ...]]:
        if self.kernel == DEFAULT_KERNEL:
            return self.operand, (float(self.order),)
        return self.operand, (float(self.order), self.kernel.name)


def each_derivative(expression: Expr, replacement: Callable[[Fractional], Expr]) -> Expr:
    """The expression with every `Fractional` replaced by `replacement(derivative)`, from the inside out."""
    return expression.replace(lambda node: isinstance(node, Fractional), replacement)


def defining_integral(g: Expr, kernel: Callable[[Expr], Expr]) -> Expr:
    """integral_0^t g(s) kernel(t - s) ds, unevaluated."""
    g = written_out(g)
    s = dummy_for(g)
    return sympy.Integral(g.xreplace({t: s}) * kernel(t - s), (s, 0, t))


def is_closed(expression: Expr) -> bool:
    """Whether a written-out expression is a closed form, with no integral left in it."""
    return not expression.has(sympy.Integral)


def in_sympy_terms(expression: Expr) -> Expr:
    """A written-out expression with SymPy's own functions only, and plain symbols."""
    plain = rename(expression.replace(Where, lambda s, a, b: sympy.Piecewise((a, s > 0), (b, True))))
    parts = {RealPart: sympy.re, ImaginaryPart: sympy.im}
    return plain.replace(lambda e: e.func in parts, lambda e: parts[e.func](e.args[0], evaluate=False))
