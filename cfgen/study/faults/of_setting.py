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

Part = TypeVar("Part")

_USUAL_LENGTHS = (1.0, math.pi)


def _lengths(problem: Problem) -> list[float]:
    return [high - low for low, high in problem.domain]


def _flux_sides(problem: Problem) -> list[str]:
    return [name for name, side in problem.own_sides.items() if side.has_flux]


def _sides_with_data(problem: Problem) -> list[str]:
    return [name for name, side in problem.own_sides.items() if side.data]


def _together_and_each(parts: Sequence[Part]) -> list[list[Part]]:
    return [list(parts), *([part] for part in parts if len(parts) > 1)]


def _spaced_as(lengths: Mapping[int, float], s: Scheme) -> Scheme:
    """The data are read at the right points, and differences are divided by the spacing of other lengths."""
    box = tuple((low, low + lengths[a]) if a in lengths else (low, high) for a, (low, high) in enumerate(s.box))

    def true_place(point: Point) -> Point:
        return [np.interp(x, wrong, right) for x, wrong, right in zip(point, box, s.box)]

    return s.reading_at(true_place).with_data(domain=box)


def _from_zero(axes: Sequence[int], s: Scheme) -> Scheme:
    return s.reading_at(lambda point: [x - s.box[a][0] * (a in axes) for a, x in enumerate(point)])


def _swapped(point: Point) -> Point:
    return [point[1], point[0], *point[2:]]


def _until_1(s: Scheme) -> Scheme:
    return replace(s.with_data(T=1.0), dt=1 / s.steps, memories=l1_memories(s.problem, 1 / s.steps))


def _weighted(weight: Callable[[int], float], s: Scheme) -> Scheme:
    ratios = [weight(i) / d if d else 1 for i, d in enumerate(s.problem.weights, 1)]
    scaled = [tuple(replace(term, gain=term.gain * r) for term in memory) for memory, r in zip(s.memories, ratios)]
    return replace(s, memories=scaled)


def _has_usual_weights(problem: Problem) -> bool:
    return set(problem.weights) == {1} or all(d == i for i, d in enumerate(problem.weights, 1))


def _on(names: Sequence[str], change: Callable[[Scheme, str, Side], Side]) -> Variant:
    return lambda s: s.with_sides(lambda name, side: change(s, name, side) if name in names else side)


def _zero(_: Scheme, __: str, side: Side) -> Side:
    return replace(side, data=lambda *point: np.zeros(np.broadcast(*point).shape))


def _of_boundary(s: Scheme, name: str, _: Side) -> Side:
    return Side(data=s.problem.component(s.problem.boundary, s.problem.owner_of(name)))


def _reversed(_: Scheme, __: str, side: Side) -> Side:
    return replace(side, coefficient=-side.coefficient, data=lambda *point: -side.data(*point))


def _first_difference(s: Scheme, name: str, side: Side) -> Side:
    """A first difference falls short of du/dn by h/2 times u's second derivative, which acts like other data."""
    across = AXES.index(name[-4])
    h = _lengths(s.problem)[across] / s.cells
    exact = s.problem.component(s.exact, s.problem.owner_of(name))
    inwards = -h if name.endswith("max") else h

    def data(*point: np.ndarray) -> np.ndarray:
        u0, u1, u2 = (exact(*point[:across], point[across] + k * inwards / 2, *point[across + 1 :]) for k in range(3))
        return side.data(*point) + 2 * (u0 - 2 * u1 + u2) / h

    return replace(side, data=data)


def _low_flux_sides(problem: Problem) -> list[str]:
    return [name for name in _flux_sides(problem) if name.endswith("min")]


OF_SETTING = (
    Fault(
        "length-assumed",
        "an axis is taken to be 1 or pi long",
        lambda problem: [
            partial(_spaced_as, dict.fromkeys(axes, length))
            for length in _USUAL_LENGTHS
            for axes in _together_and_each(range(problem.dimension))
        ],
        lambda case: (
            "an axis is 1 or pi long" * any(np.isclose(_USUAL_LENGTHS, x).any() for x in _lengths(case.problem))
        ),
        lambda problem: problem.dimension > 0,
        intervals=lambda low, _: [(start, start + length) for start in (low, 0) for length in _USUAL_LENGTHS],
    ),
    Fault(
        "origin-assumed",
        "an axis is taken to start at 0",
        lambda problem: [partial(_from_zero, axes) for axes in _together_and_each(range(problem.dimension))],
        lambda case: "an axis starts at 0" * any(low == 0 for low, _ in case.problem.domain),
        lambda problem: problem.dimension > 0,
        intervals=lambda low, high: [(0, high), (0, high - low)],
    ),
    Fault(
        "final-time-assumed",
        "T is taken to be 1",
        lambda _: [_until_1],
        lambda case: "T is 1" * (case.problem.T == 1),
        lambda problem: not problem.is_steady,
    ),
    Fault(
        "weights-assumed",
        "the weights are taken to be d_i = i, or 1",
        lambda _: [partial(_weighted, float), partial(_weighted, lambda _: 1)],
        lambda case: "d_i is i or 1" * _has_usual_weights(case.problem),
        lambda problem: problem.is_diffusion,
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
        lambda case: "two axes are equally long" * (len(set(_lengths(case.problem))) < case.problem.dimension),
        lambda problem: problem.dimension > 1,
    ),
    Fault(
        "axes-swapped",
        "x and y are swapped in the data or in the output",
        lambda _: [
            lambda s: replace(s, is_transposed=True),
            lambda s: s.reading_at(_swapped),
            lambda s: s.with_data(forcing=s.elsewhere(s.problem.forcing, _swapped)),
        ],
        lambda case: (
            ("u is symmetric in x and y" + ", as shares of their axes" * (len(set(case.problem.domain[:2])) > 1))
            * case.symmetric
        ),
        lambda problem: problem.dimension > 1,
    ),
    Fault(
        "boundary-zero",
        "a side's data are taken to be 0",
        lambda problem: [_on(names, _zero) for names in _together_and_each(_sides_with_data(problem))],
        lambda case: f"the data are 0 on {', '.join(case.zero_sides)}" * bool(case.zero_sides),
        lambda problem: bool(_sides_with_data(problem)),
    ),
    Fault(
        "sides-ignored",
        "every side is treated as Dirichlet",
        lambda problem: [
            _on(_flux_sides(problem), _of_boundary),
            _on(_flux_sides(problem), lambda _, __, side: Side(data=side.data)),
        ],
        lambda case: "with --any-region, boundary is u on every side" * case.any_region,
        lambda problem: bool(_flux_sides(problem)),
    ),
    Fault(
        "normal-reversed",
        "du/dn has the wrong sign on a low side",
        lambda problem: [_on(names, _reversed) for names in _together_and_each(_low_flux_sides(problem))],
        lambda case: "du/dn is 0 on a low side" if _low_flux_sides(case.problem) else "every low side is Dirichlet",
        lambda problem: bool(_flux_sides(problem)),
    ),
    Fault(
        "flux-first-order",
        "du/dn is a one-sided first difference",
        lambda problem: [_on(names, _first_difference) for names in _together_and_each(_flux_sides(problem))],
        is_possible=lambda problem: bool(_flux_sides(problem)),
        space_order=1,
    ),
)
