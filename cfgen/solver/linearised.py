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
    """It is the weak form with Lobatto quadrature: the equation holds on a side too, up to a penalty on its flux."""

    def __init__(self, problem: Problem, grid: Grid) -> None:
        self._problem, self._grid, self._variables = problem, grid, problem.form.local_variables
        self.nonlocal_terms = NonlocalTerms(problem, grid)
        self._sides = {key: (problem.owner_of(key), side) for key, side in problem.own_sides.items()}
        self.given = np.zeros((len(problem.unknowns), *grid.shape), dtype=bool)
        spreading = {owner for owner, letters in problem.form.space_variables if letters}  # the others take no data
        for key, (k, side) in self._sides.items():
            self.given[self.face(key)] |= side.kind == "dirichlet" and k in spreading
        periodic = [key for key, (k, side) in self._sides.items() if side.kind == "periodic" and k in spreading]
        self._seams = [key for key in periodic if key.endswith("max")]
        self._powers = [[np.linalg.matrix_power(axis.derivative, k) for k in range(3)] for axis in grid.axes]
        self._matrices = {letters: self._matrix(letters) for _, letters in self._variables}
        self._penalties: dict[str, tuple[np.ndarray, np.ndarray]] = {}  # with where the equation is singular

    def face(self, key: str) -> tuple[int | slice, ...]:
        return (self._sides[key][0], *self._grid.face(key))

    def _matrix(self, letters: str) -> np.ndarray:
        powers = [self._powers[a][letters.count(x)] for a, x in enumerate(AXES[: len(self._grid.axes)])]
        return reduce(np.kron, powers) if powers else np.eye(1)

    def with_sides(self, rows: np.ndarray, u: np.ndarray, data: Mapping[str, np.ndarray]) -> np.ndarray:
        """Changes the residual at u, or the rows of its derivative, with u the identity and no data."""
        for key, (penalty, singular) in self._penalties.items():
            (k, side) = self._sides[key]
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
        """From each equation's coefficient of each space variable, at these values of them."""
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
            self._note_diffusion(k, row, t)
        rows = blocks.reshape(*self.given.shape, -1)
        given = np.flatnonzero(self.given)
        identity = np.eye(count * nodes).reshape(rows.shape) if self._penalties else rows
        matrix = self.with_sides(rows, identity, {}).reshape(count * nodes, -1)
        matrix[:, given] = 0
        matrix[given, given] = 1
        return matrix

    def _of_nonlocal_terms(self, variables: Sequence[np.ndarray], t: float) -> Iterator[tuple[int, int, np.ndarray]]:
        """A space variable, an unknown that it depends on, and the matrix of that."""
        count = len(self._variables)
        for number, own in enumerate(
            self.nonlocal_terms.tangent([each.reshape(1, -1) for each in variables[:count]], t)
        ):
            for j, slope in own.items():
                owner, letters = self._variables[j]
                local = self._matrices[letters] if letters else None
                yield count + number, owner, self.nonlocal_terms.derivative(number, slope, local)[0]

    def _note_diffusion(self, k: int, row: Sequence[Values], t: float) -> None:
        grid = self._grid
        blank = np.zeros(self._grid.shape)
        own = {letters: c + blank for (owner, letters), c in zip(self._variables, row) if owner == k}
        if len(own) == 1:
            return  # an unknown that does not spread
        check_diffusion(self._problem, grid, k, own, t)
        for key, (owner, side) in self._sides.items():
            if owner == k and side.kind != "dirichlet":
                (across, end) = grid.side(key)
                face = grid.face(key)
                diffusion = np.abs(own[2 * AXES[across]])
                if side.kind == "periodic":  # it is the slopes that must match, also where the coefficients differ
                    diffusion = (diffusion + np.flip(diffusion, across)) / 2
                diffusion = diffusion[face]
                # Where a coefficient is infinite, as 1/x is on a cylinder's axis, the side's condition holds alone.
                singular = ~np.isfinite(sum(own.values(), blank))[face]
                diffusion = np.where((diffusion > 0) & ~singular, diffusion, 1)
                self._penalties[key] = diffusion / grid.axes[across].weights[end], singular
