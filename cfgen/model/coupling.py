"""Which unknowns each equation of a system has, and under which time operators."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from cfgen.model.form import generic_values, jacobian_rows
from cfgen.model.problem import Problem
from cfgen.model.time_operators import TimeOperator


@dataclass(frozen=True)
class Occurrence:
    """Of one unknown in one equation."""

    unknown: int
    operators: tuple[TimeOperator, ...]  # that act on it, from the inside out

    @property
    def rates(self) -> int:
        return len([operator for operator in self.operators if operator.is_rate])


def uses_by_equation(problem: Problem) -> list[list[Occurrence]]:
    """From where the Jacobian is not 0, at a point that is nothing special."""
    form = problem.form
    values = generic_values(len(form.derivatives) + len(form.operators))
    point = [np.float64(low + 0.37 * (high - low)) for low, high in (*problem.domain, (0, problem.T))]
    each = [[Occurrence(owner, ())] for owner, _ in form.space_variables]

    def used(slopes: Sequence[Any]) -> list[Occurrence]:
        return [use for slope, uses in zip(slopes, each) if slope != 0 for use in uses]

    with np.errstate(all="ignore"):
        for operator in form.operators:
            operand = operator.operand
            inner = each[operand] if isinstance(operand, int) else used(operand[1](*point, *values[: len(each)]))
            each.append([Occurrence(use.unknown, (*use.operators, operator)) for use in inner])
        rows = jacobian_rows(form, *point, *values)
    return list(map(used, rows))


@lru_cache(maxsize=32)
def initial_count(problem: Problem) -> int:
    """How many of u, u_t, u_tt and so on the operators need at t = 0."""
    if not problem.form.needs_initial_rate:
        return 1
    chains = [use.operators for uses in uses_by_equation(problem) for use in uses]
    under = ((Occurrence(0, chain[:k]).rates, operator) for chain in chains for k, operator in enumerate(chain))
    return max((rates + max(operator.derivatives, 1) for rates, operator in under), default=1)
