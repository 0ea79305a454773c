"""The runs of a user's solver for the study in space: finer and finer grids, all with the same steps."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from cfgen.errors import BlowUp, Refusal
from cfgen.model.options import StudyOptions
from cfgen.study.estimating.estimate import Estimate
from cfgen.study.estimating.series import FEWEST_LEVELS, Floor, Series
from cfgen.study.judging.judgement import Wants
from cfgen.study.planning.feasible_runs import FeasibleRuns
from cfgen.study.planning.planner import DEGREES
from cfgen.study.plans import SpacePlan, TimePlan
from cfgen.study.runs import Runs

_USUAL_N = (1, 128, 32, 32)  # by dimension: the n that the first plan goes up to
_LARGEST_N = (1, 4096, 512, 64)  # by dimension
_FIRST_N = (1, 8, 4, 4)  # by dimension
_FIRST_GRIDS = FEWEST_LEVELS + 1  # since differences use up a grid
_USUAL_DEGREE = (1, 40, 20, 10)  # by dimension: a spectral solver is taken this far, unless it reaches the floor before
_LONG = 4096  # steps: where stability asks for more, no finer grid is taken unless the verdict is open
_MOST_STEPS = 2**5  # times those that the study starts with


class SpacePlanner:
    """Plans the study in space of a user's solver, within the sizes and steps that the solver accepts."""

    def __init__(
        self,
        runs: Runs,
        limits: FeasibleRuns,
        options: StudyOptions,
        cells: int,
        in_time: TimePlan | None,
        coarsest_steps: float,
    ) -> None:
        """`cells` is the n that resolves u, and `coarsest_steps` the steps from which levels are asymptotic."""
        self._runs = runs
        self._limits = limits
        self._options = options
        self._cells = cells
        self._dimension = runs.problem.dimension
        self._is_spectral = options.expect_space == "spectral"
        # Steps of the study in time, so that the two share runs.
        steps = in_time.all_steps if in_time else (1,)
        shared = [m for m in steps[:-1] if m >= max(4 * coarsest_steps, 64)]
        self._first_steps = shared[0] if shared else steps[-2:][0]

    def _stable_steps(self, steps: int, n: int) -> int:
        """`steps`, doubled until they are stable on this grid."""
        while steps < self._limits.least_steps(n):
            steps *= 2
        return steps

    def _accepted_size(self, n: int, steps: int) -> int | None:
        """The size n, or one near it that the solver accepts, or None."""
        others: tuple[int, ...] = ()
        if not self._is_spectral:
            smaller = 3 * n // 4 if n % 32 else 27 * n // 32
            others = (n - 1, n + 2, 15 * n // 16, smaller)
        return self._limits.accepted_size_near(n, self._options.space_steps or self._stable_steps(steps, n), others)

    def _candidate_sizes(self) -> list[int]:
        """All sizes that may be asked for, coarsest first."""
        largest = _LARGEST_N[self._dimension]
        if self._is_spectral:
            return [n for n in DEGREES if self._cells / 4 <= n <= largest // 2 + 16]
        start = min(max(self._cells // 2, _FIRST_N[self._dimension]), largest // 8)
        doubled = [start * 2**k for k in range(largest.bit_length())]
        return [n for n in doubled if n <= largest]

    def _with_size(self, plan: SpacePlan, n: int) -> SpacePlan:
        """The plan with grid n added, and the steps that it needs to be stable, which a blow-up may have to show."""
        sizes = tuple(sorted({*plan.sizes, n}))
        given = self._options.space_steps
        while True:
            steps = given or self._stable_steps(plan.steps, n)
            try:
                self._runs(steps, n)
                return replace(plan, sizes=sizes, steps=steps)
            except (BlowUp, Refusal):
                if not self._limits.cure(steps, n) or given:
                    raise

    def _coarser_sizes(self, sizes: Sequence[int], steps: int) -> tuple[int, ...]:
        """An extra coarse grid for a plan that has only three, since differences use up one."""
        half = sizes[0] // 2
        if len(sizes) != FEWEST_LEVELS or half < 2:
            return ()
        taken = self._limits.accepted_size_near(half, steps)
        return (taken,) if taken and taken < sizes[0] else ()

    def _is_enough(self, plan: SpacePlan, n: int) -> bool:
        """Whether the first plan may stop short of this size."""
        given = self._options.space_steps
        if given and len(plan.sizes) >= FEWEST_LEVELS and self._limits.least_steps(n) > given:
            return True
        is_long = self._limits.least_steps(n) > _LONG
        return len(plan.sizes) >= _FIRST_GRIDS and (self._is_spectral or n > _USUAL_N[self._dimension] or is_long)

    def first(self) -> SpacePlan:
        """The given sizes, or else ever finer grids until there are enough. They are run as they are chosen."""
        plan = SpacePlan((), self._options.space_steps or self._first_steps, is_steady=self._runs.problem.is_steady)
        given = self._options.sizes
        wanted = given or self._candidate_sizes()
        if (
            not given
            and self._limits.least_steps(wanted[FEWEST_LEVELS]) > _LONG
            and wanted[0] // 2 >= max(4, self._cells / 4)
        ):
            wanted = [wanted[0] // 2, *wanted]
        for size in wanted:
            if not given and self._is_enough(plan, size):
                break
            try:
                n = size if given else self._accepted_size(size, plan.steps)
                if n:
                    plan = self._with_size(plan, n)
            except BlowUp:
                if given or not self._is_enough(plan, size):
                    raise
        if not plan.sizes:
            raise next(iter(self._limits.refusals.values()))
        return replace(plan, coarser_sizes=self._coarser_sizes(plan.sizes, plan.steps))

    def after(self, plan: SpacePlan, estimate: Estimate, wants: Wants, is_met: bool) -> Iterator[SpacePlan]:
        """Yields, as the estimate needs them, plans with a finer grid, with coarser grids, or with more steps."""
        series = estimate.series
        may_choose_sizes = not self._options.sizes
        stops_early = self._is_spectral and plan.sizes[-1] < _USUAL_DEGREE[self._dimension] and len(series.at_floor) < 2
        is_long_enough = is_met and self._limits.least_steps(2 * plan.sizes[-1]) > _LONG
        if may_choose_sizes and (wants == "finer" or stops_early) and not is_long_enough:
            yield from self._finer(plan)
        if wants is None and not series.is_exact:
            return
        if may_choose_sizes and series.at_floor:
            yield from self._coarser(plan, series, is_met)
        may_have_more_steps = not self._options.space_steps and plan.steps < _MOST_STEPS * self._first_steps
        if series.floor is Floor.TIME and series.usable and series.at_floor and may_have_more_steps:
            yield replace(plan, steps=4 * plan.steps)

    def _finer(self, plan: SpacePlan) -> Iterator[SpacePlan]:
        """Yields plans with one finer grid. Sizes are only proposed: the first that the solver accepts is used."""
        finer = [n for n in self._candidate_sizes() if n > 1.1 * plan.sizes[-1]]
        for n in finer[:2]:
            steps = self._options.space_steps or self._stable_steps(plan.steps, n)
            if self._limits.least_steps(n) <= steps and self._limits.fits_in_memory(2 * steps, n):
                odd = n + 1 if plan.sizes[-1] % 2 and not self._is_spectral else n
                yield replace(plan, sizes=(*plan.all_sizes, odd), steps=steps, coarser_sizes=())

    def _adding(self, plan: SpacePlan, sizes: Iterable[int]) -> Iterator[SpacePlan]:
        """Yields the plan with those of the sizes that are new and that the solver accepts, if there are any."""
        new = {n for n in sizes if n not in plan.sizes and self._limits.accepted_size_near(n, plan.steps) == n}
        if new:
            yield replace(plan, sizes=tuple(sorted({*plan.sizes, *new})), coarser_sizes=())

    def _coarser(self, plan: SpacePlan, series: Series, is_met: bool) -> Iterator[SpacePlan]:
        """Yields plans for errors that reach the floor early: with a grid half as fine, then with sizes in between."""
        least = max(2, self._cells / 4)
        at_floor = series.at_floor[0].resolution
        least_by_halving = least if len(series.usable) <= FEWEST_LEVELS + 1 else max(least, 4)
        if plan.sizes[0] // 2 >= least_by_halving:
            yield from self._adding(plan, [plan.sizes[0] // 2])
        if len(series.usable) < FEWEST_LEVELS or (len(series.usable) == FEWEST_LEVELS and not is_met):
            between = [n for n in (2, 3, *DEGREES) if least <= n < at_floor and n <= 2 * DEGREES[6]]
            yield from self._adding(plan, between)
