"""Which unknowns each equation of a system has, and under which time operators."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from cfgen.model.form import GENERIC_FRACTION, generic_values, jacobian_rows
from cfgen.model.problem import Problem
from cfgen.model.time_operators import TimeOperator


@dataclass(frozen=True)
class Occurrence:
    """One occurrence of an unknown in an equation, with the time operators that act on it there."""

    unknown: int
    operators: tuple[TimeOperator, ...]  # from the innermost to the outermost

    @property
    def rates(self) -> int:
        """How many of the operators are d/dt."""
        return len([operator for operator in self.operators if operator.is_rate])


def uses_by_equation(problem: Problem) -> list[list[Occurrence]]:
    """For each equation, the occurrences of unknowns in it: where its Jacobian is not 0 at a generic point."""
    form = problem.form
    values = generic_values(len(form.derivatives) + len(form.operators))
    point = [np.float64(low + GENERIC_FRACTION * (high - low)) for low, high in (*problem.domain, (0, problem.T))]
    by_variable = [[Occurrence(owner, ())] for owner, _ in form.space_variables]

    def used(slopes: Sequence[Any]) -> list[Occurrence]:
        return [use for slope, uses in zip(slopes, by_variable) if slope != 0 for use in uses]

    with np.errstate(all="ignore"):
        for operator in form.operators:
            if isinstance(operator.operand, int):
                inner = by_variable[operator.operand]
            else:
                _, partials = operator.operand
                inner = used(partials(*point, *values[: len(by_variable)]))
            by_variable.append([Occurrence(use.unknown, (*use.operators, operator)) for use in inner])
        rows = jacobian_rows(form, *point, *values)
    return list(map(used, rows))


@lru_cache(maxsize=32)
def initial_count(problem: Problem) -> int:
    """How many of u, u_t, u_tt and so on the operators need at t = 0."""
    if not problem.form.needs_initial_rate:
        return 1
    chains = [use.operators for uses in uses_by_equation(problem) for use in uses]
    needed = 1
    for chain in chains:
        inner_rates = 0
        for operator in chain:
            needed = max(needed, inner_rates + max(operator.derivatives, 1))
            if operator.is_rate:
                inner_rates += 1
    return needed
