"""What is known of a case's solution before any solver runs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from cfgen.model import l1_recurrence
from cfgen.model.coupling import Occurrence, uses_by_equation
from cfgen.model.form import Form, other_operators, typical_orders
from cfgen.model.memory import MemoryKernel
from cfgen.model.problem import Problem
from cfgen.model.time_mesh import STEEPEST_GRADING
from cfgen.model.time_operators import VariableOrder

_LOST_TO_A_LOGARITHM = 0.2  # of a rate: N^-p log(N) shows p - 1/log(N)
_TWIN_POWERS = 0.1  # apart, up to which two terms of an error look like one with a logarithm

_LEAST_ORDER = 0.01  # that is put for one of 0 or less

Term = tuple[MemoryKernel, int]  # a kernel, and how many d/dt of u it acts on


@dataclass(frozen=True)
class Orders:
    """What L1 can reach, with BDF2 for u_t, and what u's roughness leaves of that on even steps."""

    smooth: float
    highest: float  # that any of its terms has, which may show on coarse levels
    at_the_end: float = math.inf  # these two are for a rough start, which grading makes up for
    over_time: float = math.inf
    at_kinks: float = math.inf
    has_cusp: bool = False  # a kernel has one, so orders are reached slowly and grading pays
    varies: bool = False  # an order does, and `smooth` is for its highest value
    is_known: bool = True  # otherwise the orders above are only a guess, by which to plan runs

    @classmethod
    def of(cls, terms: Sequence[Term], rates: int, at_start: float, at_kinks: float) -> "Orders":
        """For a u like t^at_start, and like |t - a|^at_kinks later, in an equation with up to `rates` d/dt on u."""

        def rough(power: float) -> list[float]:
            found = [l1_recurrence.rough_orders(kernel, power, derivatives) for kernel, derivatives in terms]
            found.append((power + 1 - rates,) * 2 if rates else (math.inf,) * 2)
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
        """For a u that is not known. It starts like t^start, or else like t^alpha, or smoothly where there is u_t."""
        terms = [(operator.memory, operator.derivatives) for operator in form.operators if operator.memory]
        rates = 1 if any(operator.is_rate for operator in form.operators) else 0
        has_cusp = any(kernel.has_cusp for kernel, _ in terms) and (not rates or form.unknown_count > 1)
        power = (min if form.unknown_count > 1 else max)(typical_orders(form))
        return cls.of(terms, rates, (power if has_cusp else math.inf) if start is None else start, math.inf)

    @property
    def is_rough(self) -> bool:
        return self.on(1, over_time=True) < round(self.smooth, 3)

    def on(self, grading: float, over_time: bool) -> float:
        start = self.over_time if over_time else self.at_the_end
        return round(min(self.smooth, self.at_kinks, grading * start), 3)

    @property
    def restoring(self) -> float:
        """The least grading that gives the smooth order at all times, up to the cap."""
        return min(max(1, math.ceil(100 * self.smooth / self.over_time - 1e-6) / 100), STEEPEST_GRADING)

    @property
    def grading(self) -> float:
        """The embedded solver's default."""
        return self.restoring if self.has_cusp else 1

    @property
    def grading_of_a_study(self) -> float:
        """Where the least grading only just restores the order at T, it leaves a logarithm in the error."""
        is_just_enough = self.grading > 1 and self.at_the_end == self.over_time
        return (
            min(round(self.grading * (1 + _LOST_TO_A_LOGARITHM), 2), STEEPEST_GRADING)
            if is_just_enough
            else self.grading
        )

    def shown_on(self, grading: float, over_time: bool) -> float:
        """The lowest that runs can show. With a small alpha, the error is like (dt^(2 - alpha) - dt^2)/alpha."""
        order = self.on(grading, over_time)
        has_twin = order == round(self.smooth, 3) and 0 < round(2 - order, 3) < _TWIN_POWERS
        return order - _LOST_TO_A_LOGARITHM if has_twin else order

    @property
    def remark(self) -> str:
        """For the report, and for a claim that is missed."""
        if not self.is_known:
            return " Theory gives L1 no order for this equation and this u, so none is claimed."
        if not self.has_cusp:
            lowest = round(self.on(1, False), 2)
            return f" The solution is not smooth in t, which can lower the order to {lowest:g}." * (
                lowest < self.smooth
            )
        at_the_end = self.on(1, False)
        over_time = self.on(1, True)
        if not self.is_rough:
            return f" Theory gives L1 {'at least ' if self.varies else ''}the order {self.smooth:.3g} on even steps."
        even = " u is not smooth in t, so on even steps theory gives L1 the order"
        even += f" {at_the_end:g} at T, and {over_time:g} over all times."
        if self.restoring == 1:
            return even
        return f"{even} The times T (k/steps)^{self.restoring:g} give it {self.on(self.restoring, True):g}."


def _least(each: Sequence[Orders]) -> Orders:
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


def orders_by_unknown(problem: Problem, starts: Sequence[float], kinks: Sequence[float]) -> list[Orders]:
    """Each equation errs by its own operators on its own unknowns, and coupling passes those errors on."""
    equations = uses_by_equation(problem)
    count = len(problem.unknowns)
    timed = [[use for use in uses if use.operators] for uses in equations]
    own = [[j for j in range(count) if any(use.unknown == k for use in timed[j])] for k in range(count)]
    own = [found or [j for j in range(count) if not timed[j]] or [k] for k, found in enumerate(own)]
    made = [
        [_of_use(use, starts[use.unknown], kinks[use.unknown]) for j in own[k] for use in timed[j]]
        for k in range(count)
    ]
    found = [_least(each) if each else Orders(math.inf, 0) for each in made]
    for k in [*range(count)] * count:
        uses = [use for j in own[k] for use in equations[j]]
        gain = _smoothing([use for use in uses if use.unknown == k] or [Occurrence(k, ())])
        passed = [found[use.unknown] for use in uses if use.unknown != k]
        found[k] = _least(
            [found[k], *(replace(o, over_time=min(o.over_time + gain, max(o.at_the_end, o.over_time))) for o in passed)]
        )
    return [each if each.highest else _least(found) for each in found]


@dataclass(frozen=True)
class Theory:
    orders: Orders
    kinked: bool  # in time, after t = 0
    polynomial_degree: int | None
    costly_forcing: bool
    curvature: float  # max|h''| for a smooth h(t) with no space, and otherwise infinite
    starts: Sequence[float] = ()  # the power of t that each unknown starts like, and that of its worst kink
    kinks: Sequence[float] = ()
    by_unknown: Sequence[Orders] = ()  # of a system
    derivative_start: float = math.inf  # the lowest power of t in D^alpha u that is not whole
    normalizations: Mapping[float, float] = field(default_factory=dict)  # M(alpha) of each order, where it is not 1
    vanishing: float = math.inf  # u is like this power of the distance, at an end that an operator in space starts from

    def coupled(self, problem: Problem) -> "Theory":
        """With what follows from which equation has which unknown."""
        if not (self.starts and (problem.is_system or other_operators(problem.form))):
            return self
        each = orders_by_unknown(problem, self.starts, self.kinks)
        return replace(self, orders=_least(each), by_unknown=each if problem.is_system else ())

    def of(self, unknown: int) -> "Theory":
        return replace(self, orders=self.by_unknown[unknown]) if self.by_unknown else self

    def start_of(self, unknown: int) -> float:
        """The power of t that u - u(0) starts like, or 1 if it is no rougher than that."""
        return min(self.starts[unknown], 1) if self.starts else 1

    @property
    def lowest_order(self) -> float:
        """Of L1 on even steps, at T."""
        return round(self.orders.on(1, over_time=False), 2)
