"""The Atangana-Baleanu derivative, in Caputo's sense."""

from collections.abc import Callable

from mpmath import mpf
from sympy import Expr, Symbol, gamma

from cfgen.model.kernel import ATANGANA_BALEANU
from cfgen.symbolic.derivatives.convolved import Convolved
from cfgen.symbolic.derivatives.fractional import Fractional, NoRule, beta
from cfgen.symbolic.derivatives.shapes import Shape
from cfgen.symbolic.expressions.mittag_leffler import precise_mittag_leffler
from cfgen.symbolic.expressions.nodes import mittag_leffler, t
from cfgen.symbolic.expressions.precise import just_after_zero
from cfgen.symbolic.expressions.precise_integrals import QuadratureCuts, integrate


class ABC(Convolved, Fractional):
    """The derivative with the Mittag-Leffler kernel E_alpha(-beta lag^alpha)/(1 - alpha)."""

    kernel = ATANGANA_BALEANU
    stem = "abc_derivative"
    is_bounded = True
    formula = "{factor}/(1 - alpha) * integral_0^t h'(s) E_alpha(-beta (t - s)^alpha) ds, beta = alpha/(1 - alpha)"

    @classmethod
    def abbreviations(cls, order: Expr) -> dict[Symbol, Expr]:
        return {beta: order / (1 - order)}

    @classmethod
    def prefactor(cls, order: Expr) -> Expr:
        return 1 / (1 - order)

    @classmethod
    def at_lag(cls, lag: Expr, order: Expr) -> Expr:
        return mittag_leffler(order, 1, -beta * lag**order) / (1 - order)

    @classmethod
    def of_shape(cls, shape: Shape, order: Expr) -> Expr:
        p = shape.power + 1
        if not shape.is_pure_power or p.is_nonpositive:
            raise NoRule
        return gamma(p) * t**p * mittag_leffler(order, p + 1, -beta * t**order) / (1 - order)

    @classmethod
    def from_values(cls, h: Callable[[mpf], mpf], order: mpf, time: mpf, breakpoints: QuadratureCuts) -> mpf:
        """The defining integral, integrated by parts so that it needs only values of h."""
        rate = order / (1 - order)
        now = h(time)

        def integrand(s: mpf) -> mpf:
            """(h(t) - h(s)) times -K'(t - s)."""
            z = -rate * (time - s) ** order
            return (h(s) - now) / (time - s) * z * precise_mittag_leffler(order, order, z)

        start = (now - h(just_after_zero(time))) * precise_mittag_leffler(order, 1, -rate * time**order)
        rough_at_both_ends = QuadratureCuts((*breakpoints.singular, time), (*breakpoints.smooth, time / 2))
        return (start + integrate(integrand, time, rough_at_both_ends, now)) / (1 - order)
