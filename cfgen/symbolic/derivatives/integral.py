"""The Riemann-Liouville fractional integral."""

from collections.abc import Callable

import mpmath
import sympy
from mpmath import mpf
from sympy import Expr, S, gamma

from cfgen.symbolic.derivatives.caputo.derivative import RL
from cfgen.symbolic.derivatives.caputo.textbook import fractional_integral, of_power, stable_integral
from cfgen.symbolic.derivatives.convolved import Convolved
from cfgen.symbolic.derivatives.operator import Definitions, Point
from cfgen.symbolic.derivatives.shapes import Shape
from cfgen.symbolic.expressions.nodes import alpha, t
from cfgen.symbolic.expressions.precise_integrals import weakly_singular


class FractionalIntegral(Convolved):
    """FractionalIntegral(h, order): the convolution of h itself with lag^(order - 1)/gamma(order)."""

    label = "I"
    stem = "fractional_integral"
    is_bounded = False
    formula = "I(h, a) = 1/gamma(a) * integral_0^t h(s) (t - s)^(a - 1) ds"

    @classmethod
    def eval(cls, h: Expr, order: Expr) -> Expr | None:
        return h * of_power(S.Zero, order) if h.is_number else None

    @classmethod
    def slope(cls, h: Expr) -> Expr:
        return h

    @classmethod
    def antiderivative(cls, h: Expr) -> Expr:
        return sympy.nan

    @classmethod
    def at_lag(cls, lag: Expr, order: Expr) -> Expr:
        return lag ** (order - 1) / gamma(order)

    @classmethod
    def of_shape(cls, shape: Shape, order: Expr) -> Expr:
        return fractional_integral(shape, order)

    @classmethod
    def stable_shape(cls, shape: Shape) -> Expr:
        return stable_integral(shape, alpha)

    @property
    def shown(self) -> tuple[str, tuple[Expr, ...]]:
        return f"I^{float(self.order):.6g}", ()

    def rate(self, slope: Expr) -> Expr:
        if self.order == 1:
            return self.operand
        if self.order > 1:
            return self.func(self.operand, self.order - 1)
        return RL(self.operand, 1 - self.order)

    def by_definition(self, definitions: Definitions, point: Point) -> mpf:
        h: Callable[[mpf], mpf] = definitions.along(self.operand, t, point)
        order = definitions.at(self.order, point)
        time = definitions.coordinate(t, point)
        return weakly_singular(h, order - 1, time, definitions.breakpoints(t, point), 0) * mpmath.rgamma(order)

    def description(self) -> tuple[Expr, tuple[object, ...]]:
        return self.operand, ("integral", float(self.order))
