"""What the data do between the steps or between the nodes, which no run on those can see."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from cfgen.model.fields import Field
from cfgen.model.problem import Problem
from cfgen.solver.collocation import Grid, along_each

_SAMPLES = 2**16  # the most, in time
_SAMPLES_ON_AN_AXIS = (0, 4096, 192, 32)  # by dimension
_ROUND_OFF = 1e-11  # of the data
_SHARES_OF_T = (0.07, 0.31, 0.58, 1)  # the times at which the forcing is sampled
_DEGREES = (2, 7, 4, 3)  # by dimension, of the grid on which the data are sampled in time
_UNSEEN = 3  # times the gap between two grids: data that the finer one misses by more have a feature that neither sees


def _unseen(data: Field, points: tuple[np.ndarray, ...], T: float, steps: int) -> float:
    """The mean error of cubic interpolation of the data between steps, at the worst point, relative to their size."""
    parts = min(_SAMPLES // steps, 256)
    times = np.linspace(0, T, steps * parts + 1)[parts:]  # the scheme never reads t = 0
    values = data(*(x[..., None] for x in points), times).reshape(-1, len(times))
    windows = np.lib.stride_tricks.sliding_window_view(values[:, ::parts], 4, axis=1)
    cubic = np.vander(1 + np.arange(parts) / parts, 4) @ np.linalg.inv(np.vander(np.arange(4.0)))
    gaps = (windows @ cubic.T).reshape(len(values), -1) - values[:, parts : -parts - 1]
    return float(np.abs(gaps).mean(axis=1).max() / (np.abs(values).mean(axis=1).max() or 1))


def unseen_share(problem: Problem, steps: int) -> float:
    """How much of the data a cubic through the steps misses, at a few places. Of smooth data, next to nothing."""
    if not 16 <= steps <= _SAMPLES // 4:
        return 0.0
    grid = Grid.on(problem.domain, _DEGREES[problem.dimension])
    fields = [(problem.forcing, grid.inner_points)]
    for name, side in problem.own_sides.items():
        if side.data:
            centre = tuple(x.mean(keepdims=True) for x in grid.face_points(name))
            fields.append((side.data, centre))
    with np.errstate(all="ignore"):
        return float(np.nan_to_num(max(_unseen(data, points, problem.T, steps) for data, points in fields)))


def _between_the_nodes(data: Callable[..., np.ndarray], problem: Problem, degrees: tuple[int, int]) -> np.ndarray:
    """For each unknown, the mean error of the finer grid's interpolant of the data.

    It is 0 where round-off, or the gap between the two grids, accounts for that error.
    """
    count = _SAMPLES_ON_AN_AXIS[problem.dimension]
    shares = (np.arange(count) + 0.5) / count
    lines = [low + (high - low) * shares for low, high in problem.domain]

    def interpolated(degree: int) -> np.ndarray:
        grid = Grid.on(problem.domain, degree)
        matrices = [axis.interpolation(line) for axis, line in zip(grid.axes, lines)]
        return along_each(matrices, data(*grid.points))

    coarse = interpolated(min(degrees))
    fine = interpolated(max(degrees))
    gaps = np.abs([fine - coarse, fine - data(*np.ix_(*lines))])
    seen, missed = gaps.reshape(2, len(problem.unknowns), -1).mean(axis=2)
    return np.where(missed > _UNSEEN * seen + _ROUND_OFF * np.abs(fine).max(), missed, 0)


@lru_cache(maxsize=8)
def unseen_in_space(problem: Problem, degrees: tuple[int, int]) -> np.ndarray:
    """For each unknown, about how much it owes to narrow features of the data that both of two grids step over."""
    with np.errstate(all="ignore"):
        of_the_forcing = [
            _between_the_nodes(lambda *place, t=share * problem.T: problem.forcing(*place, t), problem, degrees)
            for share in _SHARES_OF_T
        ]
        return _between_the_nodes(problem.initial, problem, degrees) + problem.T * np.mean(of_the_forcing, axis=0)
