"""An equation's operators that are fractional in space, on a grid. Arrays have an axis for times, and one for nodes."""

from collections.abc import Sequence

import numpy as np

from cfgen.model.problem import Problem
from cfgen.model.time_operators import Values
from cfgen.solver.collocation import Grid
from cfgen.solver.fractional_matrices import matrix_of

Tangent = Sequence[dict[int, np.ndarray]]  # for each operator, its operand's slope in each whole derivative


def at_one_time(tangent: Tangent, k: int) -> Tangent:
    return [{j: slope[k : k + 1] for j, slope in own.items()} for own in tangent]


class NonlocalTerms:
    """`local` are always the values of the unknowns' whole derivatives."""

    def __init__(self, problem: Problem, grid: Grid) -> None:
        self._operands = [each.operand for each in problem.form.in_space if each.operand is not None]
        self._matrices = [matrix_of(each, grid) for each in problem.form.in_space]
        self._place = grid.place

    def values(self, local: Sequence[np.ndarray], t: Values) -> list[np.ndarray]:
        operands = (
            local[operand] if isinstance(operand, int) else operand[0](*self._place, t, *local) + 0 * local[0]
            for operand in self._operands
        )
        return [operand @ matrix.T for operand, matrix in zip(operands, self._matrices)]

    def tangent(self, local: Sequence[np.ndarray], t: Values) -> Tangent:
        slopes = (
            {operand: 1.0} if isinstance(operand, int) else dict(enumerate(operand[1](*self._place, t, *local)))
            for operand in self._operands
        )
        return [
            {j: np.broadcast_to(slope, local[0].shape) for j, slope in own.items() if np.any(slope)} for own in slopes
        ]

    def changes(self, tangent: Tangent, local: Sequence[np.ndarray]) -> list[np.ndarray]:
        """For small changes of the whole derivatives."""
        operands = (sum((slope * local[j] for j, slope in own.items()), 0 * local[0]) for own in tangent)
        return [operand @ matrix.T for operand, matrix in zip(operands, self._matrices)]

    def derivative(self, number: int, slope: np.ndarray, local: np.ndarray | None) -> np.ndarray:
        """Of one operator in an unknown, through one whole derivative with this matrix. It has an axis for times."""
        scaled = self._matrices[number] * slope[:, None, :]
        return scaled if local is None else scaled @ local
