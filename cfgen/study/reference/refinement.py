"""A solution's errors in time and in space, from runs on other levels."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from cfgen.errors import InputError
from cfgen.model.problem import Problem
from cfgen.output.progress import Progress, silent
from cfgen.solver import fcm
from cfgen.solver.collocation import Grid, along_each
from cfgen.solver.solution import Solution
from cfgen.study.reference.pulses import unseen_share
from cfgen.study.scales import memory_steps

_MOST_WORK = 3e8  # in one run that cfgen chose


def _distances(first: Solution, second: Solution) -> np.ndarray:
    """On the nodes of the finer grid, with a row for T and for each saved time, and a column for each unknown."""
    coarse, fine = sorted((first, second), key=lambda solution: solution.degree)
    matrices = coarse.grid.interpolation_to(fine.grid)
    pairs = zip((coarse, *coarse.snapshots), (fine, *fine.snapshots))
    gaps = [along_each(matrices, a.values) - b.values for a, b in pairs if a.time > 0]
    return np.abs(gaps).reshape(len(gaps), len(fine.unknowns), -1).max(axis=2)


def _distance(first: Solution, second: Solution) -> float:
    return float(_distances(first, second).max())


def finer_degree(problem: Problem, degree: int) -> int:
    """A degree to compare with. At the limit of size it has to be a coarser one."""
    finer = degree + max(4, degree // (2 if problem.dimension == 1 else 4))
    return finer if finer <= fcm.highest_degree(problem) else 3 * degree // 4


class Refinement:
    def __init__(
        self, problem: Problem, times: Sequence[float], tolerance: float, grading: float, progress: Progress = silent
    ) -> None:
        self._grading, self._progress = grading, progress
        self._problem, self._times, self._tolerance, self.run = problem, times, tolerance, cache(self._run)
        self.first_degree = (2, 32, 20, 12)[problem.dimension]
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
            raise InputError(f"the solution is NaN or infinite: {self._why_not_finite(solution.grid, steps)}.")
        return solution

    def _why_not_finite(self, grid: Grid, steps: int) -> str:
        problem, inside = self._problem, grid.inner_points
        with np.errstate(all="ignore"):
            if not np.isfinite(problem.initial(*grid.points)).all():
                return "the initial data are not finite and real everywhere"
            for t in np.linspace(0, problem.T, min(steps, 1000) + 1)[1:]:
                data = {
                    f"the data on {name}": s.data(*grid.face_points(name), t)
                    for name, s in problem.own_sides.items()
                    if s.data
                }
                for what, values in {"the values of the forcing": problem.forcing(*inside, t), **data}.items():
                    if not np.isfinite(values).all():
                        return f"{what} are not finite and real at t = {t:.4g}"
        return "the data are not finite at some step, or the problem is unstable"

    def size(self, solution: Solution) -> float:
        saved = (self._problem.initial(*solution.grid.points), *(s.values for s in (solution, *solution.snapshots)))
        return max(float(np.abs(values).max()) for values in saved)

    def _estimated(self, steps: int, degree: int) -> Solution:
        """Long runs are compared with much shorter ones, so that the estimate costs little."""
        solution, share = self.run(steps, degree), 16 if steps >= 64 * max(64, memory_steps(self._problem)) else 2
        in_time = self._time_error(solution, share)
        if share > 2 and in_time > 1e-3 * self._tolerance * self.size(solution):
            in_time = self._time_error(solution, 2)
        in_time = max(in_time, self.size(solution) * unseen_share(self._problem, steps))
        in_space = (
            float(self.space_errors(max(1, steps // (2 * share)), degree).max()) if self._problem.dimension else 0.0
        )
        return replace(solution, time_error=in_time, space_error=in_space)

    def space_errors(self, steps: int, degree: int) -> np.ndarray:
        """With a row for T and for each saved time, and a column for each unknown."""
        finer = finer_degree(self._problem, degree)
        coarser = max(2, min(degree - 1, degree**2 // finer))
        gaps, wider = (_distances(self.run(steps, degree), self.run(steps, n)) for n in (finer, coarser))
        # Where the gaps shrink slowly, as for rough data, the finer run has an error of its own to add.
        return gaps / (1 - min(gaps.max() / wider.max(), 0.75)) if wider.any() else gaps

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
            allowed, higher = self._tolerance * self.size(solution), min(3 * n // 2, self.highest_degree)
            if not degree and (solution.space_error or 0) > allowed and n < higher and m < self._most_steps(higher):
                n = higher
            elif not steps and (solution.time_error or 0) > allowed and 4 * m <= self._most_steps(n):
                m *= 4
            else:
                return solution

    def warnings(self, solution: Solution) -> Iterator[str]:
        size = self.size(solution)
        for where, error, advice in (
            ("time", solution.time_error, f"Take more than {solution.steps:,} steps"),
            ("space", solution.space_error, f"Take a degree above {solution.degree}, or smoother data"),
        ):
            if error and error > self._tolerance * size:
                amount = f"its error there is about {error:.1e}, and max|u| is {size:.2g}"
                yield f"the solution is not resolved in {where}: {amount}. {advice}."
        if solution.steps < (needed := memory_steps(self._problem)):
            yield f"the steps are longer than the memory, so the error is uncertain: take {math.ceil(needed):,}."
