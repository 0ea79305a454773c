"""What the time marches share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from cfgen.model.clock import Clock
from cfgen.model.form import RATE
from cfgen.model.l1 import Memory
from cfgen.model.problem import Problem
from cfgen.solver.collocation import Grid
from cfgen.solver.history import EvenHistory, History, Past, Stepper
from cfgen.solver.machine import keep_freed_memory, one_blas_thread
from cfgen.solver.solution import Solution

Carried = TypeVar("Carried")


@dataclass(frozen=True)
class State(Generic[Carried]):
    """After `step` steps: u at the nodes, and for each time operator its operand and what it keeps of the past."""

    step: int
    values: np.ndarray
    operands: Sequence[np.ndarray]
    pasts: Sequence[Carried]


class March(ABC, Generic[Carried]):
    """A problem on one grid and one clock."""

    def __init__(self, problem: Problem, grid: Grid, clock: Clock) -> None:
        self.problem, self.grid, self.clock = problem, grid, clock

    @abstractmethod
    def start(self) -> State[Carried]: ...

    @abstractmethod
    def _advance(self, state: State[Carried], step: int) -> State[Carried]: ...

    @abstractmethod
    def with_memory_scaled(self, state: State[Carried], factor: float) -> State[Carried]:
        """As if every fractional derivative's past had been that much larger."""

    def advance(self, state: State[Carried], step: int) -> State[Carried]:
        """The state after `step` steps in all. What overflows comes back as NaN, for the caller to judge."""
        keep_freed_memory()
        with one_blas_thread(), np.errstate(all="ignore"):
            return self._advance(state, step) if step > state.step else state

    def solution(self, state: State[Carried]) -> Solution:
        return Solution(
            self.grid,
            state.values,
            float(self.clock.time(state.step)),
            state.step,
            grading=self.clock.grading,
            unknowns=self.problem.unknowns,
        )

    def block_of_times(self, first: int, count: int) -> np.ndarray:
        """The times of some steps, on an axis of their own in front of the grid's."""
        return self.clock.time(np.arange(first, first + count)).reshape(-1, *[1] * len(self.grid.axes))

    def initial_rate(self) -> np.ndarray:
        rate = self.problem.initial_rate
        return rate(*self.grid.points) if rate else 0 * self.problem.initial(*self.grid.points)


class BlockMarch(March[Past]):
    """One that takes its time operators a block of steps at a time. `memories` are those of the fractional ones."""

    def __init__(self, problem: Problem, grid: Grid, clock: Clock, memories: Sequence[Memory | History]) -> None:
        super().__init__(problem, grid, clock)
        remaining = (EvenHistory(memory) if isinstance(memory, tuple) else memory for memory in memories)
        self.steppers = [
            Stepper(operator, clock, None if operator.order == RATE else next(remaining))
            for operator in problem.form.operators
        ]

    def with_memory_scaled(self, state: State[Past], factor: float) -> State[Past]:
        pasts = [past._replace(sums=factor * past.sums) for past in state.pasts]
        return State(state.step, state.values, state.operands, pasts)

    def blocks(self, first: int, last: int, longest: int) -> Iterator[tuple[int, int]]:
        """The first step of each, and its length."""
        while first <= last:
            count = int(min(longest, last + 1 - first, self.clock.longest_block(first)))
            yield first, count
            first += count
