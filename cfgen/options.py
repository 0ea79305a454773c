"""What a user asks for, as typed values. The command line and the Python API all fill in these."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from cfgen.errors import InputError

DEFAULT_ALPHAS = ("0.3", "0.5", "0.7")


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

    def __post_init__(self) -> None:
        for name in ("steps", "sizes"):
            if (levels := getattr(self, name)) is not None:
                if isinstance(levels, str) or not hasattr(levels, "__len__") or not len(levels):
                    raise InputError(f"{name} must be a list of whole numbers, such as 20,40,80.")
                object.__setattr__(self, name, tuple(sorted({count(level, name) for level in levels})))
        for name in ("degree", "space_steps"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, count(getattr(self, name), name))


def count(value: Any, name: str) -> int:
    try:
        if not isinstance(value, bool) and float(value) > 0 and float(value).is_integer():
            return int(float(value))
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name.replace('_', '-')} must be a positive whole number, not '{value}'.")
