"""What a user asks for, as typed values. Each field is a flag, a key of suites and a Python keyword at once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from cfgen.errors import InputError
from cfgen.model import flag_values as kinds
from cfgen.model.claimed_order import order_or_formula
from cfgen.model.flags import flag, switch
from cfgen.model.kernel import DEFAULT_KERNEL, KERNELS
from cfgen.model.multi_term import DEFAULT_ALPHAS
from cfgen.model.numbers import Formula, Numbers, count, positive
from cfgen.model.outputs import DEFAULT_FORMATS, FORMATS, LANGUAGES
from cfgen.model.systems import joined
from cfgen.model.time_mesh import read_grading

SCHEMES = ("l1", "spectral")  # of the embedded solver, in time
MEASURES = ("final", "all")
NORMS = ("linf", "l2")
TOLERANCE = 0.15  # on an order
SOLVE_TOLERANCE = 1e-4  # on the error of `solve`, relative to max|u|
TIMEOUT = 300.0  # seconds for one run of a user's solver
WAIT = 60  # seconds that a suite waits for a cluster with no worker
CLUSTER_FLAGS = ("files", "exclude")  # which only `cfgen verify` has
_LONGEST_TIMEOUT = 1e6  # seconds, which every system's timers can count


@dataclass(frozen=True, kw_only=True)
class CaseOptions:
    """The solution and its problem. Each value is text, a number or a SymPy expression. None stands for the default."""

    solution: Formula = flag(kinds.SOLUTIONS, "EXPR", "The exact solution.", 0)
    alphas: Numbers | None = flag(
        kinds.LIST,
        "A,B,...",
        "The orders, between 0 and 4. Each may be a formula in x and t.",
        name="alpha",
        shown_default=",".join(DEFAULT_ALPHAS),
    )
    weights: Numbers | None = flag(kinds.LIST, "A,B,...", "The weight d_i of each order.", shown_default="d_i = i")
    domain: Sequence[Sequence[Formula]] | None = flag(
        kinds.INTERVALS, "LOW:HIGH,...", "An interval for each axis, as in 0:pi,0:1.", in_python='[(0, "pi"), (0, 1)]'
    )
    T: Formula | None = flag(kinds.NUMBER, "TIME", "The final time.", shown_default=1)
    parameters: Mapping[str, Formula] = flag(
        kinds.ASSIGNMENTS, "NAME=VALUE", "The value of a free name.", name="param", in_python='{"k": 2}'
    )
    normalization: Formula | None = flag(
        kinds.NUMBER, "EXPR", "M(alpha), a factor on every derivative.", shown_default=1
    )
    equation: str | None = flag(
        kinds.EQUATIONS,
        "TEXT",
        'Another equation, as in "u_t + D(u, 0.5) = u_xx - u". f is added on the right. A system has semicolons.',
    )
    sides: Mapping[str, str] = flag(
        kinds.ASSIGNMENTS,
        "SIDE=KIND",
        "A side that is not Dirichlet, as in xmax=neumann, v.xmin=robin:2 or x=periodic.",
        name="bc",
        in_python='{"xmax": "neumann"}',
    )
    kernel: str | None = flag(
        kinds.TEXT, "NAME", f"What D and the orders mean: {', '.join(KERNELS)}.", shown_default=DEFAULT_KERNEL.name
    )
    name: str | None = flag(kinds.TEXT, "NAME", "The case's name.", shown_default="a slug of the problem")
    any_region: bool = switch("Your solver has a region of its own, so boundary is u everywhere.")

    def __post_init__(self) -> None:
        for name in ("solution", "equation"):
            object.__setattr__(self, name, joined(getattr(self, name)))


@dataclass(frozen=True)
class TypedData:
    """The data of a problem whose solution is not known, as text."""

    initial: str | None = flag(
        kinds.DATA, "EXPR", 'u at t = 0. For a system, as in "S = 1; I = 0.1". A steady problem needs none.'
    )
    forcing: str | None = flag(kinds.DATA, "EXPR", "The forcing f.", shown_default="0")
    boundary: str | None = flag(
        kinds.DATA_BY_SIDE, "[SIDE=]EXPR", "u on the Dirichlet sides, or the data of one side.", shown_default="0"
    )
    sides: Mapping[str, str] = field(default_factory=dict)  # what --boundary gives for single sides
    initial_rate: str | None = flag(kinds.DATA, "EXPR", "u_t at t = 0, where the equation needs it.")
    initial_tt: str | None = flag(kinds.DATA, "EXPR", "u_tt at t = 0, for an order above 2.")
    initial_ttt: str | None = flag(kinds.DATA, "EXPR", "u_ttt at t = 0, for an order above 3.")
    history: str | None = flag(
        kinds.DATA, "EXPR", "u for t < 0, in an equation with a delay.", shown_default="--initial"
    )


@dataclass(frozen=True, kw_only=True)
class StudyOptions:
    """The levels of a convergence study, what is claimed, and how that is judged."""

    steps: Sequence[int] | None = flag(kinds.LIST, "A,B,...", "The step counts of the temporal study.")
    degree: int | None = flag(kinds.NUMBER, "N", "The degree, or your solver's n, in the temporal study.")
    sizes: Sequence[int] | None = flag(kinds.LIST, "A,B,...", "The degrees, or your solver's n, in the spatial study.")
    space_steps: int | None = flag(kinds.NUMBER, "M", "The step count of the spatial study.")
    expect_time: float | str | None = flag(
        kinds.NUMBER, "P|spectral", "The order in time that is claimed, as in 2 or 2-alpha. 2+ means at least 2."
    )
    expect_space: float | str | None = flag(kinds.NUMBER, "P|spectral", "The order in space that is claimed.")
    tolerance: float = flag(kinds.NUMBER, "E", "How far an order may be from its claim.", TOLERANCE)
    budget: float = flag(
        kinds.NUMBER, "SECONDS", "The seconds of your solver's time, after which no levels are added.", 60.0
    )
    sensitivity: bool = switch("Find which known faults a case would catch.", default=True)
    strict: bool = switch("A case that is blind to a known fault is inconclusive.")
    measure: str | None = flag(
        kinds.TEXT,
        "final|all",
        "Judge the error at T (final), or the largest over all times (all).",
        shown_default="all if the solver returns its times",
    )
    norm: str = flag(kinds.TEXT, "linf|l2", "The norm that is judged, linf or l2.", "linf")
    min_steps: Formula | None = flag(
        kinds.NUMBER, "EXPR", 'Your solver\'s stability limit, as in "2*n^2": no run has fewer steps.'
    )
    floor: float | None = flag(
        kinds.NUMBER, "E", "Your solver's own noise, such as an iteration's tolerance.", shown_default="measured"
    )
    grading: float | None = flag(
        kinds.NUMBER,
        "R",
        "The embedded solver steps to T (k/steps)^grading.",
        shown_default="1, or what a rough u needs",
    )
    scheme: str | None = flag(
        kinds.TEXT, "l1|spectral", "The embedded solver's scheme in time, l1 or spectral.", shown_default="l1"
    )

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
    """A user's solver, and how it is run. With neither a solver nor a command, the embedded one is studied."""

    solver: str | Callable[..., object] | None = flag(
        kinds.TEXT,
        "FILE.py:FUNCTION",
        "Your solver, also as MODULE:FUNCTION or FILE.m.",
        shown_default="the embedded FCM",
    )
    command: str | Sequence[str] | None = flag(
        kinds.COMMAND, "TEXT", 'Your solver as a program, as in "./heat {steps} {n} {out}". Also {dt}, {case}, {name}.'
    )
    timeout: float | None = flag(
        kinds.NUMBER, "SECONDS", "The seconds that one run of your solver may take.", shown_default=TIMEOUT
    )
    interpreter: str | None = flag(
        kinds.TEXT,
        "PROGRAM",
        "What runs FILE.m: matlab, octave or a path.",
        shown_default="the first of those that is found",
    )
    files: Sequence[str] = flag(
        kinds.LIST, "A,B,...", "More files, folders or patterns that the cluster is sent with your solver.", ()
    )
    exclude: Sequence[str] = flag(kinds.LIST, "A,B,...", "Files, folders or patterns that the cluster is not sent.", ())
    folder: Path = Path()  # where the solver is looked for, and runs

    def __post_init__(self) -> None:
        if self.solver is not None and self.command is not None:
            raise InputError("give a solver or a command, not both.")
        if isinstance(self.solver, Path):
            object.__setattr__(self, "solver", str(self.solver))
        if not (self.solver is None or isinstance(self.solver, str) or callable(self.solver)):
            raise InputError("the solver must be a function, or text such as 'file.py:function'.")
        if self.timeout is not None:
            object.__setattr__(self, "timeout", min(positive(self.timeout, "timeout"), _LONGEST_TIMEOUT))

    @property
    def by_name(self) -> "SolverOptions":
        """The same options, with a Python function named as a command line would name it."""
        if not callable(self.solver):
            return self
        module = getattr(self.solver, "__module__", "")
        name = getattr(self.solver, "__name__", "")
        is_importable = name.isidentifier() and module not in (None, "", "__main__")
        return replace(self, solver=f"{module}:{name}" if is_importable else "FILE.py:FUNCTION")


@dataclass(frozen=True, kw_only=True)
class OutputOptions:
    """What is written, and where."""

    out: Path = flag(kinds.PATH, "DIR", "Files go to DIR/NAME/.", Path("generated"))
    formats: Sequence[str] = flag(
        kinds.CHOICES,
        "A,B,...",
        f"Reports, from {', '.join(FORMATS)}.",
        DEFAULT_FORMATS,
        name="format",
        shown_default=",".join(DEFAULT_FORMATS),
    )
    languages: Sequence[str] = flag(
        kinds.CHOICES, "A,B,...", f"Languages beside Python, from {', '.join(LANGUAGES)}.", (), name="lang"
    )

    def __post_init__(self) -> None:
        _check_choices("format", self.formats, list(FORMATS))
        _check_choices("language", self.languages, ["python", *LANGUAGES])


def _check_choices(what: str, chosen: Sequence[str], known: Sequence[str]) -> None:
    if unknown := set(chosen) - set(known):
        raise InputError(f"unknown {what} '{min(unknown)}': choose from {', '.join(known)}.")


@dataclass(frozen=True, kw_only=True)
class SolveOptions:
    """What `cfgen solve` computes and where it saves that, as typed."""

    scheme: str | None = flag(
        kinds.TEXT, "l1|spectral", "The scheme in time.", shown_default="spectral, or l1 with --steps or --grading"
    )
    steps: str | None = flag(kinds.TEXT, "M", "The number of L1's steps.", shown_default="enough for the tolerance")
    degree: str | None = flag(kinds.TEXT, "N", "The degree along each axis.", shown_default="enough for the tolerance")
    grading: str | None = flag(
        kinds.TEXT, "R", "L1 steps to T (k/steps)^R.", shown_default="1, or what a rough u needs"
    )
    tolerance: str | None = flag(
        kinds.TEXT,
        "E",
        "The error, relative to max|u|, up to which u counts as resolved.",
        shown_default=SOLVE_TOLERANCE,
    )
    times: Sequence[str | float] = flag(kinds.LIST, "T,...", "Other times to save.", ())
    points: str | None = flag(
        kinds.TEXT, "COUNT", "Save u at this many even points along each axis.", shown_default="at the nodes"
    )
    out: Path = flag(kinds.PATH, "FILE", "A .npz or .csv file.")
    plot: Path | None = flag(kinds.PATH, "FILE", "A .png, .pdf or .svg picture of u.")


@dataclass(frozen=True)
class Job:
    """One run of `cfgen manufacture` or `cfgen compare`, or one case of a suite."""

    case: CaseOptions
    study: StudyOptions = field(default_factory=StudyOptions)
    solver: SolverOptions = field(default_factory=SolverOptions)
    output: OutputOptions = field(default_factory=OutputOptions)
    data: TypedData | None = None  # in place of a solution
