"""The rows of [t] x [y [z]] u that a user's command writes."""

import io
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cfgen.model.box import AXES
from cfgen.reading.cells import Line, read_blocks
from cfgen.reading.decoding import read_text
from cfgen.reading.table_numbers import number

_LIMIT_MIB = 256
_UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
# As NumPy, MATLAB and Julia print it: (1.5+2e-17j), 1.5 + 2e-17i, 1.5 + 2e-17im
_COMPLEX = re.compile(rf"(?<![\w.])\(?(?P<real>[-+]?{_UNSIGNED}) ?[-+] ?-?(?P<imaginary>{_UNSIGNED})(?:im|[ij])\b\)?")


def _with_loadtxt(text: str, width: int) -> np.ndarray | None:
    """The rows of a file of only numbers, in `width` columns or one more for t. It is None for any other file.

    This is the quick way, for the large files that programs write.
    """
    if re.search(r"[^-+.\deE \t\n,]", text) or ("," in text and "." not in text) or not text.strip():
        return None
    try:
        rows = np.loadtxt(io.StringIO(text.replace(",", " ")), ndmin=2)
    except ValueError:
        return None
    if rows.shape[1] == width:
        return rows
    # With decimal commas, a row of x u may seem to have a column more.
    has_no_decimal_commas = text.count(",") in (0, rows.size - len(rows))
    return rows if rows.shape[1] == width + 1 and has_no_decimal_commas else None


def _column_order(above: Sequence[Line], names: list[str]) -> Sequence[int]:
    """The column of each name if the last line above the rows is a header of just those, and else 0, 1, 2, ..."""
    by_spelling = {name.lower(): name for name in names} | {name: name for name in names}
    cells = [cell for cell in above[-1].cells if cell] if above else []
    header = [by_spelling.get(cell) or by_spelling.get(cell.lower(), "") for cell in cells]
    return list(map(header.index, names)) if sorted(header) == sorted(names) else range(len(names))


def _cell_by_cell(text: str, names: list[str]) -> np.ndarray:
    """The rows of a file in any layout, with the columns in the order of `names`. A faulty line is named."""
    (table, *others), _ = read_blocks(text, "its output file", 1)
    for block in others:
        if not all(line.is_comment for line in block.above):
            line = block.above[0]
            raise table.error(line, f"{line.text.strip()[:40]!r} is not a row of numbers")
    table.rows.extend(row for block in others for row in block.rows)
    rows = [[cell for cell in line.cells if cell] for line in table.rows]
    if len(rows[0]) == len(names) + 1:
        names = ["t", *names]
    for line, cells in zip(table.rows, rows):
        if len(cells) != len(names):
            raise table.error(line, f"a row must be {' '.join(names)}, and this is {' '.join(cells)[:80]}")
        if odd := [cell for cell in cells if number(cell) is None]:
            raise table.error(line, f"{odd[0][:40]!r} is not a number")
    order = _column_order(table.above, names)
    return np.array([[number(cells[k]) for k in order] for cells in rows])


def _rows(text: str, names: list[str]) -> np.ndarray:
    rows = _with_loadtxt(text, len(names))
    return _cell_by_cell(text, names) if rows is None else rows


def read_output(path: Path, dimension: int, unknowns: Sequence[str] = ("u",)) -> np.ndarray:
    """A solver's output as an array, with a column for t if there is one, each coordinate and each unknown.

    The imaginary parts of complex values lose their signs.
    """
    text = read_text(path, "its output file", _LIMIT_MIB)
    names = [*AXES[:dimension], *unknowns]
    if not (re.search(r"[\d.][ij]", text) and _COMPLEX.search(text)):
        return _rows(text, names)
    real = _rows(_COMPLEX.sub(r" \g<real>", text), names)
    without_imaginary_parts = _rows(_COMPLEX.sub(" 0", text), names)
    imaginary = _rows(_COMPLEX.sub(lambda found: f" {found['imaginary']}", text), names) - without_imaginary_parts
    return real + 1j * imaginary
