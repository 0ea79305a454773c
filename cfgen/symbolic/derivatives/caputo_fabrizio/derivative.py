"""The Caputo-Fabrizio derivative."""

from collections.abc import Callable
from functools import lru_cache

import mpmath
import sympy
from mpmath import mpf
from sympy import Expr, Symbol

from cfgen.model.kernel import CAPUTO_FABRIZIO
from cfgen.symbolic.derivatives.caputo_fabrizio.stable import stable_derivative
from cfgen.symbolic.derivatives.caputo_fabrizio.textbook import memory_of_slope
from cfgen.symbolic.derivatives.fractional import Fractional, NoRule, beta, defining_integral
from cfgen.symbolic.expressions.nodes import alpha
from cfgen.symbolic.expressions.precise import just_after_zero
from cfgen.symbolic.expressions.precise_integrals import QuadratureCuts, integrate


def _decay_rate(order: Expr) -> Expr:
    return order / (1 - order)


@lru_cache(maxsize=64)
def _written_out(h: Expr, order: Expr) -> Expr:
    rate = beta if order == alpha else _decay_rate(order)
    try:
        return memory_of_slope(h, rate) / (1 - order)
    except NoRule:
        return defining_integral(CF.slope(h), lambda lag: sympy.exp(-rate * lag)) / (1 - order)


class CF(Fractional):
    """The derivative with the exponential kernel exp(-beta lag)/(1 - alpha)."""

    kernel = CAPUTO_FABRIZIO
    stem = "cf_derivative"
    formula = "{factor}/(1 - alpha) * integral_0^t h'(s) exp(-beta (t - s)) ds, beta = alpha/(1 - alpha)"

    @classmethod
    def abbreviations(cls, order: Expr) -> dict[Symbol, Expr]:
        return {beta: _decay_rate(order)}

    @classmethod
    def prefactor(cls, order: Expr) -> Expr:
        return 1 / (1 - order)

    def rate(self, slope: Expr) -> Expr:
        if self.is_above_one:
            return super().rate(slope)
        return slope / (1 - self.order) - _decay_rate(self.order) * self

    @classmethod
    def at_lag(cls, lag: Expr, order: Expr) -> Expr:
        return sympy.exp(-beta * lag) / (1 - order)

    @classmethod
    def textbook_form(cls, h: Expr, order: Expr) -> Expr:
        return _written_out(h, order)

    @classmethod
    def stable_form(cls, h: Expr) -> Expr:
        return stable_derivative(h)

    @classmethod
    def from_values(cls, h: Callable[[mpf], mpf], order: mpf, time: mpf, breakpoints: QuadratureCuts) -> mpf:
        """The defining integral, integrated by parts so that it needs only values of h."""
        if time == 0:
            return mpf(0)
        rate = order / (1 - order)
        now = h(time)

        def integrand(s: mpf) -> mpf:
            return (now - h(s)) * rate * mpmath.exp(-rate * (time - s))

        layers = [time - mpf(lag) / rate for lag in (4, 16, 48, 128)]
        with_layers = QuadratureCuts(breakpoints.singular, (*breakpoints.smooth, *layers))
        start = (now - h(just_after_zero(time))) * mpmath.exp(-rate * time)
        return (start + integrate(integrand, time, with_layers, now)) / (1 - order)
