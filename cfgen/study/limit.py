"""Whether a user's runs converge to u, or to the reference: levels are added until that is clear."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from cfgen.study.estimating.limit import Gap
from cfgen.study.in_space import InSpace
from cfgen.study.in_time import InTime
from cfgen.study.judging.judgement import Judgement
from cfgen.study.judging.limit import agrees, differs, is_hidden_by_the_grid, judge_limit, judge_receding, worst_gap
from cfgen.study.measuring.limit import measure_gaps, probe_times, receding_error

_AFTER_THIN_LAYERS = 1 / 64  # of T: before that, a reference may not resolve u in space
_MOST_LEVELS = 5  # that are added for the limit's sake
_MOST_TO_SHARPEN = 3  # and for a diagnosis
_SHARP, _STEPS_TO_SHARPEN = 1e-4, 1280  # of max|u|: a limit is known so well, if runs up to this length can show it


@dataclass(frozen=True)
class LimitFound:
    at_the_end: Gap
    worst: Gap
    judgement: Judgement


def _runs_in_time(time: InTime, space: InSpace | None) -> tuple[tuple[int, ...], int]:
    plan = time.shown.plan
    return space.runs_for_the_limit(space.shown.plan) if space else (plan.all_steps, plan.n)


def _gaps(time: InTime, space: InSpace | None, more_steps: Sequence[int] = ()) -> list[Gap]:
    """The last is at T."""
    solver, plan, reference = time.solver, time.shown.plan, time.solver.target.reference
    steps, n = _runs_in_time(time, space)
    earliest = _AFTER_THIN_LAYERS * solver.problem.T if reference and space else 0
    times = probe_times(solver.errors, steps, n, earliest) if plan.over_time else None
    grids = space.runs_of(space.shown.plan) if space else None
    is_spectral = bool(space and space.shown.estimate.decay.is_spectral)
    gaps = measure_gaps(solver, [*steps, *more_steps], n, times, grids, is_spectral)
    if reference:
        return [replace(gap, of_reference=reference.error_at(gap.time, solver.unknown)) for gap in gaps]
    return gaps


def ever_sharper_gaps(time: InTime, space: InSpace | None) -> Iterator[list[Gap]]:
    """Those of the study, and then with one more level each, while the budget lasts. The study is left as it is."""
    steps, n = _runs_in_time(time, space)
    more = [steps[-1] * 2**k for k in range(1, _MOST_TO_SHARPEN + 1)]
    for count in range(len(more) + 1):
        if count and not time.solver.affords(more[count - 1], n, share=1):
            return
        yield _gaps(time, space, more[:count])


def _is_clear(gap: Gap, size: float, steps: int, differed_before: bool) -> bool:
    """A gap that rests on extrapolation is confirmed by one more level."""
    if differs(gap, size):
        return differed_before or gap.size > gap.finest_in_time
    is_sharp = gap.of_time <= max(gap.of_space + gap.of_reference, _SHARP * size)
    return agrees(gap, size) and (is_sharp or steps >= _STEPS_TO_SHARPEN)


def find_limit(time: InTime, space: InSpace | None) -> LimitFound | None:
    """None if there are too few levels to extrapolate from."""
    solver, size = time.solver, time.solver.size
    if len(time.shown.plan.all_steps) < 2 or (space and len(space.shown.plan.all_sizes) < 2):
        return None
    differed = False
    for remaining in range(_MOST_LEVELS, -1, -1):
        gaps = _gaps(time, space)
        gap = worst_gap(gaps, size)
        has_failed = time.judgement.verdict == "fail" or (space is not None and space.judgement.verdict == "fail")
        is_open = not (has_failed or _is_clear(gap, size, time.shown.plan.all_steps[-1], differed))
        differed = differs(gap, size)
        is_the_grids = is_hidden_by_the_grid(gap) and not (differed or agrees(gap, size))
        direction = space if space and is_the_grids else time
        if not (is_open and remaining and direction.advance("finer")):
            break
        direction.settle()

    is_out_of_time = is_open and direction.shown.evidence.is_out_of_time
    judgement = judge_limit(gap, size, solver.target.knows_u, solver.options.budget if is_out_of_time else None)
    if judgement.verdict != "fail" and not time.judgement.is_met:
        error = receding_error(solver, time.shown.plan, space.shown.plan if space else None)
        judgement = judge_receding(error, size, solver.target.knows_u) or judgement
    return LimitFound(gaps[-1], gap, judgement)
