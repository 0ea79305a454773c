"""The modal march, the fastest: for equations that separate and have memories of a few exponentials, on even steps.

Each exponential is written F_k = gain * (h_k - average_k), where the average trails the past values:
average_{k+1} = average_k + loss * (h_k - average_k), from average_1 = h_0. A rate has the same shape. It is
(h_1 - h_0)/dt at first, and then BDF2, with gain = 3/(2 dt) and average_k = h_{k-1} + (h_{k-1} - h_{k-2})/3.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cfgen.model.l1_recurrence import Recurrences
from cfgen.model.problem import Problem
from cfgen.model.time_mesh import TimeMesh
from cfgen.solver.blocks import Blocks
from cfgen.solver.collocation import Grid
from cfgen.solver.eigenbasis import Eigenbasis, Separated
from cfgen.solver.march import March, State


@dataclass(frozen=True)
class _Step:
    """One step of every mode, as linear forms in (state, load). Their coefficients lie along the last axis but one."""

    change: np.ndarray  # of the state
    u: np.ndarray
    operands: np.ndarray


class ModalMarch(March[np.ndarray]):
    """The march in which each mode follows a small linear recurrence, many steps at once.

    A mode's state has one entry for each exponential, its average. If the equation has u_t, then u and its last
    increment come after those.
    """

    def __init__(
        self, problem: Problem, grid: Grid, mesh: TimeMesh, memories: Sequence[Recurrences], equation: Separated
    ) -> None:
        super().__init__(problem, grid, mesh)
        self._equation = equation
        self._basis = Eigenbasis(problem, grid, equation)
        remaining = iter(memories)
        self._memories = [None if op.is_rate else next(remaining) for op in problem.form.operators]
        self._rate = self._memories.index(None) if None in self._memories else None  # which operator is d/dt

    def start(self) -> State[np.ndarray]:
        values = self.problem.initial(*self.grid.points)
        rates = self.problem.initial_rate(*self.grid.points) if self.problem.initial_rate else 0 * values
        u, rate = map(self._basis.in_modes, (values, rates))
        operands = [u if operator.operand == 0 else rate for operator in self.problem.form.operators]
        averages = [np.array([h] * (len(memory) if memory else 1)) for h, memory in zip(operands, self._memories)]
        return State(0, values, operands, averages)

    def with_memory_scaled(self, state: State[np.ndarray], factor: float) -> State[np.ndarray]:
        parts = zip(state.operands, state.pasts, self._memories)
        return replace(state, pasts=[h - factor * (h - mean) if memory else mean for h, mean, memory in parts])

    def _advance(self, state: State[np.ndarray], step: int) -> State[np.ndarray]:
        """Takes all steps but the last in blocks. With u_t, step 1 is taken by itself, since it is not BDF2."""
        if state.step == 0 and self._rate is not None and step > 1:
            state = self._advance(state, 1)
        entries = [row for averages, memory in zip(state.pasts, self._memories) if memory for row in averages]
        if self._rate is not None:
            u = state.operands[self._rate]
            entries += [u, 3 * (state.pasts[self._rate][0] - u)]
        vector = np.array(entries)
        if step - 1 > state.step:
            change = self._later_step.change
            blocks = Blocks(np.ascontiguousarray(change[:, :-1]), change[:, -1], step - 1 - state.step)
            for first in range(state.step + 1, step, blocks.length):
                count = min(blocks.length, step - first)
                loads = self._basis.loads(self.block_of_times(first, count), blocks.condense)
                vector = blocks.leap(vector, loads, count)
        return self._last_step(vector, step)

    def _last_step(self, vector: np.ndarray, step: int) -> State[np.ndarray]:
        """The state after `step`, from the modes' state vectors one step before."""
        forms = self._step(bdf2=False) if step == 1 else self._later_step
        known = np.vstack([vector, self._basis.loads(self.block_of_times(step, 1))])
        u, operands, change = ((form * known).sum(axis=-2) for form in (forms.u, forms.operands, forms.change))
        vector = vector + change
        entries = iter(vector)
        averages = []
        for memory in self._memories:
            rows = [next(entries) for _ in memory] if memory else [u + vector[-1] / 3]
            averages.append(np.array(rows))
        return State(step, self._basis.at_nodes(u, self.mesh.time(step)), list(operands), averages)

    @cached_property
    def _later_step(self) -> _Step:
        return self._step(bdf2=True)

    def _step(self, bdf2: bool) -> _Step:
        """The linear forms of one step, in which u_t is BDF2 or else backward Euler."""
        size = sum(len(memory) if memory else 2 for memory in self._memories)
        *entries, load, unknown = np.eye(size + 2)[:, :, None]
        # With u_t the unknown is the increment of u, so that no coefficient is a difference of near neighbours.
        u = unknown if self._rate is None else entries[-2] + unknown
        rate = (3 * unknown - entries[-1]) / (2 * self.mesh.dt) if bdf2 else unknown / self.mesh.dt
        operands = [u if operator.operand == 0 else rate for operator in self.problem.form.operators]
        averages = iter(entries)
        changes = []
        time_terms = -load
        for weight, operand, memory in zip(self._equation.weights, operands, self._memories):
            lags = [(term, operand - next(averages)) for term in memory or ()]
            changes += [term.loss * lag for term, lag in lags]
            value = sum(term.gain * lag for term, lag in lags) if memory else rate
            time_terms = time_terms + weight * value
        if self._rate is not None:
            changes += [unknown, unknown - entries[-1]]
        residual = time_terms + self._basis.stiffness * u
        solved = -residual[:-1] / residual[-1]

        def without_the_unknown(forms: ArrayLike) -> np.ndarray:
            form = np.array(forms)
            return form[..., :-1, :] + form[..., -1:, :] * solved

        return _Step(without_the_unknown(changes), without_the_unknown(u), without_the_unknown(operands))
