"""An equation as numbers and callables: what the embedded solver needs to know of it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cfgen.model.box import AXES
from cfgen.model.kernel import DEFAULT_KERNEL, Kernel
from cfgen.model.memory import MemoryKernel
from cfgen.model.systems import parts_of

RATE = 1.0  # the order of d/dt among the time operators

Structure = Literal["constant", "steady", "linear", "nonlinear"]
Values = np.ndarray | float
Partials = Callable[..., Sequence[Values]]
Operand = int | tuple[Callable[..., np.ndarray], Partials]


@dataclass(frozen=True)
class TimeOperator:
    """D^order, or d/dt, of an operand.

    The operand is the index of an earlier variable of the form, or a pair of callables of (x, t, earlier
    variables): its value and its partial derivatives.
    """

    order: float
    operand: Operand = 0
    kernel: Kernel = DEFAULT_KERNEL

    @property
    def fraction(self) -> float:
        """The order of its kernel, which for an order above 1 acts on the operand's rate."""
        return self.order % 1

    @property
    def has_rate(self) -> bool:
        return self.order >= RATE

    @property
    def derivatives(self) -> int:
        """How many d/dt are taken of the operand, before the kernel acts."""
        return math.ceil(self.order)

    @property
    def memory(self) -> MemoryKernel | None:
        """None for d/dt."""
        return None if self.order == RATE else self.kernel.of_order(self.fraction)

    def of_starts(self, times: np.ndarray) -> list[np.ndarray]:
        """What it adds for each of the operand's derivatives at t = 0, from the operand itself up."""
        count = self.derivatives if self.kernel.sees_start and self.order != RATE else 0
        return [self.kernel.of_start(self.order - k, times) for k in range(count)]


@dataclass(frozen=True)
class Form:
    """residual(x[, y[, z]], t, *variables) = f.

    The variables are the space derivatives of u ("" for u itself, always first, then "x", "xy" and so on) and
    after them the time operators. `jacobian` gives the residual's partial derivative in each variable.
    `structure` tells what those partial derivatives depend on: nothing, space, time as well, or u as well.

    In a system, `owners` tells whose derivative each is, and the unknowns themselves come first. There is then a
    residual for each equation, and a row of the Jacobian.
    """

    derivatives: tuple[str, ...]
    operators: tuple[TimeOperator, ...]
    residual: Callable[..., Values]
    jacobian: Partials
    structure: Structure
    owners: tuple[int, ...] = ()

    @property
    def unknown_count(self) -> int:
        return max(self.owners, default=0) + 1

    @property
    def space_variables(self) -> list[tuple[int, str]]:
        """The unknown, and the letters of its derivative."""
        return list(zip(self.owners or [0] * len(self.derivatives), self.derivatives))

    @property
    def orders(self) -> tuple[float, ...]:
        """The orders of the fractional derivatives."""
        return tuple(operator.order for operator in fractional_operators(self))

    @property
    def has_rate(self) -> bool:
        return any(operator.has_rate for operator in self.operators)

    @property
    def needs_initial_rate(self) -> bool:
        """Whether a time operator may act on u_t, whose value at t = 0 is then part of the data."""
        rates = [len(self.derivatives) + j for j, operator in enumerate(self.operators) if operator.order == RATE]
        return max(self.orders, default=0) > RATE or any(
            operator.operand in rates if isinstance(operator.operand, int) else rates and rates[0] < index
            for index, operator in enumerate(self.operators, len(self.derivatives))
        )


def fractional_operators(form: Form) -> list[TimeOperator]:
    return [operator for operator in form.operators if operator.order != RATE]


def can_jump(form: Form) -> bool:
    """Whether every time operator is 0 at t = 0, so that nothing takes up an imbalance of the other terms there."""
    return not form.has_rate and all(operator.kernel.is_bounded for operator in form.operators)


def diffusion_form(
    alphas: Sequence[float], weights: Sequence[float], dimension: int, kernel: Kernel = DEFAULT_KERNEL
) -> Form:
    """sum_i d_i D^alpha_i u - laplace(u) = f."""
    coefficients = (0.0, *[-1.0] * dimension, *weights)
    return Form(
        derivatives=("", *(2 * axis for axis in AXES[:dimension])),
        operators=tuple(TimeOperator(alpha, 0, kernel) for alpha in alphas),
        residual=lambda *arguments: sum(c * v for c, v in zip(coefficients, arguments[dimension + 1 :])),
        jacobian=lambda *_: coefficients,
        structure="constant",
    )


def with_forcing(equation: str) -> str:
    """An equation's text with f added on its right. Those of a system get f1, f2 and so on."""
    parts = parts_of(equation)
    names = ["f"] if len(parts) == 1 else [f"f{k}" for k in range(1, len(parts) + 1)]
    return "; ".join(f"{part} + {name}".replace("= 0 + f", "= f") for part, name in zip(parts, names))
