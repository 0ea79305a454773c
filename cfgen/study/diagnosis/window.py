"""Fits the length of a window to which a solver cuts its memory. Any one number can be fitted, so more must agree."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from cfgen.errors import Unsolvable
from cfgen.study.diagnosis.replay import Replay, no_fault
from cfgen.study.diagnosis.same_steps import STANDS_OUT
from cfgen.study.diagnosis.same_term import TimeLevels
from cfgen.study.differences import max_norm
from cfgen.study.faults.wrong_weights import within_window

_SAME_SHAPE = 0.04  # the misfit of a run's errors, or of the differences between runs
_SAME_LENGTH = 0.03  # as a share, beside a step that a scheme may count otherwise
_RUNS = 3  # only so many of the finest affordable runs are fitted


class _Window:
    """Fits L1 with a truncated memory to a solver's errors. `of_values` is as in `within_window`."""

    def __init__(self, replay: Replay, theirs: TimeLevels, of_values: bool) -> None:
        self._replay = replay
        self._theirs = theirs
        self._of_values = of_values
        self._their_errors = dict(zip(theirs.steps, theirs.errors))
        self._errors = cache(self._solve)

    def _solve(self, steps: int, length: float) -> np.ndarray:
        variant = partial(within_window, length, self._of_values)
        return self._replay.errors(variant, steps, self._theirs.points, self._theirs.times)

    def length(self, steps: int) -> float | None:
        """The number of steps in the window that gives the solver's errors on this run, if one does."""
        from scipy.optimize import brentq

        theirs = self._their_errors[steps]
        right = self._replay.errors(no_fault, steps, self._theirs.points, self._theirs.times)

        def excess(logarithm: float) -> float:
            return float(np.vdot(self._errors(steps, np.exp(logarithm)) - theirs, theirs))

        if max_norm(theirs) < STANDS_OUT * max_norm(right) or not excess(np.log(steps)) < 0 < excess(0):
            return None
        length = float(np.exp(brentq(excess, 0, np.log(steps), xtol=_SAME_LENGTH / 30)))
        return length if max_norm(self._errors(steps, length) - theirs) < _SAME_SHAPE * max_norm(theirs) else None

    def _has_the_differences(self, steps: Sequence[int], lengths: Sequence[float]) -> bool:
        """Whether L1, with these windows rounded to whole steps, has the solver's differences between runs."""
        ours = np.diff([self._errors(m, round(length)) for m, length in zip(steps, lengths)], axis=0)
        theirs = np.diff([self._their_errors[m] for m in steps], axis=0)
        return all(max_norm(their - our) < _SAME_SHAPE * max_norm(their) for their, our in zip(theirs, ours))

    def description(self, steps: Sequence[int]) -> str | None:
        """The window in words, or None. It is fitted from the finest run back, for as long as it shows."""
        lengths: dict[int, float] = {}
        for m in reversed(steps):
            length = self.length(m)
            if length is None:
                break
            lengths[m] = length
        has_times = len(self._theirs.times) > 1
        finest = steps[-1]
        if len(lengths) < (1 if has_times else 2):
            return None
        last = lengths[finest]
        T = self._replay.problem.T
        if len(lengths) == 1:
            return f"the history is cut to about {last:.0f} steps of {finest}"
        if all(abs(length - last) <= 1 + _SAME_LENGTH * last for length in lengths.values()):
            return f"the history is cut to the last {last:.0f} steps or so"
        is_one_time = all(abs(length - last * m / finest) <= 1 + _SAME_LENGTH * length for m, length in lengths.items())
        if is_one_time and (has_times or self._has_the_differences(list(lengths), list(lengths.values()))):
            return f"the history is cut to a time of about {last * T / finest:.2g}"
        return None


def fitted_window(replay: Replay, theirs: TimeLevels) -> str | None:
    """A description of the window to which the solver cuts its memory, or None if none fits."""
    steps = [m for m in theirs.steps if replay.affords(m)][-_RUNS:]
    if not steps:
        return None
    for of_values in (False, True):
        try:
            if description := _Window(replay, theirs, of_values).description(steps):
                return description
        except Unsolvable:
            continue
    return None
