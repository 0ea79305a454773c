"""What a report draws of the runs."""

import math

import numpy as np

from cfgen.study.measuring.source import ErrorSource
from cfgen.study.plans import TimePlan
from cfgen.study.record import ErrorField, ErrorHistory, Samples
from cfgen.study.runs import Runs
from cfgen.study.signed_errors import EarlierErrors

_CURVES = 3  # the most curves of the error against t
_CURVE_POINTS = 200  # the points of a curve for the first steps, and as many for the rest
_REFERENCE_POINTS = 601


def _curve(history: EarlierErrors) -> tuple[np.ndarray, np.ndarray]:
    """The times and the errors of one curve.

    Late steps share a point, at their largest error, to bound the curve's size.
    """
    early, late = np.split(np.arange(len(history.times)), [_CURVE_POINTS])
    groups = np.array_split(late, min(len(late), _CURVE_POINTS)) if len(late) else []
    chosen = [*early, *(group[history.linf[group].argmax()] for group in groups)]
    return history.times[chosen], history.linf[chosen]


def history_of(source: ErrorSource, plan: TimePlan) -> ErrorHistory | None:
    """The error against t for a few of the plan's runs, or None if their times are not known."""
    shown = plan.steps[:: math.ceil(len(plan.steps) / _CURVES)]
    curves = {}
    for steps in shown:
        history = source.errors(steps, plan.n).history
        if history:
            curves[steps] = _curve(history)
    return ErrorHistory(curves) if curves else None


def both_solutions(runs: Runs, steps: int, n: int, has_reference: bool) -> tuple[list[Samples], ErrorField | None]:
    """The solutions to draw, and their difference: at T, or against t if there is no space.

    The reference comes first. Without one, there is only the solver's solution, and the difference is None.
    """
    problem = runs.problem
    run = runs(steps, n)
    if problem.dimension:
        points = run.points
        errors = run.final
        reference_values = np.ravel(runs.exact(*run.points, problem.T))
        reference = Samples("reference", points, reference_values)
    else:
        if run.history:
            times = run.history.kept_times
            errors = np.ravel(run.history.kept)
        else:
            times = np.array([problem.T])
            errors = run.final
        points = times[None]
        reference_values = runs.exact(times)
        curve = np.linspace(0, 1, _REFERENCE_POINTS) ** 2 * problem.T
        reference = Samples("reference", curve[None], runs.exact(curve))
    users_solution = Samples("your solver", points, reference_values + errors)
    if not has_reference:
        return [users_solution], None
    return [reference, users_solution], ErrorField(steps, n, points, errors)
