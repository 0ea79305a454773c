"""The runs of a user's solver for the study in space: finer and finer grids, all with the same steps."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from cfgen.errors import BlowUp, Refusal
from cfgen.model.options import StudyOptions
from cfgen.study.estimating.estimate import Estimate
from cfgen.study.estimating.series import FEWEST, Floor, Series
from cfgen.study.judging.judgement import Wants
from cfgen.study.planning.feasible_runs import FeasibleRuns
from cfgen.study.planning.planner import DEGREES
from cfgen.study.plans import SpacePlan, TimePlan
from cfgen.study.runs import Runs

_USUAL_N, _LARGEST_N = (1, 128, 32, 32), (1, 4096, 512, 64)  # by dimension: the n to go to at once, and to stop at
_FIRST_N = (1, 8, 4, 4)
_FIRST_GRIDS = FEWEST + 1  # since differences use up a grid
_USUAL_DEGREE = (1, 40, 20, 10)  # that a spectral solver is taken to, unless it reaches the floor before
_LONG = 4096  # steps: where stability asks for more, no finer grid is taken unless the verdict is open
_MOST_STEPS = 2**5  # times those that the study starts with


class SpacePlanner:
    def __init__(
        self,
        runs: Runs,
        limits: FeasibleRuns,
        options: StudyOptions,
        cells: int,
        in_time: TimePlan | None,
        coarsest_steps: float,
    ) -> None:
        """`cells` resolve u, and from `coarsest_steps` on the steps are asymptotic."""
        self._runs, self._limits, self._options, self._cells = runs, limits, options, cells
        self._dimension, self._is_spectral = runs.problem.dimension, options.expect_space == "spectral"
        # Steps of the study in time, so that the two share runs.
        steps = in_time.all_steps if in_time else (1,)
        shared = [m for m in steps[:-1] if m >= max(4 * coarsest_steps, 64)]
        self._first_steps = shared[0] if shared else steps[-2:][0]

    def _stable_steps(self, steps: int, n: int) -> int:
        while steps < self._limits.least_steps(n):
            steps *= 2
        return steps

    def _taken(self, n: int, steps: int) -> int | None:
        """n, or a size near it that the solver takes."""
        others = () if self._is_spectral else (n - 1, n + 2, 15 * n // 16, 3 * n // 4 if n % 32 else 27 * n // 32)
        return self._limits.taken_near(n, self._options.space_steps or self._stable_steps(steps, n), others)

    def _wanted(self) -> list[int]:
        """All sizes that may be asked for, coarsest first."""
        largest = _LARGEST_N[self._dimension]
        if self._is_spectral:
            return [n for n in DEGREES if self._cells / 4 <= n <= largest // 2 + 16]
        start = min(max(self._cells // 2, _FIRST_N[self._dimension]), largest // 8)
        return [n for k in range(largest.bit_length()) if (n := start * 2**k) <= largest]

    def _with_size(self, plan: SpacePlan, n: int) -> SpacePlan:
        """With as many steps as that grid needs to be stable, which a blow-up may have to show."""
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
        """Differences use up a grid, so that three need a fourth."""
        half = sizes[0] // 2
        taken = len(sizes) == FEWEST and half >= 2 and self._limits.taken_near(half, steps)
        return (taken,) if taken and taken < sizes[0] else ()

    def _is_enough(self, plan: SpacePlan, n: int) -> bool:
        """Whether the first plan may stop short of this size."""
        given = self._options.space_steps
        if given and len(plan.sizes) >= FEWEST and self._limits.least_steps(n) > given:
            return True
        is_long = self._limits.least_steps(n) > _LONG
        return len(plan.sizes) >= _FIRST_GRIDS and (self._is_spectral or n > _USUAL_N[self._dimension] or is_long)

    def first(self) -> SpacePlan:
        plan = SpacePlan((), self._options.space_steps or self._first_steps, is_steady=self._runs.problem.is_steady)
        given = self._options.sizes
        wanted = given or self._wanted()
        if not given and self._limits.least_steps(wanted[FEWEST]) > _LONG and wanted[0] // 2 >= max(4, self._cells / 4):
            wanted = [wanted[0] // 2, *wanted]
        for size in wanted:
            if not given and self._is_enough(plan, size):
                break
            try:
                if n := size if given else self._taken(size, plan.steps):
                    plan = self._with_size(plan, n)
            except BlowUp:
                if given or not self._is_enough(plan, size):
                    raise
        if not plan.sizes:
            raise next(iter(self._limits.refusals.values()))
        return replace(plan, coarser_sizes=self._coarser_sizes(plan.sizes, plan.steps))

    def after(self, plan: SpacePlan, estimate: Estimate, wants: Wants, is_met: bool) -> Iterator[SpacePlan]:
        series, is_free = estimate.series, not self._options.sizes
        stops_early = self._is_spectral and plan.sizes[-1] < _USUAL_DEGREE[self._dimension] and len(series.at_floor) < 2
        is_long_enough = is_met and self._limits.least_steps(2 * plan.sizes[-1]) > _LONG
        if is_free and (wants == "finer" or stops_early) and not is_long_enough:
            yield from self._finer(plan)
        if wants is None and not series.is_exact:
            return
        if is_free and series.at_floor:
            yield from self._coarser(plan, series, is_met)
        may_have_more_steps = not self._options.space_steps and plan.steps < _MOST_STEPS * self._first_steps
        if series.floor is Floor.TIME and series.usable and series.at_floor and may_have_more_steps:
            yield replace(plan, steps=4 * plan.steps)

    def _finer(self, plan: SpacePlan) -> Iterator[SpacePlan]:
        """Sizes are only proposed. The first that the solver takes is used."""
        for n in [n for n in self._wanted() if n > 1.1 * plan.sizes[-1]][:2]:
            steps = self._options.space_steps or self._stable_steps(plan.steps, n)
            if self._limits.least_steps(n) <= steps and self._limits.fits_in_memory(2 * steps, n):
                odd = n + 1 if plan.sizes[-1] % 2 and not self._is_spectral else n
                yield replace(plan, sizes=(*plan.all_sizes, odd), steps=steps, coarser_sizes=())

    def _adding(self, plan: SpacePlan, sizes: Iterable[int]) -> Iterator[SpacePlan]:
        new = {n for n in sizes if n not in plan.sizes and self._limits.taken_near(n, plan.steps) == n}
        if new:
            yield replace(plan, sizes=tuple(sorted({*plan.sizes, *new})), coarser_sizes=())

    def _coarser(self, plan: SpacePlan, series: Series, is_met: bool) -> Iterator[SpacePlan]:
        """Where the floor comes soon: coarser grids by halving, and then those between."""
        least = max(2, self._cells / 4)
        at_floor = series.at_floor[0].resolution
        if plan.sizes[0] // 2 >= (least if len(series.usable) <= FEWEST + 1 else max(least, 4)):
            yield from self._adding(plan, [plan.sizes[0] // 2])
        if len(series.usable) < FEWEST or (len(series.usable) == FEWEST and not is_met):
            yield from self._adding(
                plan, [n for n in (2, 3, *DEGREES) if least <= n < at_floor and n <= 2 * DEGREES[6]]
            )
