"""What the time operators know at t = 0, and before it. Arrays have a last axis for the places."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from cfgen.model.memory import Place
from cfgen.model.multi_term import HIGHEST_ORDER
from cfgen.model.problem import Problem
from cfgen.model.time_operators import Delay, TimeOperator
from cfgen.solver.collocation import Grid
from cfgen.solver.nonlocal_terms import NonlocalTerms

_NUDGE = 1e-8  # of T, for an operand's rate at t = 0


@dataclass(frozen=True)
class InitialState:
    problem: Problem
    grid: Grid
    place: Place
    space_variables: Callable[[np.ndarray], Sequence[np.ndarray]]  # from the unknowns' values on the grid

    def variables(self) -> list[list[np.ndarray]]:
        """For each space variable, itself and its time derivatives. Those that are not given are 0."""
        given = [self.space_variables(field(*self.grid.points)) for field in self.problem.initial_derivatives]
        return [[*own, *[0 * own[0]] * (HIGHEST_ORDER + 1 - len(own))] for own in zip(*given)]

    def operands(self) -> list[list[np.ndarray]]:
        """For each operator, its operand and the time derivatives of that."""
        variables = self.variables()
        found = []
        nudge = _NUDGE * self.problem.T
        blank = np.zeros(variables[0][0].shape)
        zeros = [blank] * HIGHEST_ORDER
        for operator in self.problem.form.operators:
            if isinstance(operand := operator.operand, int):
                found.append(variables[operand])
            else:
                now = operand[0](*self.place, 0.0, *(own[0] for own in variables)) + blank
                later = operand[0](*self.place, nudge, *(own[0] + nudge * own[1] for own in variables))
                found.append([now, (later - now) / nudge, *zeros])
            if isinstance(operator, Delay):
                is_before = operator.time(np.zeros(1))[0] < 0
                variables.append([self.known(operator, [], np.zeros(1))[0] if is_before else found[-1][0], *zeros])
            else:
                variables.append([*found[-1][1:], blank] if operator.is_rate else [blank, *zeros])
        return found

    def known(self, operator: TimeOperator, starts: Sequence[np.ndarray], times: np.ndarray) -> np.ndarray:
        """What an operator has at these times from its operand's `starts`, or a delay from the history."""
        if isinstance(operator, Delay):
            return self._of_the_history(operator, times)
        count = operator.derivatives if operator.sees_start else 0
        terms = (operator.of_start(k, self.place, times[:, None]) * starts[k] for k in range(count))
        return sum(terms, np.zeros((len(times), 1)))

    def _of_the_history(self, delay: Delay, times: np.ndarray) -> np.ndarray:
        problem = self.problem
        points = self.grid.points
        earlier = delay.time(times)
        if not (earlier < 0).any():
            return np.zeros((len(times), 1))
        assert isinstance(delay.operand, int)
        before = [
            problem.history(*points, t) if problem.history else problem.initial(*points) for t in earlier[earlier < 0]
        ]
        rows = [self.space_variables(values)[delay.operand] for values in before]
        found = np.zeros((len(times), rows[0].size))
        found[earlier < 0] = rows
        return found


def start_at_nodes(problem: Problem, grid: Grid) -> InitialState:
    nonlocal_terms = NonlocalTerms(problem, grid)

    def space_variables(values: np.ndarray) -> list[np.ndarray]:
        u = np.reshape(values, (-1, *grid.shape))
        local = [np.ravel(grid.differentiate(u[k], letters)) for k, letters in problem.form.local_variables]
        return local + nonlocal_terms.values(local, 0.0)

    return InitialState(problem, grid, grid.place, space_variables)
