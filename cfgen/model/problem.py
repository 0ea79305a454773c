"""`Problem`: everything that a solver is told, as numbers and callables."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from cfgen.errors import InputError, NotInThisProblem
from cfgen.model.box import Box
from cfgen.model.case_names import INITIAL_DATA
from cfgen.model.explicit import NOT_EXPLICIT, ExplicitSystem
from cfgen.model.fields import Field, StackedField
from cfgen.model.form import DiffusionForm, Form
from cfgen.model.side import Side, side_keys


class _OfMultiTermEquations:
    """A field that a problem has only if its left side is a sum of fractional derivatives of u. Else give it None."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, problem: "Problem", values: tuple[float, ...] | None) -> None:
        vars(problem).pop(self._name, None)
        if values is not None:
            vars(problem)[self._name] = values

    def __get__(self, problem: "Problem | None", owner: type) -> tuple[float, ...]:
        if problem is None:
            raise AttributeError(self._name)  # which tells `dataclass` that there is no default
        if self._name not in vars(problem):
            raise NotInThisProblem(
                f"problem.{self._name} does not describe '{problem.equation}', whose left side is not just a sum of "
                "fractional derivatives of u. A solver of this equation must read problem.equation."
            )
        return vars(problem)[self._name]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Problem:
    """An equation with its data on a box, for 0 < t <= T. `cfgen.Problem` makes one from what users give.

    Data are functions of (x[, y[, z]], t), and those at t = 0 take no t. In a system, their values have a first axis
    for the `unknowns`.
    """

    alphas: _OfMultiTermEquations = _OfMultiTermEquations()
    weights: _OfMultiTermEquations = _OfMultiTermEquations()
    domain: Box
    T: float
    forcing: Field
    initial: Field
    boundary: Field
    equation: str
    initial_rate: Field | None
    sides: Mapping[str, Side]
    form: Form
    kernel: str  # what D stands for
    orders: tuple[float | Field, ...]  # every one in the equation, as they appear. A variable one is of (x, t).
    history: Field | None  # u before t = 0, for a delay
    parameters: Mapping[str, float]
    unknowns: tuple[str, ...]
    higher_rates: tuple[Field, ...]  # u_tt and u_ttt at t = 0

    @property
    def is_diffusion(self) -> bool:
        """Whether the equation is sum_i weights_i D^alphas_i u = laplace(u) + forcing."""
        return isinstance(self.form, DiffusionForm) and self.equation == self.form.text

    @property
    def dimension(self) -> int:
        """The number of axes in space. It is 0 for an ordinary equation."""
        return len(self.domain)

    @property
    def initial_derivatives(self) -> list[Field]:
        """u and its time derivatives at t = 0, as far as they are given."""
        return [self.initial, self.initial_rate, *self.higher_rates] if self.initial_rate else [self.initial]

    @property
    def is_steady(self) -> bool:
        """Whether the equation has no time. Its data then take no t, and `initial` is only a first guess."""
        return self.form.is_steady

    @property
    def is_system(self) -> bool:
        """Whether there are several unknowns."""
        return len(self.unknowns) > 1

    @property
    def own_sides(self) -> Mapping[str, Side]:
        """The sides of each unknown apart. In a system their names are like "v.xmax"."""
        keys = side_keys(self.unknowns, self.dimension)
        return {key: side for key, side in self.sides.items() if key in keys}

    def owner_of(self, side: str) -> int:
        """The number of the unknown that a key of `own_sides` belongs to."""
        return self.unknowns.index(side.partition(".")[0]) if self.is_system else 0

    def component(self, field: Field, k: int) -> Field:
        """The part of a field, such as `forcing`, that belongs to unknown number k."""
        if isinstance(field, StackedField):
            return field.parts[k]
        return (lambda *point: field(*point)[k]) if self.is_system else field

    def rhs(self, t: ArrayLike, y: ArrayLike) -> np.ndarray:
        """The right side, with f, of D^orders[k] y_k = rhs(t, y)[k]. It has the shape of y.

        This is for problems with no space, in which each equation is one derivative of its own unknown = the rest.
        """
        return _explicit(self).rhs(self.forcing, t, y)

    def jacobian(self, t: float, y: ArrayLike) -> np.ndarray:
        """The matrix of d rhs_k / d y_j. Where y is a plain number, so is this."""
        return _explicit(self).jacobian(t, y)

    def changed(self, **fields: Any) -> Self:
        """A copy with other data, taken as they are. Unlike `dataclasses.replace`, it suits every equation."""
        if derivatives := fields.pop("initial_derivatives", ()):
            fields = dict(zip(INITIAL_DATA, derivatives[:2]), higher_rates=tuple(derivatives[2:])) | fields
        other = copy.copy(self)
        for name, value in fields.items():
            object.__setattr__(other, name, value)
        return other

    def __repr__(self) -> str:
        return f"Problem({self.equation!r}, domain={self.domain}, T={self.T})"


@lru_cache(maxsize=8)  # an integrator asks at every step
def _explicit(problem: Problem) -> ExplicitSystem:
    if found := ExplicitSystem.of(problem.form, problem.dimension, problem.T):
        return found
    raise InputError(f"{NOT_EXPLICIT}, and '{problem.equation}' is not one.")
