"""The verdict on a table of errors, or of results, that came from anywhere."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cfgen.model.claimed_order import Claim
from cfgen.reading.tables.studies import ErrorColumn, ErrorTable
from cfgen.study.differences import errors_from_differences
from cfgen.study.estimating.estimate import Estimate
from cfgen.study.estimating.rates import since_last_sign_change
from cfgen.study.estimating.richardson import extrapolate
from cfgen.study.estimating.series import FEWEST, ROUND_OFF, Floor, Level, Series
from cfgen.study.judging.evidence import Evidence
from cfgen.study.judging.judgement import Cause, Judgement, because
from cfgen.study.judging.verdict import judge

_STILL_FALLING = 1.2  # the least ratio to the best error so far
_FAR_BELOW = 1e-5  # of the coarsest error: few bugs leave so little


@dataclass(frozen=True)
class ExtrapolatedValue:
    value: float
    uncertainty: float


@dataclass(frozen=True)
class JudgedColumn:
    table: ErrorTable
    column: ErrorColumn
    judgement: Judgement
    errors: list[float]  # of results, one fewer than the rows
    left_out: list[str | None]  # why, for each of them
    limit: ExtrapolatedValue | None = None


def _low_plateau(errors: list[float]) -> float | None:
    """The largest of the finest errors, if they have stopped falling and are far below the coarsest."""
    tail = [error for error, best in zip(errors[1:], np.fmin.accumulate(errors)) if error > best / _STILL_FALLING]
    return max(tail[-3:]) if tail and tail[-1] == errors[-1] and 0 < max(tail[-3:]) < _FAR_BELOW * errors[0] else None


def judge_errors(
    table: ErrorTable, column: ErrorColumn, claim: Claim, floor: float | None, tolerance: float
) -> JudgedColumn:
    """Without a floor, the solution's size is taken as 1."""
    levels = [Level(n, e, ROUND_OFF if floor is None else floor) for n, e in zip(table.resolutions, column.errors)]
    series = Series(levels, Floor.ROUND_OFF if floor is None else Floor.GIVEN, rounding=column.rounding)
    judgement = judge(Evidence(Estimate.of(series), largest_error=1 if floor is None else math.inf), claim, tolerance)
    if judgement.verdict == "exact":
        reason = f"{judgement.reason[:-1]}, which shows no order. If these errors are real, give --floor 0."
        judgement = replace(judgement, verdict="inconclusive", reason=reason)
    if floor is None and judgement.verdict != "pass" and (plateau := _low_plateau(column.errors)):
        hint = f" If errors up to {2 * plateau:.0e} are round-off or come from another direction, give that --floor."
        judgement = judgement.adding(hint)
    elif judgement.rule == Cause.STALLS and column.errors[-1] > column.errors[0] / 2:
        judgement = judgement.adding(" If these are results and not errors, give --values.")
    return JudgedColumn(table, column, judgement, column.errors, list(map(series.why_left_out, levels)))


def judge_results(
    table: ErrorTable, column: ErrorColumn, claim: Claim, floor: float | None, tolerance: float
) -> JudgedColumn:
    """Their differences stand for their errors. What is not printed is their floor."""
    results = np.array(column.errors)
    if len(results) < 2 or not np.isfinite(results).all():
        broken = replace(column, errors=[0 * value for value in column.errors])
        return judge_errors(table, broken, claim, floor, tolerance)
    floor = max(column.last_digit / 2, ROUND_OFF * np.abs(results).max()) if floor is None else floor
    changes = -np.diff(results)
    _, errors = errors_from_differences(table.resolutions, np.abs(changes).tolist())
    levels = [
        Level(n, error, floor, signed=np.array([change]))
        for n, error, change in zip(table.resolutions, errors, changes)
    ]
    estimate = Estimate.of(series := Series(levels, Floor.LAST_DIGIT))
    judgement = judge(Evidence(estimate), claim, tolerance)
    limit = None
    if judgement.verdict == "exact":
        reason = "The results do not change, which shows no order. Print more digits, and run cfgen order again."
        judgement = replace(judgement, verdict="inconclusive", reason=reason)
    elif judgement.rule == Cause.ORDER_UNSETTLED and len(since_last_sign_change(series.usable)) < FEWEST:
        fact = "The results swing about their limit, so their differences say little."
        judgement = because(Cause.SWINGS, "inconclusive", fact, "Add finer rows, and run cfgen order again.")
    elif len(series.usable) > 1 and judgement.convergence != "none":
        count = levels.index(series.usable[-1]) + 2
        found = extrapolate(table.resolutions[:count], list(results[:count, None]), [floor] * count)
        limit = ExtrapolatedValue(float(found.values[0]), found.uncertainty + floor)
    return JudgedColumn(table, column, judgement, errors, list(map(series.why_left_out, levels)), limit)
