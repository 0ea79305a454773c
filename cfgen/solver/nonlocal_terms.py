"""An equation's operators that are fractional in space, on a grid. Arrays have an axis for times, and one for nodes."""

from collections.abc import Sequence

import numpy as np

from cfgen.model.problem import Problem
from cfgen.model.time_operators import Values, partials_of
from cfgen.solver.collocation import Grid
from cfgen.solver.fractional_matrices import matrix_of

Tangent = Sequence[dict[int, np.ndarray]]  # for each operator, its operand's slope in each whole derivative


def at_one_time(tangent: Tangent, k: int) -> Tangent:
    """The tangent at time number k alone. It keeps its axis for times."""
    return [{j: slope[k : k + 1] for j, slope in own.items()} for own in tangent]


class NonlocalTerms:
    """The operators that are fractional in space, as matrices that act on their operands.

    In every method, `local` has the values of the unknowns' whole derivatives in space.
    """

    def __init__(self, problem: Problem, grid: Grid) -> None:
        self._operands = [each.operand for each in problem.form.in_space if each.operand is not None]
        self._matrices = [matrix_of(each, grid) for each in problem.form.in_space]
        self._place = grid.place

    def values(self, local: Sequence[np.ndarray], t: Values) -> list[np.ndarray]:
        """Each operator's values at the nodes."""
        found = []
        for operand, matrix in zip(self._operands, self._matrices):
            if isinstance(operand, int):
                values = local[operand]
            else:
                value_of, _ = operand
                values = value_of(*self._place, t, *local) + 0 * local[0]
            found.append(values @ matrix.T)
        return found

    def tangent(self, local: Sequence[np.ndarray], t: Values) -> Tangent:
        """For each operator, its operand's partial derivatives in `local`, without those that are 0."""
        found = []
        for operand in self._operands:
            slopes = partials_of(operand, *self._place, t, *local)
            found.append({j: np.broadcast_to(slope, local[0].shape) for j, slope in slopes.items() if np.any(slope)})
        return found

    def changes(self, tangent: Tangent, local: Sequence[np.ndarray]) -> list[np.ndarray]:
        """The first-order change of each operator, where `local` has small changes of the whole derivatives."""
        operands = (sum((slope * local[j] for j, slope in own.items()), 0 * local[0]) for own in tangent)
        return [operand @ matrix.T for operand, matrix in zip(operands, self._matrices)]

    def derivative(self, number: int, slope: np.ndarray, local: np.ndarray | None) -> np.ndarray:
        """The Jacobian of operator `number` in an unknown, through one whole derivative. It has an axis for times.

        Here `local` is that derivative's matrix, or None for the unknown itself.
        """
        scaled = self._matrices[number] * slope[:, None, :]
        return scaled if local is None else scaled @ local
