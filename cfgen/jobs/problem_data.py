"""A problem's data as users give them (callables, text, numbers or lists of those), read into fields and sides.

SymPy is imported only for text.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from types import MappingProxyType
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from cfgen.errors import InputError
from cfgen.model.box import AXES
from cfgen.model.fields import BroadcastField, Field, StackedField, SteadyField, entry_of
from cfgen.model.numbers import Formula, Numbers, as_list, real
from cfgen.model.side import Side, by_unknown, check_periods, read_side, side_key, side_names
from cfgen.model.systems import for_each

Datum = Callable[..., ArrayLike] | Formula  # the data of one unknown
Data = Datum | Sequence[Datum]


class _SideOfBoundary(Side):
    """A Dirichlet side that takes its data from `Problem.boundary`, also in a copy that has another boundary."""


def read_number(value: Formula) -> float:
    """The value of a number, or of text such as "pi/2"."""
    if isinstance(value, str) and not value.isdecimal():
        from cfgen.symbolic.expressions.parser import parse_number

        value = parse_number(value, "this")
    return real(value)


def read_numbers(values: Numbers) -> tuple[float, ...]:
    return tuple(map(read_number, as_list(values)))


@dataclass(frozen=True)
class DataReader:
    """Reads the data of one problem. In its methods, `name` is what a message calls the data."""

    unknowns: tuple[str, ...]
    dimension: int
    is_steady: bool

    def in_space(self, data: Data, name: str) -> Field:
        """Data at t = 0, as a function of the coordinates."""
        return self._of_all_unknowns(data, AXES[: self.dimension], name)

    def in_space_and_time(self, data: Data, name: str) -> Field:
        """Data as a function of the coordinates and t."""
        return self._of_all_unknowns(data, AXES[: self.dimension] + "t", name)

    def sides(self, given: Mapping[str, Side | str], boundary: Field) -> Mapping[str, Side]:
        """The boundary condition on each side, by the side's name.

        In a system "v.xmax" is v's, and "xmax" is there too if all unknowns have one kind of condition on it.
        """
        typed = by_unknown(given, self.dimension, self.unknowns)
        parts = boundary.parts if isinstance(boundary, StackedField) else [boundary]
        of_unknowns = [self._own_sides(typed[k], parts[k], k) for k in range(len(self.unknowns))]
        sides = {}
        for k, own in enumerate(of_unknowns):
            for name, side in own.items():
                sides[side_key(self.unknowns, k, name)] = side
        for name, first in of_unknowns[0].items():
            if name in sides:
                continue
            conditions = {(own[name].kind, own[name].coefficient) for own in of_unknowns}
            if len(conditions) == 1:
                data = StackedField([own[name].data for own in of_unknowns]) if first.data else None
                sides[name] = Side(first.kind, first.coefficient, data)
        return MappingProxyType(sides)

    def _own_sides(self, given: Mapping[str, Side | str], boundary: Field, k: int) -> dict[str, Side]:
        """The sides of unknown number k, whose Dirichlet data are `boundary`."""
        of_boundary = _SideOfBoundary(data=boundary)
        sides: dict[str, Side] = dict.fromkeys(side_names(self.dimension), of_boundary)
        for name, side in given.items():
            if isinstance(side, str):
                side = Side(*read_side(name, side, read_number))
            if not isinstance(side, Side):
                raise InputError(f"sides['{name}'] must be a cfgen.Side, such as Side('robin', 2, data).")
            if side.kind == "periodic":
                sides[name] = side
            elif isinstance(side, _SideOfBoundary) or (side.kind == "dirichlet" and side.data is None):
                sides[name] = replace(of_boundary, normal_derivatives=side.normal_derivatives)
            else:
                data = side.data[k] if isinstance(side.data, list | tuple) else side.data
                sides[name] = replace(side, data=self._of_one_unknown(data or 0.0, AXES[: self.dimension] + "t", name))
        check_periods({name: side.kind for name, side in sides.items()})
        return sides

    def _of_all_unknowns(self, data: Data, variables: str, name: str) -> Field:
        """The data of all the unknowns, as one field.

        A system's may be one callable for all the unknowns, data for each, or the same for all.
        """
        count = len(self.unknowns)
        if isinstance(data, StackedField):
            return data
        if count == 1:
            return self._of_one_unknown(cast(Datum, data), variables, name)
        if callable(data):
            whole = SteadyField(data, self.dimension) if self.is_steady else data
            entries = [BroadcastField(partial(entry_of, whole, k, count, name), name) for k in range(count)]
            return StackedField(entries, whole)
        parts = self._parts(data, name)
        if len(parts) != count:
            raise InputError(f"{name} has {len(parts)} parts, for the {count} unknowns {', '.join(self.unknowns)}.")
        return StackedField([self._of_one_unknown(part, variables, name) for part in parts])

    def _parts(self, data: Data, name: str) -> Sequence[Datum]:
        """A system's data, split into those of each unknown."""
        if isinstance(data, str):
            return for_each(data, self.unknowns, name, "0")
        if isinstance(data, list | tuple | np.ndarray):
            return list(data)
        return [cast(Datum, data)] * len(self.unknowns)

    def _of_one_unknown(self, data: Datum, variables: str, name: str) -> Field:
        """One unknown's data as a field. Text may use the `variables`, such as "xyt"."""
        if isinstance(data, BroadcastField):
            return data
        if isinstance(data, str) or hasattr(data, "free_symbols"):
            from cfgen.codegen.callables import read_field

            if self.is_steady:
                variables = variables.removesuffix("t")
            data = read_field(cast(Formula, data), variables, name)
        if not callable(data):
            return BroadcastField(read_number(data), name)
        return BroadcastField(SteadyField(data, self.dimension) if self.is_steady else data, name)
