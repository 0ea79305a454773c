"""L1's solution to a tolerance, with its errors in time and in space, from runs on other levels."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from cfgen.errors import InputError
from cfgen.model.problem import Problem
from cfgen.output.progress import Progress, silent
from cfgen.solver import fcm
from cfgen.solver.solution import Solution
from cfgen.study.reference.compatibility import missing_data
from cfgen.study.reference.in_space import (
    FIRST_DEGREES,
    LAST_DEGREES,
    distances,
    errors_in_space,
    finer_degree,
    unresolved_in_space,
)
from cfgen.study.reference.pulses import unseen_share
from cfgen.study.scales import memory_steps

_MOST_WORK = 3e8  # in one run that cfgen chose
_MOST_STEPS = 2e6  # in such a run


def _saved(solution: Solution) -> list[Solution]:
    """The solution at T, and then those at the saved times."""
    return [solution, *solution.snapshots]


def _distance(first: Solution, second: Solution) -> float:
    return float(distances(_saved(first), _saved(second)).max())


class Refinement:
    """Solves by L1, with more steps and a higher degree until the estimated errors are within the tolerance."""

    def __init__(
        self, problem: Problem, times: Sequence[float], tolerance: float, grading: float, progress: Progress = silent
    ) -> None:
        self._grading = grading
        self._progress = progress
        self._problem = problem
        self._times = times
        self._tolerance = tolerance
        self.run = cache(self._run)
        self.first_degree = FIRST_DEGREES[problem.dimension]
        self.highest_degree = min(fcm.highest_degree(problem) * 2 // 3, LAST_DEGREES[problem.dimension])
        thousands = min(4 * memory_steps(problem) / 1000 + 1e-9, self._most_steps(self.first_degree) / 1000)
        self.first_steps = 1000 * math.ceil(thousands)

    def _most_steps(self, degree: int) -> float:
        return min(_MOST_WORK / fcm.step_cost(self._problem, degree, self._grading), _MOST_STEPS)

    def _run(self, steps: int, degree: int) -> Solution:
        in_space = f" and degree {degree}" if self._problem.dimension else ""
        self._progress(f"{steps:,} steps{in_space}")
        solution = fcm.solve(self._problem, steps, degree, self._times, self._grading)
        if not np.isfinite(solution.values).all():
            cause = (
                missing_data(self._problem, solution.grid)
                or "the data are not finite at some step, or the problem is unstable"
            )
            raise InputError(f"the solution is NaN or infinite: {cause}.")
        return solution

    def size(self, solution: Solution) -> float:
        """max|u| over t = 0, the saved times and T."""
        saved = (self._problem.initial(*solution.grid.points), *(each.values for each in _saved(solution)))
        return max(float(np.abs(values).max()) for values in saved)

    def _estimated(self, steps: int, degree: int) -> Solution:
        """A run with estimates of its errors. A long run is compared with much shorter ones, which costs little."""
        solution = self.run(steps, degree)
        ratio = 16 if steps >= 64 * max(64, memory_steps(self._problem)) else 2
        in_time = self._time_error(solution, ratio)
        if ratio > 2 and in_time > 1e-3 * self._tolerance * self.size(solution):
            in_time = self._time_error(solution, 2)
        in_time = max(in_time, self.size(solution) * unseen_share(self._problem, steps))
        in_space = 0.0
        if self._problem.dimension:
            fewer_steps = max(1, steps // (2 * ratio))
            in_space = float(self.space_errors(fewer_steps, degree).max())
        return replace(solution, time_error=in_time, space_error=in_space)

    def space_errors(self, steps: int, degree: int) -> np.ndarray:
        """The estimated errors in space, with a row for T and each saved time, and a column for each unknown."""
        return errors_in_space(
            self._problem, lambda n: _saved(self.run(steps, n)), degree, finer_degree(self._problem, degree)
        )

    def _time_error(self, solution: Solution, ratio: int) -> float:
        """The estimated error in time, from runs with `ratio` and 2 * `ratio` times fewer steps.

        A very short run is compared with a longer one.
        """
        steps = solution.steps
        degree = solution.degree or 2
        if steps < 8:
            return 8 / 7 * _distance(solution, self.run(8 * steps, degree))
        near = self.run(steps // ratio, degree)
        far = self.run(steps // (2 * ratio), degree)
        gap = float(np.abs(solution.values - near.values).max())
        wider = float(np.abs(solution.values - far.values).max())
        # For order p the gaps are as (steps/m)^p - 1.
        orders = np.linspace(0.5, 2, 31)
        growths = ((steps / far.steps) ** orders - 1) / ((steps / near.steps) ** orders - 1)
        order = np.interp(wider / gap, growths, orders) if gap else 2
        return _distance(solution, near) / float((steps / near.steps) ** order - 1)

    def solve(self, steps: int | None, degree: int | None) -> Solution:
        """The solution with its estimated errors. Steps or a degree of None are raised as needed, while affordable."""
        m = steps or self.first_steps
        n = degree or self.first_degree
        while True:
            solution = self._estimated(m, n)
            allowed = self._tolerance * self.size(solution)
            higher = min(3 * n // 2, self.highest_degree)
            if not degree and (solution.space_error or 0) > allowed and n < higher and m < self._most_steps(higher):
                n = higher
            elif not steps and (solution.time_error or 0) > allowed and 4 * m <= self._most_steps(n):
                m *= 4
            else:
                return solution

    def warnings(self, solution: Solution) -> Iterator[str]:
        """Warnings about a solution that misses the tolerance, or whose steps are longer than the memory."""
        size = self.size(solution)
        if (solution.time_error or 0) > self._tolerance * size:
            amount = f"its error there is about {solution.time_error:.1e}, and max|u| is {size:.2g}"
            yield f"the solution is not resolved in time: {amount}. Take more than {solution.steps:,} steps."
        if (solution.space_error or 0) > self._tolerance * size:
            yield unresolved_in_space(solution, size)
        needed = memory_steps(self._problem)
        if solution.steps < needed:
            yield f"the steps are longer than the memory, so the error is uncertain: take {math.ceil(needed):,}."
