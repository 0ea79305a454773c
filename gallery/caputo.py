"""Solvers for Caputo's kernel, right and wrong, on smooth and rough solutions."""

from functools import partial
from math import gamma

import graded_l1
import numpy as np
from scipy.linalg import solve_banded
from trial import NEARLY_ALL, Result, Trial, case, naming, remembered

import cfgen

BUDGET = 8  # seconds
caputo = partial(case, kernel="caputo")
SMOOTH = [
    partial(caputo, "exp(t)*cos(3*x)", alphas=(0.3,)),
    partial(caputo, "(1+t**2)*sin(x)"),
    partial(caputo, "t**3*exp(x)", alphas=(0.8,), T=2),
    partial(caputo, "(2+t**2)*sin(2*x)", alphas=(0.2, 0.6), weights=(30, 1), domain=((0.5, 2),)),
]
ROUGH = [
    partial(caputo, "(t**0.4+t**3)*sin(x)", alphas=(0.4,)),
    partial(caputo, "(t**0.6+t**3)*cos(x)", alphas=(0.6,)),
    partial(caputo, "(1+t**alpha)*cos(3*x)", alphas=(0.25,)),
    partial(caputo, "mittag_leffler(alpha, -t**alpha)*sin(x)", alphas=(0.7,)),
]


def _l1(lags, alpha):
    return ((lags + 1) ** (1 - alpha) - lags ** (1 - alpha)) / gamma(2 - alpha)


def _gruenwald(lags, alpha):
    return np.cumprod(np.r_[1, 1 - alpha / lags[1:]])


def on_even_steps(weights_of=_l1, bug="", with_times=True):
    def solve(problem, steps, n):
        (x, h), dt = np.linspace(*problem.domain[0], n + 1, retstep=True), problem.T / steps
        orders = [1 - alpha if bug == "1 - alpha" else alpha for alpha in problem.alphas]
        factors = [{"gamma(1 - alpha)": 1 - a, "dt^(1 - alpha)": dt}.get(bug, 1) * dt**-a for a in orders]
        b = sum(d * c * weights_of(np.arange(steps), a) for a, c, d in zip(orders, factors, problem.weights))
        bands = np.outer([-1 / h**2, b[0] + 2 / h**2, -1 / h**2], np.ones(n - 1))
        u, increments = np.tile(problem.initial(x), (steps + 1, 1)), np.zeros((steps, n + 1))
        for k in range(1, steps + 1):
            past = {"history reversed": b[1:k], "lags off by one": b[: k - 1][::-1]}.get(bug, b[1:k][::-1].copy())
            past = past * (np.arange(k - 1) >= k - 10) if bug == "short memory" else past
            load = problem.forcing(x, (k - (bug == "f lags")) * dt) + b[0] * u[k - 1] - past @ increments[: k - 1]
            u[k, [0, -1]] = problem.boundary(x[[0, -1]], k * dt)
            load[[1, -2]] += u[k, [0, -1]] / h**2
            u[k, 1:-1] = solve_banded((1, 1), bands, load[1:-1])
            increments[k - 1] = u[k] - u[k - 1]
        return (x, u, np.linspace(0, problem.T, steps + 1)) if with_times else (x, u[-1])

    return solve


def alikhanov(problem, steps, n):
    """The L2-1 sigma formula for one order, of order 2."""
    (x, h), dt, (alpha,) = np.linspace(*problem.domain[0], n + 1, retstep=True), problem.T / steps, problem.alphas
    sigma, mu = 1 - alpha / 2, 1 - alpha
    ends = np.r_[0, sigma + np.arange(steps + 1)]
    a = np.diff(ends**mu)
    b = np.r_[0, (np.diff(ends ** (1 + mu)) / (1 + mu) - (ends[1:] ** mu + ends[:-1] ** mu) / 2)[1:]]
    u, increments = problem.initial(x), np.zeros((steps, n + 1))
    for k in range(steps):
        c = (a[: k + 1] - b[: k + 1] + np.r_[b[1 : k + 1], 0]) * problem.weights[0] * dt**-alpha / gamma(1 + mu)
        load = (problem.forcing(x, (k + sigma) * dt) - c[:0:-1] @ increments[:k])[1:-1] + np.diff(u, 2) / h**2
        increments[k, [0, -1]] = problem.boundary(x[[0, -1]], (k + 1) * dt) - u[[0, -1]]
        load[[0, -1]] += sigma * increments[k, [0, -1]] / h**2
        bands = np.outer([-sigma / h**2, c[0] + 2 * sigma / h**2, -sigma / h**2], np.ones(n - 1))
        increments[k, 1:-1] = solve_banded((1, 1), bands, load)
        u = u + increments[k]
    return x, u


# The solver, its cases, its true order, and one that is clearly too high.
CORRECT = {
    "L1, smooth": (on_even_steps(), SMOOTH, "2-alpha", "2.5-alpha"),
    "L1, smooth, no times": (on_even_steps(with_times=False), SMOOTH, "2-alpha", "2.5-alpha"),
    "L1, rough": (on_even_steps(), ROUGH, "alpha", "2-alpha"),
    "graded L1, smooth": (graded_l1.solve, SMOOTH, "2-alpha", "2.5-alpha"),
    "graded L1, rough": (graded_l1.solve, ROUGH, "2-alpha", "2.5-alpha"),
    "Gruenwald, smooth": (on_even_steps(_gruenwald, with_times=False), SMOOTH, 1, 1.5),
    "Gruenwald, rough": (on_even_steps(_gruenwald), ROUGH, "alpha", 1.2),
    "Alikhanov, smooth": (alikhanov, SMOOTH[:3:2], 2, 3),
}
# Each with the name that it has among the known faults.
BUGS = {
    "gamma(1 - alpha)": "gamma-shifted",
    "history reversed": "history-reversed",
    "1 - alpha": "order-swapped",
    "dt^(1 - alpha)": None,
    "short memory": "memory-truncated",
}
OF_FIRST_ORDER = {"f lags": "forcing-lagged", "lags off by one": "weights-shifted"}

verify = partial(cfgen.verify, expect_space=2, sensitivity=False, budget=BUDGET)


def _correct(solve, cases, true, too_high) -> Result:
    reports = [
        [verify(each(), known, expect_time=p) for p in (true, too_high)]
        for each in cases
        for known in [remembered(solve)]
    ]
    complaints = [f"{first.name}: {first.reason}" for first, _ in reports if first.verdict != "pass"]
    complaints += [f"{other.name} does not fail: {other.reason}" for _, other in reports if other.verdict != "fail"]
    return Result(
        [first.verdict for first, _ in reports], "a higher claim fails", " ".join(complaints), least_passes=NEARLY_ALL
    )


def _faulty(bug, cases, claim) -> Result:
    reports = [verify(each(), on_even_steps(bug=bug), expect_time=claim) for each in cases]
    named = {name for report in reports if report.diagnosis for name in report.diagnosis.faults}
    complaints = [f"{report.name}: {report.reason}" for report in reports if report.verdict != "fail"]
    names = naming(reports, (BUGS | OF_FIRST_ORDER)[bug])
    return Result([report.verdict for report in reports], ", ".join(sorted(named)), " ".join(complaints), names=names)


def _without_times() -> Result:
    """On a rough u, nothing tells even steps from graded ones, so a higher claim is never failed, and never passed."""
    solve = on_even_steps(with_times=False)
    reports = [
        verify(each(), known, expect_time=p) for each in ROUGH for known in [remembered(solve)] for p in (1, "2-alpha")
    ]
    wrong = [r.reason for r in reports[::2] if r.verdict == "fail"] + [
        r.reason for r in reports[1::2] if r.rule != "needs-times"
    ]
    return Result([report.verdict for report in reports], "a higher claim asks for the times", " ".join(wrong))


def trials():
    for name, facts in CORRECT.items():
        yield Trial("Caputo, correct", name, partial(_correct, *facts))
    yield Trial("Caputo, without times", "L1, rough", _without_times)
    for bug in BUGS | OF_FIRST_ORDER:
        yield Trial("Caputo, bugs", f"{bug}, smooth", partial(_faulty, bug, SMOOTH[:2], "2-alpha"))
    for bug in BUGS:
        yield Trial("Caputo, bugs", f"{bug}, rough", partial(_faulty, bug, ROUGH[:2], "alpha"))
    yield Trial(
        "correct, in the tests", "L1, rough", partial(_correct, on_even_steps(), ROUGH[1:2], "alpha", 1.4), True
    )
