"""A kernel K(t, s) as it was typed: how it is singular at s = t, and a form that does not cancel there."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import mpmath
import numpy as np
import sympy
from mpmath import mpf
from sympy import Add, Expr, Mul, Symbol

from cfgen.errors import InputError
from cfgen.model.gauss import gauss_jacobi
from cfgen.symbolic.expressions.calculus import differentiate
from cfgen.symbolic.expressions.nodes import Where, t
from cfgen.symbolic.expressions.precise import in_mpmath
from cfgen.symbolic.expressions.regularity import POWER_TOLERANCE, switches
from cfgen.symbolic.expressions.sampling import sample
from cfgen.symbolic.expressions.typeset import text

s = Symbol("s", nonnegative=True)
lag = Symbol("lag", positive=True)  # t - s

# The lowest power of the lag that quadrature takes with no help. What lies below a lag of 1e-275 is then 1e-14.
LOWEST_POWER = -0.95
_TIMES = np.array([0.3719, 0.8263])  # two arbitrary times at which a kernel is sampled
_HIGHEST_ZERO = 3  # the highest multiplicity of a zero at s = t that is factored out
_SHARES_OF_T = (0.01, 0.2, 0.37, 0.6, 0.8, 1)  # the times at which the power is measured, as fractions of T
_NODES = 6  # of the Gauss rule for the mean of a derivative between s and t
_ROUNDING = sympy.Rational(1, 10**14)  # the relative rounding error that is allowed for in a difference


def _vanishes(expression: Expr) -> bool:
    """Whether the expression is 0 at s = t, compared with its size at s = t/2."""

    def size_at(share: float) -> np.ndarray:
        return np.abs(sample(expression, {t: _TIMES, s: _TIMES * share, lag: _TIMES * (1 - share)}))

    return bool((size_at(1) <= 1e-13 * size_at(0.5)).all())


def _by_taylors_remainder(difference: Expr) -> Expr:
    """A difference that vanishes like lag^n, as lag^n times a mean of its n-th derivative between s and t.

    The mean is from a Gauss rule, and is used only where it agrees with the difference to within rounding.
    """
    for n in range(1, _HIGHEST_ZERO + 1):
        slope = differentiate(difference, *[s] * n)
        if not _vanishes(slope):
            break
    else:
        return difference
    if not np.isfinite(sample(slope, {t: _TIMES, s: _TIMES})).all():
        return difference
    nodes, weights = ([sympy.Float(f"{x:.15e}", 17) for x in each] for each in gauss_jacobi(_NODES, n - 1.0))
    mean = Add(*(weight * slope.xreplace({s: s + node * lag}) for node, weight in zip(nodes, weights)))
    mean *= (-1) ** n / sympy.factorial(n - 1)
    rounding = _ROUNDING * (1 + Add(*(sympy.Abs(term, evaluate=False) for term in Add.make_args(difference))))
    disagreement = sympy.Abs(lag**n * mean - difference, evaluate=False)
    return lag**n * Where(disagreement - rounding, difference / lag**n, mean)


def _with_lags(expression: Expr, is_magnified: bool = False) -> Expr:
    """The expression with each difference that vanishes at s = t written as a power of the lag times the rest.

    `is_magnified` says that it stands under a logarithm, or a power that is not whole and positive, where its rounding
    errors would be magnified.
    """
    if not (expression.has(s) and expression.has(t)):
        return expression
    if expression.is_Add and expression.is_polynomial(t, s) and _vanishes(expression):
        power, quotient = _divided_by_lags(expression)
        return lag**power * quotient if power else _by_taylors_remainder(expression)
    if is_magnified and (expression.is_Add or expression.is_Function) and _vanishes(expression):
        stable = _by_taylors_remainder(expression)
        if stable != expression:
            return stable
    if expression.is_Pow:
        base, exponent = expression.args
        magnifies = not (exponent.is_integer and exponent.is_positive)
        return _with_lags(base, magnifies) ** _with_lags(exponent)
    passes_on = is_magnified and (expression.is_Mul or isinstance(expression, sympy.Abs))
    magnifies = isinstance(expression, sympy.log) or passes_on
    arguments = (_with_lags(each, magnifies) if isinstance(each, Expr) else each for each in expression.args)
    return expression.func(*arguments)


def _divided_by_lags(polynomial: Expr) -> tuple[int, Expr]:
    """(n, q) in polynomial = (t - s)^n q, with n as large as it can be."""
    quotient = sympy.Poly(polynomial, s)
    power = 0
    while True:
        divided, remainder = quotient.div(sympy.Poly(t - s, s))
        if not remainder.is_zero:
            return power, quotient.as_expr()
        quotient = divided
        power += 1


def _measured_power(kernel: Callable[[mpf, mpf], mpf], at: float) -> float:
    """p in K(t, s) ~ (t - s)^p at t = `at`, measured at lags so small that only the leading power counts."""
    with mpmath.workdps(700):
        time = mpmath.mpf(at)
        near, far = (abs(kernel(time, time - mpmath.mpf(10) ** -k)) for k in (200, 199))
        return float(mpmath.log10(far / near)) if near and far else 0.0


@dataclass(frozen=True)
class KernelTerm:
    """A term of a kernel: typed = lag^power * rest, where the rest is in t, s and the lag."""

    typed: Expr
    power: Expr
    rest: Expr

    @cached_property
    def in_high_precision(self) -> Callable[[mpf, mpf], mpf]:
        """The term as it was typed, as a function of t and s in mpmath."""
        return in_mpmath(self.typed, [t, s])

    @cached_property
    def is_smooth(self) -> bool:
        """Whether the rest is smooth at s = t."""
        return not any(map(_vanishes, self._switches))

    @cached_property
    def is_smooth_at_zero(self) -> bool:
        """Whether the rest is smooth at s = 0."""
        at_zero = (sample(each, {t: _TIMES, s: 0 * _TIMES, lag: _TIMES}) for each in self._switches)
        return not any((values == 0).all() for values in at_zero)

    @property
    def _switches(self) -> list[Expr]:
        """The expressions at whose zeros the rest may not be smooth.

        The choice between a difference and its Taylor remainder does not count.
        """
        signed = sympy.Dummy(real=True)  # `switches` leaves out what is known to be positive
        rest = self.rest.replace(Where, lambda _, __, mean: mean).xreplace({lag: signed})
        return [each.xreplace({signed: lag}) for each in switches(rest)]

    def lowest_power(self, T: float) -> float:
        """The lowest power of the lag that the term behaves like at s = t, at any time up to T."""
        if self.is_smooth:
            return float(self.power)
        measured = (round(_measured_power(self.in_high_precision, T * share), 3) for share in _SHARES_OF_T)
        return min(float(self.power), *measured)

    def check(self, T: float) -> None:
        """Raises InputError if the term is too singular at s = t to be integrated."""
        power = self.lowest_power(T)
        kernel = text(self.typed)[:100]
        tolerance = 0 if self.is_smooth else POWER_TOLERANCE
        if math.isnan(power) or power <= -1 + tolerance:
            raise InputError(
                f"the kernel {kernel} is like (t - s)^{power:.3g} at s = t, which is not integrable: "
                "the power must be above -1. For a derivative, put the kernel on u_t."
            )
        if power < LOWEST_POWER and not self.is_smooth:
            raise InputError(
                f"the kernel {kernel} is like (t - s)^{power:.3g} at s = t. Unless it is one power times a smooth "
                f"function, the limit is {LOWEST_POWER}."
            )

    def rate(self, T: float) -> float:
        """One over the scale on which the rest changes along s, to two digits. It is 0 unless the rest is smooth."""
        times = np.linspace(0, T, 2001)[1:-1]
        values = sample(self.rest, {t: np.array(T), s: times, lag: T - times})
        steep = np.abs(np.diff(values)).max() / (np.abs(values).max() or 1) * 2000 / T
        return float(f"{steep:.1e}") if self.is_smooth and self.is_smooth_at_zero else 0.0


@lru_cache(maxsize=64)
def kernel_terms(kernel: Expr) -> tuple[KernelTerm, ...]:
    """The kernel as a sum of terms, with one for each power of the lag."""
    typed_by_power: dict[Expr, list[Expr]] = {}
    rests_by_power: dict[Expr, list[Expr]] = {}
    summands = (kernel,) if kernel.is_polynomial(t, s) else Add.make_args(kernel)
    for typed in summands:
        factors = Mul.make_args(_with_lags(typed))
        powers = [factor for factor in factors if factor.as_base_exp()[0] == lag and factor.as_base_exp()[1].is_number]
        rest = Mul(*(factor for factor in factors if factor not in powers))
        power = Add(*(factor.as_base_exp()[1] for factor in powers))
        typed_by_power.setdefault(power, []).append(typed)
        rests_by_power.setdefault(power, []).append(rest)
    return tuple(KernelTerm(Add(*own), power, Add(*rests_by_power[power])) for power, own in typed_by_power.items())
