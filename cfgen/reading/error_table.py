"""A table of errors: which column holds the levels, which hold errors, and which are neither."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from operator import itemgetter

from cfgen.errors import InputError
from cfgen.reading.cells import Cells, Line, is_blank, read_cells
from cfgen.reading.numbers import digits, number, whole_number

_MOST_ROWS, _MOST_COLUMNS = 2000, 100
_KINDS = {
    "size": r"(d|δ|delta)[txyz]|[hk]|h[txyz]|hmax|tau|τ|(time)?step(size|length)|timestep|(mesh|grid)(size|spacing)",
    "count": r"(n|num|numberof|no)?(time)?(steps|cells|elements|points|nodes|intervals)"
    r"|[nm][txyz]?|degree|mesh|grid|1/(h|dt|δt|tau|τ)",
    "rate": r".*(rate|ratio|slope|eoc|ordnung|ordre).*|(?!.*err).*(order|conv).*|.*order|co|roc|ord",
    "error": r".*(err|norm|l2|linf|h1|rms|‖).*",
    "other": r".*(cpu|time|sec|iter|cond|memory|dof|elapsed).*|alpha\d*|α|level|cycle|refinement|run|index|no|id|i|",
}


@dataclass(frozen=True)
class ErrorColumn:
    name: str
    errors: list[float]
    rounding: float


@dataclass(frozen=True)
class ErrorTable:
    level_name: str
    levels: list[float]
    counts: bool  # the levels grow under refinement
    columns: list[ErrorColumn]
    notes: list[str]

    @property
    def resolutions(self) -> list[float]:
        return self.levels if self.counts else [1 / size for size in self.levels]


def _kind(name: str) -> str:
    word = re.sub(r"[^\w/‖]|_", "", re.sub(r"(?<=\w)\s*(\(\w{1,7}\)|\[\w*\])$", "", name).replace("∆", "δ").lower())
    if re.search(r"\|.*\||^[eE][_(]", name) and not re.fullmatch(_KINDS["rate"], word):
        return "error"
    return next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, word)), "unknown")


def _is_index(cells: Iterable[str]) -> bool:
    """Whether they number the rows from 0 or 1, in any order."""
    values = sorted(int(cell) if cell.isdecimal() and len(cell) < 9 else -1 for cell in cells)
    return len(values) > 2 and values in ([*range(len(values))], [*range(1, len(values) + 1)])


def _upright(table: Cells) -> Cells:
    """The same table, if its levels run down a column, and otherwise its transpose."""
    first = table.rows[0]
    if _kind(first.cells[0]) not in ("size", "count") or len({len(row.cells) for row in table.rows}) > 1:
        return table
    header, *rows = (replace(first, cells=list(cells)) for cells in zip(*(row.cells for row in table.rows)))
    return replace(table, separator="|", above=[header], rows=rows)


def _header(table: Cells, width: int) -> list[str] | None:
    """The nearest line above the rows that names a column of levels. Names that cannot be lined up are left blank."""
    for line in reversed(table.above):
        readings = [line.cells]
        if table.separator == " " or line.is_comment:
            joined = re.sub(r"(?i)(?<=[\w∞]) (?=(error|norm|time|size|step)\b|[(\[])", "_", line.text.strip())
            readings += [re.split(r"\s{2,}|\t", line.text.strip()), joined.split(), line.text.replace(",", " ").split()]
        readings = [names for names in readings if {"size", "count"} & set(map(_kind, names))]
        for names in readings:
            if len(names) >= width and not any(names[width:]):
                return names[:width]
        for names in readings:
            if len(names) == width - 1 and _is_index(row.cells[0] for row in table.rows):  # as R and pandas print
                return ["", *names]
        if readings and not line.is_comment and table.separator in ",;\t":
            row = max(table.rows, key=lambda row: len(row.cells))
            if len(readings[0]) > width:
                return readings[0]
            raise table.error(row, f"there are {width} cells, and the header has {len(readings[0])}")
        if readings and _kind(readings[0][0]) in ("size", "count"):
            return [readings[0][0], *[""] * (width - 1)]
    for line in table.above[-1:]:
        if len(line.cells) == width and not line.is_comment and "error" in map(_kind, line.cells[1:]):
            raise table.error(line, "no column is named dt, h, steps or N, so the levels are not known")
    return None


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max(k for k, cell in enumerate(cells) if cell) + 1]


def _holds_rates(rows: Sequence[Sequence[str]], column: int, kinds: Sequence[str]) -> bool:
    """Whether the column's numbers are the orders, or the ratios, between the rows of an earlier one."""
    level = next(k for k, kind in enumerate(kinds) if kind in ("size", "count"))
    values = sorted(
        ([number(cell) or math.nan for cell in row] for row in rows if number(row[level])), key=itemgetter(level)
    )
    for source in (k for k in range(column) if kinds[k] == "error"):
        for side in (0, 1):
            hits = []
            for pair in pairwise(values):
                ratio, spacing = (abs(pair[1][k] / pair[0][k]) for k in (source, level))
                if ratio > 0 and spacing > 1 and math.isfinite(printed := pair[side][column]):
                    order = abs(math.log(ratio, spacing))
                    rates = (order, ratio, 1 / ratio)
                    hits.append(any(math.isclose(abs(printed), rate, rel_tol=0.04) for rate in rates))
            if hits and sum(hits) >= max(0.6 * len(hits), min(2, len(values) - 1)):
                return True
    return False


def _guess_kinds(names: Sequence[str], rows: Sequence[Sequence[str]], named: bool) -> list[str]:
    kinds = [_kind(name) if name or (named and any(names[k + 1 :])) else "unknown" for k, name in enumerate(names)]
    if not named:
        first = int(len(kinds) > 2 and _is_index(row[0] for row in rows))
        is_whole = all((whole_number(row[first]) or 0.5) % 1 == 0 for row in rows)
        kinds[: first + 1] = [*["other"] * first, "count" if is_whole else "size"]
        products = [(number(row[0]) or 0) * (number(row[1]) or 0) for row in rows]
        if len(kinds) > 2 and is_whole and not first and all(abs(product - 1) < 1e-3 for product in products):
            kinds[1] = "size"
    for k, kind in enumerate(kinds):
        if names[k].lower() in ("mesh", "grid") and any((whole_number(row[k]) or 0) % 1 for row in rows):
            kinds[k] = "size"
        elif kind == "rate" and all(0 < (number(row[k]) or 0) < 0.2 for row in rows):  # "first order" names a scheme
            kinds[k] = "error"
        elif kind == "unknown":
            is_text = all(number(row[k]) is None for row in rows)
            is_setting = names[k].lower() == "t" and len({row[k] for row in rows}) == 1
            starts_blank = names[k].lower() in ("p", "q", "r") and any(is_blank(row[k]) for row in (rows[0], rows[-1]))
            if is_text or is_setting or _is_index(row[k] for row in rows):
                kinds[k] = "other"
            else:
                kinds[k] = "rate" if starts_blank or _holds_rates(rows, k, kinds) else "error"
    return kinds


def _aligned(table: Cells, row: Line, kinds: Sequence[str]) -> list[str]:
    cells = _trimmed(row.cells)
    if table.separator == " " and len(cells) < len(kinds):
        if len(cells) + kinds.count("rate") != len(kinds):
            raise table.error(row, f"there are {len(cells)} cells, and other rows have {len(kinds)}")
        remaining = iter(cells)
        return ["" if kind == "rate" else next(remaining) for kind in kinds]
    return cells + [""] * (len(kinds) - len(cells))


def read_error_table(
    text: str, name: str, wanted: Sequence[str] = (), levels_in: str | None = None, prefer_counts: bool = False
) -> ErrorTable:
    table = _upright(read_cells(text, name, 2))
    width = max(len(_trimmed(row.cells)) for row in table.rows)
    if len(table.rows) > _MOST_ROWS or width > _MOST_COLUMNS:
        raise InputError(f"{name} is too large: the limit is {_MOST_ROWS:,} rows and {_MOST_COLUMNS} columns.")
    header = _header(table, width)
    if header is None and not any(row.cells[0] for row in table.rows):
        for row in table.rows:
            del row.cells[0]
        width -= 1
    names = header or [""] * width
    whole = [row.cells for row in table.rows if len(row.cells) >= width]
    kinds = _guess_kinds(names, [cells + [""] * (len(names) - len(cells)) for cells in whole], header is not None)
    names = ["".join(filter(str.isprintable, name)) or f"column {k}" for k, name in enumerate(names, 1)]
    names = [f"{name} (column {k})" if names.count(name) > 1 else name for k, name in enumerate(names, 1)]
    rows = [_aligned(table, row, kinds) for row in table.rows]

    def values(k: int) -> list[float]:
        found = [(whole_number if kinds[k] == "count" else number)(cells[k]) for cells in rows]
        for line, cells, value in zip(table.rows, rows, found):
            if value is None:
                cause = "is missing" if is_blank(cells[k]) else f"is {cells[k][:40]!r}, which is not a number"
                raise table.error(line, f"{names[k]} {cause}")
        return [value for value in found if value is not None]

    def column(wanted: str) -> int:
        if wanted.casefold() not in (known := [name.casefold() for name in names]):
            raise InputError(f"{name} has no column '{wanted}'. Its columns are {', '.join(names)}.")
        return known.index(wanted.casefold())

    candidates = [k for k, kind in enumerate(kinds) if kind in ("size", "count")]
    if levels_in and column(levels_in) not in candidates:
        raise InputError(f"'{levels_in}' cannot hold the levels: that column must be named dt, h, steps or N.")
    level = (
        column(levels_in)
        if levels_in
        else max(candidates, key=lambda k: (len({cells[k] for cells in rows}), (kinds[k] == "count") == prefer_counts))
    )
    if (header is None or names[level].lower() == "k") and _is_index(cells[level] for cells in rows):
        raise InputError(f"{name}: {names[level]} seems to number the rows. Give the levels under dt, h, steps or N.")
    spans = {k: math.log(max(found) / min(found)) for k in candidates if min(found := values(k)) > 0}
    rivals = [k for k, span in spans.items() if span and not math.isclose(span, spans.get(level, span), rel_tol=0.15)]
    if not levels_in and (alike := [k for k in rivals if kinds[k] == kinds[level]]):
        pair = f"{names[level]} and {names[alike[0]]}"
        raise InputError(f"{name}: {pair} are refined at different rates. Say which the order is in, with --levels.")
    chosen = list(map(column, wanted)) or [k for k, kind in enumerate(kinds) if kind == "error"]
    if not chosen:
        raise InputError(f"{name} has no column of errors beside {names[level]}: name one with --column.")
    by_level: dict[float, list[float]] = {}
    for line, value, *errors in zip(table.rows, values(level), *map(values, chosen)):
        if not 1e-300 < value < 1e300:
            raise table.error(line, f"{names[level]} is {value:g}, and a level must be positive")
        if repr(by_level.setdefault(value, errors)) != repr(errors):
            raise table.error(
                line, f"{names[level]} = {value:g} comes twice, with different errors: give each study a file"
            )
    levels = sorted(by_level, reverse=kinds[level] == "size")
    columns = [
        ErrorColumn(
            names[k],
            [abs(by_level[value][j]) for value in levels],
            0.2 * 10.0 ** (1 - max(2, *(digits(cells[k]) for cells in rows))),
        )
        for j, k in enumerate(chosen)
    ]
    notes = [f"line {line.number} is not a row, and is left out." for line in table.below]
    if skipped := [names[k] for k in range(len(names)) if k not in (*chosen, *candidates)]:
        notes.append(f"not taken for errors: {', '.join(skipped)}.")
    if rivals or re.search("(?i)cells|elements|nodes|points", names[level]):
        notes.append(f"the order is in {names[level]}, taken along one axis. --levels picks another column.")
    if header is None:
        sense = "counts steps or cells" if kinds[level] == "count" else "is the step size"
        notes.append(f"no header names the levels, so it is assumed that {names[level]} {sense}.")
    return ErrorTable(names[level], levels, kinds[level] == "count", columns, notes)
