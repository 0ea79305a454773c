"""What every kernel's rules must give. A kernel is a subclass of `Fractional`."""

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
from cfgen.symbolic.expressions.precise import difference
from cfgen.symbolic.expressions.precise_integrals import QuadratureCuts
from cfgen.symbolic.expressions.typeset import decimal, text

beta = Symbol("beta", positive=True)  # alpha/(1 - alpha). A user's own beta is another symbol.


class NoRule(Exception):
    """No closed form is known, so quadrature stands in."""


class RealPart(RealFunction):
    """Stands for re(...), which SymPy would try to work out."""


class ImaginaryPart(RealFunction):
    """Stands for im(...)."""


class NumericalIntegral(RealFunction):
    """NumericalIntegral(g, h, ...): g(t) integrated against a kernel. h is its antiderivative, or NaN."""

    @property
    def kernel(self) -> Expr | None:
        """In alpha and the lag t, unless its helper has it built in."""
        return None

    def call(self, integrand: Sequence[Expr], others: Sequence[Expr], kernel: Expr | None) -> Expr:
        """In generated code, with references to the routines of g and the kernel, and g's arguments before t."""
        raise NotImplementedError


class Ordered(Operator):
    """Ordered(h, order): one whose formulas hold for any order alpha, so that one routine serves them all."""

    stem: ClassVar[str]  # of that routine's name

    @property
    def order(self) -> Expr:
        return self.args[1]

    @classmethod
    def abbreviations(cls, order: Expr) -> dict[Symbol, Expr]:
        """The symbols that its formulas use beside alpha, with their meaning."""
        return {}

    @classmethod
    def at_lag(cls, lag: Expr, order: Expr) -> Expr:
        """Its kernel."""
        raise NotImplementedError

    @classmethod
    def slope(cls, h: Expr) -> Expr:
        """What the kernel acts on, in the form that its rules take."""
        return differentiate(h, t)

    @classmethod
    def textbook_form(cls, h: Expr, order: Expr) -> Expr:
        """A closed one, or else an Integral."""
        raise NotImplementedError

    @classmethod
    def stable_form(cls, h: Expr) -> Expr:
        """To evaluate in doubles: in t, alpha, the abbreviations and helpers of generated code."""
        raise NotImplementedError

    def written_out(self) -> Expr:
        return self.textbook_form(*self.args)

    def in_doubles(self) -> Expr:
        return self


class Fractional(Ordered):
    """A derivative of a constant order. Its forms are for orders below 1, and others are `lowered` to those."""

    kernel: ClassVar[Kernel]
    label = "D"
    formula: ClassVar[str]  # of D(h, alpha), in which {factor} is M(alpha)

    @property
    def family(self) -> type["Fractional"]:
        return self.func

    @classmethod
    def prefactor(cls, order: Expr) -> Expr:
        """What stands in front of the integral."""
        raise NotImplementedError

    @property
    def is_above_one(self) -> bool:
        return bool(self.order.is_number and self.order > 1)

    @property
    def derivatives(self) -> int:
        return int(sympy.ceiling(self.order)) if self.is_above_one else 1

    @property
    def sees_constants(self) -> bool:
        return self.kernel.sees_start

    @property
    def shown(self) -> tuple[str, tuple[Expr, ...]]:
        return f"D^{decimal(self.order) or f'{float(self.order):.6g}'}", ()

    def lowered(self) -> Expr:
        """In derivatives whose order is lower by 1."""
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
        """For an order below 1."""
        raise NotImplementedError

    @classmethod
    def at_order(cls, h: Expr, order: mpf, definitions: Definitions, point: Point) -> mpf:
        """By its definition. The whole derivatives come first, or for Riemann and Liouville's, last."""
        whole = int(order)
        time = definitions.coordinate(t, point)
        breakpoints = definitions.breakpoints(t, point)
        if whole and cls.kernel.sees_start:
            values = definitions.along(h, t, point)
            return difference(lambda at: cls.from_values(values, order - whole, at, breakpoints), time, time, whole)
        if not whole:
            return cls.from_values(definitions.along(h, t, point), order, time, breakpoints)
        # A constant changes nothing, but gives a size to a rate that is 0 and has only its round-off.
        rate = definitions.along(Diff(h, t, whole), t, point)
        size = abs(definitions.at(h, point)) / max(time, 1) ** whole
        return cls.from_values(lambda at: rate(at) + size, order - whole, time, breakpoints)

    def by_definition(self, definitions: Definitions, point: Point) -> mpf:
        return self.at_order(self.operand, definitions.at(self.order, point), definitions, point)

    def description(self) -> tuple[Expr, tuple[object, ...]]:
        return self.operand, (float(self.order), *([] if self.kernel == DEFAULT_KERNEL else [self.kernel.name]))


def each_derivative(expression: Expr, replacement: Callable[[Fractional], Expr]) -> Expr:
    """With every fractional derivative replaced, from the inside out."""
    return expression.replace(lambda node: isinstance(node, Fractional), replacement)


def defining_integral(g: Expr, kernel: Callable[[Expr], Expr]) -> Expr:
    """Of g against a function of the lag."""
    s = dummy_for(g := written_out(g))
    return sympy.Integral(g.xreplace({t: s}) * kernel(t - s), (s, 0, t))


def is_closed(expression: Expr) -> bool:
    return not expression.has(sympy.Integral)


def in_sympy_terms(expression: Expr) -> Expr:
    """A written-out expression with SymPy's own functions only, and plain symbols."""
    plain = rename(expression.replace(Where, lambda s, a, b: sympy.Piecewise((a, s > 0), (b, True))))
    parts = {RealPart: sympy.re, ImaginaryPart: sympy.im}
    return plain.replace(lambda e: e.func in parts, lambda e: parts[e.func](e.args[0], evaluate=False))
