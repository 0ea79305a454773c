"""The FCM as a value that a fault can change. The production solver knows nothing of this."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cfgen.model.box import Box
from cfgen.model.fields import Field
from cfgen.model.form import fractional_operators
from cfgen.model.kernel import Kernel
from cfgen.model.l1_recurrence import Memory, recurrence_of
from cfgen.model.problem import Problem
from cfgen.model.side import Side
from cfgen.model.time_mesh import TimeMesh
from cfgen.model.time_operators import TimeOperator
from cfgen.solver.collocation import Grid
from cfgen.solver.fcm import l1_memories, prepare
from cfgen.solver.history import History
from cfgen.solver.march import March, State
from cfgen.solver.solution import Solution
from cfgen.study.measuring.initial_jump import with_a_first_guess

Point = Sequence[np.ndarray]


@dataclass(frozen=True)
class Scheme:
    problem: Problem
    exact: Field
    box: Box  # on which the result is given out, whichever the problem is solved on
    dt: float
    steps: int
    memories: list[Memory]
    cells: int  # of the solver that this stands for, where a fault's size depends on them
    upset: tuple[int, float] | None = None  # after this step, each F is multiplied by this factor
    is_transposed: bool = False
    permutation: Sequence[int] | None = None  # of the unknowns, as they are given out
    as_history: Callable[[TimeOperator, Memory], History] | None = None  # for a fault that is no sum of exponentials
    grading: float = 1  # of the times at which the data are read. The memories are those of even steps.

    @classmethod
    def right(cls, problem: Problem, exact: Field, steps: int, cells: int = 1) -> "Scheme":
        problem, steps = with_a_first_guess(problem, exact), 1 if problem.is_steady else steps
        dt = problem.T / steps
        return cls(problem, exact, problem.domain, dt, steps, l1_memories(problem, dt), cells)

    def with_each(self, change: Callable[[TimeOperator, Memory], Memory]) -> "Scheme":
        """`change` gets each fractional derivative with its right memory."""
        return replace(self, memories=list(map(change, fractional_operators(self.problem.form), self.memories)))

    def with_factor(self, factor: Callable[[TimeOperator], float]) -> "Scheme":
        """On each fractional derivative."""
        return self.with_each(lambda op, right: tuple(replace(term, gain=term.gain * factor(op)) for term in right))

    def with_orders(self, order: Callable[[TimeOperator], float]) -> "Scheme":
        """`order` gives each kernel's, between 0 and 1."""
        return self.with_each(lambda op, _: recurrence_of(op.kernel.of_order(order(op)), self.dt, self.problem.T))

    def with_data(self, **data: object) -> "Scheme":
        return replace(self, problem=self.problem.changed(**data))

    def with_sides(self, change: Callable[[str, Side], Side]) -> "Scheme":
        return self.with_data(
            sides={key: change(key, side) if side.data else side for key, side in self.problem.own_sides.items()}
        )

    def elsewhere(self, data: Field, place: Callable[[Point], Point]) -> Field:
        """The data as read at another place."""
        d = self.problem.dimension
        return lambda *point: data(*place(point[:d]), *point[d:])

    def reading_at(self, place: Callable[[Point], Point]) -> "Scheme":
        problem = self.problem
        moved = self.with_data(
            forcing=self.elsewhere(problem.forcing, place),
            initial_derivatives=[self.elsewhere(data, place) for data in problem.initial_derivatives],
            history=problem.history and self.elsewhere(problem.history, place),
        )
        return moved.with_sides(lambda _, side: replace(side, data=self.elsewhere(side.data, place)))

    def lagged(self, data: Field, steps: float = 1, grading: float = 1) -> Field:
        """By so many steps of a solver whose times have this grading."""

        def earlier(t: np.ndarray) -> np.ndarray:
            T = self.problem.T
            even = t if grading == 1 else T * (t / T) ** (1 / grading)
            back = np.maximum(even - steps * self.dt, 0)
            return back if grading == 1 else T * (back / T) ** grading

        return lambda *point: data(*point[:-1], earlier(point[-1]))

    def with_kernel(self, kernel: Kernel) -> "Scheme":
        operators = tuple(
            replace(op, kernel=kernel) if op.has_constant_order else op for op in self.problem.form.operators
        )
        other = self.with_data(form=replace(self.problem.form, operators=operators))
        return replace(other, memories=l1_memories(other.problem, self.dt))

    @property
    def mesh(self) -> TimeMesh:
        return TimeMesh(self.dt, self.problem.T, self.grading)

    def run(self, degree: int) -> Solution:
        return self._at_steps(degree, [self.steps])[self.steps]

    def run_through(self, degree: int, shares: Sequence[float]) -> list[Solution]:
        """At these shares of the final time, between steps by linear interpolation."""
        places = np.round(np.power(shares, 1 / self.grading) * self.steps, 9)
        known = self._at_steps(degree, [*map(math.floor, places), *map(math.ceil, places)])
        pairs = ((known[math.floor(place)], known[math.ceil(place)], place % 1) for place in places)
        return [replace(a, values=a.values + share * (b.values - a.values)) for a, b, share in pairs]

    def _at_steps(self, degree: int, steps: Sequence[int]) -> dict[int, Solution]:
        operators = fractional_operators(self.problem.form)
        memories = list(map(self.as_history, operators, self.memories)) if self.as_history else self.memories
        march = prepare(self.problem, degree, self.mesh, memories)
        upsets = dict([self.upset] if self.upset else [])
        state = march.start()
        found = {}
        for step in sorted({*steps, *upsets}):
            state = march.advance(state, step)
            found[step] = self._given_out(march, state, degree)
            if step in upsets:
                state = march.with_memory_scaled(state, upsets[step])
        return found

    def _given_out(self, march: March[Any], state: State[Any], degree: int) -> Solution:
        solution = march.solution(state)
        first = solution.values.ndim - len(self.box)
        values = np.swapaxes(solution.values, first, first + 1) if self.is_transposed else solution.values
        return replace(
            solution,
            grid=Grid.on(self.box, degree),
            values=values[list(self.permutation)] if self.permutation else values,
        )
