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
from cfgen.study.differences import errors_from_differences, max_norm, resampled
from cfgen.study.estimating.series import Floor, Level, Series
from cfgen.study.estimating.two_terms import WINDOW
from cfgen.study.measuring.source import ErrorSource
from cfgen.study.measuring.transfer import transfer
from cfgen.study.plans import TimePlan
from cfgen.study.signed_errors import Errors, Norm

LEFT_BY_EXTRAPOLATION = 0.1  # of what it takes away in the other direction. The next term is mostly far smaller.
FIRST_STEPS = 16  # an error that peaks within so many steps belongs to the start
_USUAL_ORDER = 2  # the order in space that is assumed where no third grid shows it
_WITHIN_THE_CHANGE = 2  # times u's change in the first step: an error that still scales with it


@dataclass(frozen=True, eq=False)
class _SignedLevel:
    """One level: a run's error, or its difference from the next run. There is a row for each time."""

    times: np.ndarray
    rows: np.ndarray
    noise: float
    taken_away: np.ndarray  # the grid's share, which was subtracted from the rows


@dataclass(frozen=True)
class TimeErrors:
    """The errors in time: the series that is judged, and those at T and in the first step."""

    judged: Series  # at T, or the largest over all times
    at_the_end: Series
    first_step: Series | None = None
    peaks_at_the_start: bool = False
    grading: float | None = None  # r in the times T (k/steps)^r, if the solver returns them all
    taken_away: float = 0  # the grid's share, which was subtracted from the finest level


def _rows(run: Errors, over_time: bool) -> tuple[np.ndarray, np.ndarray]:
    """A run's times, and its errors with a row for each. For T alone, the one time is a placeholder 0."""
    if over_time and run.history:
        return run.history.kept_times, run.history.kept
    return np.zeros(1), run.final[None]


def _difference(coarse: Errors, fine: Errors, times: np.ndarray, over_time: bool) -> np.ndarray:
    """The coarse run minus the fine one, with a row for each of the times."""
    coarse_times, coarse_rows = _rows(coarse, over_time)
    fine_times, fine_rows = _rows(fine, over_time)
    return resampled(coarse_rows, coarse_times, times) - resampled(fine_rows, fine_times, times)


def _grids_share(source: ErrorSource, plan: TimePlan) -> float:
    """The error of the plan's grid, in units of its difference from the next coarser one."""
    sizes = [*reversed(plan.coarser_grids), plan.n]
    order = float(_USUAL_ORDER)
    if len(sizes) > 2:
        runs = [source.errors(plan.steps[0], n) for n in sizes]
        gaps = [max_norm(a.final - transfer(b.points, a.points)(b.final)) for a, b in pairwise(runs)]
        order = max(1, errors_from_differences(sizes, gaps)[0])
    return float(1 / ((sizes[-1] / sizes[-2]) ** order - 1))


def _signed_levels(source: ErrorSource, plan: TimePlan) -> tuple[list[_SignedLevel], np.ndarray]:
    """The signed errors or differences of each level, and the points at which they are given."""
    runs = [source.errors(steps, plan.n) for steps in plan.all_steps]
    noises = [source.noise(steps, plan.n) for steps in plan.all_steps]
    if not plan.by_differences:
        levels = []
        for run, noise in zip(runs, noises):
            times, rows = _rows(run, plan.over_time)
            levels.append(_SignedLevel(times, rows, noise, 0 * rows))
        return levels, runs[0].points
    levels = []
    for coarse, fine, noise in zip(runs, runs[1:], noises[1:]):
        times, _ = _rows(coarse, plan.over_time)
        rows = _difference(coarse, fine, times, plan.over_time)
        levels.append(_SignedLevel(times, rows, noise, 0 * rows))
    if not plan.coarser_grids:
        return levels, runs[0].points

    return _without_grids_share(source, plan, levels, runs[0].points)


def _without_grids_share(
    source: ErrorSource, plan: TimePlan, levels: Sequence[_SignedLevel], points: np.ndarray
) -> tuple[list[_SignedLevel], np.ndarray]:
    """The differences with the grid's share extrapolated away, and the coarser grid's points, where they now are."""
    others = [source.errors(steps, plan.coarser_grids[0]) for steps in plan.all_steps]
    on_the_coarser = transfer(points, others[0].points)
    share = _grids_share(source, plan)
    corrected = []
    for k, level in enumerate(levels):
        rows = on_the_coarser(level.rows)
        of_the_grid = share * (_difference(others[k], others[k + 1], level.times, plan.over_time) - rows)
        corrected.append(replace(level, rows=rows - of_the_grid, taken_away=of_the_grid))
    return corrected, others[0].points


def _series(
    plan: TimePlan,
    levels: Sequence[_SignedLevel],
    norm: Norm,
    rows_of: Callable[[_SignedLevel], slice],
    template: Series,
) -> Series:
    """The series of each level's largest norm among the rows `rows_of`, whose first is the signed error."""
    sizes = [float(norm(level.rows[rows_of(level)]).max()) for level in levels]
    errors = errors_from_differences(plan.all_steps, sizes)[1] if plan.by_differences else sizes
    usual_share = template.floor.usual_share
    if plan.by_differences:
        usual_share *= 2  # a difference has the noise of two runs
    found = []
    for steps, level, size, error in zip(plan.all_steps, levels, sizes, errors):
        scale = error / size if size else 1
        bias = LEFT_BY_EXTRAPOLATION * float(norm(level.taken_away[rows_of(level)]).max())
        found.append(Level(steps, error, level.noise, scale * bias, level.rows[rows_of(level)][0], usual_share))
    is_floor_the_grid = any(level.bias > level.noise for level in found[-1:])
    return replace(template, levels=found, floor=Floor.GRID if is_floor_the_grid else template.floor)


def _first_row(level: _SignedLevel) -> slice:
    """The row of the first time after t = 0."""
    first = int(np.argmax(level.times > 0))
    return slice(first, first + 1)


def _grading(source: ErrorSource, plan: TimePlan) -> float | None:
    """The grading exponent of the solver's times, from how the first step shrinks. None without all the times."""
    steps = plan.all_steps[-2:]
    histories = [source.errors(m, plan.n).history for m in steps]
    firsts = [each.times[each.times > 0][0] for m, each in zip(steps, histories) if each and len(each.times) >= m]
    if len(firsts) < 2:
        return None
    exponent = math.log(firsts[0] / firsts[1], steps[1] / steps[0])
    return min(max(1, round(exponent, 3)), STEEPEST_GRADING)


def _at_the_peak(levels: Sequence[_SignedLevel], norm: Norm) -> tuple[list[np.ndarray], bool]:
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


def measure_in_time(source: ErrorSource, plan: TimePlan, norm_name: str, template: Series) -> TimeErrors:
    """Measures the errors in time of a plan's runs.

    `template` is a series with no levels, which says what is known of them beforehand.
    """
    levels, points = _signed_levels(source, plan)
    norm = Norm(norm_name, points)
    grading = _grading(source, plan)
    template = replace(template, floor=source.noise_kind)
    at_the_end = _series(plan, levels, norm, lambda _: slice(-1, None), template)
    taken_away = max_norm(levels[-1].taken_away)
    if not plan.over_time:
        return TimeErrors(at_the_end, at_the_end, grading=grading, taken_away=taken_away)

    over_time = _series(plan, levels, norm, lambda _: slice(None), template)
    above_floor = levels[: max(1, len(levels) - len(over_time.at_floor))]
    peaks, is_early = _at_the_peak(above_floor, norm)
    judged = [replace(level, signed=peak) for level, peak in zip(over_time.levels, peaks)]
    judged += over_time.levels[len(judged) :]
    if not plan.by_differences:  # the norms are known at every time, and not only at those that were kept
        histories = [source.errors(steps, plan.n).history for steps in plan.steps]
        judged = [
            replace(level, error=max_norm(each.norms(norm_name))) for level, each in zip(judged, histories) if each
        ]
    first_step = _series(plan, levels, norm, _first_row, template) if grading else None
    return TimeErrors(replace(over_time, levels=judged), at_the_end, first_step, is_early, grading, taken_away)


def is_within_the_first_change(run: Errors, error: float, exact: Field) -> bool:
    """Whether an error is at most about as large as u's change in this run's first step."""
    assert run.history
    times = run.history.times
    change = exact(*run.points, times[times > 0][0]) - exact(*run.points, 0.0)
    return error <= _WITHIN_THE_CHANGE * max_norm(change)
