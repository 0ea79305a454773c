"""The study in time and the study in space: what a plan's runs show, and how that is put in a table."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from cfgen.model.claims import Claim
from cfgen.study.differences import largest, likely_order
from cfgen.study.estimating.decay import Decay, decay_of
from cfgen.study.estimating.estimate import Estimate
from cfgen.study.estimating.interval import Basis, Interval
from cfgen.study.estimating.order import SHARP, estimate_order
from cfgen.study.estimating.over_time import Part, estimate_at_the_start, slowest_of
from cfgen.study.estimating.series import Series
from cfgen.study.excuses import excuses_in_time
from cfgen.study.judging.evidence import SMALL, Evidence, Excuse, Flags
from cfgen.study.judging.judgement import Judgement
from cfgen.study.judging.verdict import judge
from cfgen.study.measuring.baseline import Baseline, are_alike
from cfgen.study.measuring.in_space import GridRuns, SpaceErrors, measure_in_space
from cfgen.study.measuring.in_time import TimeErrors, is_within_the_first_change, measure_in_time
from cfgen.study.measuring.limit import limits_in_time
from cfgen.study.planning.planner import Planner
from cfgen.study.plans import SpacePlan, TimePlan
from cfgen.study.record import Row, Study, annotated
from cfgen.study.tested import TestedSolver

Plan = TypeVar("Plan", TimePlan, SpacePlan)

_USUAL_ORDER, _LOWEST_ORDER = 2, 1  # in time, to extrapolate with: where none shows, and so that noise is not magnified
_SLOWEST_SMALL = 0.1  # an order


@dataclass(frozen=True)
class Shown(Generic[Plan]):
    """What the runs of one plan show."""

    plan: Plan
    evidence: Evidence
    excuses: Sequence[Excuse] = ()  # that hold unless a known fault fits
    taken_away: float = 0  # from the finest level, as the other direction's share

    @property
    def estimate(self) -> Estimate:
        return self.evidence.estimate


def _listed(levels: Sequence[int]) -> str:
    return ",".join(map(str, levels))


class Direction(ABC, Generic[Plan]):
    share_of_the_budget: float

    def __init__(self, solver: TestedSolver, planner: Planner[Plan]) -> None:
        self.solver, self.options = solver, solver.options
        self.planner: Planner[Plan] = planner

    @abstractmethod
    def shown_by(self, plan: Plan) -> Shown[Plan]:
        """Makes the plan's runs, measures their errors, and estimates the order."""

    @abstractmethod
    def claim(self, plan: Plan) -> Claim: ...

    @abstractmethod
    def finest_run(self, shown: Shown[Plan]) -> tuple[int, int]:
        """The steps and the n of the finest level that has an error."""

    @abstractmethod
    def study(self, shown: Shown[Plan], judgement: Judgement) -> Study: ...

    def judged(self, shown: Shown[Plan]) -> Judgement:
        return judge(shown.evidence, self.claim(shown.plan), self.options.tolerance)

    def _evidence(self, estimate: Estimate, flags: Flags) -> Evidence:
        """At an order below 1, no run that can be made has a small error."""
        solver = self.solver
        order = estimate.order.low if estimate.order and not estimate.decay.is_spectral else 1
        largest_error = SMALL ** min(max(order, _SLOWEST_SMALL), 1) * solver.scale_of_errors
        return Evidence(estimate, flags, largest_error, solver.size if solver.is_users else 0, digits=solver.few_digits)


class InTime(Direction[TimePlan]):
    share_of_the_budget = 0.6

    def __init__(self, solver: TestedSolver) -> None:
        super().__init__(solver, solver.time_planner())
        self._baseline = Baseline(solver.problem, solver.target.truth, solver.unknown, self.options.norm)
        self._may_be_l1 = solver.is_users and solver.theory.orders.has_cusp

    def claim(self, plan: TimePlan) -> Claim:
        return self.solver.claim_in_time(plan)

    def finest_run(self, shown: Shown[TimePlan]) -> tuple[int, int]:
        return int(shown.estimate.series.levels[-1].resolution), shown.plan.n

    def _bound_at_the_start(self, plan: TimePlan, errors: TimeErrors, series: Series) -> float | None:
        """The order of u's change in the first step, if this series stays within that change."""
        if not (series.usable and errors.grading):
            return None
        finest, solver = series.usable[-1], self.solver
        run = solver.source_in_time(plan).errors(int(finest.resolution), plan.n)
        is_within = is_within_the_first_change(run, finest.error, solver.exact)
        return errors.grading * solver.theory.start_of(solver.unknown) if is_within else None

    def _order_of(self, plan: TimePlan, errors: TimeErrors, series: Series, is_at_the_start: bool) -> Interval | None:
        if is_at_the_start and self.solver.theory.orders.has_cusp:
            return estimate_at_the_start(series, self._bound_at_the_start(plan, errors, series))
        return estimate_order(series)

    def _by_l1_theory(self, order: Interval | None, series: Series, l1: Series, theory: float) -> Interval | None:
        """Theory speaks for errors that are L1's, unless they already show its order."""
        shows_it = order is not None and order.width < SHARP and abs(order.best - theory) < SHARP / 2
        return Interval.known(theory, Basis.L1_THEORY) if are_alike(series, l1) and not shows_it else order

    def _estimate(self, plan: TimePlan, errors: TimeErrors) -> Estimate:
        judged, orders, grading = errors.judged, self.solver.theory.orders, errors.grading or 1
        order = self._order_of(plan, errors, judged, errors.peaks_at_the_start)
        at_the_end = estimate_order(errors.at_the_end) if plan.over_time else None
        is_l1 = False
        if order and self._may_be_l1 and (l1 := self._baseline.measured(plan, grading)):
            is_l1 = are_alike(errors.at_the_end, l1.at_the_end) or are_alike(judged, l1.judged)
            self._may_be_l1 = is_l1 or (not plan.coarser_grids and self.solver.problem.dimension > 0)
            order = self._by_l1_theory(order, judged, l1.judged, orders.on(grading, plan.over_time))
            if plan.over_time:
                at_the_end = self._by_l1_theory(at_the_end, errors.at_the_end, l1.at_the_end, orders.on(grading, False))
        if order and plan.over_time:
            parts = [Part(errors.at_the_end, at_the_end)]
            if errors.first_step and order.basis is not Basis.L1_THEORY:
                parts.append(Part(errors.first_step, self._order_of(plan, errors, errors.first_step, True)))
            order = slowest_of(judged, order, parts)
        starts_slowly = (
            errors.peaks_at_the_start and orders.has_cusp and bool(self._bound_at_the_start(plan, errors, judged))
        )
        return Estimate(judged, order, decay_of(judged), at_the_end, starts_slowly, is_l1)

    def shown_by(self, plan: TimePlan) -> Shown[TimePlan]:
        solver, options = self.solver, self.options
        errors = measure_in_time(solver.source_in_time(plan), plan, options.norm, solver.levels_in_time)
        estimate = self._estimate(plan, errors)
        on_this_grid = f" --degree {plan.n}" if solver.problem.dimension and solver.is_users else ""
        flags = Flags(
            "--steps", "--expect-time", bool(options.steps), on_this_grid, f"--degree {4 * plan.n}", options.budget
        )
        evidence = replace(
            self._evidence(estimate, flags),
            lacks_times=solver.is_users and options.measure == "all" and not plan.over_time,
            start_may_limit=solver.theory.orders.has_cusp or solver.theory.orders.is_rough,
        )
        excuses = excuses_in_time(
            solver.problem, solver.target, solver.theory, errors.grading, plan.over_time, estimate.is_l1
        )
        return Shown(plan, evidence, list(excuses) if solver.is_users else [], errors.taken_away)

    def _row(self, steps: int, plan: TimePlan) -> Row:
        row = self.solver.row(steps, plan.n)
        history = self.solver.source_in_time(plan).errors(steps, plan.n).history
        if not history:
            return row
        l2 = largest(history.l2) if self.options.norm == "l2" else None
        return replace(row, linf_over_time=largest(history.linf), l2_over_time=l2)

    def study(self, shown: Shown[TimePlan], judgement: Judgement) -> Study:
        plan, solver, orders = shown.plan, self.solver, self.solver.theory.orders
        rows = annotated(
            [self._row(m, plan) for m in plan.steps], plan.steps, shown.estimate.series, plan.by_differences
        )
        if not solver.is_users or shown.estimate.is_l1 or not orders.has_cusp:
            judgement = judgement.adding(orders.remark)
        flags = f"--steps {_listed(plan.steps)}" + (f" --degree {plan.n}" if solver.problem.dimension else "")
        measure = "all" if plan.over_time else "final"
        return Study(judgement, rows, self.claim(plan), excused=shown.taken_away, measure=measure, flags=flags)


def _clearer(errors: SpaceErrors) -> Estimate:
    """Errors against u have one more level, and their differences are free of the last of the error in time."""

    def width(estimate: Estimate) -> float:
        if estimate.decay.is_spectral or estimate.decay is Decay.STALLED:
            return SHARP
        return max(estimate.order.width, SHARP) if estimate.order else math.inf

    return min((Estimate.of(series) for series in (errors.against_u, errors.by_differences) if series), key=width)


class InSpace(Direction[SpacePlan]):
    share_of_the_budget = 1

    def __init__(self, solver: TestedSolver, in_time: Shown[TimePlan], temporal: Judgement) -> None:
        super().__init__(solver, solver.space_planner(in_time.plan))
        self._in_time, self._temporal = in_time.plan, temporal
        order = in_time.estimate.at_the_end or in_time.estimate.order
        is_known = order is not None and order.low > 0
        self._order_in_time = max(_LOWEST_ORDER, likely_order(order.best)) if order and is_known else _USUAL_ORDER

    def claim(self, plan: SpacePlan) -> Claim:
        return self.solver.claim_in_space

    def finest_run(self, shown: Shown[SpacePlan]) -> tuple[int, int]:
        return shown.plan.largest_run

    def runs_of(self, plan: SpacePlan) -> GridRuns:
        return GridRuns(self.solver, plan, self._order_in_time)

    def runs_for_the_limit(self, plan: SpacePlan) -> tuple[tuple[int, ...], int]:
        """Steps that show the limit in time, and a grid on which they and the plan's steps are all stable."""
        in_time = self._in_time
        if in_time.n <= plan.sizes[-1] or plan.steps >= in_time.steps[0]:
            return in_time.all_steps, in_time.n
        return in_time.all_steps, plan.sizes[-1]

    def _rest_of_time(self, runs: GridRuns) -> float:
        """What extrapolation leaves of the error in time."""
        steps, n = self.runs_for_the_limit(runs.plan)
        (limit,) = limits_in_time(self.solver, steps, n, None)
        return largest(runs.without_time(n)[-1] - limit.values) + limit.uncertainty

    def shown_by(self, plan: SpacePlan) -> Shown[SpacePlan]:
        solver, options, runs = self.solver, self.options, self.runs_of(plan)
        errors = measure_in_space(
            runs,
            options.norm,
            solver.levels_in_space,
            rest=self._rest_of_time(runs) if plan.is_extrapolated else math.nan,
            u_at_the_end=lambda *point: solver.exact(*point, solver.problem.T),
            knows_u=solver.target.knows_u,
            size=solver.size,
        )
        more_steps = f"--space-steps {4 * plan.steps}"
        with_finer = "" if plan.is_extrapolated else f" {more_steps}"
        flags = Flags("--sizes", "--expect-space", bool(options.sizes), with_finer, more_steps, options.budget)
        evidence = replace(
            self._evidence(_clearer(errors), flags),
            error_of_points=solver.error_of_points(plan.steps, plan.sizes[-1]),
            growth_in_time=(errors.growth_in_time, self._order_in_time) if self._temporal.verdict == "pass" else None,
            other_has_failed=self._temporal.verdict == "fail",
        )
        rough = solver.target.rough_in_space
        return Shown(plan, evidence, [rough] if rough else [])

    def study(self, shown: Shown[SpacePlan], judgement: Judgement) -> Study:
        plan, series, claim = shown.plan, shown.estimate.series, self.claim(shown.plan)
        rows = annotated([self.solver.row(plan.steps, n) for n in plan.sizes], plan.sizes, series, plan.is_extrapolated)
        if not self.solver.is_users and claim is None and judgement.convergence == "algebraic":
            judgement = judgement.adding(" u is too rough or steep in space for spectral convergence at these degrees.")
        if shown.estimate.decay is Decay.SPECTRAL_TO_THE_FLOOR and not (self.solver.is_users or self.options.sizes):
            rows = rows[: len(rows) - len(series.at_floor[1:])]  # one row at the floor says it all
        return Study(judgement, rows, claim, flags=f"--sizes {_listed(plan.sizes)} --space-steps {plan.steps}")
