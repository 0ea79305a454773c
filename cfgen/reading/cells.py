"""From a table's text to blocks of rows, each with the lines above it, whatever separates the cells."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cfgen.errors import InputError
from cfgen.reading.lines import LIST_JOINT, content
from cfgen.reading.logs import without_labels
from cfgen.reading.table_numbers import number, whole_number

_SEPARATORS = ("&", "|", ";", "\t", ",", " ")
_SAMPLE, _FIRST_CELLS = 60, 16  # lines of a file, and cells of a line, that are enough to tell what they are


@dataclass(frozen=True)
class Line:
    number: int
    text: str
    cells: list[str]
    is_comment: bool


@dataclass(frozen=True)
class Block:
    name: str  # of the file
    separator: str
    above: list[Line]  # titles and headers
    rows: list[Line]

    def error(self, line: Line, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line.number}: {cause}.")


def is_blank(cell: str) -> bool:
    return not cell[:1].isdigit() and bool(re.fullmatch(r"[-./∗\s]*|\*{1,2}|n/?a|none|null|#n/a", cell.lower()))


def _split(text: str, separator: str) -> list[str]:
    if "(" in text:  # a rate in brackets after its error
        text = re.sub(r"(?<=\d)\s*\(\s*(-?\d+\.\d+|-+)\s*\)", "", text)
    if separator == " ":
        return [cell.strip('"') for cell in re.sub(r"\s*=\s*(?=\S)", "=", text).split()]
    if separator == "|":
        has_frame = text.startswith("|") or text.endswith("|") or text.count("|") > text.strip(" |").count("|") + 1
        text = (text.strip().removeprefix("|").removesuffix("|") if has_frame else text).replace(r"\|", "‖")
    is_quoted = '"' in text
    cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True)) if is_quoted else text.split(separator)
    return [cell.strip() for cell in cells]


def _numbers_in(cells: Sequence[str]) -> int:
    return sum(whole_number(cell.partition(LIST_JOINT)[0]) is not None for cell in cells)


def _is_row(cells: Sequence[str], fewest: int) -> bool:
    """Mostly numbers, after labels such as "L1 scheme" or "alpha=0.5"."""
    filled = [cell for cell in cells[:_FIRST_CELLS] if not is_blank(cell)] or cells
    numbers = _numbers_in(filled)
    labelled = sum(whole_number(cell.partition("=")[2]) is not None for cell in filled[:2]) if numbers else 0
    has_labels = numbers >= 2 and _numbers_in(filled[-numbers:]) == numbers and len(filled) <= numbers + 2
    return (numbers + labelled >= fewest and 2 * (numbers + labelled) > len(filled)) or (
        has_labels and "." in filled[-1]
    )


def _is_damaged(line: Line, row: Line, is_first: bool) -> bool:
    """A row with a typing error must not pass for a title or a footnote."""
    first = next(filter(None, line.cells), "")
    last = line.cells[-1]
    starts_as_row = re.match(r"\W*\d\S*$|[Ool]\.\d", first) and (not is_first or _numbers_in(line.cells))
    ends_as_row = len(line.cells) == len(row.cells) and re.search("[.eE]", last) and number(last) is not None
    is_setting = re.fullmatch(r"(?i)\\?(alpha|beta|gamma|α|β|T)\W*", first)
    return len(line.cells) <= len(row.cells) and bool(
        starts_as_row or (ends_as_row and not is_setting and line.number > 1)
    )


def _is_like(title: Line, earlier: Sequence[Line]) -> bool:
    """A comment begins a block if it is one of a series, as "# alpha = 0.5" is."""
    shapes = {re.sub(r"[\d.]+", "0", line.text): line.text for line in earlier}
    return shapes.get(re.sub(r"[\d.]+", "0", title.text), title.text) != title.text


def read_blocks(text: str, name: str, fewest: int) -> tuple[list[Block], list[Line]]:
    """With the lines below the last block. Rows have at least `fewest` numbers."""
    texts = without_labels(content(text, name))
    sample = [line.text for line in texts if not line.is_comment][:_SAMPLE]

    def merit(separator: str) -> tuple[int, int]:
        rows = [cells for cells in (_split(text, separator) for text in sample) if _is_row(cells, fewest)]
        return len(rows), sum(_numbers_in(cells) + sum(map(is_blank, cells)) == len(cells) for cells in rows)

    separator = max(_SEPARATORS, key=merit)
    blocks: list[Block] = []
    pending: list[Line] = []

    def check(row: Line, lines: Sequence[Line]) -> None:
        for line in lines:
            if not line.is_comment and _is_damaged(line, row, is_first=not blocks):
                odd = next((cell for cell in line.cells if not is_blank(cell) and number(cell) is None), None)
                cause = "a number is missing" if odd is None else f"{odd[:40]!r} is not a number"
                raise InputError(f"{name}, line {line.number}: {cause}.")

    for line in (Line(k, text, _split(text, separator), is_comment) for k, text, is_comment in texts):
        is_factor = re.fullmatch(r"\s*1\.0e[-+]\d+\s*\*\s*", line.text)
        if line.is_comment or is_factor or not _is_row(line.cells, fewest):
            pending.append(replace(line, is_comment=True) if is_factor else line)
            continue
        check(line, pending)
        last = blocks[-1].above if blocks else []
        repeated = [each.cells for each in last]
        if not blocks or any(_is_like(p, last) if p.is_comment else p.cells not in repeated for p in pending):
            blocks.append(Block(name, separator, pending, []))
        blocks[-1].rows.append(line)
        pending = []
    if not blocks:
        raise InputError(f"{name} has no rows of {'a number' if fewest == 1 else f'{fewest} or more numbers'}.")
    check(blocks[-1].rows[-1], pending)
    return blocks, [line for line in pending if not line.is_comment]
