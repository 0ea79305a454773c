"""The L1 baseline: the embedded scheme on a user's steps and times, to see whether their errors are L1's."""

from functools import cache

import numpy as np

from cfgen.errors import InputError
from cfgen.model.problem import Problem
from cfgen.solver import fcm
from cfgen.study.estimating.series import FEWEST_LEVELS, Floor, Series, pair_rates
from cfgen.study.measuring.in_time import TimeErrors, measure_in_time
from cfgen.study.measuring.polynomial import points_of
from cfgen.study.plans import TimePlan
from cfgen.study.scales import TargetSolution
from cfgen.study.signed_errors import EarlierErrors, Errors, box_shares, kept_steps

_HIGHEST_DEGREE = (2, 32, 14, 8)  # by dimension
_MOST_WORK = 3e8  # in one run
_LATER = 20  # the number of evenly spread steps at which errors before T are measured
# How far two grids, and their points, may make the errors of one scheme differ.
_SAME_SIZE = 1.2  # as a ratio of errors
_SAME_RATE = 0.05  # as a difference of rates


def are_alike(theirs: Series, baseline: Series) -> bool:
    """Whether the three finest usable levels have the baseline's errors and rates."""
    known = {level.resolution: level for level in baseline.levels if level.error > 0}
    own = theirs.usable[-FEWEST_LEVELS:]
    if len(own) < FEWEST_LEVELS or any(level.resolution not in known for level in own):
        return False
    others = [known[level.resolution] for level in own]
    has_same_sizes = all(1 / _SAME_SIZE < a.error / b.error < _SAME_SIZE for a, b in zip(own, others))
    return has_same_sizes and bool(np.abs(pair_rates(own) - pair_rates(others)).max() <= _SAME_RATE)


class _L1Runs:
    """The embedded L1 scheme as an `ErrorSource`, with the given grading."""

    noise_kind = Floor.ROUND_OFF

    def __init__(self, problem: Problem, truth: TargetSolution, unknown: int, grading: float, over_time: bool) -> None:
        self._problem = problem
        self._exact = truth.parts[unknown]
        self._unknown = unknown
        self._grading = grading
        self._over_time = over_time
        self._errors = cache(self._run)

    def errors(self, steps: int, n: int) -> Errors:
        return self._errors(steps, n)

    def noise(self, steps: int, n: int) -> float:
        return 0

    def _run(self, steps: int, degree: int) -> Errors:
        wanted = kept_steps(steps, _LATER)[1:].tolist() if self._over_time else [steps]
        found = [each[self._unknown] for each in fcm.at_steps(self._problem, steps, degree, self._grading, wanted)]
        rows = np.array([np.ravel(each.values - self._exact(*each.grid.points, each.time)) for each in found])
        points = points_of(found[0].grid)
        times = np.array([each.time for each in found])
        return Errors(points, rows[-1], EarlierErrors.of([(times, rows, times > 0)], box_shares(points)))


class Baseline:
    """Measures L1's errors in time on a problem, in the way that a user's are measured."""

    def __init__(self, problem: Problem, truth: TargetSolution, unknown: int, norm: str) -> None:
        self._problem = problem
        self._truth = truth
        self._norm = norm
        self._runs = cache(lambda grading, over_time: _L1Runs(problem, truth, unknown, grading, over_time))
        self._degree = cache(self._resolving_degree)

    def _resolving_degree(self) -> int:
        highest = _HIGHEST_DEGREE[self._problem.dimension]
        if not self._problem.dimension:
            return highest
        return self._truth.spectrum(self._problem, highest).degree or highest

    def measured(self, plan: TimePlan, grading: float) -> TimeErrors | None:
        """L1's errors on the plan's steps. None where the embedded solver cannot take the problem, or would be slow."""
        own = TimePlan(plan.all_steps, self._degree(), plan.by_differences, plan.over_time)
        if own.steps[-1] * fcm.step_cost(self._problem, own.n, grading) > _MOST_WORK:
            return None
        try:
            return measure_in_time(self._runs(grading, plan.over_time), own, self._norm, Series([]))
        except InputError:
            return None
