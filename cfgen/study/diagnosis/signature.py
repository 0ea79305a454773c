"""The signature that a fault leaves in any scheme, and when two signatures are the same.

A fault that changes the limit leaves that limit. One that lowers the order leaves the leading term of the error.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from cfgen.study.estimating.richardson import extrapolate

# The tolerance, as a share of the signature, within which agreement is no accident. Of some twenty known faults, one
# lies within 0.1% of a random number about once in 400 times. A shape in space or in time is harder to meet by chance.
_SURE_OF_A_NUMBER = 0.001
_SURE_OF_A_SHAPE = 0.015
_SURE_OF_A_HISTORY = 0.05
_POSSIBLE = 0.3  # a wider tolerance says nothing either way
_TIMES_OF_A_HISTORY = 3  # the fewest times that count as a shape in time
_SAFETY = 2  # times the estimated uncertainties


class Agreement(IntEnum):
    """How well two signatures agree, from worst to best."""

    DIFFERS = 0
    UNKNOWN = 1
    POSSIBLE = 2
    SURE = 3


@dataclass(frozen=True, eq=False)
class Signature:
    """A signed error by which a fault can be recognised, with its uncertainty."""

    rows: np.ndarray  # signed values at some points, for each of some times
    uncertainties: np.ndarray  # of each row

    @classmethod
    def as_limit_of(cls, steps: Sequence[int], runs: Sequence[np.ndarray], noises: Sequence[float]) -> "Signature":
        """The limit of the runs as the steps grow, by Richardson extrapolation of each row."""
        limits = [extrapolate(steps, rows, noises) for rows in zip(*runs)]
        return cls(np.array([limit.values for limit in limits]), np.array([limit.uncertainty for limit in limits]))

    @property
    def sizes(self) -> np.ndarray:
        return np.abs(self.rows).max(axis=1)


def agreement(theirs: Signature, ours: Signature, slack: float) -> Agreement:
    """How well the solver's signature agrees with a fault's.

    `slack` is a share of the solver's signature, for errors that the uncertainties leave out.
    """
    tolerances = _SAFETY * (theirs.uncertainties + ours.uncertainties) + slack * theirs.sizes.max()
    if not (np.abs(theirs.rows - ours.rows).max(axis=1) <= tolerances).all():
        return Agreement.DIFFERS
    shares = np.sort(tolerances / np.maximum(theirs.sizes, np.finfo(float).tiny))
    is_a_history = len(shares) >= _TIMES_OF_A_HISTORY and shares[_TIMES_OF_A_HISTORY - 1] <= _SURE_OF_A_HISTORY
    sure_share = _SURE_OF_A_SHAPE if theirs.rows.shape[1] > 1 else _SURE_OF_A_NUMBER
    if is_a_history or shares[0] <= sure_share:
        return Agreement.SURE
    return Agreement.POSSIBLE if shares[0] <= _POSSIBLE else Agreement.UNKNOWN
