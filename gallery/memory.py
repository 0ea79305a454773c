"""A solver for each operator beyond D^alpha, from the textbook formulas, with bugs that people put in them."""

from functools import partial
from math import factorial, gamma

import numpy as np
from scipy.special import binom
from scipy.special import gamma as gammas
from trial import Result, Trial, case

import cfgen


def _trapezoid_weights(a, k):
    """Of the values 0 to k in the integral of order a at step k, over dt^a / gamma(a + 2)."""
    lags = k - np.arange(k + 1.0)
    weights = (lags + 1) ** (a + 1) - 2 * lags ** (a + 1) + np.abs(lags - 1) ** (a + 1)
    weights[0], weights[-1] = (k - 1) ** (a + 1) - (k - 1 - a) * k**a, 1
    return weights


def abel(problem, steps, n, bug=""):
    """u + I(u, 0.4) = f, by the product trapezoidal rule."""
    a, t = 0.4, np.linspace(0, problem.T, steps + 1)
    factor = t[1] ** a / gamma(a + 2) / (a if bug == "gamma(a + 1) for gamma(a)" else 1)
    u = np.full(steps + 1, problem.initial())
    for k in range(1, steps + 1):
        weights = factor * _trapezoid_weights(a, k)
        if bug == "no weight on u(0)":
            weights[0] = 0
        u[k] = (problem.forcing(t[k]) - weights[:-1] @ u[:k]) / (1 + weights[-1])
    return (), u, t


def _second_difference(x):
    """With rows for the inner points, and columns for all."""
    return np.diff(np.eye(len(x)), 2, axis=0) / (x[1] - x[0]) ** 2


def _with_ends(problem, x, t, matrix, right_side):
    """Solves equations for the inner points, whose matrix has columns for the ends too."""
    ends = problem.boundary(x[[0, -1]], t)
    return np.r_[ends[0], np.linalg.solve(matrix[:, 1:-1], right_side - matrix[:, [0, -1]] @ ends), ends[1]]


def viscoelastic(problem, steps, n, bug=""):
    """u_t = u_xx + Volterra(u_xx, t*exp(s - t)), by Crank and Nicolson's scheme and the trapezoidal rule."""
    x, t = np.linspace(*problem.domain[0], n + 1), np.linspace(0, problem.T, steps + 1)
    dt, second, inner = t[1], _second_difference(x), np.eye(n + 1)[1:-1]
    u, curvatures = problem.initial(x), np.zeros((steps + 1, n - 1))
    curvatures[0] = second @ u
    rate = curvatures[0] + problem.forcing(x[1:-1], 0.0)
    for k in range(1, steps + 1):
        weights = dt * (t[: k + 1] if bug == "s for t in the kernel" else t[k]) * np.exp(t[: k + 1] - t[k])
        weights[[0, -1]] *= (0, 1) if bug == "rectangle rule" else 0.5
        known = weights[:-1] @ curvatures[:k] + problem.forcing(x[1:-1], t[k])
        matrix = inner - dt / 2 * (1 + weights[-1]) * second
        u = _with_ends(problem, x, t[k], matrix, u[1:-1] + dt / 2 * (rate + known))
        curvatures[k] = second @ u
        rate = (1 + weights[-1]) * curvatures[k] + known
    return x, u


def variable_order(problem, steps, n, bug=""):
    """D(u, alpha(x, t)) = u_xx, by L1 and central differences."""
    x, t = np.linspace(*problem.domain[0], n + 1), np.linspace(0, problem.T, steps + 1)
    (order,), second, inner = problem.orders, _second_difference(x), np.eye(n + 1)[1:-1]
    u, increments = problem.initial(x), np.zeros((steps, n - 1))
    for k in range(1, steps + 1):
        when = {"order frozen": 0.0, "order at s": t[1 : k + 1, None]}.get(bug, t[k])
        alpha, lags = order(x[1:-1], when), k - np.arange(1.0, k + 1)[:, None]
        weights = ((lags + 1) ** (1 - alpha) - lags ** (1 - alpha)) / t[1] ** alpha / gammas(2 - alpha)
        known = weights[-1] * u[1:-1] - (weights[:-1] * increments[: k - 1]).sum(axis=0)
        new = _with_ends(
            problem, x, t[k], weights[-1, :, None] * inner - second, known + problem.forcing(x[1:-1], t[k])
        )
        u, increments[k - 1] = new, (new - u)[1:-1]
    return x, u


def distributed_order(problem, steps, n, bug=""):
    """Distributed(u, 6*a*(1 - a), 0, 1) = -u, by Gauss's rule in a, and weighted and shifted Gruenwald differences."""
    t, lags = np.linspace(0, problem.T, steps + 1), np.arange(steps + 1)
    nodes, shares = np.polynomial.legendre.leggauss(2 if bug == "two orders only" else 16)
    weights = np.zeros(steps + 1)
    for a, share in zip((nodes + 1) / 2, shares if bug == "weights for (-1, 1)" else shares / 2):
        gruenwald = (-1.0) ** lags * binom(a, lags)
        weights += share * 6 * a * (1 - a) / t[1] ** a * ((1 + a / 2) * gruenwald - a / 2 * np.r_[0, gruenwald[:-1]])
    start, change = problem.initial(), np.zeros(steps + 1)
    for k in range(1, steps + 1):
        change[k] = (problem.forcing(t[k]) - start - weights[k:0:-1] @ change[:k]) / (weights[0] + 1)
    return (), start + change, t


def high_order(problem, steps, n, bug=""):
    """D(u, alpha) = -u above order 2, by the product trapezoidal rule on its integral form."""
    (alpha,), t = problem.orders, np.linspace(0, problem.T, steps + 1)
    starts = problem.initial_derivatives[: 2 if bug == "u_tt(0) left out" else None]
    u = sum(start() * t**k / (1 if bug == "no factorial" else factorial(k)) for k, start in enumerate(starts))
    forcing = problem.forcing(t)
    for k in range(1, steps + 1):
        weights = t[1] ** alpha / gamma(alpha + 2) * _trapezoid_weights(alpha, k)
        u[k] = (u[k] + weights @ forcing[: k + 1] - weights[:-1] @ u[:k]) / (1 + weights[-1])
    return (), u, t


def hutchinson(problem, steps, n, bug=""):
    """D(u, alpha) = u*(1 - u(t - 0.3)/4), by L1, with the delayed value on the line between two steps."""
    (alpha,), t = problem.orders, np.linspace(0, problem.T, steps + 1)
    weights = np.diff(np.arange(steps + 1.0) ** (1 - alpha)) / t[1] ** alpha / gamma(2 - alpha)
    u = np.full(steps + 1, problem.initial())
    for k in range(1, steps + 1):
        earlier = t[k] - 0.3 - (t[1] if bug == "one step too far back" else 0)
        is_history = earlier < 0 and bug != "constant history"
        delayed = problem.history(earlier) if is_history else np.interp(earlier, t[:k], u[:k])
        known = weights[0] * u[k - 1] - weights[k - 1 : 0 : -1] @ np.diff(u[:k])
        u[k] = (known + problem.forcing(t[k])) / (weights[0] - 1 + delayed / 4)
    return (), u, t


# The solution, the equation, the claims, and each bug with its name among the known faults, if it has one.
SOLVERS = {
    abel: (
        "exp(t)",
        "u + I(u, 0.4) = 0",
        {"expect_time": 2},
        {"gamma(a + 1) for gamma(a)": "integral-gamma", "no weight on u(0)": "initial-dropped"},
    ),
    viscoelastic: (
        "exp(-t)*cos(2*x + t)",
        "u_t = u_xx + Volterra(u_xx, t*exp(s - t))",
        {"expect_time": 2, "expect_space": 2},
        {"s for t in the kernel": None, "rectangle rule": None},
    ),
    variable_order: (
        "exp(t)*cos(x)",
        "D(u, 0.6 - sin(x*t)/4) = u_xx",
        {"expect_time": "2-alpha+", "expect_space": 2},
        {"order frozen": "order-frozen", "order at s": "order-at-s"},
    ),
    distributed_order: (
        "1 + t^3",
        "Distributed(u, 6*a*(1 - a), 0, 1) = -u",
        {"expect_time": 2},
        {"weights for (-1, 1)": None, "two orders only": None},
    ),
    high_order: (
        "1 + t + t^2 + t^5.5",
        "D(u, 2.5) = -u",
        {"expect_time": 2},
        {"u_tt(0) left out": None, "no factorial": None},
    ),
    hutchinson: (
        "2 + sin(3*t)",
        "D(u, 0.4) = u*(1 - u(t - 0.3)/4)",
        {"expect_time": "2-alpha"},
        {"constant history": "history-constant", "one step too far back": "delay-shifted"},
    ),
}


def _tried(solver, bug):
    solution, equation, claims, bugs = SOLVERS[solver]
    made = case(solution, equation=equation, kernel="caputo")
    report = cfgen.verify(made, solver=partial(solver, bug=bug), sensitivity=False, **claims)
    names, wanted = list(report.diagnosis.faults) if report.diagnosis else [], "fail" if bug else "pass"
    is_misnamed = bugs.get(bug) not in names if names or bugs.get(bug) else False
    complaint = f"it must {wanted}" if report.verdict != wanted else f"it is named {names}" if is_misnamed else ""
    return Result([report.verdict], ", ".join(names), complaint)


def trials():
    for solver, (*_, bugs) in SOLVERS.items():
        for bug in ("", *bugs):
            group = "other memory, with a bug" if bug else "other memory"
            yield Trial(group, f"{solver.__name__} {bug}".strip(), partial(_tried, solver, bug), is_quick=True)
