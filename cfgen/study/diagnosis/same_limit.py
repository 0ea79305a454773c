"""Whether a solver's runs converge to the solution that a fault gives. That holds for any scheme or for none."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from cfgen.errors import SolverFailure, Unsolvable
from cfgen.study.diagnosis.replay import Replay, sample_indices
from cfgen.study.diagnosis.signature import Agreement, Signature, agreement
from cfgen.study.estimating.richardson import LastingError
from cfgen.study.estimating.series import FEWEST_LEVELS
from cfgen.study.faults.fault import Variant

_SLACK = 2e-4  # of the solver's lasting error, for errors that the uncertainties leave out


class SameLimit:
    """Compares the limit of a solver's runs with the limits that faults give. `theirs` is the solver's, minus u."""

    def __init__(self, replay: Replay, sharper: Iterator[Sequence[LastingError]]) -> None:
        """`sharper` gives the gaps between the solver's limit and u, each time from one more level."""
        self._replay = replay
        self._sharper = sharper
        self._set_limit(next(sharper))

    def _set_limit(self, gaps: Sequence[LastingError]) -> None:
        sample = sample_indices(gaps[0].points)
        self.points = gaps[0].points[:, sample]
        self.times = [self._replay.problem.T if gap.time is None else gap.time for gap in gaps]
        rows = np.array([gap.signed[sample] for gap in gaps])
        uncertainties = np.array([gap.uncertainty for gap in gaps])
        self.theirs = Signature(rows, uncertainties)

    def _sharpen_theirs(self) -> bool:
        """Improves the solver's limit by one more level, and returns whether that was possible."""
        with suppress(StopIteration, SolverFailure):
            self._set_limit(next(self._sharper))
            return True
        return False

    def limit_with(self, variant: Variant, levels: int) -> Signature:
        """The faulty scheme's limit minus u, extrapolated from so many levels."""
        replay = self._replay
        steps = [replay.first_steps * 2**k for k in range(levels)]
        runs = [replay.errors(variant, m, self.points, self.times) for m in steps]
        return Signature.as_limit_of(steps, runs, [replay.noise] * levels)

    def agreement(self, variant: Variant) -> Agreement:
        """How well the fault's limit agrees with the solver's.

        Whichever is less well known gets one more level, until they differ or surely agree, or no more can be had.
        """
        levels = FEWEST_LEVELS
        while True:
            try:
                ours = self.limit_with(variant, levels)
            except Unsolvable:
                return Agreement.UNKNOWN
            found = agreement(self.theirs, ours, _SLACK)
            if found in (Agreement.DIFFERS, Agreement.SURE):
                return found
            if ours.uncertainties[-1] < self.theirs.uncertainties[-1]:
                if not self._sharpen_theirs():
                    return found
            elif self._replay.affords(self._replay.first_steps * 2**levels):
                levels += 1
            else:
                return found
