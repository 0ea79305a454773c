"""What a user asks for, as typed values. The command line, suites and the Python API all fill in these."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from cfgen.errors import InputError
from cfgen.model.claims import order_or_formula
from cfgen.model.clock import read_grading
from cfgen.model.numbers import Formula, Numbers, count, positive
from cfgen.model.systems import joined

FORMATS = {"json": "json", "markdown": "md", "html": "html", "latex": "tex", "csv": "csv"}  # with the suffix of each
LANGUAGES = ("python", "c", "fortran", "matlab")
SCHEMES = ("l1", "spectral")  # of the embedded solver, in time
MEASURES, NORMS = ("final", "all"), ("linf", "l2")
TOLERANCE = 0.15  # on an order
SOLVE_TOLERANCE = 1e-4  # on the error of `solve`, relative to max|u|
TIMEOUT = 300.0  # seconds for one run of a user's solver
WAIT = 60  # seconds that a suite waits for a cluster with no worker


@dataclass(frozen=True, kw_only=True)
class CaseOptions:
    """Each value is text, a number or a SymPy expression. None stands for the default."""

    solution: Formula = 0
    alphas: Numbers | None = None
    weights: Numbers | None = None
    domain: Sequence[Sequence[Formula]] | None = None
    T: Formula | None = None
    parameters: Mapping[str, Formula] = field(default_factory=dict)
    normalization: Formula | None = None
    equation: str | None = None
    sides: Mapping[str, str] = field(default_factory=dict)
    kernel: str | None = None
    name: str | None = None
    any_region: bool = False  # the solver has a region of its own, so `boundary` is u everywhere

    def __post_init__(self) -> None:
        for name in ("solution", "equation"):
            object.__setattr__(self, name, joined(getattr(self, name)))


@dataclass(frozen=True)
class TypedData:
    """Of a problem whose solution is not known."""

    initial: str | None = None  # a steady problem needs none
    forcing: str | None = None
    boundary: str | None = None  # of the Dirichlet sides
    sides: Mapping[str, str] = field(default_factory=dict)  # the data of single sides
    initial_rate: str | None = None
    initial_tt: str | None = None
    initial_ttt: str | None = None
    history: str | None = None


@dataclass(frozen=True, kw_only=True)
class StudyOptions:
    steps: Sequence[int] | None = None
    degree: int | None = None
    sizes: Sequence[int] | None = None
    space_steps: int | None = None
    expect_time: float | str | None = None
    expect_space: float | str | None = None
    tolerance: float = TOLERANCE
    budget: float = 60.0  # seconds, after which a user's solver gets no more levels
    sensitivity: bool = True
    strict: bool = False  # a case with a blind spot does not pass
    measure: str | None = None  # by default "all" for a solver that returns its times, and else "final"
    norm: str = "linf"
    min_steps: Formula | None = None  # a formula in n
    floor: float | None = None  # the solver's own noise
    grading: float | None = None  # of the embedded solver's times
    scheme: str | None = None  # of the embedded solver. By default it is L1.

    def __post_init__(self) -> None:
        for name in ("steps", "sizes"):
            if (levels := getattr(self, name)) is not None:
                if isinstance(levels, str) or not hasattr(levels, "__len__") or not len(levels):
                    raise InputError(f"{name} must be a list of whole numbers, such as 20,40,80.")
                object.__setattr__(self, name, tuple(sorted({count(level, name) for level in levels})))
        for name in ("degree", "space_steps"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, count(getattr(self, name), name))
        if self.strict and not self.sensitivity:
            raise InputError("strict needs the sensitivity check, which is turned off.")
        if self.expect_time is not None:
            object.__setattr__(self, "expect_time", order_or_formula(self.expect_time, "expect-time"))
        if self.grading is not None:
            object.__setattr__(self, "grading", read_grading(self.grading))
        if self.expect_space is not None:
            object.__setattr__(self, "expect_space", order_or_formula(self.expect_space, "expect-space"))
        if self.floor is not None:
            object.__setattr__(self, "floor", positive(self.floor, "floor"))
        for name, choices in (("measure", MEASURES), ("norm", NORMS), ("scheme", SCHEMES)):
            if (choice := getattr(self, name)) is not None:
                if str(choice).lower() not in choices:
                    raise InputError(f"{name} must be {' or '.join(choices)}, not '{choice}'.")
                object.__setattr__(self, name, choice.lower())
        if self.scheme == "spectral" and self.grading:
            raise InputError("the spectral scheme chooses its own elements: leave out grading, or take scheme l1.")
        for name in ("tolerance", "budget"):
            object.__setattr__(self, name, positive(getattr(self, name), name))


@dataclass(frozen=True, kw_only=True)
class SolverOptions:
    """With neither a solver nor a command, it is the embedded FCM."""

    solver: str | Callable[..., object] | None = None
    command: str | Sequence[str] | None = None
    timeout: float | None = None
    interpreter: str | None = None  # of a MATLAB file
    files: Sequence[str] = ()  # that a cluster is sent too, beside those found
    exclude: Sequence[str] = ()  # that it is not sent
    folder: Path = Path()  # where it is looked for, and runs

    def __post_init__(self) -> None:
        if self.solver is not None and self.command is not None:
            raise InputError("give a solver or a command, not both.")
        if isinstance(self.solver, Path):
            object.__setattr__(self, "solver", str(self.solver))
        if not (self.solver is None or isinstance(self.solver, str) or callable(self.solver)):
            raise InputError("the solver must be a function, or text such as 'file.py:function'.")
        if self.timeout is not None:
            object.__setattr__(self, "timeout", min(positive(self.timeout, "timeout"), 1e6))

    @property
    def by_name(self) -> "SolverOptions":
        """With a function as a command line would name it."""
        if not callable(self.solver):
            return self
        module, name = getattr(self.solver, "__module__", ""), getattr(self.solver, "__name__", "")
        is_importable = name.isidentifier() and module not in (None, "", "__main__")
        return replace(self, solver=f"{module}:{name}" if is_importable else "FILE.py:FUNCTION")


@dataclass(frozen=True, kw_only=True)
class OutputOptions:
    out: Path = Path("generated")
    formats: Sequence[str] = tuple(FORMATS)[:3]
    languages: Sequence[str] = ()  # beside Python

    def __post_init__(self) -> None:
        for what, chosen, known in (("format", self.formats, FORMATS), ("language", self.languages, LANGUAGES)):
            if unknown := set(chosen) - set(known):
                raise InputError(f"unknown {what} '{min(unknown)}': choose from {', '.join(known)}.")


@dataclass(frozen=True)
class Job:
    """One run of `cfgen manufacture` or `cfgen compare`, or one case of a suite."""

    case: CaseOptions
    study: StudyOptions = field(default_factory=StudyOptions)
    solver: SolverOptions = field(default_factory=SolverOptions)
    output: OutputOptions = field(default_factory=OutputOptions)
    data: TypedData | None = None  # in place of a solution
