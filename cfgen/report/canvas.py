"""Matplotlib, kept apart from the user's settings: our figures depend on none of them, and change none."""

import io
import math
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

from cfgen.version import STAMP

# On import, matplotlib refuses a backend that is not installed here. We need none, and the user gets theirs if it is.
_backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
try:
    import matplotlib
    from matplotlib.axes import Axes as Axes
    from matplotlib.figure import Figure, SubFigure
finally:
    os.environ.update({"MPLBACKEND": _backend} if _backend else {})
with suppress(ValueError):
    matplotlib.rcParams.update({"backend": _backend} if _backend else {})

Panel: TypeAlias = Figure | SubFigure
Draw = Callable[[Panel], None]

_WIDTH, _HEIGHT = 4.6, 3.5  # of a panel, in inches
_STYLE: Any = {name: matplotlib.rcParamsDefault[name] for name in matplotlib.rcParamsDefault if name != "backend"}
_STYLE |= {"svg.fonttype": "none", "svg.hashsalt": "cfgen", "pdf.fonttype": 42}
_METADATA: Any = {"svg": {"Creator": STAMP, "Date": None}, "pdf": {"Creator": STAMP, "CreationDate": None}}


def saved(figure: Figure, suffix: str) -> bytes:
    stream = io.BytesIO()
    with matplotlib.rc_context(_STYLE):
        figure.savefig(stream, format=suffix, dpi=150, metadata=_METADATA.get(suffix, {"Software": STAMP}))
    return stream.getvalue()


class _Shown(Figure):
    """A notebook shows it also where pyplot was never imported."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return saved(self, "png"), {"width": round(96 * self.get_figwidth())}


def figure_of(drawings: Sequence[Draw]) -> Figure:
    """With a panel for each, two to a row."""
    rows = max(1, math.ceil(len(drawings) / 2))
    columns = min(max(len(drawings), 1), 2)
    with matplotlib.rc_context(_STYLE):
        figure = _Shown(figsize=(columns * _WIDTH, rows * _HEIGHT))
        panels: Any = figure.subfigures(rows, columns, squeeze=False).flat if columns > 1 else [figure]
        for draw, panel in zip(drawings, panels):
            draw(panel)
    return figure
