"""Caputo's derivative, and that of Riemann and Liouville, which adds h(0) t^-alpha / gamma(1 - alpha)."""

from collections.abc import Callable

import mpmath
import sympy
from mpmath import mpf
from sympy import Add, Expr, S, gamma

from cfgen.errors import InputError
from cfgen.model.kernel import CAPUTO, RIEMANN_LIOUVILLE
from cfgen.symbolic.derivatives.caputo.textbook import fractional_integral, of_power, spare_power, stable_integral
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
    kernel, stem, is_bounded = CAPUTO, "caputo_derivative", False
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
        """t^(b - 1) E_{a,b}(c t^a) keeps its form."""
        try:
            shapes = expand(h) if h.has(mittag_leffler) else {}
        except NoRule:
            shapes = {}
        terms = []
        for shape, k in shapes.items():
            if (m := spare_power(shape)) is None:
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
        """Integrated by parts, as Marchaud does, so that it needs only values of h."""
        now = h(time)
        change = now if cls.kernel.sees_start else now - h(just_after_zero(time))
        integral = weakly_singular(lambda s: (now - h(s)) / (time - s), -order, time, breakpoints, now * time**-order)
        return (change * time**-order + order * integral) * mpmath.rgamma(1 - order)


def _powers_and_rest(h: Expr) -> tuple[list[tuple[Expr, Expr]], Expr]:
    """The terms k t^p, as (k, p)."""
    pairs = {term: term.as_coeff_exponent(t) for term in Add.make_args(h)}
    powers = {term: (k, p) for term, (k, p) in pairs.items() if not (k.has(t) or p.has(t))}
    return list(powers.values()), Add(*(term for term in pairs if term not in powers))


class RL(Caputo):
    kernel, stem = RIEMANN_LIOUVILLE, "rl_derivative"
    formula = "d/dt of {factor}/gamma(1 - alpha) * integral_0^t h(s) (t - s)^-alpha ds"

    @classmethod
    def _from(cls, caputo: Callable[[Expr], Expr], h: Expr, order: Expr) -> Expr:
        powers, rest = _powers_and_rest(h)
        start = value_at_start(rest.replace(lambda node: isinstance(node, Operator), lambda _: S.Zero))
        if start.has(sympy.zoo, sympy.nan, sympy.oo):
            raise InputError(f"{text(rest)} is not finite at t = 0, and cfgen has no rule for its RL derivative.")
        return Add(*(k * of_power(p, -order) for k, p in [*powers, (start, S.Zero)])) + caputo(rest)

    @classmethod
    def textbook_form(cls, h: Expr, order: Expr) -> Expr:  # type: ignore[override]
        return cls._from(lambda rest: Caputo.textbook_form(rest, order), h, order)

    @classmethod
    def stable_form(cls, h: Expr) -> Expr:
        return cls._from(Caputo.stable_form, h, alpha)

    def lowered(self) -> Expr:
        (powers, rest) = _powers_and_rest(self.operand)
        order = self.order
        total = Add(*(k * of_power(p, -order) for k, p in powers))
        if rest != 0 and is_unbounded(self.slope(rest), 0, 1):  # Leibniz's rule, since t h has a finite slope
            return total + (self._of_smooth(t * rest) - order * distribute(RL(rest, order - 1))) / t
        return total + self._of_smooth(rest)

    def _of_smooth(self, h: Expr) -> Expr:
        slope = Add(*map(sympy.powsimp, Add.make_args(sympy.expand_mul(self.slope(h)))))
        return distribute(RL(slope, self.order - 1)) + value_at_start(h) * of_power(S.Zero, -self.order)

    def rate(self, slope: Expr) -> Expr:
        return super().rate(slope) if self.is_above_one else RL(self.operand, self.order + 1)
