"""Whether a solver's runs converge to the solution that a fault gives. That holds for any scheme or for none."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from cfgen.errors import SolverFailure, Unsolvable
from cfgen.study.diagnosis.replay import Replay, some_of
from cfgen.study.diagnosis.signature import Agreement, Signature, agreement
from cfgen.study.estimating.richardson import LastingError
from cfgen.study.estimating.series import FEWEST
from cfgen.study.faults.fault import Variant

_SLACK = 2e-4


class SameLimit:
    def __init__(self, replay: Replay, sharper: Iterator[Sequence[LastingError]]) -> None:
        """`sharper` gives the gaps between the solver's limit and u, each time from one more level."""
        self._replay, self._sharper = replay, sharper
        self._take(next(sharper))

    def _take(self, gaps: Sequence[LastingError]) -> None:
        some = some_of(gaps[0].points)
        self.points = gaps[0].points[:, some]
        self.times = [self._replay.problem.T if gap.time is None else gap.time for gap in gaps]
        self.theirs = Signature(np.array([gap.signed[some] for gap in gaps]), np.array([g.uncertainty for g in gaps]))

    def _sharpen_theirs(self) -> bool:
        with suppress(StopIteration, SolverFailure):
            self._take(next(self._sharper))
            return True
        return False

    def limit_with(self, variant: Variant, levels: int) -> Signature:
        replay = self._replay
        steps = [replay.first_steps * 2**k for k in range(levels)]
        runs = [replay.errors(variant, m, self.points, self.times) for m in steps]
        return Signature.as_limit_of(steps, runs, [replay.noise] * levels)

    def agreement(self, variant: Variant) -> Agreement:
        """Whichever limit is less well known gets one more level, until they differ or surely agree."""
        levels = FEWEST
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
