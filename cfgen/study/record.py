"""What a study finds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cfgen.model.claimed_order import Claim
from cfgen.study.estimating.series import Series
from cfgen.study.judging.judgement import Judgement


@dataclass(frozen=True)
class Row:
    """One run in a table, with the norms of its error against u."""

    steps: int
    dt: float
    n: int | None
    linf: float
    linf_nodes: float
    l2: float | None = None
    h1: float | None = None
    isolated: float | None = None  # the error in this study's direction alone, where that is what is judged
    bound: float | None = None  # the theoretical bound on the L1 operator's error
    left_out: str | None = None  # why the run is not judged, as text to show
    linf_over_time: float | None = None  # the largest at the nodes over all time levels, where those are known
    l2_over_time: float | None = None  # the largest root-mean-square error over all time levels, if that is judged


@dataclass(frozen=True)
class Study:
    """The result in one direction: the verdict, the table of runs, and the claim that was judged."""

    judgement: Judgement
    rows: Sequence[Row] = ()
    claim: Claim = None
    output: str = ""  # the end of what a solver printed, if it broke
    excused: float = 0  # at the finest level, the part of the error that was put down to the other direction
    measure: str = "final"  # "final" if the error at T is judged, or "all" for the largest over all times
    unknown: str | None = None  # in a system, the name of the worst unknown, whose study this is
    unknowns: Mapping[str, "Study"] | None = None  # in a system, the study of each unknown
    flags: str = ""  # the command-line flags that ask for exactly these levels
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
    """The rows, each with the reason why its level is left out, and if `isolated` with that level's error."""
    levels = {level.resolution: level for level in series.levels}
    found = []
    for row, resolution in zip(rows, resolutions):
        if level := levels.get(resolution):
            row = replace(row, isolated=level.error if isolated else None, left_out=series.why_left_out(level))
        found.append(row)
    return found


@dataclass(frozen=True)
class Diagnosis:
    """The known faults that fit a failed solver's errors, and the text that explains the finding."""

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
    """A solver's limit compared with u, or with the embedded solver's solution.

    The numbers are given only if both were found.
    """

    judgement: Judgement
    difference: float | None = None
    solver_error: float | None = None
    reference_error: float | None = None
    reference_steps: int | None = None
    reference_degree: int | None = None


@dataclass(frozen=True)
class Threshold:
    """The detection threshold of a study in one direction. Errors are relative to max|u|."""

    level: int  # the finest steps or n that was judged
    error: float  # the smallest error of a lower order that would have stood out at that level
    order: float  # the lowest order that would have passed, or 0 with no claim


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
    limit: Comparison | None = None  # the limit of the runs, compared with u or with the reference
    detection: Detection | None = None
    error_field: ErrorField | None = None
    history: ErrorHistory | None = None
    diagnosis: Diagnosis | None = None
    warnings: Sequence[str] = ()
    unknown: int = 0  # the index of the unknown that `error_field` and `history` belong to
    hole: str = ""  # a sentence on the part of the box that the solver's points leave out, if any
    region_advice: str = ""  # advice to give --any-region, if a region of the solver's own could explain a fail

    @property
    def studies(self) -> list[Study]:
        return [study for study in (self.temporal, self.spatial) if study]
