"""Which column holds a study's levels, and how fine each is."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

from cfgen.errors import InputError
from cfgen.reading.cells import is_blank
from cfgen.reading.table_numbers import number, whole_number
from cfgen.reading.tables.column_names import LEVELS
from cfgen.reading.tables.columns import Column, follows
from cfgen.reading.tables.named_columns import NamedColumns

_ABOUT_HALVED = 2.2  # sizes that fall faster may be errors
_FINEST_PLAIN_START = 200  # 1/n as the first step size
_SAME_RATE = 0.15  # of two columns of levels, in the logarithm of their spans


@dataclass(frozen=True)
class Hints:
    """What the user says of a table."""

    columns: Sequence[str] = ()
    levels: str | None = None
    ratio: float | None = None
    dimension: int | None = None
    values: bool = False
    prefers_counts: bool = False  # as a degree is


def label(column: Column) -> str:
    return "".join(filter(str.isprintable, column.name)) or f"column {column.place}"


def named(grid: NamedColumns, wanted: str) -> list[Column]:
    """By name, or else by number."""
    for key in (label, lambda c: f"{label(c)} (column {c.place})", lambda c: str(c.place)):
        if found := [column for column in grid.columns if key(column).casefold() == wanted.casefold()]:
            return found
    raise InputError(
        f"{grid.block.name} has no column '{wanted}'. Its columns are {', '.join(map(label, grid.columns))}."
    )


def numbers_of(grid: NamedColumns, column: Column) -> list[float]:
    read = whole_number if column.role in ("count", "cells", "dofs") else number
    if read is number and not re.search(r"[^-+.\deE]", "".join(column.cells)):
        with suppress(ValueError):
            return list(map(float, column.cells))
    found = list(map(read, column.cells))
    if None in found:
        cell = column.cells[k := found.index(None)]
        cause = "is missing" if is_blank(cell) else f"is {cell[:40]!r}, which is not a number"
        raise grid.block.error(grid.lines[k], f"{label(column)} {cause}")
    return [value for value in found if value is not None]


def _is_plain(column: Column) -> bool:
    """Step sizes as people choose them: 0.1, 1/160, pi/32."""
    sizes = sorted(column.sample, reverse=True)
    if all(re.search(r"[/^]", cell) for cell in column.cells):
        return True
    if not all(size > 0 for size in sizes):
        return not any(size > 0 for size in sizes[:1]) or any(map(math.isnan, sizes))  # its line is named later
    counts = [[length / size for size in sizes] for length in (1, 2)]
    is_round = f"{sizes[0]:.3e}"[:5] in ("1.000", "2.000", "5.000") or math.log2(sizes[0]) % 1 == 0
    divides = any(all(abs(count - round(count)) < 1e-4 * count for count in each) for each in counts)
    return divides and (is_round or sizes[0] * _FINEST_PLAIN_START >= 1)


def _guessed(grid: NamedColumns) -> list[Column]:
    """With no name to go by, the first column holds the levels if it cannot well be errors."""
    first, *others = [column for column in grid.columns if column.role not in ("setting", "other")]
    first, *others = others if first.role == "index" and len(others) > 1 else [first, *others]
    name = grid.block.name
    if first.role == "index":
        raise InputError(f"{name}: {label(first)} seems to number the rows. If each is twice as fine, give --ratio 2.")
    sizes = sorted(set(first.sample), reverse=True)
    is_slow = all(a <= _ABOUT_HALVED * b for a, b in pairwise(sizes))
    if not (first.is_whole or is_slow or _is_plain(first)) or not others or others[0].role == "rate":
        raise InputError(
            f"{name}: {label(first)} may hold step sizes, or errors. For step sizes give --levels {first.place}. "
            "If each row is twice as fine as the one before, give --ratio 2."
        )
    found = [replace(first, role="count" if first.is_whole else "size")]
    products = [a * b for a, b in zip(first.counts, others[0].sample)]
    if first.is_whole and len(others) > 1 and 0 < max(products) < (1 + 1e-3) * min(products):
        found.append(replace(others[0], role="size"))
    return found


def with_levels(grid: NamedColumns, hints: Hints) -> tuple[NamedColumns, list[str]]:
    """The grid in which columns that could hold the levels have that role, and a note if that was a guess."""
    found, notes = [], []
    if hints.levels:
        found = [
            c if c.role in LEVELS else replace(c, role="count" if c.is_whole else "size")
            for c in named(grid, hints.levels)
        ]
    elif hints.ratio:
        found = [replace(c, role="other") for c in grid.columns if c.is_whole and c.role == "error" and not c.name]
        found += [replace(c, role="index") for c in grid.columns if c.name.lower() == "k" and c.is_index]
    elif not any(column.role in LEVELS for column in grid.columns):
        if grid.header:
            ways = "If each row is twice as fine as the one before, give --ratio 2. Else give --levels NAME"
            raise grid.block.error(
                grid.header, f"no column is named dt, h, steps or N, so the levels are not known. {ways}"
            )
        found = _guessed(grid)
        sense = "counts steps or cells" if found[0].role == "count" else "is the step size"
        notes = [f"no header names the levels, so it is assumed that {label(found[0])} {sense}."]
    changed = {column.place: column for column in found}
    return replace(grid, columns=[changed.get(column.place, column) for column in grid.columns]), notes


def _printed_factor(grid: NamedColumns, level: Column) -> int | None:
    """The printed rates over those that this column of levels gives, if that is 1, 2 or 3."""
    levels = level.sample if level.role == "size" else level.counts
    pairs = [(b, a) for a, b in pairwise(grid.columns) if (a.role, b.role) == ("error", "rate")]
    pairs = [pair for pair in pairs if not follows(*pair, None) or follows(*pair, levels)]
    return next((d for d in (1, 2, 3) if pairs and all(follows(*pair, levels, d) for pair in pairs)), None)


def level_column(grid: NamedColumns, hints: Hints) -> Column | None:
    candidates = [column for column in grid.columns if column.role in LEVELS]
    if hints.levels:
        return named(grid, hints.levels)[0]
    ranks = ("dofs", "size", "cells", "count") if hints.prefers_counts else ("dofs", "cells", "count", "size")
    return max(candidates, key=lambda c: (len(set(c.cells)), ranks.index(c.role)), default=None)


def _span(grid: NamedColumns, column: Column) -> float:
    values = numbers_of(grid, column)
    return math.log(max(values) / min(values)) if min(values) > 0 else 0


def settled(grid: NamedColumns, level: Column, hints: Hints) -> tuple[Column, list[str]]:
    """Holds the levels against the other columns. With notes on what was taken."""
    name = grid.block.name
    if level.name.lower() == "k" and level.is_index and not hints.levels:
        raise InputError(f"{name}: k seems to number the rows. If each is twice as fine, give --ratio 2.")
    others = [c for c in grid.columns if c.role in LEVELS and c.role != "dofs" and c is not level and _span(grid, c)]
    rivals = [c for c in others if not math.isclose(_span(grid, c), _span(grid, level), rel_tol=_SAME_RATE)]
    if not hints.levels and (alike := [c for c in rivals if (c.role == "size") == (level.role == "size")]):
        fitting = [c for c in (level, *alike) if _printed_factor(grid, c) == 1]
        if len(fitting) != 1:
            pair = f"{label(level)} and {label(alike[0])}"
            raise InputError(
                f"{name}: {pair} are refined at different rates. Say which the order is in, with --levels."
            )
        return fitting[0], [f"the order is in {label(fitting[0])}, as the printed rates are."]
    if not hints.dimension and (doubt := _doubt(grid, level)):
        raise InputError(
            f"{name}: {label(level)} may count along one axis, or the whole of a grid, since {doubt}. "
            "Give --dimension 1, 2 or 3."
        )
    notes = [f"the order is in {label(level)}. --levels picks another column."] * bool(rivals)
    notes += [f"--dimension is not used, since {label(level)} is a size."] * bool(
        hints.dimension and level.role == "size"
    )
    has_rates = any((a.role, b.role) == ("error", "rate") for a, b in pairwise(grid.columns))
    is_ratio = any(follows(b, a, None) for a, b in pairwise(grid.columns) if b.role == "rate")
    if has_rates and not is_ratio and _printed_factor(grid, level) != (hints.dimension or 1):
        notes.append(f"the printed rates do not follow from the errors and {label(level)}. The errors are judged.")
    return level, notes


def _is_power(count: float, dimension: int) -> bool:
    return count > 0 and round(count ** (1 / dimension)) ** dimension == count


def _doubt(grid: NamedColumns, level: Column) -> str | None:
    """Why a count may be that of a whole grid. Counts of steps, and those along a named axis, are never doubted."""
    is_along_an_axis = re.search(r"(?i)step|^[nm]_?\{?[txyz]|degree|/", level.name) or re.search(
        "x|×|times", level.cells[0]
    )
    if level.role == "size" or is_along_an_axis:
        return None
    if level.role == "dofs":
        return "it counts unknowns"
    if (factor := _printed_factor(grid, level)) in (2, 3):
        return f"the printed rates are {factor} times those that it gives"
    if level.role != "cells":
        return None
    if any(all(_is_power(count, d) for count in level.counts) for d in (2, 3)):
        return "its values are all squares or cubes"
    for dofs in (column for column in grid.columns if column.role == "dofs"):
        slopes = [(d - c) / (b - a) for (a, b), (c, d) in zip(pairwise(level.counts), pairwise(dofs.counts)) if a != b]
        if slopes and not math.isclose(min(slopes), max(slopes), rel_tol=1e-9):
            return f"{label(dofs)} does not grow with it as on a line"
    return None
