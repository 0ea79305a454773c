"""What every operator in an equation must say of itself. The pipeline asks only this."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import sympy
from mpmath import mpf
from sympy import Add, Expr, Symbol

from cfgen.errors import InputError
from cfgen.symbolic.expressions.calculus import separate
from cfgen.symbolic.expressions.nodes import RealFunction, t
from cfgen.symbolic.expressions.precise_integrals import QuadratureCuts
from cfgen.symbolic.expressions.regularity import Region
from cfgen.symbolic.expressions.typeset import text

Point = Sequence[mpf]


class Definitions(Protocol):
    """Expressions in high precision, for a given solution."""

    def at(self, expression: Expr, point: Point) -> mpf: ...

    def coordinate(self, variable: Symbol, point: Point) -> mpf: ...

    def along(self, expression: Expr, variable: Symbol, point: Point) -> Callable[[mpf], mpf]: ...

    def breakpoints(self, variable: Symbol, point: Point) -> QuadratureCuts: ...

    def formula_of(self, expression: Expr) -> Expr: ...


class At(RealFunction):
    """At(formula, distance), in doubles: the formula with that distance for t, and the time for `instant`."""


@dataclass(frozen=True)
class NamedFormula:
    """A parameter of an operator that generated code gives as a function. With no `arguments`, it is of x and t."""

    stem: str
    purpose: str
    expression: Expr
    arguments: tuple[Symbol, ...] | None = None


class Operator(RealFunction):
    """Operator(h, ...): a linear operator on h, unevaluated."""

    label: ClassVar[str]  # in an equation
    formula: ClassVar[str]  # its definition, for the heading of generated code

    @property
    def operand(self) -> Expr:
        return self.args[0]

    @property
    def variable(self) -> Symbol:
        """Along which it acts."""
        return t

    @property
    def variables(self) -> tuple[Symbol, ...]:
        """A Laplacian has several."""
        return (self.variable,)

    @property
    def derivatives(self) -> int:
        """How many it takes of h. All but the last must be continuous."""
        return 0

    @property
    def sees_constants(self) -> bool:
        return True

    @property
    def parameters(self) -> tuple[Expr, ...]:
        """As they are typed after h."""
        return self.args[1:]

    @property
    def shown(self) -> tuple[str, tuple[Expr, ...]]:
        """Its name and its parameters on a page."""
        return self.label, self.parameters

    def on(self, operand: Expr) -> Expr:
        return self.func(operand, *self.args[1:])

    def within(self, region: Region) -> Expr:
        """The same, once the domain is known. What makes no sense there is refused."""
        return self

    def in_box(self, domain: Mapping[Symbol, tuple[Expr, Expr]]) -> Expr:
        """The same, with the exact ends of its axes."""
        return self

    def worked_out(self) -> Expr:
        """On a known function, in the form that its rules take."""
        return distribute(self)

    def normalized(self, factor: Callable[[Expr], Expr]) -> Expr:
        """With M(alpha), which `factor` gives for an order."""
        return self

    def rate(self, slope: Expr) -> Expr:
        """Its derivative along its own variable, given that of its operand."""
        raise InputError(f"cfgen has no rule for d/d{self.variable} of {text(self)[:100]}.")

    def written_out(self) -> Expr:
        """The form to show: a closed one, or else an Integral."""
        raise NotImplementedError

    def in_doubles(self) -> Expr:
        """The form to evaluate: in other operators, in `NumericalIntegral`s, and in helpers of generated code."""
        raise NotImplementedError

    def by_definition(self, definitions: Definitions, point: Point) -> mpf:
        """From values of h alone, and by no rule that the forms above use."""
        raise NotImplementedError

    def for_schemes(self) -> Expr:
        """The same as a sum of operators that each have one `description`."""
        return self

    def description(self) -> tuple[Expr, tuple[object, ...]]:
        """What a scheme applies it to, with the kind and the parameters that `operator_from` takes."""
        raise NotImplementedError

    def across(self, variable: Symbol) -> None:
        """Refuses a derivative along another variable, unless it commutes with that."""
        if sympy.Tuple(*self.parameters).has(variable):
            raise InputError(f"cfgen has no rule for d/d{variable} of {text(self)[:100]}.")

    def _eval_derivative(self, variable: Symbol) -> Expr:
        slope = self.operand.diff(variable)
        if variable in self.variables:
            return self.rate(slope)
        self.across(variable)
        return self.on(slope)

    def _sympystr(self, printer: sympy.StrPrinter) -> str:
        return f"{self.label}({', '.join([printer.doprint(self.operand), *map(text, self.parameters)])})"


def each_operator(expression: Expr, replacement: Callable[[Operator], Expr]) -> Expr:
    """With every operator replaced, from the inside out."""
    return expression.replace(lambda node: isinstance(node, Operator), replacement)


def distribute(node: Expr) -> Expr:
    """An operator on a known function, as a sum of factors that it passes over, times itself on the rest."""
    if not isinstance(node, Operator):
        return node
    terms = []
    for outside, inside in separate(node.operand, node.variable).items():
        constant, varying = inside.as_independent(node.variable, as_Add=True)
        number, changing = varying.as_coeff_Mul()
        if node.sees_constants and constant != 0:
            terms.append(constant * outside * node.on(sympy.S.One))
        if changing.has(node.variable):
            terms.append(number * outside * node.on(changing))
    return Add(*terms)


def written_out(expression: Expr) -> Expr:
    """With every operator replaced by its closed form, or else by the integral that defines it."""
    return expression.xreplace({node: node.written_out() for node in expression.atoms(Operator)})


def dummy_for(integrand: Expr, stem: str = "s") -> Symbol:
    """A variable of integration whose name is free."""
    taken = {symbol.name for symbol in integrand.atoms(Symbol)}
    return Symbol(next(name for k in range(99) if (name := f"{stem}{k or ''}") not in taken), nonnegative=True)
