"""`Problem`: everything that a solver is told, as numbers and callables, checked once."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from types import MappingProxyType
from typing import TYPE_CHECKING, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from cfgen.errors import InputError
from cfgen.model.box import AXES, Box, check_extent, intervals
from cfgen.model.explicit import NOT_EXPLICIT, Explicit
from cfgen.model.form import Form, diffusion_form
from cfgen.model.kernel import kernel_named
from cfgen.model.names import INITIAL_DATA
from cfgen.model.numbers import Formula, Numbers, as_list, real
from cfgen.model.operators import VariableOrder
from cfgen.model.side import Side, by_unknown, check_periods, read_side, side_names
from cfgen.model.terms import DEFAULT_ALPHAS, check_terms

Field = Callable[..., np.ndarray]
Data = Callable[..., ArrayLike] | Formula


class _SideOfBoundary(Side):
    """Takes its data from `Problem.boundary`, also in a copy of the problem that has another one."""


class _TextOfTerms(str):
    """Spells out `Problem.alphas` and `weights`, also in a copy of the problem that has other ones."""


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Problem:
    """sum_i weights_i D^alphas_i u = laplace(u) + forcing on a box for 0 < t <= T, or another `equation`.

    Data are callables of (x[, y[, z]], t), or numbers. `initial` and `initial_rate` (u_t at t = 0) take no t. Sides
    that are not named in `sides` have u = boundary. Above order 2, give u, u_t, u_tt and so on as
    `initial_derivatives`. A delay reads `history` before t = 0, or else `initial`. `cfgen.Problem` is this class,
    and reads text too.

    In a system, data have a first axis for the `unknowns`, and may be given as a list.
    """

    alphas: tuple[float, ...]
    weights: tuple[float, ...]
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

    def __init__(
        self,
        *,
        domain: Iterable[Sequence[Formula]],
        initial: Data | Sequence[Data] | None = None,
        alphas: Numbers | None = None,
        weights: Numbers | None = None,
        T: Formula = 1.0,
        forcing: Data | Sequence[Data] = 0.0,
        boundary: Data | Sequence[Data] = 0.0,
        equation: str | None = None,
        initial_rate: Data | Sequence[Data] | None = None,
        sides: Mapping[str, Side | str] | None = None,
        form: Form | None = None,
        kernel: str | None = None,
        orders: Sequence[float | Field] | None = None,
        parameters: Mapping[str, float] | None = None,
        unknowns: Sequence[str] = ("u",),
        initial_derivatives: Sequence[Data | Sequence[Data]] | None = None,
        history: Data | Sequence[Data] | None = None,
    ) -> None:
        given = list(initial_derivatives or ())
        initial, initial_rate = (_first_given(own, given[k:]) for k, own in enumerate((initial, initial_rate)))
        box = tuple((self._number(low), self._number(high)) for low, high in intervals(domain))
        check_extent(box, self._number(T))
        space = AXES[: len(box)]
        vars(self).update(kernel=kernel_named(kernel).name, unknowns=tuple(unknowns), parameters=dict(parameters or {}))
        if equation is None and self.is_system:
            raise InputError("a system needs its equations, as in equation='D(u, 0.5) = -v; D(v, 0.5) = u'.")
        if equation is None or isinstance(equation, _TextOfTerms):
            alphas = self._numbers(map(float, DEFAULT_ALPHAS) if alphas is None else alphas)
            weights = self._numbers(range(1, len(alphas) + 1) if weights is None else weights)
            check_terms(alphas, weights)
            equation, orders = _TextOfTerms(_spell(alphas, weights, space)), alphas
            form = diffusion_form(alphas, weights, len(box), kernel_named(kernel))
        elif form is None:
            form, alphas, weights = self._form(equation, box, self._number(T), alphas, weights)
        if initial is None and not form.is_steady:
            raise InputError("a problem needs u at t = 0: give initial=, or initial_derivatives=.")
        vars(self).update(domain=box, form=form)
        if alphas is not None and weights is not None:
            vars(self).update(alphas=self._numbers(alphas), weights=self._numbers(weights))
        vars(self).update(
            T=self._number(T),
            forcing=self._fields(forcing, space + "t", "forcing"),
            initial=self._fields(0.0 if initial is None else initial, space, "initial"),
            boundary=self._fields(boundary, space + "t", "boundary"),
            equation=equation,
            initial_rate=None if initial_rate is None else self._fields(initial_rate, space, "initial_rate"),
            orders=tuple(each if callable(each) else self._number(each) for each in orders or _orders_of(form)),
            history=None if history is None else self._fields(history, space + "t", "history"),
            _higher_rates=tuple(self._fields(data, space, name) for data, name in zip(given[2:], INITIAL_DATA[2:])),
        )
        vars(self).update(sides=self._all_sides(sides or {}))

    def _own_sides(self, given: Mapping[str, Side | str], k: int) -> dict[str, Side]:
        """Of unknown number k."""
        of_boundary = _SideOfBoundary(data=self.component(self.boundary, k))
        sides: dict[str, Side] = dict.fromkeys(side_names(self.dimension), of_boundary)
        for name, side in given.items():
            if isinstance(side, str):
                side = Side(*read_side(name, side, self._number))
            if not isinstance(side, Side):
                raise InputError(f"sides['{name}'] must be a cfgen.Side, such as Side('robin', 2, data).")
            if side.kind == "periodic":
                sides[name] = side
            elif isinstance(side, _SideOfBoundary) or (side.kind == "dirichlet" and side.data is None):
                sides[name] = replace(of_boundary, normal_derivatives=side.normal_derivatives)
            else:
                data = side.data[k] if isinstance(side.data, list | tuple) else side.data
                sides[name] = replace(side, data=self._field(data or 0.0, AXES[: self.dimension] + "t", name))
        check_periods({name: side.kind for name, side in sides.items()})
        return sides

    def _all_sides(self, given: Mapping[str, Side | str]) -> Mapping[str, Side]:
        """In a system "v.xmax" is v's side, and "xmax" is there too if all the unknowns have the same kind on it."""
        each = [self._own_sides(own, k) for k, own in enumerate(by_unknown(given, self.dimension, self.unknowns))]
        if not self.is_system:
            return MappingProxyType(each[0])
        sides = {f"{unknown}.{name}": side for unknown, own in zip(self.unknowns, each) for name, side in own.items()}
        for name, first in each[0].items():
            if len({(own[name].kind, own[name].coefficient) for own in each}) == 1:
                sides[name] = Side(
                    first.kind, first.coefficient, first.data and _Stacked([own[name].data for own in each])
                )
        return MappingProxyType(sides)

    def _fields(self, data: Data | Sequence[Data], variables: str, name: str) -> Field:
        """In a system, one callable that gives all the unknowns, data for each, or the same for all."""
        count = len(self.unknowns)
        if count == 1 or isinstance(data, _Stacked):
            return data if isinstance(data, _Stacked) else self._field(cast(Data, data), variables, name)
        if callable(data):
            data = Timeless(data, self.dimension) if self.is_steady else data
            return _Stacked([_Broadcasting(partial(_entry, data, k, count, name), name) for k in range(count)], data)
        parts = self._parts(data, name)
        if len(parts) != count:
            raise InputError(f"{name} has {len(parts)} parts, for the {count} unknowns {', '.join(self.unknowns)}.")
        return _Stacked([self._field(part, variables, name) for part in parts])

    def _parts(self, data: Data | Sequence[Data], name: str) -> Sequence[Data]:
        return list(data) if isinstance(data, list | tuple | np.ndarray) else [cast(Data, data)] * len(self.unknowns)

    def component(self, field: Field, k: int) -> Field:
        """Of a field that has an axis of unknowns in a system."""
        if isinstance(field, _Stacked):
            return field.parts[k]
        return (lambda *point: field(*point)[k]) if self.is_system else field

    def _number(self, value: Formula) -> float:
        return real(value)

    def _numbers(self, values: Numbers) -> tuple[float, ...]:
        return tuple(map(self._number, as_list(values)))

    def _field(self, data: Data, variables: str, name: str) -> Field:
        if isinstance(data, _Broadcasting):
            return data
        function = data if callable(data) else self._number(data)
        return _Broadcasting(
            Timeless(function, self.dimension) if callable(function) and self.is_steady else function, name
        )

    def _form(
        self, equation: str, box: Box, T: float, alphas: Numbers | None, weights: Numbers | None
    ) -> tuple[Form, Numbers | None, Numbers | None]:
        raise InputError(f"the equation '{equation}' needs its form.")

    @property
    def dimension(self) -> int:
        return len(self.domain)

    @property
    def initial_derivatives(self) -> list[Field]:
        """u and its time derivatives at t = 0, as far as they are given."""
        return [self.initial, self.initial_rate, *vars(self)["_higher_rates"]] if self.initial_rate else [self.initial]

    @property
    def is_steady(self) -> bool:
        """Its data then take no t, and `initial` is only a first guess for a nonlinear equation."""
        return self.form.is_steady

    @property
    def is_system(self) -> bool:
        return len(self.unknowns) > 1

    @property
    def own_sides(self) -> Mapping[str, Side]:
        """Each of one unknown. In a system their names are like "v.xmax"."""
        return {key: side for key, side in self.sides.items() if "." in key} if self.is_system else self.sides

    def owner_of(self, side: str) -> int:
        return self.unknowns.index(side.partition(".")[0]) if self.is_system else 0

    @property
    def is_diffusion(self) -> bool:
        """Whether this is sum_i weights_i D^alphas_i u = laplace(u) + forcing."""
        return isinstance(self.equation, _TextOfTerms)

    def rhs(self, t: ArrayLike, y: ArrayLike) -> np.ndarray:
        """The right side, with f, of D^orders[k] y_k = rhs(t, y)[k]. It has the shape of y.

        This is for problems with no space, in which each equation is one derivative of its own unknown = the rest.
        """
        return _explicit(self).rhs(self.forcing, t, y)

    def jacobian(self, t: float, y: ArrayLike) -> np.ndarray:
        """The matrix of d rhs_k / d y_j. Where y is a plain number, so is this."""
        return _explicit(self).jacobian(t, y)

    def changed(self, **fields: object) -> Self:
        """A copy with other data, taken as they are. Unlike `dataclasses.replace`, it suits every equation."""
        other = copy.copy(self)
        if given := cast(Sequence[Field], fields.pop("initial_derivatives", ())):
            vars(other).update(zip(INITIAL_DATA, given[:2]), _higher_rates=tuple(given[2:]))
        vars(other).update(fields)
        return other

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            if name in ("alphas", "weights"):
                raise InputError(
                    f"problem.{name} does not describe '{self.equation}', whose left side is not just a sum of "
                    "fractional derivatives of u. A solver of this equation must read problem.equation."
                )
            raise AttributeError(f"a Problem has no '{name}'")

    def __repr__(self) -> str:
        return f"Problem({self.equation!r}, domain={self.domain}, T={self.T})"


def _first_given(
    own: Data | Sequence[Data] | None, others: Sequence[Data | Sequence[Data]]
) -> Data | Sequence[Data] | None:
    return others[0] if own is None and others else own


def _orders_of(form: Form) -> list[float | Field]:
    derivatives = (each for each in form.operators if each.has_constant_order or isinstance(each, VariableOrder))
    in_time = [each.order_at if isinstance(each, VariableOrder) else each.order for each in derivatives]
    return [*in_time, *(each.order for each in form.in_space)]


@lru_cache(maxsize=8)  # an integrator asks at every step
def _explicit(problem: Problem) -> Explicit:
    if found := Explicit.of(problem.form, problem.dimension, problem.T):
        return found
    raise InputError(f"{NOT_EXPLICIT}, and '{problem.equation}' is not one.")


def _spell(alphas: Sequence[float], weights: Sequence[float], space: str) -> str:
    terms = (f"{d:.16g}*D(u, {alpha!r})".removeprefix("1*") for alpha, d in zip(alphas, weights))
    return " + ".join(terms) + (" = laplace(u)" if space else " = 0")


@dataclass(frozen=True)
class Timeless:
    """A function of the place, which may be given a time too. A steady problem so shares the code of all others."""

    function: Callable[..., ArrayLike]
    dimension: int

    def __call__(self, *point: ArrayLike) -> np.ndarray:
        if len(point) == self.dimension:
            return cast(np.ndarray, self.function(*point))
        *place, t = point
        return cast(np.ndarray, self.function(*(np.add(x, np.zeros(np.shape(t))) for x in place)))


@dataclass(frozen=True)
class _Broadcasting:
    """Gives a user's callable the shape of its arguments, also where it returns a constant."""

    function: Callable[..., ArrayLike] | float
    name: str

    def __call__(self, *arguments: ArrayLike, **options: object) -> np.ndarray:
        values = np.asarray(self.function(*arguments, **options) if callable(self.function) else self.function)
        shape = np.broadcast(0.0, *arguments).shape
        if values.dtype.kind not in "fiub":
            raise InputError(f"{self.name} must give real numbers, not {values.dtype}.")
        if values.shape == shape:
            return values.astype(float, copy=False)[()]  # one value as a number, which integrators ask for
        try:
            return np.broadcast_to(values, shape).astype(float)
        except ValueError:
            raise InputError(f"{self.name} gave the shape {values.shape} for arguments of shape {shape}.") from None


def _entry(field: Callable[..., ArrayLike], k: int, count: int, name: str, *point: ArrayLike) -> ArrayLike:
    values = cast(Sequence[ArrayLike], field(*point))
    if not hasattr(values, "__len__") or len(values) != count:
        raise InputError(f"{name} must give one entry for each of the {count} unknowns.")
    return values[k]


@dataclass(frozen=True)
class _Stacked:
    parts: Sequence[Field]
    whole: Callable[..., ArrayLike] | None = None  # that gives them all at once

    def __call__(self, *arguments: ArrayLike) -> np.ndarray:
        values = self.whole and self.whole(*arguments)
        is_whole = isinstance(values, np.ndarray) and values.shape == (
            len(self.parts),
            *np.broadcast(0.0, *arguments).shape,
        )
        return np.asarray(values, dtype=float) if is_whole else np.array([part(*arguments) for part in self.parts])
