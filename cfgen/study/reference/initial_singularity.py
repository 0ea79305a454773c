"""Estimates the power p in u - u(0) ~ t^p for a solution that is not known, and the orders that follow from it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cfgen.model.form import can_jump, typical_orders
from cfgen.model.problem import Problem
from cfgen.model.theory import Orders, Theory
from cfgen.solver import fcm

_DECADES = (2, 4, 6, 8, 12, 16, 24, 32)  # u is sampled at t = T / 10^k for each of these k
_ABOVE_THE_GRID = 1e-7  # of the largest change: a smaller one may be the grid's own error
_NEAR = 0.03  # a power this near to an order of the equation, or to a whole number, is taken to be that
_DEGREES = (2, 24, 14, 10)  # by dimension


def _changes(problem: Problem, decades: int) -> np.ndarray:
    """max|u - u(0)| of each unknown, after one step to t = T / 10^decades.

    L1 gets the factor of a power of t wrong there, and the power right.
    """
    run = fcm.solve(problem.changed(T=problem.T / 10**decades), 1, _DEGREES[problem.dimension])
    return np.abs(run.values - problem.initial(*run.grid.points)).reshape(len(problem.unknowns), -1).max(axis=1)


def _power(changes: Sequence[float], problem: Problem) -> float:
    """p in u - u(0) ~ t^p. It is 0 for a jump, and infinite for a smooth start."""
    clear = [(k, change) for k, change in zip(_DECADES, changes) if change > _ABOVE_THE_GRID * max(changes)]
    slopes = [math.log10(a / b) / (late - early) for (early, a), (late, b) in pairwise(clear)]
    power = slopes[-1] if slopes else math.inf
    if power < _NEAR:  # with an unbounded kernel, only a side's data can make u jump
        return 0 if can_jump(problem.form) else min(typical_orders(problem.form))
    if power > 2 or abs(power - round(power)) < _NEAR:
        return math.inf
    for order in typical_orders(problem.form):
        if abs(order - power) < _NEAR:
            return order
    return round(power, 2)


def usual_theory(problem: Problem) -> Theory:
    """The orders that theory usually gives for this form of equation, with nothing known of u."""
    return Theory(
        Orders.usual(problem.form), kinked=False, polynomial_degree=None, costly_forcing=False, curvature=math.inf
    )


def theory_for(problem: Problem) -> Theory:
    """The orders that theory gives for this problem, with the power of t at which each unknown starts measured."""
    usual = usual_theory(problem)
    if not usual.orders.has_cusp or (problem.form.has_rate and not problem.is_system):
        return usual
    changes = np.transpose([_changes(problem, k) for k in _DECADES])  # a row for each unknown
    starts = [_power(own, problem) for own in changes]
    found = replace(
        usual,
        orders=Orders.usual(problem.form, min(starts)),
        starts=starts,
        kinks=[math.inf] * len(starts),
        derivative_start=min(starts),  # D^alpha u is a smooth function of u
    )
    return found.coupled(problem)
