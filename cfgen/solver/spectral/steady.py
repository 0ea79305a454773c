"""The solution of a steady problem, as a trajectory that does not move."""

from dataclasses import dataclass

import numpy as np

from cfgen.errors import Unsolvable
from cfgen.model.problem import Problem
from cfgen.solver import fcm
from cfgen.solver.collocation import Grid
from cfgen.solver.spectral.trajectory import Trajectory


@dataclass(frozen=True)
class _AtNodes:
    """A space whose places are the grid's nodes."""

    grid: Grid

    def on_grid(self, u: np.ndarray, times: np.ndarray) -> np.ndarray:
        return u.reshape(*u.shape[:2], *self.grid.shape)


def steady_trajectory(problem: Problem, degree: int) -> Trajectory:
    """The solution at this degree in space, as one element from 0 to T on which it is constant."""
    solution = fcm.solve(problem, 1, degree)
    if not np.isfinite(solution.values).all():
        raise Unsolvable("the steady problem has no solution, or more than one.")
    values = solution.values.reshape(1, len(problem.unknowns), -1)
    return Trajectory(problem, _AtNodes(solution.grid), 1, np.array([0, problem.T]), [values], np.zeros(1))
