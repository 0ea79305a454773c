"""The solution of a steady equation that separates, as a march of one step. Others take the stepwise march."""

import numpy as np

from cfgen.errors import Unsolvable
from cfgen.model.problem import Problem
from cfgen.model.time_mesh import TimeMesh
from cfgen.solver.collocation import Grid
from cfgen.solver.eigenbasis import Eigenbasis, Separated
from cfgen.solver.march import March, State

_RESONANT = 1e-9  # a relative gap between the reaction and an eigenvalue, below which the problem is singular


class SteadyInModes(March[None]):
    """Solves a steady equation that separates, by dividing each mode's load by its stiffness."""

    def __init__(self, problem: Problem, grid: Grid, mesh: TimeMesh, equation: Separated) -> None:
        super().__init__(problem, grid, mesh)
        self._basis = Eigenbasis(problem, grid, equation)
        if np.abs(self._basis.stiffness).min() < _RESONANT * abs(equation.reaction):
            raise Unsolvable("the problem is singular: its term in u is an eigenvalue, so it has no unique solution.")

    def start(self) -> State[None]:
        return State(0, self.problem.initial(*self.grid.points), [], [])

    def _advance(self, state: State[None], step: int) -> State[None]:
        (loads,) = self._basis.loads(self.block_of_times(step, 1))
        values = self._basis.at_nodes(loads / self._basis.stiffness, np.asarray(self.problem.T))
        return State(step, values, [], [])

    def with_memory_scaled(self, state: State[None], factor: float) -> State[None]:
        return state
