"""The norms of the error of a solution that is a polynomial."""

import math

import numpy as np

from cfgen.codegen.modules import CaseModule, function_of, function_of_unknown
from cfgen.model.box import AXES
from cfgen.model.problem import Problem
from cfgen.solver.collocation import Grid, along_each
from cfgen.solver.solution import Solution
from cfgen.study.record import Row
from cfgen.study.scales import size_of

_DEGREES = (2, 256, 80, 36)  # of the grid that errors are measured on, by dimension


def points_of(grid: Grid) -> np.ndarray:
    """A grid's points, with a row for each coordinate."""
    return np.reshape(np.broadcast_arrays(*grid.points), (len(grid.axes), math.prod(grid.shape)))


class Norms:
    """Measures errors at T on one fine grid, so that what lies between a solution's nodes counts too."""

    def __init__(self, module: CaseModule, problem: Problem, degree: int, unknown: int) -> None:
        self._exact = function_of_unknown(module, "exact", unknown)
        self._T = problem.T
        self.grid = Grid.on(problem.domain, max(_DEGREES[problem.dimension], 2 * (degree * 5 // 8)))
        self.points = points_of(self.grid)
        points = self.grid.points
        self._values = self._exact(*points, problem.T)
        self._slopes = {
            x: function_of_unknown(module, f"exact_{x}", unknown)(*points, problem.T) for x in AXES[: problem.dimension]
        }
        self.size = size_of(self._exact, problem) or size_of(function_of(module, "exact"), problem)

    def on_grid(self, solution: Solution, variable: str = "") -> np.ndarray:
        """A solution, or its derivative in `variable`, interpolated to the fine grid."""
        values = solution.grid.differentiate(solution.values, variable)
        return along_each(solution.grid.interpolation_to(self.grid), values)

    def error(self, solution: Solution) -> np.ndarray:
        return np.ravel(self.on_grid(solution) - self._values)

    def row(self, solution: Solution) -> Row:
        """The maximum, L2 and H1 norms of a solution's error."""
        error = self.on_grid(solution) - self._values
        unit = self.size or 1.0
        at_nodes = float(np.abs(solution.values - self._exact(*solution.grid.points, self._T)).max())
        squares = [(error / unit) ** 2]
        squares += [((self.on_grid(solution, x) - slope) / unit) ** 2 for x, slope in self._slopes.items()]
        l2 = unit * self.grid.integrate(np.asarray(squares[0])) ** 0.5
        h1 = unit * self.grid.integrate(np.asarray(sum(squares))) ** 0.5
        linf = max(float(np.abs(error).max()), at_nodes)
        return Row(solution.steps, self._T / solution.steps, solution.degree, linf, at_nodes, l2, h1)
