"""Whether a solver's error has the leading term that a fault gives, in a scheme whose own order is higher."""

import math
from collections.abc import Sequence

import numpy as np

from cfgen.errors import Unsolvable
from cfgen.study.diagnosis.replay import Replay, no_fault, sample_indices
from cfgen.study.diagnosis.signature import Agreement, Signature, agreement
from cfgen.study.differences import max_norm
from cfgen.study.faults.fault import Variant
from cfgen.study.measuring.in_space import at_times
from cfgen.study.measuring.lasting_error import probe_times
from cfgen.study.runs import Runs

_LEVELS = 7  # only so many of the finest runs are used
_EARLIEST = 0.15  # of T. Before that, an error takes many steps to settle.
_SAME_ORDER = 0.3  # between the solver's order, and that of a fault's effect on few steps
_SLACK = 2e-4  # of the leading term, for errors that the uncertainties leave out
_SLACK_ON_A_GRID = 5e-3  # a grid changes the term by its own relative error


class TimeLevels:
    """A solver's errors on one grid, for each number of steps: at T, and at some times before if it returns them."""

    def __init__(self, runs: Runs, steps: Sequence[int], n: int) -> None:
        self.steps = list(steps[-_LEVELS:])
        T = runs.problem.T
        times = probe_times(runs, self.steps, n, _EARLIEST * T)
        points = runs(self.steps[0], n).points
        sample = sample_indices(points)
        self.points = points[:, sample]
        self.times = [T] if times is None else times.tolist()
        self.errors = [at_times(runs(m, n), times)[:, sample] for m in self.steps]

    @property
    def differences(self) -> np.ndarray:
        """Each run's errors minus those of the next run, which leaves out the grid's own error."""
        return -np.diff(self.errors, axis=0)


def _changes_of_the_effect(replay: Replay, theirs: TimeLevels, variant: Variant, steps: Sequence[int]) -> np.ndarray:
    """The fault's effect in each run minus that in the next. The effect is the faulty solution minus the right one."""
    faulty = np.array([replay.errors(variant, m, theirs.points, theirs.times) for m in steps])
    right = np.array([replay.errors(no_fault, m, theirs.points, theirs.times) for m in steps])
    return -np.diff(faulty - right, axis=0)


def same_term(replay: Replay, theirs: TimeLevels, order: float, variant: Variant) -> Agreement:
    """How well the leading term of the solver's error, whose order is `order`, agrees with the fault's effect.

    The solver's differences between runs, in units of the fault's, must converge to the fault's.
    """
    try:
        coarse, fine = _changes_of_the_effect(replay, theirs, variant, [replay.first_steps * k for k in (1, 2, 4)])
        if min(max_norm(coarse), max_norm(fine)) <= replay.noise:
            return Agreement.DIFFERS
        if abs(math.log2(max_norm(coarse) / max_norm(fine)) - order) > _SAME_ORDER:
            return Agreement.DIFFERS
        steps = [m for m in theirs.steps if replay.affords(m)]
        if len(steps) < 3:
            return Agreement.UNKNOWN
        ours = _changes_of_the_effect(replay, theirs, variant, steps)
    except Unsolvable:
        return Agreement.UNKNOWN
    units = [max(max_norm(each), replay.noise) for each in ours]
    misfits = [(their - our) / unit for their, our, unit in zip(theirs.differences, ours, units)]
    misfit = Signature.as_limit_of(steps[:-1], misfits, [replay.noise / unit for unit in units])
    term = Signature(ours[-1] / units[-1], np.zeros(len(theirs.times)))
    slack = _SLACK_ON_A_GRID if replay.problem.dimension else _SLACK
    return agreement(term, Signature(term.rows + misfit.rows, misfit.uncertainties), slack)
