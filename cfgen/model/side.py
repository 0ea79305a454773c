"""The sides of a box, and what is given on them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, SupportsFloat, TypeVar

from cfgen.errors import InputError
from cfgen.model.box import AXES

Given = TypeVar("Given")
Number = TypeVar("Number", bound=SupportsFloat)


def side_names(dimension: int) -> list[str]:
    """The names of a box's sides, in the order xmin, xmax, ymin and so on."""
    return [axis + end for axis in AXES[:dimension] for end in ("min", "max")]


def side_key(unknowns: Sequence[str], k: int, side: str) -> str:
    """How users name a side of unknown number k: "v.xmax" in a system, and else "xmax"."""
    return f"{unknowns[k]}.{side}" if len(unknowns) > 1 else side


def side_keys(unknowns: Sequence[str], dimension: int) -> list[str]:
    """The `side_key` of every side, for one unknown after another."""
    return [side_key(unknowns, k, side) for k in range(len(unknowns)) for side in side_names(dimension)]


def _check_side_name(name: str, dimension: int) -> None:
    if name not in side_names(dimension):
        sides = f"Its sides are {', '.join(side_names(dimension))}" if dimension else "It has no space variable"
        raise InputError(f"the domain has no side '{name}'. {sides}.")


@dataclass(frozen=True)
class Side:
    """u = data ("dirichlet"), or du/dn + coefficient * u = data ("neumann", "robin") with the outward normal.

    Parameters
    ----------
    kind : str, default "dirichlet"
        One of "dirichlet", "neumann", "robin" and "periodic". A periodic side has no data.
    coefficient : float, default 0
        The c in du/dn + c u, of a Robin side.
    data : callable, str or number, optional
        A function of (x[, y[, z]], t). By default it is the problem's `boundary` on a Dirichlet side, and else 0.
    normal_derivatives : tuple of callables, optional
        du/dn, d2u/dn2 and so on, for an equation of higher order in space.

    Examples
    --------
    >>> side = cfgen.Side("robin", 2, "t^2")
    >>> problem = cfgen.Problem(domain=[(0, 1)], initial=0, sides={"xmax": side})
    >>> float(problem.sides["xmax"].data(1, 3))
    9.0
    """

    kind: str = "dirichlet"
    coefficient: float = 0.0
    data: Any = None  # whatever a Problem takes as data, which it turns into a callable
    normal_derivatives: tuple[Callable[..., Any], ...] = ()

    @property
    def has_flux(self) -> bool:
        """Whether the condition has du/dn in it."""
        return self.kind in ("neumann", "robin")

    def __post_init__(self) -> None:
        if self.kind not in ("dirichlet", "neumann", "robin", "periodic"):
            raise InputError(f"unknown kind of side '{self.kind}': write dirichlet, neumann, robin:c or periodic.")
        if self.coefficient and self.kind != "robin":
            raise InputError(f"a {self.kind} side takes no coefficient: write robin:c for du/dn + c*u.")


def read_side(name: str, description: str, number: Callable[[str], Number]) -> tuple[str, Number]:
    """The kind and c, from "dirichlet", "neumann" or "robin:c" in any case. `number` reads c."""
    kind, colon, coefficient = (part.strip() for part in description.partition(":"))
    if kind.lower() == "robin" and not colon:
        raise InputError(f"the Robin side {name} needs c in du/dn + c*u: write {name}=robin:2.")
    c = number(coefficient if colon else "0")
    return Side(kind.lower(), float(c)).kind, c


def by_unknown(given: Mapping[str, Given], dimension: int, unknowns: Sequence[str]) -> list[dict[str, Given]]:
    """For each unknown, what is given on its sides, by the side's name.

    The key "x" is both sides of an axis, and "v.xmax" is v's alone. Where keys overlap, the narrower one holds.
    """
    found: list[dict[str, Given]] = [{} for _ in unknowns]
    for key in sorted(given, key=lambda key: ("." in key, len(key.rpartition(".")[2]))):
        owner, _, place = key.rpartition(".")
        if owner and owner not in unknowns:
            raise InputError(f"the side '{key}' is of no unknown: they are {', '.join(unknowns)}.")
        names = [place + "min", place + "max"] if place in set(AXES) else [place]
        owners_sides = [found[unknowns.index(owner)]] if owner else found
        for name in names:
            _check_side_name(name, dimension)
            for sides in owners_sides:
                sides[name] = given[key]
    return found


def check_periods(kinds: Mapping[str, str]) -> None:
    """Raises InputError if only one side of an axis is periodic. `kinds` has each side's kind, by its name."""
    for axis in (name[0] for name, kind in kinds.items() if kind == "periodic"):
        if kinds[f"{axis}min"] != kinds[f"{axis}max"]:
            raise InputError(f"only one side of {axis} is periodic, and both must be: write {axis}=periodic.")
