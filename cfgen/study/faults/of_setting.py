"""Faults of geometry, sides and constants: the solver steps rightly, but through another problem."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from cfgen.model.box import AXES
from cfgen.model.problem import Problem
from cfgen.model.side import Side
from cfgen.solver.fcm import l1_memories
from cfgen.study.faults.fault import Fault, Variant
from cfgen.study.faults.scheme import Point, Scheme
from cfgen.study.faults.traits import CaseTraits

Part = TypeVar("Part")

_USUAL_LENGTHS = (1.0, math.pi)


def _lengths(problem: Problem) -> list[float]:
    return [high - low for low, high in problem.domain]


def _flux_sides(problem: Problem) -> list[str]:
    return [name for name, side in problem.own_sides.items() if side.has_flux]


def _sides_with_data(problem: Problem) -> list[str]:
    return [name for name, side in problem.own_sides.items() if side.data]


def _together_and_each(parts: Sequence[Part]) -> list[list[Part]]:
    """The list of all the parts, and then, if there are several, a list for each part alone."""
    groups = [list(parts)]
    if len(parts) > 1:
        groups += [[part] for part in parts]
    return groups


def _spaced_as(lengths: Mapping[int, float], scheme: Scheme) -> Scheme:
    """The scheme whose differences have the spacing of other `lengths`, by axis. Data are read at the right points."""
    box = tuple((low, low + lengths[a]) if a in lengths else (low, high) for a, (low, high) in enumerate(scheme.box))

    def true_place(point: Point) -> Point:
        return [np.interp(x, wrong, right) for x, wrong, right in zip(point, box, scheme.box)]

    return scheme.reading_at(true_place).with_data(domain=box)


def _from_zero(axes: Sequence[int], scheme: Scheme) -> Scheme:
    """The scheme that reads its data as if these axes started at 0."""

    def shifted(point: Point) -> Point:
        return [x - scheme.box[a][0] if a in axes else x for a, x in enumerate(point)]

    return scheme.reading_at(shifted)


def _swapped(point: Point) -> Point:
    return [point[1], point[0], *point[2:]]


def _until_1(scheme: Scheme) -> Scheme:
    """The scheme with the final time T = 1."""
    until_1 = scheme.with_data(T=1.0)
    dt = 1 / scheme.steps
    return replace(until_1, dt=dt, memories=l1_memories(until_1.problem, dt))


def _weighted(weight: Callable[[int], float], scheme: Scheme) -> Scheme:
    """The scheme with weight(i) in place of each d_i, where i counts from 1."""
    ratios = [weight(i) / d if d else 1 for i, d in enumerate(scheme.problem.weights, 1)]
    scaled = [tuple(replace(term, gain=term.gain * r) for term in memory) for memory, r in zip(scheme.memories, ratios)]
    return replace(scheme, memories=scaled)


def _has_usual_weights(problem: Problem) -> bool:
    return set(problem.weights) == {1} or all(d == i for i, d in enumerate(problem.weights, 1))


def _on_sides(names: Sequence[str], change: Callable[[Scheme, str, Side], Side]) -> Variant:
    """The variant that applies `change` to the named sides."""
    return lambda scheme: scheme.with_sides(lambda name, side: change(scheme, name, side) if name in names else side)


def _zero_data(_: Scheme, __: str, side: Side) -> Side:
    return replace(side, data=lambda *point: np.zeros(np.broadcast(*point).shape))


def _as_dirichlet(scheme: Scheme, name: str, _: Side) -> Side:
    """A Dirichlet side whose data are the problem's `boundary` function."""
    return Side(data=scheme.problem.component(scheme.problem.boundary, scheme.problem.owner_of(name)))


def _normal_reversed(_: Scheme, __: str, side: Side) -> Side:
    """The side with the sign of du/dn reversed."""
    return replace(side, coefficient=-side.coefficient, data=lambda *point: -side.data(*point))


def _first_difference(scheme: Scheme, name: str, side: Side) -> Side:
    """The side as a one-sided first difference sees it.

    Such a difference falls short of du/dn by h/2 times u's second derivative, which acts like other data.
    """
    across = AXES.index(name[-4])
    h = _lengths(scheme.problem)[across] / scheme.cells
    exact = scheme.problem.component(scheme.exact, scheme.problem.owner_of(name))
    inwards = -h if name.endswith("max") else h

    def data(*point: np.ndarray) -> np.ndarray:
        u0, u1, u2 = (exact(*point[:across], point[across] + k * inwards / 2, *point[across + 1 :]) for k in range(3))
        return side.data(*point) + 2 * (u0 - 2 * u1 + u2) / h

    return replace(side, data=data)


def _low_flux_sides(problem: Problem) -> list[str]:
    return [name for name in _flux_sides(problem) if name.endswith("min")]


def _has_a_usual_length(problem: Problem) -> bool:
    return any(np.isclose(_USUAL_LENGTHS, length).any() for length in _lengths(problem))


def _has_equal_lengths(problem: Problem) -> bool:
    return len(set(_lengths(problem))) < problem.dimension


def _symmetry_excuse(case: CaseTraits) -> str:
    """Why a case is blind to a swap of x and y, or "" if u is not symmetric."""
    if not case.is_symmetric:
        return ""
    if len(set(case.problem.domain[:2])) > 1:
        return "u is symmetric in x and y, as shares of their axes"
    return "u is symmetric in x and y"


OF_SETTING = (
    Fault(
        "length-assumed",
        "an axis is taken to be 1 or pi long",
        lambda problem: [
            partial(_spaced_as, dict.fromkeys(axes, length))
            for length in _USUAL_LENGTHS
            for axes in _together_and_each(range(problem.dimension))
        ],
        excuse=lambda case: "an axis is 1 or pi long" if _has_a_usual_length(case.problem) else "",
        is_possible=lambda problem: problem.dimension > 0,
        intervals=lambda low, _: [(start, start + length) for start in (low, 0) for length in _USUAL_LENGTHS],
    ),
    Fault(
        "origin-assumed",
        "an axis is taken to start at 0",
        lambda problem: [partial(_from_zero, axes) for axes in _together_and_each(range(problem.dimension))],
        excuse=lambda case: "an axis starts at 0" if any(low == 0 for low, _ in case.problem.domain) else "",
        is_possible=lambda problem: problem.dimension > 0,
        intervals=lambda low, high: [(0, high), (0, high - low)],
    ),
    Fault(
        "final-time-assumed",
        "T is taken to be 1",
        lambda _: [_until_1],
        excuse=lambda case: "T is 1" if case.problem.T == 1 else "",
        is_possible=lambda problem: not problem.is_steady,
    ),
    Fault(
        "weights-assumed",
        "the weights are taken to be d_i = i, or 1",
        lambda _: [partial(_weighted, float), partial(_weighted, lambda _: 1)],
        excuse=lambda case: "d_i is i or 1" if _has_usual_weights(case.problem) else "",
        is_possible=lambda problem: problem.is_diffusion,
    ),
    Fault(
        "spacing-shared",
        "one axis's spacing is used for another",
        lambda problem: [
            partial(_spaced_as, {a: length})
            for b, length in enumerate(_lengths(problem))
            for a in range(problem.dimension)
            if a != b
        ],
        excuse=lambda case: "two axes are equally long" if _has_equal_lengths(case.problem) else "",
        is_possible=lambda problem: problem.dimension > 1,
    ),
    Fault(
        "axes-swapped",
        "x and y are swapped in the data or in the output",
        lambda _: [
            lambda scheme: replace(scheme, is_transposed=True),
            lambda scheme: scheme.reading_at(_swapped),
            lambda scheme: scheme.with_data(forcing=scheme.elsewhere(scheme.problem.forcing, _swapped)),
        ],
        excuse=_symmetry_excuse,
        is_possible=lambda problem: problem.dimension > 1,
    ),
    Fault(
        "boundary-zero",
        "a side's data are taken to be 0",
        lambda problem: [_on_sides(names, _zero_data) for names in _together_and_each(_sides_with_data(problem))],
        excuse=lambda case: f"the data are 0 on {', '.join(case.zero_sides)}" if case.zero_sides else "",
        is_possible=lambda problem: bool(_sides_with_data(problem)),
    ),
    Fault(
        "sides-ignored",
        "every side is treated as Dirichlet",
        lambda problem: [
            _on_sides(_flux_sides(problem), _as_dirichlet),
            _on_sides(_flux_sides(problem), lambda _, __, side: Side(data=side.data)),
        ],
        excuse=lambda case: "with --any-region, boundary is u on every side" if case.any_region else "",
        is_possible=lambda problem: bool(_flux_sides(problem)),
    ),
    Fault(
        "normal-reversed",
        "du/dn has the wrong sign on a low side",
        lambda problem: [_on_sides(names, _normal_reversed) for names in _together_and_each(_low_flux_sides(problem))],
        excuse=lambda case: (
            "du/dn is 0 on a low side" if _low_flux_sides(case.problem) else "every low side is Dirichlet"
        ),
        is_possible=lambda problem: bool(_flux_sides(problem)),
    ),
    Fault(
        "flux-first-order",
        "du/dn is a one-sided first difference",
        lambda problem: [_on_sides(names, _first_difference) for names in _together_and_each(_flux_sides(problem))],
        is_possible=lambda problem: bool(_flux_sides(problem)),
        space_order=1,
    ),
)
