"""MATLAB's arrays as a Python solver would return them. There a vector is a row or a column, and time is often last."""

from itertools import permutations

import numpy as np

from cfgen.errors import SolverFailure
from cfgen.model.problem import Problem

_POINTS = ("[]", "a vector", "{X, Y}, as from meshgrid", "{X, Y, Z}, as from meshgrid")  # by dimension
_ORDERS = list(permutations(range(3)))  # of times, unknowns and points. The first is Python's.


def _coordinates(points: np.ndarray, dimension: int) -> list[np.ndarray]:
    """From a cell with an array for each axis, or from one array with a last or a first index for the axes."""
    if points.dtype == object:
        return [np.squeeze(axis) for axis in points.ravel()]
    if dimension < 2:
        return [np.squeeze(points)] if dimension else []
    return list(np.moveaxis(points, -1, 0) if points.shape[-1] == dimension else points)


class Layouts:
    """Where sizes are equal, a run fits several orders of its indices. The runs before it then decide."""

    def __init__(self) -> None:
        self._orders = _ORDERS

    def as_in_python(
        self, points: np.ndarray, values: np.ndarray, times: np.ndarray | None, problem: Problem
    ) -> tuple[object, ...]:
        coordinates = _coordinates(points, problem.dimension)
        count = len(problem.unknowns)
        if values.dtype == object and len({part.shape for part in values.ravel()}) == 1:
            values = np.array(list(values.ravel()))  # a cell with an array for each unknown
        shape = coordinates[0].shape if coordinates else ()
        groups = [(1 if times is None else times.size,), (count,), shape]
        found = [size for size in values.shape if size != 1]
        fitting = [o for o in _ORDERS if [size for k in o for size in groups[k] if size != 1] == found]
        if not fitting:
            wanted = [f"{' x '.join(map(str, shape))} points"] * bool(shape) + [f"{count} unknowns"] * (count > 1)
            wanted += [] if times is None else [f"{times.size} times"]
            sizes = " x ".join(map(str, values.shape))
            points_are = _POINTS[problem.dimension]
            raise SolverFailure(
                f"returned a wrong shape: u is {sizes}, for {' and '.join(wanted) or 'one value'}. The outputs are "
                f"[x, u], where x is {points_are}. If u has all time levels, return the times as a third output"
            )
        self._orders = [order for order in fitting if order in self._orders] or fitting
        order = self._orders[0]
        arranged = np.reshape(values, [int(np.prod(groups[k])) for k in order]).transpose(np.argsort(order))
        arranged = arranged.reshape(*groups[0], count, *shape)
        return (coordinates, arranged) if times is None else (coordinates, arranged, times)
