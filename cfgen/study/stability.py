"""Whether a problem magnifies small errors so much that no solver could be judged on it."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, cached_property

import numpy as np

from cfgen.errors import InputError, Unsolvable
from cfgen.model.fields import Field
from cfgen.model.form import can_jump
from cfgen.model.problem import Problem
from cfgen.model.time_mesh import TimeMesh
from cfgen.solver import fcm
from cfgen.solver.collocation import Grid
from cfgen.study.judging.judgement import Cause, Judgement, because
from cfgen.study.scales import size_of

HOPELESS = 1e7  # a magnification at which no order is to be trusted
SUSPECT = 1e3  # a magnification that may explain why a study does not pass
_DEGREES = (2, 24, 12, 10)  # by dimension
_LOOKS = 50  # the number of times at which the equation is linearised
_NUDGE = 1e-10  # of max|u|: the perturbation of u(0), far above round-off and small enough to stay linear
_NEARLY_SINGULAR = 0.05  # of the least eigenvalue at the start


def _magnification(problem: Problem, size: float, steps: int, degree: int) -> float:
    """The factor by which a small change of u(0) has grown at T, or max|u(T)| / `size` if that is larger."""
    nudge = _NUDGE * (size or 1)

    def nudged(*point: np.ndarray) -> np.ndarray:
        shares = ((x - low) / (high - low) for x, (low, high) in zip(point, problem.domain))
        return problem.initial(*point) + nudge * math.prod(s * (1 - s) * (3 + 4 * s) for s in shares)

    plain = fcm.solve(problem, steps, degree).values
    perturbed = fcm.solve(problem.changed(initial=nudged), steps, degree).values
    growth = max(float(np.abs(perturbed - plain).max()) / nudge, float(np.abs(plain).max()) / (size or 1))
    return growth if math.isfinite(growth) else math.inf


def _can_turn_singular(problem: Problem) -> bool:
    """Whether the equation is of a kind that can turn singular.

    Without u_t, each instant is an elliptic problem. Where that is singular, solutions can branch.
    """
    return can_jump(problem.form) and problem.form.structure in ("linear", "nonlinear")


def _matrices(problem: Problem, grid: Grid, path: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """The matrix of an implicit step, linearised about each state of `path`."""
    from cfgen.solver.stepwise import StepwiseMarch

    dt = problem.T / _LOOKS
    return StepwiseMarch(problem, grid, TimeMesh(dt, problem.T), fcm.l1_memories(problem, dt)).linearised(path)


def _sign_changes(matrices: Iterable[np.ndarray]) -> np.ndarray:
    """The indices of the matrices after which the determinant changes sign."""
    return np.flatnonzero(np.diff([np.linalg.slogdet(matrix)[0] for matrix in matrices]))


def _singular_time(exact: Field, problem: Problem) -> float | None:
    """The first time at which the determinant, linearised about u, changes sign on two grids alike, or None."""
    times = np.linspace(0, problem.T, _LOOKS + 1)[1:]
    first_changes = []
    for degree in (_DEGREES[problem.dimension], 4 * _DEGREES[problem.dimension] // 3):
        grid = Grid.on(problem.domain, degree)
        matrices = _matrices(problem, grid, (exact(*grid.points, t) for t in times))
        changes = _sign_changes(matrices)
        if not len(changes):
            return None
        first_changes.append(changes[0])
    return times[first_changes[1]] if abs(first_changes[1] - first_changes[0]) <= 1 else None


def _nearly_singular_time(problem: Problem) -> float | None:
    """The time at which the equation, linearised about a computed solution, is nearly singular, or None.

    An eigenvalue passes through zero, or only dips to it, where a computed solution turns off to another branch.
    """
    times = np.linspace(0, problem.T, _LOOKS + 1)[1:]
    degree = _DEGREES[problem.dimension]
    path = []
    with suppress(Unsolvable):  # Newton's method may fail past such a time
        for solution in fcm.at_steps(problem, 4 * _LOOKS, degree, 1, range(4, 4 * _LOOKS + 1, 4)):
            path.append(solution.values)
    matrices = list(_matrices(problem, Grid.on(problem.domain, degree), path))
    if not matrices:
        return None
    changes = _sign_changes(matrices)
    if len(changes):
        return times[changes[0]]
    least = np.array([np.abs(np.linalg.eigvals(matrix)).min() for matrix in matrices])
    return times[least.argmin()] if least.min() < _NEARLY_SINGULAR * least[0] else None


def stability_warnings(problem: Problem, size: float, steps: int) -> Iterator[str]:
    """Yields a warning if a problem whose solution is not known is nearly singular or unstable."""
    if is_proven_stable(problem):
        return
    with np.errstate(all="ignore"), suppress(InputError, np.linalg.LinAlgError):
        time = _nearly_singular_time(problem) if _can_turn_singular(problem) else None
        if time:
            yield f"the equation is nearly singular at t = {time:.2g}, where solutions can branch: u is one of them."
            return
        growth = _magnification(problem, size, steps, _DEGREES[problem.dimension])
        if growth > HOPELESS:
            yield f"the problem is unstable: a small change of the data grows about {growth:.0e} times by T."


def is_proven_stable(problem: Problem) -> bool:
    """Whether the problem is steady, or is diffusion with no negative coefficient on a side.

    A steady problem has no time in which an error could grow.
    """
    return problem.is_steady or (problem.is_diffusion and all(side.coefficient >= 0 for side in problem.sides.values()))


class Stability:
    """The stability of a problem about its exact solution."""

    def __init__(self, exact: Field, problem: Problem) -> None:
        self._exact = exact
        self._problem = problem
        self.doubt = cache(self._doubt)

    @cached_property
    def _singular_at(self) -> float | None:
        return _singular_time(self._exact, self._problem) if _can_turn_singular(self._problem) else None

    def _doubt(self, steps: int, limit: float) -> Judgement | None:
        """An inconclusive verdict if the problem turns singular or magnifies errors `limit` times, else None."""
        problem = self._problem
        if is_proven_stable(problem):
            return None
        try:
            with np.errstate(all="ignore"):
                fcm.check_solvable(problem)
                first_step = fcm.solve(problem.changed(T=problem.T / steps), 1, 4)
                if not np.isfinite(first_step.values).all():
                    return None  # the data are at fault, and not any growth
                if time := self._singular_at:
                    return self.unstable(
                        f"is unstable: it turns singular near t = {time:.2g}, where u can branch", time
                    )
                growth = _magnification(problem, size_of(self._exact, problem), steps, _DEGREES[problem.dimension])
        except InputError:
            return None
        if growth < limit:
            return None
        amount = f"about {growth:.0e} times" if growth < math.inf else "without bound"
        return self.unstable(f"is unstable: a small error grows {amount} by T")

    def unstable(self, finding: str, until: float | None = None) -> Judgement:
        """The inconclusive verdict on an unstable problem. It suggests a quarter of `until`, or of T, as the end."""
        advice = f"Try a smaller solution, a weaker reaction, or --T {(until or self._problem.T) / 4:.1g}."
        return because(Cause.UNSTABLE, "inconclusive", f"The problem {finding}.", advice)
