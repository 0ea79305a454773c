"""What a fault leaves in any scheme, and when two such marks are the same.

A fault that changes the limit leaves that limit. One that lowers the order leaves the leading term of the error.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from cfgen.study.estimating.richardson import extrapolate

# The tolerance, as a share of the mark, within which agreement is no accident. Of some twenty known faults, one lies
# within 0.1% of a random number about once in 400 times. A shape in space or in time is harder to meet by chance.
_SURE_OF_A_NUMBER, _SURE_OF_A_SHAPE, _SURE_OF_A_HISTORY = 0.001, 0.015, 0.05
_POSSIBLE = 0.3  # a wider tolerance says nothing either way
_TIMES_OF_A_HISTORY = 3
_SAFETY = 2  # times the estimated uncertainties


class Agreement(IntEnum):
    DIFFERS = 0
    UNKNOWN = 1
    POSSIBLE = 2
    SURE = 3


@dataclass(frozen=True, eq=False)
class Signature:
    rows: np.ndarray  # signed values at some points, for each of some times
    uncertainties: np.ndarray  # of each row

    @classmethod
    def as_limit_of(cls, steps: Sequence[int], runs: Sequence[np.ndarray], noises: Sequence[float]) -> "Signature":
        limits = [extrapolate(steps, rows, noises) for rows in zip(*runs)]
        return cls(np.array([limit.values for limit in limits]), np.array([limit.uncertainty for limit in limits]))

    @property
    def sizes(self) -> np.ndarray:
        return np.abs(self.rows).max(axis=1)


def agreement(theirs: Signature, ours: Signature, slack: float) -> Agreement:
    """`slack` is a share of the solver's mark, for errors that the uncertainties leave out."""
    tolerances = _SAFETY * (theirs.uncertainties + ours.uncertainties) + slack * theirs.sizes.max()
    if not (np.abs(theirs.rows - ours.rows).max(axis=1) <= tolerances).all():
        return Agreement.DIFFERS
    shares = np.sort(tolerances / np.maximum(theirs.sizes, np.finfo(float).tiny))
    is_a_history = len(shares) >= _TIMES_OF_A_HISTORY and shares[_TIMES_OF_A_HISTORY - 1] <= _SURE_OF_A_HISTORY
    if is_a_history or shares[0] <= (_SURE_OF_A_SHAPE if theirs.rows.shape[1] > 1 else _SURE_OF_A_NUMBER):
        return Agreement.SURE
    return Agreement.POSSIBLE if shares[0] <= _POSSIBLE else Agreement.UNKNOWN
