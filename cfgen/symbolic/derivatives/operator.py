"""`Operator`, the base class of every operator in an equation. The rest of cfgen relies on its methods."""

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

Point = Sequence[mpf]  # the coordinates in space, and then t


class Definitions(Protocol):
    """Evaluates expressions in the unknowns in high precision, for a given solution and by no derivative rule."""

    def at(self, expression: Expr, point: Point) -> mpf:
        """The value of the expression at the point."""

    def coordinate(self, variable: Symbol, point: Point) -> mpf:
        """The value of that variable at the point."""

    def along(self, expression: Expr, variable: Symbol, point: Point) -> Callable[[mpf], mpf]:
        """The expression as a function of one variable, with the others fixed at the point."""

    def breakpoints(self, variable: Symbol, point: Point) -> QuadratureCuts:
        """Where a quadrature along that variable, through the point, must be cut at kinks and narrow features."""

    def formula_of(self, expression: Expr) -> Expr:
        """The expression with the solutions put in for the unknowns."""


class At(RealFunction):
    """At(formula, distance): the formula with that distance put in for t, and the time for `instant`.

    The substitution waits until code is generated, so the formula may hold operators and integrals in t.
    """


@dataclass(frozen=True)
class NamedFormula:
    """A parameter of an operator that generated code gives as a function."""

    stem: str  # the function's name, before its number
    purpose: str  # its docstring
    expression: Expr
    arguments: tuple[Symbol, ...] | None = None  # None stands for the space variables and t


class Operator(RealFunction):
    """Operator(h, *parameters): a linear operator applied to h, as an unevaluated SymPy function.

    A subclass sets `label` and `formula`, and implements four methods:

    - `written_out` returns the formula that is shown,
    - `in_doubles` returns the formula that generated code evaluates,
    - `by_definition` returns a reference value that checks the derived formulas,
    - `description` returns what a numerical scheme needs to discretise it.

    The other members have defaults, which suit an integral operator in t. `volterra.py` has all four methods.
    `cases/operator_reader.py` makes the name known in equations.

    In an equation, h is an expression in the unknowns. Once a solution is put in, h is a known function of x and t.
    `expanded_by_linearity`, `written_out` and `in_doubles` are for a known h, and `description` is for one in the
    unknowns. SymPy objects are immutable, so a method that changes the operator returns a new expression.
    """

    label: ClassVar[str]  # its name in an equation
    formula: ClassVar[str]  # its definition, for the heading of generated code

    @property
    def operand(self) -> Expr:
        """The expression h that the operator is applied to."""
        return self.args[0]

    @property
    def variable(self) -> Symbol:
        """The variable along which the operator acts, or the first of several."""
        return t

    @property
    def variables(self) -> tuple[Symbol, ...]:
        """All the variables along which the operator acts. A Laplacian has several."""
        return (self.variable,)

    @property
    def derivatives(self) -> int:
        """The number of whole derivatives that it takes of h: ceil(order) for a derivative, and 0 for an integral.

        All but the last must be continuous.
        """
        return 0

    @property
    def acts_on_constants(self) -> bool:
        """False if the operator gives 0 on a constant h, as Caputo's derivative does. Such terms are then dropped."""
        return True

    @property
    def parameters(self) -> tuple[Expr, ...]:
        """The arguments after h, as a user types them.

        Override it if `args` holds others, or holds them differently.
        """
        return self.args[1:]

    @property
    def shown(self) -> tuple[str, tuple[Expr, ...]]:
        """(name, parameters), from which a typeset equation shows name(h, *parameters)."""
        return self.label, self.parameters

    def on(self, operand: Expr) -> Expr:
        """The same operator, with the same parameters, applied to another operand."""
        return self.func(operand, *self.args[1:])

    def within(self, region: Region) -> Expr:
        """The operator with whatever it must record of the domain, or `self` if that is nothing.

        `region` gives (low, high) in floats for each variable, t included. Raise InputError if the parameters make no
        sense there.
        """
        return self

    def in_box(self, domain: Mapping[Symbol, tuple[Expr, Expr]]) -> Expr:
        """The operator with the exact ends of its axes recorded, or `self` if it needs none.

        `domain` gives (low, high) for each space variable. It is called on the result of `within`.
        """
        return self

    def expanded_by_linearity(self) -> Expr:
        """An equal expression, for a known h, in which each operator has an operand that its rules can take.

        The default uses linearity: see `distribute`. The result need not hold an operator at all.
        """
        return distribute(self)

    def normalized(self, factor: Callable[[Expr], Expr]) -> Expr:
        """The operator times its normalization M(alpha) = factor(order), or `self` if it has none."""
        return self

    def rate(self, slope: Expr) -> Expr:
        """The derivative of Operator(h) with respect to `variable`, given `slope`, the derivative of h.

        The result may hold operators. The default raises InputError, which says that there is no rule.
        """
        raise InputError(f"cfgen has no rule for d/d{self.variable} of {text(self)[:100]}.")

    def written_out(self) -> Expr:
        """The formula to show for Operator(h): a closed form, or else a `sympy.Integral`.

        It must hold no `Operator`: the function `written_out` removes those that h has. It may cancel or overflow in
        doubles, since `in_doubles` gives the form for those.
        """
        raise NotImplementedError

    def in_doubles(self) -> Expr:
        """An expression equal to Operator(h) that keeps its digits in double precision, for generated code.

        Beside ordinary functions it may hold `NumericalIntegral`s, `At`, calls made by `helper`, and other operators,
        whose `in_doubles` is then called in turn. Only an `Ordered` may return `self`: its `stable_form` is then used.
        """
        raise NotImplementedError

    def by_definition(self, definitions: Definitions, point: Point) -> mpf:
        """The value of Operator(h) at the point, in mpmath's working precision, from the operator's definition.

        Take the values of h from `definitions`, since h may hold unknowns. This is the check on `written_out` and
        `in_doubles`, so it must use none of their rules.
        """
        raise NotImplementedError

    def for_schemes(self) -> Expr:
        """An equal sum of operators that each have one `description`, or `self` if this one has."""
        return self

    def description(self) -> tuple[Expr, tuple[object, ...]]:
        """(operand, (kind, *parameters)): what a scheme applies the operator to, and which operator it is.

        The inner tuple goes into generated code. It holds plain Python values, and for an operator in time also
        `NamedFormula`s, which become the names of functions. `operator_from` in `model/time_operators.py` must have a
        case for each kind in time, such as ("delay", formula).
        """
        raise NotImplementedError

    def across(self, variable: Symbol) -> None:
        """Raises InputError unless the operator commutes with the derivative along a variable that is not its own."""
        if sympy.Tuple(*self.parameters).has(variable):
            raise InputError(f"cfgen has no rule for d/d{variable} of {text(self)[:100]}.")

    def _eval_derivative(self, variable: Symbol) -> Expr:
        slope = self.operand.diff(variable)
        if variable in self.variables:
            return self.rate(slope)
        self.across(variable)
        return self.on(slope)

    def _sympystr(self, printer: sympy.StrPrinter) -> str:
        arguments = [printer.doprint(self.operand), *map(text, self.parameters)]
        return f"{self.label}({', '.join(arguments)})"


def each_operator(expression: Expr, replacement: Callable[[Operator], Expr]) -> Expr:
    """The expression with every operator replaced by `replacement(operator)`, from the inside out."""
    return expression.replace(lambda node: isinstance(node, Operator), replacement)


def distribute(node: Expr) -> Expr:
    """An operator on a known function, expanded by linearity: Op(f(x) g(t) + c) = f(x) Op(g) + c Op(1).

    A node that is no operator is returned as it is.
    """
    if not isinstance(node, Operator):
        return node
    terms = []
    for outside, inside in separate(node.operand, node.variable).items():
        constant, varying = inside.as_independent(node.variable, as_Add=True)
        number, changing = varying.as_coeff_Mul()
        if node.acts_on_constants and constant != 0:
            terms.append(constant * outside * node.on(sympy.S.One))
        if changing.has(node.variable):
            terms.append(number * outside * node.on(changing))
    return Add(*terms)


def written_out(expression: Expr) -> Expr:
    """The expression with every operator replaced by its closed form, or else by the integral that defines it."""
    return expression.xreplace({node: node.written_out() for node in expression.atoms(Operator)})


def dummy_for(integrand: Expr, stem: str = "s") -> Symbol:
    """A variable of integration whose name the integrand does not use: s, or s1, s2 and so on."""
    taken = {symbol.name for symbol in integrand.atoms(Symbol)}
    names = (f"{stem}{k or ''}" for k in range(99))
    return Symbol(next(name for name in names if name not in taken), nonnegative=True)
