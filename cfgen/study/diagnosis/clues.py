"""What can be said of an error that no known fault explains."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from cfgen.errors import Unsolvable
from cfgen.model.problem import Problem
from cfgen.study.diagnosis.replay import Replay
from cfgen.study.diagnosis.same_limit import SameLimit
from cfgen.study.diagnosis.same_term import TimeLevels
from cfgen.study.diagnosis.signature import Agreement, Signature, agreement
from cfgen.study.differences import largest
from cfgen.study.faults.scheme import Scheme
from cfgen.study.measuring.in_time import FIRST_STEPS
from cfgen.study.measuring.region import where_is
from cfgen.study.signed_errors import Errors

_APPEARS = 0.02  # of the largest error
_SLACK = 0.01  # of a fit
_LEVELS, _ROUNDS = 4, 8  # of the runs that a fit extrapolates from, and of the secant method
_FIRST_TRY, _FURTHEST = 0.02, 5  # parameters
_SAME_SHAPE = 0.03


def first_appearance(run: Errors, problem: Problem) -> str:
    """When and where the error of a fine run first shows."""
    if not run.history or not (peak := largest(run.history.kept)):
        return ""
    times, rows = run.history.kept_times, run.history.kept
    first = int(np.argmax(np.abs(rows).max(axis=1) > _APPEARS * peak))
    where = f", {where_is(run.points[:, np.abs(rows[first]).argmax()], problem)}" if problem.dimension else ""
    if times[first] == 0:
        return f"The error is there at t = 0 already{where}."
    if np.count_nonzero(run.history.times <= times[first]) <= FIRST_STEPS:
        return f"The error appears in the first steps{where}."
    return f"The error first reaches {_APPEARS:.0%} of its largest size at t = {times[first]:.3g}{where}."


@dataclass(frozen=True)
class _Family:
    """Limits that depend on one parameter. With 0 for it, the limit is u."""

    limit: Callable[[float], Signature]
    text: Callable[[float], str]


def _fitted(family: _Family, theirs: Signature) -> str | None:
    from scipy.optimize import newton

    limit = cache(family.limit)
    gap = theirs.rows[-1]

    def shortfall(parameter: float) -> float:
        if abs(parameter) > _FURTHEST:
            raise Unsolvable("no such parameter")
        return 1 - float(limit(parameter).rows[-1] @ gap / (gap @ gap)) if parameter else 1

    with suppress(Unsolvable, RuntimeError):
        parameter = float(newton(shortfall, 0, x1=_FIRST_TRY, tol=1e-12, rtol=_SLACK / 10, maxiter=_ROUNDS))
        if agreement(theirs, limit(parameter), _SLACK) >= Agreement.POSSIBLE:
            return family.text(parameter)
    return None


def _factor(factor: float) -> str:
    """With three digits of its distance from 1."""
    return f"{round(factor, 2 - math.floor(math.log10(abs(factor - 1)))):.15g}"


def _moved_order(order: float, shift: float) -> float:
    """It stays between 0 and 1."""
    return 1 / (1 + (1 / order - 1) * math.exp(-shift))


def _families(replay: Replay, limit: SameLimit) -> Iterator[_Family]:
    problem = replay.problem
    u = replay.exact(limit.points, limit.times)

    def known(rows: np.ndarray) -> Signature:
        return Signature(rows, np.zeros(len(rows)))

    def solved(variant: Callable[[float, Scheme], Scheme]) -> Callable[[float], Signature]:
        return lambda parameter: limit.limit_with(partial(variant, parameter), _LEVELS)

    def shifted(share: float) -> Signature:
        return known(replay.exact(limit.points, [max(t + share * problem.T, 0) for t in limit.times]) - u)

    def with_forcing(logarithm: float, s: Scheme) -> Scheme:
        return s.with_data(forcing=lambda *point: math.exp(logarithm) * problem.forcing(*point))

    def orders(shift: float) -> str:
        moved = dict.fromkeys(f"{order // 1 + _moved_order(order % 1, shift):.4g}" for order in problem.form.orders)
        return f"the solution for the order {', '.join(moved)}"

    yield _Family(lambda excess: known(excess * u), lambda excess: f"u times the constant factor {_factor(1 + excess)}")
    yield _Family(
        shifted, lambda share: f"u shifted in time, to t {'+' if share > 0 else '-'} {abs(share) * problem.T:.3g}"
    )
    yield _Family(solved(with_forcing), lambda p: f"the solution with the factor {_factor(math.exp(p))} on f")
    if problem.form.orders:
        with_factor = solved(lambda p, s: s.with_factor(lambda _: math.exp(p)))
        yield _Family(with_factor, lambda p: f"the solution with the factor {_factor(math.exp(p))} on D^alpha")
        yield _Family(solved(lambda p, s: s.with_orders(lambda op: _moved_order(op.fraction, p))), orders)


def other_limits(replay: Replay, limit: SameLimit) -> str:
    """What simple change of u or of the equation has the solver's limit."""
    found = [text for family in _families(replay, limit) if (text := _fitted(family, limit.theirs))]
    if len(found) < 2:
        return f"Its limit fits {found[0]}." if found else ""
    advice = " Return the times to tell these apart." if len(limit.times) == 1 else ""
    return f"Its limit fits each of these: {'; '.join(found)}.{advice}"


def shift_by_steps(replay: Replay, theirs: TimeLevels) -> str:
    """Whether the leading error is that of u read a fixed part of a step early or late."""
    if len(theirs.steps) < 3 or theirs.errors[0].size == 1:
        return ""
    T, shares = replay.problem.T, []
    for coarse, fine, difference in list(zip(theirs.steps, theirs.steps[1:], theirs.differences))[-2:]:
        early, late = (replay.exact(theirs.points, [t - T / m for t in theirs.times]) for m in (coarse, fine))
        unit = early - late
        shares.append(float(np.vdot(unit, difference) / (np.vdot(unit, unit) or 1)))
        if not largest(difference - shares[-1] * unit) < _SAME_SHAPE * largest(difference):
            return ""
    if abs(shares[0] - shares[1]) > _SAME_SHAPE * abs(shares[1]):
        return ""
    way = "behind" if shares[1] > 0 else "ahead"
    return f"The error is a shift in time: the values are {abs(shares[1]):.2g} of a step {way}."
