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
    """The problem that a user's solver is to solve, in each form that a solver may need."""

    problem: Problem
    module: Path | None = None  # the generated case, for a solver in another process
    name: str = ""  # the case's name in generated code
    matlab: Callable[[], str] | None = None  # returns the case's MATLAB source

    @property
    def file(self) -> Path:
        if self.module is None:
            raise InputError(NEEDS_FORMULAS)
        return self.module


@dataclass(frozen=True)
class Run:
    """One unknown of one run of a user's solver, after its checks."""

    points: np.ndarray  # a row for each coordinate, sorted
    levels: np.ndarray  # u at those points, with a row for each time
    times: np.ndarray | None  # if the solver returned them
    digits: int  # significant digits of the values
    is_single: bool  # whether the values are numbers of single precision
    point_digits: int  # significant digits of the coordinates

    @property
    def values(self) -> np.ndarray:
        """u at the final time T."""
        return self.levels[-1]


class Solver(Protocol):
    """What a study needs of a user's solver, whichever language it is in."""

    name: str
    timeout: float | None

    def prepare(self, task: SolverTask) -> None:
        """Does the work that is needed only once, so that it does not count as the time of a run."""
        return

    def run(self, task: SolverTask, steps: int, n: int) -> list[Run]:
        """Solves with so many time steps and the size n in space, and returns a `Run` for each unknown."""

    def output_tail(self) -> str:
        """The end of what the solver printed, to show once a run has been found unusable."""
