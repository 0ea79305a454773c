"""A kernel K(t, s) as it was typed: how it is singular at s = t, and a form that does not cancel there."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import mpmath
import numpy as np
import sympy
from sympy import Add, Expr, Mul, S, Symbol

from cfgen.errors import InputError
from cfgen.model.gauss import gauss_jacobi
from cfgen.symbolic.expressions.calculus import differentiate
from cfgen.symbolic.expressions.nodes import Where, t
from cfgen.symbolic.expressions.precise import in_mpmath
from cfgen.symbolic.expressions.regularity import switches
from cfgen.symbolic.expressions.sampling import sample
from cfgen.symbolic.expressions.typeset import text

s = Symbol("s", nonnegative=True)
lag = Symbol("lag", positive=True)

_TIMES = np.array([0.3719, 0.8263])  # that are nothing special
_HIGHEST_ZERO = 3
_SHARES_OF_T = (0.01, 0.2, 0.37, 0.6, 0.8, 1)
STRONGEST = -0.95  # of the powers that quadrature takes with no help: what lies below a lag of 1e-275 is then 1e-14
_NODES = 6  # of the mean of a derivative between s and t
_ROUNDING = sympy.Rational(1, 10**14)
_SLOWEST_POWER = 0.005  # within this of -1, a power is taken for -1


def _vanishes(expression: Expr) -> bool:
    """At s = t."""
    there, before = (
        np.abs(sample(expression, {t: _TIMES, s: _TIMES * share, lag: _TIMES * (1 - share)})) for share in (1, 0.5)
    )
    return bool((there <= 1e-13 * before).all())


def _by_taylors_remainder(difference: Expr) -> Expr:
    """A difference that vanishes like lag^n, as that times a mean of its n-th derivative between s and t.

    The mean is Gauss's, and is taken only where it agrees with the difference to its rounding.
    """
    slopes = (differentiate(difference, *[s] * n) for n in range(1, _HIGHEST_ZERO + 1))
    n, slope = next(((n, each) for n, each in enumerate(slopes, 1) if not _vanishes(each)), (0, S.NaN))
    if not n or not np.isfinite(sample(slope, {t: _TIMES, s: _TIMES})).all():
        return difference
    nodes, weights = ([sympy.Float(f"{x:.15e}", 17) for x in each] for each in gauss_jacobi(_NODES, n - 1.0))
    mean = Add(*(weight * slope.xreplace({s: s + node * lag}) for node, weight in zip(nodes, weights)))
    mean *= (-1) ** n / sympy.factorial(n - 1)
    rounding = _ROUNDING * (1 + Add(*(sympy.Abs(term, evaluate=False) for term in Add.make_args(difference))))
    disagreement = sympy.Abs(lag**n * mean - difference, evaluate=False)
    return lag**n * Where(disagreement - rounding, difference / lag**n, mean)


def _with_lags(expression: Expr, is_magnified: bool = False) -> Expr:
    """With each difference that vanishes at s = t as a power of the lag times the rest."""
    if not (expression.has(s) and expression.has(t)):
        return expression
    if expression.is_Add and expression.is_polynomial(t, s) and _vanishes(expression):
        quotient = sympy.Poly(expression, s)
        power = 0
        while (parts := quotient.div(sympy.Poly(t - s, s)))[1].is_zero:
            quotient = parts[0]
            power = power + 1
        return lag**power * quotient.as_expr() if power else _by_taylors_remainder(expression)
    cancels = is_magnified and (expression.is_Add or expression.is_Function) and _vanishes(expression)
    if cancels and (stable := _by_taylors_remainder(expression)) != expression:
        return stable
    if expression.is_Pow:
        return _with_lags(
            expression.base, not (expression.exp.is_integer and expression.exp.is_positive)
        ) ** _with_lags(expression.exp)
    passes_on = isinstance(expression, sympy.log) or (
        is_magnified and (expression.is_Mul or isinstance(expression, sympy.Abs))
    )
    return expression.func(
        *(_with_lags(each, passes_on) if isinstance(each, Expr) else each for each in expression.args)
    )


def _measured_power(typed: Expr, at: float) -> float:
    """From the kernel as typed, at lags so small that only the leading power counts."""
    function = in_mpmath(typed, [t, s])
    with mpmath.workdps(700):
        time = mpmath.mpf(at)
        near, far = (abs(function(time, time - mpmath.mpf(10) ** -k)) for k in (200, 199))
        return float(mpmath.log10(far / near)) if near and far else 0.0


@dataclass(frozen=True)
class KernelTerm:
    """typed = lag^power * rest, where the rest is in t, s and the lag."""

    typed: Expr
    power: Expr
    rest: Expr

    @cached_property
    def is_smooth(self) -> bool:
        """Whether the rest is, at s = t."""
        return not any(map(_vanishes, self._switches))

    @cached_property
    def is_smooth_at_zero(self) -> bool:
        at_zero = (sample(each, {t: _TIMES, s: 0 * _TIMES, lag: _TIMES}) for each in self._switches)
        return not any((values == 0).all() for values in at_zero)

    @property
    def _switches(self) -> list[Expr]:
        """Apart from those of the choice between a difference and its mean."""
        signed = sympy.Dummy(real=True)  # `switches` leaves out what is known to be positive
        rest = self.rest.replace(Where, lambda _, __, mean: mean).xreplace({lag: signed})
        return [each.xreplace({signed: lag}) for each in switches(rest)]

    def lowest_power(self, T: float) -> float:
        """Of the lag, at any time up to T."""
        if self.is_smooth:
            return float(self.power)
        return min(float(self.power), *(round(_measured_power(self.typed, T * share), 3) for share in _SHARES_OF_T))

    def check(self, T: float) -> None:
        power = self.lowest_power(T)
        kernel = text(self.typed)[:100]
        if math.isnan(power) or power <= -1 + (0 if self.is_smooth else _SLOWEST_POWER):
            raise InputError(
                f"the kernel {kernel} is like (t - s)^{power:.3g} at s = t, which is not integrable: "
                "the power must be above -1. For a derivative, put the kernel on u_t."
            )
        if power < STRONGEST and not self.is_smooth:
            raise InputError(
                f"the kernel {kernel} is like (t - s)^{power:.3g} at s = t. Unless it is one power times a smooth "
                f"function, the limit is {STRONGEST}."
            )

    def rate(self, T: float) -> float:
        """One over the scale on which the rest changes along s."""
        times = np.linspace(0, T, 2001)[1:-1]
        values = sample(self.rest, {t: np.array(T), s: times, lag: T - times})
        steep = np.abs(np.diff(values)).max() / (np.abs(values).max() or 1) * 2000 / T
        return float(f"{steep:.1e}") if self.is_smooth and self.is_smooth_at_zero else 0.0


@lru_cache(maxsize=64)
def terms_of(kernel: Expr) -> tuple[KernelTerm, ...]:
    """With one for each power of the lag."""
    by_power: dict[Expr, list[tuple[Expr, Expr]]] = {}
    for typed in (kernel,) if kernel.is_polynomial(t, s) else Add.make_args(kernel):
        factors = Mul.make_args(_with_lags(typed))
        powers = [factor for factor in factors if factor.as_base_exp()[0] == lag and factor.as_base_exp()[1].is_number]
        rest = Mul(*(factor for factor in factors if factor not in powers))
        by_power.setdefault(Add(*(factor.as_base_exp()[1] for factor in powers)), []).append((typed, rest))
    return tuple(
        KernelTerm(Add(*(a for a, _ in own)), power, Add(*(b for _, b in own))) for power, own in by_power.items()
    )
