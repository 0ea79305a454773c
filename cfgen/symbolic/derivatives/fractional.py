"""What every kernel's rules must give. A kernel is a subclass of `Fractional`."""

from collections.abc import Callable, Sequence
from typing import ClassVar

import sympy
from mpmath import mpf
from sympy import Add, Expr, Symbol

from cfgen.errors import InputError
from cfgen.model.kernel import Kernel
from cfgen.symbolic.expressions.calculus import differentiate, separate
from cfgen.symbolic.expressions.integrals import Breakpoints
from cfgen.symbolic.expressions.nodes import RealFunction, Where, rename, t
from cfgen.symbolic.expressions.typeset import text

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


class Fractional(RealFunction):
    """Fractional(h, order): a fractional derivative, unevaluated."""

    kernel: ClassVar[Kernel]
    formula: ClassVar[str]  # the definition of D(h, alpha), in which {factor} is M(alpha)

    @property
    def operand(self) -> Expr:
        return self.args[0]

    @property
    def order(self) -> Expr:
        return self.args[1]

    @classmethod
    def abbreviations(cls, order: Expr) -> dict[Symbol, Expr]:
        """The symbols that its formulas use beside alpha, with their meaning."""
        return {}

    @classmethod
    def prefactor(cls, order: Expr) -> Expr:
        """What stands in front of the integral."""
        raise NotImplementedError

    @property
    def is_above_one(self) -> bool:
        return bool(self.order.is_number and self.order > 1)

    @classmethod
    def slope(cls, h: Expr) -> Expr:
        """h', in the form that the kernel's rules take."""
        return differentiate(h, t)

    def lowered(self) -> Expr:
        """One of an order above 1, in derivatives of orders below 1. The forms below are for those."""
        return distribute(self.func(self.slope(self.operand), self.order - 1))

    def rate(self, slope: Expr) -> Expr:
        """d/dt of this derivative, given d/dt of its operand."""
        raise InputError(
            f"cfgen has no rule for d/dt of the {self.kernel.label} derivative of order {text(self.order)}."
        )

    def written_out(self) -> Expr:
        """The form to show: a closed one, or else an Integral."""
        raise NotImplementedError

    @classmethod
    def stable_form(cls, h: Expr) -> Expr:
        """D^alpha h to evaluate in doubles: in t, alpha, the abbreviations and helpers of generated code."""
        raise NotImplementedError

    @classmethod
    def by_definition(cls, h: Callable[[mpf], mpf], order: mpf, time: mpf, breakpoints: Breakpoints) -> mpf:
        """From values of h alone, and by no rule that the forms above use."""
        raise NotImplementedError

    def _eval_derivative(self, variable: Symbol) -> Expr:
        slope = self.operand.diff(variable)
        return self.rate(slope) if variable == t else self.func(slope, self.order)

    def _sympystr(self, printer: sympy.StrPrinter) -> str:
        return f"D({printer.doprint(self.operand)}, {text(self.order)})"


def each_derivative(expression: Expr, replacement: Callable[[Fractional], Expr]) -> Expr:
    """With every fractional derivative replaced, from the inside out."""
    return expression.replace(lambda node: isinstance(node, Fractional), replacement)


def distribute(node: Fractional) -> Expr:
    """The derivative as a sum of functions of space times derivatives of functions of time."""
    terms = []
    for space, time in separate(node.operand).items():
        constant, varying = time.as_independent(t, as_Add=True)
        number, changing = varying.as_coeff_Mul()
        terms += [constant * space * node.func(1, node.order)] if node.kernel.sees_start else []
        if changing.has(t):
            terms.append(number * space * node.func(changing, node.order))
    return Add(*terms)


def written_out(expression: Expr) -> Expr:
    """With every fractional derivative replaced by its closed form, or else by the integral that defines it."""
    nodes = expression.atoms(Fractional)
    return expression.xreplace({n: written_out(n.lowered()) if n.is_above_one else n.written_out() for n in nodes})


def defining_integral(h: Expr, kernel: Callable[[Expr], Expr]) -> Expr:
    """Of h' against a function of the lag."""
    slope = written_out(differentiate(h, t))
    taken = {symbol.name for symbol in slope.atoms(Symbol)}
    s = Symbol(next(name for k in range(99) if (name := f"s{k or ''}") not in taken), nonnegative=True)
    return sympy.Integral(slope.xreplace({t: s}) * kernel(t - s), (s, 0, t))


def is_closed(expression: Expr) -> bool:
    return not expression.has(sympy.Integral)


def in_sympy_terms(expression: Expr) -> Expr:
    """A written-out expression with SymPy's own functions only, and plain symbols."""
    plain = rename(expression.replace(Where, lambda s, a, b: sympy.Piecewise((a, s > 0), (b, True))))
    parts = {RealPart: sympy.re, ImaginaryPart: sympy.im}
    return plain.replace(lambda e: e.func in parts, lambda e: parts[e.func](e.args[0], evaluate=False))
