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
        judged.append(JudgedColumn(column, judgement, list(map(series.why_left_out, levels))))
    return judged
