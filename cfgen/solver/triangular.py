"""The march for equations that separate, with any memory and any steps. A block of steps is one triangular system."""

from collections.abc import Sequence

import numpy as np

from cfgen.model.l1_recurrence import Recurrences
from cfgen.model.problem import Problem
from cfgen.model.time_mesh import TimeMesh
from cfgen.solver.collocation import Grid
from cfgen.solver.eigenbasis import Eigenbasis, Separated
from cfgen.solver.history import History
from cfgen.solver.march import BlockMarch, State
from cfgen.solver.stepper import BlockMap, OperandPast

_LONGEST_BLOCK = 64  # steps. Longer ones spend more on their own weights than they save in overhead.
_LOADS_AT_ONCE = 2**16  # numbers
_LEAP = 256  # steps that one precomputed linear map takes at once
_SEED = 8  # steps in the short block that is doubled to make a leap
_WORTH_LEAPING = 40  # steps for each entry of a mode's vector, from which the leap's matrices pay for themselves
_MOST_ENTRIES = 2**14  # of all the modes' vectors, which keeps those matrices within about 50 MiB


def _forward_substitution(matrix: np.ndarray, shifts: np.ndarray, loads: np.ndarray) -> np.ndarray:
    """Solves (matrix + shift I) v = load for a lower triangular matrix, with a shift and a column of loads per mode.

    It may overwrite the matrix and the loads.
    """
    if len(shifts) < len(matrix):
        from scipy.linalg.blas import dtrsv

        columns = loads.T.copy()
        diagonal = matrix.T.reshape(-1)[:: len(matrix) + 1]
        for column, entries in zip(columns, diagonal + shifts[:, None]):
            diagonal[:] = entries
            dtrsv(matrix, column, 1, 0, 1, 0, 0, 1)  # lower, and in place
        return columns.T
    for k, (row, pivots) in enumerate(zip(matrix, np.diag(matrix)[:, None] + shifts)):
        loads[k] = (loads[k] - row[:k] @ loads[:k]) / pivots
    return loads


def _packed(u: np.ndarray, pasts: Sequence[OperandPast]) -> np.ndarray:
    """u and the changing parts of the pasts, as one array with a column for each mode."""
    return np.vstack([u, *(part for past in pasts for part in (past.sums, past.increments, past.rates))])


def _unpacked(vectors: np.ndarray, like: Sequence[OperandPast]) -> tuple[np.ndarray, Sequence[OperandPast]]:
    """(u, pasts), the inverse of `_packed`. The sizes and the values at t = 0 are taken from `like`."""
    sizes = [len(part) for past in like for part in (past.sums, past.increments, past.rates)]
    u, *parts = np.split(vectors, np.cumsum([1, *sizes[:-1]]))
    starts = [past.starts for past in like]
    return u[0], [OperandPast(*each) for each in zip(parts[::3], parts[1::3], parts[2::3], starts)]


class TriangularMarch(BlockMarch):
    """The march that solves one triangular system for each mode and each block of steps."""

    def __init__(
        self,
        problem: Problem,
        grid: Grid,
        mesh: TimeMesh,
        memories: Sequence[Recurrences | History],
        equation: Separated,
    ) -> None:
        self._weights = equation.weights
        self._basis = Eigenbasis(problem, grid, equation)
        super().__init__(self._basis.start, mesh, memories)
        self._maps: tuple[np.ndarray, np.ndarray] | None = None

    def start(self) -> State[OperandPast]:
        values = self.problem.initial(*self.grid.points)
        return State(0, values, [self._basis.in_modes(values)], self._pasts_at_start())

    def _matrix(self, block_maps: Sequence[BlockMap]) -> np.ndarray:
        """The matrix of the time operators' weighted sum. It acts on u in each step of a block less u before it."""
        first, *others = (weight * block_map.matrix for weight, block_map in zip(self._weights, block_maps))
        matrix = np.asfortranarray(sum(others, first))
        matrix[:, :-1] -= matrix[:, 1:]
        return matrix

    def _block(
        self, first: int, u: np.ndarray, pasts: Sequence[OperandPast], loads: np.ndarray, shifts: np.ndarray
    ) -> tuple[np.ndarray, Sequence[OperandPast]]:
        """(u, pasts) after one block, which begins with step `first` and has a step for each row of `loads`."""
        block_maps = [stepper.block_map(first, len(loads)) for stepper in self.steppers]
        rest = loads - shifts * u
        for weight, stepper, block_map, past in zip(self._weights, self.steppers, block_maps, pasts):
            rest -= weight * stepper.known(block_map, past, first)
        growth = _forward_substitution(self._matrix(block_maps), shifts, rest)
        increments = growth.copy()
        increments[1:] -= growth[:-1]
        return u + growth[-1], [block_map.following(past, increments) for block_map, past in zip(block_maps, pasts)]

    def _take_steps(
        self, first: int, last: int, u: np.ndarray, pasts: Sequence[OperandPast]
    ) -> tuple[np.ndarray, Sequence[OperandPast]]:
        """(u, pasts) after the steps from `first` to `last`, taken block by block."""
        loads = np.empty((0, len(u)))
        batch = max(_LONGEST_BLOCK, _LOADS_AT_ONCE // len(u))
        for start, count in self.blocks(first, last, _LONGEST_BLOCK):
            if len(loads) < count:
                loads = self._basis.loads(self.block_of_times(start, min(batch, last + 1 - start)))
            u, pasts = self._block(start, u, pasts, loads[:count], self._basis.stiffness)
            loads = loads[count:]
        return u, pasts

    def _leap_matrices(self, pasts: Sequence[OperandPast]) -> tuple[np.ndarray, np.ndarray]:
        """(A, B), for which each mode's vector after `_LEAP` even steps is A @ vector + B @ loads."""
        if self._maps is None:
            size = len(_packed(self._basis.stiffness, pasts))
            shifts = self._basis.stiffness
            units = np.tile(np.eye(size + _SEED), len(shifts))
            unit_u, unit_pasts = _unpacked(units[:size], pasts)
            after = _packed(*self._block(2, unit_u, unit_pasts, units[size:], shifts.repeat(len(units))))
            a, b = np.split(after.reshape(size, len(shifts), -1).transpose(1, 0, 2).copy(), [size], axis=2)
            while b.shape[2] < _LEAP:
                b = np.concatenate([a @ b, b], axis=2)
                a = a @ a
            self._maps = a, b
        return self._maps

    def _take_leaps(
        self, first: int, leaps: int, u: np.ndarray, pasts: Sequence[OperandPast]
    ) -> tuple[np.ndarray, Sequence[OperandPast]]:
        """(u, pasts) after that many leaps of `_LEAP` steps, from step `first` on."""
        a, b = self._leap_matrices(pasts)
        vectors = _packed(u, pasts).T[:, :, None]
        batch = max(1, 2 * _LOADS_AT_ONCE // (_LEAP * len(u)))
        for done in range(0, leaps, batch):
            loads = self._basis.loads(self.block_of_times(first + done * _LEAP, min(batch, leaps - done) * _LEAP))
            loads_by_leap = loads.T.copy().reshape(len(u), -1, _LEAP)
            for driven in (loads_by_leap @ b.transpose(0, 2, 1)).transpose(1, 0, 2):
                vectors = a @ vectors + driven[:, :, None]
        return _unpacked(vectors[:, :, 0].T, pasts)

    def _advance(self, state: State[OperandPast], step: int) -> State[OperandPast]:
        (u,) = state.operands
        pasts = state.pasts
        size = len(_packed(u, pasts))
        leaps = (step - state.step - 1) // _LEAP
        is_alike = self.mesh.is_even and all(stepper.is_time_invariant for stepper in self.steppers)
        if not (is_alike and leaps * _LEAP >= _WORTH_LEAPING * size and len(u) * size <= _MOST_ENTRIES):
            leaps = 0
        u, pasts = self._take_steps(state.step + 1, step - leaps * _LEAP, u, pasts)
        if leaps:
            u, pasts = self._take_leaps(step - leaps * _LEAP + 1, leaps, u, pasts)
        return State(step, self._basis.at_nodes(u, self.mesh.time(step)), [u], pasts)
