"""Which column holds a study's levels, and how fine each is."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

from cfgen.errors import InputError
from cfgen.reading.cells import is_blank
from cfgen.reading.table_numbers import count_or_number, number
from cfgen.reading.tables.column_names import COUNTS, LEVELS
from cfgen.reading.tables.columns import Column, follows
from cfgen.reading.tables.named_columns import NamedColumns

_ABOUT_HALVED = 2.2  # sizes that fall faster may be errors
_FINEST_PLAIN_START = 200  # the largest n for which 1/n passes as a first step size, unless it is a round number
_SAME_RATE = 0.15  # two columns of levels are refined alike if their log(largest / smallest) agree to this share


@dataclass(frozen=True)
class Hints:
    """What the user says of a table."""

    columns: Sequence[str] = ()
    levels: str | None = None
    ratio: float | None = None
    dimension: int | None = None
    values: bool = False
    prefers_counts: bool = False  # whether a count, such as a degree, gives the levels before a step size does


def label(column: Column) -> str:
    """What messages call a column: its name, or else its number."""
    return "".join(filter(str.isprintable, column.name)) or f"column {column.place}"


def named(table: NamedColumns, wanted: str) -> list[Column]:
    """The columns that the user means by `wanted`: by name, or else by number."""
    for key in (label, lambda c: f"{label(c)} (column {c.place})", lambda c: str(c.place)):
        if found := [column for column in table.columns if key(column).casefold() == wanted.casefold()]:
            return found
    raise InputError(
        f"{table.block.name} has no column '{wanted}'. Its columns are {', '.join(map(label, table.columns))}."
    )


def numbers_of(table: NamedColumns, column: Column) -> list[float]:
    """The value of each cell of a column. A cell that is no number is refused, with its line."""
    read = count_or_number if column.role in COUNTS else number
    if read is number and not re.search(r"[^-+.\deE]", "".join(column.cells)):
        with suppress(ValueError):
            return list(map(float, column.cells))
    found = list(map(read, column.cells))
    if None in found:
        k = found.index(None)
        cell = column.cells[k]
        cause = "is missing" if is_blank(cell) else f"is {cell[:40]!r}, which is not a number"
        raise table.block.error(table.lines[k], f"{label(column)} {cause}")
    return [value for value in found if value is not None]


def _has_usual_sizes(column: Column) -> bool:
    """Whether a column holds step sizes as people choose them: 0.1, 1/160, pi/32."""
    sizes = sorted(column.sample, reverse=True)
    if all(re.search(r"[/^]", cell) for cell in column.cells):
        return True
    if not all(size > 0 for size in sizes):
        return not any(size > 0 for size in sizes[:1]) or any(map(math.isnan, sizes))  # a later check names the line
    counts = [[length / size for size in sizes] for length in (1, 2)]
    is_round = f"{sizes[0]:.3e}"[:5] in ("1.000", "2.000", "5.000") or math.log2(sizes[0]) % 1 == 0
    divides = any(all(abs(count - round(count, 0)) < 1e-4 * count for count in each) for each in counts)
    return divides and (is_round or sizes[0] * _FINEST_PLAIN_START >= 1)


def _as_levels(column: Column) -> Column:
    return replace(column, role="count" if column.is_whole else "size")


def _guessed_levels(table: NamedColumns) -> list[Column]:
    """The columns of levels in a table with no header: the first, if it cannot well be errors.

    After counts n, a column of step sizes that are proportional to 1/n is one too.
    """
    name = table.block.name
    varying = [column for column in table.columns if column.role not in ("setting", "other")]
    if not varying:
        raise InputError(f"{name}: no column has numbers that change from row to row, as levels and errors do.")
    first, *others = varying
    if first.role == "index" and len(others) > 1:
        first, *others = others
    if first.role == "index":
        raise InputError(f"{name}: {label(first)} seems to number the rows. If each is twice as fine, give --ratio 2.")
    sizes = sorted(set(first.sample), reverse=True)
    is_slow = all(a <= _ABOUT_HALVED * b for a, b in pairwise(sizes))
    if not (first.is_whole or is_slow or _has_usual_sizes(first)) or not others or others[0].role == "rate":
        raise InputError(
            f"{name}: {label(first)} may hold step sizes, or errors. For step sizes give --levels {first.place}. "
            "If each row is twice as fine as the one before, give --ratio 2."
        )
    found = [_as_levels(first)]
    products = [a * b for a, b in zip(first.counts, others[0].sample)]
    if first.is_whole and len(others) > 1 and 0 < max(products) < (1 + 1e-3) * min(products):
        found.append(replace(others[0], role="size"))
    return found


def with_levels(table: NamedColumns, hints: Hints) -> tuple[NamedColumns, list[str]]:
    """(table, notes): the table with a role for each column that could hold the levels, and a note on a guess."""
    found = []
    notes = []
    if hints.levels:
        found = [c if c.role in LEVELS else _as_levels(c) for c in named(table, hints.levels)]
    elif hints.ratio:
        found = [replace(c, role="other") for c in table.columns if c.is_whole and c.role == "error" and not c.name]
        found += [replace(c, role="index") for c in table.columns if c.name.lower() == "k" and c.is_index]
    elif not any(column.role in LEVELS for column in table.columns):
        if table.header:
            ways = "If each row is twice as fine as the one before, give --ratio 2. Else give --levels NAME"
            raise table.block.error(
                table.header, f"no column is named dt, h, steps or N, so the levels are not known. {ways}"
            )
        found = _guessed_levels(table)
        sense = "counts steps or cells" if found[0].role == "count" else "is the step size"
        notes = [f"no header names the levels, so it is assumed that {label(found[0])} {sense}."]
    changed = {column.place: column for column in found}
    return replace(table, columns=[changed.get(column.place, column) for column in table.columns]), notes


def _printed_factor(table: NamedColumns, level: Column) -> int | None:
    """The ratio of the printed rates to those that this column of levels gives, if it is 1, 2 or 3."""
    levels = level.sample if level.role == "size" else level.counts
    pairs = [(b, a) for a, b in pairwise(table.columns) if (a.role, b.role) == ("error", "rate")]
    pairs = [pair for pair in pairs if not follows(*pair, None) or follows(*pair, levels)]
    return next((d for d in (1, 2, 3) if pairs and all(follows(*pair, levels, d) for pair in pairs)), None)


def level_column(table: NamedColumns, hints: Hints) -> Column | None:
    """The column that gives the levels: the one that the user named, or else that with most distinct cells."""
    candidates = [column for column in table.columns if column.role in LEVELS]
    if hints.levels:
        return named(table, hints.levels)[0]
    ranks = ("dofs", "size", "cells", "count") if hints.prefers_counts else ("dofs", "cells", "count", "size")
    return max(candidates, key=lambda c: (len(set(c.cells)), ranks.index(c.role)), default=None)


def _log_range(table: NamedColumns, column: Column) -> float:
    """log(largest / smallest) of a column's values, or 0 if they are not all positive."""
    values = numbers_of(table, column)
    return math.log(max(values) / min(values)) if min(values) > 0 else 0


def checked_levels(table: NamedColumns, level: Column, hints: Hints) -> tuple[Column, list[str]]:
    """(column of levels, notes), after `level` is checked against the other columns. A doubt is refused."""
    name = table.block.name
    if level.name.lower() == "k" and level.is_index and not hints.levels:
        raise InputError(f"{name}: k seems to number the rows. If each is twice as fine, give --ratio 2.")
    others = [
        c for c in table.columns if c.role in LEVELS and c.role != "dofs" and c is not level and _log_range(table, c)
    ]
    rivals = [c for c in others if not math.isclose(_log_range(table, c), _log_range(table, level), rel_tol=_SAME_RATE)]
    alike = [c for c in rivals if (c.role == "size") == (level.role == "size")]
    if alike and not hints.levels:
        fitting = [c for c in (level, *alike) if _printed_factor(table, c) == 1]
        if len(fitting) != 1:
            pair = f"{label(level)} and {label(alike[0])}"
            raise InputError(
                f"{name}: {pair} are refined at different rates. Say which the order is in, with --levels."
            )
        return fitting[0], [f"the order is in {label(fitting[0])}, as the printed rates are."]
    if not hints.dimension and (doubt := _why_maybe_whole_grid(table, level)):
        raise InputError(
            f"{name}: {label(level)} may count along one axis, or the whole of a grid, since {doubt}. "
            "Give --dimension 1, 2 or 3."
        )
    notes = []
    if rivals:
        notes.append(f"the order is in {label(level)}. --levels picks another column.")
    if hints.dimension and level.role == "size":
        notes.append(f"--dimension is not used, since {label(level)} is a size.")
    has_rates = any((a.role, b.role) == ("error", "rate") for a, b in pairwise(table.columns))
    is_ratio = any(follows(b, a, None) for a, b in pairwise(table.columns) if b.role == "rate")
    if has_rates and not is_ratio and _printed_factor(table, level) != (hints.dimension or 1):
        notes.append(f"the printed rates do not follow from the errors and {label(level)}. The errors are judged.")
    return level, notes


def _is_power(count: float, dimension: int) -> bool:
    return count > 0 and round(count ** (1 / dimension)) ** dimension == count


def _why_maybe_whole_grid(table: NamedColumns, level: Column) -> str | None:
    """Why a count may be that of a whole grid, or None. Counts of steps or along a named axis are never doubted."""
    is_along_an_axis = re.search(r"(?i)step|^[nm]_?\{?[txyz]|degree|/", level.name)
    is_product = re.search("x|×|times", level.cells[0])  # as 8x8 is
    if level.role == "size" or is_along_an_axis or is_product:
        return None
    if level.role == "dofs":
        return "it counts unknowns"
    if (factor := _printed_factor(table, level)) in (2, 3):
        return f"the printed rates are {factor} times those that it gives"
    if level.role != "cells":
        return None
    if any(all(_is_power(count, d) for count in level.counts) for d in (2, 3)):
        return "its values are all squares or cubes"
    for dofs in (column for column in table.columns if column.role == "dofs"):
        slopes = [(d - c) / (b - a) for (a, b), (c, d) in zip(pairwise(level.counts), pairwise(dofs.counts)) if a != b]
        if slopes and not math.isclose(min(slopes), max(slopes), rel_tol=1e-9):
            return f"{label(dofs)} does not grow with it as on a line"
    return None
