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
from cfgen.solver.element_weights import apply_weights
from cfgen.solver.spectral.element import Element
from cfgen.solver.spectral.operators_with_memory import OperatorWithMemory

Slopes = dict[int, np.ndarray]  # by space variable: a Jacobian between the element's nodes, at each place
Source = tuple[int, int]  # an unknown, and how many d/dt are taken of it


def sources_of(form: Form) -> list[Source | None]:
    """For each operator, the time derivative of an unknown that its kernel acts on.

    It is None unless the operand is an unknown or one of its rates.
    """
    variables: list[Source | None] = [None if letters else (k, 0) for k, letters in form.space_variables]
    found: list[Source | None] = []
    for operator in form.operators:
        operand = variables[operator.operand] if isinstance(operator.operand, int) else None
        source = (operand[0], operand[1] + operator.derivatives) if operand else None
        found.append(source)
        variables.append(source if operator.is_rate else None)
    return found


def depths_of(form: Form) -> list[int]:
    """For each unknown, the most d/dt that are taken of it, and at least 1."""
    sources = list(filter(None, sources_of(form)))
    return [max([1, *(rates for owner, rates in sources if owner == k)]) for k in range(form.unknown_count)]


@dataclass
class NewtonIterate:
    """One iterate of Newton's method on an element, with the values of the form's variables that follow from it."""

    derivatives: list[list[np.ndarray]]  # each unknown and its time derivatives
    variables: list[Values]
    operands: list[list[np.ndarray]] = field(default_factory=list)  # each operand and its time derivatives

    @property
    def u(self) -> np.ndarray:
        return np.array([own[0] for own in self.derivatives])


def _product(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The product of two matrices at each place. The places lie along the last axis."""
    return (first.transpose(2, 0, 1) @ second.transpose(2, 0, 1)).transpose(1, 2, 0)


def _combined(factors: Sequence[Values], slopes: Sequence[Slopes]) -> Slopes:
    """sum_i factors_i slopes_i, which is the chain rule."""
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
    """The time derivatives and time operators on one element, and their slopes in what is solved for."""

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
        self._form = form
        self._ends = ends
        self._element = element
        self._point = (*place, element.times[:, None])
        self._operators = [(each, source, *each.on(element)) for each, source in zip(operators, sources)]
        self.integrals = []  # for each unknown and derivative, the matrix that gives its change
        for own in ends:
            matrices = [np.eye(element.rule.degree), element.differentiation]
            for _ in own[1:]:
                matrices.insert(0, element.integration @ matrices[0])
            self.integrals.append(matrices)

    def derivatives(self, changes: np.ndarray) -> list[list[np.ndarray]]:
        """Each unknown and its time derivatives at the nodes, from the changes that are solved for."""
        found = []
        for change, (*lower, highest) in zip(changes, self._ends):
            own = [highest + change, self._element.differentiation @ change]
            for end in reversed(lower):
                own.insert(0, end + self._element.integration @ own[0])
            found.append(own)
        return found

    def add_operators(self, trial: NewtonIterate) -> None:
        """Appends the time operators' values and operands to a trial that has only its space variables."""
        for each, source, matrix, known in self._operators:
            operand = each.operator.operand
            count = each.operator.derivatives
            if source:
                unknown, level = source
                derivatives = trial.derivatives[unknown][level - count : level + 1]
            else:
                if isinstance(operand, int):
                    value = trial.variables[operand]
                else:
                    value_of, _ = operand
                    value = value_of(*self._point, *trial.variables)
                derivatives = [np.broadcast_to(value, trial.derivatives[0][0].shape)]
                for end in each.ends[:count]:
                    derivatives.append(self._element.differentiation @ (derivatives[-1] - end))
            trial.operands.append(derivatives)
            if matrix is None:
                trial.variables.append(derivatives[-1])
            else:
                trial.variables.append(apply_weights(matrix, derivatives[-1]) + known)

    def slopes(self, trial: NewtonIterate, rows: Sequence[Sequence[Values]]) -> list[Slopes]:
        """Each equation's slopes in what is solved for, from `rows`, its partial derivatives in the variables."""
        found = [{j: self.integrals[k][0][:, :, None]} for j, (k, _) in enumerate(self._form.space_variables)]
        for each, source, matrix, _ in self._operators:
            operand = each.operator.operand
            if source:
                unknown, level = source
                own = {unknown: self.integrals[unknown][level][:, :, None]}
            else:
                if isinstance(operand, int):
                    own = found[operand]
                else:
                    _, partials = operand
                    own = _combined(partials(*self._point, *trial.variables[: len(found)]), found)
                rate = np.linalg.matrix_power(self._element.differentiation, each.operator.derivatives)
                own = {j: np.tensordot(rate, slope, 1) for j, slope in own.items()}
            found.append(own if matrix is None else {j: _product(matrix, slope) for j, slope in own.items()})
        return [_combined(row, found) for row in rows]
