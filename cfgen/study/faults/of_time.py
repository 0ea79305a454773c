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
    """Whether a solver of this problem may have several fractional terms to mix up.

    A solver of the paper's equation takes any number of terms, and another equation has its own.
    """
    return problem.is_diffusion or (len(set(problem.form.orders)) > 1 and not problem.is_system)


def _with_a_kernel_that(is_such: Callable[[Kernel], bool]) -> Callable[[Problem], bool]:
    return lambda problem: any(is_such(operator.kernel) for operator in fractional_operators(problem.form))


_is_smooth = _with_a_kernel_that(lambda kernel: not kernel.has_cusp)
_has_cusp = _with_a_kernel_that(lambda kernel: kernel.has_cusp)
_is_bounded = _with_a_kernel_that(lambda kernel: kernel.is_bounded)
_is_singular = _with_a_kernel_that(lambda kernel: not kernel.is_bounded)
_is_like_caputo = _with_a_kernel_that(lambda kernel: not (kernel.is_bounded or kernel.sees_start))


def other_kernels(problem: Problem) -> dict[Kernel, Variant]:
    """Each kernel that a solver may have in place of the problem's, with the variant that uses it."""
    own = {operator.kernel for operator in fractional_operators(problem.form)}
    return {kernel: partial(Scheme.with_kernel, kernel=kernel) for kernel in KERNELS.values() if {kernel} != own}


def _terms(change: Callable[[float, ExponentialRecurrence], ExponentialRecurrence]) -> Variant:
    """The variant that replaces each exponential of each memory by change(alpha, exponential)."""
    return lambda scheme: scheme.with_each(
        lambda operator, right: tuple(change(operator.fraction, term) for term in right)
    )


def _gain(gain: Callable[[float, ExponentialRecurrence], float]) -> Variant:
    """The variant that gives each exponential of each memory the gain gain(alpha, exponential)."""
    return _terms(lambda alpha, right: replace(right, gain=gain(alpha, right)))


def _factor(factor: Callable[[float], float]) -> Variant:
    """The variant that multiplies each fractional derivative by factor(alpha)."""
    return lambda scheme: scheme.with_factor(lambda operator: factor(operator.fraction))


def _order_swapped(scheme: Scheme) -> Scheme:
    return scheme.with_orders(lambda operator: 1 - operator.fraction)


def _rate_inverted(factor: Callable[[float], float]) -> Variant:
    """The variant with the decay of the order 1 - alpha, and with factor(alpha) on that order's gain."""
    return lambda scheme: _factor(factor)(_order_swapped(scheme))


def _truncations(problem: Problem) -> Iterator[Variant]:
    """The variants that remember only the last step, or that clear the memory at T/2."""
    if problem.form.orders:
        yield _terms(lambda _, right: replace(right, exponent=math.inf))
    yield lambda scheme: replace(scheme, memory_scaling=(scheme.steps // 2, 0.0))


def normalization_dropped(normalizations: Mapping[float, float]) -> Fault:
    """The fault that leaves out M(alpha). `normalizations` has the case's M(alpha) of each order, where it is not 1."""
    return Fault(
        "normalization-dropped",
        "the case's M(alpha) is left out",
        lambda _: [lambda scheme: scheme.with_factor(lambda operator: 1 / normalizations.get(operator.order, 1))],
        is_possible=lambda _: bool(normalizations),
    )


OF_TIME = (
    Fault(
        "order-swapped",
        "1 - alpha is used for alpha",
        lambda _: [_order_swapped],
        excuse=lambda case: "alpha is 1/2" if case.all_orders_are_half else "",
    ),
    Fault(
        "weights-reversed",
        "the d_i are paired with the wrong orders",
        lambda _: [lambda scheme: replace(scheme, memories=scheme.memories[::-1])],
        excuse=lambda case: "there is only one order" if case.has_one_order else "",
        is_possible=_may_have_terms,
    ),
    Fault(
        "rate-inverted",
        "beta = (1-alpha)/alpha",
        lambda _: [
            _rate_inverted(lambda alpha: (1 - alpha) / alpha),
            _rate_inverted(lambda alpha: alpha / (1 - alpha)),
        ],
        excuse=lambda case: "alpha is 1/2" if case.all_orders_are_half else "",
        is_possible=_is_smooth,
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
        lambda problem: [partial(Scheme.with_kernel, kernel=RIEMANN_LIOUVILLE if _is_like_caputo(problem) else CAPUTO)],
        excuse=lambda case: "u is 0 at t = 0" if case.starts_at_zero else "",
        is_possible=_is_singular,
    ),
    Fault(
        "initial-dropped",
        "it starts from u = 0",
        lambda _: [lambda scheme: scheme.with_data(initial=lambda *point: 0 * scheme.problem.initial(*point))],
        excuse=lambda case: "u is 0 at t = 0" if case.starts_at_zero else "",
        is_possible=lambda _: True,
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
        lambda _: [lambda scheme: scheme.with_data(forcing=scheme.lagged(scheme.problem.forcing))],
        is_possible=lambda _: True,
    ),
    Fault(
        "boundary-lagged",
        "the boundary values are taken from the step before",
        lambda _: [lambda scheme: scheme.with_sides(lambda _, side: replace(side, data=scheme.lagged(side.data)))],
        excuse=lambda case: "the boundary values never change" if case.has_steady_sides else "",
        is_possible=lambda problem: any(side.data for side in problem.own_sides.values()),
    ),
    Fault(
        "first-step-doubled",
        "the first increment enters the memory twice",
        lambda _: [lambda scheme: replace(scheme, memory_scaling=(1, 2.0))],
        excuse=lambda case: "u_t is 0 at t = 0" if case.starts_at_rest else "",
    ),
    Fault(
        "memory-shared",
        "one term's memory serves all terms",
        lambda _: [
            lambda scheme: scheme.with_each(lambda *_: scheme.memories[0]),
            lambda scheme: scheme.with_each(lambda *_: scheme.memories[-1]),
        ],
        excuse=lambda case: "there is only one order" if case.has_one_order else "",
        is_possible=_may_have_terms,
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
        lambda _: [lambda scheme: replace(scheme, steps=scheme.steps - 1)],
        excuse=lambda case: "u_t is 0 at T" if case.ends_at_rest else "",
        is_possible=lambda _: True,
    ),
    Fault(
        "wrong-kernel",
        "it solves with another kernel",
        lambda problem: list(other_kernels(problem).values()),
        excuse=lambda case: "u is 0 at t = 0, so that caputo and rl agree" if case.starts_at_zero else "",
        is_possible=_has_cusp,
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
        lambda _: [lambda scheme: scheme.with_data(initial_rate=lambda *point: 0 * scheme.problem.initial(*point))],
        excuse=lambda case: "u_t is 0 at t = 0" if case.starts_at_rest else "",
        is_possible=lambda problem: initial_count(problem) > 1,
    ),
)
