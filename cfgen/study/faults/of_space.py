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

_STEP = 1e-5  # of an axis: the step of the central difference that gives u's slope


def _has(is_such: Test) -> Callable[[Problem], bool]:
    """A test of whether a problem has an operator in space for which `is_such` holds."""
    return lambda problem: any(map(is_such, problem.form.in_space))


def _changing(is_such: Test, change: Callable[[SpaceOperator, Scheme], SpaceOperator]) -> Variant:
    """The variant that applies `change` to each operator in space for which `is_such` holds."""

    def variant(scheme: Scheme) -> Scheme:
        operators = tuple(change(each, scheme) if is_such(each) else each for each in scheme.problem.form.in_space)
        return scheme.with_data(form=replace(scheme.problem.form, in_space=operators))

    return variant


def _is_one_sided(operator: SpaceOperator) -> bool:
    return operator.is_one_sided


def _is_riesz(operator: SpaceOperator) -> bool:
    return operator.kind == "riesz"


def _needs_a_shift(operator: SpaceOperator) -> bool:
    return operator.is_one_sided and operator.order > 1 and isinstance(operator.operand, int)


def _riesz_times(factor: Callable[[float], float]) -> Variant:
    """The variant that multiplies each Riesz derivative of order a by factor(cos(pi a/2))."""
    return _changing(_is_riesz, lambda each, _: replace(each, factor=factor(math.cos(math.pi * each.order / 2))))


def _exchanged(operator: SpaceOperator, _: Scheme) -> SpaceOperator:
    return replace(operator, side=-operator.side)


def _of_the_other_kind(operator: SpaceOperator, _: Scheme) -> SpaceOperator:
    return replace(operator, kind="caputo" if operator.kind == "rl" else "rl")


def _unshifted(cells: Callable[[float], float], operator: SpaceOperator, scheme: Scheme) -> SpaceOperator:
    """The operator as Gruenwald's sum gives it without the shift.

    The sum is then centred cells(order) cells nearer to its end, which acts like u moved by as much.
    """
    index = operator.operand
    a = AXES.index(operator.axes)
    assert isinstance(index, int)
    low, high = scheme.problem.domain[a]
    d = scheme.problem.dimension
    exact = scheme.problem.component(scheme.exact, scheme.problem.form.space_variables[index][0])
    shift = operator.side * cells(operator.order) * (high - low) / scheme.cells

    def operand(*arguments: np.ndarray) -> np.ndarray:
        step = _STEP * (high - low)
        before = np.clip(arguments[a] - step, low, high)
        after = np.clip(arguments[a] + step, low, high)
        behind = exact(*arguments[:a], before, *arguments[a + 1 : d + 1])
        ahead = exact(*arguments[:a], after, *arguments[a + 1 : d + 1])
        return arguments[d + 1 + index] - shift * (ahead - behind) / (after - before)

    def gradient(*arguments: np.ndarray) -> list[float]:
        return np.eye(len(arguments) - d - 1)[index].tolist()

    return replace(operator, operand=(operand, gradient))


OF_SPACE = (
    Fault(
        "sides-exchanged",
        "the left and the right derivative are exchanged",
        lambda _: [_changing(_is_one_sided, _exchanged)],
        excuse=lambda _: "the two sides have the same coefficient",
        is_possible=_has(_is_one_sided),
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
        excuse=lambda _: "u vanishes so fast at the ends that the two agree",
        is_possible=_has(_is_one_sided),
    ),
    Fault(
        "shift-missing",
        "Gruenwald's weights are not shifted by one cell",
        lambda _: [_changing(_needs_a_shift, partial(_unshifted, cells)) for cells in (lambda a: a / 2, lambda _: 1)],
        is_possible=_has(_needs_a_shift),
        space_order=1,
    ),
)
