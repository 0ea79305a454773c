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
from cfgen.study.estimating.series import FEWEST_LEVELS, ROUND_OFF, Floor, Level, Series
from cfgen.study.judging.evidence import Evidence
from cfgen.study.judging.judgement import Cause, Judgement, because
from cfgen.study.judging.verdict import judge

_STILL_FALLING = 1.2  # the least ratio to the best error so far
_FAR_BELOW = 1e-5  # of the coarsest error: few bugs leave so little


@dataclass(frozen=True)
class ExtrapolatedValue:
    """The limit of a column of results, by Richardson extrapolation."""

    value: float
    uncertainty: float


@dataclass(frozen=True)
class JudgedColumn:
    """One column of a table, with its judgement and the errors that this rests on."""

    table: ErrorTable
    column: ErrorColumn
    judgement: Judgement
    errors: list[float]  # for a column of results, there is one fewer than the rows
    left_out: list[str | None]  # for each error, why it was left out, or None
    limit: ExtrapolatedValue | None = None
    reaches_round_off: bool = False  # whether rows were left out for lying at the assumed round-off


def _low_plateau(errors: list[float]) -> float | None:
    """The largest of the finest errors, if they have stopped falling and are far below the coarsest."""
    best_so_far = np.fmin.accumulate(errors)
    stalled = [error for error, best in zip(errors[1:], best_so_far) if error > best / _STILL_FALLING]
    if not stalled or stalled[-1] != errors[-1]:
        return None
    plateau = max(stalled[-3:])
    return plateau if 0 < plateau < _FAR_BELOW * errors[0] else None


def judge_errors(
    table: ErrorTable, column: ErrorColumn, claim: Claim, floor: float | None, tolerance: float
) -> JudgedColumn:
    """Judges a column of errors against the claim. Without a floor, the solution's size is taken as 1."""
    if floor is None:
        level_floor = ROUND_OFF
        kind_of_floor = Floor.ROUND_OFF
        largest_error = 1.0
    else:
        level_floor = floor
        kind_of_floor = Floor.GIVEN
        largest_error = math.inf
    levels = [Level(n, error, level_floor) for n, error in zip(table.resolutions, column.errors)]
    series = Series(levels, kind_of_floor, rounding=column.rounding)
    judgement = judge(Evidence(Estimate.of(series), largest_error=largest_error), claim, tolerance)
    if judgement.verdict == "exact":
        reason = f"{judgement.reason[:-1]}, which shows no order. If these errors are real, give --floor 0."
        judgement = replace(judgement, verdict="inconclusive", reason=reason)
    plateau = _low_plateau(column.errors) if floor is None and judgement.verdict != "pass" else None
    if plateau:
        hint = f" If errors up to {2 * plateau:.0e} are round-off or come from another direction, give that --floor."
        judgement = judgement.adding(hint)
    elif judgement.rule == Cause.STALLS and column.errors[-1] > column.errors[0] / 2:
        judgement = judgement.adding(" If these are results and not errors, give --values.")
    left_out = list(map(series.why_left_out, levels))
    reaches_round_off = kind_of_floor is Floor.ROUND_OFF and bool(series.at_floor)
    return JudgedColumn(table, column, judgement, column.errors, left_out, reaches_round_off=reaches_round_off)


def judge_results(
    table: ErrorTable, column: ErrorColumn, claim: Claim, floor: float | None, tolerance: float
) -> JudgedColumn:
    """Judges a column of results, whose differences stand for their errors, and extrapolates their limit.

    Without a floor, it is half a unit of the last printed digit, or round-off if that is larger.
    """
    results = np.array(column.errors)
    if len(results) < 2 or not np.isfinite(results).all():
        broken = replace(column, errors=[0 * value for value in column.errors])
        return judge_errors(table, broken, claim, floor, tolerance)
    if floor is None:
        floor = max(column.last_digit / 2, ROUND_OFF * np.abs(results).max())
    changes = -np.diff(results)
    _, errors = errors_from_differences(table.resolutions, np.abs(changes).tolist())
    levels = [
        Level(n, error, floor, signed=np.array([change]))
        for n, error, change in zip(table.resolutions, errors, changes)
    ]
    series = Series(levels, Floor.LAST_DIGIT)
    judgement = judge(Evidence(Estimate.of(series)), claim, tolerance)
    limit = None
    if judgement.verdict == "exact":
        reason = "The results do not change, which shows no order. Print more digits, and run cfgen order again."
        judgement = replace(judgement, verdict="inconclusive", reason=reason)
    elif judgement.rule == Cause.ORDER_UNSETTLED and len(since_last_sign_change(series.usable)) < FEWEST_LEVELS:
        fact = "The results swing about their limit, so their differences say little."
        judgement = because(Cause.SWINGS, "inconclusive", fact, "Add finer rows, and run cfgen order again.")
    elif len(series.usable) > 1 and judgement.convergence != "none":
        count = levels.index(series.usable[-1]) + 2
        found = extrapolate(table.resolutions[:count], list(results[:count, None]), [floor] * count)
        limit = ExtrapolatedValue(float(found.values[0]), found.uncertainty + floor)
    return JudgedColumn(table, column, judgement, errors, list(map(series.why_left_out, levels)), limit)
