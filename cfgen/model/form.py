"""An equation as numbers and callables: what the embedded solver needs to know of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cfgen.model.box import AXES
from cfgen.model.kernel import DEFAULT_KERNEL, Kernel
from cfgen.model.multi_term import diffusion_text
from cfgen.model.space_operators import SpaceOperator
from cfgen.model.systems import parts_of
from cfgen.model.time_operators import Partials, TimeOperator, Values
from cfgen.model.unknown_axis import with_unknown_axis

Structure = Literal["constant", "steady", "linear", "nonlinear"]

GENERIC_FRACTION = 0.37  # of an interval in space or time: a point at which no coefficient vanishes by accident


@dataclass(frozen=True)
class Form:
    """An equation in the form residual(x[, y[, z]], t, *variables) = f.

    The variables are the space derivatives of u ("" for u itself, always first, then "x", "xy" and so on) and
    after them the time operators. `jacobian` gives the residual's partial derivative in each variable.
    `structure` tells what those partial derivatives depend on: nothing, space, time as well, or u as well.
    Operators that are fractional `in_space` are the last of the derivatives, with their axes in capital letters.

    In a system, `owners` tells whose derivative each is, and the unknowns themselves come first. There is then a
    residual for each equation, and a row of the Jacobian.
    """

    derivatives: tuple[str, ...]
    operators: tuple[TimeOperator, ...]
    residual: Callable[..., Values]
    jacobian: Partials
    structure: Structure
    owners: tuple[int, ...] = ()
    in_space: tuple[SpaceOperator, ...] = ()

    @property
    def is_steady(self) -> bool:
        return not self.operators

    @property
    def local_variables(self) -> list[tuple[int, str]]:
        """The `space_variables` that are whole derivatives."""
        return self.space_variables[: len(self.derivatives) - len(self.in_space)]

    @property
    def unknown_count(self) -> int:
        return max(self.owners, default=0) + 1

    @property
    def space_variables(self) -> list[tuple[int, str]]:
        """For each space variable, the number of its unknown and the letters of its derivative."""
        return list(zip(self.owners or [0] * len(self.derivatives), self.derivatives))

    @property
    def orders(self) -> tuple[float, ...]:
        """The constant orders of the fractional derivatives."""
        return tuple(operator.order for operator in fractional_operators(self))

    @property
    def has_rate(self) -> bool:
        return any(operator.has_rate for operator in self.operators)

    @property
    def needs_initial_rate(self) -> bool:
        """Whether a time operator may act on u_t. `coupling.initial_count` tells whether one does."""
        if any(operator.derivatives > 1 for operator in self.operators):
            return True
        numbered = list(enumerate(self.operators, len(self.derivatives)))
        rates = [index for index, operator in numbered if operator.is_rate]
        for index, operator in numbered:
            if isinstance(operator.operand, int):
                if operator.operand in rates:
                    return True
            elif rates and rates[0] < index:  # a formula may use any earlier variable
                return True
        return False


def residuals_of(form: Form, *arguments: object) -> Sequence[Values]:
    """The residual of each equation, at (x[, y[, z]], t, *variables)."""
    return with_unknown_axis(form.residual(*arguments), form.unknown_count)


def jacobian_rows(form: Form, *arguments: object) -> Sequence[Sequence[Values]]:
    """For each equation, its residual's partial derivatives in the variables, at (x[, y[, z]], t, *variables)."""
    return with_unknown_axis(form.jacobian(*arguments), form.unknown_count)


def generic_values(count: int, shift: float = 0.3) -> list[float]:
    """Values for that many variables, at which no coefficient vanishes by accident. Another `shift` gives others."""
    return list(0.4 + np.sqrt(np.arange(2, 2 + count) + shift) % 0.5)


def fractional_operators(form: Form) -> list[TimeOperator]:
    """The derivatives that have a named kernel and one order."""
    return [operator for operator in form.operators if operator.has_constant_order]


def whole_history_operators(form: Form) -> list[TimeOperator]:
    """The time operators that are integrals, delays, or derivatives of variable or distributed order."""
    return [operator for operator in form.operators if not (operator.has_constant_order or operator.is_rate)]


def typical_orders(form: Form) -> list[float]:
    """For each operator with a kernel, the power of t that it gives a solution at the start. With none, [1.0]."""
    return [abs(operator.order) for operator in form.operators if operator.memory and operator.order] or [1.0]


def can_jump(form: Form) -> bool:
    """Whether u can jump at t = 0.

    It can if every time operator is 0 there, so that nothing takes up an imbalance of the other terms.
    """
    return not (form.is_steady or form.has_rate or any(operator.is_singular for operator in form.operators))


@dataclass(frozen=True, kw_only=True)
class DiffusionForm(Form):
    """The form of the default equation, with the text that its orders and weights were spelt out as."""

    text: str


def diffusion_form(
    alphas: Sequence[float], weights: Sequence[float], dimension: int, kernel: Kernel = DEFAULT_KERNEL
) -> DiffusionForm:
    """The form of sum_i weights_i D^alphas_i u - laplace(u) = f."""
    coefficients = (0.0, *[-1.0] * dimension, *weights)
    return DiffusionForm(
        text=diffusion_text(alphas, weights, dimension),
        derivatives=("", *(2 * axis for axis in AXES[:dimension])),
        operators=tuple(TimeOperator(alpha, 0, kernel) for alpha in alphas),
        residual=lambda *arguments: sum(c * v for c, v in zip(coefficients, arguments[dimension + 1 :])),
        jacobian=lambda *_: coefficients,
        structure="constant",
    )


def forcing_names(count: int, separator: str = "") -> list[str]:
    """What the forcings of that many equations are called: f, or f1, f2 and so on."""
    return ["f"] if count == 1 else [f"f{separator}{k}" for k in range(1, count + 1)]


def with_forcing(equation: str) -> str:
    """An equation's text with f added on its right. Those of a system get f1, f2 and so on."""
    parts = parts_of(equation)
    names = forcing_names(len(parts))
    return "; ".join(f"{part} + {name}".replace("= 0 + f", "= f") for part, name in zip(parts, names))
