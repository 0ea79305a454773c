"""Where a solver's points lie in the box, and where its error does."""

from collections.abc import Mapping

import numpy as np

from cfgen.model.box import AXES
from cfgen.model.problem import Problem
from cfgen.study.record import ErrorField

_PROBES = (0, 4099, 151, 29)  # along each axis, by dimension. They are prime, so that no grid falls in step with them.
_WIDEST_FIXED_GAP = 0.1  # of an axis, where a solver returns the same evenly spread points for every n
_FEW_CELLS = 4
_NEAR_A_SIDE = 0.1  # of an axis


def _coordinates(point: np.ndarray) -> str:
    return ", ".join(f"{axis} = {x:.3g}" for axis, x in zip(AXES, point))


def _farthest(points: np.ndarray, problem: Problem) -> tuple[float, np.ndarray]:
    """The largest distance from a place in the box to its nearest point, in shares of an axis, and that place."""
    from scipy.spatial import KDTree

    low, high = np.transpose(problem.domain)
    line = np.linspace(0, 1, _PROBES[problem.dimension] + 1)
    probes = np.reshape(np.meshgrid(*[line] * problem.dimension), (problem.dimension, -1)).T
    distances, _ = KDTree((points.T - low) / (high - low)).query(probes, p=np.inf)
    return float(distances.max()), low + (high - low) * probes[distances.argmax()]


def uncovered(grids: Mapping[int, np.ndarray], problem: Problem) -> str | None:
    """A sentence on the part of the box that the points of each n leave out, or None.

    A gap that shrinks with n, as that of cell centres does, does not count.
    """
    if not problem.dimension:
        return None
    n = max(grids)
    gap, place = _farthest(grids[n], problem)
    even_spacing = grids[n].shape[1] ** (-1 / problem.dimension)
    if gap <= min(max(even_spacing, 1 / _PROBES[problem.dimension]), _WIDEST_FIXED_GAP):
        return None
    coarser = max((size for size in grids if 1.5 * size <= n), default=min(grids))
    if coarser < n:  # fit gap = lasting + C/n
        coarser_gap, _ = _farthest(grids[coarser], problem)
        lasting = (n * gap - coarser * coarser_gap) / (n - coarser)
        if lasting < gap / 2:
            return None
    hole = f"none lies within {gap:.0%} of an axis from {_coordinates(place)}"
    return f"The solver's points do not cover the box: with n = {n}, {hole}."


def where_is(point: np.ndarray, problem: Problem) -> str:
    """Where a point lies, in words: inside the domain, or near or on a side."""
    gaps = {
        AXES[a] + end: abs(x - side) / (high - low)
        for a, (x, (low, high)) in enumerate(zip(point, problem.domain))
        for end, side in (("min", low), ("max", high))
    }
    nearest = min(gaps, key=gaps.__getitem__)
    if gaps[nearest] > _NEAR_A_SIDE:
        return "inside the domain"
    return f"{'near' if gaps[nearest] else 'on'} the side {nearest}"


def peaks_beside_a_side(error: ErrorField, problem: Problem) -> bool:
    """Whether the error is largest within a few cells of a side, but not on it."""
    point = error.points[:, np.abs(error.values).argmax()]
    low, high = np.transpose(problem.domain)
    distance = (np.minimum(point - low, high - point) / (high - low)).min()
    return bool(0 < distance < _FEW_CELLS / error.n)


def describe_largest_error(error: ErrorField, problem: Problem) -> str:
    """A sentence that says where the error is largest, and how large it is."""
    k = int(np.abs(error.values).argmax())
    point = error.points[:, k]
    return f"The error is largest {where_is(point, problem)}: {error.values[k]:.1e} at {_coordinates(point)}."
