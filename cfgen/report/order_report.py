"""The verdict on a table of errors, as terminal text and JSON."""

import html
import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import zip_longest
from typing import Any

from cfgen.model.claimed_order import Claim
from cfgen.report.plain import printable, without_nan
from cfgen.report.tables import Table, error_columns
from cfgen.study.estimating.series import ROUND_OFF
from cfgen.study.judging.judgement import Judgement, Verdict, overall
from cfgen.study.judging.table import ExtrapolatedValue, JudgedColumn

_SHOWN_ROWS = 40  # a longer table shows only its finest rows


def _name(judged: JudgedColumn) -> str:
    return ", ".join(filter(None, [judged.table.title, judged.column.name]))


def _limit_sentence(limit: ExtrapolatedValue) -> str:
    """States the limit with about as many digits as are right."""
    size_over_uncertainty = (abs(limit.value) or 1) / (limit.uncertainty or 1e-300)
    digits = max(1, min(17, 2 + int(math.log10(size_over_uncertainty))))
    return f"The limit is {limit.value:.{digits}g}, within about {limit.uncertainty:.1e}."


def _lines(judged: JudgedColumn, are_results: bool) -> Iterator[str]:
    """The text for one column: its verdict, its limit if it has one, and its table."""
    table = judged.table
    judgement = judged.judgement
    shown = slice(max(0, len(table.levels) - _SHOWN_ROWS), None)
    yield f"{_name(judged)}: {judgement.verdict}. {judgement.reason}"
    if judged.limit:
        yield _limit_sentence(judged.limit)
    yield f"The last {_SHOWN_ROWS} rows:" if shown.start else ""
    padding = [None] * (len(table.levels) - len(judged.errors))
    columns = [(table.level_name, [f"{level:.6g}" for level in table.levels[shown]])]
    if are_results:
        columns.append((judged.column.name, list(map(repr, judged.column.errors[shown]))))
    name = "error, by differences" if are_results else judged.column.name
    columns += error_columns(name, table.resolutions[shown], [*judged.errors, *padding][shown])
    columns.append(("left out", [why or "" for why in [*judged.left_out, *padding][shown]]))
    yield from Table.of(columns).lines
    yield ""


@dataclass(frozen=True, repr=False)
class OrderReport:
    """The verdict on a table of errors. Every column of every study is judged, and the worst one decides."""

    _claim: Claim
    _columns: Sequence[JudgedColumn]
    _notes: Sequence[str] = ()
    _are_results: bool = False

    @property
    def verdict(self) -> Verdict:
        """The verdict of the worst column: "pass", "fail" or "inconclusive"."""
        return overall(judged.judgement.verdict for judged in self._columns)

    @property
    def _deciding(self) -> Judgement:
        """The judgement of the first column that has the overall verdict."""
        verdict = self.verdict
        return next(judged.judgement for judged in self._columns if judged.judgement.verdict == verdict)

    @property
    def reason(self) -> str:
        """The reason for the verdict, from the column that decided it."""
        return self._deciding.reason

    @property
    def observed_order(self) -> float | None:
        """The observed order of convergence in the column that decided the verdict, or None."""
        return self._deciding.observed_order

    @property
    def warnings(self) -> list[str]:
        """Notes on what was assumed in reading the table, and on lines or rows that were left out."""
        notes = list(self._notes)
        if any(judged.reaches_round_off for judged in self._columns):
            notes.append(
                f"rows near {ROUND_OFF:g} or below are left out as round-off, for a solution of size 1. "
                "Else give --floor."
            )
        return notes

    @property
    def _readings(self) -> list[str]:
        """Each distinct account of how a table's columns were understood."""
        return list(dict.fromkeys(judged.table.reading for judged in self._columns if judged.table.reading))

    def to_dict(self) -> dict[str, Any]:
        """The verdict and each column's rows as JSON values, with None for each number that is not finite."""
        keys = ("verdict", "reason", "rule", "observed_order", "interval", "convergence")
        columns = [
            {
                "name": _name(judged),
                "study": judged.table.title or None,
                **{key: getattr(judged.judgement, key) for key in keys},
                "limit": asdict(judged.limit) if judged.limit else None,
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
        return without_nan(found)

    def __str__(self) -> str:
        lines = [f"Read {reading}." for reading in self._readings]
        if lines:
            lines.append("")
        for judged in self._columns:
            lines += _lines(judged, self._are_results)
        lines += [f"Note: {note}" for note in self.warnings]
        lines.append(f"Verdict: {self.verdict.upper()}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(printable(str(self)))}</pre>"

    def __repr__(self) -> str:
        return f"OrderReport({self.verdict}: {self.reason})"
