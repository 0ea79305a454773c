"""Whether a user's runs converge to u, or to the reference: levels are added until that is clear."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from cfgen.study.estimating.richardson import LastingError
from cfgen.study.in_space import SpaceStudy
from cfgen.study.in_time import TimeStudy
from cfgen.study.judging.judgement import Judgement
from cfgen.study.judging.lasting_error import (
    agrees,
    differs,
    is_hidden_by_the_grid,
    judge_growing_error,
    judge_limit,
    worst_gap,
)
from cfgen.study.measuring.lasting_error import measure_gaps, probe_times, receding_error
from cfgen.study.tested_solver import TestedSolver

_AFTER_THIN_LAYERS = 1 / 64  # of T: before that, a reference may not resolve u in space
_MOST_LEVELS = 5  # the most levels that are added to find the limit
_MOST_TO_SHARPEN = 3  # the most levels that are added for a diagnosis
_SHARP = 1e-4  # of max|u|: the uncertainty in time to which a limit is sought
_STEPS_TO_SHARPEN = 1280  # the steps from which a limit that agrees with u is accepted with a larger uncertainty


@dataclass(frozen=True)
class LimitFound:
    """The gap between the limit of the runs and u, at T and at the worst time, with the verdict on it."""

    at_the_end: LastingError
    worst: LastingError
    judgement: Judgement


@dataclass(frozen=True)
class Studies:
    """The studies of one unknown. A steady problem has none in time, and an ordinary equation none in space."""

    time: TimeStudy | None
    space: SpaceStudy | None

    @property
    def each(self) -> list[TimeStudy | SpaceStudy]:
        return [study for study in (self.time, self.space) if study]

    @property
    def solver(self) -> TestedSolver:
        return self.each[0].solver

    @property
    def runs_in_time(self) -> tuple[tuple[int, ...], int]:
        """The step counts that show the limit in time, and the n of their grid."""
        if self.space:
            return self.space.runs_for_the_limit(self.space.shown.plan)
        assert self.time
        return self.time.shown.plan.all_steps, self.time.shown.plan.n


def _gaps(studies: Studies, more_steps: Sequence[int] = ()) -> list[LastingError]:
    """The gaps between the limit of the runs and u, or the reference, at a few times. The last is at T."""
    solver = studies.solver
    time = studies.time
    space = studies.space
    reference = solver.target.reference
    steps, n = studies.runs_in_time
    times = None
    if time and time.shown.plan.over_time:
        earliest = _AFTER_THIN_LAYERS * solver.problem.T if reference and space else 0
        times = probe_times(solver.errors, steps, n, earliest)
    grids = space.runs_of(space.shown.plan) if space else None
    is_spectral = bool(space and space.shown.estimate.decay.is_spectral)
    gaps = measure_gaps(solver, [*steps, *more_steps], n, times, grids, is_spectral)
    if reference:
        return [replace(gap, of_reference=reference.error_at(gap.time, solver.unknown)) for gap in gaps]
    return gaps


def ever_sharper_gaps(studies: Studies) -> Iterator[list[LastingError]]:
    """Yields the study's gaps, then those with one more level each time, while the budget lasts.

    The study is left as it is.
    """
    steps, n = studies.runs_in_time
    more = [steps[-1] * 2**k for k in range(1, _MOST_TO_SHARPEN + 1)] if studies.time else []
    for count in range(len(more) + 1):
        if count and not studies.solver.affords(more[count - 1], n, share=1):
            return
        yield _gaps(studies, more[:count])


def _is_clear(gap: LastingError, size: float, steps: int, differed_before: bool) -> bool:
    """Whether a gap needs no further level. A gap that rests on extrapolation is confirmed by one more level."""
    if differs(gap, size):
        return differed_before or gap.size > gap.finest_in_time
    is_sharp = gap.of_time <= max(gap.of_space + gap.of_reference, _SHARP * size)
    return agrees(gap, size) and (is_sharp or steps >= _STEPS_TO_SHARPEN)


def find_limit(studies: Studies) -> LimitFound | None:
    """Extrapolates the runs to their limit and judges it, adding levels while the verdict is open.

    Returns None if there are too few levels to extrapolate from.
    """
    solver = studies.solver
    size = solver.size
    time = studies.time
    space = studies.space
    if time and len(time.shown.plan.all_steps) < 2:
        return None
    if space and len(space.shown.plan.all_sizes) < 2:
        return None
    differed = False
    for remaining in range(_MOST_LEVELS, -1, -1):
        gaps = _gaps(studies)
        gap = worst_gap(gaps, size)
        has_failed = any(study.judgement.verdict == "fail" for study in studies.each)
        steps = time.shown.plan.all_steps[-1] if time else _STEPS_TO_SHARPEN
        is_open = not (has_failed or _is_clear(gap, size, steps, differed))
        differed = differs(gap, size)
        needs_finer_grid = is_hidden_by_the_grid(gap) and not (differed or agrees(gap, size))
        direction = studies.each[-1] if needs_finer_grid else studies.each[0]
        if not (is_open and remaining and direction.advance("finer")):
            break
        direction.settle()

    is_out_of_time = is_open and direction.shown.evidence.is_out_of_time
    judgement = judge_limit(gap, size, solver.target.knows_u, solver.options.budget if is_out_of_time else None)
    if time and judgement.verdict != "fail" and not time.judgement.is_met:
        error = receding_error(solver, time.shown.plan, space.shown.plan if space else None)
        judgement = judge_growing_error(error, size, solver.target.knows_u) or judgement
    return LimitFound(gaps[-1], gap, judgement)
