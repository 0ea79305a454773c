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

_NUDGE = 1e-8  # the step of the difference quotient for an operand's rate at t = 0, as a fraction of T


@dataclass(frozen=True)
class InitialState:
    """A problem's initial data and history, as values of the variables and operands of its form."""

    problem: Problem
    grid: Grid
    place: Place
    space_variables: Callable[[np.ndarray], Sequence[np.ndarray]]  # gives them from the unknowns' values on the grid

    def variables(self) -> list[list[np.ndarray]]:
        """For each space variable, itself and its time derivatives. Those that are not given are 0."""
        given = [self.space_variables(field(*self.grid.points)) for field in self.problem.initial_derivatives]
        found = []
        for own in zip(*given):
            missing_count = HIGHEST_ORDER + 1 - len(own)
            found.append([*own, *[0 * own[0]] * missing_count])
        return found

    def operands(self) -> list[list[np.ndarray]]:
        """For each operator, its operand and the time derivatives of that."""
        variables = self.variables()
        found = []
        nudge = _NUDGE * self.problem.T
        blank = np.zeros(variables[0][0].shape)
        zeros = [blank] * HIGHEST_ORDER
        for operator in self.problem.form.operators:
            if isinstance(operator.operand, int):
                starts = variables[operator.operand]
            else:
                value_of, _ = operator.operand
                now = value_of(*self.place, 0.0, *(own[0] for own in variables)) + blank
                later = value_of(*self.place, nudge, *(own[0] + nudge * own[1] for own in variables))
                starts = [now, (later - now) / nudge, *zeros]
            found.append(starts)
            # The operator is itself a variable, on which later operators may act.
            if isinstance(operator, Delay):
                is_before = operator.time(np.zeros(1))[0] < 0
                delayed = self.known(operator, [], np.zeros(1))[0] if is_before else starts[0]
                variables.append([delayed, *zeros])
            elif operator.is_rate:
                variables.append([*starts[1:], blank])
            else:
                variables.append([blank, *zeros])
        return found

    def known(self, operator: TimeOperator, starts: Sequence[np.ndarray], times: np.ndarray) -> np.ndarray:
        """The part of an operator at these times that its operand's `starts` give, or for a delay the history."""
        if isinstance(operator, Delay):
            return self._of_the_history(operator, times)
        count = operator.derivatives if operator.sees_start else 0
        terms = (operator.of_start(k, self.place, times[:, None]) * starts[k] for k in range(count))
        return sum(terms, np.zeros((len(times), 1)))

    def _of_the_history(self, delay: Delay, times: np.ndarray) -> np.ndarray:
        """A delay's values at these times where it looks back before t = 0, and 0 where it does not."""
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
    """The initial state as values at the grid's nodes."""
    nonlocal_terms = NonlocalTerms(problem, grid)

    def space_variables(values: np.ndarray) -> list[np.ndarray]:
        u = np.reshape(values, (-1, *grid.shape))
        local = [np.ravel(grid.differentiate(u[k], letters)) for k, letters in problem.form.local_variables]
        return local + nonlocal_terms.values(local, 0.0)

    return InitialState(problem, grid, grid.place, space_variables)
