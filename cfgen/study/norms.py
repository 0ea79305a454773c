"""The exact solution's size, the degree that resolves it, and the norms of a solution's error."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from cfgen.form import AXES
from cfgen.problem import Problem
from cfgen.solver.collocation import Grid, along, along_each
from cfgen.solver.solution import Solution


@dataclass(frozen=True)
class Row:
    steps: int
    dt: float
    n: int | None
    linf: float
    linf_nodes: float
    l2: float | None = None
    h1: float | None = None


def resolving_degree(module: Any, problem: Problem, highest: int) -> int | None:
    """The even degree past which u's Chebyshev coefficients are below 1e-13 of max|u|, if there is one."""
    nodes = chebyshev.chebpts1(highest + 9)
    points = np.ix_(*((low + high + (high - low) * nodes) / 2 for low, high in problem.domain))
    values = np.array([module.exact(*points, share * problem.T) for share in (0, 0.137, 0.42, 0.77, 1)])
    to_coefficients, degree = chebyshev.chebvander(nodes, highest + 8).T * (2 / len(nodes)), 2
    for axis in range(1, values.ndim):
        large = np.abs(along(to_coefficients, values, axis)) > 1e-13 * np.abs(values).max()
        degree = max(degree, int(np.nonzero(large)[axis].max(initial=0)))
    return degree + degree % 2 if degree <= highest else None


class Norms:
    """Measures errors at T on one fine grid, so that what lies between a solution's nodes counts too."""

    def __init__(self, module: Any, problem: Problem, degree: int) -> None:
        self._exact, self._T = module.exact, problem.T
        self.grid = Grid.on(problem.domain, max((2, 256, 80, 36)[problem.dimension], 2 * (degree * 5 // 8)))
        points = self.grid.points
        self._values = module.exact(*points, problem.T)
        self._slopes = {x: getattr(module, f"exact_{x}")(*points, problem.T) for x in AXES[: problem.dimension]}
        sparse = np.ix_(*(axis.nodes[::3] for axis in self.grid.axes))
        self.size = max(float(np.abs(module.exact(*sparse, t)).max()) for t in np.linspace(0, problem.T, 102))

    def on_grid(self, solution: Solution, variable: str = "") -> np.ndarray:
        values = solution.grid.differentiate(solution.values, variable)
        return along_each(solution.grid.interpolation_to(self.grid), values)

    def distance(self, first: Solution, second: Solution) -> float:
        return float(np.abs(self.on_grid(first) - self.on_grid(second)).max())

    def row(self, solution: Solution) -> Row:
        error, unit = self.on_grid(solution) - self._values, self.size or 1.0
        at_nodes = float(np.abs(solution.values - self._exact(*solution.grid.points, self._T)).max())
        squares = [(error / unit) ** 2]
        squares += [((self.on_grid(solution, x) - slope) / unit) ** 2 for x, slope in self._slopes.items()]
        l2, h1 = (unit * self.grid.integrate(np.asarray(s)) ** 0.5 for s in (squares[0], sum(squares)))
        linf = max(float(np.abs(error).max()), at_nodes)
        return Row(solution.steps, self._T / solution.steps, solution.degree, linf, at_nodes, l2, h1)
