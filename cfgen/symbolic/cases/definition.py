"""An equation's terms straight from their definitions, in high precision.

This is the check on everything that is derived, so it shares no rule with the derivation. It never differentiates
a formula: derivatives are finite differences, and a fractional derivative is a quadrature of its definition.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import ceil

import mpmath
import sympy
from mpmath import mpf
from sympy import Expr, Symbol

from cfgen.symbolic.derivatives.operator import Operator, Point, distribute, each_operator
from cfgen.symbolic.expressions.nodes import Diff, t, unknown
from cfgen.symbolic.expressions.precise import Function, central_difference, in_mpmath, just_after_zero
from cfgen.symbolic.expressions.precise_integrals import QuadratureCuts

_EARLY_TIMES = [mpf(10) ** -k for k in (200, 250, 300)]  # of T, from which a rate at t = 0 is extrapolated
_WORKING_DIGITS = (28, 60, 150)  # the first of these that is enough is taken
_MOST_DIGITS = 400
_DIGITS_AT_ONCE = 16  # precisions rise in such steps, so that few tables of coefficients are needed


def _cached(function: Function) -> Function:
    """The function with its values cached for each precision, since every order asks for the same ones."""
    known = lru_cache(maxsize=50_000)(lambda _, *point: function(*point))
    return lambda *point: known(mpmath.mp.prec, *point)


def _aitken_limit(first: mpf, second: mpf, third: mpf) -> mpf:
    """The limit of a geometric sequence plus a constant, by Aitken's formula. At t = 1e-300, t^0.01 is still 0.001."""
    if not abs(third - second) < abs(second - first) or abs(third - second) < 1e-18 * abs(third):
        return third
    return third - (third - second) ** 2 / (third - 2 * second + first)


class Definition:
    """Evaluates expressions in u, Diff and operators for a given solution.

    `lengths` gives the extent of each variable, with t last. `breakpoints` gives those of the solution along a
    variable, through a point.
    """

    def __init__(
        self,
        solutions: Sequence[Expr],
        lengths: dict[Symbol, float],
        breakpoints: Callable[[Symbol, tuple[float, ...]], QuadratureCuts],
    ) -> None:
        self._symbols = list(lengths)
        self._lengths = lengths
        self._breakpoints = breakpoints
        self._unknowns = [unknown(k, len(solutions)) for k in range(len(solutions))]
        self._solutions = dict(zip(self._unknowns, solutions))
        self._functions = {
            name: _cached(in_mpmath(each, self._symbols)) for name, each in zip(self._unknowns, solutions)
        }

    def __call__(self, expression: Expr, point: Sequence[float]) -> mpf:
        digits = next((n for n in _WORKING_DIGITS if self._are_enough(n, point)), _MOST_DIGITS)
        with mpmath.workdps(digits):
            time = mpf(point[-1]) or just_after_zero(mpf(1))
            return mpf(mpmath.re(self._function(expression)(*map(mpf, point[:-1]), time)))

    def _are_enough(self, digits: int, point: Sequence[float]) -> bool:
        """Whether these digits give the solutions to 1e-22 here. One such as 1 - tanh(x) cancels in its tails."""
        times = (point[-1] or 1e-9, point[-1] / 97 or 1e-9)

        def solutions_with(precision: int) -> list[mpf]:
            with mpmath.workdps(precision):
                return [
                    self._functions[name](*map(mpf, (*point[:-1], time))) for name in self._unknowns for time in times
                ]

        pairs = zip(solutions_with(digits), solutions_with(2 * digits + 40))
        return all(not abs(rough - fine) > 1e-22 * abs(fine) or abs(fine) < 1e-300 for rough, fine in pairs)

    def at(self, expression: Expr, point: Point) -> mpf:
        """The expression's value at a point, in the current precision."""
        return mpmath.mpmathify(self._function(expression)(*point))

    def formula_of(self, expression: Expr) -> Expr:
        """The expression with the solutions in it, for an operator whose integral needs to know their shape."""
        known = expression.xreplace(self._solutions).replace(Diff, lambda h, variable, n: h.diff(variable, n))
        return each_operator(known, distribute)

    def coordinate(self, variable: Symbol, point: Point) -> mpf:
        return point[self._symbols.index(variable)]

    def along(self, expression: Expr, variable: Symbol, point: Point) -> Callable[[mpf], mpf]:
        """The expression as a function of one variable, with the others fixed at the point."""
        function = self._function(expression)
        axis = self._symbols.index(variable)
        return lambda value: function(*point[:axis], value, *point[axis + 1 :])

    def breakpoints(self, variable: Symbol, point: Point) -> QuadratureCuts:
        """Where a quadrature along this variable, through the point, must be cut."""
        through = tuple(0.0 if s == variable else float(x) for s, x in zip(self._symbols, point))
        return self._breakpoints(variable, through)

    def _function(self, expression: Expr) -> Function:
        """The expression as a function of the variables, which is built once."""
        if expression not in self._functions:
            if isinstance(expression, Operator):
                self._functions[expression] = lambda *point: expression.by_definition(self, point)
            elif isinstance(expression, Diff):
                self._functions[expression] = _cached(self._difference(*expression.args))
            else:
                self._functions[expression] = self._composition(expression)
        return self._functions[expression]

    def _composition(self, expression: Expr) -> Function:
        """A formula in the unknowns, derivatives and operators, as a function that evaluates those first."""
        names = {node: sympy.Dummy() for node in (*self._unknowns, *sympy.ordered(expression.atoms(Operator, Diff)))}
        outer = expression.xreplace(names)
        inner = {name: self._function(node) for node, name in names.items() if outer.has(name)}
        function = in_mpmath(outer, [*self._symbols, *inner])
        return lambda *point: function(*point, *(part(*point) for part in inner.values()))

    def _difference(self, operand: Expr, variable: Symbol, order: Expr) -> Function:
        """A derivative of integer order by finite differences. At t = 0, one in t is a limit from later times."""
        if variable not in self._lengths:
            return lambda *_: mpf(0)
        n = int(order)
        length = mpf(self._lengths[variable])

        def at(point: Point, middle: mpf) -> mpf:
            scale = min(abs(middle), length) if variable == t else length  # near t = 0, u may be like a power of t
            lost_digits = ceil((mpmath.mag(length / scale) - 1) * 0.3 / _DIGITS_AT_ONCE) * _DIGITS_AT_ONCE
            with mpmath.extradps(n * lost_digits):
                return central_difference(self.along(operand, variable, point), middle, scale, n)

        def derivative(*point: mpf) -> mpf:
            middle = self.coordinate(variable, point)
            if variable == t and abs(middle) < length * _EARLY_TIMES[-1]:
                return _aitken_limit(*(at(point, length * share) for share in _EARLY_TIMES))
            return at(point, middle)

        return derivative
