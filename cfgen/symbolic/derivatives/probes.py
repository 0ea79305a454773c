"""Numerical tests of a function of t that decide how its derivative is evaluated."""

import numpy as np
from sympy import Add, Expr, Rational

from cfgen.symbolic.expressions.calculus import guard_logarithms
from cfgen.symbolic.expressions.nodes import t
from cfgen.symbolic.expressions.sampling import sample

TIMES = np.geomspace(1e-6, 50, 100)  # at which a function is sampled
_TOLERATED_CANCELLATION = 1000  # how many times larger expanded terms may be than the terms as they were typed


def two_digits(value: float) -> Expr:
    """The value rounded to two significant digits, as a rational."""
    return Rational(f"{value:.1e}")


def cancels_until(terms: list[Expr], g: Expr) -> Expr | None:
    """A time up to which `terms`, an expansion of g, cancel far more than g's own terms. None if they never do."""
    if len(terms) < 2:
        return None
    expanded = sum(abs(sample(term, {t: TIMES})) for term in terms)
    as_typed = sum(abs(sample(term, {t: TIMES})) for term in Add.make_args(g))
    padded = np.pad(as_typed, 1, mode="edge")
    nearby = np.maximum.reduce([padded[:-2], padded[1:-1], padded[2:]])
    cancelling = TIMES[expanded / _TOLERATED_CANCELLATION > nearby]
    return two_digits(1.2 * cancelling[-1]) if len(cancelling) else None


def is_unbounded(g: Expr, end: float, inwards: int) -> bool:
    """Whether g still grows very near to t = end. `inwards` is 1 to look after that time, and -1 to look before it."""
    near, far = np.abs(sample(g, {t: end + inwards * np.array([1e-13, 1e-10]) * (end or 1)}))
    return bool(near > 1.001 * far)


def value_at_start(h: Expr) -> Expr:
    """h at t = 0, where t*log(t) counts as 0."""
    return guard_logarithms(h).subs(t, 0)
