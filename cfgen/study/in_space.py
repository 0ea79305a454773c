"""The study in space: what a plan's runs show, and how that is put in a table."""

import math
from dataclasses import replace

from cfgen.model.claimed_order import Claim
from cfgen.study.differences import likely_order, max_norm
from cfgen.study.direction import DirectionStudy, PlanResult, listed
from cfgen.study.estimating.decay import SpectralDecay
from cfgen.study.estimating.estimate import Estimate
from cfgen.study.estimating.order import SHARP
from cfgen.study.in_time import TimeStudy
from cfgen.study.judging.evidence import LevelFlags
from cfgen.study.judging.judgement import Judgement
from cfgen.study.measuring.in_space import GridRuns, SpaceErrors, measure_in_space
from cfgen.study.measuring.lasting_error import limits_in_time
from cfgen.study.plans import SpacePlan
from cfgen.study.record import Study, annotated
from cfgen.study.tested_solver import TestedSolver

_USUAL_ORDER = 2  # the order in time to extrapolate with, where the errors show none
_LOWEST_ORDER = 1  # the lowest order in time to extrapolate with, so that noise is not magnified
_BEYOND_ANY_POWER = 20  # an order at which twice the steps leave next to no error
_NOISE_IN_THE_REST = 3  # the noise in what extrapolation leaves, in units of one run's noise


def _narrower_estimate(errors: SpaceErrors) -> Estimate:
    """The narrower of two estimates: from the errors against u, and from the differences between grids.

    Errors against u have one more level, and their differences are free of the last of the error in time.
    """

    def width(estimate: Estimate) -> float:
        if estimate.decay.is_spectral or estimate.decay is SpectralDecay.STALLED:
            return SHARP
        return max(estimate.order.width, SHARP) if estimate.order else math.inf

    estimates = [Estimate.of(series) for series in (errors.against_u, errors.by_differences) if series]
    return min(estimates, key=width)


def _order_to_extrapolate_with(in_time: Estimate) -> float:
    """The order in time at T that Richardson extrapolation assumes on each grid."""
    if in_time.decay.is_spectral:
        return _BEYOND_ANY_POWER
    order = in_time.at_the_end or in_time.order
    if order and order.low > 0:
        return max(_LOWEST_ORDER, likely_order(order.best))
    return _USUAL_ORDER


class SpaceStudy(DirectionStudy[SpacePlan]):
    """The refinement study in space: finer and finer grids, all with the same steps."""

    share_of_the_budget = 1

    def __init__(self, solver: TestedSolver, in_time: TimeStudy | None) -> None:
        """`in_time` is None for a steady problem."""
        self._in_time = in_time
        self._order_in_time = _order_to_extrapolate_with(in_time.shown.estimate) if in_time else _USUAL_ORDER
        super().__init__(solver, solver.space_planner(in_time.shown.plan if in_time else None))

    def _claim(self, plan: SpacePlan) -> Claim:
        return self.solver.claim_in_space

    def _finest_run(self, shown: PlanResult[SpacePlan]) -> tuple[int, int]:
        return shown.plan.largest_run

    def runs_of(self, plan: SpacePlan) -> GridRuns:
        return GridRuns(self.solver, plan, self._order_in_time)

    def runs_for_the_limit(self, plan: SpacePlan) -> tuple[tuple[int, ...], int]:
        """The step counts that show the limit in time, and an n on which they and the plan's steps are stable."""
        if not self._in_time:
            return (1,), plan.sizes[-1]
        in_time = self._in_time.shown.plan
        if in_time.n <= plan.sizes[-1] or plan.steps >= in_time.steps[0]:
            return in_time.all_steps, in_time.n
        return in_time.all_steps, plan.sizes[-1]

    def _rest_of_time(self, runs: GridRuns) -> float:
        """What extrapolation leaves of the error in time, beyond the noise."""
        if not self._in_time:
            return 0
        steps, n = self.runs_for_the_limit(runs.plan)
        (limit,) = limits_in_time(self.solver, steps, n, None)
        rest = max_norm(runs.without_time(n)[-1] - limit.values) + limit.uncertainty
        return max(rest - _NOISE_IN_THE_REST * runs.noise(n), 0)

    def _level_flags(self, plan: SpacePlan) -> LevelFlags:
        options = self.options
        more_steps = f"--space-steps {4 * plan.steps}"
        with_finer = "" if plan.is_extrapolated or plan.is_steady else f" {more_steps}"
        return LevelFlags("--sizes", "--expect-space", bool(options.sizes), with_finer, more_steps, options.budget)

    def _shown_by(self, plan: SpacePlan) -> PlanResult[SpacePlan]:
        solver = self.solver
        options = self.options
        runs = self.runs_of(plan)
        errors = measure_in_space(
            runs,
            options.norm,
            solver.levels_in_space,
            rest=self._rest_of_time(runs) if plan.is_extrapolated else math.nan,
            u_at_the_end=lambda *point: solver.exact(*point, solver.problem.T),
            knows_u=solver.target.knows_u,
            size=solver.size,
        )
        in_time = self._in_time.judgement.verdict if self._in_time else None
        evidence = replace(
            self._evidence(_narrower_estimate(errors), self._level_flags(plan)),
            error_of_points=solver.error_of_points(plan.steps, plan.sizes[-1]),
            growth_in_time=(errors.growth_in_time, self._order_in_time) if in_time == "pass" else None,
            other_has_failed=in_time == "fail",
        )
        return PlanResult(plan, evidence, solver.excuses_in_space)

    def _tabulated(self, judgement: Judgement) -> Study:
        shown = self.shown
        plan = shown.plan
        series = shown.estimate.series
        claim = self._claim(shown.plan)
        is_isolated = plan.is_extrapolated and not (plan.is_steady and self.solver.target.knows_u)
        rows = annotated([self.solver.row(plan.steps, n) for n in plan.sizes], plan.sizes, series, is_isolated)
        if not self.solver.is_users and claim is None and judgement.convergence == "algebraic":
            judgement = judgement.adding(" u is too rough or steep in space for spectral convergence at these degrees.")
        reaches_floor = shown.estimate.decay is SpectralDecay.SPECTRAL_TO_THE_FLOOR
        if reaches_floor and not (self.solver.is_users or self.options.sizes):
            rows = rows[: len(rows) - len(series.at_floor[1:])]  # one row at the floor says it all
        steps = "" if plan.is_steady else f" --space-steps {plan.steps}"
        return Study(judgement, rows, claim, flags=f"--sizes {listed(plan.sizes)}{steps}")
