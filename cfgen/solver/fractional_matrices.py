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
    """Of the inner nodes from the low end, as a column."""
    return axis.nodes[1:-1, None] - axis.low


def _back_from_each_node(axis: Axis, shares: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A row for each inner node x, which gives sum weights * p(x - shares * (x - low))."""
    return np.array([weights @ axis.interpolation(x - shares * (x - axis.low)) for x in axis.nodes[1:-1]])


def _from_the_left(axis: Axis, order: float, sees_the_end: bool) -> np.ndarray:
    count = math.ceil(order)
    distances = _distances(axis)
    slopes = [np.linalg.matrix_power(axis.derivative, k) for k in range(count + 1)]
    rule = gauss_jacobi(axis.degree // 2 + 2, count - order - 1)
    rows = distances ** (count - order) / math.gamma(count - order) * (_back_from_each_node(axis, *rule) @ slopes[-1])
    for k in range(count if sees_the_end else 0):
        rows += distances ** (k - order) / math.gamma(k + 1 - order) * slopes[k][0]
    return rows


def _half_of_riesz(axis: Axis, order: float) -> np.ndarray:
    """The left side's share, less a term that is infinite at order 1 and that the right side's cancels."""
    distances = _distances(axis)
    (shares, weights) = gauss_jacobi(axis.degree // 2 + 2, 1 - order)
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
    if kind == "fraclap":
        return -_along(axis, "riesz", 2 * order)
    if kind == "riesz":
        rows = _half_of_riesz(axis, order)
        rows = rows + _mirrored(rows)
    else:
        rows = _from_the_left(axis, order, sees_the_end=kind == "rl")
    return np.pad(_mirrored(rows) if side == RIGHT else rows, ((1, 1), (0, 0)))


def _spectral_laplacian(grid: Grid, power: float) -> np.ndarray:
    modes = [diagonalise(axis, None, None) for axis in grid.axes]
    eigenvalues = np.ravel(reduce(np.add.outer, [each.eigenvalues for each in modes]))
    to_nodes = reduce(np.kron, [np.pad(each.to_nodes, ((1, 1), (0, 0))) for each in modes])
    to_modes = reduce(np.kron, [np.pad(each.to_modes, ((0, 0), (1, 1))) for each in modes])
    return (to_nodes * eigenvalues**power) @ to_modes


def matrix_of(operator: SpaceOperator, grid: Grid) -> np.ndarray:
    """On all the grid's nodes, in one row."""
    if operator.kind == "speclap":
        return operator.factor * _spectral_laplacian(grid, operator.order)
    factors = [
        _along(axis, operator.kind, operator.order, operator.side) if name == operator.axes else np.eye(axis.degree + 1)
        for name, axis in zip(AXES, grid.axes)
    ]
    return operator.factor * reduce(np.kron, factors)
