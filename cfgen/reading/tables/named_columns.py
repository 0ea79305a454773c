"""A block as named columns with the levels running down, whichever way the file has them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from cfgen.errors import InputError
from cfgen.reading.cells import COMMON_FACTOR, Block, Line, is_blank
from cfgen.reading.lines import LIST_JOINT
from cfgen.reading.table_numbers import count_or_number, digits, number
from cfgen.reading.tables.column_names import LEVELS, has_levels, role_by_name
from cfgen.reading.tables.columns import Column, looks_like_rates
from cfgen.reading.tables.header import Header, header_of, title_of


@dataclass(frozen=True)
class NamedColumns:
    """A table with a row for each level."""

    block: Block
    title: str
    columns: list[Column]
    lines: list[Line]  # the line of the file that each row comes from
    header: Line | None

    def with_rows(self, chosen: Sequence[int], title: str = "") -> "NamedColumns":
        """The table with only the chosen rows, and with `title` added to its own."""
        columns = [replace(column, cells=[column.cells[k] for k in chosen]) for column in self.columns]
        titles = ", ".join(filter(None, [self.title, title]))
        return replace(self, title=titles, columns=columns, lines=[self.lines[k] for k in chosen])


def _trimmed(cells: list[str]) -> list[str]:
    """The cells without the empty ones at the end."""
    return cells if cells[-1] else cells[: max(k for k, cell in enumerate(cells) if cell) + 1]


def _columns(rows: Sequence[Sequence[str]], width: int) -> list[Column]:
    """The rows as `width` columns with no names. Short rows are padded with empty cells."""
    return [Column("", cells) for cells in zip(*([*row, *[""] * (width - len(row))] for row in rows))]


def _may_be_a_rate(cell: str) -> bool:
    """Whether a cell is blank, or a decimal below 100 that is not as small as 0.0x."""
    return is_blank(cell) or bool(re.fullmatch(r"-?(?!0[.,]0+[1-9])\d{1,2}([.,]\d{1,6})?", cell))


def _scaled(block: Block) -> Block:
    """The block with its numbers multiplied by the common factor that MATLAB prints above a matrix, if any."""
    for line in block.above:
        if re.match(r"\s*Columns? \d+", line.text):
            raise block.error(line, "the matrix is wrapped. Print it with a row for each level, or use writematrix")
    factors = [line for line in block.above if COMMON_FACTOR.fullmatch(line.text)]
    if not factors:
        return block
    factor = float(factors[-1].cells[0].rstrip("*"))

    def scaled(row: Line, cell: str) -> str:
        if re.fullmatch(r"-?0\.0+", cell):
            raise block.error(row, "the common factor has left no digit of a number. Print it with format short e")
        value = number(cell)
        if value is None:
            return cell
        decimals = max(digits(cell) - 1, 0)
        return f"{value * factor:.{decimals}e}"

    rows = [replace(row, cells=[scaled(row, cell) for cell in row.cells]) for row in block.rows]
    return replace(block, above=[line for line in block.above if line not in factors], rows=rows)


# Levels that run across


def _label_and_numbers(row: Line) -> tuple[str, list[str]]:
    """(the words before a row's first number, the cells from that number on)."""
    first = next((k for k, cell in enumerate(row.cells) if count_or_number(cell) is not None), len(row.cells))
    return " ".join(filter(None, row.cells[:first])), _trimmed(row.cells)[first:]


def _without_rates(cells: Sequence[str], count: int | None = None) -> list[str] | None:
    """The errors of a row in which they alternate with their rates. With a known count, the rates need not follow."""
    readings = [(cells[::2], cells[1::2]), ([*cells[:1], *cells[1::2]], cells[2::2])]
    readings = [
        (errors, rates) for errors, rates in readings if len(errors) > 1 and (not count or len(errors) == count)
    ]
    fitting = [
        errors
        for errors, rates in readings
        if looks_like_rates(Column("", [*[""] * (len(errors) - len(rates)), *rates]), [Column("", errors)])
    ]
    plain = [errors for errors, rates in readings if count and all(map(_may_be_a_rate, rates))]
    candidates = fitting or plain
    return list(candidates[0]) if len(candidates) == 1 else None


class _Across(NamedTuple):
    """Levels that run across a table: their name, their cells, and the line that holds them."""

    name: str
    levels: list[str]
    corner: str  # the name of what labels the rows
    line: Line


def _levels_across(block: Block) -> _Across | None:
    r"""The levels if they run across: as in "N=20 N=40", "alpha\N 20 40", or "20 40" under an N."""
    for line in reversed(block.above):
        pairs = [cell.partition("=") for cell in dict.fromkeys(line.cells)]
        named = [(name.strip(), value.strip()) for name, _, value in pairs if count_or_number(value) is not None]
        if len(named) > 1 and len({name for name, _ in named}) == 1 and role_by_name(named[0][0]) in LEVELS:
            corner = "" if "=" in line.cells[0] else line.cells[0]
            return _Across(named[0][0], [value for _, value in named], corner, line)
    first = block.rows[0]
    upper = block.above[-1].cells if block.above else []
    label, cells = _label_and_numbers(first)
    corner = ""
    name = label
    both = re.fullmatch(r"(.*?\w)\s*[\\/]\s*(\\?\w.*)", label)
    spans = set(filter(None, upper[1:]))
    if both and role_by_name(label) not in LEVELS:
        corner, name = both.groups()
    elif len(upper) > 2 and len(spans) == 1 and (label or not first.cells[0]):
        corner = label or upper[0]
        name = min(spans)
    is_across = role_by_name(name) in LEVELS and "=" not in label
    return _Across(name, [cell for cell in cells if not is_blank(cell)], corner, first) if is_across else None


def _transposed(block: Block, name: str, levels: list[str], corner: str, line: Line) -> NamedColumns:
    """A block whose levels run across, with a column for each row of errors. Rows of rates are dropped."""
    columns = [Column(name, levels)]
    study = ""
    for row in (row for row in block.rows if row is not line):
        label, cells = _label_and_numbers(row)
        if role_by_name(label.rpartition(" ")[2]) == "rate" and not all(0 < (number(c) or 0) < 0.2 for c in cells):
            continue
        odd = next((k for k, cell in enumerate(cells) if count_or_number(cell) is None and not is_blank(cell)), 0)
        if odd or (corner and not label and len(cells) != len(levels) and row.cells[0]):  # its label is a number
            study = f"{corner or 'row'} = {cells[0]}"
            label = cells[odd] if odd else ""
            cells = cells[odd + 1 :]
        elif label and corner and "=" not in label and role_by_name(label) == "unknown":
            study = label
            label = ""
        errors = cells if len(cells) == len(levels) else _without_rates(cells, len(levels))
        if errors is None and looks_like_rates(Column("", ["", *cells]), columns):
            continue
        if errors is None:
            raise block.error(row, f"there are {len(cells)} numbers for the {len(levels)} levels of line {line.number}")
        if not label and study and row.cells[0]:
            label = "error"
        columns.append(Column(label, errors, group=study))
    title = title_of([each for each in block.above if each is not line and name not in each.cells])
    return NamedColumns(block, title, columns, [line] * len(levels), line)


def _rows_as_errors(block: Block) -> NamedColumns | None:
    """A block with no levels, transposed if each row holds one quantity's errors, and else None.

    That is so if errors and rates alternate along the rows, or if the values fall along the rows only.
    """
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
    """A row's cells with the empty ones put back, which spaces do not show: the rates, and a setting in front."""
    cells = _trimmed(row.cells)
    # Each guess is (cells that are missing in front, whether the rates are missing). The likeliest comes first.
    if role_by_name(names[0]) not in ("setting", "unknown"):
        guesses = [(0, False), (0, True)]
    elif _may_be_a_rate(cells[-1]) and rates[-1]:
        guesses = [(0, False), (1, False), (0, True), (1, True)]
    else:
        guesses = [(0, False), (0, True), (1, False), (1, True)]
    for in_front, lacks_rates in guesses:
        missing = in_front + sum(rates) if lacks_rates else in_front
        if len(cells) + missing == len(names):
            remaining = iter([""] * in_front + cells)
            return ["" if is_rate and lacks_rates else next(remaining) for is_rate in rates]
    raise block.error(row, f"there are {len(cells)} cells, and other rows have {width}")


def _unpacked(column: Column) -> Iterator[Column]:
    """The columns that one stands for: several for bracketed lists, and one named N for cells such as "N=20"."""
    if LIST_JOINT in column.cells[0]:
        parts = [cell.split(LIST_JOINT) for cell in column.cells]
        for k, part in enumerate(_columns(parts, max(map(len, parts))), 1):
            yield replace(column, name=f"{column.name} {k}" if column.name else "", cells=part.cells)
        return
    if "=" in column.cells[0]:
        names = {cell.partition("=")[0].strip() for cell in column.cells if cell}
        if len(names) == 1:
            column = replace(column, name=min(names), cells=[cell.partition("=")[2].strip() for cell in column.cells])
    yield column


def _header(block: Block, rows: Sequence[list[str]], width: int) -> Header | None:
    """The block's header. Between spaces it is matched with the full rows only, whose cells are in their places."""
    if block.separator != " ":
        return header_of(block, _columns(rows, width))
    full = [row for row in rows if len(row) == width]
    has_setting = any(role_by_name(line.cells[0]) == "setting" for line in block.above[-1:])
    if has_setting and len(rows) > 2 and rows[1][0] not in (rows[0][0], rows[2][0]) and len(rows[1]) >= len(rows[0]):
        lacks_rates = _may_be_a_rate(rows[1][-1]) and not _may_be_a_rate(rows[0][-1])
        if lacks_rates:  # the first row lacks the rates and the next ones lack the setting, so that none is full
            full = [[rows[0][0], *row] for row in rows[1:3]]
    return header_of(block, _columns(full, len(full[0])))


def _holds_rates(name: str, k: int, full: Sequence[Column]) -> bool:
    """Whether column k holds rates, by its name or else by `full`, the columns of the rows that lack no cell."""
    role = role_by_name(name)
    if role != "unknown":
        return role == "rate"
    return looks_like_rates(full[k], full[:k]) if full else not name


def _upright(block: Block, inherited: NamedColumns | None) -> NamedColumns:
    """A block whose levels run down, as named columns. With no header of its own it takes that of `inherited`."""
    rows = [_trimmed(row.cells) for row in block.rows]
    width = max(map(len, rows))
    header = _header(block, rows, width)
    if header is None:
        names = [""] * width
        groups = [""] * width
        title = title_of(block.above)
        line = None
    else:
        names = header.names
        groups = header.groups
        title = header.title
        line = header.line
    is_named = has_levels(names) or (line and line.cells == names and "error" in map(role_by_name, names[:1]))
    if inherited and inherited.header and not is_named and len(inherited.columns) >= width:
        names = [c.name for c in inherited.columns]
        groups = [c.group for c in inherited.columns]
        title = title_of(block.above)
        line = inherited.header
    if block.separator == " " and any(len(row) < len(names) for row in rows):
        full = _columns([row for row in rows if len(row) == len(names)], len(names))
        rates = [_holds_rates(name, k, full) for k, name in enumerate(names)]
        rows = [_filled(block, row, names, rates, width) for row in block.rows]
    columns = [replace(c, name=name, group=group) for c, name, group in zip(_columns(rows, len(names)), names, groups)]
    return NamedColumns(block, title, columns, block.rows, line)


def _runs_across(block: Block, across: _Across, levels_in: str) -> bool:
    """Whether the studies run across. If levels run both ways, the user's `levels_in` must say which."""
    if role_by_name(across.corner) not in LEVELS:
        return True
    if levels_in.casefold() not in (across.name.casefold(), across.corner.casefold()):
        raise InputError(
            f"{block.name}: {across.corner} runs down and {across.name} runs across, so each column may be a study, "
            f"or each row. Give --levels {across.corner} or --levels {across.name}."
        )
    return levels_in.casefold() == across.name.casefold()


def tables_of(blocks: Sequence[Block], levels_in: str | None, has_ratio: bool) -> Iterator[NamedColumns]:
    """Each block as named columns. A block with no header of its own has that of the block before."""
    before = None
    across = None
    for block in map(_scaled, blocks):
        has_header = any(has_levels(line.cells) for line in block.above)
        own_levels = _levels_across(block)
        if own_levels or has_header:
            across = own_levels
        if across and _runs_across(block, across, levels_in or ""):
            table = _transposed(block, *across)
        else:
            table = before = _upright(block, before)
            if has_ratio and not table.header:
                table = _rows_as_errors(block) or table
        columns = [part for column in table.columns if any(column.cells) for part in _unpacked(column)]
        yield replace(table, columns=[replace(column, place=k) for k, column in enumerate(columns, 1)])
