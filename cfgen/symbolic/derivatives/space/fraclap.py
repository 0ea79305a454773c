"""The integral fractional Laplacian, with h = 0 outside the box."""

from mpmath import mpf
from sympy import Add, Expr

from cfgen.errors import InputError
from cfgen.symbolic.derivatives.operator import Definitions, Point
from cfgen.symbolic.derivatives.space.ball import Ball
from cfgen.symbolic.derivatives.space.operator_in_space import OperatorInSpace
from cfgen.symbolic.derivatives.space.riesz import Riesz
from cfgen.symbolic.expressions.calculus import separate
from cfgen.symbolic.expressions.regularity import Region
from cfgen.symbolic.expressions.typeset import text


class Fraclap(OperatorInSpace):
    """Fraclap(h, s, spans): the integral fractional Laplacian (-laplace)^s h.

    After `expanded_by_linearity`, its operand is one `Ball`. On one axis, any other function is given to `Riesz`.
    """

    label = "fraclap"
    formula = (
        "fraclap(h, s) = C(d, s) * p.v. integral of (h(x) - h(y)) / |x - y|^(d + 2s) dy, with h = 0 outside the box"
    )

    def _balls_and_rest(self, h: Expr) -> tuple[list[tuple[Expr, Expr, Ball]], Expr]:
        """((factor, profile, ball) for each term of h that is a ball in the box, the sum of the other terms)."""
        balls = []
        rest = []
        products = (
            outside * term for outside, inside in separate(h, self.variable).items() for term in Add.make_args(inside)
        )
        for product in products:
            factor, profile = product.as_independent(*self.variables, as_Add=False)
            ball = Ball.of(profile, self.spans)
            if ball and ball.is_in_the_box:
                balls.append((factor, profile, ball))
            elif len(self.spans) == 1 or product == 0:
                rest.append(product)
            elif ball:
                raise InputError(f"the ball of {text(profile)} reaches out of the box: give a larger --domain.")
            else:
                raise InputError(
                    f"in {len(self.spans)}-D, fraclap takes a function of t times Max(0, R^2 - r^2)^p, or a sum of "
                    f"such, and {text(product)[:100]} is not one. On a box, speclap and Riesz take others."
                )
        return balls, Add(*rest)

    def _as_riesz(self, h: Expr) -> Riesz:
        return Riesz(h, 2 * self.order, self.args[2])

    def expanded_by_linearity(self) -> Expr:
        balls, rest = self._balls_and_rest(self.operand)
        return (
            Add(*(factor * self.on(profile) for factor, profile, _ in balls))
            - self._as_riesz(rest).expanded_by_linearity()
        )

    def check(self, region: Region) -> None:
        """Refuses nothing, since the formulas hold for a ball however rough it is."""

    @property
    def _ball(self) -> Ball:
        """The one ball that the operand is, after `expanded_by_linearity`."""
        balls, _ = self._balls_and_rest(self.operand)
        _, _, ball = balls[0]
        return ball

    def written_out(self) -> Expr:
        return self._ball.written_out(self.order)

    def in_doubles(self) -> Expr:
        return self._ball.in_doubles(self.order)

    def by_definition(self, definitions: Definitions, point: Point) -> mpf:
        if len(self.spans) == 1:
            return -self._as_riesz(self.operand).by_definition(definitions, point)
        place = [float(definitions.coordinate(axis, point)) for axis in self.variables]
        total = mpf(0)
        balls, _ = self._balls_and_rest(definitions.formula_of(self.operand))
        for factor, _, ball in balls:
            # Doubles are rounded, so that no machine's last bits reach a generated file.
            total += definitions.at(factor, point) * mpf(f"{ball.singular_integral(float(self.order), place):.12e}")
        return total
