"""Faults of integrals, of variable and distributed orders, and of delays."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from cfgen.model.composite_kernels import TypedKernel, VariableOrderKernel
from cfgen.model.memory import MemoryKernel, PowerLaw
from cfgen.model.problem import Problem
from cfgen.model.time_operators import Delay, KernelIntegral, TimeOperator, VariableOrder
from cfgen.study.faults.fault import Fault, Variant
from cfgen.study.faults.scheme import Scheme

Kind = TypeVar("Kind", bound=TimeOperator)

_SAMPLE_TIMES = np.linspace(0, 1, 13)  # as shares of T


def _changing(kind: type[Kind], change: Callable[[Kind, Scheme], TimeOperator]) -> Variant:
    """The variant that applies `change` to each operator of that kind."""

    def variant(scheme: Scheme) -> Scheme:
        operators = tuple(
            change(each, scheme) if isinstance(each, kind) else each for each in scheme.problem.form.operators
        )
        return scheme.with_data(form=replace(scheme.problem.form, operators=operators))

    return variant


def _has(kind: type[Kind], is_such: Callable[[Kind, Problem], bool] = lambda *_: True) -> Callable[[Problem], bool]:
    """A test of whether a problem has an operator of that kind for which `is_such` holds."""
    return lambda problem: any(isinstance(each, kind) and is_such(each, problem) for each in problem.form.operators)


def _varies_in_time(operator: VariableOrder, problem: Problem) -> bool:
    place = [low + 0.37 * (high - low) for low, high in problem.domain]
    return bool(np.ptp(operator.order_at(*place, problem.T * _SAMPLE_TIMES)))


def _frozen(operator: VariableOrder, _: Scheme) -> VariableOrder:
    """The operator with its order taken at t = 0."""
    return replace(operator, order_at=lambda *point: operator.order_at(*point[:-1], 0 * point[-1]))


class _KernelWithTheOrderAtS(VariableOrderKernel):
    """A kernel whose variable order is taken at the past time s = t - lag, and not at t."""

    def __call__(self, t: np.ndarray, lag: np.ndarray) -> np.ndarray:
        return self.frozen_at(np.maximum(t - lag, 0))(t, lag)

    def integral(self, t: np.ndarray, lag: np.ndarray) -> None:
        return None


class _OrderAtS(VariableOrder):
    """A derivative of variable order whose kernel takes the order at s."""

    @property
    def memory(self) -> MemoryKernel:
        return _KernelWithTheOrderAtS(self.kernel.of_order, self.order_at, self.fraction, self.varies_in_space)


def _looks_before_the_start(delay: Delay, problem: Problem) -> bool:
    return bool((delay.time(problem.T * _SAMPLE_TIMES) < 0).any())


def _shifted(steps: int, delay: Delay, scheme: Scheme) -> Delay:
    """The delay with its time moved by so many steps, but never beyond t."""
    return replace(delay, time=lambda t: np.minimum(delay.time(t) + steps * scheme.dt, t))


def _is_a_fractional_integral(operator: KernelIntegral, _: Problem) -> bool:
    return isinstance(operator.against, PowerLaw) and operator.against.power != 0


def _with_the_next_gamma(operator: KernelIntegral, _: Scheme) -> KernelIntegral:
    """A fractional integral with gamma(a + 1) for gamma(a). Any other integral is left as it is."""
    right = operator.against
    if not isinstance(right, PowerLaw):
        return operator
    wrong = TypedKernel(lambda t, s, lag: right(t, lag) / (1 + right.power), right.power, True, True, 0)
    return replace(operator, against=wrong)


OF_OPERATORS = (
    Fault(
        "order-frozen",
        "a variable order is taken at t = 0",
        lambda _: [_changing(VariableOrder, _frozen)],
        is_possible=_has(VariableOrder, _varies_in_time),
    ),
    Fault(
        "order-at-s",
        "a variable order is taken at the time s of each past step, and not at t",
        lambda _: [_changing(VariableOrder, lambda operator, _: _OrderAtS(**vars(operator)))],
        is_possible=_has(VariableOrder, _varies_in_time),
    ),
    Fault(
        "history-constant",
        "u before t = 0 is taken to be u at t = 0",
        lambda _: [lambda scheme: scheme.with_data(history=None)],
        excuse=lambda case: "u does not change before t = 0" if case.has_constant_history else "",
        is_possible=_has(Delay, _looks_before_the_start),
    ),
    Fault(
        "delay-shifted",
        "the delay is off by one step",
        lambda _: [_changing(Delay, partial(_shifted, steps)) for steps in (-1, 1)],
        is_possible=_has(Delay),
    ),
    Fault(
        "integral-gamma",
        "a fractional integral has gamma(a + 1) for gamma(a)",
        lambda _: [_changing(KernelIntegral, _with_the_next_gamma)],
        is_possible=_has(KernelIntegral, _is_a_fractional_integral),
    ),
)
