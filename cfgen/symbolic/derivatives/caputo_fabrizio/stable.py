"""The form of a CF derivative that is evaluated in doubles.

Textbook forms cancel, overflow and divide by zero. This one is built from the memory integrals
K[g](t) = integral_0^t g(s) exp(-beta (t - s)) ds of a few shapes, each with a helper in `codegen.runtime`.
"""

from collections.abc import Callable, Sequence

import numpy as np
import sympy
from sympy import Add, Expr, Max, Min, Rational, exp

from cfgen.symbolic.derivatives.fractional import NoRule, NumericalIntegral, beta
from cfgen.symbolic.derivatives.operator import Operator
from cfgen.symbolic.derivatives.pieces import Piece, pieces_or_whole
from cfgen.symbolic.derivatives.probes import TIMES, cancels_until, two_digits, value_at_start
from cfgen.symbolic.derivatives.shapes import Shape, expand
from cfgen.symbolic.expressions.calculus import differentiate
from cfgen.symbolic.expressions.nodes import Where, alpha, helper, t
from cfgen.symbolic.expressions.sampling import sample


class Quadrature(NumericalIntegral):
    """Quadrature(g, h, time): K[g](time) by adaptive quadrature."""

    def call(self, integrand: Sequence[Expr], others: Sequence[Expr], kernel: Expr | None) -> Expr:
        return helper("quadrature", *integrand, beta, self.args[2], *others)


def stable_derivative(h: Expr) -> Expr:
    """D^alpha h, in t, alpha and beta."""
    return Add(*map(_memory_of_piece, pieces_or_whole(h))) / (1 - alpha)


def _memory_of_piece(piece: Piece) -> Expr:
    """What one smooth piece of h adds to K[h'](t). After the piece ends, that only decays."""
    length = piece.end - piece.start
    elapsed = Max(t - piece.start, 0)
    if piece.end == sympy.oo:
        return _memory_of_slope(piece.h, elapsed)
    return exp(-beta * Max(t - piece.end, 0)) * _memory_of_slope(piece.h, Min(elapsed, length))


def _memory_of_slope(h: Expr, time: Expr) -> Expr:
    """K[h'](time) for a smooth h."""
    slope = differentiate(h, t)
    varying = h.as_independent(t, as_Add=True)[1]
    if h.has(Operator):
        return Quadrature(slope, varying, time)
    direct = _memory(slope, varying, time)
    # A pulse leaves only -beta K[h] behind, which for a small beta is lost in K[h'].
    if peak := _pulse_peak(h):
        by_parts = h.xreplace({t: time}) - value_at_start(h) * exp(-beta * time) - beta * _memory(h, sympy.nan, time)
        return _choose(Min(Rational(1, 10) - beta, time - peak, evaluate=False), by_parts, direct)
    return direct


def _choose(switch: Expr, first: Expr, second: Expr) -> Expr:
    """Where(switch, first, second). Both are computed, so a quadrature that is not taken gets nothing to do."""

    def branch(form: Expr, masked: Callable[[Expr], Expr]) -> Expr:
        return form.replace(Quadrature, lambda g, h, upper: Quadrature(g, h, masked(upper)))

    return Where(switch, branch(first, lambda s: Where(switch, s, 0)), branch(second, lambda s: Where(switch, 0, s)))


def _memory(g: Expr, antiderivative: Expr, time: Expr) -> Expr:
    """K[g](time): in closed form where that keeps its digits, and otherwise by quadrature."""
    by_quadrature = Quadrature(g, antiderivative, time)
    try:
        terms = expand(g)
        closed = Add(*(coefficient * _memory_of_shape(shape, time) for shape, coefficient in terms.items()))
    except NoRule:
        return by_quadrature
    # Expanding sin(t)**9 or (t - 5)**8 gives terms far larger than their sum, for a while.
    until = cancels_until([coefficient * shape.expression for shape, coefficient in terms.items()], g)
    return _choose(until - time, by_quadrature, closed) if until else closed


def _memory_of_shape(shape: Shape, time: Expr) -> Expr:
    """K[shape](time), as a call of a helper. Raises NoRule for a shape that has no helper.

    The closed forms of those shapes are differences of special functions, which cancel in doubles.
    """
    if shape.special != 1 or shape.quadratic != 0 or (shape.power.is_number and shape.power <= -1):
        raise NoRule
    if shape.frequency == 0:
        name = "power_exp" if shape.has_whole_power else "real_power_exp"
        return helper(name, shape.power, shape.rate, beta, time)
    if not shape.has_whole_power:
        raise NoRule
    name = "power_exp_sin" if shape.sine else "power_exp_cos"
    return helper(name, shape.power, shape.rate, shape.frequency, beta, time)


def _pulse_peak(h: Expr) -> Expr | None:
    """The time of the peak if h rises from a constant level and falls back to it, and otherwise None."""
    times = np.append(1e-100, TIMES)
    size = np.abs(sample(h.as_independent(t, as_Add=True)[1], {t: times}))
    if np.isfinite(size).all() and max(size[0], *size[-2:]) < 1e-2 * size.max():
        return two_digits(times[size.argmax()])
    return None
