"""The embedded L1 solver (the FCM) as a value that a fault can change. The solver itself knows nothing of faults."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cfgen.model.box import Box
from cfgen.model.fields import Field
from cfgen.model.form import fractional_operators
from cfgen.model.kernel import Kernel
from cfgen.model.l1_recurrence import Recurrences, recurrence_of
from cfgen.model.problem import Problem
from cfgen.model.side import Side
from cfgen.model.time_mesh import TimeMesh
from cfgen.model.time_operators import TimeOperator
from cfgen.solver.collocation import Grid
from cfgen.solver.fcm import l1_memories, march_for
from cfgen.solver.history import History
from cfgen.solver.march import March, State
from cfgen.solver.solution import Solution
from cfgen.study.measuring.initial_jump import with_a_first_guess

Point = Sequence[np.ndarray]


@dataclass(frozen=True)
class Scheme:
    """All that defines one run of L1 with collocation in space. A fault makes a changed copy of the right one."""

    problem: Problem
    exact: Field
    box: Box  # the domain on which the result is returned, whichever the problem is solved on
    dt: float
    steps: int
    memories: list[Recurrences]
    cells: int  # of the solver that this stands for, where a fault's size depends on them
    memory_scaling: tuple[int, float] | None = None  # (step, factor): after that step, the memory is multiplied by it
    is_transposed: bool = False  # whether x and y are swapped in the result
    permutation: Sequence[int] | None = None  # of the unknowns in the result
    as_history: Callable[[TimeOperator, Recurrences], History] | None = (
        None  # for a fault that is no sum of exponentials
    )
    grading: float = 1  # of the times at which the data are read. The memories are those of even steps.

    @classmethod
    def right(cls, problem: Problem, exact: Field, steps: int, cells: int = 1) -> "Scheme":
        """The scheme with no fault."""
        problem = with_a_first_guess(problem, exact)
        if problem.is_steady:
            steps = 1
        dt = problem.T / steps
        return cls(problem, exact, problem.domain, dt, steps, l1_memories(problem, dt), cells)

    def with_each(self, change: Callable[[TimeOperator, Recurrences], Recurrences]) -> "Scheme":
        """The scheme with change(operator, memory) as the memory of each fractional derivative."""
        return replace(self, memories=list(map(change, fractional_operators(self.problem.form), self.memories)))

    def with_factor(self, factor: Callable[[TimeOperator], float]) -> "Scheme":
        """The scheme with each fractional derivative multiplied by factor(operator)."""
        return self.with_each(lambda op, right: tuple(replace(term, gain=term.gain * factor(op)) for term in right))

    def with_orders(self, order: Callable[[TimeOperator], float]) -> "Scheme":
        """The scheme with order(operator), between 0 and 1, as the order of each kernel."""
        return self.with_each(lambda op, _: recurrence_of(op.kernel.of_order(order(op)), self.dt, self.problem.T))

    def with_data(self, **data: object) -> "Scheme":
        """The scheme with these fields of its problem replaced."""
        return replace(self, problem=self.problem.changed(**data))

    def with_sides(self, change: Callable[[str, Side], Side]) -> "Scheme":
        """The scheme with change(name, side) in place of each side that has data."""
        sides = {key: change(key, side) if side.data else side for key, side in self.problem.own_sides.items()}
        return self.with_data(sides=sides)

    def elsewhere(self, data: Field, place: Callable[[Point], Point]) -> Field:
        """The data as read at place(x) instead of x."""
        d = self.problem.dimension
        return lambda *point: data(*place(point[:d]), *point[d:])

    def reading_at(self, place: Callable[[Point], Point]) -> "Scheme":
        """The scheme that reads all its data at place(x) instead of x."""
        problem = self.problem
        moved = self.with_data(
            forcing=self.elsewhere(problem.forcing, place),
            initial_derivatives=[self.elsewhere(data, place) for data in problem.initial_derivatives],
            history=self.elsewhere(problem.history, place) if problem.history else None,
        )
        return moved.with_sides(lambda _, side: replace(side, data=self.elsewhere(side.data, place)))

    def lagged(self, data: Field, steps: float = 1, grading: float = 1) -> Field:
        """The data as read so many steps earlier, by a solver whose times have this grading."""

        def earlier(t: np.ndarray) -> np.ndarray:
            T = self.problem.T
            even = t if grading == 1 else T * (t / T) ** (1 / grading)
            back = np.maximum(even - steps * self.dt, 0)
            return back if grading == 1 else T * (back / T) ** grading

        return lambda *point: data(*point[:-1], earlier(point[-1]))

    def with_kernel(self, kernel: Kernel) -> "Scheme":
        """The scheme with this kernel in each operator of constant order."""
        operators = tuple(
            replace(op, kernel=kernel) if op.has_constant_order else op for op in self.problem.form.operators
        )
        other = self.with_data(form=replace(self.problem.form, operators=operators))
        return replace(other, memories=l1_memories(other.problem, self.dt))

    @property
    def mesh(self) -> TimeMesh:
        return TimeMesh(self.dt, self.problem.T, self.grading)

    def run(self, degree: int) -> Solution:
        """The solution after the last step, with this degree in space."""
        return self._at_steps(degree, [self.steps])[self.steps]

    def run_through(self, degree: int, shares: Sequence[float]) -> list[Solution]:
        """The solutions at these shares of the final time, interpolated linearly between steps."""
        places = np.round(np.power(shares, 1 / self.grading) * self.steps, 9)
        known = self._at_steps(degree, [*map(math.floor, places), *map(math.ceil, places)])
        solutions = []
        for place in places:
            before = known[math.floor(place)]
            after = known[math.ceil(place)]
            solutions.append(replace(before, values=before.values + (place % 1) * (after.values - before.values)))
        return solutions

    def _at_steps(self, degree: int, steps: Sequence[int]) -> dict[int, Solution]:
        """The solution after each of these steps, from one march."""
        operators = fractional_operators(self.problem.form)
        memories = list(map(self.as_history, operators, self.memories)) if self.as_history else self.memories
        march = march_for(self.problem, degree, self.mesh, memories)
        scalings = dict([self.memory_scaling] if self.memory_scaling else [])
        state = march.start()
        found = {}
        for step in sorted({*steps, *scalings}):
            state = march.advance(state, step)
            found[step] = self._as_returned(march, state, degree)
            if step in scalings:
                state = march.with_memory_scaled(state, scalings[step])
        return found

    def _as_returned(self, march: March[Any], state: State[Any], degree: int) -> Solution:
        """The solution as the faulty solver returns it: on `box`, and with any swap of axes or unknowns."""
        solution = march.solution(state)
        first = solution.values.ndim - len(self.box)
        values = np.swapaxes(solution.values, first, first + 1) if self.is_transposed else solution.values
        return replace(
            solution,
            grid=Grid.on(self.box, degree),
            values=values[list(self.permutation)] if self.permutation else values,
        )
