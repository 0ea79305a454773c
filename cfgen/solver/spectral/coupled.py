"""An equation in space whose nodes are coupled, as the spectral scheme sees it."""

from collections.abc import Mapping

import numpy as np

from cfgen.model.form import jacobian_rows, residuals_of
from cfgen.model.problem import Problem
from cfgen.model.time_operators import Values
from cfgen.solver.collocation import Grid
from cfgen.solver.initial_state import start_at_nodes
from cfgen.solver.spectral.linear import ElementMatrix
from cfgen.solver.spectral.space import Equations, Solver, Space
from cfgen.solver.spectral.variables import ElementVariables, NewtonIterate
from cfgen.solver.weak_form import WeakForm, check_diffusion


class _CoupledEquations:
    """The `Equations` of one element, on nodes that are coupled in space."""

    def __init__(self, problem: Problem, space: "CoupledNodes", times: np.ndarray) -> None:
        grid = space.grid
        in_front = times.reshape(-1, *[1] * problem.dimension)
        self._problem = problem
        self._space = space
        self._point = (*space.start.place, times[:, None])
        self._forcing = problem.forcing(*grid.points, in_front).reshape(len(problem.unknowns), len(times), -1)
        self._data: Mapping[str, np.ndarray] = {
            key: side.data(*grid.face_points(key), in_front) for key, side in problem.own_sides.items() if side.data
        }

    def space_variables(self, u: np.ndarray) -> list[Values]:
        return list(self._space.weak_form.variables(u, self._data, self._point[-1]))

    def residual(self, trial: NewtonIterate) -> np.ndarray:
        found = -self._forcing
        for k, row in enumerate(residuals_of(self._problem.form, *self._point, *trial.variables)):
            found[k] += row
        return self._space.weak_form.with_sides(found, trial.u, self._data)

    def linearised(self, terms: ElementVariables, trial: NewtonIterate, tolerance: float) -> Solver:
        problem = self._problem
        shape = self._forcing.shape
        rows = jacobian_rows(problem.form, *self._point, *trial.variables)
        # The sides' conditions are on u, so the matrix is for u's change, and not for that of its derivative.
        inverses = [np.linalg.inv(own[0]) for own in terms.integrals]
        owners = [k for k, _ in problem.form.space_variables]
        slopes = [
            {j: np.einsum("iln,lm->imn", slope, inverses[owners[j]]) for j, slope in row.items()}
            for row in terms.slopes(trial, rows)
        ]
        for k, row in enumerate(slopes):
            latest = {problem.form.derivatives[j]: slope[-1, -1] for j, slope in row.items() if owners[j] == k}
            check_diffusion(problem, self._space.grid, k, latest, self._point[-1].item(-1))
        tangent = self._space.weak_form.tangent(trial.variables, self._point[-1])
        solve = ElementMatrix(self._space.weak_form, slopes, tangent, shape).solver(tolerance)
        return lambda residual: np.array(inverses) @ solve(residual)


class CoupledNodes(Space):
    """The space of nodal values, for an equation that does not separate."""

    is_pointwise = False

    def __init__(self, problem: Problem, grid: Grid) -> None:
        self._problem = problem
        self.grid = grid
        self.weak_form = WeakForm(problem, grid)
        self.start = start_at_nodes(problem, grid)
        self.is_free = np.flatnonzero(~self.weak_form.is_constrained.any(axis=0))

    def at(self, times: np.ndarray) -> Equations:
        return _CoupledEquations(self._problem, self, times)

    def on_grid(self, u: np.ndarray, times: np.ndarray) -> np.ndarray:
        return u.reshape(*u.shape[:2], *self.grid.shape)
