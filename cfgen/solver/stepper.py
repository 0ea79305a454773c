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
from cfgen.solver.element_weights import apply_weights
from cfgen.solver.history import EvenHistory, History, Weights
from cfgen.solver.initial_state import InitialState


class OperandPast(NamedTuple):
    """What an operator keeps of its operand. The last axis of each array is that of the nodes."""

    sums: np.ndarray  # those of its `History`
    increments: np.ndarray  # for each rate that it takes, the last increment of the function that is differentiated
    rates: np.ndarray  # the last value of each of those rates
    starts: Sequence[np.ndarray]  # the operand and its rates at t = 0


@dataclass(frozen=True, eq=False)
class BlockMap:
    """Over one block, the operator is matrix @ increments + known(past)."""

    history: History | None
    weights: Weights | None
    rate: np.ndarray  # the matrix from the increments, starting with that before the block, to the rate in each step
    rate_count: int  # how many d/dt are taken by differences, before L1 acts

    @cached_property
    def matrix(self) -> np.ndarray:
        """The weight of each of the block's increments in each step.

        It has a third axis if it differs between nodes.
        """
        if self.weights is None:
            return self.rate[:, 1:]
        if not self.rate_count:
            return self.weights.local
        changes = np.linalg.matrix_power(np.diff(self.rate[:, 1:], axis=0, prepend=0), self.rate_count)
        return np.moveaxis(np.moveaxis(self.weights.local, 1, -1) @ changes, -1, 1)

    def _rates(self, past: OperandPast, increments: np.ndarray) -> tuple[list[np.ndarray], list[np.ndarray]]:
        """(rates, increments) in each step: the operand's rates, and the increments of the operand and its rates."""
        rates = []
        changes = [increments]
        for last_increment, last_rate in zip(past.increments, past.rates):
            rates.append(self.rate[:, 1:] @ changes[-1] + self.rate[:, :1] * last_increment)
            changes.append(np.diff(rates[-1], axis=0, prepend=last_rate[None]))
        return rates, changes

    def known(self, past: OperandPast) -> np.ndarray:
        """The operator's values in the block if all the block's increments were 0."""
        if self.weights is None:
            return self.rate[:, :1] * past.increments[0]
        known = apply_weights(self.weights.reading, past.sums[: self.weights.reading.shape[1]])
        if not self.rate_count:
            return known
        _, changes = self._rates(past, np.zeros(known.shape))
        return known + apply_weights(self.weights.local, changes[-1])

    def following(self, past: OperandPast, increments: np.ndarray) -> OperandPast:
        """The operand's past after a block with these increments."""
        rates, changes = self._rates(past, increments)
        sums = past.sums
        if self.history and self.weights:
            sums = self.history.following(sums, self.weights, changes[-1])
        if not self.rate_count:
            return past._replace(sums=sums)
        last_increments = np.array([each[-1] for each in changes[:-1]])
        last_rates = np.array([each[-1] for each in rates])
        return OperandPast(sums, last_increments, last_rates, past.starts)


class Stepper:
    """One time operator on one mesh. `history` is None for d/dt."""

    def __init__(self, operator: TimeOperator, mesh: TimeMesh, history: History | None, start: InitialState) -> None:
        self._operator = operator
        self._mesh = mesh
        self._history = history
        self._start = start
        self._rate_count = 1 if operator.is_rate else max(operator.derivatives - 1, 0)
        self._needs_initial_state = operator.sees_start or isinstance(operator, Delay)
        self._maps: dict[tuple[bool, int], BlockMap] = {}  # by whether a block is the first, and by its length

    @property
    def is_time_invariant(self) -> bool:
        """Whether on even steps it is the same map in every block but the first."""
        return self._history is None or (isinstance(self._history, EvenHistory) and not self._needs_initial_state)

    def start(self, starts: Sequence[np.ndarray]) -> OperandPast:
        """The operand's past at t = 0, from the operand and its rates there."""
        sums = self._history.start(starts[0]) if self._history else np.zeros((0, starts[0].size))
        rates = np.reshape(starts[1 : 1 + self._rate_count], (self._rate_count, starts[0].size))
        return OperandPast(sums, np.zeros(rates.shape), rates, starts)

    def _rate(self, first: int, count: int) -> np.ndarray:
        """The matrix of `BlockMap.rate`: BDF2 on steps of any lengths, and backward Euler in step 1."""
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

    def block_map(self, first: int, count: int) -> BlockMap:
        """The operator over `count` steps from step `first`.

        On even steps, blocks that are alike get the same object.
        """
        weights = self._history.weights(first, count) if self._history else None
        key = (first == 1, count)
        if not (self._mesh.is_even and key in self._maps and self._maps[key].weights is weights):
            rate = self._rate(first, count) if self._rate_count else np.empty(0)
            self._maps[key] = BlockMap(self._history, weights, rate, self._rate_count)
        return self._maps[key]

    def known(self, block_map: BlockMap, past: OperandPast, first: int) -> np.ndarray:
        """The part of the operator in a block that the past gives, with the terms from t = 0 and before."""
        known = block_map.known(past)
        if not self._needs_initial_state:
            return known
        times = self._mesh.time(np.arange(first, first + len(known)))
        return known + self._start.known(self._operator, past.starts, times)
