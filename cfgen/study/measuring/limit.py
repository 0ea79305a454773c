"""How far the limit of a solver's runs lies from u or from the reference, at T and at some fixed times before it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cfgen.study.differences import largest
from cfgen.study.estimating.limit import Gap, Limit, extrapolate
from cfgen.study.measuring.in_space import GridRuns, at_times
from cfgen.study.measuring.in_time import FIRST_STEPS
from cfgen.study.measuring.source import ErrorSource
from cfgen.study.measuring.transfer import transfer
from cfgen.study.plans import SpacePlan, TimePlan
from cfgen.study.reference.solution import Reference

_SHARES = np.array([0, 1, 2, 4, 8, 12, 16, 20]) / 20  # of a run's steps, at which the limit is looked at
_RUNS_IN_TIME, _GRIDS = 7, 4  # the finest, which are extrapolated from
_RECEDING = 6  # levels. Past a change of sign, a correct scheme's error grows on four at most.
_ON_ANY_GRID = 0.9  # of an error, that the finest grid must leave
_LEFT_IN_SPACE = 0.2  # of the finest grid's error: a lasting error must outgrow that error to be called one


def probe_times(source: ErrorSource, steps: Sequence[int], n: int, earliest: float) -> np.ndarray | None:
    """Times that the finest runs share, up to T. None unless the solver returns its times."""
    history = source.errors(steps[-5:][0], n).history
    if not history:
        return None
    times = history.times
    count = len(times) - 1 if times[0] == 0 else len(times)
    places = np.round(_SHARES * count).astype(int) - (count - len(times) + 1)
    chosen = np.unique(times[places[places >= 0]])
    return chosen[chosen >= earliest]


def limits_in_time(source: ErrorSource, steps: Sequence[int], n: int, times: np.ndarray | None) -> list[Limit]:
    """Of the errors on one grid, for each time."""
    steps = steps[-_RUNS_IN_TIME:]
    runs = [at_times(source.errors(m, n), times) for m in steps]
    noises = [source.noise(m, n) for m in steps]
    return [extrapolate(steps, rows, noises) for rows in zip(*runs)]


def _limit_in_space(
    sizes: Sequence[int], errors: Sequence[np.ndarray], noises: Sequence[float], is_spectral: bool
) -> Limit:
    if is_spectral:
        return Limit(errors[-1], largest(errors[-1] - errors[-2]) + noises[-1])
    found = extrapolate(sizes, errors, noises)
    return Limit(found.values, max(found.uncertainty, _LEFT_IN_SPACE * largest(found.values - errors[-1])))


def _with_space(
    grids: GridRuns, n: int, times: np.ndarray | None, in_time: Sequence[Limit], is_spectral: bool
) -> list[tuple[float, float, float]]:
    """For each time: the gap, what the coupling of grid and steps adds to its error in time, and its error in space.

    The grids' limit is that of runs with finite steps. On grid n it is known how far such runs are from their own limit
    in time, and so much is taken away.
    """
    sizes = grids.plan.all_sizes[-_GRIDS:]
    shared = grids.points(min(n, sizes[0]))
    move = {size: transfer(grids.points(size), shared) for size in (*sizes, n)}
    errors = [move[size](grids.without_time(size, times)) for size in sizes]
    rests = move[n](grids.without_time(n, times) - np.array([limit.values for limit in in_time]))
    couplings = move[n](grids.in_time(n, times)) - move[sizes[-1]](grids.in_time(sizes[-1], times))
    noises = [grids.noise(size) for size in sizes]
    in_space = [_limit_in_space(sizes, rows, noises, is_spectral) for rows in zip(*errors)]
    return [
        (largest(limit.values - rest), 2 * largest(coupling), limit.uncertainty)
        for limit, rest, coupling in zip(in_space, rests, couplings)
    ]


def measure_gaps(
    source: ErrorSource,
    steps: Sequence[int],
    n: int,
    times: np.ndarray | None,
    grids: GridRuns | None,
    is_spectral: bool,
    reference: Reference | None,
    unknown: int,
) -> list[Gap]:
    """One for each of the times, or with none for T. `steps` and n are the runs that show the limit in time."""
    in_time = limits_in_time(source, steps, n, times)
    finest = at_times(source.errors(steps[-1], n), times)
    if grids:
        parts = _with_space(grids, n, times, in_time, is_spectral)
    else:
        parts = [(largest(limit.values), 0, 0) for limit in in_time]
    labels = [None] if times is None else [*times[:-1].tolist(), None]
    return [
        Gap(
            size,
            of_time=limit.uncertainty,
            of_space=of_space + coupling,
            of_reference=reference.error_at(time, unknown) if reference else 0,
            time=time,
            finest_in_time=largest(row - limit.values),
        )
        for (size, coupling, of_space), limit, row, time in zip(parts, in_time, finest, labels)
    ]


def receding_error(source: ErrorSource, plan: TimePlan, grids: SpacePlan | None) -> float:
    """The largest error over all times, if it has grown on each of many levels, and is not the first steps' or the grid's.

    Runs that creep to another limit leave extrapolation too uncertain to tell, but their plain errors do.
    """
    histories = [history for steps in plan.all_steps[-_RECEDING:] if (history := source.errors(steps, plan.n).history)]
    errors = [largest(history.linf) for history in histories]
    if len(errors) < _RECEDING or min(np.diff(errors)) <= 0 or histories[-1].linf.argmax() <= FIRST_STEPS:
        return 0
    if grids:
        steps, n = grids.largest_run
        own, finest = (source.errors(steps, size).history for size in (min(plan.n, n), n))
        if not (own and finest) or largest(finest.linf) < _ON_ANY_GRID * largest(own.linf):
            return 0
    return errors[-1]
