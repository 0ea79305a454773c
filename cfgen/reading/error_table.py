"""A table of errors: which column holds the levels, which hold errors, and which are neither."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from cfgen.errors import InputError
from cfgen.reading.cells import Cells, Line, is_blank, read_cells
from cfgen.reading.numbers import digits, number, whole_number

_MOST_ROWS, _MOST_COLUMNS = 2000, 100
_KINDS = {
    "size": r"(d|δ|delta)[txyz]|[hk]|h[txyz]|hmax|tau|τ|(time)?step(size|length)|timestep|(mesh|grid)(size|spacing)",
    "count": r"(n|num|numberof|no)?(time)?(steps|cells|elements|points|nodes|intervals)"
    r"|[nm][txyz]?|degree|1/(h|dt|δt|tau|τ)",
    "rate": r".*(rate|ratio|slope|eoc|ordnung|ordre).*|(?!.*err).*(order|conv).*|.*order|p|q|r|co|roc|ord",
    "error": r".*(err|norm|l2|linf|h1|rms|‖).*",
    "other": r".*(cpu|time|sec|iter|cond|memory|dof|elapsed).*|alpha\d*|α|t|level|run|index|no|id|i|",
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
    if re.search(r"\|.*\|", name) and not re.fullmatch(_KINDS["rate"], word):
        return "error"
    return next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, word)), "unknown")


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


def _holds_rates(rows: Sequence[Sequence[str]], column: int) -> bool:
    """Whether the column's numbers are the orders, or the ratios, between the rows of an earlier one."""
    values = sorted([number(cell) or math.nan for cell in row] for row in rows if number(row[0]))
    for source in range(1, column):
        for side in (0, 1):
            hits = []
            for pair in pairwise(values):
                ratio, spacing = (abs(pair[1][k] / pair[0][k]) for k in (source, 0))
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
        is_whole = all((whole_number(row[0]) or 0.5) % 1 == 0 for row in rows)
        kinds[0] = "count" if is_whole else "size"
        products = [(number(row[0]) or 0) * (number(row[1]) or 0) for row in rows]
        if len(kinds) > 2 and is_whole and all(abs(product - 1) < 1e-3 for product in products):
            kinds[1] = "size"
    for k, kind in enumerate(kinds):
        if kind == "unknown":
            is_text = all(number(row[k]) is None for row in rows)
            kinds[k] = "other" if is_text else "rate" if _holds_rates(rows, k) else "error"
    return kinds


def _aligned(table: Cells, row: Line, kinds: Sequence[str]) -> list[str]:
    cells = _trimmed(row.cells)
    if table.separator == " " and len(cells) < len(kinds):
        if len(cells) + kinds.count("rate") != len(kinds):
            raise table.error(row, f"there are {len(cells)} cells, and other rows have {len(kinds)}")
        remaining = iter(cells)
        return ["" if kind == "rate" else next(remaining) for kind in kinds]
    return cells + [""] * (len(kinds) - len(cells))


def read_error_table(text: str, name: str, wanted: Sequence[str] = (), prefer_counts: bool = False) -> ErrorTable:
    table = read_cells(text, name, 2)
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
    rows = [_aligned(table, row, kinds) for row in table.rows]

    def values(k: int) -> list[float]:
        found = [(whole_number if kinds[k] == "count" else number)(cells[k]) for cells in rows]
        for line, cells, value in zip(table.rows, rows, found):
            if value is None:
                cause = "is missing" if is_blank(cells[k]) else f"is {cells[k][:40]!r}, which is not a number"
                raise table.error(line, f"{names[k]} {cause}")
        return [value for value in found if value is not None]

    candidates = [k for k, kind in enumerate(kinds) if kind in ("size", "count")]
    level = max(candidates, key=lambda k: (len({cells[k] for cells in rows}), (kinds[k] == "count") == prefer_counts))
    chosen = [k for k, kind in enumerate(kinds) if kind == "error"]
    if wanted:
        known = [name.casefold() for name in names]
        if unknown := [name for name in wanted if name.casefold() not in known]:
            raise InputError(f"{name} has no column '{unknown[0]}'. Its columns are {', '.join(names)}.")
        chosen = [known.index(name.casefold()) for name in wanted]
    if not chosen:
        raise InputError(f"{name} has no column of errors beside {names[level]}: name one with --column.")
    by_level: dict[float, list[float]] = {}
    for line, value, *errors in zip(table.rows, values(level), *map(values, chosen)):
        if not 1e-300 < value < 1e300:
            raise table.error(line, f"{names[level]} is {value:g}, and a level must be positive")
        if repr(by_level.setdefault(value, errors)) != repr(errors):
            raise table.error(line, f"{names[level]} = {value:g} comes twice, with different errors")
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
    if header is None:
        sense = "counts steps or cells" if kinds[level] == "count" else "is the step size"
        notes.append(f"there is no header, so it is assumed that {names[level]} {sense}.")
    return ErrorTable(names[level], levels, kinds[level] == "count", columns, notes)
