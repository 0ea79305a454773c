"""`cfgen.solve`: Problem -> runs -> error estimates -> checks of the data -> Solution."""

import warnings
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cfgen.errors import AccuracyWarning, InputError
from cfgen.model.clock import read_grading
from cfgen.model.numbers import count, positive
from cfgen.model.options import SOLVE_TOLERANCE
from cfgen.model.problem import Problem
from cfgen.model.theory import Orders
from cfgen.output.progress import in_a_notebook
from cfgen.solver import fcm
from cfgen.solver.solution import Solution
from cfgen.study.reference.compatibility import corner_warnings, start_warnings
from cfgen.study.reference.refinement import Refinement
from cfgen.study.stability import stability_warnings

_MOST_SAVED = 2**27  # numbers


def _checked_times(times: Iterable[float], problem: Problem, degree: int) -> list[float]:
    try:
        saved = sorted({float(time) for time in np.ravel(np.asarray(times))})
    except (TypeError, ValueError):
        raise InputError("the times must be a list of numbers.") from None
    for time in saved:
        if not 0 <= time <= problem.T * (1 + 1e-12):
            raise InputError(f"the time {time:g} is outside 0:{problem.T:g}, the interval that is solved.")
    if len(saved) > 10**4 or len(saved) * (degree + 1) ** problem.dimension > _MOST_SAVED:
        raise InputError(f"too many times to save: the limit is 10,000, and {_MOST_SAVED:,} values in all.")
    return saved


def solve(
    problem: Problem,
    steps: int | None = None,
    degree: int | None = None,
    *,
    times: Iterable[float] = (),
    tolerance: float = SOLVE_TOLERANCE,
    estimate: bool = True,
    grading: float | None = None,
) -> Solution:
    """u at T, with u at other `times` as its `snapshots`, and estimates of its error.

    Steps or a degree that are not given are raised until the error is below `tolerance` times max|u|. What is left to
    doubt is in `warnings`, and is issued as an AccuracyWarning. `estimate=False` makes one run and no checks.

    The times are T (k/steps)^grading. By default they are even for the kernel cf, and else suit a u like t^alpha.
    """
    steps, degree = (
        level if level is None else count(level, name) for level, name in ((steps, "steps"), (degree, "degree"))
    )
    fcm.check_solvable(problem)
    grading = Orders.usual(problem.form).grading if grading is None else read_grading(grading)
    saved = _checked_times(times, problem, degree or 32)
    with in_a_notebook() as progress:
        refinement = Refinement(problem, saved, positive(tolerance, "tolerance"), grading, progress)
        if not estimate:
            return refinement.run(steps or refinement.first_steps, degree or refinement.first_degree)
        solution = refinement.solve(steps, degree)
    unstable = stability_warnings(problem, float(np.abs(solution.values).max()), solution.steps)
    doubts = (*start_warnings(problem, solution), *corner_warnings(problem), *unstable, *refinement.warnings(solution))
    for doubt in doubts:
        warnings.warn(doubt, AccuracyWarning, stacklevel=2)
    return replace(solution, warnings=doubts)
