"""What the time marches share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from cfgen.model.l1_recurrence import Recurrences
from cfgen.model.problem import Problem
from cfgen.model.time_mesh import TimeMesh
from cfgen.model.time_operators import TimeOperator
from cfgen.solver.collocation import Grid
from cfgen.solver.history import EvenHistory, History
from cfgen.solver.initial_state import InitialState
from cfgen.solver.machine import keep_freed_memory, one_blas_thread
from cfgen.solver.solution import Solution
from cfgen.solver.stepper import OperandPast, Stepper
from cfgen.solver.whole_history import WholeHistory

Carried = TypeVar("Carried")


@dataclass(frozen=True)
class State(Generic[Carried]):
    """After `step` steps: u at the nodes, and for each time operator its operand and what it keeps of the past."""

    step: int
    values: np.ndarray
    operands: Sequence[np.ndarray]
    pasts: Sequence[Carried]


class March(ABC, Generic[Carried]):
    """A time-stepping scheme for one problem, on one grid in space and one mesh in time."""

    def __init__(self, problem: Problem, grid: Grid, mesh: TimeMesh) -> None:
        self.problem = problem
        self.grid = grid
        self.mesh = mesh

    @abstractmethod
    def start(self) -> State[Carried]: ...

    @abstractmethod
    def _advance(self, state: State[Carried], step: int) -> State[Carried]: ...

    @abstractmethod
    def with_memory_scaled(self, state: State[Carried], factor: float) -> State[Carried]:
        """The state as if every fractional derivative's past had been `factor` times as large."""

    def advance(self, state: State[Carried], step: int) -> State[Carried]:
        """The state after `step` steps in all. What overflows comes back as NaN, for the caller to judge."""
        keep_freed_memory()
        with one_blas_thread(), np.errstate(all="ignore"):
            return self._advance(state, step) if step > state.step else state

    def solution(self, state: State[Carried]) -> Solution:
        return Solution(
            self.grid,
            state.values,
            float(self.mesh.time(state.step)),
            state.step,
            grading=self.mesh.grading,
            unknowns=self.problem.unknowns,
        )

    def block_of_times(self, first: int, count: int) -> np.ndarray:
        """The times of some steps, on an axis of their own in front of the grid's."""
        return self.mesh.time(np.arange(first, first + count)).reshape(-1, *[1] * len(self.grid.axes))


class BlockMarch(March[OperandPast]):
    """A march that takes its time operators a block of steps at a time.

    `memories` has an entry for each fractional derivative of constant order.
    """

    def __init__(self, start: InitialState, mesh: TimeMesh, memories: Sequence[Recurrences | History]) -> None:
        super().__init__(start.problem, start.grid, mesh)
        remaining = (EvenHistory(memory) if isinstance(memory, tuple) else memory for memory in memories)

        def history_of(operator: TimeOperator) -> History | None:
            if operator.is_rate:
                return None
            if operator.has_constant_order:
                return next(remaining)
            return WholeHistory(operator, mesh, start.place)

        self._start = start
        self.steppers = [Stepper(each, mesh, history_of(each), start) for each in self.problem.form.operators]

    def _pasts_at_start(self) -> list[OperandPast]:
        return [stepper.start(starts) for stepper, starts in zip(self.steppers, self._start.operands())]

    def with_memory_scaled(self, state: State[OperandPast], factor: float) -> State[OperandPast]:
        pasts = [
            past._replace(sums=factor * past.sums) if operator.memory else past
            for operator, past in zip(self.problem.form.operators, state.pasts)
        ]
        return State(state.step, state.values, state.operands, pasts)

    def blocks(self, first: int, last: int, longest: int) -> Iterator[tuple[int, int]]:
        """Splits the steps from `first` to `last` into blocks, and yields the first step and the length of each."""
        while first <= last:
            count = int(min(longest, last + 1 - first, self.mesh.longest_block(first)))
            yield first, count
            first += count
