"""Caputo's derivative, and that of Riemann and Liouville, which adds h(0) t^-alpha / gamma(1 - alpha)."""

from collections.abc import Callable

import mpmath
import sympy
from mpmath import mpf
from sympy import Add, Expr, S, gamma

from cfgen.errors import InputError
from cfgen.model.kernel import CAPUTO, RIEMANN_LIOUVILLE
from cfgen.symbolic.derivatives.caputo.textbook import extra_power, fractional_integral, of_power, stable_integral
from cfgen.symbolic.derivatives.convolved import Convolved
from cfgen.symbolic.derivatives.fractional import Fractional, NoRule
from cfgen.symbolic.derivatives.operator import Operator, distribute
from cfgen.symbolic.derivatives.probes import is_unbounded, value_at_start
from cfgen.symbolic.derivatives.shapes import Shape, expand
from cfgen.symbolic.expressions.calculus import differentiate
from cfgen.symbolic.expressions.nodes import alpha, mittag_leffler, t
from cfgen.symbolic.expressions.precise import just_after_zero
from cfgen.symbolic.expressions.precise_integrals import QuadratureCuts, weakly_singular
from cfgen.symbolic.expressions.typeset import text


class Caputo(Convolved, Fractional):
    """Caputo's derivative: the convolution of h' with lag^-alpha/gamma(1 - alpha)."""

    kernel = CAPUTO
    stem = "caputo_derivative"
    is_bounded = False
    formula = "{factor}/gamma(1 - alpha) * integral_0^t h'(s) (t - s)^-alpha ds"

    @classmethod
    def prefactor(cls, order: Expr) -> Expr:
        return 1 / gamma(1 - order)

    @classmethod
    def at_lag(cls, lag: Expr, order: Expr) -> Expr:
        return lag**-order / gamma(1 - order)

    @classmethod
    def of_shape(cls, shape: Shape, order: Expr) -> Expr:
        return fractional_integral(shape, 1 - order)

    @classmethod
    def stable_shape(cls, shape: Shape) -> Expr:
        return stable_integral(shape, 1 - alpha)

    @classmethod
    def slope(cls, h: Expr) -> Expr:
        """h', written so that a term t^(b - 1) E_{a,b}(c t^a) keeps that form."""
        try:
            shapes = expand(h) if h.has(mittag_leffler) else {}
        except NoRule:
            shapes = {}
        terms = []
        for shape, k in shapes.items():
            m = extra_power(shape)
            if m is None:
                terms.append(k * differentiate(shape.expression, t))
                continue
            a, b, z = shape.special.args
            lower = z * mittag_leffler(a, a, z) if b == 1 else mittag_leffler(a, b - 1, z)
            terms += [k * t ** (shape.power - 1) * part for part in (lower, m * shape.special)]
        return Add(*terms) if shapes else differentiate(h, t)

    def rate(self, slope: Expr) -> Expr:
        return super().rate(slope) if self.is_above_one else RL(slope, self.order)

    @classmethod
    def from_values(cls, h: Callable[[mpf], mpf], order: mpf, time: mpf, breakpoints: QuadratureCuts) -> mpf:
        """The defining integral, integrated by parts into Marchaud's form so that it needs only values of h."""
        now = h(time)
        change = now if cls.kernel.sees_start else now - h(just_after_zero(time))
        integral = weakly_singular(lambda s: (now - h(s)) / (time - s), -order, time, breakpoints, now * time**-order)
        return (change * time**-order + order * integral) * mpmath.rgamma(1 - order)


def _powers_and_rest(h: Expr) -> tuple[list[tuple[Expr, Expr]], Expr]:
    """((k, p) for each term k t^p of h, the sum of the other terms)."""
    pairs = {term: term.as_coeff_exponent(t) for term in Add.make_args(h)}
    powers = {term: (k, p) for term, (k, p) in pairs.items() if not (k.has(t) or p.has(t))}
    return list(powers.values()), Add(*(term for term in pairs if term not in powers))


class RL(Caputo):
    """The Riemann-Liouville derivative: Caputo's, plus h(0) t^-alpha/gamma(1 - alpha)."""

    kernel = RIEMANN_LIOUVILLE
    stem = "rl_derivative"
    formula = "d/dt of {factor}/gamma(1 - alpha) * integral_0^t h(s) (t - s)^-alpha ds"

    @classmethod
    def _from_caputo(cls, caputo: Callable[[Expr], Expr], h: Expr, order: Expr) -> Expr:
        """D^order h: the power rule for powers of t, and for the rest `caputo(rest)` plus the term of rest(0)."""
        powers, rest = _powers_and_rest(h)
        start = value_at_start(rest.replace(lambda node: isinstance(node, Operator), lambda _: S.Zero))
        if start.has(sympy.zoo, sympy.nan, sympy.oo):
            raise InputError(f"{text(rest)} is not finite at t = 0, and cfgen has no rule for its RL derivative.")
        return Add(*(k * of_power(p, -order) for k, p in [*powers, (start, S.Zero)])) + caputo(rest)

    @classmethod
    def textbook_form(cls, h: Expr, order: Expr) -> Expr:  # type: ignore[override]
        return cls._from_caputo(lambda rest: Caputo.textbook_form(rest, order), h, order)

    @classmethod
    def stable_form(cls, h: Expr) -> Expr:
        return cls._from_caputo(Caputo.stable_form, h, alpha)

    def lowered(self) -> Expr:
        powers, rest = _powers_and_rest(self.operand)
        order = self.order
        total = Add(*(k * of_power(p, -order) for k, p in powers))
        if rest != 0 and is_unbounded(self.slope(rest), 0, 1):  # Leibniz's rule, since t h has a finite slope
            return total + (self._of_smooth(t * rest) - order * distribute(RL(rest, order - 1))) / t
        return total + self._of_smooth(rest)

    def _of_smooth(self, h: Expr) -> Expr:
        """D^order h = D^(order - 1) h' + h(0) t^-order/gamma(1 - order), for an h whose slope is finite at t = 0."""
        slope = Add(*map(sympy.powsimp, Add.make_args(sympy.expand_mul(self.slope(h)))))
        return distribute(RL(slope, self.order - 1)) + value_at_start(h) * of_power(S.Zero, -self.order)

    def rate(self, slope: Expr) -> Expr:
        return super().rate(slope) if self.is_above_one else RL(self.operand, self.order + 1)
