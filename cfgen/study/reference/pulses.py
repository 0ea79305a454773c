"""What the data do between the steps, which no run on those steps can see."""

import numpy as np

from cfgen.model.problem import Field, Problem
from cfgen.solver.collocation import Grid

_SAMPLES = 2**16


def _unseen(data: Field, points: tuple[np.ndarray, ...], T: float, steps: int) -> float:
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
    grid = Grid.on(problem.domain, (2, 7, 4, 3)[problem.dimension])
    fields = [(problem.forcing, grid.inner_points)]
    for name, side in problem.own_sides.items():
        fields += [(side.data, tuple(x.mean(keepdims=True) for x in grid.face_points(name)))] if side.data else []
    with np.errstate(all="ignore"):
        return float(np.nan_to_num(max(_unseen(data, points, problem.T, steps) for data, points in fields)))
