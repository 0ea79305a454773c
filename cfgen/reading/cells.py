"""From a table's text to blocks of rows, each with the lines above it, whatever separates the cells."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cfgen.errors import InputError
from cfgen.reading.lines import LIST_JOINT, clean_lines
from cfgen.reading.logs import log_as_table
from cfgen.reading.table_numbers import count_or_number, number

_SEPARATORS = ("&", "|", ";", "\t", ",", " ")
_SAMPLED_LINES = 60  # enough to tell a file's separator
_SAMPLED_CELLS = 16  # enough to tell whether a line is a row

COMMON_FACTOR = re.compile(r"\s*1\.0e[-+]\d+\s*\*\s*")  # the line that MATLAB prints above a scaled matrix


@dataclass(frozen=True)
class Line:
    """A line of a file, split into cells."""

    number: int
    text: str
    cells: list[str]
    is_comment: bool


@dataclass(frozen=True)
class Block:
    """Consecutive rows of numbers, with the lines above them."""

    name: str  # of the file
    separator: str
    above: list[Line]  # titles and headers
    rows: list[Line]

    def error(self, line: Line, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line.number}: {cause}.")


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or holds a placeholder such as a dash or n/a."""
    return not cell[:1].isdigit() and bool(re.fullmatch(r"[-./∗\s]*|\*{1,2}|n/?a|none|null|#n/a", cell.lower()))


def _split(text: str, separator: str) -> list[str]:
    """The cells of a line. Quotes, a frame of bars and rates in brackets are dropped."""
    if "(" in text:  # a rate in brackets after its error
        text = re.sub(r"(?<=\d)\s*\(\s*(-?\d+\.\d+|-+)\s*\)", "", text)
    if separator == " ":
        return [cell.strip('"') for cell in re.sub(r"\s*=\s*(?=\S)", "=", text).split()]
    if separator == "|":
        has_frame = text.startswith("|") or text.endswith("|") or text.count("|") > text.strip(" |").count("|") + 1
        if has_frame:
            text = text.strip().removeprefix("|").removesuffix("|")
        text = text.replace(r"\|", "‖")
    is_quoted = '"' in text
    cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True)) if is_quoted else text.split(separator)
    return [cell.strip() for cell in cells]


def _count_numbers(cells: Sequence[str]) -> int:
    return sum(count_or_number(cell.partition(LIST_JOINT)[0]) is not None for cell in cells)


def _is_row(cells: Sequence[str], fewest: int) -> bool:
    """Whether the cells are mostly numbers, perhaps after labels such as "L1 scheme" or "alpha=0.5"."""
    filled = [cell for cell in cells[:_SAMPLED_CELLS] if not is_blank(cell)] or cells
    numbers = _count_numbers(filled)
    labelled = sum(count_or_number(cell.partition("=")[2]) is not None for cell in filled[:2]) if numbers else 0
    if numbers + labelled >= fewest and 2 * (numbers + labelled) > len(filled):
        return True
    has_labels = numbers >= 2 and _count_numbers(filled[-numbers:]) == numbers and len(filled) <= numbers + 2
    return has_labels and "." in filled[-1]


def _is_damaged(line: Line, row: Line, is_first: bool) -> bool:
    """Whether a line next to `row` is a row with a typing error, which must not pass for a title or a footnote."""
    first = next(filter(None, line.cells), "")
    last = line.cells[-1]
    starts_as_row = re.match(r"\W*\d\S*$|[Ool]\.\d", first) and (not is_first or _count_numbers(line.cells))
    ends_as_row = len(line.cells) == len(row.cells) and re.search("[.eE]", last) and number(last) is not None
    is_setting = re.fullmatch(r"(?i)\\?(alpha|beta|gamma|α|β|T)\W*", first)
    if len(line.cells) > len(row.cells):
        return False
    return bool(starts_as_row or (ends_as_row and not is_setting and line.number > 1))


def _continues_a_series(comment: Line, earlier: Sequence[Line]) -> bool:
    """Whether a comment differs from an earlier line only in its numbers, as "# alpha = 0.5" may."""
    by_pattern = {re.sub(r"[\d.]+", "0", line.text): line.text for line in earlier}
    pattern = re.sub(r"[\d.]+", "0", comment.text)
    return pattern in by_pattern and by_pattern[pattern] != comment.text


def _begins_a_block(between: Sequence[Line], block: Block) -> bool:
    """Whether the lines after a row of `block` begin another. A repeated header or a lone comment does not."""
    headers = [line.cells for line in block.above]
    return any(
        _continues_a_series(line, block.above) if line.is_comment else line.cells not in headers for line in between
    )


def _best_separator(sample: Sequence[str], fewest: int) -> str:
    """The separator that makes the most lines into rows, and then the most rows of only numbers and blanks."""

    def merit(separator: str) -> tuple[int, int]:
        lines = (_split(text, separator) for text in sample)
        rows = [cells for cells in lines if _is_row(cells, fewest)]
        return len(rows), sum(_count_numbers(cells) + sum(map(is_blank, cells)) == len(cells) for cells in rows)

    return max(_SEPARATORS, key=merit)


def _refuse_damaged_rows(lines: Sequence[Line], row: Line, name: str, is_first: bool) -> None:
    for line in lines:
        if not line.is_comment and _is_damaged(line, row, is_first):
            odd = next((cell for cell in line.cells if not is_blank(cell) and number(cell) is None), None)
            cause = "a number is missing" if odd is None else f"{odd[:40]!r} is not a number"
            raise InputError(f"{name}, line {line.number}: {cause}.")


def read_blocks(text: str, name: str, fewest: int) -> tuple[list[Block], list[Line]]:
    """(the blocks of a file, the lines below the last one). A row has at least `fewest` numbers."""
    texts = log_as_table(clean_lines(text, name))
    sample = [line.text for line in texts if not line.is_comment][:_SAMPLED_LINES]
    separator = _best_separator(sample, fewest)
    blocks: list[Block] = []
    pending: list[Line] = []  # the lines since the last row
    for line in (Line(k, text, _split(text, separator), is_comment) for k, text, is_comment in texts):
        if COMMON_FACTOR.fullmatch(line.text):
            pending.append(replace(line, is_comment=True))
        elif line.is_comment or not _is_row(line.cells, fewest):
            pending.append(line)
        else:
            _refuse_damaged_rows(pending, line, name, is_first=not blocks)
            if not blocks or _begins_a_block(pending, blocks[-1]):
                blocks.append(Block(name, separator, pending, []))
            blocks[-1].rows.append(line)
            pending = []
    if not blocks:
        wanted = "a number" if fewest == 1 else f"{fewest} or more numbers"
        raise InputError(f"{name} has no rows of {wanted}.")
    _refuse_damaged_rows(pending, blocks[-1].rows[-1], name, is_first=False)
    return blocks, [line for line in pending if not line.is_comment]
