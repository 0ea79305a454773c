"""Two general integrators of Caputo's D^alpha y = f(t, y), with the usual signature, and the wrapper of each.

    cfgen verify starter-ode --solver integrators.py:solve_trapezoid --expect-time 2
    cfgen verify starter-ode --solver integrators.py:solve_pece --expect-time 1+alpha

The predictor-corrector is that of Diethelm, Ford and Freed, Nonlinear Dynamics 29 (2002).
"""

from math import gamma

import numpy as np
from scipy.optimize import fsolve


def product_trapezoid(alpha, f, t0, T, y0, h, corrected):
    """y = y0 + I^alpha f, with f linear on each step. `corrected` gets y at the new time from a predicted value."""
    t = np.linspace(t0, T, round((T - t0) / h) + 1)
    k = np.arange(len(t) + 1.0)
    rectangle = np.diff(k**alpha) * h**alpha / gamma(alpha + 1)
    last = h**alpha / gamma(alpha + 2)
    inner = np.diff(k ** (alpha + 1), 2) * last
    y, slopes = np.zeros((2, len(t), *np.shape(y0)))
    y[0], slopes[0] = y0, f(t0, y0)
    for m in range(1, len(t)):
        first = ((m - 1) ** (alpha + 1) - (m - 1 - alpha) * m**alpha) * last
        known = y0 + first * slopes[0] + inner[: m - 1][::-1] @ slopes[1:m]
        predicted = y0 + rectangle[:m][::-1] @ slopes[:m]
        y[m] = corrected(lambda guess, m=m, known=known: known + last * f(t[m], guess), predicted)
        slopes[m] = f(t[m], y[m])
    return t, y


def pece(alpha, f, t0, T, y0, h):
    return product_trapezoid(alpha, f, t0, T, y0, h, lambda rule, predicted: rule(predicted))


def trapezoid(alpha, f, t0, T, y0, h):
    def fixed_point(rule, predicted):
        root, *_ = fsolve(lambda y: y - rule(y), predicted, xtol=1e-13, full_output=True)
        return root.reshape(np.shape(predicted))

    return product_trapezoid(alpha, f, t0, T, y0, h, fixed_point)


def solve_pece(problem, steps, n):
    t, y = pece(problem.orders[0], problem.rhs, 0, problem.T, problem.initial(), problem.T / steps)
    return (), y, t


def solve_trapezoid(problem, steps, n):
    t, y = trapezoid(problem.orders[0], problem.rhs, 0, problem.T, problem.initial(), problem.T / steps)
    return (), y, t
