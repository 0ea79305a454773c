"""The studies in a file of errors: each with its levels, its errors, and how its columns were understood."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from cfgen.errors import InputError
from cfgen.reading.cells import is_blank, read_blocks
from cfgen.reading.table_numbers import digits, last_digit, number
from cfgen.reading.tables.column_names import LEVELS
from cfgen.reading.tables.columns import Column
from cfgen.reading.tables.levels import Hints, checked_levels, label, level_column, named, numbers_of, with_levels
from cfgen.reading.tables.named_columns import NamedColumns, tables_of
from cfgen.reading.tables.roles import with_roles

_MOST_ROWS = 2000
_MOST_COLUMNS = 100
_SAMPLE = 50  # cells that show how many digits a column has
_MEANINGS = {"rate": "as rates", "value": "as results", "setting": "as settings"}


@dataclass(frozen=True)
class ErrorColumn:
    """One column to judge, from the coarsest level to the finest."""

    name: str
    errors: list[float]  # or results, with their signs
    rounding: float = 0  # the rounding error of the printed values, relative to each
    last_digit: float = 0  # the least that a unit in a last printed digit is worth


@dataclass(frozen=True)
class ErrorTable:
    """One study, from its coarsest level to its finest."""

    title: str
    level_name: str
    levels: list[float]
    resolutions: list[float]  # counts along one axis, or 1 / step size
    columns: list[ErrorColumn]
    reading: str = ""  # how its columns were understood, in words


def _panels(table: NamedColumns) -> Iterator[NamedColumns]:
    """The table split into studies that stand side by side, each with its own levels. They may differ in length."""
    marks = [(k, column.role in LEVELS) for k, column in enumerate(table.columns) if column.role in (*LEVELS, "error")]
    last_errors = max((k for k, is_level in marks if not is_level), default=0)
    starts = [k for (_, before), (k, is_level) in pairwise(marks) if is_level and not before and k < last_errors]
    if not (starts and marks[0][1]):
        yield table
        return
    for start, end in pairwise([0, *starts, len(table.columns)]):
        own = table.columns[start:end]
        settings = [column for column in table.columns[:start] if column.role == "setting"]
        panel = replace(table, columns=settings + own)
        rows = [k for k in range(len(table.lines)) if not all(is_blank(column.cells[k]) for column in own)]
        yield panel.with_rows(rows, "" if own[-1].group else f"against {label(own[0])} (column {own[0].place})")


def _by_settings(table: NamedColumns) -> Iterator[NamedColumns]:
    """The table split into a study for each combination of its settings, such as alpha."""
    titles: list[list[str]] = [[] for _ in table.lines]
    for column in (column for column in table.columns if column.role == "setting" and len(set(column.cells)) > 1):
        value = ""
        spellings = dict[str, str]()
        for title, cell in zip(titles, column.cells):
            if not is_blank(cell):  # a blank cell repeats the one above
                value = spellings.setdefault(repr(number(cell) or cell), cell)
            title.append(f"{column.name} = {value}" if column.name else value)
    groups: dict[str, list[int]] = {}
    for k, title in enumerate(titles):
        groups.setdefault(", ".join(title), []).append(k)
    if len(groups) > 1 and min(map(len, groups.values())) == 1:
        row = min(groups.values(), key=len)[0]
        raise table.block.error(
            table.lines[row], f"{', '.join(titles[row])} has this row alone, and a study needs three"
        )
    if len(groups) > 1:
        yield from (table.with_rows(rows, title) for title, rows in groups.items())
    else:
        yield table


def _by_restarts(table: NamedColumns, hints: Hints) -> Iterator[NamedColumns]:
    """The table split into studies where its levels start again. A row that is there twice counts once."""
    level = level_column(table, hints) or next((column for column in table.columns if column.role == "index"), None)
    if level is None:
        yield table
        return
    judged = [column.cells for column in table.columns if column.role in ("error", "value")]
    runs: list[dict[float, int]] = [{}]
    values = numbers_of(table, level)
    for k, value in enumerate(values):
        if value in runs[-1] and any(cells[k] != cells[runs[-1][value]] for cells in judged):
            runs.append({})
        runs[-1].setdefault(value, k)
    if len(runs) > 1 and min(map(len, runs)) < 3:
        k = min(runs[1].values())
        cause = f"{label(level)} = {values[k]:g} comes twice, with different errors: give each study a title"
        raise table.block.error(table.lines[k], cause)
    for run in runs:
        rows = list(run.values())
        first = table.lines[rows[0]]
        yield table.with_rows(rows, f"from line {first.number}" if len(runs) > 1 else "")


def _judged_columns(table: NamedColumns, hints: Hints, level: Column | None) -> list[Column]:
    """The columns that the user named, or else those of errors, or with --values those of results."""
    if hints.columns:
        return [column for wanted in hints.columns for column in named(table, wanted)]
    errors = [column for column in table.columns if column.role == "error"]
    changing = [column for column in table.columns if column.role == "value" and len(set(column.cells)) > 1]
    if hints.values and changing:
        return changing
    if errors:
        return errors
    name = table.block.name
    beside = f" beside {label(level)}" if level else ""
    if changing:
        raise InputError(
            f"{name}: {label(changing[0])} seems to hold results. To take the order from their differences, give "
            f"--values. If they are errors, give --column {changing[0].place}."
        )
    raise InputError(f"{name} has no column of errors{beside}: name one with --column.")


def _resolutions(table: NamedColumns, level: Column | None, hints: Hints) -> tuple[list[float], list[float], str]:
    """(the levels as printed, the resolution of each, how they were understood in words)."""
    if level is None:
        index = next((column for column in table.columns if column.role == "index"), None)
        levels = numbers_of(table, index) if index else [float(k) for k in range(1, len(table.lines) + 1)]
        if not (max(levels) - min(levels)) * math.log10(hints.ratio or 1) < 300:
            raise InputError(f"{table.block.name}: with --ratio {hints.ratio:g}, the levels span more than 1e300.")
        resolutions = [(hints.ratio or 1) ** (k - min(levels)) for k in levels]
        return levels, resolutions, f"each level {hints.ratio:g} times finer than the one before"
    levels = numbers_of(table, level)
    for line, value in zip(table.lines, levels):
        if not 1e-300 < value < 1e300:
            raise table.block.error(line, f"{label(level)} is {value:g}, and a level must be positive")
    if level.role == "size":
        return levels, [1 / size for size in levels], f"{label(level)} as the step size"
    d = hints.dimension or 1
    sense = f"the count for a whole grid in {d} dimensions" if d > 1 else "the count along one axis"
    return levels, [count ** (1 / d) for count in levels], f"{label(level)} as {sense}"


def _error_columns(table: NamedColumns, chosen: list[Column], order: list[int], hints: Hints) -> list[ErrorColumn]:
    """The numbers of the chosen columns, with their rows in `order`, and how precisely they are printed."""
    titles = [", ".join(filter(None, dict.fromkeys([column.group, label(column)]))) for column in chosen]
    columns = []
    for column, title in zip(chosen, titles):
        values = numbers_of(table, replace(column, role="error"))
        sample = column.cells[:_SAMPLE]
        columns.append(
            ErrorColumn(
                name=f"{title} (column {column.place})" if titles.count(title) > 1 else title,
                errors=[values[k] if hints.values else abs(values[k]) for k in order],
                rounding=0.2 * 10.0 ** (1 - max(2, *map(digits, sample))),
                last_digit=min(map(last_digit, sample)),
            )
        )
    return columns


def _meanings(chosen: list[Column], others: list[Column], hints: Hints) -> list[str]:
    """Phrases that say what the judged columns and the other ones were taken for."""
    other_labels: dict[str, list[str]] = {}
    for column in others:
        other_labels.setdefault(_MEANINGS.get(column.role, "not used"), []).append(label(column))
    groups = [("as results" if hints.values else "as errors", list(map(label, chosen))), *other_labels.items()]
    return [f"{', '.join(dict.fromkeys(labels))} {meaning}" for meaning, labels in groups]


def _error_table(table: NamedColumns, hints: Hints, notes: list[str]) -> ErrorTable:
    """One study's levels and errors as numbers, from coarse to fine. What the user should know is added to `notes`."""
    level = level_column(table, hints)
    if level and hints.ratio and (level.role != "size" or len(set(level.cells)) == 1):
        level = None  # the user has said how fine the rows are
    elif level:
        level, more = checked_levels(table, level, hints)
        notes += more
        if hints.ratio:
            notes.append(f"--ratio is not used, since {label(level)} gives the levels.")
    levels, resolutions, sense = _resolutions(table, level, hints)
    chosen = _judged_columns(table, hints, level)
    others = [column for column in table.columns if column not in chosen and column is not level]
    order = sorted(range(len(levels)), key=resolutions.__getitem__)
    return ErrorTable(
        title=table.title,
        level_name=label(level) if level else "level",
        levels=[levels[k] for k in order],
        resolutions=[resolutions[k] for k in order],
        columns=_error_columns(table, chosen, order, hints),
        reading="; ".join([sense, *_meanings(chosen, others, hints)]),
    )


def read_studies(text: str, name: str, hints: Hints) -> tuple[list[ErrorTable], list[str]]:
    """(the studies in a file's text, notes for the user on what was assumed or left out)."""
    too_large = f"{name} is too large: the limit is {_MOST_ROWS:,} rows and {_MOST_COLUMNS} columns."
    if text.count("\n") > 10 * _MOST_ROWS:
        raise InputError(too_large)
    blocks, below = read_blocks(text, name, 1 if hints.ratio else 2)
    rows = [row for block in blocks for row in block.rows]
    if len(rows) > _MOST_ROWS or max(len(list(filter(None, row.cells))) for row in rows) > _MOST_COLUMNS:
        raise InputError(too_large)
    notes = [f"line {line.number} is not a row, and is left out." for line in below]
    studies = []
    for whole in tables_of(blocks, hints.levels, bool(hints.ratio)):
        if len(blocks) > 1 and len(whole.lines) < 2:
            raise whole.block.error(whole.lines[0], "this row stands alone, between lines that are no rows")
        title = whole.title if len(blocks) > 1 else ""
        table, guesses = with_levels(replace(whole, title=title, columns=with_roles(whole.columns)), hints)
        notes += guesses
        for panel in _panels(table):
            if not panel.lines:
                raise whole.block.error(whole.lines[0], "one of the studies side by side has no numbers: remove it")
            for part in _by_settings(panel):
                studies += [_error_table(study, hints, notes) for study in _by_restarts(part, hints)]
    return studies, list(dict.fromkeys(notes))
