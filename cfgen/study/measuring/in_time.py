"""The error in time, from runs with more and more steps on one grid.

The grid's own error is the same in each run, so it drops out of their differences. Its coupling with the steps does
not: it is a forcing that sets in at t = 0, and adds terms like h^2 dt. A coarser grid shows those, and they are
extrapolated away.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cfgen.model.fields import Field
from cfgen.model.time_mesh import STEEPEST_GRADING
from cfgen.study.differences import errors_from_differences, largest, resampled
from cfgen.study.estimating.series import Floor, Level, Series
from cfgen.study.estimating.two_terms import WINDOW
from cfgen.study.measuring.source import ErrorSource
from cfgen.study.measuring.transfer import transfer
from cfgen.study.plans import TimePlan
from cfgen.study.signed_errors import Errors, Norm

LEFT_BY_EXTRAPOLATION = 0.1  # of what it takes away in the other direction. The next term is mostly far smaller.
FIRST_STEPS = 16  # an error that peaks within so many steps belongs to the start
_USUAL_ORDER = 2  # in space, where no third grid shows it
_WITHIN_THE_CHANGE = 2  # times u's change in the first step: an error that still scales with it


@dataclass(frozen=True, eq=False)
class _Signed:
    """One level: a run's error, or its difference from the next run. There is a row for each time."""

    times: np.ndarray
    rows: np.ndarray
    noise: float
    taken_away: np.ndarray  # as the grid's share


@dataclass(frozen=True)
class TimeErrors:
    judged: Series  # at T, or the largest over all times
    at_the_end: Series
    first_step: Series | None = None
    peaks_at_the_start: bool = False
    grading: float | None = None  # r in the times T (k/steps)^r, if the solver returns them all
    taken_away: float = 0  # from the finest level, as the grid's share


def _rows(run: Errors, over_time: bool) -> tuple[np.ndarray, np.ndarray]:
    if over_time and run.history:
        return run.history.kept_times, run.history.kept
    return np.zeros(1), run.final[None]


def _difference(coarse: Errors, fine: Errors, times: np.ndarray, over_time: bool) -> np.ndarray:
    first, second = (resampled(rows, own, times) for own, rows in (_rows(coarse, over_time), _rows(fine, over_time)))
    return first - second


def _grids_share(source: ErrorSource, plan: TimePlan) -> float:
    """The error of the plan's grid, in units of its difference from the next coarser one."""
    sizes = [*reversed(plan.coarser_grids), plan.n]
    order = float(_USUAL_ORDER)
    if len(sizes) > 2:
        runs = [source.errors(plan.steps[0], n) for n in sizes]
        gaps = [largest(a.final - transfer(b.points, a.points)(b.final)) for a, b in pairwise(runs)]
        order = max(1, errors_from_differences(sizes, gaps)[0])
    return float(1 / ((sizes[-1] / sizes[-2]) ** order - 1))


def _signed_levels(source: ErrorSource, plan: TimePlan) -> tuple[list[_Signed], np.ndarray]:
    """With the points that they are at."""
    runs = [source.errors(steps, plan.n) for steps in plan.all_steps]
    noises = [source.noise(steps, plan.n) for steps in plan.all_steps]
    if not plan.by_differences:
        plain = [_rows(run, plan.over_time) for run in runs]
        return [_Signed(times, rows, noise, 0 * rows) for (times, rows), noise in zip(plain, noises)], runs[0].points
    levels = []
    for coarse, fine, noise in zip(runs, runs[1:], noises[1:]):
        times, _ = _rows(coarse, plan.over_time)
        rows = _difference(coarse, fine, times, plan.over_time)
        levels.append(_Signed(times, rows, noise, 0 * rows))
    if not plan.coarser_grids:
        return levels, runs[0].points

    others = [source.errors(steps, plan.coarser_grids[0]) for steps in plan.all_steps]
    on_the_coarser = transfer(runs[0].points, others[0].points)
    share = _grids_share(source, plan)
    for k, level in enumerate(levels):
        rows = on_the_coarser(level.rows)
        of_the_grid = share * (_difference(others[k], others[k + 1], level.times, plan.over_time) - rows)
        levels[k] = replace(level, rows=rows - of_the_grid, taken_away=of_the_grid)
    return levels, others[0].points


def _series(
    plan: TimePlan, levels: Sequence[_Signed], norm: Norm, rows_of: Callable[[_Signed], slice], like: Series
) -> Series:
    """The largest norm among some rows of each level, with the first of those rows as its signed error."""
    sizes = [float(norm(level.rows[rows_of(level)]).max()) for level in levels]
    errors = errors_from_differences(plan.all_steps, sizes)[1] if plan.by_differences else sizes
    usual_share = like.floor.usual_share * (2 if plan.by_differences else 1)  # a difference has the noise of two runs
    found = []
    for steps, level, size, error in zip(plan.all_steps, levels, sizes, errors):
        scale = error / size if size else 1
        bias = LEFT_BY_EXTRAPOLATION * float(norm(level.taken_away[rows_of(level)]).max())
        found.append(Level(steps, error, level.noise, scale * bias, level.rows[rows_of(level)][0], usual_share))
    is_grids = any(level.bias > level.noise for level in found[-1:])
    return replace(like, levels=found, floor=Floor.GRID if is_grids else like.floor)


def _first_row(level: _Signed) -> slice:
    first = int(np.argmax(level.times > 0))
    return slice(first, first + 1)


def _grading(source: ErrorSource, plan: TimePlan) -> float | None:
    """From how the first step shrinks."""
    steps = plan.all_steps[-2:]
    histories = [source.errors(m, plan.n).history for m in steps]
    firsts = [each.times[each.times > 0][0] for m, each in zip(steps, histories) if each and len(each.times) >= m]
    if len(firsts) < 2:
        return None
    return min(max(1, round(math.log(firsts[0] / firsts[1], steps[1] / steps[0]), 3)), STEEPEST_GRADING)


def _at_the_peak(levels: Sequence[_Signed], norm: Norm) -> tuple[list[np.ndarray], bool]:
    """Each level's errors where the finest level's are largest, and whether that is at the start.

    There it is the same step on each level. Later it is the same time, at which the errors are a sum of powers.
    """
    finest = levels[-1]
    peak = int(norm(finest.rows).argmax())
    if peak <= FIRST_STEPS < len(finest.times) - 1:
        return [level.rows[norm(level.rows[: FIRST_STEPS + 1]).argmax()] for level in levels], True
    shared = levels[-WINDOW - 1 :][0].times
    shared = shared[shared > 0]
    time = shared[[np.abs(shared - finest.times[peak]).argmin()]]
    return [resampled(level.rows, level.times, time)[0] for level in levels], False


def measure_in_time(source: ErrorSource, plan: TimePlan, norm_name: str, like: Series) -> TimeErrors:
    """`like` is a series with no levels, which says what is known of them beforehand."""
    levels, points = _signed_levels(source, plan)
    norm = Norm(norm_name, points)
    grading = _grading(source, plan)
    like = replace(like, floor=source.noise_kind)
    at_the_end = _series(plan, levels, norm, lambda _: slice(-1, None), like)
    taken_away = largest(levels[-1].taken_away)
    if not plan.over_time:
        return TimeErrors(at_the_end, at_the_end, grading=grading, taken_away=taken_away)

    over_time = _series(plan, levels, norm, lambda _: slice(None), like)
    peaks, is_early = _at_the_peak(levels[: max(1, len(levels) - len(over_time.at_floor))], norm)
    judged = [replace(level, signed=peak) for level, peak in zip(over_time.levels, peaks)]
    judged += over_time.levels[len(judged) :]
    if not plan.by_differences:  # the norms are known at every time, and not only at those that were kept
        histories = [source.errors(steps, plan.n).history for steps in plan.steps]
        judged = [
            replace(level, error=largest(each.norms(norm_name))) for level, each in zip(judged, histories) if each
        ]
    first_step = _series(plan, levels, norm, _first_row, like) if grading else None
    return TimeErrors(replace(over_time, levels=judged), at_the_end, first_step, is_early, grading, taken_away)


def is_within_the_first_change(run: Errors, error: float, exact: Field) -> bool:
    """Whether an error is no more than of the size by which u changes in this run's first step."""
    assert run.history
    times = run.history.times
    change = exact(*run.points, times[times > 0][0]) - exact(*run.points, 0.0)
    return error <= _WITHIN_THE_CHANGE * largest(change)
