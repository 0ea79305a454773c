"""A solution's error in space, from runs of a higher and a lower degree."""

from collections.abc import Callable, Sequence

import numpy as np

from cfgen.model.problem import Problem
from cfgen.solver import fcm
from cfgen.solver.collocation import along_each
from cfgen.solver.solution import Solution
from cfgen.study.reference.pulses import unseen_in_space

FIRST_DEGREES = (2, 32, 20, 12)  # by dimension


def distances(first: Sequence[Solution], second: Sequence[Solution]) -> np.ndarray:
    """Between two runs at the same times, on the finer grid: a row for each time, and a column for each unknown."""
    coarse, fine = sorted((first, second), key=lambda run: run[0].degree)
    matrices = coarse[0].grid.interpolation_to(fine[0].grid)
    gaps = [along_each(matrices, a.values) - b.values for a, b in zip(coarse, fine) if a.time > 0]
    return np.abs(gaps).reshape(len(gaps), len(fine[0].unknowns), -1).max(axis=2)


def finer_degree(problem: Problem, degree: int, highest: int | None = None) -> int:
    """A degree to compare with. At the limit of size it has to be a coarser one."""
    finer = degree + max(4, degree // (2 if problem.dimension == 1 else 4))
    return finer if finer <= (highest or fcm.highest_degree(problem)) else 3 * degree // 4


def errors_in_space(problem: Problem, run: Callable[[int], Sequence[Solution]], degree: int, finer: int) -> np.ndarray:
    """With a row for each time of a run, and a column for each unknown."""
    coarser = max(2, min(degree - 1, degree**2 // finer))
    gaps, wider = (distances(run(degree), run(n)) for n in (finer, coarser))
    # Where the gaps shrink slowly, as for rough data, the finer run has an error of its own to add.
    seen = gaps / (1 - min(gaps.max() / wider.max(), 0.75)) if wider.any() else gaps
    return seen + unseen_in_space(problem, (degree, finer))


def unresolved_in_space(solution: Solution, size: float) -> str:
    amount = f"its error there is about {solution.space_error:.1e}, and max|u| is {size:.2g}"
    return f"the solution is not resolved in space: {amount}. Take a degree above {solution.degree}, or smoother data."
