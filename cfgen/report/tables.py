"""Errors and their rates as cells of text, for every format."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cfgen.study.record import Study


@dataclass(frozen=True)
class Table:
    """A header and rows of cells, all as text."""

    header: list[str]
    rows: list[list[str]]

    @classmethod
    def of(cls, columns: Sequence[tuple[str, Sequence[str]]]) -> "Table":
        """A table from (name, cells) for each column. Empty columns are left out."""
        filled = [(name, cells) for name, cells in columns if any(cells)]
        return cls([name for name, _ in filled], [list(row) for row in zip(*(cells for _, cells in filled))])

    @property
    def lines(self) -> list[str]:
        """The table as lines of Markdown, which reads well in a terminal too. With no rows there are none."""
        if not self.rows:
            return []
        cells = [self.header, *self.rows]
        widths = [max(2, *map(len, column)) for column in zip(*cells)]
        cells.insert(1, ["-" * (width - 1) + ":" for width in widths])
        return ["| " + " | ".join(map(str.rjust, line, widths)) + " |" for line in cells]


def error_columns(
    name: str, resolutions: Sequence[float], errors: Sequence[float | None], rated: bool = True
) -> list[tuple[str, list[str]]]:
    """(name, cells) for a column of errors, and for one of their rates, which is empty unless `rated`.

    The rate in row k is log(e_{k-1} / e_k) / log(n_k / n_{k-1}), where n is the resolution.
    """
    rates = [""] * len(errors)
    for k in range(1, len(errors) if rated else 0):
        coarse = errors[k - 1] or 0
        fine = errors[k] or 0
        if 0 < coarse < math.inf and 0 < fine < math.inf:
            rate = (math.log(coarse) - math.log(fine)) / math.log(resolutions[k] / resolutions[k - 1])
            rates[k] = f"{rate:z.2f}"
    return [(name, ["" if error is None else f"{error:.4e}" for error in errors]), ("rate", rates)]


def _norm_columns(study: Study, in_time: bool, judged_norm: str) -> list[tuple[str, list[str]]]:
    """(name, cells) for each norm of a study's errors, each followed by its rates.

    Where the error in one direction is isolated, only its rates are shown, for the other norms mix both directions.
    """
    rows = study.rows
    resolutions = [row.steps if in_time else row.n or 0 for row in rows]
    isolated = [row.isolated for row in rows]
    rated = all(error is None for error in isolated)
    columns = []
    if not all(math.isnan(row.linf) and row.l2 is None for row in rows):
        for norm in ("linf", "l2", "h1"):
            columns += error_columns(norm, resolutions, [getattr(row, norm) for row in rows], rated)
    prefix = "l2 " if judged_norm == "l2" else ""
    over_time = [getattr(row, f"{judged_norm}_over_time") for row in rows]
    columns += error_columns(f"{prefix}over time", resolutions, over_time, rated)
    columns += error_columns(f"{prefix}in time" if in_time else f"{prefix}in space", resolutions, isolated)
    columns += error_columns("bound", resolutions, [row.bound for row in rows], rated=False)
    return columns


def study_table(study: Study, in_time: bool, size_name: str, judged_norm: str) -> Table:
    """A study's levels, its errors with their rates, and why any level was left out."""
    rows = study.rows
    is_steady = not in_time and all(row.steps == 1 for row in rows)
    return Table.of(
        [
            ("steps", ["" if is_steady else str(row.steps) for row in rows]),
            (size_name, [str(row.n or "") for row in rows]),
            *_norm_columns(study, in_time, judged_norm),
            ("left out", [row.left_out or "" for row in rows]),
        ]
    )


_LATEX_NAMES = {
    "linf": r"$\|e\|_\infty$",
    "l2": r"$\|e\|_0$",
    "h1": r"$\|e\|_1$",
    "over time": r"$\max_k \|e^k\|_\infty$",
    "in time": r"$\|e_{\mathrm{time}}\|_\infty$",
    "in space": r"$\|e_{\mathrm{space}}\|_\infty$",
    "l2 over time": r"$\max_k \|e^k\|_0$",
    "l2 in time": r"$\|e_{\mathrm{time}}\|_0$",
    "l2 in space": r"$\|e_{\mathrm{space}}\|_0$",
}


def _latex_number(cell: str) -> str:
    if not cell:
        return "--"
    number = re.sub(r"e\+?(-?)0?(\d+)", r"\\mathrm{e}{\1\2}", cell)
    return f"${number}$"


def latex_table(study: Study, in_time: bool, problem: Mapping[str, Any], judged_norm: str) -> Table:
    """A study's table in LaTeX, laid out like the paper's Table 4: the orders, the level, and each norm and rate."""
    rows = study.rows
    columns = []
    alphas = [rf"$\alpha_{{{k}}} = {alpha:g}$" for k, alpha in enumerate(problem["alphas"], 1)]
    if len(alphas) <= len(rows):
        columns.append((r"$\alpha_i$", alphas + [""] * (len(rows) - len(alphas))))
    levels = []
    for row in rows:
        mark = "^*" if row.left_out else ""
        levels.append(f"${problem['T']:g}/{row.steps}{mark}$" if in_time else f"${row.n}{mark}$")
    columns.append((r"$\Delta t$" if in_time else "$N$", levels))
    for name, cells in _norm_columns(study, in_time, judged_norm):
        if any(cells):
            columns.append((_LATEX_NAMES.get(name, name.title()), list(map(_latex_number, cells))))
    return Table.of(columns)
