"""The studies in a file of errors: each with its levels, its errors, and what was taken for what."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from cfgen.errors import InputError
from cfgen.reading.cells import is_blank, read_blocks
from cfgen.reading.table_numbers import digits, last_digit, number
from cfgen.reading.tables.column_names import LEVELS
from cfgen.reading.tables.columns import Column
from cfgen.reading.tables.levels import Hints, label, level_column, named, numbers_of, settled, with_levels
from cfgen.reading.tables.named_columns import NamedColumns, grids_of
from cfgen.reading.tables.roles import with_roles

_MOST_ROWS, _MOST_COLUMNS = 2000, 100
_SAMPLE = 50  # cells that show how many digits a column has
_MEANINGS = {"rate": "rates", "value": "results", "setting": "settings"}


@dataclass(frozen=True)
class ErrorColumn:
    name: str
    errors: list[float]  # or results, with their signs
    rounding: float = 0  # relative to each
    last_digit: float = 0


@dataclass(frozen=True)
class ErrorTable:
    """One study, from its coarsest level to its finest."""

    title: str
    level_name: str
    levels: list[float]
    resolutions: list[float]  # along one axis, or one over a step size
    columns: list[ErrorColumn]
    reading: str = ""  # what was taken for what


def _panels(grid: NamedColumns) -> Iterator[NamedColumns]:
    """Studies side by side, each with levels of its own. One may be shorter than another."""
    marks = [(k, column.role in LEVELS) for k, column in enumerate(grid.columns) if column.role in (*LEVELS, "error")]
    last_errors = max((k for k, is_level in marks if not is_level), default=0)
    starts = [k for (_, before), (k, is_level) in pairwise(marks) if is_level and not before and k < last_errors]
    if not (starts and marks[0][1]):
        yield grid
        return
    for start, end in pairwise([0, *starts, len(grid.columns)]):
        panel = replace(
            grid, columns=[c for c in grid.columns[:start] if c.role == "setting"] + grid.columns[start:end]
        )
        own = grid.columns[start:end]
        rows = [k for k in range(len(grid.lines)) if not all(is_blank(column.cells[k]) for column in own)]
        yield panel.with_rows(rows, "" if own[-1].group else f"against {label(own[0])} (column {own[0].place})")


def _by_settings(grid: NamedColumns) -> Iterator[NamedColumns]:
    titles: list[list[str]] = [[] for _ in grid.lines]
    for column in (column for column in grid.columns if column.role == "setting" and len(set(column.cells)) > 1):
        value = ""
        spellings = dict[str, str]()
        for title, cell in zip(titles, column.cells):
            value = value if is_blank(cell) else spellings.setdefault(repr(number(cell) or cell), cell)
            title.append(f"{column.name} = {value}" if column.name else value)
    groups: dict[str, list[int]] = {}
    for k, title in enumerate(titles):
        groups.setdefault(", ".join(title), []).append(k)
    if len(groups) > 1 and min(map(len, groups.values())) == 1:
        row = min(groups.values(), key=len)[0]
        raise grid.block.error(grid.lines[row], f"{', '.join(titles[row])} has this row alone, and a study needs three")
    yield from (grid.with_rows(rows, title) for title, rows in groups.items()) if len(groups) > 1 else [grid]


def _by_restarts(grid: NamedColumns, hints: Hints) -> Iterator[NamedColumns]:
    """A study ends where its levels start again. A row that is there twice counts once."""
    level = level_column(grid, hints) or next((column for column in grid.columns if column.role == "index"), None)
    if level is None:
        yield grid
        return
    judged = [column.cells for column in grid.columns if column.role in ("error", "value")]
    runs: list[dict[float, int]] = [{}]
    values = numbers_of(grid, level)
    for k, value in enumerate(values):
        if value in runs[-1] and any(cells[k] != cells[runs[-1][value]] for cells in judged):
            runs.append({})
        runs[-1].setdefault(value, k)
    if len(runs) > 1 and min(map(len, runs)) < 3:
        k = min(runs[1].values())
        cause = f"{label(level)} = {values[k]:g} comes twice, with different errors: give each study a title"
        raise grid.block.error(grid.lines[k], cause)
    for run in runs:
        rows = list(run.values())
        yield grid.with_rows(rows, f"from line {grid.lines[rows[0]].number}" * (len(runs) > 1))


def _judged_columns(grid: NamedColumns, hints: Hints, level: Column | None) -> list[Column]:
    if hints.columns:
        return [column for wanted in hints.columns for column in named(grid, wanted)]
    errors, results = ([column for column in grid.columns if column.role == role] for role in ("error", "value"))
    changing = [column for column in results if len(set(column.cells)) > 1]
    if chosen := (changing or errors) if hints.values else errors:
        return chosen
    name = grid.block.name
    beside = f" beside {label(level)}" if level else ""
    if changing:
        raise InputError(
            f"{name}: {label(changing[0])} seems to hold results. To take the order from their differences, give "
            f"--values. If they are errors, give --column {changing[0].place}."
        )
    raise InputError(f"{name} has no column of errors{beside}: name one with --column.")


def _resolutions(grid: NamedColumns, level: Column | None, hints: Hints) -> tuple[list[float], list[float], str]:
    """The levels as printed, how fine each is, and what they were taken for."""
    if level is None:
        index = next((column for column in grid.columns if column.role == "index"), None)
        levels = numbers_of(grid, index) if index else [float(k) for k in range(1, len(grid.lines) + 1)]
        if not (max(levels) - min(levels)) * math.log10(hints.ratio or 1) < 300:
            raise InputError(f"{grid.block.name}: with --ratio {hints.ratio:g}, the levels span more than 1e300.")
        resolutions = [(hints.ratio or 1) ** (k - min(levels)) for k in levels]
        return levels, resolutions, f"each level {hints.ratio:g} times finer than the one before"
    levels = numbers_of(grid, level)
    for line, value in zip(grid.lines, levels):
        if not 1e-300 < value < 1e300:
            raise grid.block.error(line, f"{label(level)} is {value:g}, and a level must be positive")
    if level.role == "size":
        return levels, [1 / size for size in levels], f"{label(level)} as the step size"
    d = hints.dimension or 1
    sense = f"the count for a whole grid in {d} dimensions" if d > 1 else "the count along one axis"
    return levels, [count ** (1 / d) for count in levels], f"{label(level)} as {sense}"


def _table(grid: NamedColumns, hints: Hints, notes: list[str]) -> ErrorTable:
    level = level_column(grid, hints)
    if level and hints.ratio and (level.role != "size" or len(set(level.cells)) == 1):
        level = None  # the user has said how fine the rows are
    elif level:
        level, more = settled(grid, level, hints)
        notes += more + [f"--ratio is not used, since {label(level)} gives the levels."] * bool(hints.ratio)
    levels, resolutions, sense = _resolutions(grid, level, hints)
    chosen = _judged_columns(grid, hints, level)
    order = sorted(range(len(levels)), key=resolutions.__getitem__)
    titles = [", ".join(filter(None, dict.fromkeys([column.group, label(column)]))) for column in chosen]
    columns = []
    for column, title in zip(chosen, titles):
        values = numbers_of(grid, replace(column, role="error"))
        some = column.cells[:_SAMPLE]
        columns.append(
            ErrorColumn(
                f"{title} (column {column.place})" if titles.count(title) > 1 else title,
                [values[k] if hints.values else abs(values[k]) for k in order],
                0.2 * 10.0 ** (1 - max(2, *map(digits, some))),
                min(map(last_digit, some)),
            )
        )
    taken = [sense, f"{', '.join(dict.fromkeys(map(label, chosen)))} as {'results' if hints.values else 'errors'}"]
    left = [column for column in grid.columns if column not in chosen and column is not level]
    for meaning in dict.fromkeys(_MEANINGS.get(column.role, "not used") for column in left):
        names = dict.fromkeys(label(column) for column in left if _MEANINGS.get(column.role, "not used") == meaning)
        taken.append(f"{', '.join(names)} {'as ' * (meaning != 'not used')}{meaning}")
    return ErrorTable(
        grid.title,
        label(level) if level else "level",
        [levels[k] for k in order],
        [resolutions[k] for k in order],
        columns,
        "; ".join(taken),
    )


def read_studies(text: str, name: str, hints: Hints) -> tuple[list[ErrorTable], list[str]]:
    """With notes for the reader."""
    if text.count("\n") > 10 * _MOST_ROWS:
        raise InputError(f"{name} is too large: the limit is {_MOST_ROWS:,} rows and {_MOST_COLUMNS} columns.")
    blocks, below = read_blocks(text, name, 1 if hints.ratio else 2)
    rows = [row for block in blocks for row in block.rows]
    if len(rows) > _MOST_ROWS or max(len(list(filter(None, row.cells))) for row in rows) > _MOST_COLUMNS:
        raise InputError(f"{name} is too large: the limit is {_MOST_ROWS:,} rows and {_MOST_COLUMNS} columns.")
    notes = [f"line {line.number} is not a row, and is left out." for line in below]
    tables = []
    for whole in grids_of(blocks, hints.levels, bool(hints.ratio)):
        if len(blocks) > 1 and len(whole.lines) < 2:
            raise whole.block.error(whole.lines[0], "this row stands alone, between lines that are no rows")
        title = whole.title * (len(blocks) > 1)
        grid, guesses = with_levels(replace(whole, title=title, columns=with_roles(whole.columns)), hints)
        notes += guesses
        for part in (part for panel in _panels(grid) for part in _by_settings(panel)):
            tables += [_table(study, hints, notes) for study in _by_restarts(part, hints)]
    return tables, list(dict.fromkeys(notes))
