"""The plain march: one step after another, as in the paper, for any equation or system of second order in space.

Each step solves residual(u) = f at the nodes by Newton's method, which for a linear equation is one solve. The
factors of the Jacobian are kept for as long as they serve. Here u always has a first axis for the unknowns.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from cfgen.errors import Unsolvable
from cfgen.model.form import jacobian_rows
from cfgen.model.l1_recurrence import Recurrences
from cfgen.model.problem import Problem
from cfgen.model.time_mesh import TimeMesh
from cfgen.model.time_operators import Operand, Values, partials_of
from cfgen.model.unknown_axis import without_lone_axis
from cfgen.solver.collocation import Grid
from cfgen.solver.element_weights import apply_weights
from cfgen.solver.history import History
from cfgen.solver.initial_state import start_at_nodes
from cfgen.solver.linearised import Linearisation
from cfgen.solver.march import BlockMarch, State
from cfgen.solver.stepper import OperandPast

_NEWTON_ITERATIONS = 40
_NEWTON_TOLERANCE = 1e-14  # for the relative error that is left
_ROUND_OFF = 1e-10  # a relative correction up to this that stops shrinking is round-off
_SLOW_CONTRACTION = 0.01  # a ratio of successive corrections, from which the Jacobian is factored again
_LEAST_SHARE = 1e-5  # of the largest unknown: one that is smaller has the round-off of the others
_LONGEST_BLOCK = 32  # steps


class _Instant(NamedTuple):
    """In one step, each time operator is gain * (operand - before) + rest."""

    t: float
    gains: Sequence[Values]
    before: Sequence[np.ndarray]
    rests: Sequence[np.ndarray]


def _are_equal(gains: Sequence[Values], others: Sequence[Values]) -> bool:
    return all(isinstance(gain, float) and gain == other for gain, other in zip(gains, others))


class _Block:
    """The operators over a block of steps, which are taken one by one."""

    def __init__(self, march: BlockMarch, state: State[OperandPast], count: int) -> None:
        first = state.step + 1
        self._shape = march.grid.shape
        self._pasts = state.pasts
        self.operands = state.operands
        self._block_maps = [stepper.block_map(first, count) for stepper in march.steppers]
        parts = zip(march.steppers, self._block_maps, state.pasts)
        self._known = [stepper.known(block_map, past, first) for stepper, block_map, past in parts]
        self._increments = [np.zeros_like(known) for known in self._known]
        self._times = march.mesh.time(np.arange(first, first + count)).tolist()
        diagonals = [np.diagonal(block_map.matrix).T for block_map in self._block_maps]
        self._gains = [own.tolist() if own.ndim == 1 else own.reshape(count, *self._shape) for own in diagonals]

    def instant(self, k: int) -> _Instant:
        """The operators in step k of the block, once the steps before it are recorded."""
        parts = zip(self._known, self._block_maps, self._increments)
        rests = [
            (known[k] + apply_weights(block_map.matrix[k : k + 1], increments)).reshape(self._shape)
            for known, block_map, increments in parts
        ]
        return _Instant(self._times[k], [own[k] for own in self._gains], self.operands, rests)

    def record(self, k: int, operands: Sequence[np.ndarray]) -> None:
        """Stores the operands that step k ended with."""
        for increments, operand, before in zip(self._increments, operands, self.operands):
            increments[k] = (operand - before).ravel()
        self.operands = operands

    def pasts(self) -> list[OperandPast]:
        """Each operand's past after the block."""
        parts = zip(self._block_maps, self._pasts, self._increments)
        return [block_map.following(past, increments) for block_map, past, increments in parts]


class StepwiseMarch(BlockMarch):
    """The march that solves for the nodal values in each step, by Newton's method."""

    def __init__(self, problem: Problem, grid: Grid, mesh: TimeMesh, memories: Sequence[Recurrences | History]) -> None:
        super().__init__(start_at_nodes(problem, grid), mesh, memories)
        self._form = problem.form
        self._linear = Linearisation(problem, grid)
        self._shape = self._linear.given.shape
        self._blank = np.zeros(grid.shape)
        self._derivatives = problem.form.local_variables
        self._sides = problem.own_sides
        self._factors: tuple[np.ndarray, np.ndarray] | None = None
        self._factored_gains: Sequence[Values] = ()
        self._recent: tuple[int, list[np.ndarray]] = 0, []  # the step last reached, and u in the three steps up to it

    def start(self) -> State[OperandPast]:
        pasts = self._pasts_at_start()
        operands = [past.starts[0].reshape(self.grid.shape) for past in pasts]
        return State(0, self.problem.initial(*self.grid.points), operands, pasts)

    def _advance(self, state: State[OperandPast], step: int) -> State[OperandPast]:
        problem = self.problem
        u = np.reshape(state.values, self._shape)
        recent_step, recent = self._recent
        if recent_step != state.step:
            recent = []
        for first, count in self.blocks(state.step + 1, step, _LONGEST_BLOCK):
            times = self.block_of_times(first, count)
            block = _Block(self, state, count)
            forcing = problem.forcing(*self.grid.points, times).reshape(len(u), count, *self.grid.shape)
            data = {key: s.data(*self.grid.face_points(key), times) for key, s in self._sides.items() if s.data}
            for k in range(count):
                # A parabola through the last three steps is a close first guess, once the start is behind.
                is_close = len(recent) == 3 and first + k > 3 * self.mesh.grading
                guess = 3 * (recent[2] - recent[1]) + recent[0] if is_close else u.copy()
                instant = block.instant(k)
                u = self._solve_step(instant, guess, forcing[:, k], {key: values[k] for key, values in data.items()})
                _, operands = self._variables(u, instant)
                block.record(k, operands)
                recent = [*recent[-2:], u]
            state = State(first + count - 1, without_lone_axis(u), block.operands, block.pasts())
        self._recent = step, recent
        return state

    def _solve_step(self, now: _Instant, u: np.ndarray, forcing: np.ndarray, data: dict[str, np.ndarray]) -> np.ndarray:
        """u at the end of one step, by Newton's method from the guess u. `data` has the boundary data by side."""
        structure = self._form.structure
        sides = self._sides
        for key, values in data.items():
            if sides[key].kind == "dirichlet":
                u[self._linear.face(key)] = values
        if structure == "linear" or (structure != "nonlinear" and not _are_equal(now.gains, self._factored_gains)):
            self._factors = None
        last_size = math.inf
        for _ in range(_NEWTON_ITERATIONS):
            variables, _ = self._variables(u, now)
            if self._factors is None:
                self._factors = dgetrf(self._jacobian(now, variables))[:2]
                self._factored_gains = now.gains
            residual = self._form.residual(*self.grid.points, now.t, *variables) - forcing
            if sides:
                residual = self._linear.with_sides(residual, u, data)
            correction = dgetrs(*self._factors, residual.ravel())[0].reshape(u.shape)
            u = u - correction
            if structure != "nonlinear":
                return u
            size = self._relative(correction, u)
            ratio = size / last_size
            last_size = size
            # The error that is left is about size * ratio. In the first iteration the ratio is 0, and says nothing.
            if size * (ratio or 1) <= _NEWTON_TOLERANCE or (ratio > 0.5 and size <= _ROUND_OFF):
                return u
            if not ratio < _SLOW_CONTRACTION:
                self._factors = None
        if self._form.is_steady:
            raise Unsolvable("Newton's method did not converge: try a higher degree, or a first guess with --initial.")
        raise Unsolvable(
            f"Newton's method did not converge at step {self.mesh.step_at(now.t):.0f} (t = {now.t:.4g}) "
            f"with dt = {self.mesh.dt:.3g}: try more steps, a higher degree, a shorter T or a smaller solution."
        )

    def _relative(self, correction: np.ndarray, u: np.ndarray) -> float:
        """The largest correction, relative to its own unknown's size.

        An unknown that is 0 has the others' round-off.
        """
        both = np.abs((correction, u))
        sizes, scales = (both.reshape(2, len(u), -1).max(axis=2) if self.grid.axes else both).tolist()
        least = _LEAST_SHARE * max(scales) + 1e-300
        return max([size / (scale + least) for size, scale in zip(sizes, scales)]) + 0 * sum(sizes)  # NaN stays NaN

    def linearised(self, path: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """Yields each step's Jacobian in the free nodal values, about the given values of u at steps 1, 2 and so on."""
        state = self.start()
        free = np.flatnonzero(~self._linear.given)
        for step, u in enumerate(path, 1):
            block = _Block(self, state, 1)
            now = block.instant(0)
            variables, operands = self._variables(np.reshape(u, self._shape), now)
            yield self._jacobian(now, variables)[np.ix_(free, free)]
            block.record(0, operands)
            state = State(step, u, operands, block.pasts())

    def _space_variables(self, u: np.ndarray, t: float) -> list[np.ndarray]:
        local = [self.grid.differentiate(u[k], letters) if letters else u[k] for k, letters in self._derivatives]
        if not self._form.in_space:
            return local
        others = self._linear.nonlocal_terms.values([each.reshape(1, -1) for each in local], t)
        return local + [each.reshape(self.grid.shape) for each in others]

    def _operand(self, operand: Operand, t: float, variables: list[np.ndarray]) -> np.ndarray:
        if isinstance(operand, int):
            return variables[operand]
        return operand[0](*self.grid.points, t, *variables) + self._blank

    def _variables(self, u: np.ndarray, now: _Instant) -> tuple[list[np.ndarray], list[np.ndarray]]:
        """The form's variables for a trial u, and the operands of its time operators."""
        variables = self._space_variables(u, now.t)
        operands = []
        for operator, gain, before, rest in zip(self._form.operators, now.gains, now.before, now.rests):
            operands.append(self._operand(operator.operand, now.t, variables))
            variables.append(gain * (operands[-1] - before) + rest)
        return variables, operands

    def _jacobian(self, now: _Instant, variables: list[np.ndarray]) -> np.ndarray:
        """The step's Jacobian.

        Slopes in the time operators pass to the space variables by the chain rule, outside in.
        """
        points = self.grid.points
        rows = [list(row) for row in jacobian_rows(self._form, *points, now.t, *variables)]
        for operator, gain in zip(reversed(self._form.operators), reversed(now.gains)):
            earlier = variables[: len(rows[0]) - 1]
            partials = partials_of(operator.operand, *points, now.t, *earlier)
            for row in rows:
                weight = gain * row.pop()
                for index, partial in partials.items():
                    row[index] = row[index] + weight * partial
        return self._linear.matrix(rows, variables, now.t)
