"""An equation in space as the spectral scheme sees it, where each place or each mode runs by itself."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from cfgen.model.form import jacobian_rows, residuals_of
from cfgen.model.problem import Problem
from cfgen.model.time_operators import Values
from cfgen.solver.collocation import Grid
from cfgen.solver.eigenbasis import Eigenbasis, Separated
from cfgen.solver.initial_state import InitialState, start_at_nodes
from cfgen.solver.spectral.variables import ElementVariables, NewtonIterate, Slopes

Solver = Callable[[np.ndarray], np.ndarray]  # from a residual to Newton's correction


class Equations(Protocol):
    """The discrete equations at the times of one element.

    u and residuals have axes for the unknowns, those times, and the places.
    """

    def space_variables(self, u: np.ndarray) -> list[Values]: ...

    def residual(self, trial: NewtonIterate) -> np.ndarray: ...

    def linearised(self, terms: ElementVariables, trial: NewtonIterate, tolerance: float) -> Solver:
        """A function that solves with the Jacobian at `trial`. If it iterates, it does so to this tolerance."""


class Space(ABC):
    """A discretisation in space. Its places are nodes or modes."""

    grid: Grid
    start: InitialState
    is_pointwise: bool  # a linear equation then takes one solve, and a new Jacobian costs little
    is_free: np.ndarray | slice = slice(None)  # the places where no unknown is given

    @abstractmethod
    def at(self, times: np.ndarray) -> Equations:
        """The equations at the times of one element."""

    @abstractmethod
    def on_grid(self, u: np.ndarray, times: np.ndarray) -> np.ndarray:
        """u at the grid's nodes, from an array with axes for the times, the unknowns and the places."""


def _pointwise(slopes: Sequence[Slopes], shape: tuple[int, ...]) -> Solver:
    """The solver for a Jacobian that does not couple the places, and so is one small matrix at each."""
    count, degree, places = shape
    blocks = np.zeros((places, count, degree, count, degree))
    for k, row in enumerate(slopes):
        for j in row.keys() & range(count):
            blocks[:, k, :, j] = row[j].transpose(2, 0, 1)
    matrices = blocks.reshape(places, count * degree, -1)
    sizes = np.abs(matrices).max(axis=2, keepdims=True)  # equations of different orders differ by powers of the width
    matrices /= sizes

    def solve(residual: np.ndarray) -> np.ndarray:
        scaled = residual.reshape(-1, places).T[:, :, None] / sizes
        return np.linalg.solve(matrices, scaled).T.reshape(shape)

    return solve


class _PointwiseEquations:
    """The `Equations` of one element, where no place is coupled to another. `stiffness` * u stands for diffusion."""

    def __init__(self, problem: Problem, times: np.ndarray, loads: np.ndarray, stiffness: Values) -> None:
        self._problem = problem
        self._loads = loads
        self._stiffness = stiffness
        self._point = (*[0.0] * problem.dimension, times[:, None])

    def space_variables(self, u: np.ndarray) -> list[Values]:
        return [*u, *[0.0] * (len(self._problem.form.derivatives) - len(u))]

    def residual(self, trial: NewtonIterate) -> np.ndarray:
        found = -self._loads
        for k, row in enumerate(residuals_of(self._problem.form, *self._point, *trial.variables)):
            found[k] += row + self._stiffness * trial.variables[k]
        return found

    def linearised(self, terms: ElementVariables, trial: NewtonIterate, tolerance: float) -> Solver:
        rows = list(map(list, jacobian_rows(self._problem.form, *self._point, *trial.variables)))
        rows[0][0] = rows[0][0] + self._stiffness
        return _pointwise(terms.slopes(trial, rows), self._loads.shape)


class NoSpace(Space):
    """The single place of an ordinary equation or system."""

    is_pointwise = True

    def __init__(self, problem: Problem, grid: Grid) -> None:
        self._problem = problem
        self.grid = grid
        self.start = start_at_nodes(problem, grid)

    def at(self, times: np.ndarray) -> Equations:
        loads = self._problem.forcing(times).reshape(-1, len(times), 1)
        return _PointwiseEquations(self._problem, times, loads, 0.0)

    def on_grid(self, u: np.ndarray, times: np.ndarray) -> np.ndarray:
        return u[:, :, 0]


class InModes(Space):
    """The space of the modes' coefficients, for an equation that separates."""

    is_pointwise = True

    def __init__(self, problem: Problem, grid: Grid, equation: Separated) -> None:
        self._problem = problem
        self.grid = grid
        self._basis = Eigenbasis(problem, grid, equation)
        self._diffusion = self._basis.stiffness - equation.reaction
        self.start = self._basis.start

    def at(self, times: np.ndarray) -> Equations:
        loads = self._basis.loads(times.reshape(-1, *[1] * self._problem.dimension))
        return _PointwiseEquations(self._problem, times, loads[None], self._diffusion)

    def on_grid(self, u: np.ndarray, times: np.ndarray) -> np.ndarray:
        return self._basis.at_nodes(u[:, 0], times.reshape(-1, *[1] * self._problem.dimension))[:, None]
