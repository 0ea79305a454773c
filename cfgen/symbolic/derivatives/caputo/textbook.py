"""Closed forms of I^mu g = integral_0^t g(s) (t - s)^(mu - 1) ds / gamma(mu). D^alpha h is I^(1 - alpha) h'."""

from collections.abc import Callable, Sequence

import sympy
from sympy import Add, Expr, I, S, gamma

from cfgen.symbolic.derivatives.fractional import ImaginaryPart, NoRule, RealPart
from cfgen.symbolic.derivatives.shapes import Shape, coefficients
from cfgen.symbolic.expressions.nodes import mittag_leffler, t


def of_power(q: Expr, mu: Expr) -> Expr:
    """It holds for a negative mu too, as Riemann and Liouville's derivative."""
    return gamma(q + 1) / gamma(q + 1 + mu) * t ** (q + mu)


def _of_series(q: Expr, mu: Expr, above: Sequence[Expr], below: Sequence[Expr], argument: Expr) -> Expr:
    """Of t^q times a hypergeometric series in a multiple of t, term by term."""
    return of_power(q, mu) * sympy.hyper([*above, q + 1], [*below, q + 1 + mu], argument)


def _is_plain(shape: Shape) -> bool:
    return shape == Shape(power=shape.power, special=shape.special)


def _power_times_exponential(shape: Shape, mu: Expr) -> Expr | None:
    if shape.special != 1 or shape.bend != 0:
        return None
    if _is_plain(shape):
        return of_power(shape.power, mu)
    series = sympy.hyper([shape.power + 1], [shape.power + 1 + mu], (shape.rate + I * shape.frequency) * t)
    part = series if shape.frequency == 0 else (ImaginaryPart if shape.sine else RealPart)(series)
    return of_power(shape.power, mu) * part


def _shifted_power(shape: Shape, mu: Expr) -> Expr | None:
    if not (_is_plain(shape) and shape.special.is_Pow) or shape.special.base.has(sympy.Function):
        return None
    (offset, slope) = coefficients(shape.special.base, 1)
    p = shape.special.exp
    return offset**p * _of_series(shape.power, mu, [-p], [], -slope * t / offset) if offset != 0 else None


def _logarithm(shape: Shape, mu: Expr) -> Expr | None:
    if not (_is_plain(shape) and isinstance(shape.special, sympy.log)):
        return None
    q = shape.power
    (offset, slope) = coefficients(shape.special.args[0], 1)
    if offset == 0:
        return of_power(q, mu) * (shape.special + sympy.polygamma(0, q + 1) - sympy.polygamma(0, q + 1 + mu))
    ratio = slope / offset
    return sympy.log(offset) * of_power(q, mu) + ratio * _of_series(q + 1, mu, [1, 1], [2], -ratio * t)


def spare_power(shape: Shape) -> int | None:
    """m in t^m t^(b - 1) E_{a,b}(c t^a), if the shape is that with a whole m."""
    if not (_is_plain(shape) and isinstance(shape.special, mittag_leffler)):
        return None
    a, b, z = shape.special.args
    m = shape.power - b + 1
    return int(m) if m.is_Integer and m >= 0 and not sympy.powsimp(z / t**a).has(t) else None


def _mittag_leffler(shape: Shape, mu: Expr) -> Expr | None:
    """I^mu raises b by mu, and Leibniz's rule takes care of t^m."""
    if (m := spare_power(shape)) is None:
        return None
    a, b, z = shape.special.args
    factors = ((-1) ** k * sympy.binomial(m, k) * sympy.rf(mu, k) for k in range(m + 1))
    return t ** (shape.power + mu) * Add(*(c * mittag_leffler(a, b + mu + k, z) for k, c in enumerate(factors)))


RULES: tuple[Callable[[Shape, Expr], Expr | None], ...] = (
    _power_times_exponential,
    _shifted_power,
    _logarithm,
    _mittag_leffler,
)


def fractional_integral(shape: Shape, mu: Expr) -> Expr:
    if not (shape.power + S.One).is_nonpositive:
        for rule in RULES:
            if (found := rule(shape, mu)) is not None:
                return found
    raise NoRule


def stable_integral(shape: Shape, mu: Expr) -> Expr:
    """The same in a form that keeps its digits in doubles, or NoRule."""
    if shape == Shape(power=shape.power) or spare_power(shape) is not None:
        return fractional_integral(shape, mu)
    if shape == Shape(rate=shape.rate):
        return t**mu * mittag_leffler(1, 1 + mu, shape.rate * t)
    if shape == Shape(frequency=shape.frequency, sine=shape.sine):
        angle = shape.frequency * t
        if shape.sine:
            return t**mu * angle * mittag_leffler(2, 2 + mu, -(angle**2))
        return t**mu * mittag_leffler(2, 1 + mu, -(angle**2))
    raise NoRule
