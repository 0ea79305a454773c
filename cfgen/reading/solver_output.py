"""The rows of x [y [z]] u that a user's command writes."""

import re
from pathlib import Path

import numpy as np

from cfgen.form import AXES
from cfgen.reading.cells import read_cells
from cfgen.reading.decoding import read_text
from cfgen.reading.numbers import digits, number

_LIMIT_MIB = 256


def _plain(text: str, width: int) -> list[list[str]] | None:
    """The quick way, for the large files that programs write."""
    if re.search(r"[^-+.\deE \t\n,]", text) or ("," in text and "." not in text):
        return None
    rows = [cells for line in text.split("\n") if (cells := line.replace(",", " ").split())]
    return rows if rows and all(len(cells) == width for cells in rows) else None


def read_output(path: Path, dimension: int) -> tuple[np.ndarray, list[int]]:
    """A column for each coordinate and one for u, and the significant digits that each is printed with."""
    text, width = read_text(path, "its output file", _LIMIT_MIB), dimension + 1
    try:
        rows = _plain(text, width) or [["not plain"]]
        values = np.array(rows, dtype=float)
    except ValueError:
        table, names = read_cells(text, "its output file", 1), [*AXES[:dimension], "u"]
        rows = [[cell for cell in line.cells if cell] for line in table.rows]
        for line, cells in zip(table.rows, rows):
            if len(cells) != width:
                raise table.error(
                    line, f"a row must be {' '.join(names)}, and this is {' '.join(cells)[:80]}"
                ) from None
            if odd := [cell for cell in cells if number(cell) is None]:
                raise table.error(line, f"{odd[0][:40]!r} is not a number") from None
        header = [cell.lower() for line in table.above[-1:] for cell in line.cells if cell]
        order = list(map(header.index, names)) if sorted(header) == sorted(names) else range(width)
        rows = [[cells[k] for k in order] for cells in rows]
        values = np.array([[number(cell) for cell in cells] for cells in rows])
    return values, [max(map(digits, column)) for column in zip(*rows[:: 1 + 2 * (len(rows) // 1000)])]
