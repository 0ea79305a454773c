"""An equation's space variables at the nodes of a grid, and the conditions on its sides.

It is the weak form with Lobatto quadrature: on a side with a flux, u_xx takes up what that flux lacks, and the equation
holds there too. Arrays have axes for the unknowns, for some times, and for the nodes.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from cfgen.errors import Unsolvable
from cfgen.model.box import AXES
from cfgen.model.form import GENERIC_FRACTION, generic_values, jacobian_rows
from cfgen.model.problem import Problem
from cfgen.model.time_operators import Values
from cfgen.solver.collocation import Grid, along
from cfgen.solver.nonlocal_terms import NonlocalTerms, Tangent


def check_diffusion(problem: Problem, grid: Grid, unknown: int, coefficients: Mapping[str, Values], t: float) -> None:
    """Raises Unsolvable unless an unknown's diffusion is positive definite at the inner nodes.

    `coefficients` has those of the unknown's own derivatives in its equation, by their letters.
    """
    own = [letters for owner, letters in problem.form.space_variables if letters and owner == unknown]
    if not own or any(letters.isupper() for letters in own):  # a fractional operator may make up for it
        return

    def inside(letters: str) -> np.ndarray:
        values = np.asarray(coefficients.get(letters, 0.0))
        if values.size == np.prod(grid.shape):
            values = values.reshape(grid.shape)
        else:
            values = np.broadcast_to(values, grid.shape)
        return values[(slice(1, -1),) * len(grid.axes)]

    diagonal = [-inside(2 * axis) for axis in AXES[: len(grid.axes)]]
    is_indefinite = "xy" in coefficients and np.any(inside("xy") ** 2 >= 4 * diagonal[0] * diagonal[1])
    if is_indefinite or any(np.any(kappa <= 0) for kappa in diagonal):
        raise Unsolvable(f"the embedded solver needs positive diffusion, and at t = {t:.3g} it is not positive.")


def _is_singular(problem: Problem, grid: Grid) -> np.ndarray:
    """For each equation and node, whether a coefficient is infinite, as 1/x is on a cylinder's axis."""
    form = problem.form
    values = generic_values(len(form.derivatives) + len(form.operators))
    with np.errstate(all="ignore"):
        rows = jacobian_rows(form, *grid.points, np.float64(GENERIC_FRACTION * problem.T), *values)
        sums = np.array([sum(row, np.zeros(grid.shape)) for row in rows])
    is_singular = ~np.isfinite(sums).reshape(len(sums), -1)
    return is_singular & ~is_singular.all(axis=1, keepdims=True)


class _Condition(NamedTuple):
    """A boundary condition rows @ u = data, which replaces the equation at some of a side's nodes."""

    side: str
    unknown: int
    is_taken: np.ndarray  # for each of the side's nodes, whether it is one of those
    nodes: np.ndarray  # their numbers
    rows: np.ndarray


class WeakForm:
    """The discretisation in space of the spectral scheme. `is_constrained` marks the nodes with Dirichlet data."""

    def __init__(self, problem: Problem, grid: Grid) -> None:
        self._grid = grid
        self._variables = problem.form.local_variables
        self._nonlocal = NonlocalTerms(problem, grid)
        # An unknown with no derivative in space takes no boundary data.
        diffusing = {owner for owner, letters in problem.form.space_variables if letters}
        owners = {key: problem.owner_of(key) for key in problem.own_sides}
        self._sides = {key: (owners[key], side) for key, side in problem.own_sides.items() if owners[key] in diffusing}
        self._numbers = np.arange(np.prod(grid.shape)).reshape(grid.shape)
        self._factors = [self._factors_of(k, letters) for k, letters in self._variables]
        self._is_singular = _is_singular(problem, grid)
        self.variable_count = len(problem.form.derivatives)
        self.is_constrained = np.zeros(self._is_singular.shape, dtype=bool)
        for key, (k, side) in self._sides.items():
            self.is_constrained[k, self._nodes(key)] |= side.kind == "dirichlet"

    def _nodes(self, key: str) -> np.ndarray:
        """The numbers of a side's nodes."""
        return self._numbers[self._grid.face(key)].ravel()

    def _with_a_flux(self, unknown: int, letters: str) -> list[str]:
        """The sides that are not Dirichlet and whose flux enters this variable, the second derivative across them."""
        own = (key for key, (k, side) in self._sides.items() if k == unknown and side.kind != "dirichlet")
        return [key for key in own if letters == 2 * key[-4]]

    def _factors_of(self, unknown: int, letters: str) -> dict[int, np.ndarray]:
        """The variable's matrix along each axis on which it acts."""
        axes = self._grid.axes
        found = {a: np.linalg.matrix_power(axes[a].derivative, letters.count(AXES[a])).copy() for a in range(len(axes))}
        for key in self._with_a_flux(unknown, letters):
            across, end = self._grid.side(key)
            flux = (1 if end else -1) * axes[across].derivative[end]
            _, side = self._sides[key]
            flux[end] += side.coefficient
            if side.kind == "periodic":  # the two ends share the jump of the slope
                flux = (axes[across].derivative[-1] - axes[across].derivative[0]) / 2
            found[across][end] -= flux / axes[across].weights[end]
        return {a: matrix for a, matrix in found.items() if AXES[a] in letters}

    def variables(self, u: np.ndarray, data: Mapping[str, np.ndarray], times: np.ndarray) -> list[np.ndarray]:
        """All the space variables of u, with this boundary data by side."""
        local = self._local(u, data)
        return local + self._nonlocal.values(local, times)

    def tangent(self, variables: Sequence[Values], times: np.ndarray) -> Tangent:
        """The partial derivatives of the operands of the operators that are fractional in space."""
        return self._nonlocal.tangent([np.asarray(each) for each in variables[: len(self._variables)]], times)

    def changes(self, u: np.ndarray, tangent: Tangent) -> list[np.ndarray]:
        """The first-order changes of the space variables, for a small change u of the unknowns."""
        local = self._local(u, {})
        return local + self._nonlocal.changes(tangent, local)

    def _local(self, u: np.ndarray, data: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        """The space variables that are whole derivatives. A side that is missing from `data` has the data 0."""
        found = []
        for (k, letters), factors in zip(self._variables, self._factors):
            values = u[k].reshape(-1, *self._grid.shape)
            for axis, matrix in factors.items():
                values = along(matrix, values, 1 + axis)
            flux_sides = data.keys() & self._with_a_flux(k, letters) if data else ()
            for key in flux_sides:
                across, end = self._grid.side(key)
                values[:, *self._grid.face(key)] += data[key] / self._grid.axes[across].weights[end]
            found.append(values.reshape(u.shape[1:]))
        return found

    @cached_property
    def _conditions(self) -> list[_Condition]:
        """The boundary conditions that replace the equation at some nodes. Dirichlet sides come last, and so hold."""
        identity = np.eye(self._numbers.size)
        found = []
        for key, (k, side) in sorted(self._sides.items(), key=lambda entry: entry[1][1].kind == "dirichlet"):
            nodes = self._nodes(key)
            replaces_all = side.kind == "dirichlet" or (side.kind == "periodic" and key.endswith("max"))
            is_taken = np.full(len(nodes), replaces_all)
            rows = identity[nodes]
            if side.kind == "periodic" and replaces_all:
                rows -= identity[self._nodes(key.removesuffix("max") + "min")]
            elif side.has_flux:
                is_taken = self._is_singular[k, nodes]
                flux = self._grid.flux(key, identity.reshape(*self._grid.shape, -1), side.coefficient)
                rows = flux.reshape(rows.shape)
            found.append(_Condition(key, k, is_taken, nodes[is_taken], rows[is_taken]))
        return found

    @cached_property
    def _seams(self) -> list[tuple[int, np.ndarray, np.ndarray]]:
        """(unknown, nodes of the low side, nodes of the high side) for each periodic axis.

        The two ends are one node, whose equation is the sum of theirs.
        """
        highs = [key for key, (_, side) in self._sides.items() if side.kind == "periodic" and key.endswith("max")]
        return [(self._sides[key][0], self._nodes(key.removesuffix("max") + "min"), self._nodes(key)) for key in highs]

    def with_sides(self, rows: np.ndarray, u: np.ndarray, data: Mapping[str, np.ndarray]) -> np.ndarray:
        """Puts the boundary conditions into the residual at u, in place, and returns it."""
        for k, low, high in self._seams:
            rows[k][:, low] += rows[k][:, high]
        for key, k, is_taken, nodes, condition in self._conditions:
            given = data[key].reshape(u.shape[1], -1)[:, is_taken] if key in data else 0
            rows[k][:, nodes] = u[k] @ condition.T - given
        return rows

    @cached_property
    def _matrices(self) -> list[np.ndarray]:
        """Each whole derivative's matrix on all the grid's nodes."""
        identities = [np.eye(size) for size in self._grid.shape]
        return [
            reduce(np.kron, [own.get(a, identity) for a, identity in enumerate(identities)]) for own in self._factors
        ]

    def _derivatives_of(self, j: int, tangent: Tangent) -> Iterator[tuple[int, np.ndarray]]:
        """Yields each unknown that variable j depends on, and the Jacobian in it: one for each time, or one for all."""
        number = j - len(self._variables)
        if number < 0:
            yield self._variables[j][0], self._matrices[j][None]
            return
        for inner, slope in tangent[number].items():
            owner, letters = self._variables[inner]
            yield owner, self._nonlocal.derivative(number, slope, self._matrices[inner] if letters else None)

    def matrix(self, slopes: Sequence[Mapping[int, np.ndarray]], tangent: Tangent, times: int) -> np.ndarray:
        """The Jacobian of the residual with its boundary conditions, on that many times.

        `slopes` has each equation's slope in each variable, with axes for the equation's time, the variable's time and
        the node.
        """
        count = len(slopes)
        size = self._numbers.size
        blocks = np.zeros((count, times, size, count, times, size))
        for k, row in enumerate(slopes):
            for j, slope in row.items():
                if j < len(self._variables) and not self._variables[j][1]:
                    np.einsum("injn->ijn", blocks[k, :, :, self._variables[j][0]])[...] += slope
                    continue
                for owner, matrices in self._derivatives_of(j, tangent):
                    blocks[k, :, :, owner] += slope.transpose(0, 2, 1)[..., None] * matrices.transpose(1, 0, 2)
        for k, low, high in self._seams:
            blocks[k][:, low] += blocks[k][:, high]
        for _, k, _, nodes, condition in self._conditions:
            blocks[k][:, nodes] = 0
            for i in range(times):
                blocks[k, i, nodes, k, i] = condition
        return blocks.reshape(count * times * size, -1)
