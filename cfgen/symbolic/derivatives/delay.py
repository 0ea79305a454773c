"""An unknown at an earlier time."""

import numpy as np
import sympy
from mpmath import mpf
from sympy import Expr, Max, S

from cfgen.errors import InputError
from cfgen.symbolic.derivatives.operator import Definitions, NamedFormula, Operator, Point
from cfgen.symbolic.expressions.calculus import differentiate
from cfgen.symbolic.expressions.nodes import t
from cfgen.symbolic.expressions.precise import just_after_zero
from cfgen.symbolic.expressions.regularity import Region
from cfgen.symbolic.expressions.sampling import sample
from cfgen.symbolic.expressions.typeset import text

_TIMES = np.append(np.linspace(0, 1, 4001), np.geomspace(1e-9, 1e-3, 20))  # sample times, as fractions of T


class Delayed(Operator):
    """Delayed(h, argument, rests): h at the time `argument`. If `rests`, u keeps its initial value before t = 0."""

    label = "delay"
    formula = "u before t = 0 is given by history"

    @property
    def argument(self) -> Expr:
        return self.args[1]

    @property
    def parameters(self) -> tuple[Expr, ...]:
        return (self.argument,)

    @property
    def shown(self) -> tuple[str, tuple[Expr, ...]]:
        return text(self.operand), self.parameters

    @property
    def _time(self) -> Expr:
        """The time at which h is evaluated."""
        return Max(self.argument, 0) if self.args[2] else self.argument

    def resting(self) -> Expr:
        """The same delay, for a u that keeps its initial value before t = 0."""
        return self.func(self.operand, self.argument, S.One)

    def earliest(self, T: float) -> float:
        """The earliest time that the delay looks back to, for t up to T."""
        return float(sample(self.argument, {t: T * _TIMES}).min())

    def within(self, region: Region) -> Expr:
        times = region[t][1] * _TIMES
        is_later = ~(sample(self.argument, {t: times}) <= times + 1e-14 * times.max())
        if is_later.any():
            raise InputError(
                f"the argument {text(self.argument)} is later than t, or has no value, "
                f"at t = {times[is_later].min():.3g}: a delay can only look back. For a product, write a *."
            )
        return self

    def rate(self, slope: Expr) -> Expr:
        return differentiate(self.argument, t) * self.on(slope)

    def written_out(self) -> Expr:
        return self.operand.xreplace({t: self._time})

    def expanded_by_linearity(self) -> Expr:
        return self.written_out()

    def by_definition(self, definitions: Definitions, point: Point) -> mpf:
        time = definitions.at(self._time, point)
        if not time:
            time = just_after_zero(mpf(1))
        return definitions.along(self.operand, t, point)(time)

    def description(self) -> tuple[Expr, tuple[object, ...]]:
        time = NamedFormula("delayed_time", "The time that a delay looks back to.", self.argument, (t,))
        return self.operand, ("delay", time)

    def _sympystr(self, printer: sympy.StrPrinter) -> str:
        return f"{printer.doprint(self.operand)}({text(self.argument)})"
