"""`Solution`: a polynomial on a box at one time."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from cfgen.errors import InputError
from cfgen.model.box import AXES
from cfgen.model.unknown_axis import with_unknown_axis
from cfgen.solver.collocation import Grid

_ROUNDING = 1e-12  # by which a time or a coordinate may lie outside its interval, relative to the interval's ends
_VALUES_IN_A_BATCH = 2**25  # points times nodes, in one interpolation


@dataclass(frozen=True, eq=False)
class Solution:
    """u at `time`. Call it with coordinates for its values anywhere in the box. `solve` makes one.

    Attributes
    ----------
    values : array
        u at the `points`. A system's have a first axis for the `unknowns`, and ``solution["v"]`` is one of them.
    time : float
        The time that `values` are of.
    steps : int
        The number of L1's steps, or of the spectral scheme's elements.
    snapshots : tuple of Solution
        u at the other times that were asked for.
    time_error, space_error : float or None
        Estimates of the largest error.
    warnings : tuple of str
        What is left to doubt.
    grading : float
        r in L1's times T (k/steps)^r.
    scheme : str
        "spectral" or "l1".

    Examples
    --------
    >>> problem = cfgen.Problem(domain=[(0, "pi")], equation="u_t = u_xx", initial="sin(x)")
    >>> solution = cfgen.solve(problem, tolerance=1e-8)
    >>> round(float(solution(1.0)), 6), round(float(solution.at(0.5)(1.0)), 6)
    (0.30956, 0.510378)
    """

    grid: Grid = field(repr=False)
    values: np.ndarray = field(repr=False)
    time: float
    steps: int
    snapshots: tuple["Solution", ...] = field(default=(), repr=False)
    time_error: float | None = None
    space_error: float | None = None
    warnings: tuple[str, ...] = ()
    grading: float = 1.0
    unknowns: tuple[str, ...] = ("u",)
    scheme: str = "l1"
    _at: "Callable[[float], Solution] | None" = field(default=None, repr=False)

    def at(self, time: float) -> "Solution":
        """u at any time from 0 to T, from the spectral scheme. L1 keeps only the `times` that were asked for."""
        for saved in (self, *self.snapshots):
            if saved.time == time:
                return saved
        if not self._at:
            raise InputError(f"u was not kept at t = {time:g}: give it in times=, or take scheme='spectral'.")
        if not 0 <= time <= self.time * (1 + _ROUNDING):
            raise InputError(f"the time {time:g} is outside 0:{self.time:g}, the interval that is solved.")
        return self._at(float(time))

    @property
    def degree(self) -> int:
        """The degree of the polynomial along each axis."""
        return self.grid.axes[0].degree if self.grid.axes else 0

    @property
    def points(self) -> tuple[np.ndarray, ...]:
        """The nodes: one array for each coordinate, each with the shape of one unknown's values."""
        return tuple(np.broadcast_to(coordinate, self.grid.shape).copy() for coordinate in self.grid.points)

    def __getitem__(self, unknown: int | str) -> "Solution":
        """One unknown of a system, by its name or its number."""
        if isinstance(unknown, str) and unknown not in self.unknowns:
            raise InputError(f"there is no unknown '{unknown}': they are {', '.join(self.unknowns)}.")
        k = self.unknowns.index(unknown) if isinstance(unknown, str) else unknown
        name = self.unknowns[k]
        values = np.asarray(with_unknown_axis(self.values, len(self.unknowns))[k])
        snapshots = tuple(each[k] for each in self.snapshots)
        at = partial(_one_unknown, self._at, k) if self._at else None
        return replace(self, values=values, unknowns=(name,), snapshots=snapshots, _at=at)

    def __call__(self, *coordinates: ArrayLike) -> np.ndarray:
        axes = self.grid.axes
        if len(coordinates) != len(axes):
            raise InputError(f"this solution takes {len(axes)} coordinates, and got {len(coordinates)}.")
        if not axes:
            return self.values[()]
        if len(self.unknowns) > 1:
            return np.array([self[k](*coordinates) for k in range(len(self.unknowns))])
        points = np.broadcast_arrays(*(np.asarray(coordinate, dtype=float) for coordinate in coordinates))
        for name, axis, coordinate in zip(AXES, axes, points):
            slack = _ROUNDING * max(abs(axis.low), abs(axis.high))
            if not np.all((axis.low - slack <= coordinate) & (coordinate <= axis.high + slack)):
                raise InputError(f"{name} lies outside the domain's interval {axis.low:g}:{axis.high:g}.")
        flat = np.reshape(points, (len(axes), -1))
        batches = np.array_split(flat, 1 + flat.shape[1] * self.values.size // _VALUES_IN_A_BATCH, axis=1)
        values = np.concatenate([self.grid.at(self.values, batch) for batch in batches])
        return values.reshape(points[0].shape)[()]


def _one_unknown(at: Callable[[float], Solution], k: int, time: float) -> Solution:
    return at(time)[k]
