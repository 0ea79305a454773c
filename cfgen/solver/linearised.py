"""The matrix of one implicit step, and the conditions on the sides as its rows have them.

Arrays of values have a first axis for the unknowns, also where there is only one.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce

import numpy as np

from cfgen.model.box import AXES
from cfgen.model.problem import Problem
from cfgen.model.time_operators import Values
from cfgen.solver.collocation import Grid
from cfgen.solver.nonlocal_terms import NonlocalTerms
from cfgen.solver.weak_form import check_diffusion


class Linearisation:
    """The Jacobian of one implicit step, with the boundary conditions in its rows.

    It is the weak form with Lobatto quadrature: the equation holds on a side too, up to a penalty on its flux. `given`
    marks the nodes that have Dirichlet data.
    """

    def __init__(self, problem: Problem, grid: Grid) -> None:
        self._problem = problem
        self._grid = grid
        self._variables = problem.form.local_variables
        self.nonlocal_terms = NonlocalTerms(problem, grid)
        self._sides = {key: (problem.owner_of(key), side) for key, side in problem.own_sides.items()}
        self.given = np.zeros((len(problem.unknowns), *grid.shape), dtype=bool)
        # An unknown with no derivative in space takes no boundary data.
        diffusing = {owner for owner, letters in problem.form.space_variables if letters}
        for key, (k, side) in self._sides.items():
            self.given[self.face(key)] |= side.kind == "dirichlet" and k in diffusing
        periodic = [key for key, (k, side) in self._sides.items() if side.kind == "periodic" and k in diffusing]
        self._seams = [key for key in periodic if key.endswith("max")]  # one side of each periodic pair
        self._powers = [[np.linalg.matrix_power(axis.derivative, k) for k in range(3)] for axis in grid.axes]
        self._matrices = {letters: self._matrix(letters) for _, letters in self._variables}
        # For each side with a flux: the penalty at its nodes, and at which of them the equation is singular.
        self._penalties: dict[str, tuple[np.ndarray, np.ndarray]] = {}

    def face(self, key: str) -> tuple[int | slice, ...]:
        """The index of a side's nodes in an array with a first axis for the unknowns."""
        return (self._sides[key][0], *self._grid.face(key))

    def _matrix(self, letters: str) -> np.ndarray:
        powers = [self._powers[a][letters.count(x)] for a, x in enumerate(AXES[: len(self._grid.axes)])]
        return reduce(np.kron, powers) if powers else np.eye(1)

    def with_sides(self, rows: np.ndarray, u: np.ndarray, data: Mapping[str, np.ndarray]) -> np.ndarray:
        """Puts the boundary conditions into the residual at u, in place, and returns it.

        With the identity for u and no data, it does the same to the rows of the Jacobian.
        """
        for key, (penalty, singular) in self._penalties.items():
            k, side = self._sides[key]
            face = self.face(key)
            flux = self._grid.flux(key, u[k], side.coefficient) - data.get(key, 0)
            rows[face][singular] = 0
            rows[face] += penalty.reshape(penalty.shape + (1,) * (flux.ndim - penalty.ndim)) * flux
        for key in self._seams:
            high = self.face(key)
            low = self.face(key.removesuffix("max") + "min")
            rows[low] += rows[high]
            rows[high] = u[high] - u[low]
        rows[self.given] = 0
        return rows

    def matrix(self, coefficients: Sequence[Sequence[Values]], variables: Sequence[np.ndarray], t: float) -> np.ndarray:
        """The Jacobian, from each equation's coefficient of each space variable, at these values of the variables."""
        count = len(self.given)
        nodes = self.given[0].size
        if not self._grid.axes:
            return np.array(coefficients, dtype=float)
        blocks = np.zeros((count, nodes, count, nodes))
        terms = [(j, owner, self._matrices[letters]) for j, (owner, letters) in enumerate(self._variables)]
        terms += self._of_nonlocal_terms(variables, t)
        for k, row in enumerate(coefficients):
            for j, owner, matrix in terms:
                blocks[k, :, owner] += np.broadcast_to(row[j], self._grid.shape).reshape(-1, 1) * matrix
            self._set_penalties(k, row, t)
        rows = blocks.reshape(*self.given.shape, -1)
        given = np.flatnonzero(self.given)
        identity = np.eye(count * nodes).reshape(rows.shape) if self._penalties else rows
        matrix = self.with_sides(rows, identity, {}).reshape(count * nodes, -1)
        matrix[:, given] = 0
        matrix[given, given] = 1
        return matrix

    def _of_nonlocal_terms(self, variables: Sequence[np.ndarray], t: float) -> Iterator[tuple[int, int, np.ndarray]]:
        """Yields (space variable, unknown, Jacobian of the one in the other) for the operators fractional in space."""
        count = len(self._variables)
        tangent = self.nonlocal_terms.tangent([each.reshape(1, -1) for each in variables[:count]], t)
        for number, own in enumerate(tangent):
            for j, slope in own.items():
                owner, letters = self._variables[j]
                local = self._matrices[letters] if letters else None
                yield count + number, owner, self.nonlocal_terms.derivative(number, slope, local)[0]

    def _set_penalties(self, k: int, row: Sequence[Values], t: float) -> None:
        """Checks that equation k has positive diffusion, and sets the penalties on its sides from that diffusion."""
        grid = self._grid
        blank = np.zeros(self._grid.shape)
        own = {letters: c + blank for (owner, letters), c in zip(self._variables, row) if owner == k}
        if len(own) == 1:
            return  # an unknown with no derivative in space
        check_diffusion(self._problem, grid, k, own, t)
        for key, (owner, side) in self._sides.items():
            if owner == k and side.kind != "dirichlet":
                across, end = grid.side(key)
                face = grid.face(key)
                diffusion = np.abs(own[2 * AXES[across]])
                if side.kind == "periodic":  # it is the slopes that must match, also where the coefficients differ
                    diffusion = (diffusion + np.flip(diffusion, across)) / 2
                diffusion = diffusion[face]
                # Where a coefficient is infinite, as 1/x is on a cylinder's axis, the side's condition holds alone.
                singular = ~np.isfinite(sum(own.values(), blank))[face]
                diffusion = np.where((diffusion > 0) & ~singular, diffusion, 1)
                self._penalties[key] = diffusion / grid.axes[across].weights[end], singular
