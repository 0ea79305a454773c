"""What a user's solver is given, and what comes back from it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from cfgen.errors import InputError
from cfgen.model.problem import Problem

NEEDS_FORMULAS = "a solver in another process needs the problem's data as text. Or pass it as a Python function."


@dataclass(frozen=True)
class SolverTask:
    problem: Problem
    module: Path | None = None  # the generated case, for a solver in another process
    name: str = ""  # that the case has in code
    matlab: Callable[[], str] | None = None  # gives the source of the case in that language

    @property
    def file(self) -> Path:
        if self.module is None:
            raise InputError(NEEDS_FORMULAS)
        return self.module


@dataclass(frozen=True)
class Run:
    points: np.ndarray  # a row for each coordinate, sorted
    levels: np.ndarray  # u at those points, with a row for each time
    times: np.ndarray | None  # if the solver returned them
    digits: int  # that the values came with
    is_single: bool  # they are numbers of single precision
    point_digits: int

    @property
    def values(self) -> np.ndarray:
        """At T."""
        return self.levels[-1]


class Solver(Protocol):
    name: str
    timeout: float | None

    def prepare(self, task: SolverTask) -> None:
        """What it does once, which is not to count as the time of a run."""
        return

    def run(self, task: SolverTask, steps: int, n: int) -> list[Run]:
        """One for each unknown."""

    def last_words(self) -> str:
        """The end of what it printed, once a run has been found unusable."""
