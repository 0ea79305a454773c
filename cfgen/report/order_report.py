"""The verdict on a table of errors, as terminal text and JSON."""

import html
import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import zip_longest
from typing import Any

from cfgen.model.claimed_order import Claim
from cfgen.report.plain import printable, strict
from cfgen.report.tables import Table, error_columns
from cfgen.study.estimating.series import ROUND_OFF
from cfgen.study.judging.judgement import Judgement, Verdict, overall
from cfgen.study.judging.table import JudgedColumn

_SHOWN_ROWS = 40  # the finest of a long table


def _name(judged: JudgedColumn) -> str:
    return ", ".join(filter(None, [judged.table.title, judged.column.name]))


def _lines(judged: JudgedColumn, are_results: bool) -> Iterator[str]:
    table = judged.table
    judgement = judged.judgement
    shown = slice(max(0, len(judged.table.levels) - _SHOWN_ROWS), None)
    yield f"{_name(judged)}: {judgement.verdict}. {judgement.reason}"
    if limit := judged.limit:
        digits = max(1, min(17, 2 + int(math.log10((abs(limit.value) or 1) / (limit.uncertainty or 1e-300)))))
        yield f"The limit is {limit.value:.{digits}g}, within about {limit.uncertainty:.1e}."
    yield f"The last {_SHOWN_ROWS} rows:" if shown.start else ""
    gap = [None] * (len(table.levels) - len(judged.errors))
    columns = [(table.level_name, [f"{level:.6g}" for level in table.levels[shown]])]
    columns += [(judged.column.name, list(map(repr, judged.column.errors[shown])))] * are_results
    name = "error, by differences" if are_results else judged.column.name
    columns += error_columns(name, table.resolutions[shown], [*judged.errors, *gap][shown])
    yield from Table.of([*columns, ("left out", [why or "" for why in [*judged.left_out, *gap][shown]])]).lines
    yield ""


@dataclass(frozen=True, repr=False)
class OrderReport:
    """Of every column of every study. The worst one gives the verdict."""

    _claim: Claim
    _columns: Sequence[JudgedColumn]
    _notes: Sequence[str] = ()
    _are_results: bool = False

    @property
    def verdict(self) -> Verdict:
        return overall(judged.judgement.verdict for judged in self._columns)

    @property
    def _deciding(self) -> Judgement:
        verdict = self.verdict
        return next(judged.judgement for judged in self._columns if judged.judgement.verdict == verdict)

    @property
    def reason(self) -> str:
        return self._deciding.reason

    @property
    def observed_order(self) -> float | None:
        return self._deciding.observed_order

    @property
    def warnings(self) -> list[str]:
        dropped = any("at round-off" in judged.left_out for judged in self._columns)
        note = (
            f"rows near {ROUND_OFF:g} or below are left out as round-off, for a solution of size 1. Else give --floor."
        )
        return [*self._notes, *[note] * dropped]

    @property
    def _readings(self) -> list[str]:
        return list(dict.fromkeys(judged.table.reading for judged in self._columns if judged.table.reading))

    def to_dict(self) -> dict[str, Any]:
        keys = ("verdict", "reason", "rule", "observed_order", "interval", "convergence")
        columns = [
            {
                "name": _name(judged),
                "study": judged.table.title or None,
                **{key: getattr(judged.judgement, key) for key in keys},
                "limit": judged.limit and asdict(judged.limit),
                "rows": [
                    {"level": level, "error": error, "left_out": why}
                    for level, error, why in zip_longest(judged.table.levels, judged.errors, judged.left_out)
                ],
            }
            for judged in self._columns
        ]
        found = {
            "verdict": self.verdict,
            "reason": self.reason,
            "rule": self._deciding.rule,
            "expected_order": self._claim,
            "observed_order": self.observed_order,
            "interval": self._deciding.interval,
            "warnings": self.warnings,
            "level": self._columns[0].table.level_name,
            "read_as": self._readings,
            "columns": columns,
        }
        return strict(found)

    def __str__(self) -> str:
        lines = [*(f"Read {reading}." for reading in self._readings), *[""] * bool(self._readings)]
        lines += [line for judged in self._columns for line in _lines(judged, self._are_results)]
        return "\n".join([*lines, *(f"Note: {note}" for note in self.warnings), f"Verdict: {self.verdict.upper()}"])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(printable(str(self)))}</pre>"

    def __repr__(self) -> str:
        return f"OrderReport({self.verdict}: {self.reason})"
