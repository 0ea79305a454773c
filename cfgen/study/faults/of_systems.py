"""Faults that only a solver of a system can have."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from cfgen.model.form import jacobian_rows, residuals_of
from cfgen.model.l1_recurrence import ExponentialRecurrence
from cfgen.model.problem import Problem
from cfgen.model.time_operators import TimeOperator
from cfgen.study.faults.fault import Fault, Variant
from cfgen.study.faults.scheme import Scheme


def _one_order(which: int, scheme: Scheme) -> Scheme:
    """The scheme with the fractional part of order number `which` in every kernel."""
    order = scheme.problem.form.orders[which] % 1
    return scheme.with_orders(lambda _: order)


def _lagged(is_old: Callable[[int, int], bool], scheme: Scheme) -> Scheme:
    """The scheme in which equation k takes unknown j from the step before, if `is_old(k, j)`.

    That value is u_j minus dt times its rate.
    """
    form = scheme.problem.form
    count = len(scheme.problem.unknowns)
    first = scheme.problem.dimension + 1

    def seen_by(k: int, arguments: Sequence[Any]) -> list[Any]:
        seen = list(arguments[:-count])
        rates = arguments[-count:]
        for j in filter(partial(is_old, k), range(count)):
            seen[first + j] = seen[first + j] - scheme.dt * rates[j]
        return seen

    def residual(*arguments: Any) -> Any:
        return tuple(residuals_of(form, *seen_by(k, arguments))[k] for k in range(count))

    def jacobian_row(k: int, arguments: Sequence[Any]) -> list[Any]:
        row = jacobian_rows(form, *seen_by(k, arguments))[k]
        lags = [scheme.dt if is_old(k, j) else 0.0 for j in range(count)]
        return [*row, *(-lags[j] * row[j] for j in range(count))]

    def jacobian(*arguments: Any) -> Any:
        return [jacobian_row(k, arguments) for k in range(count)]

    # Each rate is a derivative whose memory is the last step alone, since d/dt would be of second order.
    operators = (*form.operators, *(TimeOperator(0.5, j) for j in range(count)))
    lagged = scheme.with_data(form=replace(form, operators=operators, residual=residual, jacobian=jacobian))
    last_step = (ExponentialRecurrence(math.inf, 1 / scheme.dt),)
    return replace(lagged, memories=[*scheme.memories, *[last_step] * count])


def _swaps(problem: Problem) -> list[list[int]]:
    """The permutations that swap one unknown with the next."""
    count = len(problem.unknowns)
    return [[*range(k), k + 1, k, *range(k + 2, count)] for k in range(count - 1)]


def _unknowns_swapped(permutation: list[int]) -> Variant:
    return lambda scheme: replace(scheme, permutation=permutation)


def _forcings_swapped(permutation: list[int]) -> Variant:
    return lambda scheme: scheme.with_data(forcing=lambda *point: scheme.problem.forcing(*point)[permutation])


OF_SYSTEMS = (
    Fault(
        "order-shared",
        "one equation's order is used for all",
        lambda _: [partial(_one_order, 0), partial(_one_order, -1)],
        excuse=lambda case: "there is only one order" if case.has_one_order else "",
        is_possible=lambda problem: problem.is_system and len(problem.form.orders) > 1,
    ),
    Fault(
        "coupling-lagged",
        "the other unknowns are taken from the step before",
        lambda _: [partial(_lagged, lambda k, j: j != k), partial(_lagged, lambda k, j: j > k)],
        is_possible=lambda problem: problem.is_system and not problem.is_steady,
    ),
    Fault(
        "unknowns-swapped",
        "two unknowns are given out in the wrong order",
        lambda problem: list(map(_unknowns_swapped, _swaps(problem))),
        is_possible=lambda problem: problem.is_system,
    ),
    Fault(
        "forcings-swapped",
        "two equations get each other's forcing",
        lambda problem: list(map(_forcings_swapped, _swaps(problem))),
        is_possible=lambda problem: problem.is_system,
    ),
)
