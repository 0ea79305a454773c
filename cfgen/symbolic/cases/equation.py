"""An equation as it was typed, and expanded into a function of u's derivatives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import sympy
from sympy import Add, Expr, Symbol

from cfgen.symbolic.derivatives.fractional import Fractional, each_derivative
from cfgen.symbolic.derivatives.kernels import DERIVATIVES
from cfgen.symbolic.derivatives.operator import Operator, each_operator
from cfgen.symbolic.derivatives.orders import Distributed, Varying
from cfgen.symbolic.expressions import typeset
from cfgen.symbolic.expressions.calculus import differentiate
from cfgen.symbolic.expressions.nodes import SPACE, VARIABLES, Diff, alpha, t, u, unknown

Terms = tuple[tuple[Expr, Expr], ...]  # (order, weight)


def jet(letters: str, of: Symbol = u) -> Symbol:
    """The symbol, such as u_x or u2_xxt, for the derivative by these letters of the unknown that `of` belongs to.

    Such symbols, and the unknowns themselves, are the jet variables of an expanded equation.
    """
    name = of.name.partition("_")[0]
    if letters:
        name += "_" + "".join(sorted(letters, key="xyzt".index))
    return Symbol(name, real=True)


def unknown_index(symbol: Symbol) -> int:
    """The index of the unknown that a jet variable belongs to: 0 for u_x, and 1 for u2_x."""
    return int(symbol.name.partition("_")[0][1:] or 1) - 1


def letters_of(symbol: Symbol) -> str:
    """The variables that a jet variable is differentiated by: "xxt" for u_xxt."""
    return symbol.name.partition("_")[2]


def jets_in(expression: Expr) -> set[Symbol]:
    """The unknowns and their derivatives in an expression: all its free symbols but x, y, z and t."""
    return expression.free_symbols - set(VARIABLES.values())


def _total_derivative(expression: Expr, variable: Symbol) -> Expr:
    """The derivative by the chain rule, through the jet variables and the operators."""
    masks = {node: sympy.Dummy(real=True) for node in sympy.ordered(expression.atoms(Operator))}
    masked = expression.xreplace(masks)
    slopes = {symbol: jet(letters_of(symbol) + variable.name, symbol) for symbol in jets_in(expression)}
    for node, mask in masks.items():
        if masked.has(mask):
            slope = _total_derivative(node.operand, variable)
            slopes[mask] = node.rate(slope) if variable in node.variables else _across(slope, node, variable)
    total = Add(*(differentiate(masked, symbol) * slope for symbol, slope in {variable: 1, **slopes}.items()))
    return total.xreplace({mask: node for node, mask in masks.items()})


def _across(slope: Expr, node: Operator, variable: Symbol) -> Expr:
    """The derivative of an operator along a variable that it does not act on, from its operand's `slope`."""
    node.across(variable)
    return _linear(slope, node)


def _linear(operand: Expr, like: Operator) -> Expr:
    """The operator `like` on the operand, with sums, and factors that are constant along its variable, outside."""
    inside = *like.variables, *jets_in(operand)
    parts = (term.as_independent(*inside, as_Add=False) for term in Add.make_args(operand.expand(deep=False)))
    terms = []
    for factor, rest in parts:
        if factor != 0 and (rest.free_symbols or like.acts_on_constants):
            terms.append(factor * like.on(rest))
    return Add(*terms)


def expanded(tree: Expr) -> Expr:
    """The expression with its derivatives carried out by the chain rule, down to u_x, u_t and so on."""

    def carry_out(node: Expr) -> Expr:
        if isinstance(node, Operator):
            return _linear(expanded(node.operand), node)
        operand, variable, order = node.args
        result = expanded(operand)
        for _ in range(int(order)):
            result = _total_derivative(result, variable)
        return result

    return tree.xreplace({node: carry_out(node) for node in tree.atoms(Operator, Diff)})


def derivative_of(operand: Expr, order: Expr, family: type[Fractional]) -> Expr:
    """The fractional derivative in t of the operand, of a constant or a variable order."""
    return family(operand, order) if order.is_number else Varying.of(operand, order, family)


def time_derivative_count(expression: Expr) -> int:
    """The most d/dt that are taken of an unknown, also by operators: the number of initial values that it needs."""
    if expression.is_Symbol:
        return letters_of(expression).count("t") if expression not in VARIABLES.values() else 0
    if isinstance(expression, Operator):
        own = expression.derivatives if expression.variable == t else 0
        inner = time_derivative_count(expression.operand)
        return max(own, inner) if expression.operand.has(Operator) else own + inner
    return max(map(time_derivative_count, expression.args), default=0)


def has_time_operators(residual: Expr) -> bool:
    """Whether d/dt, or any operator in time, acts on an unknown."""
    has_rate = any("t" in letters_of(symbol) for symbol in jets_in(residual))
    return has_rate or any(jets_in(node) for node in residual.atoms(Operator) if node.variable == t)


def laplace(operand: Expr, dimension: int) -> Expr:
    return Add(*(Diff(operand, axis, 2) for axis in SPACE[:dimension]))


@dataclass(frozen=True)
class Equation:
    """The equation left = right + f. `terms` is None unless the left side is a sum of fractional derivatives of u."""

    left: Expr
    right: Expr
    dimension: int
    orders: tuple[Expr, ...]  # the constant orders in time
    terms: Terms | None
    normalization: Expr  # M(alpha)
    derivative: type[Fractional]  # what D stands for
    unknowns: tuple[str, ...] = ("u",)
    appearing: tuple[Expr, ...] = ()  # the orders in time as they appear, with any that repeat or vary
    orders_in_time_and_space: tuple[Expr, ...] = ()  # `appearing` with the orders in space, or () if there are none

    def factor(self, order: Expr) -> Expr:
        """M(alpha) at this order."""
        return self.normalization.subs(alpha, order)

    def with_each(self, replacement: Callable[[Operator], Expr]) -> "Equation":
        """The equation with every operator replaced."""
        return replace(self, left=each_operator(self.left, replacement), right=each_operator(self.right, replacement))

    @cached_property
    def normalized(self) -> "Equation":
        """The same equation with M(alpha) written into it."""
        terms = self.terms
        if terms:
            terms = tuple((order, weight * self.factor(order)) for order, weight in terms)
        equation = self.with_each(lambda node: node.normalized(self.factor))
        return replace(equation, terms=terms, normalization=sympy.S.One)

    def with_orders(self, changes: Mapping[Expr, Expr]) -> "Equation":
        """The equation with each order in time that is a key of `changes` replaced by its value."""

        def moved(order: Expr) -> Expr:
            return changes.get(order, order)

        left, right = (
            each_derivative(side, lambda node: node.func(node.operand, moved(node.order)))
            for side in (self.left, self.right)
        )
        terms = self.terms
        if terms:
            terms = tuple((moved(order), weight) for order, weight in terms)
        return replace(
            self,
            left=left,
            right=right,
            orders=tuple(map(moved, self.orders)),
            terms=terms,
            appearing=tuple(map(moved, self.appearing)),
        )

    @property
    def tree(self) -> Expr:
        """left - right with M(alpha) written in, unexpanded: what f must equal."""
        return self.normalized.left - self.normalized.right

    @cached_property
    def residual(self) -> Expr:
        """left - right with M(alpha) written in, expanded into jet variables."""
        return expanded(self.tree)

    @cached_property
    def is_diffusion(self) -> bool:
        """Whether this is multi-term diffusion, sum_i d_i D^alpha_i u = laplace(u) + f, however it was written."""
        return bool(self.terms) and expanded(self.right - laplace(u, self.dimension)).expand() == 0

    @property
    def derivatives(self) -> list[type[Fractional]]:
        """The kinds of fractional derivative in the equation, or D's kind if it has none."""
        used = {node.family for node in self.tree.atoms(Fractional, Varying, Distributed)}
        return [each for each in DERIVATIVES.values() if each in (used or {self.derivative})]

    def name_of(self, derivative: type[Fractional]) -> str:
        """ "D" for the kind of derivative that D stands for, and the kernel's label for any other."""
        return "D" if derivative is self.derivative else derivative.kernel.label

    def with_names(self, expression: Expr) -> Expr:
        """The expression with the user's names for the unknowns, in place of u1, u2 and so on."""
        count = len(self.unknowns)
        return expression.xreplace({unknown(k, count): Symbol(name) for k, name in enumerate(self.unknowns)})

    def label_of(self, node: Operator) -> str:
        """An operator's name in print. A derivative has its `name_of`, and where an unknown is I, an integral is J."""
        if isinstance(node, Fractional | Varying):
            return self.name_of(node.family)
        return "J" if node.label == "I" and "I" in self.unknowns else node.label

    def labelled(self, expression: Expr) -> Expr:
        """The expression with each operator under its `label_of`, for printing only."""

        def renamed(node: Operator) -> Expr:
            label = self.label_of(node)
            if label == node.label:
                return node
            return sympy.Function(label)(node.operand, *(Symbol(typeset.text(each)) for each in node.parameters))

        return each_operator(expression, renamed)

    @property
    def text(self) -> str:
        if not (self.terms and self.is_diffusion):
            return " = ".join(typeset.text(self.labelled(self.with_names(side))) for side in (self.left, self.right))
        left = " + ".join(
            f"{_factor_text(weight)}{typeset.text(self.derivative(u, order))}" for order, weight in self.terms
        )
        return f"{left} = {'laplace(u)' if self.dimension else 0}"


def _factor_text(weight: Expr) -> str:
    """The weight as a leading factor, such as "2*", or "" for 1."""
    if weight == 1:
        return ""
    return f"({typeset.text(weight)})*" if weight.is_Add else f"{typeset.text(weight)}*"


def diffusion_equation(terms: Terms, dimension: int, normalization: Expr, derivative: type[Fractional]) -> Equation:
    """The default equation, sum_i d_i D^alpha_i u = laplace(u) + f."""
    left = Add(*(weight * derivative_of(u, order, derivative) for order, weight in terms))
    appearing = tuple(order for order, _ in terms)
    orders = tuple(order for order in appearing if order.is_number)
    constant_terms = terms if orders == appearing else None
    return Equation(
        left, laplace(u, dimension), dimension, orders, constant_terms, normalization, derivative, appearing=appearing
    )
