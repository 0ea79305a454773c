"""What a study has found of a solver that has failed, for a diagnosis to start from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cfgen.study.estimating.richardson import LastingError
from cfgen.study.plans import TimePlan
from cfgen.study.record import ErrorField, Study


@dataclass(frozen=True)
class Symptoms:
    """The evidence on a failed solver. The fields with a default are not known if a run broke."""

    temporal: Study | None
    spatial: Study | None
    reaches_u: bool = False
    error: ErrorField | None = None  # of the finest run
    plan: TimePlan | None = None
    grading: float | None = None  # the grading exponent of the solver's times, if it returns them
    # The gaps between its limit and u, each time from one more level.
    gaps: Iterator[Sequence[LastingError]] | None = None

    @property
    def studies(self) -> dict[str, Study]:
        """The studies that exist, under the keys "time" and "space"."""
        return {where: study for where, study in (("time", self.temporal), ("space", self.spatial)) if study}
