"""How far the limit of a solver's runs lies from u or from the reference, at T and at some fixed times before it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from cfgen.study.differences import max_norm
from cfgen.study.estimating.richardson import LastingError, RichardsonLimit, extrapolate
from cfgen.study.measuring.in_space import GridRuns, at_times
from cfgen.study.measuring.in_time import FIRST_STEPS
from cfgen.study.measuring.source import ErrorSource
from cfgen.study.measuring.transfer import transfer
from cfgen.study.plans import SpacePlan, TimePlan
from cfgen.study.signed_errors import Errors

_SHARES = np.array([0, 1, 2, 4, 8, 12, 16, 20]) / 20  # of a run's steps, at which the limit is looked at
_RUNS_IN_TIME = 7  # the number of finest runs in time that are extrapolated from
_GRIDS = 5  # the number of finest grids that are extrapolated from
_SHARING_TIMES = 5  # the number of finest runs that have the probed times exactly
_RECEDING = 6  # levels. Past a change of sign, a correct scheme's error grows on four at most.
_ON_ANY_GRID = 0.9  # the share of a growing error that must remain on the finest grid


def probe_times(
    errors: Callable[[int, int], Errors], steps: Sequence[int], n: int, earliest: float
) -> np.ndarray | None:
    """Times that the finest runs share, up to T. None unless the solver returns its times."""
    history = errors(steps[-_SHARING_TIMES:][0], n).history
    if not history:
        return None
    times = history.times
    count = len(times) - 1 if times[0] == 0 else len(times)
    places = np.round(_SHARES * count).astype(int) - (count - len(times) + 1)
    chosen = np.unique(times[places[places >= 0]])
    return chosen[chosen >= earliest]


def limits_in_time(
    source: ErrorSource, steps: Sequence[int], n: int, times: np.ndarray | None
) -> list[RichardsonLimit]:
    """The limit of the errors on grid n as the steps grow, for each of the times."""
    steps = steps[-_RUNS_IN_TIME:]
    runs = [at_times(source.errors(m, n), times) for m in steps]
    noises = [source.noise(m, n) for m in steps]
    if len(steps) == 1:  # a steady problem's run is its own limit
        return [RichardsonLimit(row, noises[0]) for row in runs[0]]
    return [extrapolate(steps, rows, noises) for rows in zip(*runs)]


def _limit_in_space(
    sizes: Sequence[int], errors: Sequence[np.ndarray], noises: Sequence[float], is_spectral: bool
) -> RichardsonLimit:
    """The limit of the errors as n grows: the finest grid's if they decay spectrally, else extrapolated."""
    if is_spectral:
        return RichardsonLimit(errors[-1], max_norm(errors[-1] - errors[-2]) + noises[-1])
    return extrapolate(sizes, errors, noises)


def _with_space(
    gaps: Sequence[LastingError],
    in_time: Sequence[RichardsonLimit],
    grids: GridRuns,
    n: int,
    times: np.ndarray | None,
    is_spectral: bool,
) -> Iterator[LastingError]:
    """The gaps on grid n, once the error in space is taken away too.

    The grids' limit is that of runs with finite steps. On grid n it is known how far such runs are from their own limit
    in time, and so much is taken away. That it is not quite the same on the finest grid adds to the uncertainty.
    """
    sizes = grids.plan.all_sizes[-_GRIDS:]
    shared = grids.points(min(n, sizes[0]))
    move = {size: transfer(grids.points(size), shared) for size in (*sizes, n)}
    errors = [move[size](grids.without_time(size, times)) for size in sizes]
    rests = move[n](grids.without_time(n, times) - np.array([limit.values for limit in in_time]))
    couplings = move[n](grids.in_time(n, times)) - move[sizes[-1]](grids.in_time(sizes[-1], times))
    noises = [grids.noise(size) for size in sizes]
    for gap, rows, rest, coupling in zip(gaps, zip(*errors), rests, couplings):
        limit = _limit_in_space(sizes, rows, noises, is_spectral)
        yield replace(
            gap,
            points=shared,
            signed=limit.values - rest,
            of_space=limit.uncertainty + 2 * max_norm(coupling),
            finest_in_space=max_norm(rows[-1] - limit.values),
        )


def measure_gaps(
    source: ErrorSource,
    steps: Sequence[int],
    n: int,
    times: np.ndarray | None,
    grids: GridRuns | None,
    is_spectral: bool,
) -> list[LastingError]:
    """The gap between the limit of the runs and u at each of the times, or at T if `times` is None.

    `steps` and n are the runs that show the limit in time.
    """
    in_time = limits_in_time(source, steps, n, times)
    finest = at_times(source.errors(steps[-1], n), times)
    points = source.errors(steps[-1], n).points
    labels = [None] if times is None else [*times[:-1].tolist(), None]
    gaps = [
        LastingError(time, points, limit.values, of_time=limit.uncertainty, finest_in_time=max_norm(row - limit.values))
        for time, limit, row in zip(labels, in_time, finest)
    ]
    return list(_with_space(gaps, in_time, grids, n, times, is_spectral)) if grids else gaps


def receding_error(source: ErrorSource, plan: TimePlan, grids: SpacePlan | None) -> float:
    """The largest error over all times if it keeps growing, past the first steps and on any grid, or else 0.

    It must have grown on each of many levels. Runs that creep to another limit leave extrapolation too uncertain to
    tell, but their plain errors do.
    """
    runs = [source.errors(steps, plan.n) for steps in plan.all_steps[-_RECEDING:]]
    histories = [run.history for run in runs if run.history]
    errors = [max_norm(history.linf) for history in histories]
    if len(errors) < _RECEDING or min(np.diff(errors)) <= 0 or histories[-1].linf.argmax() <= FIRST_STEPS:
        return 0
    if grids:
        steps, n = grids.largest_run
        own = source.errors(steps, min(plan.n, n)).history
        finest = source.errors(steps, n).history
        if not (own and finest) or max_norm(finest.linf) < _ON_ANY_GRID * max_norm(own.linf):
            return 0
    return errors[-1]
