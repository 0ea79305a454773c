"""A time operator over a block of steps, as a linear map of its operand's increments.

A rate is backward Euler in the first step, and BDF2 after that. Above order 1, L1 acts on rates that are made so.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cfgen.model.time_mesh import TimeMesh
from cfgen.model.time_operators import Delay, TimeOperator
from cfgen.solver.element_weights import weighed
from cfgen.solver.history import EvenHistory, History, Weights
from cfgen.solver.initial_state import InitialState


class OperandPast(NamedTuple):
    """What an operator keeps of its operand. The last axis of each array is that of the nodes."""

    sums: np.ndarray
    increments: np.ndarray  # for each rate that it takes, the last increment of what that is the rate of
    rates: np.ndarray
    starts: Sequence[np.ndarray]  # the operand and its rates at t = 0


@dataclass(frozen=True, eq=False)
class BlockMap:
    """Over one block, the operator is matrix @ increments + known(past)."""

    history: History | None
    weights: Weights | None
    rate: np.ndarray  # the rate in each step from the increments, starting with that before the block
    rate_count: int

    @cached_property
    def matrix(self) -> np.ndarray:
        """It has a third axis if it differs from node to node."""
        if self.weights is None:
            return self.rate[:, 1:]
        if not self.rate_count:
            return self.weights.local
        changes = np.linalg.matrix_power(np.diff(self.rate[:, 1:], axis=0, prepend=0), self.rate_count)
        return np.moveaxis(np.moveaxis(self.weights.local, 1, -1) @ changes, -1, 1)

    def _rates(self, past: OperandPast, increments: np.ndarray) -> tuple[list[np.ndarray], list[np.ndarray]]:
        """Each rate in each step, and the increments of the operand and of those."""
        rates, changes = [], [increments]
        for last_increment, last_rate in zip(past.increments, past.rates):
            rates.append(self.rate[:, 1:] @ changes[-1] + self.rate[:, :1] * last_increment)
            changes.append(np.diff(rates[-1], axis=0, prepend=last_rate[None]))
        return rates, changes

    def known(self, past: OperandPast) -> np.ndarray:
        if self.weights is None:
            return self.rate[:, :1] * past.increments[0]
        known = weighed(self.weights.reading, past.sums[: self.weights.reading.shape[1]])
        if not self.rate_count:
            return known
        return known + weighed(self.weights.local, self._rates(past, np.zeros(known.shape))[1][-1])

    def following(self, past: OperandPast, increments: np.ndarray) -> OperandPast:
        rates, changes = self._rates(past, increments)
        sums = (
            self.history.following(past.sums, self.weights, changes[-1]) if self.history and self.weights else past.sums
        )
        if not self.rate_count:
            return past._replace(sums=sums)
        return OperandPast(
            sums, np.array([each[-1] for each in changes[:-1]]), np.array([each[-1] for each in rates]), past.starts
        )


class Stepper:
    """One time operator on one mesh. `history` is None for d/dt."""

    def __init__(self, operator: TimeOperator, mesh: TimeMesh, history: History | None, start: InitialState) -> None:
        self._operator, self._mesh, self._history, self._start = operator, mesh, history, start
        self._rate_count = 1 if operator.is_rate else max(operator.derivatives - 1, 0)
        self._looks_before = operator.sees_start or isinstance(operator, Delay)
        self._even: dict[tuple[bool, int], BlockMap] = {}

    @property
    def is_steady(self) -> bool:
        """Whether on even steps it is the same map in every block but the first."""
        return self._history is None or (isinstance(self._history, EvenHistory) and not self._looks_before)

    def start(self, starts: Sequence[np.ndarray]) -> OperandPast:
        sums = self._history.start(starts[0]) if self._history else np.zeros((0, starts[0].size))
        rates = np.reshape(starts[1 : 1 + self._rate_count], (self._rate_count, starts[0].size))
        return OperandPast(sums, np.zeros(rates.shape), rates, starts)

    def _rate(self, first: int, count: int) -> np.ndarray:
        numbers = np.arange(first - 1, first + count)
        steps = np.full(count + 1, self._mesh.dt)
        if not self._mesh.is_even:
            steps = self._mesh.time(numbers) - self._mesh.time(np.maximum(numbers - 1, 0))
        before = np.where(steps[:-1] > 0, steps[:-1], math.inf)
        step = steps[1:]
        share = np.where(numbers[1:] > 1, step / (before + step), 0)
        matrix = np.zeros((count, count + 1))
        rows = np.arange(count)
        matrix[rows, rows] = -share / before
        matrix[rows, rows + 1] = (1 + share) / step
        return matrix

    def stretch(self, first: int, count: int) -> BlockMap:
        """On even steps, blocks that are alike get the same object."""
        weights = self._history.weights(first, count) if self._history else None
        key = (first == 1, count)
        if not (self._mesh.is_even and key in self._even and self._even[key].weights is weights):
            rate = self._rate(first, count) if self._rate_count else np.empty(0)
            self._even[key] = BlockMap(self._history, weights, rate, self._rate_count)
        return self._even[key]

    def known(self, stretch: BlockMap, past: OperandPast, first: int) -> np.ndarray:
        known = stretch.known(past)
        if not self._looks_before:
            return known
        return known + self._start.known(
            self._operator, past.starts, self._mesh.time(np.arange(first, first + len(known)))
        )
