"""Rearranges MATLAB's arrays into Python's layout. In MATLAB a vector is a row or a column, and time is often last."""

from itertools import permutations

import numpy as np

from cfgen.errors import SolverFailure
from cfgen.model.problem import Problem

_POINTS = ("[]", "a vector", "{X, Y}, as from meshgrid", "{X, Y, Z}, as from meshgrid")  # by dimension
_ORDERS = list(permutations(range(3)))  # of times, unknowns and points. The first is Python's.


def _coordinates(points: np.ndarray, dimension: int) -> list[np.ndarray]:
    """An array for each axis, from a cell of them, or from one array whose last or first index is the axis."""
    if points.dtype == object:
        return [np.squeeze(axis) for axis in points.ravel()]
    if dimension < 2:
        return [np.squeeze(points)] if dimension else []
    return list(np.moveaxis(points, -1, 0) if points.shape[-1] == dimension else points)


def _wrong_shape(
    values: np.ndarray, shape: tuple[int, ...], times: np.ndarray | None, problem: Problem
) -> SolverFailure:
    """The failure for values that fit no order of the indices. `shape` is that of the points."""
    wanted = []
    if shape:
        wanted.append(f"{' x '.join(map(str, shape))} points")
    if len(problem.unknowns) > 1:
        wanted.append(f"{len(problem.unknowns)} unknowns")
    if times is not None:
        wanted.append(f"{times.size} times")
    sizes = " x ".join(map(str, values.shape))
    points_are = _POINTS[problem.dimension]
    return SolverFailure(
        f"returned a wrong shape: u is {sizes}, for {' and '.join(wanted) or 'one value'}. The outputs are "
        f"[x, u], where x is {points_are}. If u has all time levels, return the times as a third output"
    )


class Layouts:
    """Works out the order in which a solver's array indexes times, unknowns and points.

    Where sizes are equal, a run fits several orders. The runs before it then decide.
    """

    def __init__(self) -> None:
        self._orders = _ORDERS

    def as_in_python(
        self, points: np.ndarray, values: np.ndarray, times: np.ndarray | None, problem: Problem
    ) -> tuple[object, ...]:
        """(points, values) or (points, values, times), with the values indexed by time, unknown and point."""
        coordinates = _coordinates(points, problem.dimension)
        count = len(problem.unknowns)
        if values.dtype == object and len({part.shape for part in values.ravel()}) == 1:
            values = np.array(list(values.ravel()))  # a cell with an array for each unknown
        shape = coordinates[0].shape if coordinates else ()
        groups = [(1 if times is None else times.size,), (count,), shape]
        found = [size for size in values.shape if size != 1]

        def fits(order: tuple[int, ...]) -> bool:
            return [size for k in order for size in groups[k] if size != 1] == found

        fitting = list(filter(fits, _ORDERS))
        if not fitting:
            raise _wrong_shape(values, shape, times, problem)
        self._orders = [order for order in fitting if order in self._orders] or fitting
        order = self._orders[0]
        arranged = np.reshape(values, [int(np.prod(groups[k])) for k in order]).transpose(np.argsort(order))
        arranged = arranged.reshape(*groups[0], count, *shape)
        return (coordinates, arranged) if times is None else (coordinates, arranged, times)
