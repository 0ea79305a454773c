"""Faults of the operators that are fractional in space."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from cfgen.model.box import AXES
from cfgen.model.problem import Problem
from cfgen.model.space_operators import SpaceOperator
from cfgen.study.faults.fault import Fault, Variant
from cfgen.study.faults.scheme import Scheme

Test = Callable[[SpaceOperator], bool]

_STEP = 1e-5  # of an axis, for a slope of u


def _has(is_such: Test) -> Callable[[Problem], bool]:
    return lambda problem: any(map(is_such, problem.form.in_space))


def _changing(is_such: Test, change: Callable[[SpaceOperator, Scheme], SpaceOperator]) -> Variant:
    def variant(s: Scheme) -> Scheme:
        operators = tuple(change(each, s) if is_such(each) else each for each in s.problem.form.in_space)
        return s.with_data(form=replace(s.problem.form, in_space=operators))

    return variant


def _is_one_sided(operator: SpaceOperator) -> bool:
    return operator.is_one_sided


def _is_riesz(operator: SpaceOperator) -> bool:
    return operator.kind == "riesz"


def _needs_a_shift(operator: SpaceOperator) -> bool:
    return operator.is_one_sided and operator.order > 1 and isinstance(operator.operand, int)


def _riesz_times(factor: Callable[[float], float]) -> Variant:
    """`factor` is a function of cos(pi a/2)."""
    return _changing(_is_riesz, lambda each, _: replace(each, factor=factor(math.cos(math.pi * each.order / 2))))


def _exchanged(operator: SpaceOperator, _: Scheme) -> SpaceOperator:
    return replace(operator, side=-operator.side)


def _of_the_other_kind(operator: SpaceOperator, _: Scheme) -> SpaceOperator:
    return replace(operator, kind="caputo" if operator.kind == "rl" else "rl")


def _unshifted(cells: Callable[[float], float], operator: SpaceOperator, s: Scheme) -> SpaceOperator:
    """Gruenwald's sum is then centred so many cells nearer to its end, which acts like u moved by as much."""
    index = operator.operand
    a = AXES.index(operator.axes)
    assert isinstance(index, int)
    (low, high), d = s.problem.domain[a], s.problem.dimension
    exact = s.problem.component(s.exact, s.problem.form.space_variables[index][0])
    shift = operator.side * cells(operator.order) * (high - low) / s.cells

    def operand(*arguments: np.ndarray) -> np.ndarray:
        before, after = (np.clip(arguments[a] + way * _STEP * (high - low), low, high) for way in (-1, 1))
        behind, ahead = (exact(*arguments[:a], x, *arguments[a + 1 : d + 1]) for x in (before, after))
        return arguments[d + 1 + index] - shift * (ahead - behind) / (after - before)

    return replace(operator, operand=(operand, lambda *arguments: np.eye(len(arguments) - d - 1)[index].tolist()))


OF_SPACE = (
    Fault(
        "sides-exchanged",
        "the left and the right derivative are exchanged",
        lambda _: [_changing(_is_one_sided, _exchanged)],
        lambda _: "the two sides have the same coefficient",
        _has(_is_one_sided),
    ),
    Fault(
        "cosine-dropped",
        "Riesz's derivative lacks its cos(pi a/2)",
        lambda _: [_riesz_times(abs), _riesz_times(lambda cosine: 2 * abs(cosine))],
        is_possible=_has(_is_riesz),
    ),
    Fault(
        "cosine-sign",
        "Riesz's derivative has the wrong sign",
        lambda _: [_riesz_times(lambda _: -1)],
        is_possible=_has(_is_riesz),
    ),
    Fault(
        "caputo-for-rl",
        "a derivative in space is Caputo's where it should be Riemann-Liouville's, or the reverse",
        lambda _: [_changing(_is_one_sided, _of_the_other_kind)],
        lambda _: "u vanishes so fast at the ends that the two agree",
        _has(_is_one_sided),
    ),
    Fault(
        "shift-missing",
        "Gruenwald's weights are not shifted by one cell",
        lambda _: [_changing(_needs_a_shift, partial(_unshifted, cells)) for cells in (lambda a: a / 2, lambda _: 1)],
        is_possible=_has(_needs_a_shift),
        space_order=1,
    ),
)
