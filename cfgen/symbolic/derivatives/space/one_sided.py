"""The left and the right derivatives of Riemann and Liouville, and of Caputo."""

import math
from contextlib import suppress

import mpmath
import sympy
from mpmath import mpf
from sympy import Add, Expr, S, Symbol

from cfgen.errors import InputError
from cfgen.model.space_operators import LEFT
from cfgen.symbolic.derivatives.caputo.derivative import RL, Caputo
from cfgen.symbolic.derivatives.caputo.textbook import fractional_integral, of_power
from cfgen.symbolic.derivatives.fractional import NoRule
from cfgen.symbolic.derivatives.operator import At, Definitions, Point, distribute, written_out
from cfgen.symbolic.derivatives.shapes import expand
from cfgen.symbolic.derivatives.space.operator_in_space import OperatorInSpace
from cfgen.symbolic.expressions.calculus import differentiate
from cfgen.symbolic.expressions.nodes import t
from cfgen.symbolic.expressions.precise import central_difference
from cfgen.symbolic.expressions.regularity import Region, singularities
from cfgen.symbolic.expressions.typeset import text

_DIGITS = 60  # in which the coefficients of a polynomial's derivative are changed to Bernstein's


def _powers_and_rest(g: Expr) -> tuple[dict[Expr, Expr], Expr]:
    """({power: coefficient} of the terms of g that are a power of t times a polynomial, the sum of the other terms)."""
    powers: dict[Expr, Expr] = {}
    rest = S.Zero
    for term in Add.make_args(g):
        factors = (factor.as_base_exp() for factor in sympy.Mul.make_args(term))
        lowest = Add(*(exponent for base, exponent in factors if base == t))
        polynomial = term / t**lowest
        if term.free_symbols - {t} or not (lowest.is_number and polynomial.is_polynomial(t)):
            rest += term
            continue
        for (k,), coefficient in sympy.Poly(polynomial, t).terms():
            powers[lowest + k] = powers.get(lowest + k, S.Zero) + coefficient
    return {power: coefficient for power, coefficient in powers.items() if coefficient != 0}, rest


def _in_bernsteins_basis(terms: dict[Expr, Expr], length: Expr) -> Expr:
    """The sum of c t^p over `terms` = {p: c}, in the Bernstein basis, for powers that differ by whole numbers.

    In this basis nothing cancels between 0 and `length`.
    """
    lowest = min(terms)
    degree = int(max(terms) - min(terms))
    scaled = [(terms.get(lowest + k, S.Zero) * length**k).evalf(_DIGITS) for k in range(degree + 1)]
    shares = (Add(*(scaled[k] * math.comb(degree - k, j - k) for k in range(j + 1))) for j in range(degree + 1))
    share = t / length
    return t**lowest * Add(*(sympy.Float(c, 17) * share**j * (1 - share) ** (degree - j) for j, c in enumerate(shares)))


class OneSided(OperatorInSpace):
    """OneSided(h, order, [span], side): a derivative from the LEFT or the RIGHT end of one axis."""

    in_time: type[Caputo]  # the derivative in t whose rules it uses, with t for the distance from that end

    @property
    def side(self) -> int:
        return int(self.args[3])

    @property
    def sides(self) -> tuple[int, ...]:
        return (self.side,)

    @property
    def derivatives(self) -> int:
        return math.ceil(self.order)

    @property
    def acts_on_constants(self) -> bool:
        return self.in_time.kernel.sees_start

    @property
    def parameters(self) -> tuple[Expr, ...]:
        if self.side == LEFT:
            return self.order, self.variable
        return self.order, self.variable, Symbol("right")

    def _written_out_in_t(self, g: Expr) -> Expr:
        """The derivative of g written out, where t is the distance from the end."""
        return written_out(distribute(self.in_time(g, self.order)))

    def written_out(self) -> Expr:
        (span,) = self.spans
        return span.back(self._written_out_in_t(span.from_the_end(self.operand, self.side)), self.side)

    def in_doubles(self) -> Expr:
        (span,) = self.spans
        powers, rest = _powers_and_rest(span.from_the_end(self.operand, self.side))
        families: dict[Expr, dict[Expr, Expr]] = {}
        for power, coefficient in powers.items():
            if self.acts_on_constants or power not in range(self.derivatives):
                factor = of_power(power, -self.order).subs(t, 1)
                families.setdefault(power % 1, {})[power - self.order] = coefficient * factor
        nonzero = ({power: c for power, c in terms.items() if c != 0} for terms in families.values())
        closed = Add(*(_in_bernsteins_basis(terms, span.length) for terms in nonzero if terms))
        return At(closed + distribute(self.in_time(rest, self.order)), span.distance(self.side))

    def by_definition(self, definitions: Definitions, point: Point) -> mpf:
        """The value at the point, by the quadrature in t along the distance from the end.

        Above order 1, the last derivative is a finite difference. Caputo's then loses the term of h' at the end.
        """
        (span,) = self.spans
        side = self.side
        h = definitions.along(self.operand, span.axis, point)
        order = definitions.at(self.order, point)
        distance = definitions.at(span.distance(side), point)
        breakpoints = definitions.breakpoints(span.axis, point).measured_from(float(span.end(side)), side)

        def g(away: mpf) -> mpf:
            return h(definitions.at(span.end(side), point) + side * away)

        if order < 1:
            return self.in_time.from_values(g, order, distance, breakpoints)
        found = central_difference(
            lambda at: self.in_time.from_values(g, order - 1, at, breakpoints), distance, distance, 1
        )
        if self.acts_on_constants:
            return found
        with mpmath.extradps(320):
            step = mpf(10) ** -300
            slope_at_the_end = (g(2 * step) - g(step)) / step
        return found - slope_at_the_end * distance ** (1 - order) * mpmath.rgamma(2 - order)

    def description(self) -> tuple[Expr, tuple[object, ...]]:
        operand, description = super().description()
        return operand, (*description, self.side)


class RLInSpace(OneSided):
    """The left or the right Riemann-Liouville derivative along an axis."""

    label = "RL"
    in_time = RL
    formula = (
        "RL(h, a, x) = (d/dx)^m of 1/gamma(m - a) * integral_low^x h(s) (x - s)^(m - a - 1) ds, with m = ceil(a). "
        "With right, the integral runs from x to high, and has -d/dx."
    )

    def rate(self, slope: Expr) -> Expr:
        if self.order > 1:
            return super().rate(slope)
        return self.side * self.func(self.operand, self.order + 1, *self.args[2:])

    def _written_out_in_t(self, g: Expr) -> Expr:
        """The derivative as I^(-order) g where possible.

        A fractional integral's formula holds for a negative order too, unless it meets a pole of the gamma function.
        """
        with suppress(NoRule):
            shapes = expand(g)
            if all(shape.expression == t**shape.power or not (shape.power - self.order).is_integer for shape in shapes):
                return Add(*(k * fractional_integral(shape, -self.order) for shape, k in shapes.items()))
        return super()._written_out_in_t(g)


class CaputoInSpace(OneSided):
    """The left or the right Caputo derivative along an axis."""

    label = "Caputo"
    in_time = Caputo
    formula = (
        "Caputo(h, a, x) = 1/gamma(m - a) * integral_low^x (d/ds)^m h(s) (x - s)^(m - a - 1) ds, with m = ceil(a). "
        "With right, the integral runs from x to high, and has -d/ds."
    )

    def rate(self, slope: Expr) -> Expr:
        return super().rate(slope) if self.order > 1 else RLInSpace(slope, *self.args[1:])

    def check(self, region: Region) -> None:
        super().check(region)
        end = float(self.spans[0].end(self.side))
        slope = differentiate(self.operand, self.variable)
        points = singularities(slope, region, [self.variable]) if self.order > 1 else ()
        for point in points:
            if point.position == end and math.isnan(point.exponent):
                raise InputError(
                    f"the slope of {text(self.operand)[:200]} is infinite at {point.place}, so it has no Caputo "
                    f"derivative of order {text(self.order)}. It has an RL one."
                )
