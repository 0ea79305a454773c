"""A problem's data as functions of the coordinates and the time, with the shapes that solvers rely on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from cfgen.errors import InputError

Field = Callable[..., np.ndarray]


@dataclass(frozen=True)
class SteadyField:
    """A function of space alone, which accepts a time too, so that steady problems share the code of all others."""

    function: Callable[..., ArrayLike]
    dimension: int

    def __call__(self, *point: ArrayLike) -> np.ndarray:
        if len(point) == self.dimension:
            return cast(np.ndarray, self.function(*point))
        *place, t = point
        return cast(np.ndarray, self.function(*(np.add(x, np.zeros(np.shape(t))) for x in place)))


@dataclass(frozen=True)
class BroadcastField:
    """A user's callable or constant, whose values are broadcast to the shape of the arguments."""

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


def entry_of(field: Callable[..., ArrayLike], k: int, count: int, name: str, *point: ArrayLike) -> ArrayLike:
    """Entry k of a user's callable that gives all the `count` unknowns at once."""
    values = cast(Sequence[ArrayLike], field(*point))
    if not hasattr(values, "__len__") or len(values) != count:
        raise InputError(f"{name} must give one entry for each of the {count} unknowns.")
    return values[k]


@dataclass(frozen=True)
class StackedField:
    """The fields of a system's unknowns as one, with a first axis for them."""

    parts: Sequence[Field]
    whole: Callable[..., ArrayLike] | None = None  # a function that gives all the parts at once

    def __call__(self, *arguments: ArrayLike) -> np.ndarray:
        values = self.whole(*arguments) if self.whole else None
        shape = (len(self.parts), *np.broadcast(0.0, *arguments).shape)
        if isinstance(values, np.ndarray) and values.shape == shape:
            return np.asarray(values, dtype=float)
        return np.array([part(*arguments) for part in self.parts])
