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


def _one_order(which: int, s: Scheme) -> Scheme:
    order = s.problem.form.orders[which] % 1
    return s.with_orders(lambda _: order)


def _lagged(is_old: Callable[[int, int], bool], s: Scheme) -> Scheme:
    """Equation k takes unknown j from the step before, which is u_j - dt times its rate, if `is_old(k, j)`."""
    form = s.problem.form
    count = len(s.problem.unknowns)
    first = s.problem.dimension + 1

    def seen_by(k: int, arguments: Sequence[Any]) -> list[Any]:
        seen = list(arguments[:-count])
        rates = arguments[-count:]
        for j in filter(partial(is_old, k), range(count)):
            seen[first + j] = seen[first + j] - s.dt * rates[j]
        return seen

    def residual(*arguments: Any) -> Any:
        return tuple(residuals_of(form, *seen_by(k, arguments))[k] for k in range(count))

    def jacobian(*arguments: Any) -> Any:
        rows = [jacobian_rows(form, *seen_by(k, arguments))[k] for k in range(count)]
        return [[*row, *(-s.dt * row[j] * is_old(k, j) for j in range(count))] for k, row in enumerate(rows)]

    # A derivative whose memory is the last step alone, since d/dt would be of second order.
    operators = (*form.operators, *(TimeOperator(0.5, j) for j in range(count)))
    lagged = s.with_data(form=replace(form, operators=operators, residual=residual, jacobian=jacobian))
    return replace(lagged, memories=[*s.memories, *[(ExponentialRecurrence(math.inf, 1 / s.dt),)] * count])


def _swaps(problem: Problem) -> list[list[int]]:
    """Of each unknown with the next."""
    count = len(problem.unknowns)
    return [[*range(k), k + 1, k, *range(k + 2, count)] for k in range(count - 1)]


def _unknowns_swapped(permutation: list[int]) -> Variant:
    return lambda s: replace(s, permutation=permutation)


def _forcings_swapped(permutation: list[int]) -> Variant:
    return lambda s: s.with_data(forcing=lambda *point: s.problem.forcing(*point)[permutation])


OF_SYSTEMS = (
    Fault(
        "order-shared",
        "one equation's order is used for all",
        lambda _: [partial(_one_order, 0), partial(_one_order, -1)],
        lambda case: "there is only one order" * case.one_order,
        lambda problem: problem.is_system and len(problem.form.orders) > 1,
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
