"""Whether a solver's runs are those of the L1 scheme with a fault, step count for step count.

This needs no limit, so it finds faults with which the runs converge slowly or not at all.
"""

from collections.abc import Sequence

import numpy as np

from cfgen.errors import Unsolvable
from cfgen.study.diagnosis.replay import Replay, no_fault, sample_indices
from cfgen.study.differences import Differences, max_norm
from cfgen.study.estimating.series import DOUBTFUL
from cfgen.study.faults.fault import Variant
from cfgen.study.runs import Runs

# Misfits are relative to a fault's own effect.
CLOSE = 2e-3  # a misfit that is always small enough
_NEAR = 0.1  # a misfit that is small enough only if it shrinks with n, as the solver's own error in space does
_SHRINKS = 0.6  # of the misfit on the grid before
_SAME_WAY = 0.01  # relative to the changes from run to run, which another scheme alters by its own error
STANDS_OUT = 3  # times the right scheme's own error, or times the best misfit
# What is left of an effect as the steps double is 1/4 at second order, 1/2 at first order, and all of a lasting one.
_SECOND_ORDER = 0.3
_LASTING = 0.8
_FAR_LARGER = 10  # times the solver's error and the right scheme's: such a fault needs no second run


class SameSteps:
    """Compares a solver's errors at T with those of faulty L1 schemes, for three step counts on up to two grids."""

    def __init__(self, runs: Runs, replay: Replay, least_steps: int, sizes: Sequence[int], reaches_u: bool) -> None:
        self._replay = replay
        self._sizes = sizes
        self._reaches_u = reaches_u
        self._steps = [max(replay.first_steps, least_steps) * 2**k for k in range(3)]
        self._points = []
        self._theirs = []
        for n in sizes:
            points = runs(self._steps[0], n).points
            sample = sample_indices(points)
            self._points.append(points[:, sample])
            self._theirs.append(np.array([runs(m, n).final[sample] for m in self._steps]))
        self._right = self._errors(no_fault, self._steps, by_cells=False)[-1]

    def _errors(self, variant: Variant, steps: Sequence[int], by_cells: bool) -> list[np.ndarray]:
        """The faulty scheme's errors at T: an array for each grid, with a row for each number of steps."""
        replay = self._replay
        end = [replay.problem.T]
        return [
            np.concatenate([replay.errors(variant, m, points, end, n if by_cells else 1) for m in steps])
            for n, points in zip(self._sizes, self._points)
        ]

    def is_far_too_large(self, variant: Variant, by_cells: bool) -> bool:
        """Whether a fault's error is far beyond the solver's, or its run breaks down."""
        try:
            faulty = self._errors(variant, self._steps[:1], by_cells)[-1]
        except Unsolvable:
            return True
        return max_norm(faulty) > _FAR_LARGER * (max_norm(self._theirs[-1]) + max_norm(self._right))

    def misfit(self, variant: Variant, by_cells: bool) -> float:
        """How far the solver's errors are from the fault's, relative to its effect. It is infinite unless they fit."""
        try:
            faulty = self._errors(variant, self._steps, by_cells)
        except Unsolvable:
            return np.inf
        _, coarse, fine = np.abs(faulty[-1] - self._right).max(axis=1)
        least = max(DOUBTFUL * self._replay.noise, STANDS_OUT * max_norm(self._right[-1]), _SECOND_ORDER * coarse)
        if fine <= least:
            return np.inf  # this case cannot tell the fault from the right scheme
        gaps = [theirs - ours for theirs, ours in zip(self._theirs, faulty)]
        effect = fine
        if not self._replay.has_own_limit(variant):  # then only the changes from run to run tell it from others
            misfit = max_norm(np.diff(gaps[-1], axis=0)) / (max_norm(np.diff(faulty[-1], axis=0)) + self._replay.noise)
            return misfit if misfit < _SAME_WAY and max_norm(gaps[-1][-1]) < _NEAR * effect else np.inf
        if fine < _LASTING * coarse:  # it lowers the order, which shows in differences, free of the error in space
            if not self._reaches_u:
                return np.inf
            gaps = [gap[-2] - gap[-1] for gap in gaps]
            effect = coarse - fine
        else:
            gaps = [Differences(self._steps, list(gap)).limit_beyond(2) for gap in gaps]
        misfits = [max_norm(gap) / effect for gap in gaps]
        allowed = max(CLOSE, min(_NEAR, _SHRINKS * misfits[0]))
        return misfits[-1] if misfits[-1] < allowed else np.inf
