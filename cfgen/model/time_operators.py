"""The operators in time, as a scheme sees them: how many d/dt each takes of its operand, and its memory kernel."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cfgen.model.composite_kernels import KernelSum, TypedKernel, VariableOrderKernel
from cfgen.model.kernel import DEFAULT_KERNEL, Kernel, kernel_named
from cfgen.model.memory import MemoryKernel, Place, PowerLaw

RATE = 1.0  # the order of d/dt among the time operators
INTEGRAL_KINDS = ("integral", "volterra")  # whose entries end with the number of d/dt that the operand is under

Values = np.ndarray | float
Partials = Callable[..., Sequence[Values]]
Operand = int | tuple[Callable[..., np.ndarray], Partials]


def partials_of(operand: Operand, *arguments: object) -> dict[int, Values]:
    """An operand's partial derivatives by the index of the variable, at (x[, y[, z]], t, *earlier variables)."""
    if isinstance(operand, int):
        return {operand: 1.0}
    _, partials = operand
    return dict(enumerate(partials(*arguments)))


@dataclass(frozen=True)
class TimeOperator:
    """D^order, or d/dt, of an operand. Its subclasses are the other operators.

    The operand is the index of an earlier variable of the form, or a pair of callables of (x, t, earlier
    variables): its value and its partial derivatives.
    """

    order: float
    operand: Operand = 0
    kernel: Kernel = DEFAULT_KERNEL

    @property
    def is_rate(self) -> bool:
        """Whether it is d/dt."""
        return type(self) is TimeOperator and self.order == RATE

    @property
    def has_constant_order(self) -> bool:
        """Whether it is a fractional derivative with a named kernel and one order."""
        return type(self) is TimeOperator and self.order != RATE

    @property
    def fraction(self) -> float:
        """The fractional part of the order. It is the kernel's order, which above 1 acts on a rate of the operand."""
        return self.order % 1

    @property
    def has_rate(self) -> bool:
        """Whether it is d/dt, or takes more than one d/dt of its operand."""
        return self.is_rate or self.derivatives > 1

    @property
    def derivatives(self) -> int:
        """How many d/dt are taken of the operand, before the kernel acts."""
        return math.ceil(self.order)

    @property
    def memory(self) -> MemoryKernel | None:
        """The memory kernel. It is None for d/dt, and for a delay."""
        return None if self.is_rate else self.kernel.of_order(self.fraction)

    @property
    def is_singular(self) -> bool:
        """Whether it is a derivative that need not be 0 at t = 0."""
        return self.derivatives > 0 and not (self.memory and self.memory.is_bounded)

    @property
    def sees_start(self) -> bool:
        """Whether the operand's values at t = 0 add terms of their own, as in a Riemann-Liouville derivative."""
        return self.kernel.sees_start and not self.is_rate

    def of_start(self, k: int, place: Place, t: np.ndarray) -> np.ndarray:
        """The term that a unit of the operand's k-th derivative at t = 0 adds, if the operator `sees_start`."""
        return self.kernel.of_start(self.order - k, t)


@dataclass(frozen=True, kw_only=True)
class KernelIntegral(TimeOperator):
    """The integral of the operand, or of one of its rates, against any kernel. An integral has a negative order."""

    against: MemoryKernel
    rates: int

    @classmethod
    def of(cls, operand: Operand, against: MemoryKernel, rates: int) -> "KernelIntegral":
        return cls(rates - 1 - against.power, operand, against=against, rates=rates)

    @property
    def derivatives(self) -> int:
        return self.rates

    @property
    def memory(self) -> MemoryKernel:
        return self.against


@dataclass(frozen=True, kw_only=True)
class VariableOrder(TimeOperator):
    """A derivative whose order is a function of x and t. `order` is its highest value."""

    order_at: Callable[..., np.ndarray]
    varies_in_space: bool

    @property
    def memory(self) -> MemoryKernel:
        return VariableOrderKernel(self.kernel.of_order, self.order_at, self.fraction, self.varies_in_space)

    def of_start(self, k: int, place: Place, t: np.ndarray) -> np.ndarray:
        return self.kernel.of_start(self.order_at(*place, t) - k, t)


@dataclass(frozen=True, kw_only=True)
class DistributedOrder(TimeOperator):
    """sum_i weights_i D^orders_i, which is a quadrature rule between two whole orders. `order` is the highest."""

    orders: tuple[float, ...]
    weights: tuple[float, ...]

    @property
    def memory(self) -> MemoryKernel:
        return KernelSum(tuple(zip(self.weights, (self.kernel.of_order(order % 1) for order in self.orders))))

    def of_start(self, k: int, place: Place, t: np.ndarray) -> np.ndarray:
        terms = (weight * self.kernel.of_start(order - k, t) for order, weight in zip(self.orders, self.weights))
        return np.asarray(sum(terms))


@dataclass(frozen=True, kw_only=True)
class Delay(TimeOperator):
    """The operand at an earlier time. Its order is 0."""

    time: Callable[[np.ndarray], np.ndarray]

    @property
    def memory(self) -> None:
        return None


def operator_from(
    kind: float | str, operand: Operand, parameters: Sequence[Any], function: Callable[[str], Any]
) -> TimeOperator:
    """The operator for an entry of a generated module's TIME_OPERATORS. `function` finds a routine by its name."""
    entry: list[Any] = [kind, *parameters]
    match entry:
        case "integral", order, rates:
            return KernelIntegral.of(operand, PowerLaw(1 - order), rates)
        case "volterra", name, *behaviour, rates:
            return KernelIntegral.of(operand, TypedKernel(function(name), *behaviour), rates)
        case "variable", name, highest, kernel, varies_in_space:
            order_at = function(name)
            return VariableOrder(
                highest, operand, kernel_named(kernel), order_at=order_at, varies_in_space=varies_in_space
            )
        case "distributed", orders, weights, kernel:
            return DistributedOrder(max(orders), operand, kernel_named(kernel), orders=orders, weights=weights)
        case "delay", name:
            return Delay(0, operand, time=function(name))
        case str(), *_:
            raise NotImplementedError(f"operator_from has no case for the operator {entry}")
    return TimeOperator(float(kind), operand, kernel_named(*parameters))
