"""What a report draws of the runs."""

import math

import numpy as np

from cfgen.study.measuring.source import ErrorSource
from cfgen.study.plans import TimePlan
from cfgen.study.record import ErrorField, ErrorHistory, Samples
from cfgen.study.runs import Runs
from cfgen.study.signed_errors import EarlierErrors

_CURVES = 3  # of the error against t
_CURVE_POINTS = 200  # for the first steps, and as many for the rest
_REFERENCE_POINTS = 601


def _curve(history: EarlierErrors) -> tuple[np.ndarray, np.ndarray]:
    """Late steps share a point, at their largest error, to bound the curve's size."""
    early, late = np.split(np.arange(len(history.times)), [_CURVE_POINTS])
    groups = np.array_split(late, min(len(late), _CURVE_POINTS)) if len(late) else []
    chosen = [*early, *(group[history.linf[group].argmax()] for group in groups)]
    return history.times[chosen], history.linf[chosen]


def history_of(source: ErrorSource, plan: TimePlan) -> ErrorHistory | None:
    shown = plan.steps[:: math.ceil(len(plan.steps) / _CURVES)]
    curves = {steps: _curve(history) for steps in shown if (history := source.errors(steps, plan.n).history)}
    return ErrorHistory(curves) if curves else None


def both_solutions(runs: Runs, steps: int, n: int, has_reference: bool) -> tuple[list[Samples], ErrorField | None]:
    """The solver's and the reference, and their difference: at T, or with no space against t."""
    problem = runs.problem
    run = runs(steps, n)
    if problem.dimension:
        points = run.points
        errors = run.final
        own = np.ravel(runs.exact(*run.points, problem.T))
        reference = Samples("reference", points, own)
    else:
        times, errors = (
            (run.history.kept_times, np.ravel(run.history.kept)) if run.history else (np.array([problem.T]), run.final)
        )
        points = times[None]
        own = runs.exact(times)
        curve = np.linspace(0, 1, _REFERENCE_POINTS) ** 2 * problem.T
        reference = Samples("reference", curve[None], runs.exact(curve))
    theirs = Samples("your solver", points, own + errors)
    return ([reference, theirs], ErrorField(steps, n, points, errors)) if has_reference else ([theirs], None)
