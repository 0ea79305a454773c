"""The solution of a steady equation that separates, as a march of one step. Others take the stepwise march."""

import numpy as np

from cfgen.model.clock import Clock
from cfgen.model.problem import Problem
from cfgen.solver.collocation import Grid
from cfgen.solver.eigenbasis import Eigenbasis, Separated
from cfgen.solver.march import March, State


class SteadyInModes(March[None]):
    def __init__(self, problem: Problem, grid: Grid, clock: Clock, equation: Separated) -> None:
        super().__init__(problem, grid, clock)
        self._basis = Eigenbasis(problem, grid, equation)

    def start(self) -> State[None]:
        return State(0, self.problem.initial(*self.grid.points), [], [])

    def _advance(self, state: State[None], step: int) -> State[None]:
        (loads,) = self._basis.loads(self.block_of_times(step, 1))
        return State(step, self._basis.at_nodes(loads / self._basis.stiffness, np.asarray(self.problem.T)), [], [])

    def with_memory_scaled(self, state: State[None], factor: float) -> State[None]:
        return state
