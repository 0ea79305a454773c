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
    @property
    def grid(self) -> Grid: ...

    def on_grid(self, u: np.ndarray, times: np.ndarray) -> np.ndarray:
        """From axes for the times, the unknowns and the places."""


@dataclass(frozen=True, eq=False)
class Trajectory:
    problem: Problem
    space: OnAGrid
    degree: int  # in time
    cuts: np.ndarray  # the ends of the elements, from 0 to T
    values: Sequence[np.ndarray]  # on each, with axes for its nodes, the unknowns and the places
    errors: np.ndarray  # that each element sees in itself, of u's size so far. NaN if it was too short to halve.

    @property
    def elements(self) -> int:
        return len(self.values)

    def at(self, times: np.ndarray) -> np.ndarray:
        """With axes for the times, the unknowns and the grid. At t = 0 it is u after its jump, if it has one."""
        owners = np.clip(np.searchsorted(self.cuts, times) - 1, 0, self.elements - 1)
        shares = (times - self.cuts[owners]) / np.diff(self.cuts)[owners]
        interpolation = radau(self.degree).interpolation(shares)
        found = np.empty((len(times), *self.values[0].shape[1:]))
        order = np.argsort(owners, kind="stable")
        for own in np.split(order, np.flatnonzero(np.diff(owners[order])) + 1) if len(times) else ():
            found[own] = np.tensordot(interpolation[own], self.values[owners[own[0]]], 1)
        return self.space.on_grid(found, np.maximum(times, 1e-100 * self.problem.T))

    @cached_property
    def sizes(self) -> np.ndarray:
        """max|u| of each unknown, at the start and at the ends of the elements."""
        count = len(self.problem.unknowns)
        start = np.abs(self.problem.initial(*self.space.grid.points)).reshape(count, -1).max(axis=1)
        times = np.union1d(self.cuts[1:], np.linspace(0, self.problem.T, 33)[1:])
        return np.maximum(start, np.abs(self.at(times)).reshape(len(times), count, -1).max(axis=(0, 2)))

    @property
    def sizes_so_far(self) -> np.ndarray:
        """About max|u|, up to the end of each element."""
        start = np.abs(self.problem.initial(*self.space.grid.points)).max()
        at_the_ends = np.abs(self.at(self.cuts[1:])).reshape(self.elements, -1).max(axis=1)
        return np.maximum.accumulate(np.maximum(at_the_ends, start))

    def solution(self, time: float) -> Solution:
        problem, grid = self.problem, self.space.grid
        values = (
            self.at(np.array([time]))[0] if time > 0 else np.reshape(problem.initial(*grid.points), (-1, *grid.shape))
        )
        return Solution(
            grid,
            without_lone_axis(values),
            time,
            min(int(np.searchsorted(self.cuts, time)), self.elements),
            unknowns=problem.unknowns,
            scheme="spectral",
        )
