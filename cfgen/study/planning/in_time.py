"""The runs of a user's solver for the study in time: more and more steps on one grid."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from cfgen.errors import BlowUp, Refusal, SolverFailure
from cfgen.model.options import StudyOptions
from cfgen.study.differences import max_norm
from cfgen.study.estimating.estimate import Estimate
from cfgen.study.estimating.interval import Basis
from cfgen.study.estimating.series import FEWEST_LEVELS, Floor
from cfgen.study.judging.judgement import Wants
from cfgen.study.planning.feasible_runs import FeasibleRuns
from cfgen.study.planning.planner import DEGREES
from cfgen.study.plans import TimePlan
from cfgen.study.runs import Runs

_USUAL_N = (1, 32, 16, 8)  # by dimension
_LARGEST_N = (1, 1024, 128, 32)  # by dimension
_SMALLEST_N = 4
_FEWEST_STEPS = 2
_FIRST_LEVELS = 5
_USUAL_DEGREE = 40  # a solver that is spectral in time is taken this far, unless it reaches the floor before
_LATEST_START = 160  # steps: a very long memory is approached from here, for as long as the budget lasts
_LONGEST = 2**10  # times the first asymptotic level
_LONG_START = 512  # steps: where stability asks for more, a coarser grid is taken
_ABOVE_THE_GRIDS_ORDER = 1.3  # a higher order cannot be that of a term like h^2 dt
_BIAS_IN_THE_WAY = 0.01  # of an error: from here on, what the grid leaves in it blurs its rate
_REFINED_IF_EXACT = 8  # times the usual n: where even that grid shows no error in time, there is none


def _doubling(first: int, count: int = _FIRST_LEVELS) -> tuple[int, ...]:
    return tuple(first * 2**k for k in range(count))


class TimePlanner:
    """Plans the study in time of a user's solver, within the sizes and steps that the solver accepts."""

    def __init__(
        self, runs: Runs, limits: FeasibleRuns, options: StudyOptions, knows_u: bool, cells: int, coarsest: float
    ) -> None:
        """`cells` is the n that resolves u, and `coarsest` the number of steps from which levels are asymptotic."""
        self._runs = runs
        self._limits = limits
        self._options = options
        self._coarsest = coarsest
        self._dimension = runs.problem.dimension
        self._by_differences = self._dimension > 0 or not knows_u
        self._first_asymptotic = 10 * 2 ** max(1, math.ceil(math.log2(coarsest / 10)))
        self._is_spectral = options.expect_time == "spectral"
        self._degrees = [m for m in DEGREES if m >= coarsest]
        if self._is_spectral and self._degrees:
            self._start = self._degrees[0]
        else:
            self._start = min(self._first_asymptotic, _LATEST_START)
        self._usual_n = min(max(cells, _USUAL_N[self._dimension]), _LARGEST_N[self._dimension] // 2) or 1
        self._least_n = max(_SMALLEST_N, cells / 4)

    def first(self) -> TimePlan:
        """The first plan, which is run at once, and chosen anew if the solver blows up or refuses a run."""
        n = self._first_grid()
        while True:
            try:
                plan = self._first_plan_on(n)
                for steps in plan.all_steps:
                    self._runs(steps, plan.n)
                return replace(plan, over_time=self._runs.has_times and self._options.measure != "final")
            except (BlowUp, Refusal) as failure:
                n = self._recovered(failure, *self._runs.last_asked)

    def after(self, plan: TimePlan, estimate: Estimate, wants: Wants, is_met: bool) -> Iterator[TimePlan]:
        """Yields, as the estimate needs them, plans with other grids, with fewer steps, or with more steps."""
        series = estimate.series
        order = estimate.order
        if self._may_be_grid_coupling(plan, estimate, is_met):
            coarser = self._coarser_grids(plan.steps[0], plan.n)
            if coarser:
                yield replace(plan, coarser_grids=coarser)
        if series.is_exact and series.floor is Floor.GRID and plan.n >= _REFINED_IF_EXACT * self._usual_n:
            return
        if self._is_spectral:
            stops_early = plan.steps[-1] < _USUAL_DEGREE and len(series.at_floor) < 2
            if wants == "finer" or stops_early:
                yield from self._with_more_steps(plan)
            return
        if wants is None and not series.is_exact:
            return
        is_blurred = bool(series.at_floor) or series.levels[-1].bias > _BIAS_IN_THE_WAY * series.levels[-1].error
        needs_only_steps = order is not None and order.is_thin and is_met and wants == "finer"
        if series.floor is Floor.GRID and is_blurred and not needs_only_steps:
            yield from self._on_grid(plan, 2 * plan.n)
        if series.at_floor:
            yield from self._with_fewer_steps(plan)
        is_held_up = series.floor is Floor.NOISE or self._limits.least_steps(plan.n) > 1
        if series.at_floor and series.floor is not Floor.GRID and is_held_up:
            for n in (plan.n // 2, plan.n // 4):  # noise and the stability limit both grow with n
                if n >= 2 * self._least_n:
                    yield from self._on_grid(plan, n)
        if wants == "finer":
            yield from self._with_more_steps(plan)

    def _may_be_grid_coupling(self, plan: TimePlan, estimate: Estimate, is_met: bool) -> bool:
        """Whether the coupling of grid and steps could be what these levels show."""
        order = estimate.order
        if not self._dimension or plan.coarser_grids or estimate.series.is_exact or len(plan.steps) < FEWEST_LEVELS:
            return False
        if order and order.basis is Basis.L1_THEORY:
            return False
        return not (is_met and order and order.low > _ABOVE_THE_GRIDS_ORDER)

    def _coarser_grids(self, steps: int, n: int) -> tuple[int, ...]:
        """Up to two coarser sizes that the solver accepts, finest first. Steps are as stable on them as on n."""
        found: list[int] = []
        for size in (n // 2, n // 4):
            if size < 2:
                break
            taken = self._limits.accepted_size_near(size, steps, also=(size - 1, 3 * size // 4))
            if not taken or taken >= min([n, *found]):
                break
            found.append(taken)
        return tuple(found)

    def _first_grid(self) -> int:
        """The n to start on: the given or the usual one, or another if the solver refuses the usual one."""
        options = self._options
        n = self._options.degree or self._usual_n
        if options.degree or not self._dimension:
            return n
        steps = options.steps[0] if options.steps else self._start
        others = (n - 1, n // 2, 15 * n // 16, 27 * n // 32, 3 * n // 8, n // 4)
        taken = self._limits.accepted_size_near(n, steps, also=others)
        if taken:
            return taken
        self._limits.refusals.clear()
        return n

    def _finer_steps(self, steps: Sequence[int]) -> tuple[int, ...]:
        """An extra run for a plan with one level or just three asymptotic ones, since differences use up a run."""
        asymptotic = sum(m >= self._coarsest for m in steps)
        is_short = asymptotic == FEWEST_LEVELS or len(steps) == 1
        return (2 * steps[-1],) if self._by_differences and is_short else ()

    def _first_plan_on(self, n: int) -> TimePlan:
        """The first plan on grid n, or on a coarser one if stability would make the runs long."""
        limits = self._limits
        given = self._options.steps
        most = given[0] if given else _LONG_START
        least_n = self._least_n if given else 2 * self._least_n
        while not self._options.degree and limits.least_steps(n) > most and n // 2 >= least_n:
            n = limits.accepted_size_near(n // 2, 1) or n // 2
        if given:
            return TimePlan(tuple(given), n, self._by_differences, finer_steps=self._finer_steps(given))
        if self._is_spectral and self._degrees:
            return TimePlan(tuple(self._degrees[:_FIRST_LEVELS]), n, self._by_differences)
        return TimePlan(_doubling(max(self._start, limits.least_steps(n))), n, self._by_differences)

    def _recovered(self, failure: SolverFailure, steps: int, n: int) -> int:
        """Looks for steps that the solver accepts after a failed run, and returns the n to start again on.

        Raises the failure if there are none.
        """
        sound = [m for (m, size), run in self._runs.made.items() if size == n and max_norm(run.final) < self._runs.size]
        is_first = steps <= min(sound, default=steps)
        if is_first and isinstance(failure, Refusal) and not self._options.steps and self._start.bit_count() > 1:
            with suppress(SolverFailure):  # it may take only powers of two
                power = 2 ** self._start.bit_length()
                self._runs(power, n)
                self._start = power
                return n
        if not is_first or self._limits.least_steps(n) > steps or not self._limits.cure(steps, n):
            raise failure
        return n

    def _with_more_steps(self, plan: TimePlan) -> Iterator[TimePlan]:
        steps = 2 * plan.steps[-1]
        if self._is_spectral:
            steps = next((m for m in self._degrees if m > plan.steps[-1]), 0)
        is_allowed = 0 < steps <= _LONGEST * max(self._first_asymptotic, plan.steps[0])
        if not self._options.steps and is_allowed and self._limits.fits_in_memory(steps, plan.n):
            yield replace(plan, steps=(*plan.steps, steps))

    def _with_fewer_steps(self, plan: TimePlan) -> Iterator[TimePlan]:
        first = plan.steps[0]
        least = math.ceil(max(_FEWEST_STEPS, self._coarsest, self._limits.least_steps(plan.n)))
        if self._options.steps or first <= least:
            return
        if first // 2 >= least and first % 2 == 0:
            yield replace(plan, steps=(first // 2, *plan.steps))
        else:
            yield replace(plan, steps=_doubling(least, len(plan.steps)))

    def _on_grid(self, plan: TimePlan, n: int) -> Iterator[TimePlan]:
        """Yields the plan moved to grid n, with steps that are stable there, if that is allowed."""
        options = self._options
        limits = self._limits
        if options.degree or not self._dimension or not self._least_n <= n <= _LARGEST_N[self._dimension]:
            return
        least = limits.least_steps(n)
        steps = plan.steps
        if options.steps and (least > steps[0] or (n > plan.n and not limits.is_declared)):
            return
        if not options.steps and (steps[0] <= limits.least_steps(plan.n) or steps[0] < least):
            steps = _doubling(max(least, self._first_asymptotic // 4))
        if limits.fits_in_memory(steps[-1], n) and (taken := limits.accepted_size_near(n, steps[0])):
            coarser = (plan.n, *plan.coarser_grids)[:2] if taken > plan.n else ()
            yield replace(plan, steps=steps, n=taken, coarser_grids=coarser)
