"""Derivatives whose order is not one number: it varies with x and t, or it is distributed over an interval."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import pairwise

import mpmath
import numpy as np
import sympy
from mpmath import mpf
from sympy import Add, Expr, Lambda, S, Symbol

from cfgen.errors import InputError
from cfgen.model.gauss import gauss_jacobi
from cfgen.model.kernel import Kernel
from cfgen.model.multi_term import HIGHEST_ORDER
from cfgen.symbolic.derivatives.caputo.textbook import of_power
from cfgen.symbolic.derivatives.convolved import Convolution, fractional_integral_by_quadrature
from cfgen.symbolic.derivatives.fractional import Fractional, NoRule, is_closed
from cfgen.symbolic.derivatives.kernels import DERIVATIVES
from cfgen.symbolic.derivatives.operator import (
    Definitions,
    NamedFormula,
    Operator,
    Point,
    distribute,
    written_out,
)
from cfgen.symbolic.derivatives.probes import value_at_start
from cfgen.symbolic.derivatives.shapes import expand
from cfgen.symbolic.expressions.calculus import differentiate
from cfgen.symbolic.expressions.nodes import Where, alpha, t
from cfgen.symbolic.expressions.precise import in_mpmath
from cfgen.symbolic.expressions.precise_integrals import QuadratureCuts, integrate
from cfgen.symbolic.expressions.regularity import Region, check_values, switches, zeros_along
from cfgen.symbolic.expressions.sampling import sample
from cfgen.symbolic.expressions.typeset import text

a = Symbol("a", positive=True)  # the variable of integration in a distributed order

FAMILIES = list(DERIVATIVES.values())
_NEAREST = 1e-14  # the least distance of a distributed order from an end of its interval, which may be whole
_RULE_ERROR = 1e-12  # the relative tolerance of the quadrature over the orders
_SAMPLES_PER_AXIS = (0, 4001, 401, 61, 21)  # of a variable order, by the number of its variables


class _OfAFamily(Operator):
    """A derivative that may have any kernel. Its second argument is the index of that kernel's class in `FAMILIES`."""

    @property
    def family(self) -> type[Fractional]:
        return FAMILIES[int(self.args[1])]

    @property
    def acts_on_constants(self) -> bool:
        return self.family.kernel.sees_start

    def _in_alpha(self, count: int) -> Expr:
        """The derivative of order alpha + count - 1, written out with alpha as a symbol."""
        slopes = [differentiate(self.operand, *[t] * k) for k in range(count)]
        form = written_out(distribute(self.family(slopes[-1], alpha))).xreplace(self.family.abbreviations(alpha))
        starts = (value_at_start(h) * of_power(S.Zero, k + 1 - count - alpha) for k, h in enumerate(slopes[:-1]))
        return form + Add(*starts) if self.acts_on_constants else form


class Varying(_OfAFamily):
    """Varying(h, family, order, highest, t): a derivative of variable order, which is taken at the outer x and t.

    `highest` is the order's largest value on the domain. It is 0 until the domain is known.
    """

    label = "D"
    formula = "A variable order is taken at the outer x and t, and not at s."

    @classmethod
    def of(cls, h: Expr, order: Expr, family: type[Fractional]) -> "Varying":
        return cls(h, FAMILIES.index(family), order, S.Zero, t)

    @staticmethod
    def formula_of(order: Expr) -> NamedFormula:
        """The order as a function in generated code."""
        return NamedFormula("order", f"The order {text(order)}.", order)

    @property
    def order(self) -> Expr:
        return self.args[2]

    @property
    def highest(self) -> Expr:
        return self.args[3]

    @property
    def derivatives(self) -> int:
        return max(1, math.ceil(self.highest))

    @property
    def parameters(self) -> tuple[Expr, ...]:
        return (self.order,)

    def within(self, region: Region) -> Expr:
        own = {symbol: ends for symbol, ends in region.items() if self.order.has(symbol)}
        check_values(self.order, own, f"the order {text(self.order)}")
        lines = (np.linspace(*ends, _SAMPLES_PER_AXIS[len(own)]) for ends in own.values())
        values = sample(self.order, dict(zip(own, np.ix_(*lines))))
        low = values.min()
        high = values.max()
        if not (low > 0 and high < min(math.floor(low) + 1, HIGHEST_ORDER) and low % 1 != 0):
            raise InputError(
                f"the order {text(self.order)} runs from {low:.4g} to {high:.4g} on the domain, and a variable "
                f"order must stay strictly between two whole numbers, from 0 to {HIGHEST_ORDER}."
            )
        highest = sympy.Rational(math.floor(high * 10**4), 10**4) + S(1) / 10**6
        return self.func(*self.args[:3], highest, t)

    def normalized(self, factor: Callable[[Expr], Expr]) -> Expr:
        return factor(self.order) * self

    def written_out(self) -> Expr:
        return self._in_alpha(self.derivatives).xreplace({alpha: self.order + 1 - self.derivatives})

    def in_doubles(self) -> Expr:
        """Quadrature, except for powers of t under a singular kernel, which have a closed form.

        The helpers of the other closed forms take only one order at a time.
        """
        fraction = self.order + 1 - self.derivatives
        family = self.family
        slopes = [differentiate(self.operand, *[t] * k) for k in range(self.derivatives)]
        starts = []
        if self.acts_on_constants:
            starts = [value_at_start(h) * of_power(S.Zero, k - self.order) for k, h in enumerate(slopes)]
        if family.kernel.is_bounded:
            kernel = family.at_lag(t, alpha).xreplace(family.abbreviations(alpha))
            slope = differentiate(slopes[-1], t)
            return Where(t, Convolution.of(slope, slopes[-1], kernel, fraction, t, S.Zero, S.Zero), 0)
        closed = S.Zero
        rest = S.Zero
        for term in Add.make_args(slopes[-1]):
            factor, power = term.as_coeff_exponent(t)
            if factor.has(t) or power.has(t):
                rest += term
            elif power != 0:
                closed += factor * of_power(power, -fraction)
        return Add(*starts) + closed + fractional_integral_by_quadrature(differentiate(rest, t), rest, 1 - fraction)

    def by_definition(self, definitions: Definitions, point: Point) -> mpf:
        return self.family.at_order(self.operand, definitions.at(self.order, point), definitions, point)

    def description(self) -> tuple[Expr, tuple[object, ...]]:
        varies_in_space = bool(self.order.free_symbols - {t})
        return self.operand, (
            "variable",
            self.formula_of(self.order),
            float(self.highest),
            self.family.kernel.name,
            varies_in_space,
        )


def _candidate_rules() -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Quadrature rules on (0, 1) as (nodes, weights), from the shortest up.

    Gauss rules come first. The tanh-sinh rules are for an integrand that is not smooth at an end.
    """
    yield from map(gauss_jacobi, (20, 32))
    for step in (1 / 8, 1 / 16, 1 / 32, 1 / 64):
        u = np.arange(-3, 3 + step / 2, step)
        nodes = 1 / (1 + np.exp(-np.pi * np.sinh(u)))
        yield nodes, step * np.pi * np.cosh(u) * nodes / (1 + np.exp(np.pi * np.sinh(u)))


@lru_cache(maxsize=64)
def _rule(weight: Expr, low: float, high: float, kernel: Kernel) -> list[tuple[float, float]]:
    """The (order, weight) pairs of a quadrature over the orders from low to high, with w(a) in the weights.

    The rule is the first that agrees with the next on the derivative of t, at early and at late times.
    """
    lags = np.array([1e-9, 1e-4, 1e-2, 1, 1e2])
    previous_terms: list[tuple[float, float]] = []
    previous_integrals = None
    for nodes, weights in _candidate_rules():
        orders = np.clip(low + (high - low) * nodes, low + _NEAREST, high - _NEAREST)
        shares = (high - low) * weights * sample(weight, {a: orders})
        masses = np.array([kernel.of_order(order % 1).integral(lags, lags) for order in orders])
        integrals = shares @ masses
        sizes = np.abs(shares) @ masses
        if kernel.is_bounded:  # its layer at the order 1 is as thin as the lag, and early values are small anyway
            sizes = np.maximum(sizes, sizes[lags == 1])
        if previous_integrals is not None and np.all(np.abs(previous_integrals - integrals) <= _RULE_ERROR * sizes):
            return [(float(f"{x:.15g}"), float(f"{w:.15g}")) for x, w in previous_terms if w]
        previous_terms = list(zip(orders, shares))
        previous_integrals = integrals
    raise InputError(
        f"the weight {text(weight)} varies too fast between a = {low:g} and {high:g}: narrow that interval."
    )


def _of_powers_in_a(integrand: Expr, low: Expr, high: Expr) -> Expr:
    """The integral over a of a polynomial in a times t^-a. Raises NoRule for any other integrand.

    At t = 1 the usual formula is 0/0, so that time has a branch of its own.
    """
    total = S.Zero
    logarithm = sympy.log(t)
    for term in Add.make_args(sympy.expand_mul(integrand)):
        factor, power = sympy.powsimp(term).as_coeff_exponent(t)
        if factor.has(t) or (power + a).has(a):
            raise NoRule
        for shape, k in expand(sympy.gammasimp(factor).xreplace({a: t})).items():
            if not shape.is_pure_power or not shape.has_whole_power:
                raise NoRule
            n = int(shape.power)
            primitive = -(t**power) * Add(
                *(math.perm(n, j) * a ** (n - j) / logarithm ** (j + 1) for j in range(n + 1))
            )
            at_one = (high ** (n + 1) - low ** (n + 1)) / (n + 1)
            total += k * sympy.Piecewise(
                (at_one, sympy.Eq(t, 1)), (primitive.subs(a, high) - primitive.subs(a, low), True)
            )
    return total


class Distributed(_OfAFamily):
    """Distributed(h, family, Lambda(a, w), low, high, t): the integral of w(a) D^a h over a from low to high."""

    label = "Distributed"
    formula = "Distributed(h, w, low, high) = integral_low^high w(a) D(h, a) da"

    @classmethod
    def of(cls, h: Expr, weight: Expr, low: Expr, high: Expr, family: type[Fractional]) -> "Distributed":
        if not (low.is_number and high.is_number and low.is_real and high.is_real and 0 <= low < high <= HIGHEST_ORDER):
            raise InputError(
                f"in Distributed(h, w, low, high), the orders must rise, from 0 or more to {HIGHEST_ORDER} at most."
            )
        if strays := weight.free_symbols - {a}:
            raise InputError(
                f"the weight {text(weight)[:100]} may have only a: take {min(map(str, strays))} out of it."
            )
        check_values(weight, {a: (float(low), float(high))}, f"the weight {text(weight)[:100]}")
        return cls(h, FAMILIES.index(family), Lambda(a, weight), low, high, t)

    @property
    def weight(self) -> Expr:
        return self.args[2](a)

    @property
    def parameters(self) -> tuple[Expr, ...]:
        return self.weight, *self.args[3:5]

    @property
    def derivatives(self) -> int:
        return math.ceil(self.args[4])

    @property
    def _spans(self) -> list[tuple[Expr, Expr]]:
        """The interval of orders, cut at the whole numbers, as (low, high) for each part."""
        low, high = self.args[3:5]
        return list(pairwise([low, *map(S, range(math.floor(low) + 1, math.ceil(high))), high]))

    def _kinks(self, low: float, high: float) -> list[float]:
        """The orders strictly between low and high at which the weight may not be smooth."""
        zeros = {zero for switch in switches(self.weight) for zero in zeros_along(switch, a, {}, low, high)}
        return sorted(zero for zero in zeros if low < zero < high)

    @property
    def _terms(self) -> list[tuple[float, float]]:
        """The (order, weight) pairs of the multi-term derivative that approximates this one."""
        spans = ((float(low), float(high)) for low, high in self._spans)
        smooth = (part for low, high in spans for part in pairwise([low, *self._kinks(low, high), high]))
        return [term for low, high in smooth for term in _rule(self.weight, low, high, self.family.kernel)]

    def normalized(self, factor: Callable[[Expr], Expr]) -> Expr:
        return self.func(*self.args[:2], Lambda(a, self.weight * factor(a)), *self.args[3:])

    def written_out(self) -> Expr:
        total = S.Zero
        for low, high in self._spans:
            count = math.ceil(high)
            integrand = self.weight * self._in_alpha(count).xreplace({alpha: a + 1 - count})
            try:
                if not is_closed(integrand):
                    raise NoRule
                total += _of_powers_in_a(integrand, low, high)
            except NoRule:
                total += sympy.Integral(integrand, (a, low, high))
        return total

    def in_doubles(self) -> Expr:
        exact = ((sympy.Rational(repr(order)), sympy.Float(weight, 17)) for order, weight in self._terms)
        return Add(*(weight * self.family(self.operand, order) for order, weight in exact))

    def by_definition(self, definitions: Definitions, point: Point) -> mpf:
        weight = in_mpmath(self.weight, [a])
        total = mpf(0)
        for low, high in self._spans:
            start = definitions.at(low, point)
            width = definitions.at(high - low, point)

            def integrand(offset: mpf, start: mpf = start, width: mpf = width) -> mpf:
                order = start + min(max(offset, _NEAREST), width - _NEAREST)
                return weight(order) * self.family.at_order(self.operand, order, definitions, point)

            kinks = [kink - start for kink in self._kinks(float(low), float(high))]
            total += integrate(integrand, width, QuadratureCuts([*kinks, width]), 0)
        return mpmath.re(total)

    def for_schemes(self) -> Expr:
        return Add(*(self.func(*self.args[:3], low, high, t) for low, high in self._spans))

    def description(self) -> tuple[Expr, tuple[object, ...]]:
        return self.operand, ("distributed", *zip(*self._terms), self.family.kernel.name)
