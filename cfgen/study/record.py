"""What a study finds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cfgen.model.claimed_order import Claim
from cfgen.study.estimating.series import Series
from cfgen.study.judging.judgement import Judgement


@dataclass(frozen=True)
class Row:
    """One run. Its norms are of the error against u."""

    steps: int
    dt: float
    n: int | None
    linf: float
    linf_nodes: float
    l2: float | None = None
    h1: float | None = None
    isolated: float | None = None  # the error in this study's direction alone, where that is what is judged
    bound: float | None = None  # of the L1 operator's error, by theory
    left_out: str | None = None  # why it is not judged
    linf_over_time: float | None = None  # the largest at the nodes over all time levels, where those are known
    l2_over_time: float | None = None  # likewise in the mean-square norm, where that is judged


@dataclass(frozen=True)
class Study:
    judgement: Judgement
    rows: Sequence[Row] = ()
    claim: Claim = None
    output: str = ""  # the end of what a solver printed, if it broke
    excused: float = 0  # at the finest level, the part of the error that was put down to the other direction
    measure: str = "final"
    unknown: str | None = None  # in a system, the worst one, which this is the study of
    unknowns: Mapping[str, "Study"] | None = None  # and that of each
    flags: str = ""  # that ask for these very levels
    lacks_something: bool = False  # the solver broke for want of a file, a library or a program

    @property
    def convergence(self) -> str:
        return self.judgement.convergence


@dataclass(frozen=True, eq=False)
class ErrorField:
    """A fine run minus u, at T."""

    steps: int
    n: int
    points: np.ndarray  # a row for each coordinate
    values: np.ndarray


@dataclass(frozen=True, eq=False)
class ErrorHistory:
    """The largest error at the nodes against t, for a few step counts."""

    curves: dict[int, tuple[np.ndarray, np.ndarray]]


def annotated(rows: Sequence[Row], resolutions: Sequence[int], series: Series, isolated: bool) -> list[Row]:
    """The rows, each with what the series made of the level at its resolution."""
    levels = {level.resolution: level for level in series.levels}
    found = []
    for row, resolution in zip(rows, resolutions):
        if level := levels.get(resolution):
            row = replace(row, isolated=level.error if isolated else None, left_out=series.why_left_out(level))
        found.append(row)
    return found


@dataclass(frozen=True)
class Diagnosis:
    faults: Sequence[str]  # likeliest first
    text: str


@dataclass(frozen=True, eq=False)
class Samples:
    """A function to draw: at T, or against t if there is no space."""

    label: str
    points: np.ndarray  # a row for each coordinate
    values: np.ndarray


@dataclass(frozen=True)
class Comparison:
    """Of a solver's limit with u, or with the embedded solver's solution. The numbers are there if both were found."""

    judgement: Judgement
    difference: float | None = None
    solver_error: float | None = None
    reference_error: float | None = None
    reference_steps: int | None = None
    reference_degree: int | None = None


@dataclass(frozen=True)
class Threshold:
    """The least that a study in one direction would have failed. Errors are of max|u|."""

    level: int  # the finest steps or n that was judged
    error: float  # of a lower order, that would have stood out there
    order: float  # the lowest that would have passed, or 0 with no claim


@dataclass(frozen=True)
class Detection:
    """What a study that passed could have seen. A smaller error hides behind the solver's own."""

    time: Threshold | None
    space: Threshold | None
    lasting: float  # the least error that would have failed, of those that no refinement removes
    norm: str = "linf"


@dataclass(frozen=True)
class Findings:
    """Everything that the runs of one solver on one case have shown."""

    temporal: Study | None  # a steady problem has none
    spatial: Study | None = None
    limit: Comparison | None = None  # with u, or with the reference
    detection: Detection | None = None
    error_field: ErrorField | None = None
    history: ErrorHistory | None = None
    diagnosis: Diagnosis | None = None
    warnings: Sequence[str] = ()
    unknown: int = 0  # that the error field and its history are of
    hole: str = ""  # these two are as in `Whole`
    region_advice: str = ""

    @property
    def studies(self) -> list[Study]:
        return [study for study in (self.temporal, self.spatial) if study]
