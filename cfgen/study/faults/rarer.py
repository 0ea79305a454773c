"""Rarer forms of the known faults, and slips with no name. They are only diagnosed, which spares sensitivity's time."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from cfgen.model.form import fractional_operators
from cfgen.model.kernel import CAPUTO
from cfgen.model.l1_recurrence import ExponentialRecurrence
from cfgen.model.problem import Problem
from cfgen.model.time_operators import TimeOperator
from cfgen.study.faults.fault import UNNAMED, Fault, Variant
from cfgen.study.faults.scheme import Scheme
from cfgen.study.faults.wrong_weights import (
    even_on_graded,
    gruenwald_on_u,
    one_lag_further,
    one_lag_nearer,
    reversed_in_the_integral,
    without_the_oldest,
)

# What the solver has, and the factor that this puts on D^alpha. The integral form has its reciprocal in the weights.
_WRONG_GAMMAS: dict[str, Callable[[TimeOperator], float]] = {
    "gamma(alpha) for gamma(alpha + 1)": lambda op: 1 / op.order,
    "gamma(alpha + 1) for gamma(alpha)": lambda op: op.order,
    "gamma(alpha + 1) for gamma(alpha + 2)": lambda op: 1 / (op.order + 1),
    "gamma(alpha + 2) for gamma(alpha + 1)": lambda op: op.order + 1,
    "gamma(3 - alpha) for gamma(2 - alpha)": lambda op: 1 / (2 - op.fraction),
    "gamma(2 - alpha) for gamma(1 - alpha)": lambda op: 1 / (1 - op.fraction),
    "no gamma(2 - alpha) at all": lambda op: math.gamma(2 - op.fraction),
}
# The power of dt that the solver has for -alpha, and by how much that is too high.
_WRONG_POWERS: dict[str, Callable[[float], float]] = {
    "1 - alpha": lambda _: 1,
    "-1 - alpha": lambda _: -1,
    "alpha": lambda alpha: 2 * alpha,
    "alpha - 1": lambda alpha: 2 * alpha - 1,
}


def _fault(name: str, description: str, *variants: Variant) -> Fault:
    return Fault(name, description, lambda _: variants)


def _forcing_lagged(steps: float, grading: float, scheme: Scheme) -> Scheme:
    return scheme.with_data(forcing=scheme.lagged(scheme.problem.forcing, steps, grading))


def _with_power(excess: Callable[[float], float], scheme: Scheme) -> Scheme:
    """The scheme with each fractional derivative multiplied by dt^excess(alpha)."""
    return scheme.with_factor(lambda operator: scheme.dt ** excess(operator.fraction))


def _newest_without_gamma(scheme: Scheme) -> Scheme:
    """The scheme whose newest weight is dt^-alpha, and not dt^-alpha / gamma(2 - alpha)."""

    def correction(operator: TimeOperator) -> ExponentialRecurrence:
        return ExponentialRecurrence(
            math.inf, scheme.dt**-operator.fraction * (1 - 1 / math.gamma(2 - operator.fraction))
        )

    return scheme.with_each(lambda operator, right: (*right, correction(operator)))


def _of_powers(operators: Sequence[TimeOperator]) -> Iterator[Fault]:
    """Faults of schemes for a kernel that is a power of the lag."""
    for slip, factor in _WRONG_GAMMAS.items():
        yield _fault("gamma-shifted", f"it has {slip}", partial(Scheme.with_factor, factor=factor))
    yield _fault("gamma-shifted", "the newest weight alone lacks its gamma(2 - alpha)", _newest_without_gamma)
    for power, excess in _WRONG_POWERS.items():
        yield _fault(UNNAMED, f"D^alpha has dt^({power}) for dt^(-alpha)", partial(_with_power, excess))
    if all(operator.kernel == CAPUTO and not operator.has_rate for operator in operators):
        yield _fault("start-forgotten", "Gruenwald's weights act on u, and not on u - u(0)", gruenwald_on_u)
        yield _fault("history-reversed", "the integral's weights are in the wrong order", reversed_in_the_integral)


def _of_the_forcing(problem: Problem, grading: float) -> Iterator[Fault]:
    """Faults that read f at the wrong time, as when a scheme is centred within the step and takes f at an end."""
    sigmas = [1 - order / 2 for order in set(problem.form.orders) if order < 1]
    lags = {-1, -0.5, 0.5, *sigmas, *(sigma - 1 for sigma in sigmas)}
    if grading != 1:
        lags.add(1)
    for lag in sorted(lags):
        when = "early" if lag > 0 else "late"
        description = f"f is read at a time that is {abs(lag):.3g} of a step too {when}"
        yield _fault("forcing-lagged", description, partial(_forcing_lagged, lag, grading))


def _of_the_weights(gradings: Sequence[float]) -> Iterator[Fault]:
    """Faults in the weights of the history. `gradings` are those that the solver's steps may have."""
    shifts = [partial(one_lag_further, keeps_last) for keeps_last in (False, True)]
    yield _fault("weights-shifted", "the history's weights are off by one", one_lag_nearer, *shifts)
    yield _fault("memory-truncated", "the history lacks its oldest increment", without_the_oldest)
    variants = [partial(even_on_graded, r, dt) for r in gradings if r > 1 for dt in ("mean", "newest", "own")]
    if variants:
        yield _fault("weights-even", "the weights are those of even steps, but the steps are graded", *variants)


def rarer_faults(problem: Problem, grading: float | None) -> Iterator[Fault]:
    """The rarer faults that a solver of this problem can have. `grading` is the solver's, if it returns its times."""
    if problem.is_steady:
        return
    yield from _of_the_forcing(problem, grading or 1)
    operators = fractional_operators(problem.form)
    if not operators:
        return
    alpha = max(operator.fraction for operator in operators)
    usual_gradings = {2, (2 - alpha) / alpha} if operators[0].kernel.has_cusp else set()
    yield from _of_the_weights([grading] if grading else sorted(usual_gradings))
    if any(not operator.kernel.is_bounded for operator in operators):
        yield from _of_powers(operators)
