"""What the operators in space share: their box, and the change of variable that lets them use the rules in t."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Add, Expr, Max, Symbol, Tuple, oo

from cfgen.errors import InputError
from cfgen.model.space_operators import LEFT, RIGHT
from cfgen.symbolic.derivatives.operator import Operator
from cfgen.symbolic.expressions.calculus import separate
from cfgen.symbolic.expressions.nodes import instant, t
from cfgen.symbolic.expressions.regularity import POWER_TOLERANCE, Region, singularities
from cfgen.symbolic.expressions.sampling import sample
from cfgen.symbolic.expressions.typeset import text


class Span(NamedTuple):
    """An axis of the box. Until the domain is known, its ends are infinite, or as the equation has typed them."""

    axis: Symbol
    low: Expr = -oo
    high: Expr = oo

    @property
    def length(self) -> Expr:
        return self.high - self.low

    def end(self, side: int) -> Expr:
        return self.low if side == LEFT else self.high

    def distance(self, side: int) -> Expr:
        """The distance of the coordinate from the LEFT or the RIGHT end."""
        return side * (self.axis - self.end(side))

    def from_the_end(self, h: Expr, side: int) -> Expr:
        """h with t for the distance from that end, and `instant` for the time."""
        g = h.xreplace({t: instant, self.axis: self.end(side) + side * t})
        g = g.replace(Max, lambda *parts: self._largest(parts))
        return g.replace(lambda node: node.is_Pow and not node.exp.is_integer, _with_the_power_of_t_apart)

    def back(self, expression: Expr, side: int) -> Expr:
        """The reverse of `from_the_end`."""
        return expression.xreplace({t: self.distance(side), instant: t})

    def _largest(self, parts: tuple[Expr, ...]) -> Expr:
        """Max(*parts), or the one polynomial that is largest on the whole axis, as 1 - x^2 is above 0 on -1:1."""
        if any(part.free_symbols - {t} for part in parts) or not all(part.is_polynomial(t) for part in parts):
            return Max(*parts)
        inside = float(self.length) * (np.arange(4000) + 0.5) / 4000
        best = np.unique(np.argmax([sample(part, {t: inside}) for part in parts], axis=0))
        return parts[best[0]] if len(best) == 1 else Max(*parts)


def _with_the_power_of_t_apart(power: Expr) -> Expr:
    """(t^k q(t))^p as t^(k p) q(t)^p, for a polynomial q. Any other power is returned as it is."""
    if not (power.base.has(t) and power.base.is_polynomial(t)):
        return power
    (lowest,), rest = sympy.Poly(power.base, t).terms_gcd()
    return t ** (lowest * power.exp) * rest.as_expr() ** power.exp if lowest else power


class OperatorInSpace(Operator):
    """OperatorInSpace(h, order, spans, ...): an operator that acts along the axes in `spans`."""

    @classmethod
    def of(cls, h: Expr, order: Expr, spans: list[Span], *more: object) -> Expr:
        return cls(h, order, Tuple(*(Tuple(*span) for span in spans)), *more)

    @property
    def order(self) -> Expr:
        return self.args[1]

    @property
    def spans(self) -> list[Span]:
        return [Span(*each) for each in self.args[2]]

    @property
    def variables(self) -> tuple[Symbol, ...]:
        return tuple(span.axis for span in self.spans)

    @property
    def variable(self) -> Symbol:
        return self.variables[0]

    @property
    def parameters(self) -> tuple[Expr, ...]:
        return (self.order,)

    @property
    def sides(self) -> tuple[int, ...]:
        """The ends of an axis from which the operator integrates."""
        return LEFT, RIGHT

    def in_box(self, domain: Mapping[Symbol, tuple[Expr, Expr]]) -> Expr:
        for span in self.spans:
            for typed, end in zip(span[1:], domain[span.axis]):
                if typed.is_finite and typed != end:
                    raise InputError(
                        f"a derivative in {span.axis} starts from {text(typed)}, and the domain ends at {text(end)}: "
                        "give the equation's interval with --domain."
                    )
        spans = [Span(axis, *domain[axis]) for axis in self.variables]
        return self.of(self.operand, self.order, spans, *self.args[3:])

    def expanded_by_linearity(self) -> Expr:
        """The operator expanded by linearity, with the factors that are constant along its axis taken outside."""
        terms = separate(self.operand, self.variable).items()
        if any(inside.has(Operator) for _, inside in terms):
            raise InputError(f"cfgen has no rule for {text(self)[:200]}, whose operand has another operator in it.")
        return Add(*(outside * self.on(inside) for outside, inside in terms if inside != 0))

    def check(self, region: Region) -> None:
        """Refuses a known operand that is too rough inside the box."""
        for point in singularities(self.operand, region, [self.variable]):
            if point.interior and point.exponent < self.derivatives - 1 + POWER_TOLERANCE:
                raise InputError(
                    f"{text(self.operand)[:200]} has a {'jump' if point.is_jump else 'kink'} at {point.place}, where "
                    f"{self.label} of order {text(self.order)} is not finite. Take a smoother one."
                )

    def description(self) -> tuple[Expr, tuple[object, ...]]:
        return self.operand, (self.label.lower(), float(self.order), "".join(map(str, self.variables)))
