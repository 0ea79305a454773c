"""What the driver asks of planning, in either direction."""

from collections.abc import Iterator
from typing import Protocol, TypeVar

from cfgen.study.estimating.estimate import Estimate
from cfgen.study.judging.judgement import Wants

Plan = TypeVar("Plan")

DEGREES = (4, 6, 8, 10, 12, 14, 16, *(m * 2**k for k in range(2, 7) for m in (5, 6, 7, 8)))  # of a spectral solver


class Planner(Protocol[Plan]):
    """Chooses the runs of a study in one direction.

    Plans never depend on how long runs have taken, so time cannot move a verdict between pass and fail.
    """

    def first(self) -> Plan:
        """The levels that every study has, whatever they cost."""

    def after(self, plan: Plan, estimate: Estimate, wants: Wants, is_met: bool) -> Iterator[Plan]:
        """The plans that could tell more, best first."""
