"""The times of a run."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cfgen.errors import InputError
from cfgen.model.numbers import Formula, positive

STEEPEST_GRADING = 20.0  # with 1e9 steps the first one is then 1e-180 of T, which is well within doubles
_WIDEST_RATIO = 30  # between the steps in a block, so that differences of its weights keep their digits


@dataclass(frozen=True)
class TimeMesh:
    """The time mesh t_k = T (k dt / T)^grading."""

    dt: float
    T: float
    grading: float = 1.0

    @property
    def is_even(self) -> bool:
        return self.grading == 1

    def time(self, step: ArrayLike) -> np.ndarray:
        # Rounding must not carry the last step past T, where the data may not exist.
        even = np.minimum(np.multiply(step, self.dt), self.T)
        return even if self.is_even else self.T * (even / self.T) ** self.grading

    def step_at(self, time: float) -> float:
        """The inverse of `time`: the number of the step, which need not be whole."""
        even = time if self.is_even else self.T * (time / self.T) ** (1 / self.grading)
        return even / self.dt

    def longest_block(self, first: int) -> float:
        """How many steps from step `first` on differ in length by no more than about `_WIDEST_RATIO`."""
        if self.is_even:
            return np.inf
        return max(1, (first - 1) * (_WIDEST_RATIO ** (1 / max(self.grading - 1, 0.1)) - 1))


def read_grading(value: Formula) -> float:
    """The grading that a user gave. Raises InputError unless it lies between 1 and `STEEPEST_GRADING`."""
    grading = positive(value, "grading")
    if not 1 <= grading <= STEEPEST_GRADING:
        raise InputError(f"the grading must lie between 1, for even steps, and {STEEPEST_GRADING:g}, not {grading:g}.")
    return grading
