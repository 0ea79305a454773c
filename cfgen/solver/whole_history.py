"""L1 for an operator that has no recurrence. Every increment is kept, so a run costs the square of its steps.

The operand is linear between steps. For an integral of the operand itself, that is the product trapezoidal rule.
"""

from functools import lru_cache

import numpy as np

from cfgen.model.gauss import gauss_jacobi
from cfgen.model.memory import MemoryKernel, Place
from cfgen.model.time_mesh import TimeMesh
from cfgen.model.time_operators import Delay, TimeOperator
from cfgen.solver.element_weights import graded_rule, levels_for, weights_across, weights_from_lag_zero
from cfgen.solver.history import History, Weights

# Gauss's rule errs by 1e-12 with `_NEAR_NODES` one step back, and with `_FAR_NODES` from `_FAR` steps back.
_NEAR_NODES = 8
_FAR_NODES = 4
_FAR = 8
_MOST_TO_KEEP = 2**17  # the most weights of a block that is cached


def _moments(kernel: MemoryKernel, times: np.ndarray, first: int) -> tuple[np.ndarray, np.ndarray]:
    """(masses, ramps): over each step, the integral of K, and that of K times the line that rises from 0 to 1.

    Their axes are for the times from number `first` on, for the steps, and for the places.
    """
    now = times[first:]
    steps = np.diff(times)
    masses, ramps = np.zeros((2, len(now), len(steps), kernel.places))
    near = max(first - _FAR, 0)
    for columns, count in ((slice(near), _FAR_NODES), (slice(near, None), _NEAR_NODES)):
        gaps = now[:, None] - times[1:][columns]
        weights = weights_across(kernel, now[:, None], np.abs(gaps), steps[columns], count, 0)
        weights[gaps <= 0] = 0
        masses[:, columns] = weights.sum(axis=2)
        ramps[:, columns] = np.einsum("ijkn,k->ijn", weights, 1 - gauss_jacobi(count)[0])
    newest = np.arange(len(now)), np.arange(first - 1, len(steps))
    for share, part in kernel.parts:
        levels = levels_for(part, steps[-1])
        weights = share * weights_from_lag_zero(part, now, steps[first - 1 :], _NEAR_NODES, levels)
        masses[newest] += weights.sum(axis=1)
        ramps[newest] += np.einsum("ikn,k->in", weights, 1 - graded_rule(_NEAR_NODES, levels)[0])
    return masses, ramps


def _of_a_derivative(kernel: MemoryKernel, mesh: TimeMesh, first: int, count: int) -> np.ndarray:
    """The weight of each increment in each step of a block, where the kernel acts on the operand's slope."""
    times = mesh.time(np.arange(first + count))
    now = times[first:, None, None]
    # On graded steps, differences of the closed form would lose the digits of the shortest.
    closed = kernel.integral(now, np.maximum(now - times[:, None], 0)) if mesh.is_even else None
    masses = _moments(kernel, times, first)[0] if closed is None else -np.diff(closed, axis=1)
    return np.insert(masses / np.diff(times)[:, None], 0, 0, axis=1)


def _of_an_integral(kernel: MemoryKernel, mesh: TimeMesh, first: int, count: int) -> np.ndarray:
    """The weight of each increment in each step of a block, where the kernel acts on the operand itself.

    An increment counts along its ramp, and then in full until now.
    """
    masses, ramps = _moments(kernel, mesh.time(np.arange(first + count)), first)
    until_now = np.cumsum(masses[:, ::-1], axis=1)[:, ::-1]
    return np.concatenate([until_now[:, :1], until_now - masses + ramps], axis=1)


def _of_a_kernel(kernel: MemoryKernel, is_integral: bool, mesh: TimeMesh, first: int, count: int) -> np.ndarray:
    if is_integral:
        return _of_an_integral(kernel, mesh, first, count)
    return _of_a_derivative(kernel, mesh, first, count)


_of_a_kernel_cached = lru_cache(maxsize=128)(_of_a_kernel)  # a study has many runs that differ only in their data


class WholeHistory(History):
    """The history that keeps every increment of the operand. The operand at t = 0 counts as increment number 0."""

    def __init__(self, operator: TimeOperator, mesh: TimeMesh, place: Place) -> None:
        self._operator = operator
        self._mesh = mesh
        kernel = operator.memory
        self._kernel = kernel.at(place) if kernel else None

    def start(self, operand: np.ndarray) -> np.ndarray:
        return operand.reshape(1, -1)

    def _rows(self, first: int, count: int) -> np.ndarray:
        """The weight of each increment in each of some steps, with a last axis for the places."""
        if isinstance(self._operator, Delay):
            times = self._mesh.time(np.arange(first + count))
            earlier = self._operator.time(times[first:])[:, None]
            shares = np.clip((earlier - times[:-1]) / np.diff(times), 0, 1)
            return np.hstack([np.heaviside(earlier, 1), shares])[:, :, None]
        assert self._kernel
        is_small = count * (first + count) * self._kernel.places <= _MOST_TO_KEEP
        weights_of = _of_a_kernel_cached if is_small else _of_a_kernel
        is_integral = self._operator.derivatives == 0
        return weights_of(self._kernel, is_integral, self._mesh, first, count)

    def weights(self, first: int, count: int) -> Weights:
        rows = self._rows(first, count)
        rows = rows if rows.shape[2] > 1 else rows[:, :, 0]
        return Weights(rows[:, first:], rows[:, :first], np.empty(0), np.empty(0))

    def following(self, sums: np.ndarray, weights: Weights, increments: np.ndarray) -> np.ndarray:
        return np.concatenate([sums, increments])
