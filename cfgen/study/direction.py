"""The study in one direction, taken from plan to plan until its verdict stands."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from cfgen.errors import BlowUp, Refusal
from cfgen.model.claimed_order import Claim
from cfgen.study.estimating.estimate import Estimate
from cfgen.study.judging.evidence import LARGEST_PASSING_ERROR, Evidence, LevelFlags, OrderReduction
from cfgen.study.judging.judgement import Judgement, Wants
from cfgen.study.judging.verdict import judge
from cfgen.study.planning.planner import Planner
from cfgen.study.plans import SpacePlan, TimePlan
from cfgen.study.record import Study
from cfgen.study.tested_solver import TestedSolver

Plan = TypeVar("Plan", TimePlan, SpacePlan)

_CONFIRMATIONS = 2  # further levels on which a miss must hold, while its rates are still moving
_SLOWEST_SMALL = 0.1  # the lowest order by which it is decided what a small error is


@dataclass(frozen=True)
class PlanResult(Generic[Plan]):
    """What the runs of one plan show."""

    plan: Plan
    evidence: Evidence
    excuses: Sequence[OrderReduction] = ()  # order reductions that are accepted unless a known fault fits
    taken_away: float = 0  # the other direction's share, which was subtracted from the finest level
    grading: float | None = None  # the grading exponent of the solver's times, if it returns them

    @property
    def estimate(self) -> Estimate:
        return self.evidence.estimate


def listed(levels: Sequence[int]) -> str:
    """The levels as a flag takes them, such as 10,20,40."""
    return ",".join(map(str, levels))


class DirectionStudy(ABC, Generic[Plan]):
    """A refinement study in time or in space.

    The constructor runs the first plan, and `shown` always holds the result of the current one.
    """

    share_of_the_budget: float

    def __init__(self, solver: TestedSolver, planner: Planner[Plan]) -> None:
        self.solver = solver
        self.options = solver.options
        self._planner: Planner[Plan] = planner
        self._run_plan(planner.first())
        self._tried: set[Plan] = {self.shown.plan}

    @abstractmethod
    def _shown_by(self, plan: Plan) -> PlanResult[Plan]:
        """Makes the plan's runs, measures their errors, and estimates the order."""

    @abstractmethod
    def _claim(self, plan: Plan) -> Claim:
        """The order that the plan's errors must show."""

    @abstractmethod
    def _finest_run(self, shown: PlanResult[Plan]) -> tuple[int, int]:
        """The steps and the n of the finest level that has an error."""

    @abstractmethod
    def _tabulated(self, judgement: Judgement) -> Study:
        """The finished study: this judgement with the table of the current plan."""

    def _evidence(self, estimate: Estimate, flags: LevelFlags) -> Evidence:
        """The evidence that both directions give for a verdict."""
        solver = self.solver
        order = estimate.order.low if estimate.order and not estimate.decay.is_spectral else 1
        small = LARGEST_PASSING_ERROR ** min(
            max(order, _SLOWEST_SMALL), 1
        )  # below order 1, no run that can be made has a small error
        size = solver.size if solver.is_users else 0
        return Evidence(estimate, flags, small * solver.scale_of_errors, size, digits=solver.few_digits)

    def _judged(self, evidence: Evidence, plan: Plan) -> Judgement:
        return judge(evidence, self._claim(plan), self.options.tolerance)

    def _run_plan(self, plan: Plan) -> None:
        """Runs a plan and makes it the current one.

        If the claim is not met and the solver turns out to have noise, the errors are measured again.
        """
        shown = self._shown_by(plan)
        is_met = self._judged(shown.evidence, plan).is_met
        finest = shown.estimate.series.levels[-1]
        if not is_met and self.solver.finds_noise(finest.error, *self._finest_run(shown)):
            shown = self._shown_by(plan)
        self.shown: PlanResult[Plan] = shown

    @property
    def judgement(self) -> Judgement:
        """The verdict on what is known so far."""
        return self._judged(self.shown.evidence, self.shown.plan)

    def advance(self, wants: Wants) -> bool:
        """Moves to the next plan that the solver accepts and the budget pays for. Returns whether there was one."""
        before = self.shown
        for plan in self._planner.after(before.plan, before.estimate, wants, self.judgement.is_met):
            if plan in self._tried:
                continue
            if not self.solver.affords(*plan.largest_run, self.share_of_the_budget):
                self.shown = replace(before, evidence=replace(before.evidence, is_out_of_time=True))
                break
            self._tried.add(plan)
            try:
                self._run_plan(plan)
                return True
            except (Refusal, BlowUp):
                if plan.only_adds_steps_to(before.plan):
                    raise  # only other grids, and steps that are too few, are the solver's to refuse
        return False

    def settle(self) -> None:
        """Advances until no further plan is proposed. A fail asks for only a few more levels, to confirm it."""
        misses = 0
        while True:
            judgement = self.judgement
            misses = misses + 1 if judgement.verdict == "fail" else 0
            if not self.advance(None if misses > _CONFIRMATIONS else judgement.wants):
                return

    def study(self, misses_u: bool = False, is_excusable: bool = False) -> Study:
        """The finished study, judged with what the limit and the diagnosis have shown."""
        excuses = self.shown.excuses if is_excusable else ()
        evidence = replace(self.shown.evidence, misses_u=misses_u, excuses=excuses)
        return self._tabulated(self._judged(evidence, self.shown.plan))
