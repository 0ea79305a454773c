"""The Volterra integral of h against a kernel K(t, s) that the user has typed."""

from collections.abc import Callable

import mpmath
import numpy as np
import sympy
from mpmath import mpf
from sympy import Add, Expr, Lambda, S, gamma

from cfgen.errors import InputError
from cfgen.symbolic.derivatives.caputo_fabrizio.textbook import memory_of
from cfgen.symbolic.derivatives.convolved import Convolution, fractional_integral_by_quadrature
from cfgen.symbolic.derivatives.fractional import NoRule, is_closed
from cfgen.symbolic.derivatives.integral import FractionalIntegral
from cfgen.symbolic.derivatives.operator import (
    At,
    Definitions,
    NamedFormula,
    Operator,
    Point,
    distribute,
    dummy_for,
    written_out,
)
from cfgen.symbolic.derivatives.typed_kernel import LOWEST_POWER, KernelTerm, kernel_terms, lag, s
from cfgen.symbolic.expressions.calculus import differentiate
from cfgen.symbolic.expressions.nodes import Where, now, t
from cfgen.symbolic.expressions.precise_integrals import QuadratureCuts, integrate, weakly_singular
from cfgen.symbolic.expressions.regularity import Region
from cfgen.symbolic.expressions.sampling import sample
from cfgen.symbolic.expressions.typeset import text

_MOST_PRODUCTS = 12
_JUST_AFTER_ZERO = sympy.Rational(1, 10**60)


def _products(term: KernelTerm) -> list[tuple[Expr, Expr, Expr]]:
    """The term's rest as a sum of f(t) g(s) exp(-beta lag), each as (f, g, beta). Raises NoRule if it is none.

    g is returned as a function of t.
    """
    found: list[tuple[Expr, Expr, Expr]] = []
    for product in Add.make_args(sympy.expand_mul(term.rest)):
        others, of_lag = product.as_independent(lag, as_Add=False)
        of_t, of_s = others.as_independent(s, as_Add=False)
        if of_lag == 1:
            beta = S.Zero
        elif isinstance(of_lag, sympy.exp):
            beta = -of_lag.args[0] / lag
        else:
            raise NoRule
        if of_s.has(t) or not beta.is_number or len(found) == _MOST_PRODUCTS:
            raise NoRule
        found.append((of_t, of_s.xreplace({s: t}), beta))
    return found


def _as_fractional_integral(h: Expr, term: KernelTerm, g: Expr) -> Expr:
    """integral_0^t (t - s)^power g(s) h(s) ds, written with a `FractionalIntegral`."""
    return gamma(term.power + 1) * distribute(FractionalIntegral(g * h, term.power + 1))


def _closed_form(h: Expr, term: KernelTerm) -> Expr:
    """The integral of h against one term of the kernel, in closed form. Raises NoRule if none is known."""
    total = S.Zero
    for f, g, beta in _products(term):
        if beta != 0 and term.power == 0:
            total += f * memory_of(g * h, beta)
        else:
            total += f * sympy.exp(-beta * t) * written_out(_as_fractional_integral(h, term, g * sympy.exp(beta * t)))
    if not is_closed(total):
        raise NoRule
    return total


def _by_quadrature(h: Expr, term: KernelTerm) -> Expr:
    """The integral of h against one term of the kernel, by quadrature in generated code.

    In an integrand, t is the variable of integration, and `now` is the time.
    """
    rest = term.rest.xreplace({t: now, s: t, lag: now - t})
    if term.is_smooth or h.has(Operator):
        return fractional_integral_by_quadrature(gamma(term.power + 1) * h * rest, sympy.nan, term.power + 1)
    # Only at its own 0 does a rule come near enough to a singularity, so the later half is taken in the lag.
    earlier = h * (now - t) ** term.power * rest
    later = h.xreplace({t: now - t}) * t**term.power * term.rest.xreplace({t: now, s: now - t, lag: t})
    return Where(t, Add(*(Convolution.plain(half, t / 2) for half in (earlier, later))), 0)


def _from_values(h: Callable[[mpf], mpf], term: KernelTerm, time: mpf, breakpoints: QuadratureCuts) -> mpf:
    """The integral of h against one term of the kernel, by high-precision quadrature of the kernel as it was typed."""

    def integrand(earlier: mpf, back: mpf) -> mpf:
        """K h at s = `earlier`, where the lag is `back`.

        Of those two, which add up to the time, the smaller is exact. The kernel gets as many digits as it may lose.
        """
        with mpmath.extradps(10 + int(3 * mpmath.log10(time / back)) + max(0, int(-mpmath.log10(time)))):
            value = term.in_high_precision(time, earlier if earlier < back else time - back)
        return value * h(earlier)

    if term.is_smooth:
        power = mpf(term.power.evalf(40))
        return weakly_singular(lambda at: integrand(at, time - at) / (time - at) ** power, power, time, breakpoints, 0)
    mirrored = breakpoints.measured_from(time, -1)
    early = integrate(lambda at: integrand(at, time - at), time / 2, breakpoints, 0)
    return early + integrate(lambda back: integrand(time - back, back), time / 2, mirrored, 0)


class Volterra(Operator):
    """Volterra(h, Lambda(s, K), T, t): integral_0^t K(t, s) h(s) ds.

    The final time T is 1 until the domain is known.
    """

    label = "Volterra"
    formula = "Volterra(h, K) = integral_0^t K(t, s) h(s) ds"

    @classmethod
    def of(cls, h: Expr, kernel: Expr) -> "Volterra":
        if strays := kernel.free_symbols - {t, s}:
            raise InputError(
                f"the kernel {text(kernel)[:100]} may have only t and s: move {min(map(str, strays))} into h."
            )
        return cls(h, Lambda(s, kernel), S.One, t)

    @property
    def kernel(self) -> Expr:
        return self.args[1](s)

    @property
    def parameters(self) -> tuple[Expr, ...]:
        return (self.kernel,)

    def _with_kernel(self, h: Expr, kernel: Expr) -> Expr:
        return self.func(h, Lambda(s, kernel), *self.args[2:]) if kernel != 0 else S.Zero

    def within(self, region: Region) -> Expr:
        T = region[t][1]
        shares = np.linspace(0, 1, 101)[1:-1]
        for term in kernel_terms(self.kernel):
            term.check(T)
        times = T * np.append(shares, 1)[:, None]
        values = sample(self.kernel, {t: times, s: times * shares})
        if not np.isfinite(values).all():
            k, j = np.argwhere(~np.isfinite(values))[0]
            place = f"t = {times[k, 0]:.3g}, s = {times[k, 0] * shares[j]:.3g}"
            raise InputError(f"the kernel {text(self.kernel)[:100]} is not finite and real at {place}.")
        near, far = np.abs(sample(self.kernel, {t: np.array(T), s: T * np.array([1e-40, 1e-30])}))
        if near > far * 1e10**-LOWEST_POWER:
            raise InputError(f"the kernel {text(self.kernel)[:100]} is not integrable at s = 0, or only barely.")
        return self.func(self.operand, self.args[1], sympy.Float(T), t)

    def rate(self, slope: Expr) -> Expr:
        """d/dt by Leibniz's rule, which needs a kernel that is bounded and smooth at s = t."""
        if not all(term.is_smooth and term.power >= 0 for term in kernel_terms(self.kernel)):
            return super().rate(slope)
        at_upper_limit = self.kernel.xreplace({s: t}) * self.operand
        return at_upper_limit + self._with_kernel(self.operand, differentiate(self.kernel, t))

    def written_out(self) -> Expr:
        try:
            if self.operand.has(Operator):
                raise NoRule
            return Add(*(_closed_form(self.operand, term) for term in kernel_terms(self.kernel)))
        except NoRule:
            h = written_out(self.operand)
            dummy = dummy_for(h)
            return sympy.Integral(h.xreplace({t: dummy}) * self.kernel.xreplace({s: dummy}), (dummy, 0, t))

    def in_doubles(self) -> Expr:
        total = S.Zero
        for term in kernel_terms(self.kernel):
            try:
                products = _products(term)
                if any(beta != 0 or f.atoms(sympy.Function) - f.atoms(gamma) for f, _, beta in products):
                    raise NoRule  # exp(-t) and exp(s) would overflow apart
                total += Add(*(f * _as_fractional_integral(self.operand, term, g) for f, g, _ in products))
            except NoRule:
                total += _by_quadrature(self.operand, term)
        origin = dict.fromkeys((t, s, lag), np.zeros(()))
        if all(np.isfinite(sample(term.rest, origin)) or not term.is_smooth for term in kernel_terms(self.kernel)):
            return total
        return At(total, sympy.Max(t, _JUST_AFTER_ZERO))  # as with (t^2 - s^2)^(-1/2), its limit at t = 0 need not be 0

    def by_definition(self, definitions: Definitions, point: Point) -> mpf:
        h = definitions.along(self.operand, t, point)
        time = definitions.coordinate(t, point)
        return mpmath.fsum(
            _from_values(h, term, time, definitions.breakpoints(t, point)) for term in kernel_terms(self.kernel)
        )

    def for_schemes(self) -> Expr:
        return Add(*(self._with_kernel(self.operand, term.typed) for term in kernel_terms(self.kernel)))

    def description(self) -> tuple[Expr, tuple[object, ...]]:
        (term,) = kernel_terms(self.kernel)
        T = float(self.args[2])
        kernel = NamedFormula(
            "typed_kernel", f"{text(self.kernel)}, with lag = t - s.", lag**term.power * term.rest, (t, s, lag)
        )
        smoothness = term.is_smooth, term.is_smooth_at_zero
        return self.operand, ("volterra", kernel, term.lowest_power(T), *smoothness, term.rate(T))
