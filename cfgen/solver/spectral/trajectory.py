"""What the spectral scheme finds: u at any time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from cfgen.model.problem import Problem
from cfgen.model.unknown_axis import without_lone_axis
from cfgen.solver.collocation import Grid
from cfgen.solver.solution import Solution
from cfgen.solver.spectral.element import radau


class OnAGrid(Protocol):
    """What a trajectory needs of its discretisation in space."""

    @property
    def grid(self) -> Grid: ...

    def on_grid(self, u: np.ndarray, times: np.ndarray) -> np.ndarray:
        """u at the grid's nodes, from an array with axes for the times, the unknowns and the places."""


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A solution from 0 to T, as a polynomial in time on each element."""

    problem: Problem
    space: OnAGrid
    degree: int  # in time
    cuts: np.ndarray  # the ends of the elements, from 0 to T
    values: Sequence[np.ndarray]  # on each element, with axes for its nodes, the unknowns and the places
    errors: np.ndarray  # each element's estimate, relative to u's size so far. NaN if it was too short to halve.

    @property
    def elements(self) -> int:
        return len(self.values)

    def at(self, times: np.ndarray) -> np.ndarray:
        """u with axes for these times, the unknowns and the grid. At t = 0 it is u after its jump, if it has one."""
        owners = np.clip(np.searchsorted(self.cuts, times) - 1, 0, self.elements - 1)
        shares = (times - self.cuts[owners]) / np.diff(self.cuts)[owners]
        interpolation = radau(self.degree).interpolation(shares)
        found = np.empty((len(times), *self.values[0].shape[1:]))
        order = np.argsort(owners, kind="stable")
        by_element = np.split(order, np.flatnonzero(np.diff(owners[order])) + 1) if len(times) else []
        for own in by_element:
            found[own] = np.tensordot(interpolation[own], self.values[owners[own[0]]], 1)
        return self.space.on_grid(found, np.maximum(times, 1e-100 * self.problem.T))

    @cached_property
    def sizes(self) -> np.ndarray:
        """max|u| of each unknown, over t = 0, the ends of the elements and some evenly spaced times."""
        count = len(self.problem.unknowns)
        start = np.abs(self.problem.initial(*self.space.grid.points)).reshape(count, -1).max(axis=1)
        times = np.union1d(self.cuts[1:], np.linspace(0, self.problem.T, 33)[1:])
        return np.maximum(start, np.abs(self.at(times)).reshape(len(times), count, -1).max(axis=(0, 2)))

    @property
    def sizes_so_far(self) -> np.ndarray:
        """For each element, about max|u| from t = 0 up to its end."""
        start = np.abs(self.problem.initial(*self.space.grid.points)).max()
        at_the_ends = np.abs(self.at(self.cuts[1:])).reshape(self.elements, -1).max(axis=1)
        return np.maximum.accumulate(np.maximum(at_the_ends, start))

    def solution(self, time: float) -> Solution:
        """The solution at one time. At t = 0 it is the initial data, before any jump."""
        problem = self.problem
        grid = self.space.grid
        if time > 0:
            values = self.at(np.array([time]))[0]
        else:
            values = np.reshape(problem.initial(*grid.points), (-1, *grid.shape))
        return Solution(
            grid,
            without_lone_axis(values),
            time,
            min(int(np.searchsorted(self.cuts, time)), self.elements),
            unknowns=problem.unknowns,
            scheme="spectral",
        )
