"""The runs of the embedded solver. It is fast and spectral, so the other direction's error is just made small."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from cfgen.errors import Unsolvable
from cfgen.model.options import StudyOptions
from cfgen.study.estimating.estimate import Estimate
from cfgen.study.estimating.series import FEWEST_LEVELS
from cfgen.study.judging.judgement import Wants
from cfgen.study.plans import SpacePlan, TimePlan

Plan = TypeVar("Plan", TimePlan, SpacePlan)

_MOST_WORK = 2e9  # nodes times steps in one run that cfgen chose
_WORK_IN_SPACE = 3e7  # nodes times steps that the whole study in space aims at
_WORK_TO_LOOK = 1e5  # the cost, in nodes, of stopping the march at a step to measure its error
_LONGEST = 2**10  # times the first asymptotic level
_LOW_POLYNOMIAL = 20  # a degree up to which the study starts from the one that is exact
_MOST_DEGREES = 10
_FEWEST_STEPS_IN_SPACE = 200
_MOST_STEPS_IN_SPACE = 50_000  # unless the study in time needed more


class TooLong(Unsolvable):
    """The asymptotic levels are longer runs than cfgen makes unasked."""


@dataclass(frozen=True)
class FixedPlanner(Generic[Plan]):
    """A planner with one plan, which it never refines."""

    plan: Plan

    def first(self) -> Plan:
        return self.plan

    def after(self, plan: Plan, estimate: Estimate, wants: Wants, is_met: bool) -> Iterator[Plan]:
        return iter(())


@dataclass(frozen=True)
class EmbeddedTimePlanner:
    """Plans the embedded study in time: the usual steps, then halved or doubled as the verdict asks."""

    options: StudyOptions
    usual_steps: Sequence[int]
    coarsest: float  # the steps from which levels are asymptotic
    degree: int
    is_resolved: bool  # whether that degree resolves u
    work: float  # the cost of one step

    @property
    def _over_time(self) -> bool:
        return self.options.measure == "all" and self.is_resolved

    @property
    def _most_steps(self) -> float:
        work = self.work + _WORK_TO_LOOK if self._over_time else self.work
        return min(_MOST_WORK / work, _LONGEST * self.usual_steps[0])

    def first(self) -> TimePlan:
        steps = tuple(self.options.steps or (m for m in self.usual_steps if m <= self._most_steps))
        if len(steps) < FEWEST_LEVELS and not self.options.steps:
            levels = ",".join(map(str, self.usual_steps[:FEWEST_LEVELS]))
            raise TooLong(f"The asymptotic levels are long runs. Ask for them with --steps {levels}.")
        by_differences = not self.is_resolved and len(steps) > 1
        finer = (2 * steps[-1],) if by_differences and len(steps) == FEWEST_LEVELS else ()
        return TimePlan(steps, self.degree, by_differences, self._over_time, finer)

    def after(self, plan: TimePlan, estimate: Estimate, wants: Wants, is_met: bool) -> Iterator[TimePlan]:
        if self.options.steps:
            return
        if wants == "coarser" and plan.steps[0] // 2 >= max(2, self.coarsest):
            yield replace(plan, steps=(plan.steps[0] // 2, *plan.steps))
        if wants == "finer" and 2 * plan.all_steps[-1] <= self._most_steps:
            yield replace(plan, steps=(*plan.all_steps, 2 * plan.all_steps[-1]), finer_steps=())


def usual_degrees(top: int, is_resolved: bool, polynomial_degree: int | None) -> Sequence[int]:
    """The default degrees of the study in space, up to about `top`, which resolves u if any degree does."""
    if not is_resolved:
        return sorted({2 * round(top / 2 ** (1 + k / 2)) for k in range(8)} - {0})
    if polynomial_degree is not None and polynomial_degree <= _LOW_POLYNOMIAL:
        return [max(2, polynomial_degree) + k for k in (0, 2, 4)]
    return [*range(2, top, 2 * math.ceil(top / (2 * _MOST_DEGREES))), top]


@dataclass(frozen=True)
class EmbeddedSpacePlanner:
    """Plans the embedded study in space: one set of degrees, with as many steps as the work allows."""

    options: StudyOptions
    usual_degrees: Sequence[int]
    in_time: TimePlan | None  # a steady problem has none
    work: Callable[[int], float]  # the cost of one step, by degree
    breaks: Callable[[int, int], bool]  # whether the run with these steps and this degree fails

    def _steps(self, degrees: Sequence[int]) -> int:
        """The steps of every run. By default they are at least those of the second finest level in time."""
        if not self.in_time:
            return 1
        if self.options.space_steps:
            return self.options.space_steps
        affordable = min(_WORK_IN_SPACE / sum(map(self.work, degrees)), _MOST_STEPS_IN_SPACE)
        return int(max(affordable, *self.in_time.steps[-2:-1], _FEWEST_STEPS_IN_SPACE))

    def first(self) -> SpacePlan:
        degrees = self.options.sizes or self.usual_degrees
        steps = self._steps(degrees)
        if not self.options.sizes:  # a grid far too coarse for u may be unstable, or defeat Newton's method
            degrees = [*(n for n in degrees[:-2] if not self.breaks(steps, n)), *degrees[-2:]]
        return SpacePlan(tuple(degrees), steps, is_extrapolated=False, is_steady=not self.in_time)

    def after(self, plan: SpacePlan, estimate: Estimate, wants: Wants, is_met: bool) -> Iterator[SpacePlan]:
        return iter(())
