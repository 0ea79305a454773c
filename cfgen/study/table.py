"""The verdict on a table of errors that came from anywhere."""

import math
from dataclasses import dataclass, replace

from cfgen.reading.error_table import ErrorColumn, ErrorTable
from cfgen.study.series import ROUND_OFF, Level, Series
from cfgen.study.verdict import Claim, Judgement, judge


@dataclass(frozen=True)
class JudgedColumn:
    column: ErrorColumn
    judgement: Judgement
    left_out: list[str | None]  # why, for each row


def _low_plateau(errors: list[float]) -> float | None:
    """The largest of the finest errors, if they have stopped falling and are far below the coarsest."""
    tail = [error for k, error in enumerate(errors) if k and error > min(errors[:k]) / 1.2]
    return max(tail[-3:]) if tail and tail[-1] == errors[-1] and 0 < max(tail[-3:]) < 1e-5 * errors[0] else None


def judge_table(table: ErrorTable, claim: Claim, floor: float | None, tolerance: float) -> list[JudgedColumn]:
    """Without a floor, the solution's size is taken as 1."""
    judged = []
    for column in table.columns:
        levels = [
            Level(n, error, ROUND_OFF if floor is None else floor) for n, error in zip(table.resolutions, column.errors)
        ]
        series = Series(
            levels,
            largest_error=1 if floor is None else math.inf,
            rounding=column.rounding,
            floor_name="round-off" if floor is None else "the floor",
        )
        judgement = judge(series, claim, tolerance)
        if judgement.verdict == "exact":
            judgement = replace(
                judgement, verdict="inconclusive", reason=judgement.reason[:-1] + ", which shows no order."
            )
        if floor is None and judgement.verdict != "pass" and (plateau := _low_plateau(column.errors)):
            hint = (
                f" If errors up to {2 * plateau:.0e} are round-off or come from another direction, give that --floor."
            )
            judgement = judgement.adding(hint)
        judged.append(JudgedColumn(column, judgement, list(map(series.why_left_out, levels))))
    return judged
