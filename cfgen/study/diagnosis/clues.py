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
from cfgen.study.differences import max_norm
from cfgen.study.faults.scheme import Scheme
from cfgen.study.measuring.in_time import FIRST_STEPS
from cfgen.study.measuring.region import where_is
from cfgen.study.signed_errors import Errors

_APPEARS = 0.02  # of the largest error: from this size on, the error counts as visible
_SLACK = 0.01  # relative misfit that a fitted limit may have
_LEVELS = 4  # runs that a fitted limit is extrapolated from
_SECANT_ITERATIONS = 8
_FIRST_GUESS = 0.02  # of a family's parameter
_LARGEST_PARAMETER = 5
_SAME_SHAPE = 0.03  # relative misfit that a shift in time may have


def first_appearance(run: Errors, problem: Problem) -> str:
    """A sentence on when and where the error of a fine run first shows. It is empty if no history shows one."""
    if not run.history:
        return ""
    peak = max_norm(run.history.kept)
    if not peak:
        return ""
    times = run.history.kept_times
    rows = run.history.kept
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
    """The description of the family's member that has the solver's limit, by the secant method, or None."""
    from scipy.optimize import newton

    limit = cache(family.limit)
    gap = theirs.rows[-1]

    def shortfall(parameter: float) -> float:
        """The share of the solver's error at T that this member leaves unexplained."""
        if abs(parameter) > _LARGEST_PARAMETER:
            raise Unsolvable("no such parameter")
        if not parameter:
            return 1
        return 1 - float(limit(parameter).rows[-1] @ gap / (gap @ gap))

    with suppress(Unsolvable, RuntimeError):
        parameter = float(
            newton(shortfall, 0, x1=_FIRST_GUESS, tol=1e-12, rtol=_SLACK / 10, maxiter=_SECANT_ITERATIONS)
        )
        if agreement(theirs, limit(parameter), _SLACK) >= Agreement.POSSIBLE:
            return family.text(parameter)
    return None


def _factor(factor: float) -> str:
    """A factor as text, with three significant digits of its distance from 1."""
    return f"{round(factor, 2 - math.floor(math.log10(abs(factor - 1)))):.15g}"


def _moved_order(order: float, shift: float) -> float:
    """The order with `shift` added to log(order / (1 - order)), so that it stays between 0 and 1."""
    return 1 / (1 + (1 / order - 1) * math.exp(-shift))


def _families(replay: Replay, limit: SameLimit) -> Iterator[_Family]:
    """The changes to try: a factor on u, a shift in time, a factor on f, a factor on D^alpha, and another order."""
    problem = replay.problem
    u = replay.exact(limit.points, limit.times)

    def known(rows: np.ndarray) -> Signature:
        return Signature(rows, np.zeros(len(rows)))

    def solved(variant: Callable[[float, Scheme], Scheme]) -> Callable[[float], Signature]:
        return lambda parameter: limit.limit_with(partial(variant, parameter), _LEVELS)

    def shifted(share: float) -> Signature:
        return known(replay.exact(limit.points, [max(t + share * problem.T, 0) for t in limit.times]) - u)

    def with_forcing(logarithm: float, scheme: Scheme) -> Scheme:
        return scheme.with_data(forcing=lambda *point: math.exp(logarithm) * problem.forcing(*point))

    def with_factor(logarithm: float, scheme: Scheme) -> Scheme:
        return scheme.with_factor(lambda _: math.exp(logarithm))

    def with_orders(shift: float, scheme: Scheme) -> Scheme:
        return scheme.with_orders(lambda operator: _moved_order(operator.fraction, shift))

    def shift_text(share: float) -> str:
        return f"u shifted in time, to t {'+' if share > 0 else '-'} {abs(share) * problem.T:.3g}"

    def factor_text(term: str, logarithm: float) -> str:
        return f"the solution with the factor {_factor(math.exp(logarithm))} on {term}"

    def orders_text(shift: float) -> str:
        moved = dict.fromkeys(f"{order // 1 + _moved_order(order % 1, shift):.4g}" for order in problem.form.orders)
        return f"the solution for the order {', '.join(moved)}"

    yield _Family(lambda excess: known(excess * u), lambda excess: f"u times the constant factor {_factor(1 + excess)}")
    yield _Family(shifted, shift_text)
    yield _Family(solved(with_forcing), partial(factor_text, "f"))
    if problem.form.orders:
        yield _Family(solved(with_factor), partial(factor_text, "D^alpha"))
        yield _Family(solved(with_orders), orders_text)


def other_limits(replay: Replay, limit: SameLimit) -> str:
    """A sentence on which simple changes of u or of the equation give the solver's limit. It is empty if none does."""
    fits = [_fitted(family, limit.theirs) for family in _families(replay, limit)]
    found = [text for text in fits if text]
    if not found:
        return ""
    if len(found) == 1:
        return f"Its limit fits {found[0]}."
    advice = " Return the times to tell these apart." if len(limit.times) == 1 else ""
    return f"Its limit fits each of these: {'; '.join(found)}.{advice}"


def shift_by_steps(replay: Replay, theirs: TimeLevels) -> str:
    """A sentence if the leading error is that of u read a fixed part of a step early or late, and otherwise ""."""
    if len(theirs.steps) < 3 or theirs.errors[0].size == 1:
        return ""
    T = replay.problem.T
    shares = []
    for coarse, fine, difference in list(zip(theirs.steps, theirs.steps[1:], theirs.differences))[-2:]:
        early = replay.exact(theirs.points, [t - T / coarse for t in theirs.times])
        late = replay.exact(theirs.points, [t - T / fine for t in theirs.times])
        unit = early - late
        shares.append(float(np.vdot(unit, difference) / (np.vdot(unit, unit) or 1)))
        if not max_norm(difference - shares[-1] * unit) < _SAME_SHAPE * max_norm(difference):
            return ""
    if abs(shares[0] - shares[1]) > _SAME_SHAPE * abs(shares[1]):
        return ""
    way = "behind" if shares[1] > 0 else "ahead"
    return f"The error is a shift in time: the values are {abs(shares[1]):.2g} of a step {way}."
