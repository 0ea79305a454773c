"""Whether a problem magnifies small errors so much that no solver could be judged on it."""

import math

import numpy as np

from cfgen.errors import InputError
from cfgen.problem import Problem
from cfgen.solver import fcm
from cfgen.study.verdict import Judgement

HOPELESS = 1e7  # a magnification at which no order is to be trusted
SUSPECT = 1e3  # one that may explain why a study does not pass


def _magnification(problem: Problem, size: float, steps: int, degree: int) -> float:
    nudge = 1e-10 * (size or 1)

    def nudged(*point: np.ndarray) -> np.ndarray:
        shares = ((x - low) / (high - low) for x, (low, high) in zip(point, problem.domain))
        return problem.initial(*point) + nudge * math.prod(s * (1 - s) * (3 + 4 * s) for s in shares)

    plain, other = (fcm.solve(each, steps, degree).values for each in (problem, problem.changed(initial=nudged)))
    growth = max(float(np.abs(other - plain).max()) / nudge, float(np.abs(plain).max()) / (size or 1))
    return growth if math.isfinite(growth) else math.inf


def instability(problem: Problem, size: float, steps: int, limit: float) -> Judgement | None:
    if problem.is_diffusion and all(side.coefficient >= 0 for side in problem.sides.values()):
        return None  # the paper proves it stable
    try:
        with np.errstate(all="ignore"):
            growth = _magnification(problem, size, steps, (2, 24, 12, 10)[problem.dimension])
    except InputError:
        return None
    if growth < limit:
        return None
    amount = f"about {growth:.0e} times" if growth < math.inf else "without bound"
    reason = f"The problem is unstable: a small error grows {amount} by T, so try a weaker reaction or a shorter T."
    return Judgement("inconclusive", reason)
