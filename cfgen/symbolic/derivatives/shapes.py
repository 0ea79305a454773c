"""A function of t as a sum of the few shapes that the derivative rules know."""

from collections import defaultdict
from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

import sympy
from sympy import Add, Expr, S

from cfgen.symbolic.derivatives.fractional import NoRule
from cfgen.symbolic.expressions.nodes import mittag_leffler, t

_MOST_TERMS = 500


class Shape(NamedTuple):
    """t^power exp(rate t + quadratic t^2) wave(frequency t) special(t), where the wave is cos, or sin if `sine`."""

    power: Expr = S.Zero
    rate: Expr = S.Zero
    quadratic: Expr = S.Zero
    frequency: Expr = S.Zero
    sine: bool = False
    special: Expr = S.One

    @property
    def expression(self) -> Expr:
        wave = (sympy.sin if self.sine else sympy.cos)(self.frequency * t)
        return t**self.power * sympy.exp(self.rate * t + self.quadratic * t**2) * wave * self.special

    @property
    def is_pure_power(self) -> bool:
        """Whether the shape is t^power alone."""
        return self == Shape(power=self.power)

    @property
    def has_whole_power(self) -> bool:
        """Whether the power is one of 0, 1, 2, ..."""
        return bool(self.power.is_Integer and self.power >= 0)


Terms = dict[Shape, Expr]  # each shape's coefficient, which is free of t


def coefficients(polynomial: Expr, degree: int) -> list[Expr]:
    """The coefficients of 1, t, ..., t^degree. Raises NoRule if the expression is no such polynomial."""
    terms = expand(polynomial)
    found = [terms.pop(Shape(power=S(k)), S.Zero) for k in range(degree + 1)]
    if terms:
        raise NoRule
    return found


def expand(h: Expr) -> Terms:
    """h as a linear combination of shapes. Raises NoRule if it is none, or has too many terms."""
    if not h.has(t):
        return _collected([(Shape(), h)])
    if h == t:
        return {Shape(power=S.One): S.One}
    if h.is_Add:
        return _collected(term for part in h.args for term in expand(part).items())
    if h.is_Mul:
        return reduce(_multiply, map(expand, h.args))
    if h.is_Pow:
        return _power(*h.args)
    if isinstance(h, sympy.exp):
        constant, rate, quadratic = coefficients(h.args[0], 2)
        return {Shape(rate=rate, quadratic=quadratic): sympy.exp(constant)}
    if isinstance(h, sympy.sinh | sympy.cosh):
        return expand(h.rewrite(sympy.exp, deep=False))
    if isinstance(h, sympy.sin | sympy.cos):
        phase, frequency = coefficients(h.args[0], 1)
        of_sine = sympy.cos(phase) if isinstance(h, sympy.sin) else -sympy.sin(phase)
        return _collected(
            [(Shape(frequency=frequency), h.func(phase)), (Shape(frequency=frequency, sine=True), of_sine)]
        )
    if isinstance(h, sympy.log | sympy.erf | sympy.erfc):
        coefficients(h.args[0], 1)  # raises NoRule unless the argument is linear
        return {Shape(special=h): S.One}
    if isinstance(h, mittag_leffler):
        return {Shape(special=h): S.One}
    raise NoRule


def _power(base: Expr, exponent: Expr) -> Terms:
    """base^exponent as a linear combination of shapes."""
    if exponent.has(t):
        if base.has(t):
            raise NoRule
        constant, rate, quadratic = coefficients(exponent, 2)
        return {Shape(rate=rate * sympy.log(base), quadratic=quadratic * sympy.log(base)): base**constant}
    if exponent.is_Integer and exponent > 0:
        return reduce(_multiply, [expand(base)] * int(exponent))
    if exponent.is_Integer and base.is_polynomial(t) and base != t:
        return {Shape(special=base**exponent): S.One}
    offset, slope = coefficients(base, 1)
    if offset == 0:
        return {Shape(power=exponent): slope**exponent}
    return {Shape(special=base**exponent): S.One}


def _multiply(left: Terms, right: Terms) -> Terms:
    if len(left) * len(right) > 4 * _MOST_TERMS:
        raise NoRule
    products = []
    for a, first in left.items():
        for b, second in right.items():
            shape = Shape(a.power + b.power, a.rate + b.rate, a.quadratic + b.quadratic, special=a.special * b.special)
            for frequency, share in _wave_product(a, b):
                products.append((shape._replace(frequency=frequency, sine=a.sine != b.sine), share * first * second))
    return _collected(products)


def _wave_product(a: Shape, b: Shape) -> list[tuple[Expr, Expr]]:
    """The product of two shapes' waves by the product-to-sum formulas, as (frequency, coefficient) for each term."""
    if a.frequency == 0 or b.frequency == 0:
        return [(a.frequency + b.frequency, S.One)]
    return [
        (a.frequency + b.frequency, -S.Half if a.sine and b.sine else S.Half),
        (a.frequency - b.frequency, -S.Half if b.sine and not a.sine else S.Half),
    ]


def _collected(terms: Iterable[tuple[Shape, Expr]]) -> Terms:
    """The terms with like shapes added up, minus signs taken out of frequencies, and zeros dropped."""
    parts = defaultdict(list)
    for shape, coefficient in terms:
        if shape.frequency.could_extract_minus_sign():
            shape = shape._replace(frequency=-shape.frequency)
            if shape.sine:
                coefficient = -coefficient
        if not (shape.sine and shape.frequency == 0):
            parts[shape].append(coefficient)
    if len(parts) > _MOST_TERMS:
        raise NoRule
    totals = {shape: Add(*summands) for shape, summands in parts.items()}
    return {shape: total for shape, total in totals.items() if total != 0}
