"""Which unknowns each equation of a system has, and under which time operators."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from cfgen.model.operators import TimeOperator
from cfgen.model.problem import Problem


@dataclass(frozen=True)
class Use:
    """Of one unknown in one equation."""

    unknown: int
    operators: tuple[TimeOperator, ...]  # that act on it, from the inside out

    @property
    def rates(self) -> int:
        return len([operator for operator in self.operators if operator.is_rate])


def uses_by_equation(problem: Problem) -> list[list[Use]]:
    """From where the Jacobian is not 0, at a point that is nothing special."""
    form = problem.form
    values = list(0.4 + np.sqrt(np.arange(2, 2 + len(form.derivatives) + len(form.operators)) + 0.3) % 0.5)
    point = [np.float64(low + 0.37 * (high - low)) for low, high in (*problem.domain, (0, problem.T))]
    each = [[Use(owner, ())] for owner, _ in form.space_variables]

    def used(slopes: Sequence[Any]) -> list[Use]:
        return [use for slope, uses in zip(slopes, each) if slope != 0 for use in uses]

    with np.errstate(all="ignore"):
        for operator in form.operators:
            operand = operator.operand
            inner = each[operand] if isinstance(operand, int) else used(operand[1](*point, *values[: len(each)]))
            each.append([Use(use.unknown, (*use.operators, operator)) for use in inner])
        rows: Any = form.jacobian(*point, *values)
    return list(map(used, rows if problem.is_system else [rows]))


@lru_cache(maxsize=32)
def initial_count(problem: Problem) -> int:
    """How many of u, u_t, u_tt and so on the operators need at t = 0."""
    if not problem.form.needs_initial_rate:
        return 1
    chains = [use.operators for uses in uses_by_equation(problem) for use in uses]
    under = ((Use(0, chain[:k]).rates, operator) for chain in chains for k, operator in enumerate(chain))
    return max((rates + max(operator.derivatives, 1) for rates, operator in under), default=1)
