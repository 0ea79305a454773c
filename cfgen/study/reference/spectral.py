"""The spectral scheme's solution to a tolerance, with its errors from runs of other degrees on the same elements."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from cfgen.errors import InputError, Unsolvable
from cfgen.model.problem import Problem
from cfgen.output.progress import Progress, silent
from cfgen.solver import fcm
from cfgen.solver.collocation import Grid
from cfgen.solver.solution import Solution
from cfgen.solver.spectral.adaptive import march_through
from cfgen.solver.spectral.breakpoints import Breakpoints, breakpoints_of
from cfgen.solver.spectral.element_march import highest_degree, space_of
from cfgen.solver.spectral.steady import steady_trajectory
from cfgen.solver.spectral.trajectory import Trajectory
from cfgen.study.reference.compatibility import missing_data
from cfgen.study.reference.in_space import (
    FIRST_DEGREES,
    LAST_DEGREES,
    errors_in_space,
    finer_degree,
    unresolved_in_space,
)

_MARGIN = 10  # the factor by which each element's tolerance lies below that of the whole
_TIGHTEST = 2e-14  # the least tolerance of an element
_ROUND_OFF = 1e-14  # of max|u|
_ENOUGH_FOR_SPACE = 1e-4  # the tolerance in time for the runs that only show the error in space
_HIGHEST_IN_TIME = 16  # the highest degree of the run that chooses the elements
_MORE_IN_TIME = 4  # what the final run adds to that run's degree
_BLURRED = 1e8  # times the width of an element that was too short to be halved: this near to it, nothing is claimed
_SHARES = np.array([0.02, 0.47, 1])  # of each element, at which two runs are compared
_SHARES_OF_A_FIRST_ELEMENT = 8.0 ** -np.arange(1, 6)
_FEW_ROUNDINGS = 4e-15  # of a kink's time: no cut is made nearer to it
_SHARES_FOR_SPACE = np.arange(1, 9) / 8  # of T, at which the error in space is taken. Earlier, u may have thin layers.
_MOST_KINKS_FOR_SPACE = 16
_MAGNIFIED = 1e3  # an error that is so many times those of its elements has grown


@dataclass(frozen=True, eq=False)
class Resolved:
    """Two runs of the spectral scheme, whose difference estimates the error in time."""

    best: Trajectory
    rough: Trajectory  # of a lower degree in time, and with fewer elements after kinks. Its error stands for both.
    tolerance_of_elements: float

    @cached_property
    def size(self) -> float:
        return float(self.best.sizes.max())

    @property
    def _round_off(self) -> float:
        """The size of round-off in u, which grows with the degree in space."""
        return _ROUND_OFF * max(1, max(self.best.space.grid.shape, default=0) / 4) * self.size

    def errors_at(self, times: np.ndarray) -> np.ndarray:
        """The estimated errors in time, with a row for each time and a column for each unknown."""
        gaps = np.abs(self.best.at(times) - self.rough.at(times))
        return gaps.reshape(*gaps.shape[:2], -1).max(axis=2) + self._round_off

    def _are_sharp(self, times: np.ndarray) -> np.ndarray:
        """For each time, whether it is far from every element that was too short to be halved."""
        cuts = self.rough.cuts
        unresolved = np.flatnonzero(np.isnan(self.rough.errors))
        reach = _BLURRED * np.diff(cuts)[unresolved]
        return (np.abs(np.subtract.outer(times, cuts[unresolved])) > reach).all(axis=1)

    @cached_property
    def history(self) -> tuple[np.ndarray, np.ndarray]:
        """(the end of each element, the largest error in time up to that end)."""
        cuts = self.best.cuts
        times = cuts[:-1, None] + np.outer(np.diff(cuts), _SHARES)
        errors = np.array([self.errors_at(own).max() for own in times])
        errors = np.maximum(errors, self.best.errors * self.best.sizes_so_far)
        return cuts[1:], np.maximum.accumulate(np.where(self._are_sharp(cuts[:-1]), errors, self._round_off))

    @property
    def time_error(self) -> float:
        return float(self.history[1][-1])


class SpectralRefinement:
    """Solves by the spectral scheme in time, refined in time and in space until the tolerance is met."""

    def __init__(self, problem: Problem, times: Sequence[float], tolerance: float, progress: Progress = silent) -> None:
        self._problem = problem
        self._times = times
        self._tolerance = tolerance
        self._progress = progress
        self._space = cache(lambda degree: space_of(problem, degree))
        self.adapted = cache(self._adapted)
        self._on_the_same_elements = cache(self._on_elements_of)
        self._highest = fcm.highest_degree(problem) if problem.is_steady else highest_degree(problem)
        self._steady = cache(partial(steady_trajectory, problem))
        self.first_degree = min(FIRST_DEGREES[problem.dimension], self._highest * 2 // 3)

    @cached_property
    def _breakpoints(self) -> Breakpoints:
        with np.errstate(all="ignore"):
            return breakpoints_of(self._problem)

    @property
    def _times_for_space(self) -> list[float]:
        """The times at which the error in space is taken. They include kinks, as a pulse has done most by its end."""
        kinks = self._breakpoints.singular[:_MOST_KINKS_FOR_SPACE].tolist()
        return [*(self._problem.T * _SHARES_FOR_SPACE).tolist(), *kinks, *self._times]

    def _run(self, degree: int, in_time: int, breakpoints: Breakpoints, tolerance: float, adapts: bool) -> Trajectory:
        """One run with `degree` in space and the degree `in_time` on each element. With `adapts`, it picks elements."""
        problem = self._problem

        def reached(time: float) -> None:
            in_space = f" and {degree} in space" if problem.dimension else ""
            self._progress(f"t = {time:.4g} of {problem.T:g}, with degree {in_time} in time{in_space}")

        try:
            if problem.is_steady:
                return self._steady(degree)
            return march_through(problem, self._space(degree), in_time, breakpoints, tolerance, adapts, reached)
        except Unsolvable:
            if cause := missing_data(problem, Grid.on(problem.domain, degree)):
                raise InputError(f"the solution is NaN or infinite: {cause}.") from None
            raise

    def _adapted(self, degree: int, tolerance: float) -> Trajectory:
        """A run that chooses its own elements, with a degree in time that suits the tolerance."""
        in_time = _HIGHEST_IN_TIME  # with no space this costs nothing, since the time goes into the elements' overhead
        if self._problem.dimension:
            for_the_digits = max(round(3 - 1.1 * math.log10(tolerance)), 6)
            in_time = min(for_the_digits, _HIGHEST_IN_TIME)
        return self._run(degree, in_time, self._breakpoints, tolerance, adapts=True)

    def _on_elements_of(self, other: Trajectory, degree: int, in_time: int, tolerance: float) -> Trajectory:
        return self._run(degree, in_time, replace(self._breakpoints, cuts=other.cuts[1:]), tolerance, adapts=False)

    def on_elements_of(self, other: Trajectory, degree: int, in_time: int) -> Trajectory:
        """A run on the elements of `other`, with these degrees in space and in time, and the tightest tolerance."""
        return self._on_the_same_elements(other, degree, in_time, _TIGHTEST)

    def _enough_for_space(self, degree: int) -> Trajectory:
        """A run that is just accurate enough in time to show the error in space."""
        return self.adapted(degree, max(self._tolerance, _ENOUGH_FOR_SPACE) / _MARGIN)

    def size(self, degree: int) -> float:
        """An estimate of max|u|, from a cheap run of this degree."""
        return float(self._enough_for_space(degree).sizes.max())

    def space_errors(self, degree: int, times: Sequence[float]) -> np.ndarray:
        """The estimated errors in space, with a row for each of these times after 0 and a column for each unknown."""
        if not self._problem.dimension:
            return np.zeros((len(times), len(self._problem.unknowns)))
        own = self._enough_for_space(degree)

        def run(n: int) -> list[Solution]:
            trajectory = self._on_the_same_elements(own, n, own.degree, max(self._tolerance / _MARGIN, _TIGHTEST))
            return list(map(trajectory.solution, times))

        return errors_in_space(self._problem, run, degree, finer_degree(self._problem, degree, self._highest))

    def resolving_degree(self, tolerance: float) -> int:
        """A degree in space that meets the tolerance at the saved times and from T/8 on, or the highest affordable."""
        degree = self.first_degree
        if not self._problem.dimension:
            return degree
        highest = min(self._highest * 3 // 4, LAST_DEGREES[self._problem.dimension])
        while True:
            higher = min(3 * degree // 2, highest)
            if higher <= degree:
                return degree
            errors = self.space_errors(degree, self._times_for_space)
            if errors.max() <= tolerance * self.size(degree):
                return degree
            degree = higher

    def _finer_after_kinks(self, cuts: np.ndarray) -> Breakpoints:
        """The cuts, with more of them in the first element after 0 and after each kink.

        A higher degree gains little on such an element, so its error would otherwise go unseen.
        """
        kinks = np.append(0, self._breakpoints.singular)
        offsets = np.outer(cuts[np.searchsorted(cuts, kinks) + 1] - kinks, _SHARES_OF_A_FIRST_ELEMENT)
        more = (kinks[:, None] + offsets)[offsets > _FEW_ROUNDINGS * kinks[:, None]]
        return replace(self._breakpoints, cuts=np.union1d(cuts[1:], more))

    def in_time(self, degree: int, tolerance: float) -> Resolved:
        """Runs of this degree in space that meet the tolerance in time, if they can.

        Where errors add up or grow, the elements' tolerance is tightened until they do, or until it is the tightest.
        """
        own = max(tolerance / _MARGIN, _TIGHTEST)
        while True:
            rough = self.adapted(degree, own)
            breakpoints = self._finer_after_kinks(rough.cuts)
            for_newton = max(own / _MAGNIFIED, _TIGHTEST)
            best = self._run(degree, rough.degree + _MORE_IN_TIME, breakpoints, for_newton, adapts=False)
            found = Resolved(best, rough, own)
            if found.time_error <= tolerance * found.size or own == _TIGHTEST:
                return found
            own = max(own * tolerance * found.size / found.time_error / _MARGIN, _TIGHTEST)

    def _solution(self, trajectory: Trajectory, **estimates: float) -> Solution:
        final = trajectory.solution(self._problem.T)
        snapshots = tuple(map(trajectory.solution, self._times))
        return replace(final, snapshots=snapshots, _at=trajectory.solution, **estimates)  # type: ignore[arg-type]

    def once(self, degree: int | None) -> Solution:
        """The solution from one run, with no estimates of its errors."""
        return self._solution(self.adapted(degree or self.first_degree, max(self._tolerance / _MARGIN, _TIGHTEST)))

    def solve(self, degree: int | None) -> tuple[Solution, list[str]]:
        """(the solution with its estimated errors, the warnings about it). A degree of None is chosen here."""
        degree = degree or self.resolving_degree(self._tolerance)
        found = self.in_time(degree, self._tolerance)
        in_time = found.errors_at(np.array([self._problem.T, *filter(None, self._times)])).max()
        in_space = float(self.space_errors(degree, self._times_for_space).max())
        solution = self._solution(found.best, time_error=max(found.time_error, float(in_time)), space_error=in_space)
        return solution, list(self._warnings(found, solution))

    def _warnings(self, found: Resolved, solution: Solution) -> Iterator[str]:
        allowed = self._tolerance * found.size
        times, errors = found.history
        if (solution.time_error or 0) > allowed:
            text = f"its error there is about {solution.time_error:.1e}, and max|u| is {found.size:.2g}."
            if found.time_error > _MAGNIFIED * found.tolerance_of_elements * found.size and errors[0] <= allowed:
                text += " The problem magnifies small errors, as a chaotic or an unstable one does."
                text += f" The tolerance holds up to t = {times[errors <= allowed][-1]:.3g}."
            else:
                text += " Doubles allow no less here: take a larger tolerance."
            yield f"the solution is not resolved in time: {text}"
        if (solution.space_error or 0) > allowed:
            yield unresolved_in_space(solution, found.size)
