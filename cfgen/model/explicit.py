"""An ordinary equation or system as D^alpha_k y_k = rhs_k(t, y), which is what general integrators take."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cfgen.errors import InputError
from cfgen.model.form import GENERIC_FRACTION, Form, generic_values, jacobian_rows, residuals_of
from cfgen.model.time_operators import TimeOperator, VariableOrder
from cfgen.model.unknown_axis import with_unknown_axis, without_lone_axis

NOT_EXPLICIT = (
    "problem.rhs and problem.jacobian are for equations with no space, in which each is one fractional derivative of "
    "its own unknown = the rest"
)


def _slopes(form: Form, t: ArrayLike, variables: list[Any]) -> np.ndarray:
    """The residual's Jacobian, with a row for each equation and a column for each variable."""
    return np.array(form.jacobian(t, *variables), float).reshape(form.unknown_count, -1)


def _has_one_order(operator: TimeOperator) -> bool:
    return operator.has_constant_order or isinstance(operator, VariableOrder)


@dataclass(frozen=True)
class ExplicitSystem:
    """A form with no space, solved for the fractional derivative of each unknown."""

    form: Form
    derivatives: tuple[int, ...]  # for each unknown, which of the form's variables is its derivative

    @classmethod
    def of(cls, form: Form, dimension: int, T: float) -> "ExplicitSystem | None":
        """The explicit system, or None if the form has none.

        Each equation must have its own unknown's derivative alone, times a factor that is free of the unknowns.
        """
        count = form.unknown_count
        operands = [operator.operand for operator in form.operators]
        has_one_each = len(operands) == count and all(k in operands for k in range(count))
        if dimension or not has_one_each or not all(map(_has_one_order, form.operators)):
            return None
        derivatives = tuple(count + operands.index(k) for k in range(count))
        with np.errstate(all="ignore"):  # the derivatives' factors, at two generic values of the variables
            points = [generic_values(2 * count, shift) for shift in (0.3, 0.7)]
            first, second = (_slopes(form, GENERIC_FRACTION * T, point)[:, derivatives] for point in points)
        is_own = np.array_equal(first != 0, np.eye(count, dtype=bool))
        return cls(form, derivatives) if is_own and np.allclose(first, second, rtol=1e-12, atol=0) else None

    def _unknowns(self, y: ArrayLike) -> np.ndarray:
        """y with a first axis for the unknowns. Complex values stay complex, since some integrators pass them."""
        count = self.form.unknown_count
        values = np.asarray(with_unknown_axis(np.asarray(y) + 0.0, count))
        if values.shape[:1] != (count,):
            raise InputError(f"y has the shape {values.shape}, and its first axis must be for the {count} unknowns.")
        return values

    def rhs(self, forcing: Callable[..., np.ndarray], t: ArrayLike, y: ArrayLike) -> np.ndarray:
        """The right side of D^alpha_k y_k = rhs_k(t, y), with the forcing."""
        form = self.form
        unknowns = self._unknowns(y)
        count = len(unknowns)
        variables = [*unknowns, *[0.0] * len(unknowns)]
        sources = with_unknown_axis(forcing(t), count)
        rests = residuals_of(form, t, *variables)
        rows = jacobian_rows(form, t, *variables)
        found = np.empty((count, *np.broadcast_shapes(unknowns.shape[1:], np.shape(t))), unknowns.dtype)
        for k, derivative in enumerate(self.derivatives):
            found[k] = (sources[k] - rests[k]) / rows[k][derivative]
        return without_lone_axis(found)[()]

    def jacobian(self, t: float, y: ArrayLike) -> np.ndarray:
        """The matrix of d rhs_k / d y_j, or a number if y is one."""
        unknowns = np.real(self._unknowns(y)).ravel()
        count = self.form.unknown_count
        if len(unknowns) != count:
            raise InputError(f"the Jacobian is for one value of each unknown, and y has the shape {np.shape(y)}.")
        slopes = _slopes(self.form, t, [*unknowns, *[0.0] * count])
        matrix = -slopes[:, :count] / slopes[range(count), self.derivatives][:, None]
        return matrix if np.ndim(y) else matrix[0, 0]
