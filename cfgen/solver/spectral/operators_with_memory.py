"""The time operators on one element after another, with what each keeps of the past."""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from cfgen.model.time_operators import Delay, TimeOperator
from cfgen.solver.element_weights import levels_for, weights_from_lag_zero
from cfgen.solver.initial_state import InitialState
from cfgen.solver.spectral.element import Element, back_from_each_node
from cfgen.solver.spectral.past_elements import PastElements


class OperatorWithMemory(ABC):
    """A time operator with what it keeps of the past.

    `ends` are its operand's derivatives where the last element ended.
    """

    def __init__(self, operator: TimeOperator, starts: Sequence[np.ndarray], start: InitialState) -> None:
        self.operator = operator
        self._starts = starts
        self.ends = list(starts)
        self._start = start

    @abstractmethod
    def on(self, element: Element) -> tuple[np.ndarray | None, np.ndarray | float]:
        """(matrix, known), for which the operator on this element is matrix @ v + known.

        Here v is the operand's highest derivative at the nodes. A matrix of None is the identity.
        """

    def record(self, element: Element, derivatives: Sequence[np.ndarray]) -> None:
        """Adds an accepted element to the past, with the operand and its time derivatives at the nodes."""
        self.ends = [values[-1] for values in derivatives[:-1]]


class _Rate(OperatorWithMemory):
    """The operator d/dt."""

    def on(self, element: Element) -> tuple[None, float]:
        return None, 0.0


class _WithAKernel(OperatorWithMemory):
    """An integral of the operand, or of one of its time derivatives, against a memory kernel."""

    def __init__(self, operator: TimeOperator, starts: Sequence[np.ndarray], start: InitialState) -> None:
        super().__init__(operator, starts, start)
        assert operator.memory
        self._kernel = operator.memory.at(start.place)
        self._past = PastElements(self._kernel, start.problem.T, starts[0].size)

    def on(self, element: Element) -> tuple[np.ndarray, np.ndarray]:
        rule = element.rule
        matrices = []
        for share, part in self._kernel.parts:
            levels = levels_for(part, element.width)
            weights = weights_from_lag_zero(part, element.times, element.offsets, rule.rule_size, levels)
            matrices.append(share * (back_from_each_node(rule.degree, levels) @ weights))
        known = self._past.integral(element)
        if self.operator.sees_start:
            known += self._start.known(self.operator, self._starts, element.times)
        return sum(matrices[1:], matrices[0]), known

    def record(self, element: Element, derivatives: Sequence[np.ndarray]) -> None:
        super().record(element, derivatives)
        self._past.add(element, derivatives[-1])


class _Delayed(OperatorWithMemory):
    """The operand at an earlier time, which is interpolated on the element that contains that time."""

    operator: Delay

    def __init__(self, operator: Delay, starts: Sequence[np.ndarray], start: InitialState) -> None:
        super().__init__(operator, starts, start)
        self._done: list[tuple[Element, np.ndarray]] = []

    def on(self, element: Element) -> tuple[np.ndarray, np.ndarray]:
        earlier = self.operator.time(element.times)
        is_inside = earlier > element.start
        shares = np.clip((earlier - element.start) / element.width, 0, 1)
        matrix = np.where(is_inside[:, None], element.rule.interpolation(shares), 0)
        known = self._start.known(self.operator, self._starts, element.times) + 0 * self._starts[0]
        known[earlier == 0] = self._starts[0]
        for i in np.flatnonzero((earlier > 0) & ~is_inside):
            number = bisect_left(self._done, earlier[i], key=lambda done: done[0].end)
            own, values = self._done[number]
            known[i] = own.rule.interpolation((earlier[i : i + 1] - own.start) / own.width)[0] @ values
        return matrix[:, :, None], known

    def record(self, element: Element, derivatives: Sequence[np.ndarray]) -> None:
        self._done.append((element, derivatives[0]))


def with_memory(operator: TimeOperator, starts: Sequence[np.ndarray], start: InitialState) -> OperatorWithMemory:
    """The operator at t = 0, with an empty past. `starts` are its operand and the time derivatives of that there."""
    if isinstance(operator, Delay):
        return _Delayed(operator, starts, start)
    if operator.is_rate:
        return _Rate(operator, starts, start)
    return _WithAKernel(operator, starts, start)
