"""The variables of an equation on one element, as functions of what is solved for.

That is the change, since the start of the element, of each unknown's highest time derivative but one. Lower derivatives
are its integrals, so nothing cancels on an element that is 1e-60 long. Arrays have an axis for the element's nodes, and
then one for the places in space.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cfgen.model.form import Form
from cfgen.model.memory import Place
from cfgen.model.time_operators import Values
from cfgen.solver.element_weights import weighed
from cfgen.solver.spectral.element import Element
from cfgen.solver.spectral.operators_with_memory import OperatorWithMemory

Slopes = dict[int, np.ndarray]  # by space variable: how a value at each node of the element moves with that at each
Source = tuple[int, int]  # an unknown, and how many d/dt are taken of it


def sources_of(form: Form) -> list[Source | None]:
    """For each operator whose operand is an unknown or one of its rates, the derivative that its kernel acts on."""
    variables: list[Source | None] = [None if letters else (k, 0) for k, letters in form.space_variables]
    found = []
    for operator in form.operators:
        operand = variables[operator.operand] if isinstance(operator.operand, int) else None
        found.append(operand and (operand[0], operand[1] + operator.derivatives))
        variables.append(found[-1] if operator.is_rate else None)
    return found


def depths_of(form: Form) -> list[int]:
    """For each unknown, the most d/dt that are taken of it, and at least 1."""
    sources = list(filter(None, sources_of(form)))
    return [max([1, *(rates for owner, rates in sources if owner == k)]) for k in range(form.unknown_count)]


@dataclass
class NewtonIterate:
    """Everything that follows from one guess."""

    derivatives: list[list[np.ndarray]]  # in time, of each unknown, from the unknown itself up
    variables: list[Values]
    operands: list[list[np.ndarray]] = field(default_factory=list)  # the same for each operator's operand

    @property
    def u(self) -> np.ndarray:
        return np.array([own[0] for own in self.derivatives])


def _product(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Of two matrices at each place."""
    return (first.transpose(2, 0, 1) @ second.transpose(2, 0, 1)).transpose(1, 2, 0)


def _combined(factors: Sequence[Values], slopes: Sequence[Slopes]) -> Slopes:
    """The chain rule."""
    total: Slopes = {}
    for factor, own in zip(factors, slopes):
        if isinstance(factor, np.ndarray) and factor.ndim:
            factor = factor[..., None, :]
        elif factor == 0:
            continue
        for j, matrix in own.items():
            total[j] = total[j] + factor * matrix if j in total else factor * matrix
    return total


class ElementVariables:
    def __init__(
        self,
        form: Form,
        sources: Sequence[Source | None],
        operators: Sequence[OperatorWithMemory],
        ends: Sequence[Sequence[np.ndarray]],
        place: Place,
        element: Element,
    ) -> None:
        """`ends` has each unknown's derivatives at the start of the element."""
        self._form, self._ends, self._element = form, ends, element
        self._point = (*place, element.times[:, None])
        self._operators = [(each, source, *each.on(element)) for each, source in zip(operators, sources)]
        self.integrals = []  # for each unknown and derivative, the matrix that gives its change
        for own in ends:
            matrices = [np.eye(element.rule.degree), element.differentiation]
            for _ in own[1:]:
                matrices.insert(0, element.integration @ matrices[0])
            self.integrals.append(matrices)

    def derivatives(self, changes: np.ndarray) -> list[list[np.ndarray]]:
        found = []
        for change, (*lower, highest) in zip(changes, self._ends):
            own = [highest + change, self._element.differentiation @ change]
            for end in reversed(lower):
                own.insert(0, end + self._element.integration @ own[0])
            found.append(own)
        return found

    def add_operators(self, trial: NewtonIterate) -> None:
        """To a trial that has its space variables."""
        for each, source, matrix, known in self._operators:
            operand, count = each.operator.operand, each.operator.derivatives
            if source:
                derivatives = trial.derivatives[source[0]][source[1] - count : source[1] + 1]
            else:
                value = (
                    trial.variables[operand] if isinstance(operand, int) else operand[0](*self._point, *trial.variables)
                )
                derivatives = [np.broadcast_to(value, trial.derivatives[0][0].shape)]
                for end in each.ends[:count]:
                    derivatives.append(self._element.differentiation @ (derivatives[-1] - end))
            trial.operands.append(derivatives)
            trial.variables.append(derivatives[-1] if matrix is None else weighed(matrix, derivatives[-1]) + known)

    def slopes(self, trial: NewtonIterate, rows: Sequence[Sequence[Values]]) -> list[Slopes]:
        """Of each equation, from its partial derivatives in the variables."""
        found = [{j: self.integrals[k][0][:, :, None]} for j, (k, _) in enumerate(self._form.space_variables)]
        for each, source, matrix, _ in self._operators:
            operand = each.operator.operand
            if source:
                own = {source[0]: self.integrals[source[0]][source[1]][:, :, None]}
            else:
                partials = () if isinstance(operand, int) else operand[1](*self._point, *trial.variables[: len(found)])
                own = found[operand] if isinstance(operand, int) else _combined(partials, found)
                rate = np.linalg.matrix_power(self._element.differentiation, each.operator.derivatives)
                own = {j: np.tensordot(rate, slope, 1) for j, slope in own.items()}
            found.append(own if matrix is None else {j: _product(matrix, slope) for j, slope in own.items()})
        return [_combined(row, found) for row in rows]
