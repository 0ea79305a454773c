"""Riesz's derivative. On one axis it is minus the integral fractional Laplacian, which is defined at order 1 too."""

import mpmath
import sympy
from mpmath import mpf
from sympy import Add, Expr, S, pi

from cfgen.symbolic.derivatives.convolved import Convolution
from cfgen.symbolic.derivatives.operator import At, Definitions, Point, dummy_for
from cfgen.symbolic.derivatives.probes import value_at_start
from cfgen.symbolic.derivatives.space.one_sided import RLInSpace
from cfgen.symbolic.derivatives.space.operator_in_space import OperatorInSpace
from cfgen.symbolic.expressions.calculus import differentiate
from cfgen.symbolic.expressions.nodes import Where, alpha, mittag_leffler, t
from cfgen.symbolic.expressions.precise_integrals import QuadratureCuts, integrate, weakly_singular

_AT_THE_END = sympy.Rational(1, 10**100)  # a distance, below which quadrature would underflow
_NEAR_ONE = 0.05  # within this of order 1, the two sides would cancel more than one digit


class Riesz(OperatorInSpace):
    """Riesz(h, order, [span]): the symmetric derivative along one axis, from the left and the right RL derivative."""

    label = "Riesz"
    formula = "Riesz(h, a, x) = -(RL(h, a, x) + RL(h, a, x, right)) / (2 cos(pi a/2))"

    @property
    def derivatives(self) -> int:
        return 2 if self.order >= 1 else 1

    @property
    def parameters(self) -> tuple[Expr, ...]:
        return self.order, self.variable

    def _from_both_sides(self, each: list[Expr]) -> Expr:
        """Riesz's derivative, given the left and the right RL derivative. It is 0/0 at order 1."""
        return -Add(*each) / (2 * sympy.cos(pi * self.order / 2))

    @property
    def _one_sided(self) -> list[RLInSpace]:
        return [RLInSpace(*self.args, side) for side in self.sides]

    def written_out(self) -> Expr:
        if self.order != 1:
            return self._from_both_sides([node.written_out() for node in self._one_sided])
        ((x, low, high),) = self.spans
        h = self.operand
        s = dummy_for(h)
        slope = differentiate(h, x)
        quotient = (slope.xreplace({x: s}) - slope) / (x - s)
        if h.is_polynomial(x):
            primitive = sympy.Poly(sympy.cancel(quotient), s).integrate().as_expr()
            inside = sympy.expand(primitive.subs(s, high) - primitive.subs(s, low))
        else:
            inside = sympy.Integral(quotient, (s, low, high))
        of_the_ends = h.subs(x, low) / (x - low) + h.subs(x, high) / (high - x)
        return -(of_the_ends + slope * sympy.log((x - low) / (high - x)) + inside) / pi

    def _near_order_one(self, side: int) -> Expr:
        """gamma(1 - a) times the derivative from one side, less h'/(1 - a), which the other side would cancel."""
        (span,) = self.spans
        order = self.order
        g = span.from_the_end(self.operand, side)
        slope = differentiate(g, t)
        start = value_at_start(g)
        of_the_slope = slope * sympy.log(t) * mittag_leffler(1, 2, (1 - order) * sympy.log(t))
        inside = Convolution.of(slope, g, t**-alpha, order, t, S.Zero, slope) if slope != 0 else S.Zero
        first = value_at_start(slope)
        if first == 0:
            at_the_end = S.Zero
        elif order < 1 and first.is_finite:
            at_the_end = first / (order - 1)
        else:
            at_the_end = sympy.nan
        return At(start * t**-order + Where(t - _AT_THE_END, inside + of_the_slope, at_the_end), span.distance(side))

    def in_doubles(self) -> Expr:
        if abs(self.order - 1) >= _NEAR_ONE:
            return self._from_both_sides([node.in_doubles() for node in self._one_sided])
        factor = -sympy.gamma(self.order) * sympy.sin(pi * self.order / 2) / pi
        return factor * Add(*map(self._near_order_one, self.sides))

    def by_definition(self, definitions: Definitions, point: Point) -> mpf:
        """The singular integral, with h = 0 outside. Near x it takes second differences, which are smooth there."""
        ((axis, low, high),) = self.spans
        order = definitions.at(self.order, point)
        x = definitions.coordinate(axis, point)
        h = definitions.along(self.operand, axis, point)
        breakpoints = definitions.breakpoints(axis, point)
        low = definitions.at(low, point)
        high = definitions.at(high, point)
        here = h(x)
        reach = min(abs(x - cut) for cut in (low, high, *breakpoints.singular) if cut != x) / 2
        elsewhere = (abs(h(low + (high - low) * share)) for share in (0.21, 0.47, 0.83))
        size = max(abs(here), *elsewhere) / (high - low) ** order

        def curvature(back: mpf) -> mpf:
            r = reach - back
            with mpmath.extradps(20):
                return (h(x + r) + h(x - r) - 2 * h(x)) / r**2

        def from_an_end(end: mpf, side: int) -> mpf:
            cuts = breakpoints.measured_from(end, side)
            distance = abs(x - end)
            return integrate(lambda r: h(end + side * r) * (distance - r) ** (-1 - order), distance - reach, cuts, size)

        near_cuts = QuadratureCuts((), [reach - abs(x - cut) for cut in breakpoints.smooth])
        near = weakly_singular(curvature, 1 - order, reach, near_cuts, size)
        far = from_an_end(low, 1) + from_an_end(high, -1) - 2 * here * reach**-order / order
        return mpmath.gamma(1 + order) * mpmath.sin(mpmath.pi * order / 2) / mpmath.pi * (near + far)
