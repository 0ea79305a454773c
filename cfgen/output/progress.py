"""A line that says what long work is doing: on a terminal, or under a notebook's cell."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

Progress = Callable[[str], None]

_FIRST_DELAY = 0.5  # seconds before a notebook shows the line
_REFRESH = 0.1  # the fewest seconds between its changes


def silent(_: str) -> None:
    """A `Progress` that shows nothing."""


@contextmanager
def on_a_terminal(first: str) -> Iterator[Progress]:
    """Yields a `Progress` that shows a status line, if stderr is a terminal. Empty text ends the line."""
    if not sys.stderr.isatty():
        yield silent
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status(first) as status:
        yield lambda text: status.update(Text(text)) if text else status.stop()


@contextmanager
def in_a_notebook() -> Iterator[Progress]:
    """Yields a `Progress` that shows a line under the running cell, if there is one, and clears it at the end."""
    ipython: Any = sys.modules.get("IPython")
    if not (ipython and hasattr(ipython.get_ipython(), "kernel")):
        yield silent
        return
    line = ipython.display.DisplayHandle()
    due = time.monotonic() + _FIRST_DELAY
    show = line.display

    def progress(text: str) -> None:
        nonlocal show, due
        if time.monotonic() >= due:
            show({"text/plain": f"cfgen: {text} ..."}, raw=True)
            show = line.update
            due = time.monotonic() + _REFRESH

    try:
        yield progress
    finally:
        if show == line.update:
            line.update({"text/plain": ""}, raw=True)
