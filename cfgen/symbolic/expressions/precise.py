"""The evaluation of expressions in high precision, with mpmath."""

import math
from collections.abc import Callable, Sequence

import mpmath
import numpy as np
import sympy
from mpmath import mpf
from sympy import Expr, Symbol

from cfgen.symbolic.expressions.mittag_leffler import precise_mittag_leffler

Function = Callable[..., mpf]


_STEP_DIGITS = 11  # the step of a finite difference is 1e-11 of the scale, and each order costs as many digits


def _bounded(function: Function) -> Function:
    """The function, but NaN for an argument of size 1e300 or more.

    mpmath would work out sin(exp(1e12)) to the last digit, however long that takes.
    """
    return lambda argument: function(argument) if abs(argument) < 1e300 else mpmath.nan


_exp = _bounded(mpmath.exp)
_OVERRIDES = {
    **{name: _bounded(getattr(mpmath, name)) for name in ("sin", "cos", "tan", "sinh", "cosh")},
    "exp": lambda argument: mpf(0) if mpmath.re(argument) < -1e300 else _exp(argument),
    "Max": max,
    "Min": min,
    "mittag_leffler": precise_mittag_leffler,
}


def in_mpmath(expression: Expr, symbols: Sequence[Symbol]) -> Function:
    """The expression as a function of these symbols, which computes in mpmath's working precision."""
    return sympy.lambdify(symbols, expression, [_OVERRIDES, "mpmath"], docstring_limit=0)


def just_after_zero(time: mpf) -> mpf:
    """A tiny fraction of `time` that stands for t = 0, where t*log(t) has a limit but no value.

    Even its power 0.001 is below round-off.
    """
    return mpmath.ldexp(time, -200_000)


def _settled(function: Function, point: list[float], fewest: int) -> float:
    """The function's value, with more and more digits until two results agree, so that a formula may cancel freely.

    It is NaN if they never agree, or if the value is not real.
    """
    previous = None
    for digits in (fewest, 3 * fewest, 10 * fewest, 40 * fewest):
        with mpmath.workdps(digits):
            try:
                value = mpmath.mpmathify(function(*map(mpmath.mpf, point)))
            except (ZeroDivisionError, TypeError, ValueError, OverflowError, mpmath.libmp.NoConvergence):
                continue
            if previous is not None and abs(value - previous) <= 1e-17 * abs(value) + mpmath.mpf(10) ** -320:
                return float(value.real) if abs(value.imag) <= 1e-17 * abs(value) else math.nan
            previous = value
    return math.nan


def precise_values(
    expression: Expr, symbols: Sequence[Symbol], points: np.ndarray, fewest_digits: int = 50
) -> np.ndarray:
    """The expression's value at each row of `points`, accurate to a double. It is NaN where there is no real value."""
    function = in_mpmath(expression, symbols)
    return np.array([_settled(function, point, fewest_digits) for point in points.tolist()])


def central_difference(function: Function, middle: mpf, scale: mpf, n: int) -> mpf:
    """The n-th derivative, from a central difference with a step far below the function's scale."""
    with mpmath.extradps(n * _STEP_DIGITS):
        step = scale / 10**_STEP_DIGITS
        values = [function(middle + (k - mpf(n) / 2) * step) for k in range(n + 1)]
        return mpmath.fsum((-1) ** (n - k) * math.comb(n, k) * values[k] for k in range(n + 1)) / step**n
