"""Collocation matrices of the operators that are fractional in space. They are exact for the grid's polynomials.

At an end of an axis such a derivative may be infinite. A side's condition holds there instead, so that row is 0.
"""

import math
from functools import lru_cache, reduce

import numpy as np

from cfgen.model.box import AXES
from cfgen.model.gauss import gauss_jacobi
from cfgen.model.space_operators import LEFT, RIGHT, SpaceOperator
from cfgen.solver.collocation import Axis, Grid
from cfgen.solver.modes import diagonalise


def _distances(axis: Axis) -> np.ndarray:
    """The distances of the inner nodes from the low end, as a column."""
    return axis.nodes[1:-1, None] - axis.low


def _back_from_each_node(axis: Axis, shares: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A row for each inner node x, which gives sum weights * p(x - shares * (x - low))."""
    return np.array([weights @ axis.interpolation(x - shares * (x - axis.low)) for x in axis.nodes[1:-1]])


def _from_the_left(axis: Axis, order: float, sees_the_end: bool) -> np.ndarray:
    """The inner nodes' rows of the left Caputo derivative, or with `sees_the_end` of the Riemann-Liouville one."""
    count = math.ceil(order)
    distances = _distances(axis)
    derivatives = [np.linalg.matrix_power(axis.derivative, k) for k in range(count + 1)]
    rule = gauss_jacobi(axis.degree // 2 + 2, count - order - 1)
    integrals = _back_from_each_node(axis, *rule) @ derivatives[-1]
    rows = distances ** (count - order) / math.gamma(count - order) * integrals
    if sees_the_end:
        for k in range(count):
            rows += distances ** (k - order) / math.gamma(k + 1 - order) * derivatives[k][0]
    return rows


def _half_of_riesz(axis: Axis, order: float) -> np.ndarray:
    """The inner nodes' rows of the left half of the Riesz derivative.

    They leave out a term that is infinite at order 1, and that the right half's term cancels.
    """
    distances = _distances(axis)
    shares, weights = gauss_jacobi(axis.degree // 2 + 2, 1 - order)
    slope = axis.derivative
    logarithms = np.log(distances)
    changes = _back_from_each_node(axis, shares, weights / shares) @ slope - np.sum(weights / shares) * slope[1:-1]
    of_the_slope = logarithms if order == 1 else np.expm1((1 - order) * logarithms) / (1 - order)
    rows = distances ** (1 - order) * changes + of_the_slope * slope[1:-1]
    rows[:, :1] += distances**-order
    return -math.gamma(order) * math.sin(math.pi * order / 2) / math.pi * rows


def _mirrored(rows: np.ndarray) -> np.ndarray:
    return rows[::-1, ::-1]


@lru_cache(maxsize=32)
def _along(axis: Axis, kind: str, order: float, side: int = LEFT) -> np.ndarray:
    """An operator's matrix on one axis."""
    if kind == "fraclap":
        return -_along(axis, "riesz", 2 * order)
    if kind == "riesz":
        rows = _half_of_riesz(axis, order)
        rows = rows + _mirrored(rows)
    else:
        rows = _from_the_left(axis, order, sees_the_end=kind == "rl")
    return np.pad(_mirrored(rows) if side == RIGHT else rows, ((1, 1), (0, 0)))


def _spectral_laplacian(grid: Grid, power: float) -> np.ndarray:
    """The matrix of (-laplace)^power, by the eigenfunctions that are 0 on the sides."""
    modes = [diagonalise(axis, None, None) for axis in grid.axes]
    eigenvalues = np.ravel(reduce(np.add.outer, [each.eigenvalues for each in modes]))
    to_nodes = reduce(np.kron, [np.pad(each.to_nodes, ((1, 1), (0, 0))) for each in modes])
    to_modes = reduce(np.kron, [np.pad(each.to_modes, ((0, 0), (1, 1))) for each in modes])
    return (to_nodes * eigenvalues**power) @ to_modes


def matrix_of(operator: SpaceOperator, grid: Grid) -> np.ndarray:
    """An operator's matrix, which acts on the values at all the grid's nodes as a flat array."""
    if operator.kind == "speclap":
        return operator.factor * _spectral_laplacian(grid, operator.order)
    factors = [
        _along(axis, operator.kind, operator.order, operator.side) if name == operator.axes else np.eye(axis.degree + 1)
        for name, axis in zip(AXES, grid.axes)
    ]
    return operator.factor * reduce(np.kron, factors)
