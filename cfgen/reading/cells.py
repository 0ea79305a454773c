"""From a table's text to its lines of cells, whatever separates them."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass

from cfgen.errors import InputError
from cfgen.reading.numbers import number, tidy, whole_number

_SEPARATORS = ("&", "|", ";", "\t", ",", " ")
_RULE = r"\\(?:hline|[a-z]+rule|cline|noalign|addlinespace)(?:\([a-z]*\))?(?:\[[^]]*\])?(?:\{[^}]*\})?"
_ASSIGNMENT = re.compile(r"([^\W\d][\w ]{0,30}?)\s*[=:]\s*([^\s,;]+)")
_LONGEST_LINE = 5000


@dataclass(frozen=True)
class Line:
    number: int
    text: str
    cells: list[str]
    is_comment: bool


@dataclass(frozen=True)
class Cells:
    name: str
    separator: str
    above: list[Line]  # titles and headers
    rows: list[Line]
    below: list[Line]

    def error(self, line: Line, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line.number}: {cause}.")


def is_blank(cell: str) -> bool:
    return bool(re.fullmatch(r"[-./∗\s]*|\*{1,2}|n/?a|none|null|#n/a", cell.lower()))


def _split(text: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in text.split()]
    if separator == "|":
        text = text.strip().removeprefix("|").removesuffix("|").replace(r"\|", "‖")
    is_quoted = '"' in text
    cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True)) if is_quoted else text.split(separator)
    return [cell.strip() for cell in cells]


def _numbers_in(cells: Sequence[str]) -> int:
    return sum(whole_number(cell) is not None for cell in cells)


def _is_row(cells: Sequence[str], fewest: int) -> bool:
    numbers = _numbers_in(cells)
    return numbers >= fewest and 2 * numbers > sum(not is_blank(cell) for cell in cells)


def _content(text: str, name: str) -> list[tuple[int, str, bool]]:
    lines = []
    for k, line in enumerate(text.split("\n"), 1):
        if len(line) > _LONGEST_LINE:
            raise InputError(f"{name}, line {k}: the line is too long. The limit is {_LONGEST_LINE:,} characters.")
        line = re.sub(r"\x1b\[[\d;]*m|\\\\(\[[^]]*\])?\s*(%.*)?$", "", re.sub(_RULE, "", line))
        line = re.sub("[│┃║]", "|", tidy(line))
        line = line.strip("[], ") if re.match(r"\s*\[+\s*[\d.]", line) else line  # as NumPy prints an array
        comment = re.match(r'\s*"?(#(?![A-Z/0]+[!?]|N/A)#*|%+|!+|//+)', line)
        line = line[comment.end() :] if comment else re.sub(r"\s(#|//)(\s.*|[a-z].*)?$|\s[%!]\s.*", "", line)
        if re.search(r"[^\W_]|\*{3}|∞", line) and not re.match(r"\s*(\\(begin|end|label|centering)|sep=.$)", line):
            lines.append((k, line, bool(comment)))
    return lines


def _without_labels(lines: list[tuple[int, str, bool]]) -> list[tuple[int, str, bool]]:
    """Lines such as "dt = 0.1, error = 3e-2" as a header and rows."""
    found = {k: _ASSIGNMENT.findall(text) for k, text, is_comment in lines if not is_comment}
    labelled = {k: pairs for k, pairs in found.items() if _numbers_in([value for _, value in pairs]) >= 2}
    if len(labelled) < max(2, len(found) / 2):
        return lines
    names = [name for name, _ in max(labelled.values(), key=len)]
    rows = [(k, ";".join(dict(found[k]).get(name, "") for name in names), False) for k in found if found[k]]
    return [(0, ";".join(names), False), *(row for row in rows if row[1].strip(";"))]


def read_cells(text: str, name: str, fewest: int) -> Cells:
    """Rows have at least `fewest` numbers. Text may stand above and below them, but not between."""
    content = _content(text, name)
    content = _without_labels(content) if len(content) < 10**4 and re.search(r"[=:]\s*\d", text) else content
    sample = [text for _, text, is_comment in content if not is_comment][:60]

    def merit(separator: str) -> tuple[int, int]:
        rows = [cells for cells in (_split(text, separator) for text in sample) if _is_row(cells, fewest)]
        return len(rows), sum(all(is_blank(cell) or whole_number(cell) is not None for cell in cells) for cells in rows)

    separator = max(_SEPARATORS, key=merit)
    lines = [Line(k, text, _split(text, separator), is_comment) for k, text, is_comment in content]
    is_row = [not line.is_comment and _is_row(line.cells, fewest) for line in lines]
    if not any(is_row):
        raise InputError(f"{name} has no rows of {'a number' if fewest == 1 else f'{fewest} or more numbers'}.")
    first, last = is_row.index(True), len(lines) - is_row[::-1].index(True)
    rows = [line for line, keep in zip(lines, is_row) if keep]
    table = Cells(name, separator, lines[:first], rows, [line for line in lines[last:] if not line.is_comment])
    headers = [line.cells for line in table.above]
    for k, line in enumerate(lines):
        if is_row[k] or line.is_comment or (k > first and line.cells in headers):
            continue
        # A damaged first or last row must not pass for a title or a footnote.
        starts_as_row = bool(re.match(r"\W*\d\S*$|[Ool]\.\d", next(filter(None, line.cells), "")))
        starts_as_row = starts_as_row and (k > first or _numbers_in(line.cells) > 0)
        ends_as_row = 0 < k == first - 1 and len(line.cells) == len(rows[0].cells)
        ends_as_row = ends_as_row and "." in line.cells[-1] and number(line.cells[-1]) is not None
        if first < k < last or ((starts_as_row or ends_as_row) and len(line.cells) <= len(rows[0].cells)):
            odd = next((cell for cell in line.cells if not is_blank(cell) and number(cell) is None), None)
            raise table.error(line, "a number is missing" if odd is None else f"{odd[:40]!r} is not a number")
    return table
