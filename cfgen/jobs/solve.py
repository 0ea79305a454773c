"""`cfgen.solve`: Problem -> runs -> error estimates -> checks of the data -> Solution."""

import warnings
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cfgen.errors import AccuracyWarning, InputError
from cfgen.model.numbers import count, positive
from cfgen.model.options import SOLVE_TOLERANCE, StudyOptions
from cfgen.model.problem import Problem
from cfgen.model.theory import Orders
from cfgen.model.time_mesh import read_grading
from cfgen.output.progress import Progress, in_a_notebook
from cfgen.solver import fcm
from cfgen.solver.solution import Solution
from cfgen.solver.spectral.element_march import highest_degree as spectral_limit
from cfgen.study.reference.compatibility import corner_warnings, start_warnings
from cfgen.study.reference.refinement import Refinement
from cfgen.study.reference.spectral import SpectralRefinement
from cfgen.study.stability import stability_warnings

_STEPS_TO_PROBE = 1000  # the most steps of a run that probes whether the problem is stable
_MOST_SAVED_TIMES = 10**4
_MOST_SAVED_VALUES = 2**27  # at all the saved times together
_ROUND_OFF = 1e-12  # relative: a time may lie this far beyond T


def _checked_times(times: Iterable[float], problem: Problem, degree: int) -> list[float]:
    """The distinct times at which to keep u, sorted. They must lie in [0, T], and not be too many."""
    try:
        saved = sorted({float(time) for time in np.ravel(np.asarray(times))})
    except (TypeError, ValueError):
        raise InputError("the times must be a list of numbers.") from None
    for time in saved:
        if not 0 <= time <= problem.T * (1 + _ROUND_OFF):
            raise InputError(f"the time {time:g} is outside 0:{problem.T:g}, the interval that is solved.")
    if len(saved) > _MOST_SAVED_TIMES or len(saved) * (degree + 1) ** problem.dimension > _MOST_SAVED_VALUES:
        raise InputError(f"too many times to save: the limit is 10,000, and {_MOST_SAVED_VALUES:,} values in all.")
    return saved


def _choose_scheme(problem: Problem, scheme: str | None, degree: int | None, has_steps: bool) -> str:
    """The scheme in time, "spectral" or "l1".

    By default it is L1 only if steps are given, or if the grid is too large for the spectral scheme.
    """
    if problem.is_steady:
        return "spectral"  # with no time the two are the same, and this one refines the degree alone
    limit = spectral_limit(problem)
    is_too_large = (degree or 0) > limit
    if scheme is None:
        return "l1" if has_steps or is_too_large else "spectral"
    scheme = str(StudyOptions(scheme=scheme).scheme)  # checks the name
    if scheme == "spectral" and has_steps:
        raise InputError(
            "the spectral scheme chooses its own elements: leave out steps and grading, or take scheme l1."
        )
    if scheme == "spectral" and is_too_large:
        raise InputError(f"degree {degree} is too large for the spectral scheme: its limit here is {limit}.")
    return scheme


def solved(
    problem: Problem,
    steps: int | None,
    degree: int | None,
    times: Iterable[float],
    tolerance: float,
    estimate: bool,
    grading: float | None,
    scheme: str | None,
    progress: Progress,
) -> Solution:
    """The solution that `solve` returns, with its warnings attached but not issued."""
    steps = None if steps is None else count(steps, "steps")
    degree = None if degree is None else count(degree, "degree")
    fcm.check_solvable(problem)
    fcm.check_size(problem, steps or 1, degree or 2)
    saved = _checked_times(times, problem, degree or 32)
    tolerance = positive(tolerance, "tolerance")
    has_steps = steps is not None or grading is not None
    if _choose_scheme(problem, scheme, degree, has_steps) == "spectral":
        spectral = SpectralRefinement(problem, saved, tolerance, progress)
        if not estimate:
            return spectral.once(degree)
        solution, unresolved = spectral.solve(degree)
        steps_to_probe = _STEPS_TO_PROBE
    else:
        grading = Orders.usual(problem.form).grading if grading is None else read_grading(grading)
        refinement = Refinement(problem, saved, tolerance, grading, progress)
        if not estimate:
            return refinement.run(steps or refinement.first_steps, degree or refinement.first_degree)
        solution = refinement.solve(steps, degree)
        unresolved = list(refinement.warnings(solution))
        steps_to_probe = min(solution.steps, _STEPS_TO_PROBE)
    size = float(np.abs([solution.values, problem.initial(*solution.grid.points)]).max())
    unstable = stability_warnings(problem, size, steps_to_probe)
    return replace(
        solution, warnings=(*start_warnings(problem, solution), *corner_warnings(problem), *unstable, *unresolved)
    )


def solve(
    problem: Problem,
    steps: int | None = None,
    degree: int | None = None,
    *,
    times: Iterable[float] = (),
    tolerance: float = SOLVE_TOLERANCE,
    estimate: bool = True,
    grading: float | None = None,
    scheme: str | None = None,
) -> Solution:
    """Solve a problem whose solution is not known, and estimate the error.

    The run is refined until the error is below `tolerance` times the largest value of u, apart from steps or a degree
    that are given.

    Parameters
    ----------
    problem : Problem
        The equation and its data.
    steps : int, optional
        The number of L1's steps. By default there are enough for the tolerance.
    degree : int, optional
        The degree along each axis. By default it is enough for the tolerance.
    times : list of float, optional
        Other times at which u is kept, as the solution's `snapshots`.
    tolerance : float, default 1e-4
        The relative error up to which u counts as resolved. It may be as small as 1e-12.
    estimate : bool, default True
        With False there is one run, with no estimate and no checks.
    grading : float, optional
        L1 steps to T (k/steps)^grading. By default its steps are even for the kernel cf, and else suit a u like
        t^alpha.
    scheme : {"spectral", "l1"}, optional
        The scheme in time. It is "spectral", unless `steps` or `grading` is given.

    Returns
    -------
    Solution
        u at T, with estimates of its errors in time and in space.

    Warns
    -----
    AccuracyWarning
        For each of the solution's `warnings`, such as a tolerance that was not reached.

    Examples
    --------
    The solution of this equation is exp(t) erfc(sqrt(t)).

    >>> problem = cfgen.Problem(domain=[], equation="D(u, 0.5) = -u", kernel="caputo", initial=1)
    >>> round(float(cfgen.solve(problem, tolerance=1e-10).values), 9)
    0.427583576
    """
    with in_a_notebook() as progress:
        solution = solved(problem, steps, degree, times, tolerance, estimate, grading, scheme, progress)
    for message in solution.warnings:
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return solution
