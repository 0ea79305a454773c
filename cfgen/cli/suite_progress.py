"""How far a suite has come: a line for each case, and on a terminal a bar below those."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Self

from cfgen.cli.streams import say
from cfgen.report.plain import printable
from cfgen.suite.run_case import Outcome

if TYPE_CHECKING:
    from rich.progress import Progress


def _bar(total: int) -> "Progress":
    """A progress bar on standard error for `total` cases, which vanishes when it stops."""
    from rich import progress
    from rich.console import Console
    from rich.table import Column

    console = Console(stderr=True)
    bar = progress.Progress(
        progress.BarColumn(20),
        progress.TextColumn("{task.completed:.0f} done, {task.remaining:.0f} left"),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1)),
        console=console,
        transient=True,
        expand=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.add_task("", total=total)
    return bar


class SuiteProgress:
    """Shows on standard error which cases are running, and the verdict and warnings of each that finishes."""

    def __init__(self, labels: Sequence[str]) -> None:
        self._labels = labels
        self._done = 0
        self._bar = _bar(len(labels)) if sys.stderr.isatty() else None
        self._running: list[int] = []

    def __enter__(self) -> Self:
        if self._bar:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            with suppress(OSError):
                self._bar.stop()

    def _show(self) -> None:
        if self._bar:
            running = printable(", ".join(self._labels[index] for index in self._running))
            description = f"running {running}" if running else ""
            self._bar.update(self._bar.task_ids[0], completed=self._done, description=description, refresh=True)

    def started(self, index: int) -> None:
        if index not in self._running:
            self._running.append(index)
        self._show()

    def finished(self, index: int, outcome: Outcome) -> None:
        self._done += 1
        self._running = [other for other in self._running if other != index]
        self._show()
        lines = [f"[{self._done}/{len(self._labels)}] {outcome.name}: {outcome.verdict}"]
        lines += [f"Warning: {outcome.name}: {warning}" for warning in outcome.report.get("warnings", ())]
        if self._bar:
            with suppress(OSError):
                self._bar.console.out(printable("\n".join(lines)), highlight=False)
        else:
            say(printable("\n".join(lines)), err=True)
