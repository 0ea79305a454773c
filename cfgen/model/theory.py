"""What is known of a case's solution before any solver runs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from cfgen.model import l1_recurrence
from cfgen.model.coupling import Occurrence, uses_by_equation
from cfgen.model.form import Form, typical_orders, whole_history_operators
from cfgen.model.memory import MemoryKernel
from cfgen.model.problem import Problem
from cfgen.model.time_mesh import STEEPEST_GRADING
from cfgen.model.time_operators import VariableOrder

_LOST_TO_A_LOGARITHM = 0.2  # the drop in an observed order: N^-p log(N) shows p - 1/log(N)
_TWIN_POWERS = 0.1  # two terms of an error whose powers are closer than this look like one with a logarithm
_LEAST_ORDER = 0.01  # stands in for an order of 0 or less

Term = tuple[MemoryKernel, int]  # a kernel, and how many d/dt of u it acts on


@dataclass(frozen=True)
class Orders:
    """The orders of convergence that theory gives L1, with BDF2 for u_t: on a smooth u, and on u as rough as it is."""

    smooth: float  # the order on a smooth u
    highest: float  # the highest order of any term, which may show on coarse levels
    at_the_end: float = math.inf  # the order at T that a rough start leaves on even steps. Grading multiplies it.
    over_time: float = math.inf  # the same, for the largest error over all times
    at_kinks: float = math.inf  # the order that kinks after t = 0 leave
    has_cusp: bool = False  # whether a kernel has a cusp, so that orders are reached slowly and grading pays
    varies: bool = False  # whether a derivative has a variable order. `smooth` is then for its highest value.
    is_known: bool = True  # otherwise the orders above are only a guess, by which to plan runs

    @classmethod
    def of(cls, terms: Sequence[Term], rates: int, at_start: float, at_kinks: float) -> "Orders":
        """The orders for a u like t^at_start at first and |t - a|^at_kinks later, with up to `rates` d/dt on u."""

        def rough(power: float) -> list[float]:
            found = [l1_recurrence.rough_orders(kernel, power, derivatives) for kernel, derivatives in terms]
            of_rates = power + 1 - rates if rates else math.inf
            found.append((of_rates, of_rates))
            return [max(min(each), _LEAST_ORDER) for each in zip(*found)]

        smooth = [l1_recurrence.smooth_order(kernel, derivatives) for kernel, derivatives in terms]
        if rates or not terms or any(derivatives > 2 for _, derivatives in terms):  # BDF2 has a part
            smooth.append(2.0)
        at_the_end, over_time = rough(at_start)
        has_cusp = any(kernel.has_cusp for kernel, _ in terms)
        is_known = all(kernel.is_standard for kernel, _ in terms)
        return cls(min(smooth), max(smooth), at_the_end, over_time, rough(at_kinks)[0], has_cusp, is_known=is_known)

    @classmethod
    def usual(cls, form: Form, start: float | None = None) -> "Orders":
        """The orders for a u that is not known.

        It is taken to start like t^start, or else like t^alpha, or smoothly where there is u_t.
        """
        terms = [(operator.memory, operator.derivatives) for operator in form.operators if operator.memory]
        rates = 1 if any(operator.is_rate for operator in form.operators) else 0
        has_cusp = any(kernel.has_cusp for kernel, _ in terms) and (not rates or form.unknown_count > 1)
        if start is None:
            powers = typical_orders(form)
            power = min(powers) if form.unknown_count > 1 else max(powers)
            start = power if has_cusp else math.inf
        return cls.of(terms, rates, start, math.inf)

    @property
    def is_rough(self) -> bool:
        """Whether u's roughness lowers the order over all times, on even steps."""
        return self.on(1, over_time=True) < round(self.smooth, 3)

    def on(self, grading: float, over_time: bool) -> float:
        """The order on the mesh t_k = T (k/steps)^grading, over all times or else at T."""
        start = self.over_time if over_time else self.at_the_end
        return round(min(self.smooth, self.at_kinks, grading * start), 3)

    @property
    def restoring(self) -> float:
        """The least grading that gives the smooth order at all times, up to `STEEPEST_GRADING`."""
        return min(max(1, math.ceil(100 * self.smooth / self.over_time - 1e-6) / 100), STEEPEST_GRADING)

    @property
    def grading(self) -> float:
        """The embedded solver's default grading."""
        return self.restoring if self.has_cusp else 1

    @property
    def grading_of_a_study(self) -> float:
        """A study's default grading.

        It is steeper than `grading` where that only just restores the order at T, and so leaves a logarithm in the
        error.
        """
        is_just_enough = self.grading > 1 and self.at_the_end == self.over_time
        if not is_just_enough:
            return self.grading
        return min(round(self.grading * (1 + _LOST_TO_A_LOGARITHM), 2), STEEPEST_GRADING)

    def lowest_observed_order(self, grading: float, over_time: bool) -> float:
        """The lowest order that runs with this grading can show.

        It is below theory's for a small alpha, where the error is like (dt^(2 - alpha) - dt^2)/alpha.
        """
        order = self.on(grading, over_time)
        has_twin = order == round(self.smooth, 3) and 0 < round(2 - order, 3) < _TWIN_POWERS
        return order - _LOST_TO_A_LOGARITHM if has_twin else order

    @property
    def remark(self) -> str:
        """What theory says of the order, as sentences to append to a report or to the reason for a missed claim."""
        if not self.is_known:
            return " Theory gives L1 no order for this equation and this u, so none is claimed."
        if not self.has_cusp:
            lowest = round(self.on(1, over_time=False), 2)
            if lowest < self.smooth:
                return f" The solution is not smooth in t, which can lower the order to {lowest:g}."
            return ""
        at_the_end = self.on(1, over_time=False)
        over_time = self.on(1, over_time=True)
        if not self.is_rough:
            return f" Theory gives L1 {'at least ' if self.varies else ''}the order {self.smooth:.3g} on even steps."
        even = " u is not smooth in t, so on even steps theory gives L1 the order"
        even += f" {at_the_end:g} at T, and {over_time:g} over all times."
        if self.restoring == 1:
            return even
        return f"{even} The times T (k/steps)^{self.restoring:g} give it {self.on(self.restoring, True):g}."


def _least(each: Sequence[Orders]) -> Orders:
    """The orders of a sum of errors that have these orders."""
    return Orders(
        smooth=min(own.smooth for own in each),
        highest=max(own.highest for own in each),
        at_the_end=min(own.at_the_end for own in each),
        over_time=min(own.over_time for own in each),
        at_kinks=min(own.at_kinks for own in each),
        has_cusp=any(own.has_cusp for own in each),
        varies=any(own.varies for own in each),
        is_known=all(own.is_known for own in each),
    )


def _of_use(use: Occurrence, start: float, kink: float) -> Orders:
    """The orders of one occurrence of an unknown that is like t^start at first, and like |t - a|^kink later."""
    terms = [(operator.memory, operator.derivatives + use.rates) for operator in use.operators if operator.memory]
    orders = Orders.of(terms, use.rates, start, kink)
    others = [operator for operator in use.operators if not (operator.has_constant_order or operator.is_rate)]
    if not others:
        return orders
    # The theorems are for one such operator on a smooth u. A variable order may show any rate up to 2.
    is_smooth = min(start, kink) == math.inf
    varies = any(isinstance(operator, VariableOrder) for operator in others)
    return replace(orders, highest=2.0, varies=varies, is_known=orders.is_known and is_smooth and len(terms) <= 1)


def _smoothing(uses: Sequence[Occurrence]) -> float:
    """The order that an error at the start gains, as it is integrated by an unknown with these operators."""
    return max(sum(op.order for op in use.operators if op.is_singular) for use in uses)


def _smoothed(orders: Orders, gain: float) -> Orders:
    """The orders of an error after an integration, which raises that over all times by `gain`, up to that at T."""
    ceiling = max(orders.at_the_end, orders.over_time)
    return replace(orders, over_time=min(orders.over_time + gain, ceiling))


def _equations_of(unknown: int, timed: Sequence[Sequence[Occurrence]]) -> list[int]:
    """The equations that determine an unknown, from each equation's occurrences under time operators."""
    with_its_operators = [j for j, uses in enumerate(timed) if any(use.unknown == unknown for use in uses)]
    without_operators = [j for j, uses in enumerate(timed) if not uses]
    return with_its_operators or without_operators or [unknown]


def orders_by_unknown(problem: Problem, starts: Sequence[float], kinks: Sequence[float]) -> list[Orders]:
    """Each unknown's orders, from the power of t that it starts like and the power of its worst kink.

    Each equation errs by its own operators on its own unknowns, and coupling passes those errors on.
    """
    equations = uses_by_equation(problem)
    count = len(problem.unknowns)
    timed = [[use for use in uses if use.operators] for uses in equations]
    own = [_equations_of(k, timed) for k in range(count)]
    found = []
    for k in range(count):
        terms = [_of_use(use, starts[use.unknown], kinks[use.unknown]) for j in own[k] for use in timed[j]]
        found.append(_least(terms) if terms else Orders(math.inf, 0))
    for _ in range(count):  # enough sweeps for an error to pass along any chain of unknowns
        for k in range(count):
            uses = [use for j in own[k] for use in equations[j]]
            gain = _smoothing([use for use in uses if use.unknown == k] or [Occurrence(k, ())])
            passed = [_smoothed(found[use.unknown], gain) for use in uses if use.unknown != k]
            found[k] = _least([found[k], *passed])
    return [each if each.highest else _least(found) for each in found]


@dataclass(frozen=True)
class Theory:
    """What is known of a case's exact solution, and the orders that follow for L1."""

    orders: Orders
    kinked: bool  # whether u has a kink in time after t = 0
    polynomial_degree: int | None
    costly_forcing: bool
    curvature: float  # max|h''| for a smooth h(t) with no space, and otherwise infinite
    starts: Sequence[float] = ()  # for each unknown, the power of t that it starts like
    kinks: Sequence[float] = ()  # for each unknown, the power of its worst kink
    by_unknown: Sequence[Orders] = ()  # each unknown's orders, in a system
    derivative_start: float = math.inf  # the lowest power of t in D^alpha u that is not whole
    normalizations: Mapping[float, float] = field(default_factory=dict)  # M(alpha) of each order, where it is not 1
    vanishing: float = math.inf  # u is like this power of the distance, at an end that an operator in space starts from

    def coupled(self, problem: Problem) -> "Theory":
        """A copy whose orders take into account which unknowns each equation has, and under which operators."""
        if not (self.starts and (problem.is_system or whole_history_operators(problem.form))):
            return self
        each = orders_by_unknown(problem, self.starts, self.kinks)
        return replace(self, orders=_least(each), by_unknown=each if problem.is_system else ())

    def of(self, unknown: int) -> "Theory":
        """A copy whose orders are those of one unknown."""
        return replace(self, orders=self.by_unknown[unknown]) if self.by_unknown else self

    def start_of(self, unknown: int) -> float:
        """The power of t that u - u(0) starts like, or 1 if it is no rougher than that."""
        return min(self.starts[unknown], 1) if self.starts else 1

    @property
    def lowest_order(self) -> float:
        """L1's order at T on even steps."""
        return round(self.orders.on(1, over_time=False), 2)
