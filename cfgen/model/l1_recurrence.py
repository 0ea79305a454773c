"""The L1 scheme's recurrence on even steps, and its orders. Both follow from how a kernel behaves, whichever it is."""

import math
from dataclasses import dataclass

import numpy as np

from cfgen.model.memory import MemoryKernel, mean_decay

_COST_OF_GRADED_WEIGHTS = 500  # for one step, in units of one node's step in the modal march


@dataclass(frozen=True)
class ExponentialRecurrence:
    """F_k = exp(-exponent) F_{k-1} + gain (h_k - h_{k-1}). With an infinite exponent it weighs the last step alone."""

    exponent: float
    gain: float

    @property
    def loss(self) -> float:
        """1 - exp(-exponent). Marches use this, because the rounding of a decay near 1 is applied once a step."""
        return -math.expm1(-self.exponent)


Recurrences = tuple[ExponentialRecurrence, ...]  # the L1 formula on even steps is the sum of these


def recurrence_of(kernel: MemoryKernel, dt: float, horizon: float) -> Recurrences:
    """The recurrences that add up to the L1 formula, for a kernel that is a sum of exponentials up to the horizon.

    The last step keeps L1's own weight.
    """
    exponentials = kernel.exponentials(dt, horizon)
    mass = kernel.integral(np.array(dt), np.array(dt))
    assert exponentials is not None and mass is not None, "a named kernel must give `exponentials` and `integral`"
    rates, weights = exponentials
    if len(rates) == 1:  # the sum is exact
        return (ExponentialRecurrence(float(rates[0] * dt), float(mass) / dt),)
    gains = weights * mean_decay(rates * dt)
    last = float(mass) / dt - float(gains.sum())
    return (*map(ExponentialRecurrence, (rates * dt).tolist(), gains.tolist()), ExponentialRecurrence(math.inf, last))


def smooth_order(kernel: MemoryKernel, derivatives: int = 1) -> float:
    """L1's order on a smooth u, for a kernel that acts on that many d/dt of u.

    With no derivative, the scheme is the product trapezoidal rule.
    """
    return 2 + min(kernel.power, 0) if derivatives else 2


def rough_orders(kernel: MemoryKernel, power: float, derivatives: int = 1) -> tuple[float, float]:
    """L1's orders on even steps for a u with a term t^power: (at T, over all times).

    Kopteva, Math. Comp. 88 (2019); Stynes, O'Riordan and Gracia, SIAM J. Numer. Anal. 55 (2017).
    """
    if not derivatives:
        return power + 1, power + min(1 + kernel.power, 1)
    if derivatives > 1:
        order = power + 2 - derivatives + min(kernel.power, 0)
        return order, order
    if kernel.is_bounded:
        return power + 1, power + kernel.next_power
    return power + 1 + kernel.power, power


def error_constant(kernel: MemoryKernel) -> float:
    """C in |error of L1| <= C T max|h''| dt^2, by Lemma 2.1 of the paper. It is infinite where theory gives none."""
    exponentials = None if kernel.has_cusp else kernel.exponentials(1, 1)
    return float(np.dot(*exponentials)) / 8 if exponentials else math.inf


def cost_of_weights(kernel: MemoryKernel) -> float:
    """The cost of L1's weights for one graded step, in units of one node's step in the modal march."""
    return _COST_OF_GRADED_WEIGHTS * kernel.cost
