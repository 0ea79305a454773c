"""Faults of the steps in time, and of the memory."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

from cfgen.model.coupling import initial_count
from cfgen.model.form import fractional_operators
from cfgen.model.kernel import CAPUTO, KERNELS, RIEMANN_LIOUVILLE, Kernel
from cfgen.model.l1_recurrence import ExponentialRecurrence
from cfgen.model.problem import Problem
from cfgen.study.faults.fault import Fault, Variant
from cfgen.study.faults.scheme import Scheme
from cfgen.study.faults.wrong_weights import history_reversed, one_lag_further


def _may_have_terms(problem: Problem) -> bool:
    """A solver of the paper's equation takes any number of terms, and another equation has its own."""
    return problem.is_diffusion or (len(set(problem.form.orders)) > 1 and not problem.is_system)


def _with_a_kernel_that(is_such: Callable[[Kernel], bool]) -> Callable[[Problem], bool]:
    return lambda problem: any(is_such(operator.kernel) for operator in fractional_operators(problem.form))


_is_smooth = _with_a_kernel_that(lambda kernel: not kernel.has_cusp)
_has_cusp = _with_a_kernel_that(lambda kernel: kernel.has_cusp)
_is_bounded = _with_a_kernel_that(lambda kernel: kernel.is_bounded)
_is_singular = _with_a_kernel_that(lambda kernel: not kernel.is_bounded)
_is_blind_to_the_start = _with_a_kernel_that(lambda kernel: not (kernel.is_bounded or kernel.sees_start))


def other_kernels(problem: Problem) -> dict[Kernel, Variant]:
    own = {operator.kernel for operator in fractional_operators(problem.form)}
    return {kernel: partial(Scheme.with_kernel, kernel=kernel) for kernel in KERNELS.values() if {kernel} != own}


def _terms(change: Callable[[float, ExponentialRecurrence], ExponentialRecurrence]) -> Variant:
    return lambda s: s.with_each(lambda operator, right: tuple(change(operator.fraction, term) for term in right))


def _gain(gain: Callable[[float, ExponentialRecurrence], float]) -> Variant:
    return _terms(lambda alpha, right: replace(right, gain=gain(alpha, right)))


def _factor(factor: Callable[[float], float]) -> Variant:
    return lambda s: s.with_factor(lambda operator: factor(operator.fraction))


def _order_swapped(s: Scheme) -> Scheme:
    return s.with_orders(lambda operator: 1 - operator.fraction)


def _rate_inverted(factor: Callable[[float], float]) -> Variant:
    """The decay of 1 - alpha, with a gain that keeps some of alpha."""
    return lambda s: _factor(factor)(_order_swapped(s))


def _truncations(problem: Problem) -> Iterator[Variant]:
    if problem.form.orders:
        yield _terms(lambda _, right: replace(right, exponent=math.inf))
    yield lambda s: replace(s, upset=(s.steps // 2, 0.0))


def normalization_dropped(normalizations: Mapping[float, float]) -> Fault:
    """`normalizations` has the case's M(alpha) of each order, where it is not 1."""
    return Fault(
        "normalization-dropped",
        "the case's M(alpha) is left out",
        lambda _: [lambda s: s.with_factor(lambda operator: 1 / normalizations.get(operator.order, 1))],
        is_possible=lambda _: bool(normalizations),
    )


OF_TIME = (
    Fault(
        "order-swapped",
        "1 - alpha is used for alpha",
        lambda _: [_order_swapped],
        lambda case: "alpha is 1/2" * case.halves,
    ),
    Fault(
        "weights-reversed",
        "the d_i are paired with the wrong orders",
        lambda _: [lambda s: replace(s, memories=s.memories[::-1])],
        lambda case: "there is only one order" * case.one_order,
        _may_have_terms,
    ),
    Fault(
        "rate-inverted",
        "beta = (1-alpha)/alpha",
        lambda _: [
            _rate_inverted(lambda alpha: (1 - alpha) / alpha),
            _rate_inverted(lambda alpha: alpha / (1 - alpha)),
        ],
        lambda case: "alpha is 1/2" * case.halves,
        _is_smooth,
    ),
    Fault(
        "prefactor-dropped",
        "the gain lacks 1/(1-alpha)",
        lambda _: [_factor(lambda alpha: 1 - alpha)],
        is_possible=_is_bounded,
    ),
    Fault(
        "start-forgotten",
        "weights act on u where Caputo's derivative needs u - u(0), or the reverse for Riemann-Liouville's",
        lambda problem: [
            partial(Scheme.with_kernel, kernel=RIEMANN_LIOUVILLE if _is_blind_to_the_start(problem) else CAPUTO)
        ],
        lambda case: "u is 0 at t = 0" if case.starts_at_zero else "",
        _is_singular,
    ),
    Fault(
        "initial-dropped",
        "it starts from u = 0",
        lambda _: [lambda s: s.with_data(initial=lambda *point: 0 * s.problem.initial(*point))],
        lambda case: "u is 0 at t = 0" * case.starts_at_zero,
        lambda _: True,
    ),
    Fault(
        "rectangle-rule",
        "the kernel is taken at one end of a step",
        lambda _: [_gain(lambda alpha, _: 1 / (1 - alpha)), _gain(lambda alpha, right: (1 - right.loss) / (1 - alpha))],
        is_possible=_is_smooth,
    ),
    Fault(
        "forcing-lagged",
        "f is taken from the step before",
        lambda _: [lambda s: s.with_data(forcing=s.lagged(s.problem.forcing))],
        is_possible=lambda _: True,
    ),
    Fault(
        "boundary-lagged",
        "the boundary values are taken from the step before",
        lambda _: [lambda s: s.with_sides(lambda _, side: replace(side, data=s.lagged(side.data)))],
        lambda case: "the boundary values never change" * case.steady_sides,
        lambda problem: any(side.data for side in problem.own_sides.values()),
    ),
    Fault(
        "first-step-doubled",
        "the first increment enters the memory twice",
        lambda _: [lambda s: replace(s, upset=(1, 2.0))],
        lambda case: "u_t is 0 at t = 0" * case.starts_at_rest,
    ),
    Fault(
        "memory-shared",
        "one term's memory serves all terms",
        lambda _: [lambda s: s.with_each(lambda *_: s.memories[0]), lambda s: s.with_each(lambda *_: s.memories[-1])],
        lambda case: "there is only one order" * case.one_order,
        _may_have_terms,
    ),
    Fault(
        "memory-truncated",
        "the history is cut short: to the last step, or at T/2",
        lambda problem: list(_truncations(problem)),
        is_possible=lambda problem: any(operator.memory for operator in problem.form.operators),
    ),
    Fault(
        "normalization-wrong",
        "there is an extra M(alpha): 2/(2-alpha), or 1 - alpha + alpha/gamma(alpha)",
        lambda _: [
            _factor(lambda alpha: 2 / (2 - alpha)),
            _factor(lambda alpha: 1 - alpha + alpha / math.gamma(alpha)),
        ],
        is_possible=_is_bounded,
    ),
    Fault(
        "last-step-missing",
        "it stops one step before T",
        lambda _: [lambda s: replace(s, steps=s.steps - 1)],
        lambda case: "u_t is 0 at T" * case.ends_at_rest,
        lambda _: True,
    ),
    Fault(
        "wrong-kernel",
        "it solves with another kernel",
        lambda problem: list(other_kernels(problem).values()),
        lambda case: "u is 0 at t = 0, so that caputo and rl agree" * case.starts_at_zero,
        _has_cusp,
    ),
    Fault(
        "gamma-shifted",
        "L1 has gamma(1 - alpha) for gamma(2 - alpha)",
        lambda _: [_factor(lambda alpha: 1 - alpha)],
        is_possible=_is_singular,
    ),
    Fault(
        "history-reversed",
        "the weights and the increments are paired in the wrong order",
        lambda _: [partial(history_reversed, keeps_last) for keeps_last in (False, True)],
        is_possible=_has_cusp,
    ),
    Fault(
        "weights-shifted",
        "the history's weights are off by one",
        lambda _: [partial(one_lag_further, keeps_last) for keeps_last in (False, True)],
        is_possible=_has_cusp,
    ),
    Fault(
        "rate-dropped",
        "u_t is taken to be 0 at t = 0",
        lambda _: [lambda s: s.with_data(initial_rate=lambda *point: 0 * s.problem.initial(*point))],
        lambda case: "u_t is 0 at t = 0" if case.starts_at_rest else "",
        lambda problem: initial_count(problem) > 1,
    ),
)
