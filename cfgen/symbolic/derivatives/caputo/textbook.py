"""Closed forms of I^mu g = integral_0^t g(s) (t - s)^(mu - 1) ds / gamma(mu). D^alpha h is I^(1 - alpha) h'."""

from collections.abc import Callable, Sequence

import sympy
from sympy import Add, Expr, I, S, gamma

from cfgen.symbolic.derivatives.fractional import ImaginaryPart, NoRule, RealPart
from cfgen.symbolic.derivatives.shapes import Shape, coefficients
from cfgen.symbolic.expressions.nodes import mittag_leffler, t


def of_power(q: Expr, mu: Expr) -> Expr:
    """I^mu t^q. For a negative mu it is the Riemann-Liouville derivative of order -mu."""
    return gamma(q + 1) / gamma(q + 1 + mu) * t ** (q + mu)


def _of_series(q: Expr, mu: Expr, above: Sequence[Expr], below: Sequence[Expr], argument: Expr) -> Expr:
    """I^mu of t^q hyper(above, below, argument), term by term, where the argument is a multiple of t."""
    return of_power(q, mu) * sympy.hyper([*above, q + 1], [*below, q + 1 + mu], argument)


def _has_no_exponential_or_wave(shape: Shape) -> bool:
    return shape == Shape(power=shape.power, special=shape.special)


def _power_times_exponential(shape: Shape, mu: Expr) -> Expr | None:
    """I^mu of t^q exp(rate t) times a sine or cosine."""
    if shape.special != 1 or shape.quadratic != 0:
        return None
    if _has_no_exponential_or_wave(shape):
        return of_power(shape.power, mu)
    series = sympy.hyper([shape.power + 1], [shape.power + 1 + mu], (shape.rate + I * shape.frequency) * t)
    part = series if shape.frequency == 0 else (ImaginaryPart if shape.sine else RealPart)(series)
    return of_power(shape.power, mu) * part


def _shifted_power(shape: Shape, mu: Expr) -> Expr | None:
    """I^mu of t^q (offset + slope t)^p."""
    if not (_has_no_exponential_or_wave(shape) and shape.special.is_Pow) or shape.special.base.has(sympy.Function):
        return None
    offset, slope = coefficients(shape.special.base, 1)
    p = shape.special.exp
    return offset**p * _of_series(shape.power, mu, [-p], [], -slope * t / offset) if offset != 0 else None


def _logarithm(shape: Shape, mu: Expr) -> Expr | None:
    """I^mu of t^q log(offset + slope t)."""
    if not (_has_no_exponential_or_wave(shape) and isinstance(shape.special, sympy.log)):
        return None
    q = shape.power
    offset, slope = coefficients(shape.special.args[0], 1)
    if offset == 0:
        return of_power(q, mu) * (shape.special + sympy.polygamma(0, q + 1) - sympy.polygamma(0, q + 1 + mu))
    ratio = slope / offset
    return sympy.log(offset) * of_power(q, mu) + ratio * _of_series(q + 1, mu, [1, 1], [2], -ratio * t)


def extra_power(shape: Shape) -> int | None:
    """m if the shape is t^m t^(b - 1) E_{a,b}(c t^a) with a whole m >= 0, and otherwise None."""
    if not (_has_no_exponential_or_wave(shape) and isinstance(shape.special, mittag_leffler)):
        return None
    a, b, z = shape.special.args
    m = shape.power - b + 1
    return int(m) if m.is_Integer and m >= 0 and not sympy.powsimp(z / t**a).has(t) else None


def _mittag_leffler(shape: Shape, mu: Expr) -> Expr | None:
    """I^mu of t^m t^(b - 1) E_{a,b}(c t^a). I^mu raises b by mu, and Leibniz's rule takes care of t^m."""
    m = extra_power(shape)
    if m is None:
        return None
    a, b, z = shape.special.args
    factors = ((-1) ** k * sympy.binomial(m, k) * sympy.rf(mu, k) for k in range(m + 1))
    return t ** (shape.power + mu) * Add(*(c * mittag_leffler(a, b + mu + k, z) for k, c in enumerate(factors)))


# Each rule returns I^mu of the shape, or None if the shape is not of its kind.
RULES: tuple[Callable[[Shape, Expr], Expr | None], ...] = (
    _power_times_exponential,
    _shifted_power,
    _logarithm,
    _mittag_leffler,
)


def fractional_integral(shape: Shape, mu: Expr) -> Expr:
    """I^mu of the shape in closed form, by the first rule that applies. Raises NoRule if none does."""
    if not (shape.power + S.One).is_nonpositive:
        for rule in RULES:
            if (found := rule(shape, mu)) is not None:
                return found
    raise NoRule


def stable_integral(shape: Shape, mu: Expr) -> Expr:
    """I^mu of the shape in a closed form that keeps its digits in doubles. Raises NoRule if none is known."""
    if shape.is_pure_power or extra_power(shape) is not None:
        return fractional_integral(shape, mu)
    if shape == Shape(rate=shape.rate):
        return t**mu * mittag_leffler(1, 1 + mu, shape.rate * t)
    if shape == Shape(frequency=shape.frequency, sine=shape.sine):
        angle = shape.frequency * t
        if shape.sine:
            return t**mu * angle * mittag_leffler(2, 2 + mu, -(angle**2))
        return t**mu * mittag_leffler(2, 1 + mu, -(angle**2))
    raise NoRule
