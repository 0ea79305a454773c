"""cfgen's own scheme with a fault in it, as errors at a solver's points and times."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from cfgen.errors import Unsolvable
from cfgen.solver import fcm
from cfgen.solver.solution import Solution
from cfgen.study.estimating.series import ROUND_OFF
from cfgen.study.faults.fault import Variant
from cfgen.study.faults.scheme import Scheme
from cfgen.study.runs import Runs
from cfgen.study.scales import usual_steps

_HIGHEST_DEGREE, _SPARE_DEGREES = (2, 96, 32, 16), 6  # a faulty solution is less smooth than u
_MOST_POINTS = 2000
_MOST_WORK, _MOST_STEPS = 1e8, 2560  # of one run, beyond the usual ones
_LONG_RUN, _STEADY = 1000, 0.1  # steps, and the growth of a logarithm from those to their square


def no_fault(scheme: Scheme) -> Scheme:
    return scheme


def _weight_of_a_ramp(scheme: Scheme) -> float:
    """The sum of all fractional derivatives of t, at T."""
    memories = scheme.memories[: len(scheme.problem.form.orders)]
    terms = [term for memory in memories for term in memory]
    sums = [-math.expm1(-term.exponent * scheme.steps) / term.loss if term.loss else scheme.steps for term in terms]
    return scheme.dt * sum(term.gain * total for term, total in zip(terms, sums))


def some_of(points: np.ndarray) -> np.ndarray:
    """The indices of as many points as are worth comparing."""
    return np.unique(np.linspace(0, points.shape[1] - 1, _MOST_POINTS).astype(int)) if len(points) else np.zeros(1, int)


class Replay:
    def __init__(self, runs: Runs) -> None:
        problem = self.problem = runs.problem
        fcm.check_solvable(problem)
        highest = _HIGHEST_DEGREE[problem.dimension]
        self._degree = min((runs.truth.spectrum(problem, highest).degree or highest) + _SPARE_DEGREES, highest)
        self._whole, self._exact, self._unknown = runs.truth.whole, runs.exact, runs.unknown
        self.noise = ROUND_OFF * (runs.size or 1)
        self.first_steps = usual_steps(problem)[0]
        self._solutions = cache(self._solve)

    def _solve(self, variant: Variant, steps: int, cells: int, shares: tuple[float, ...]) -> list[Solution]:
        scheme = variant(Scheme.right(self.problem, self._whole, steps, cells))
        return [solution[self._unknown] for solution in scheme.run_through(self._degree, shares)]

    def exact(self, points: np.ndarray, times: Sequence[float]) -> np.ndarray:
        return np.array([np.ravel(self._exact(*points, time)) for time in times])

    def errors(
        self, variant: Variant, steps: int, points: np.ndarray, times: Sequence[float], cells: int = 1
    ) -> np.ndarray:
        """A row for each time. `cells` are the solver's, for a fault whose size depends on them."""
        solutions = self._solutions(variant, steps, cells, tuple(time / self.problem.T for time in times))
        values = np.array([np.ravel(solution(*points)) for solution in solutions])
        if not np.isfinite(values).all():
            raise Unsolvable("the run broke down")
        return values - self.exact(points, times)

    def has_own_limit(self, variant: Variant) -> bool:
        """Not if D^alpha fades away or swells without bound as the steps shrink. Many slips share those two limits."""

        def excess(steps: int) -> float:
            right = Scheme.right(self.problem, self._whole, steps)
            own, usual = (_weight_of_a_ramp(scheme) for scheme in (variant(right), right))
            return abs(math.log(own / usual)) if own > 0 else math.inf

        return not self.problem.form.orders or excess(_LONG_RUN**2) < excess(_LONG_RUN) + _STEADY

    def affords(self, steps: int) -> bool:
        is_cheap = steps <= _MOST_STEPS and steps * fcm.step_cost(self.problem, self._degree) <= _MOST_WORK
        return is_cheap or steps <= 8 * self.first_steps
