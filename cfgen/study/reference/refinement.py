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
from cfgen.study.reference.in_space import FIRST_DEGREES, distances, errors_in_space, finer_degree, unresolved_in_space
from cfgen.study.reference.pulses import unseen_share
from cfgen.study.scales import memory_steps

_MOST_WORK = 3e8  # in one run that cfgen chose


def _saved(solution: Solution) -> list[Solution]:
    return [solution, *solution.snapshots]


def _distance(first: Solution, second: Solution) -> float:
    return float(distances(_saved(first), _saved(second)).max())


class Refinement:
    def __init__(
        self, problem: Problem, times: Sequence[float], tolerance: float, grading: float, progress: Progress = silent
    ) -> None:
        self._grading, self._progress = grading, progress
        self._problem = problem
        self._times = times
        self._tolerance = tolerance
        self.run = cache(self._run)
        self.first_degree = FIRST_DEGREES[problem.dimension]
        self.highest_degree = min(fcm.highest_degree(problem) * 2 // 3, (2, 512, 96, 32)[problem.dimension])
        self.first_steps = 1000 * math.ceil(
            min(4 * memory_steps(problem) / 1000 + 1e-9, self._most_steps(self.first_degree) / 1000)
        )

    def _most_steps(self, degree: int) -> float:
        return min(_MOST_WORK / fcm.step_cost(self._problem, degree, self._grading), 2e6)

    def _run(self, steps: int, degree: int) -> Solution:
        self._progress(f"{steps:,} steps" + f" and degree {degree}" * bool(self._problem.dimension))
        solution = fcm.solve(self._problem, steps, degree, self._times, self._grading)
        if not np.isfinite(solution.values).all():
            cause = (
                missing_data(self._problem, solution.grid)
                or "the data are not finite at some step, or the problem is unstable"
            )
            raise InputError(f"the solution is NaN or infinite: {cause}.")
        return solution

    def size(self, solution: Solution) -> float:
        saved = (self._problem.initial(*solution.grid.points), *(s.values for s in (solution, *solution.snapshots)))
        return max(float(np.abs(values).max()) for values in saved)

    def _estimated(self, steps: int, degree: int) -> Solution:
        """Long runs are compared with much shorter ones, so that the estimate costs little."""
        solution = self.run(steps, degree)
        share = 16 if steps >= 64 * max(64, memory_steps(self._problem)) else 2
        in_time = self._time_error(solution, share)
        if share > 2 and in_time > 1e-3 * self._tolerance * self.size(solution):
            in_time = self._time_error(solution, 2)
        in_time = max(in_time, self.size(solution) * unseen_share(self._problem, steps))
        in_space = (
            float(self.space_errors(max(1, steps // (2 * share)), degree).max()) if self._problem.dimension else 0.0
        )
        return replace(solution, time_error=in_time, space_error=in_space)

    def space_errors(self, steps: int, degree: int) -> np.ndarray:
        return errors_in_space(
            self._problem, lambda n: _saved(self.run(steps, n)), degree, finer_degree(self._problem, degree)
        )

    def _time_error(self, solution: Solution, share: int) -> float:
        steps, degree = solution.steps, solution.degree or 2
        if steps < 8:
            return 8 / 7 * _distance(solution, self.run(8 * steps, degree))
        near, far = (self.run(steps // k, degree) for k in (share, 2 * share))
        gap, wider = (float(np.abs(solution.values - run.values).max()) for run in (near, far))
        # For order p the gaps are as (steps/m)^p - 1.
        orders = np.linspace(0.5, 2, 31)
        growths = ((steps / far.steps) ** orders - 1) / ((steps / near.steps) ** orders - 1)
        order = np.interp(wider / gap, growths, orders) if gap else 2
        return _distance(solution, near) / float((steps / near.steps) ** order - 1)

    def solve(self, steps: int | None, degree: int | None) -> Solution:
        m, n = steps or self.first_steps, degree or self.first_degree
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
        size = self.size(solution)
        if (solution.time_error or 0) > self._tolerance * size:
            amount = f"its error there is about {solution.time_error:.1e}, and max|u| is {size:.2g}"
            yield f"the solution is not resolved in time: {amount}. Take more than {solution.steps:,} steps."
        if (solution.space_error or 0) > self._tolerance * size:
            yield unresolved_in_space(solution, size)
        if solution.steps < (needed := memory_steps(self._problem)):
            yield f"the steps are longer than the memory, so the error is uncertain: take {math.ceil(needed):,}."
