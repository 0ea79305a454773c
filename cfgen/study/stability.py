"""Whether a problem magnifies small errors so much that no solver could be judged on it."""

import math

import numpy as np

from cfgen.errors import InputError
from cfgen.problem import Field, Problem
from cfgen.solver import fcm
from cfgen.solver.collocation import Grid
from cfgen.study.scales import size_of
from cfgen.study.verdict import Judgement

HOPELESS = 1e7  # a magnification at which no order is to be trusted
SUSPECT = 1e3  # one that may explain why a study does not pass
_DEGREES = (2, 24, 12, 10)  # by dimension
_LOOKS = 50


def _magnification(problem: Problem, size: float, steps: int, degree: int) -> float:
    nudge = 1e-10 * (size or 1)

    def nudged(*point: np.ndarray) -> np.ndarray:
        shares = ((x - low) / (high - low) for x, (low, high) in zip(point, problem.domain))
        return problem.initial(*point) + nudge * math.prod(s * (1 - s) * (3 + 4 * s) for s in shares)

    plain, other = (fcm.solve(each, steps, degree).values for each in (problem, problem.changed(initial=nudged)))
    growth = max(float(np.abs(other - plain).max()) / nudge, float(np.abs(plain).max()) / (size or 1))
    return growth if math.isfinite(growth) else math.inf


def _singular_time(exact: Field, problem: Problem) -> float | None:
    """Without u_t, each instant is an elliptic problem. Where that is singular, u need not go on as the exact one."""
    if problem.form.has_rate or problem.form.structure not in ("linear", "nonlinear"):
        return None
    from cfgen.solver.stepwise import StepwiseMarch

    dt, times = problem.T / _LOOKS, []
    for degree in (_DEGREES[problem.dimension], 4 * _DEGREES[problem.dimension] // 3):
        march = StepwiseMarch(problem, Grid.on(problem.domain, degree), dt, fcm.l1_memories(problem, dt))
        if (time := march.singular_time(exact, _LOOKS)) is None:
            return None
        times.append(time)
    return times[1] if abs(times[1] - times[0]) < 1.5 * dt else None  # else it is the grid's doing


def is_proven_stable(problem: Problem) -> bool:
    return problem.is_diffusion and all(side.coefficient >= 0 for side in problem.sides.values())


def instability(exact: Field, problem: Problem, steps: int, limit: float) -> Judgement | None:
    if is_proven_stable(problem):
        return None
    try:
        with np.errstate(all="ignore"):
            fcm.check_solvable(problem)
            if time := _singular_time(exact, problem):
                reason = f"The problem is unstable: it turns singular near t = {time:.2g}, where u can branch"
                return Judgement(
                    "inconclusive", f"{reason}, so try a shorter T, a smaller solution or Dirichlet sides."
                )
            growth = _magnification(problem, size_of(exact, problem), steps, _DEGREES[problem.dimension])
    except InputError:
        return None
    if growth < limit:
        return None
    amount = f"about {growth:.0e} times" if growth < math.inf else "without bound"
    reason = f"The problem is unstable: a small error grows {amount} by T, so try a weaker reaction or a shorter T."
    return Judgement("inconclusive", reason)
