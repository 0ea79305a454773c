"""The embedded solver's solution at any place and time, with its error: what `compare` holds a solver against."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from cfgen.model.fields import Field
from cfgen.model.options import SOLVE_TOLERANCE
from cfgen.model.problem import Problem
from cfgen.model.theory import Orders
from cfgen.model.unknown_axis import without_lone_axis
from cfgen.output.progress import Progress
from cfgen.solver import fcm
from cfgen.solver.solution import Solution
from cfgen.study.differences import max_norm
from cfgen.study.reference.spectral import Resolved, SpectralRefinement
from cfgen.study.scales import TargetSolution

# The target errors, as shares of max|u|. They are far below the error of any study's finest run.
_AIM_IN_TIME = 1e-10
_AIM_IN_SPACE = 1e-8
_BELOW_SPACE = 1e-2  # of the error in space: less than this in time gains nothing
_FIRST_STEP = 1 / 256  # the share of the steps that counts as the start
_BLOCK = 2**22  # about the most numbers that are evaluated at once


@dataclass(frozen=True, eq=False)
class ReferenceSolution:
    """An accurate numerical solution that stands in for u, with estimates of its own error."""

    problem: Problem
    resolved: Resolved
    space_errors: Callable[[float], np.ndarray]  # of each unknown, at a time

    @cached_property
    def final(self) -> Solution:
        return self.resolved.best.solution(self.problem.T)

    @cached_property
    def sizes(self) -> list[float]:
        """max|u| of each unknown. An unknown that is 0 gets the size of the largest."""
        return [float(size) or self.resolved.size for size in self.resolved.best.sizes]

    def errors_at(self, time: float) -> np.ndarray:
        """The estimated error of each unknown at this time.

        Its part in time is at least the largest of any so far, since a single difference can be lucky.
        """
        times, so_far = self.resolved.history
        index = min(int(np.searchsorted(times, time)), len(times) - 1)
        shares = np.divide(self.sizes, max(self.sizes) or 1)
        in_time = so_far[index] * shares
        return np.maximum(self.resolved.errors_at(np.array([time]))[0], in_time) + self.space_errors(time)

    def error_at(self, time: float | None, unknown: int) -> float:
        """The estimated error of one unknown at this time, where None is T."""
        return float(self.errors_at(self.problem.T if time is None else time)[unknown])

    def _relative(self, errors: np.ndarray) -> float:
        return max_norm(errors / [size or 1 for size in self.sizes])

    @property
    def relative_error(self) -> float:
        """The largest error of any unknown at T, relative to that unknown's size."""
        return self._relative(self.errors_at(self.problem.T))

    @property
    def is_resolved(self) -> bool:
        return self.relative_error <= SOLVE_TOLERANCE

    @property
    def is_smooth_in_space(self) -> bool:
        return self._relative(self.space_errors(self.problem.T)) <= _AIM_IN_SPACE

    def _part(self, k: int, *point: ArrayLike) -> np.ndarray:
        """Unknown number k at the points (x, ..., t), which broadcast together. At t = 0 it is the initial data."""
        *space, t = (np.asarray(each, dtype=float) for each in point)
        places = np.broadcast_arrays(*space)
        times, when = np.unique(t, return_inverse=True)
        flat = np.array([x.ravel() for x in places])
        shape = places[0].shape if places else ()
        grid = self.final.grid
        found = np.empty((math.prod(shape), len(times)))
        for own in np.array_split(np.arange(len(times)), 1 + len(times) * self.final.values.size // _BLOCK):
            values = np.moveaxis(self.resolved.best.at(times[own])[:, k], 0, -1)
            if places:
                batches = np.array_split(flat, 1 + flat.shape[1] * values[0].size // _BLOCK, axis=1)
                values = np.concatenate([grid.at(values, batch) for batch in batches])
            found[:, own] = values
        later = found[np.arange(len(found)).reshape(shape), when.reshape(t.shape)]
        return np.where(t > 0, later, self.problem.component(self.problem.initial, k)(*space))

    @property
    def truth(self) -> TargetSolution:
        """The reference in the form in which a study takes an exact solution."""
        parts: list[Field] = [partial(self._part, k) for k in range(len(self.problem.unknowns))]
        T = self.problem.T
        grading = Orders.usual(self.problem.form).grading

        def whole(*point: ArrayLike) -> np.ndarray:
            return without_lone_axis([part(*point) for part in parts])

        def past_the_start(part: Field, *point: np.ndarray) -> np.ndarray:
            """The unknown on graded times that leave out the start, where no steps resolve a jump or a cusp."""
            return part(*point[:-1], T * np.maximum(point[-1] / T, _FIRST_STEP) ** grading)

        return TargetSolution(whole, parts, self.sizes, [partial(past_the_start, part) for part in parts])


def reference_for(problem: Problem, progress: Progress) -> ReferenceSolution:
    """The problem's reference solution, by the spectral scheme in time, refined first in space and then in time."""
    fcm.check_solvable(problem)
    refinement = SpectralRefinement(problem, (), _AIM_IN_TIME, lambda run: progress(f"the reference, at {run}"))
    degree = refinement.resolving_degree(_AIM_IN_SPACE)

    def space_errors(time: float) -> np.ndarray:
        return refinement.space_errors(degree, [time])[0]

    in_space = float(space_errors(problem.T).max()) / (refinement.size(degree) or 1) if problem.dimension else 0
    resolved = refinement.in_time(degree, max(_AIM_IN_TIME, _BELOW_SPACE * in_space))
    return ReferenceSolution(problem, resolved, space_errors)
