"""A problem without its data: the equations, the domain and the kinds of its sides, in exact values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import sympy
from sympy import Expr, Symbol

from cfgen.errors import InputError
from cfgen.model.side import side_key
from cfgen.model.systems import name_of, parts_of
from cfgen.symbolic.cases.equation import Equation, has_time_operators, jets_in, letters_of, unknown_index
from cfgen.symbolic.derivatives.delay import Delayed
from cfgen.symbolic.derivatives.operator import Operator
from cfgen.symbolic.expressions.nodes import SPACE, t
from cfgen.symbolic.expressions.scope import Scope
from cfgen.symbolic.expressions.typeset import text

Interval = tuple[Expr, Expr]


def _under_time_operators(residual: Expr) -> set[int]:
    """The indices of the unknowns of which a time derivative, whole or fractional, is taken."""
    jets = {each for each in jets_in(residual) if "t" in letters_of(each)}
    for node in residual.atoms(Operator):
        if node.derivatives and node.variable == t:
            jets |= jets_in(node)
    return set(map(unknown_index, jets))


@dataclass(frozen=True)
class Setting:
    """The equations, the domain and the sides. `equation` and `sides` are those of unknown number `index`."""

    equations: tuple[Equation, ...]
    domain: tuple[Interval, ...]
    T: Expr
    all_sides: tuple[Mapping[str, tuple[str, Expr]], ...]  # every side's kind and coefficient, for each unknown
    parameters: Mapping[str, Expr]
    scope: Scope
    defaults: tuple[str, ...]  # the flags that were left out, with the values that they took
    unused: tuple[str, ...]  # the names of the parameters that nothing uses
    equations_as_read: tuple[Equation, ...]  # before the domain was written into their operators
    doubts: tuple[str, ...] = ()  # warnings about what was read as it stands, but may be meant otherwise
    index: int = 0

    @property
    def warnings(self) -> tuple[str, ...]:
        found = [f"the parameter {name} is not used." for name in self.unused]
        if self.order_mismatch:
            found.append(
                f"{self.order_mismatch}. "
                "Forcings go by the equations, also in their names: better list both in one order."
            )
        return (*found, *self.doubts)

    @property
    def equation(self) -> Equation:
        return self.equations[self.index]

    @property
    def sides(self) -> Mapping[str, tuple[str, Expr]]:
        return self.all_sides[self.index]

    @property
    def unknowns(self) -> tuple[str, ...]:
        return self.equation.unknowns

    @property
    def is_system(self) -> bool:
        return len(self.equations) > 1

    @property
    def normalizations(self) -> dict[float, float]:
        """M(alpha) of each order, where it is not 1."""
        factors = {order: self.equation.factor(order) for order in self.orders}
        return {float(order): float(factor) for order, factor in factors.items() if factor != 1}

    @property
    def orders(self) -> tuple[Expr, ...]:
        """The constant orders in time, as they appear in the equations."""
        return tuple(order for order in self.all_orders if order.is_number)

    @property
    def all_orders(self) -> tuple[Expr, ...]:
        """The constant and the variable orders in time, as they appear in the equations."""
        return tuple(order for equation in self.equations for order in equation.appearing)

    @property
    def orders_in_time_and_space(self) -> tuple[Expr, ...]:
        return tuple(order for each in self.equations for order in each.orders_in_time_and_space or each.appearing)

    @property
    def is_steady(self) -> bool:
        return not has_time_operators(self.residuals)

    @property
    def arguments(self) -> tuple[Symbol, ...]:
        """The variables that the forcing and the sides' data are functions of."""
        return self.space if self.is_steady else (*self.space, t)

    @property
    def earliest(self) -> float | None:
        """The earliest time that a delay looks back to, or None if there is no delay."""
        return min((node.earliest(float(self.T)) for node in self.residuals.atoms(Delayed)), default=None)

    def with_each(self, replacement: Callable[[Operator], Expr]) -> "Setting":
        """The setting with every operator in its equations replaced."""
        return replace(self, equations=tuple(equation.with_each(replacement) for equation in self.equations))

    @property
    def order_mismatch(self) -> str:
        """A clause that says where the equations are listed in another order than their unknowns, or ""."""
        timed = [_under_time_operators(equation.residual) for equation in self.equations]
        for k, own in enumerate(timed):
            if own and k not in own and any(k in others for others in timed):
                return f"equation {k + 1} is for {self.unknowns[min(own)]}, and unknown {k + 1} is {self.unknowns[k]}"
        return ""

    def check_unnamed(self, forcing: str) -> None:
        """Refuses a forcing that names its unknown, if equations and unknowns are listed in different orders."""
        if self.order_mismatch and any(map(name_of, parts_of(forcing))):
            raise InputError(
                f"a named forcing has two readings, since {self.order_mismatch}: list them in the same order."
            )

    @property
    def residuals(self) -> sympy.Tuple:
        return sympy.Tuple(*(equation.residual for equation in self.equations))

    @property
    def equation_text(self) -> str:
        return "; ".join(equation.text for equation in self.equations)

    @property
    def plain_equation_text(self) -> str:
        """The text of the equations, with M(alpha) written in."""
        return "; ".join(equation.normalized.text for equation in self.equations)

    @property
    def keyed_sides(self) -> dict[str, tuple[str, Expr]]:
        """(kind, coefficient) of every side of every unknown. In a system the keys are like "v.xmax"."""
        return {
            side_key(self.unknowns, k, name): side
            for k, sides in enumerate(self.all_sides)
            for name, side in sides.items()
        }

    @property
    def space(self) -> tuple[Symbol, ...]:
        return SPACE[: len(self.domain)]

    @property
    def region(self) -> dict[Symbol, tuple[float, float]]:
        """The interval of each variable in floats, with t last."""
        variables = (*self.space, t)
        intervals = (*self.domain, (0, self.T))
        return {variable: (float(low), float(high)) for variable, (low, high) in zip(variables, intervals)}

    @property
    def side_texts(self) -> dict[str, str]:
        """The kind of every side as it is typed, such as "neumann" or "robin:2"."""
        return {name: f"robin:{text(c)}" if kind == "robin" else kind for name, (kind, c) in self.keyed_sides.items()}

    @property
    def dirichlet_sides(self) -> list[str]:
        return [name for name, (kind, _) in self.sides.items() if kind == "dirichlet"]

    @property
    def domain_text(self) -> str:
        return ",".join(f"{text(low)}:{text(high)}" for low, high in self.domain)
