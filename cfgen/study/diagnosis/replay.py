"""cfgen's own scheme with a fault in it, as errors at a solver's points and times."""

import math
from collections.abc import Hashable, Sequence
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

_HIGHEST_DEGREE = (2, 96, 32, 16)  # by dimension
_SPARE_DEGREES = 6  # a faulty solution is less smooth than u
_MOST_POINTS = 2000
_MOST_WORK = 1e8  # of one run, beyond the usual ones
_MOST_STEPS = 2560  # of such a run
_LONG_RUN = 1000  # steps
_STEADY = 0.1  # how much |log(faulty D^alpha t / right D^alpha t)| may grow from _LONG_RUN steps to their square


def no_fault(scheme: Scheme) -> Scheme:
    """The variant that leaves the scheme as it is."""
    return scheme


def _derivative_of_t(scheme: Scheme) -> float:
    """The sum of all fractional derivatives of t, at T."""
    memories = scheme.memories[: len(scheme.problem.form.orders)]
    terms = [term for memory in memories for term in memory]
    sums = [-math.expm1(-term.exponent * scheme.steps) / term.loss if term.loss else scheme.steps for term in terms]
    return scheme.dt * sum(term.gain * total for term, total in zip(terms, sums))


def sample_indices(points: np.ndarray) -> np.ndarray:
    """The indices of at most `_MOST_POINTS` of the points, evenly spread. With no space, it is the one index 0."""
    if not len(points):
        return np.zeros(1, int)
    return np.unique(np.linspace(0, points.shape[1] - 1, _MOST_POINTS).astype(int))


class Replay:
    """Solves the user's problem by cfgen's own scheme with any fault in it, and keeps each solution."""

    def __init__(self, runs: Runs) -> None:
        problem = self.problem = runs.problem
        fcm.check_solvable(problem)
        highest = _HIGHEST_DEGREE[problem.dimension]
        resolving = runs.truth.spectrum(problem, highest).degree or highest
        self._degree = min(resolving + _SPARE_DEGREES, highest)
        self._whole = runs.truth.whole
        self._exact = runs.exact
        self._unknown = runs.unknown
        self.noise = ROUND_OFF * (runs.size or 1)
        self.first_steps = usual_steps(problem)[0]
        self._solutions = cache(self._solve)
        self._known_exact: dict[Hashable, np.ndarray] = {}

    def _solve(self, variant: Variant, steps: int, cells: int, shares: tuple[float, ...]) -> list[Solution]:
        scheme = variant(Scheme.right(self.problem, self._whole, steps, cells))
        return [solution[self._unknown] for solution in scheme.run_through(self._degree, shares)]

    def exact(self, points: np.ndarray, times: Sequence[float]) -> np.ndarray:
        """u at the points, with a row for each time."""
        return np.array([np.ravel(self._exact(*points, time)) for time in times])

    def _cached_exact(self, points: np.ndarray, times: Sequence[float]) -> np.ndarray:
        """`exact`, evaluated only once for the points and times that all faults are compared at."""
        key = (points.shape, points.tobytes(), tuple(times))
        if key not in self._known_exact:
            self._known_exact[key] = self.exact(points, times)
        return self._known_exact[key]

    def errors(
        self, variant: Variant, steps: int, points: np.ndarray, times: Sequence[float], cells: int = 1
    ) -> np.ndarray:
        """The faulty scheme's solution minus u at the points, with a row for each time.

        `cells` are the solver's, for a fault whose size depends on them.
        """
        solutions = self._solutions(variant, steps, cells, tuple(time / self.problem.T for time in times))
        values = np.array([np.ravel(solution(*points)) for solution in solutions])
        if not np.isfinite(values).all():
            raise Unsolvable("the run broke down")
        return values - self._cached_exact(points, times)

    def has_own_limit(self, variant: Variant) -> bool:
        """Whether the fault has a limit by which it can be told from others.

        It has none if D^alpha fades away or grows without bound as the steps shrink. Many slips share those two limits.
        """

        def excess(steps: int) -> float:
            right = Scheme.right(self.problem, self._whole, steps)
            own = _derivative_of_t(variant(right))
            usual = _derivative_of_t(right)
            return abs(math.log(own / usual)) if own > 0 else math.inf

        return not self.problem.form.orders or excess(_LONG_RUN**2) < excess(_LONG_RUN) + _STEADY

    def affords(self, steps: int) -> bool:
        """Whether a run with so many steps is cheap enough."""
        is_cheap = steps <= _MOST_STEPS and steps * fcm.step_cost(self.problem, self._degree) <= _MOST_WORK
        return is_cheap or steps <= 8 * self.first_steps
