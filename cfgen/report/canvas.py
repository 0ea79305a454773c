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
    if _backend:
        os.environ["MPLBACKEND"] = _backend
if _backend:
    with suppress(ValueError):
        matplotlib.rcParams.update({"backend": _backend})

Panel: TypeAlias = Figure | SubFigure
Draw = Callable[[Panel], None]

_PANEL_WIDTH = 4.6  # inches
_PANEL_HEIGHT = 3.5
_STYLE: Any = {name: matplotlib.rcParamsDefault[name] for name in matplotlib.rcParamsDefault if name != "backend"}
_STYLE |= {"svg.fonttype": "none", "svg.hashsalt": "cfgen", "pdf.fonttype": 42}
_METADATA: Any = {"svg": {"Creator": STAMP, "Date": None}, "pdf": {"Creator": STAMP, "CreationDate": None}}


def saved(figure: Figure, suffix: str) -> bytes:
    """The bytes of the figure's file in the format `suffix`, with cfgen's stamp and no date."""
    stream = io.BytesIO()
    with matplotlib.rc_context(_STYLE):
        figure.savefig(stream, format=suffix, dpi=150, metadata=_METADATA.get(suffix, {"Software": STAMP}))
    return stream.getvalue()


class _NotebookFigure(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return saved(self, "png"), {"width": round(96 * self.get_figwidth())}


def figure_of(drawings: Sequence[Draw]) -> Figure:
    """A figure with a panel for each drawing, two to a row."""
    rows = max(1, math.ceil(len(drawings) / 2))
    columns = min(max(len(drawings), 1), 2)
    with matplotlib.rc_context(_STYLE):
        figure = _NotebookFigure(figsize=(columns * _PANEL_WIDTH, rows * _PANEL_HEIGHT))
        panels: Any = figure.subfigures(rows, columns, squeeze=False).flat if columns > 1 else [figure]
        for draw, panel in zip(drawings, panels):
            draw(panel)
    return figure
