"""What a user asks for, as typed values. The command line, suites and the Python API all fill in these."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from cfgen.errors import InputError

DEFAULT_ALPHAS = ("0.3", "0.5", "0.7")
FORMATS = ("json", "markdown", "html", "latex", "csv")
LANGUAGES = ("c", "fortran", "matlab")

Claim = float | Literal["spectral"]


@dataclass(frozen=True, kw_only=True)
class CaseOptions:
    """Each value is text, a number or a SymPy expression. None stands for the default."""

    solution: Any = None
    alphas: Sequence[Any] | None = None
    weights: Sequence[Any] | None = None
    domain: Sequence[Sequence[Any]] | None = None
    T: Any = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    normalization: Any = None
    equation: str | None = None
    sides: Mapping[str, str] = field(default_factory=dict)
    name: str | None = None


@dataclass(frozen=True, kw_only=True)
class StudyOptions:
    steps: Sequence[int] | None = None
    degree: int | None = None
    sizes: Sequence[int] | None = None
    space_steps: int | None = None
    expect_time: float | None = None
    expect_space: Claim | None = None
    tolerance: float = 0.15
    budget: float = 60.0  # seconds, after which no further level is added
    timeout: float = 300.0  # seconds for one run of a user's solver
    sensitivity: bool = True
    strict: bool = False

    def __post_init__(self) -> None:
        for name in ("steps", "sizes"):
            if (levels := getattr(self, name)) is not None:
                if isinstance(levels, str) or not hasattr(levels, "__len__") or not len(levels):
                    raise InputError(f"{name} must be a list of whole numbers, such as 20,40,80.")
                object.__setattr__(self, name, tuple(sorted({count(level, name) for level in levels})))
        for name in ("degree", "space_steps"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, count(getattr(self, name), name))
        for name in ("expect_time", "expect_space", "tolerance", "budget", "timeout"):
            value = getattr(self, name)
            if value is not None and (name, value) != ("expect_space", "spectral"):
                object.__setattr__(self, name, positive(value, name))
        if self.strict and not self.sensitivity:
            raise InputError("strict judges a case's blind spots, so it cannot go with sensitivity turned off.")


@dataclass(frozen=True, kw_only=True)
class SolverOptions:
    """A user's solver by name. Its paths are relative to `folder`."""

    function: str | None = None
    command: str | None = None
    folder: Path = Path()

    def __post_init__(self) -> None:
        if self.function is not None and self.command is not None:
            raise InputError("give a solver or a command, not both.")


@dataclass(frozen=True, kw_only=True)
class OutputOptions:
    out: Path = Path("generated")
    formats: Sequence[str] = FORMATS[:3]
    languages: Sequence[str] = ()

    def __post_init__(self) -> None:
        for what, chosen, known in (("format", self.formats, FORMATS), ("language", self.languages, LANGUAGES)):
            for name in chosen:
                if name not in known:
                    raise InputError(f"unknown {what} '{name}': choose from {', '.join(known)}.")


@dataclass(frozen=True)
class Job:
    """One run of `cfgen manufacture`, or one case of a suite."""

    case: CaseOptions
    study: StudyOptions = field(default_factory=StudyOptions)
    solver: SolverOptions = field(default_factory=SolverOptions)
    output: OutputOptions = field(default_factory=OutputOptions)


def positive(value: Any, name: str) -> float:
    try:
        if not isinstance(value, bool) and 0 < float(value) < math.inf:
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    other = " or 'spectral'" if name in ("expect_space", "expect") else ""
    raise InputError(f"{name.replace('_', '-')} must be a positive number{other}, not '{value}'.")


def count(value: Any, name: str) -> int:
    try:
        if positive(value, name).is_integer():
            return int(float(value))
    except InputError:
        pass
    raise InputError(f"{name.replace('_', '-')} must be a positive whole number, not '{value}'.")
