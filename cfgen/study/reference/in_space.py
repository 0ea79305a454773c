"""A solution's error in space, from runs of a higher and a lower degree."""

from collections.abc import Callable, Sequence

import numpy as np

from cfgen.model.problem import Problem
from cfgen.solver import fcm
from cfgen.solver.collocation import along_each
from cfgen.solver.solution import Solution
from cfgen.study.reference.pulses import unseen_in_space

FIRST_DEGREES = (2, 32, 20, 12)  # by dimension: where refinement in space starts
LAST_DEGREES = (2, 512, 96, 32)  # by dimension: where it stops at the latest


def distances(first: Sequence[Solution], second: Sequence[Solution]) -> np.ndarray:
    """The largest differences between two runs at the same times, on the finer grid.

    There is a row for each time after 0, and a column for each unknown.
    """
    coarse, fine = sorted((first, second), key=lambda run: run[0].degree)
    matrices = coarse[0].grid.interpolation_to(fine[0].grid)
    gaps = [along_each(matrices, a.values) - b.values for a, b in zip(coarse, fine) if a.time > 0]
    return np.abs(gaps).reshape(len(gaps), len(fine[0].unknowns), -1).max(axis=2)


def finer_degree(problem: Problem, degree: int, highest: int | None = None) -> int:
    """A higher degree to compare with, or a lower one if that would exceed the highest."""
    divisor = 2 if problem.dimension == 1 else 4
    finer = degree + max(4, degree // divisor)
    limit = highest or fcm.highest_degree(problem)
    return finer if finer <= limit else 3 * degree // 4


def errors_in_space(problem: Problem, run: Callable[[int], Sequence[Solution]], degree: int, finer: int) -> np.ndarray:
    """The estimated error in space of run(degree), with a row for each time and a column for each unknown."""
    coarser = max(2, min(degree - 1, degree**2 // finer))
    gaps = distances(run(degree), run(finer))
    wider = distances(run(degree), run(coarser))
    # Where the gaps shrink slowly, as for rough data, the finer run has an error of its own to add.
    seen = gaps / (1 - min(gaps.max() / wider.max(), 0.75)) if wider.any() else gaps
    return seen + unseen_in_space(problem, (degree, finer))


def unresolved_in_space(solution: Solution, size: float) -> str:
    """The warning for a solution whose error in space is too large. `size` is max|u|."""
    amount = f"its error there is about {solution.space_error:.1e}, and max|u| is {size:.2g}"
    return f"the solution is not resolved in space: {amount}. Take a degree above {solution.degree}, or smoother data."
