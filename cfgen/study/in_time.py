"""The study in time: what a plan's runs show, and how that is put in a table."""

from dataclasses import replace

from cfgen.model.claimed_order import Claim
from cfgen.study.differences import max_norm
from cfgen.study.direction import DirectionStudy, PlanResult, listed
from cfgen.study.estimating.decay import decay_of
from cfgen.study.estimating.estimate import Estimate
from cfgen.study.estimating.interval import Basis, Interval
from cfgen.study.estimating.order import SHARP, estimate_order
from cfgen.study.estimating.over_time import TimeWindow, estimate_at_the_start, slowest_of
from cfgen.study.estimating.series import Series
from cfgen.study.judging.evidence import LevelFlags
from cfgen.study.judging.judgement import Judgement
from cfgen.study.measuring.baseline import Baseline, are_alike
from cfgen.study.measuring.in_time import TimeErrors, is_within_the_first_change, measure_in_time
from cfgen.study.order_reduction import excuses_in_time
from cfgen.study.plans import TimePlan
from cfgen.study.record import Row, Study, annotated
from cfgen.study.tested_solver import TestedSolver


class TimeStudy(DirectionStudy[TimePlan]):
    """The refinement study in time: more and more steps on one grid."""

    share_of_the_budget = 0.6

    def __init__(self, solver: TestedSolver) -> None:
        self._baseline = Baseline(solver.problem, solver.target.truth, solver.unknown, solver.options.norm)
        self._may_be_l1 = solver.is_users and solver.theory.orders.has_cusp
        super().__init__(solver, solver.time_planner())

    def _claim(self, plan: TimePlan) -> Claim:
        return self.solver.claim_in_time(plan)

    def _finest_run(self, shown: PlanResult[TimePlan]) -> tuple[int, int]:
        return int(shown.estimate.series.levels[-1].resolution), shown.plan.n

    def _bound_at_the_start(self, plan: TimePlan, errors: TimeErrors, series: Series) -> float | None:
        """The order of u's change in the first step if the finest error stays within that change, else None."""
        if not (series.usable and errors.grading):
            return None
        finest = series.usable[-1]
        solver = self.solver
        run = solver.source_in_time(plan).errors(int(finest.resolution), plan.n)
        is_within = is_within_the_first_change(run, finest.error, solver.exact)
        return errors.grading * solver.theory.start_of(solver.unknown) if is_within else None

    def _order_of(self, plan: TimePlan, errors: TimeErrors, series: Series, is_at_the_start: bool) -> Interval | None:
        """The interval for a series' order. Errors in the first steps have their own rule if the kernel has a cusp."""
        if is_at_the_start and self.solver.theory.orders.has_cusp:
            return estimate_at_the_start(series, self._bound_at_the_start(plan, errors, series))
        return estimate_order(series)

    def _by_l1_theory(self, order: Interval | None, series: Series, l1: Series, theory: float) -> Interval | None:
        """L1's theoretical order if the errors are L1's and do not already show it, and otherwise `order`."""
        shows_it = order is not None and order.width < SHARP and abs(order.best - theory) < SHARP / 2
        return Interval.known(theory, Basis.L1_THEORY) if are_alike(series, l1) and not shows_it else order

    def _time_windows(
        self, plan: TimePlan, errors: TimeErrors, order: Interval, at_the_end: Interval | None
    ) -> list[TimeWindow]:
        """The errors at T and in the first step, either of which may fall more slowly than the largest error."""
        windows = [TimeWindow("at T", errors.at_the_end, at_the_end)]
        if errors.first_step and order.basis is not Basis.L1_THEORY:
            at_first = self._order_of(plan, errors, errors.first_step, is_at_the_start=True)
            windows.append(TimeWindow("in the first step", errors.first_step, at_first))
        return windows

    def _estimate(self, plan: TimePlan, errors: TimeErrors) -> Estimate:
        """Estimates the order in time, with the help of L1's theory where the errors match those of L1."""
        judged = errors.judged
        orders = self.solver.theory.orders
        grading = errors.grading or 1
        order = self._order_of(plan, errors, judged, errors.peaks_at_the_start)
        at_the_end = estimate_order(errors.at_the_end) if plan.over_time else None
        is_l1 = False
        l1 = self._baseline.measured(plan, grading) if order and self._may_be_l1 else None
        if l1:
            is_l1 = are_alike(errors.at_the_end, l1.at_the_end) or are_alike(judged, l1.judged)
            may_be_the_grids = self.solver.problem.dimension > 0 and not plan.coarser_grids
            self._may_be_l1 = is_l1 or may_be_the_grids  # otherwise L1 need not be run on finer levels
            order = self._by_l1_theory(order, judged, l1.judged, orders.on(grading, plan.over_time))
            if plan.over_time:
                at_the_end = self._by_l1_theory(at_the_end, errors.at_the_end, l1.at_the_end, orders.on(grading, False))
        if order and plan.over_time:
            order = slowest_of(judged, order, self._time_windows(plan, errors, order, at_the_end))
        starts_slowly = (
            errors.peaks_at_the_start and orders.has_cusp and bool(self._bound_at_the_start(plan, errors, judged))
        )
        return Estimate(judged, order, decay_of(judged), at_the_end, starts_slowly, is_l1)

    def _shown_by(self, plan: TimePlan) -> PlanResult[TimePlan]:
        solver = self.solver
        options = self.options
        errors = measure_in_time(solver.source_in_time(plan), plan, options.norm, solver.levels_in_time)
        estimate = self._estimate(plan, errors)
        on_this_grid = f" --degree {plan.n}" if solver.problem.dimension and solver.is_users else ""
        flags = LevelFlags(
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
        return PlanResult(plan, evidence, list(excuses) if solver.is_users else [], errors.taken_away, errors.grading)

    def _row(self, steps: int, plan: TimePlan) -> Row:
        """A run's row, with its largest errors over all times where those are known."""
        row = self.solver.row(steps, plan.n)
        history = self.solver.source_in_time(plan).errors(steps, plan.n).history
        if not history:
            return row
        l2 = max_norm(history.l2) if self.options.norm == "l2" else None
        return replace(row, linf_over_time=max_norm(history.linf), l2_over_time=l2)

    def _tabulated(self, judgement: Judgement) -> Study:
        shown = self.shown
        solver = self.solver
        plan = shown.plan
        orders = solver.theory.orders
        rows = [self._row(m, plan) for m in plan.steps]
        rows = annotated(rows, plan.steps, shown.estimate.series, plan.by_differences)
        if not solver.is_users or shown.estimate.is_l1 or not orders.has_cusp:
            judgement = judgement.adding(solver.remark)
        flags = f"--steps {listed(plan.steps)}"
        if solver.problem.dimension:
            flags += f" --degree {plan.n}"
        measure = "all" if plan.over_time else "final"
        return Study(judgement, rows, self._claim(plan), excused=shown.taken_away, measure=measure, flags=flags)
