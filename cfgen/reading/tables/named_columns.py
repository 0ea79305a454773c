"""A block as named columns, with its levels running down: the table's shape."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from cfgen.errors import InputError
from cfgen.reading.cells import Block, Line, is_blank
from cfgen.reading.lines import LIST_JOINT
from cfgen.reading.table_numbers import digits, number, whole_number
from cfgen.reading.tables.column_names import LEVELS, has_levels, role_by_name
from cfgen.reading.tables.columns import Column, looks_like_rates
from cfgen.reading.tables.header import Header, header_of, title_of


@dataclass(frozen=True)
class NamedColumns:
    block: Block
    title: str
    columns: list[Column]
    lines: list[Line]  # of each row
    header: Line | None

    def with_rows(self, chosen: Sequence[int], title: str = "") -> "NamedColumns":
        columns = [replace(column, cells=[column.cells[k] for k in chosen]) for column in self.columns]
        titles = ", ".join(filter(None, [self.title, title]))
        return replace(self, title=titles, columns=columns, lines=[self.lines[k] for k in chosen])


def _trimmed(cells: list[str]) -> list[str]:
    return cells if cells[-1] else cells[: max(k for k, cell in enumerate(cells) if cell) + 1]


def _columns(rows: Sequence[Sequence[str]], width: int) -> list[Column]:
    return [Column("", cells) for cells in zip(*([*row, *[""] * (width - len(row))] for row in rows))]


def _may_be_a_rate(cell: str) -> bool:
    return is_blank(cell) or bool(re.fullmatch(r"-?(?!0[.,]0+[1-9])\d{1,2}([.,]\d{1,6})?", cell))


def _scaled(block: Block) -> Block:
    """MATLAB prints a common factor above a matrix."""
    for line in block.above:
        if re.match(r"\s*Columns? \d+", line.text):
            raise block.error(line, "the matrix is wrapped. Print it with a row for each level, or use writematrix")
    factors = [line for line in block.above if re.fullmatch(r"\s*1\.0e[-+]\d+\s*\*\s*", line.text)]
    if not factors:
        return block
    factor = float(factors[-1].cells[0].rstrip("*"))

    def scaled(row: Line, cell: str) -> str:
        if re.fullmatch(r"-?0\.0+", cell):
            raise block.error(row, "the common factor has left no digit of a number. Print it with format short e")
        return cell if (value := number(cell)) is None else f"{value * factor:.{max(digits(cell) - 1, 0)}e}"

    rows = [replace(row, cells=[scaled(row, cell) for cell in row.cells]) for row in block.rows]
    return replace(block, above=[line for line in block.above if line not in factors], rows=rows)


# Levels that run across


def _label_and_numbers(row: Line) -> tuple[str, list[str]]:
    first = next(k for k, cell in enumerate(row.cells) if whole_number(cell) is not None)
    return " ".join(filter(None, row.cells[:first])), _trimmed(row.cells)[first:]


def _without_rates(cells: Sequence[str], count: int | None = None) -> list[str] | None:
    """The errors of a row in which they alternate with their rates. With a known count, the rates need not follow."""
    readings = [(cells[::2], cells[1::2]), ([*cells[:1], *cells[1::2]], cells[2::2])]
    readings = [(errors, rates) for errors, rates in readings if len(errors) == (count or len(errors)) > 1]
    fitting = [
        errors
        for errors, rates in readings
        if looks_like_rates(Column("", [*[""] * (len(errors) - len(rates)), *rates]), [Column("", errors)])
    ]
    plain = [errors for errors, rates in readings if count and all(map(_may_be_a_rate, rates))]
    return list((fitting or plain)[0]) if len(fitting or plain) == 1 else None


class _Across(NamedTuple):
    name: str
    levels: list[str]
    corner: str  # the name of what labels the rows
    line: Line


def _levels_across(block: Block) -> _Across | None:
    """As in "N=20 N=40", in "alpha\\N 20 40", or in "20 40" under an N that spans them."""
    for line in reversed(block.above):
        pairs = [cell.partition("=") for cell in dict.fromkeys(line.cells)]
        named = [(name.strip(), value.strip()) for name, _, value in pairs if whole_number(value) is not None]
        if len(named) > 1 and len({name for name, _ in named}) == 1 and role_by_name(named[0][0]) in LEVELS:
            return _Across(named[0][0], [value for _, value in named], line.cells[0] * ("=" not in line.cells[0]), line)
    first = block.rows[0]
    upper = block.above[-1].cells if block.above else []
    label, cells = _label_and_numbers(first)
    corner, name = "", label
    if role_by_name(label) not in LEVELS and (both := re.fullmatch(r"(.*?\w)\s*[\\/]\s*(\\?\w.*)", label)):
        corner, name = both.groups()
    elif len(upper) > 2 and len(spans := set(filter(None, upper[1:]))) == 1 and (label or not first.cells[0]):
        corner = label or upper[0]
        name = min(spans)
    is_across = role_by_name(name) in LEVELS and "=" not in label
    return _Across(name, [cell for cell in cells if not is_blank(cell)], corner, first) if is_across else None


def _turned(block: Block, name: str, levels: list[str], corner: str, line: Line) -> NamedColumns:
    columns = [Column(name, levels)]
    study = ""
    for row in (row for row in block.rows if row is not line):
        label, cells = _label_and_numbers(row)
        if role_by_name(label.rpartition(" ")[2]) == "rate" and not all(0 < (number(c) or 0) < 0.2 for c in cells):
            continue
        odd = next((k for k, cell in enumerate(cells) if whole_number(cell) is None and not is_blank(cell)), 0)
        if odd or (corner and not label and len(cells) != len(levels) and row.cells[0]):  # its label is a number
            study = f"{corner or 'row'} = {cells[0]}"
            label = cells[odd] * bool(odd)
            cells = cells[odd + 1 :]
        elif label and corner and "=" not in label and role_by_name(label) == "unknown":
            study, label = label, ""
        errors = cells if len(cells) == len(levels) else _without_rates(cells, len(levels))
        if errors is None and looks_like_rates(Column("", ["", *cells]), columns):
            continue
        if errors is None:
            raise block.error(row, f"there are {len(cells)} numbers for the {len(levels)} levels of line {line.number}")
        columns.append(Column(label or "error" * bool(study and row.cells[0]), errors, group=study))
    title = title_of([each for each in block.above if each is not line and name not in each.cells])
    return NamedColumns(block, title, columns, [line] * len(levels), line)


def _fields_down(block: Block) -> NamedColumns | None:
    """With no levels at all, rows are the fields if their errors alternate with rates, or if only they can be."""
    labels, rows = zip(*map(_label_and_numbers, block.rows))
    errors = list(map(_without_rates, rows))
    falls_down = len(rows) > 2 and any(column.falls() for column in _columns(rows, max(map(len, rows))))
    if not all(errors) and (falls_down or not all(len(row) > 2 and Column("", row).falls() for row in rows)):
        return None
    columns = [Column(label, own or row, "error") for label, own, row in zip(labels, errors, rows)]
    if len({len(column.cells) for column in columns}) > 1:
        raise block.error(block.rows[-1], "the rows differ in length")
    return NamedColumns(block, title_of(block.above), columns, [block.rows[0]] * len(columns[0].cells), None)


# Levels that run down


def _filled(block: Block, row: Line, names: Sequence[str], rates: Sequence[bool], width: int) -> list[str]:
    """Between spaces, nothing shows which cells are empty. They can be the rates, and a setting in front."""
    cells = _trimmed(row.cells)
    has_setting = role_by_name(names[0]) in ("setting", "unknown")
    ends_in_rate = _may_be_a_rate(cells[-1])
    readings = [(0, True), (1, False), (1, True)] if has_setting else [(0, True)]
    readings = [(0, False), *(sorted(readings, key=lambda r: r[1]) if ends_in_rate and rates[-1] else readings)]
    for lead, lacks_rates in readings:
        if len(cells) + lead + lacks_rates * sum(rates) == len(names):
            remaining = iter([""] * lead + cells)
            return ["" if is_rate and lacks_rates else next(remaining) for is_rate in rates]
    raise block.error(row, f"there are {len(cells)} cells, and other rows have {width}")


def _unpacked(column: Column) -> Iterator[Column]:
    """A column of bracketed lists is several, and one of "N=20" has its name in its cells."""
    if LIST_JOINT in column.cells[0]:
        parts = [cell.split(LIST_JOINT) for cell in column.cells]
        for k, part in enumerate(_columns(parts, max(map(len, parts))), 1):
            yield replace(column, name=column.name and f"{column.name} {k}", cells=part.cells)
    elif (
        "=" in column.cells[0] and len(names := {cell.partition("=")[0].strip() for cell in column.cells if cell}) == 1
    ):
        yield replace(column, name=min(names), cells=[cell.partition("=")[2].strip() for cell in column.cells])
    else:
        yield column


def _header(block: Block, rows: Sequence[list[str]], width: int) -> Header | None:
    if block.separator != " ":
        return header_of(block, _columns(rows, width))
    full = [row for row in rows if len(row) == width]
    has_setting = any(role_by_name(line.cells[0]) == "setting" for line in block.above[-1:])
    if has_setting and len(rows) > 2 and rows[1][0] not in (rows[0][0], rows[2][0]) and len(rows[1]) >= len(rows[0]):
        lacks_rates = _may_be_a_rate(rows[1][-1]) and not _may_be_a_rate(rows[0][-1])
        if lacks_rates:  # and the next rows lack the setting, so that no row is full
            full = [[rows[0][0], *row] for row in rows[1:3]]
    return header_of(block, _columns(full, len(full[0])))


def _upright(block: Block, inherited: NamedColumns | None) -> NamedColumns:
    rows = [_trimmed(row.cells) for row in block.rows]
    width = max(map(len, rows))
    header = _header(block, rows, width)
    names, groups = (header.names, header.groups) if header else ([""] * width, [""] * width)
    title, line = (header.title, header.line) if header else (title_of(block.above), None)
    is_named = has_levels(names) or (line and line.cells == names and "error" in map(role_by_name, names[:1]))
    if inherited and inherited.header and not is_named and len(inherited.columns) >= width:
        names = [c.name for c in inherited.columns]
        groups = [c.group for c in inherited.columns]
        title = title_of(block.above)
        line = inherited.header
    if block.separator == " " and any(len(row) < len(names) for row in rows):
        full = _columns([row for row in rows if len(row) == len(names)], len(names))
        rates = [
            role_by_name(name) == "rate"
            or (role_by_name(name) == "unknown" and (looks_like_rates(full[k], full[:k]) if full else not name))
            for k, name in enumerate(names)
        ]
        rows = [_filled(block, row, names, rates, width) for row in block.rows]
    columns = [replace(c, name=name, group=group) for c, name, group in zip(_columns(rows, len(names)), names, groups)]
    return NamedColumns(block, title, columns, block.rows, line)


def _is_turned(block: Block, across: _Across, levels_in: str) -> bool:
    if role_by_name(across.corner) not in LEVELS:
        return True
    if levels_in.casefold() not in (across.name.casefold(), across.corner.casefold()):
        raise InputError(
            f"{block.name}: {across.corner} runs down and {across.name} runs across, so each column may be a study, "
            f"or each row. Give --levels {across.corner} or --levels {across.name}."
        )
    return levels_in.casefold() == across.name.casefold()


def grids_of(blocks: Sequence[Block], levels_in: str | None, has_ratio: bool) -> Iterator[NamedColumns]:
    """A block with no header of its own has that of the block before."""
    before, across = None, None
    for block in map(_scaled, blocks):
        has_header = any(has_levels(line.cells) for line in block.above)
        across = _levels_across(block) or (None if has_header else across)
        if across and _is_turned(block, across, levels_in or ""):
            grid = _turned(block, *across)
        else:
            grid = before = _upright(block, before)
            grid = (has_ratio and not grid.header and _fields_down(block)) or grid
        columns = [part for column in grid.columns if any(column.cells) for part in _unpacked(column)]
        yield replace(grid, columns=[replace(column, place=k) for k, column in enumerate(columns, 1)])
