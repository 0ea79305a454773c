"""Schemes for operators that are fractional in space, from their papers, with bugs that people put in them."""

from functools import partial
from math import cos, gamma, pi

import gruenwald
import numpy as np
from scipy.linalg import toeplitz
from trial import Result, Trial, case, ready_suite

import cfgen


def _left(weights, n):
    return toeplitz(weights[1:n], np.r_[weights[1], weights[0], np.zeros(n)][: n - 1])


def two_sided(is_weighted, problem, steps, n, bug=""):
    """Shifted Gruenwald (Meerschaert and Tadjeran, 2006), or weighted and shifted (Tian, Zhou and Deng, 2015)."""
    p, q, beta = (problem.parameters[name] for name in ("p", "q", "beta"))
    x = np.linspace(*problem.domain[0], n + 1)
    h = 1 / n if bug == "h is 1/n" else x[1] - x[0]
    plain = gruenwald.gruenwald_weights(beta - 1 if bug == "beta for beta + 1 in the recurrence" else beta, n + 1)
    share = 1 if not is_weighted else 0.5 if bug == "equal weights" else beta / 2
    weights = share * plain + (1 - share) * np.r_[0, plain[:-1]]
    left = _left(np.r_[0, weights] if bug == "no shift" else weights, n) / h**beta
    if bug == "sides exchanged":
        p, q = q, p
    return x, gruenwald.march(problem, steps, x, p * left + q * (left if bug == "no transpose" else left.T))


def centred(problem, steps, n, bug=""):
    """Fractional centred differences for Riesz's derivative (Celik and Duman, 2012), steady or with u_t."""
    (order,), x = problem.orders, np.linspace(*problem.domain[0], n + 1)
    first = gamma(order + 1) / gamma(order / 2 + 1) ** 2
    weights = first * np.cumprod(np.r_[1, 1 - (order + 1) / (order / 2 + np.arange(1, n - 1))])
    if bug == "only eight neighbours":
        weights[9:] = 0
    factor = {"no cosine": 2 * abs(cos(pi * order / 2)), "wrong sign": -1}.get(bug, 1)
    matrix = -factor * toeplitz(weights) / (x[1] - x[0]) ** order
    if not problem.is_steady:
        return x, gruenwald.march(problem, steps, x, matrix)
    return x, np.r_[0, np.linalg.solve(-matrix, problem.forcing(x[1:-1])), 0]


def elements(problem, steps, n, bug=""):
    """Hat functions for fraclap(u, s) = f. On an even grid the stiffness is a fourth difference of |k|^(3 - 2s)."""
    (s,), x = problem.orders, np.linspace(*problem.domain[0], n + 1)
    h, (nodes, shares) = x[1] - x[0], np.polynomial.legendre.leggauss(6)
    powers = np.abs(np.arange(-2.0, n + 1)) ** (3 - 2 * s)
    constant = 2 * cos(pi * s) * gamma(3 - 2 * s if bug == "gamma(3 - 2s)" else 4 - 2 * s)
    stiffness = toeplitz(np.diff(powers, 4)) * h ** (1 - 2 * s) / constant
    loads = problem.forcing(x[:-1, None] + h * (1 + nodes) / 2) * h * shares / 2
    rising, falling = loads @ (1 + nodes) / 2, loads @ (1 - nodes) / 2
    load = 2 * rising[:-1] if bug == "the load of one element twice" else rising[:-1] + falling[1:]
    return x, np.r_[0, np.linalg.solve(stiffness, load), 0]


def _with_u(solution):
    parameters = {"beta": 1.6, "p": 0.7, "q": 0.2}
    equation = "u_t = p*RL(u, beta, x) + q*RL(u, beta, x, right)"
    return [cfgen.manufacture(solution, equation=equation, parameters=parameters)]


SHIFTED, WEIGHTED = partial(two_sided, False), partial(two_sided, True)
SUITE = partial(ready_suite, "starter-space")


def _one(solution, equation, domain=((0, 1),)):
    return lambda: [case(solution, equation=equation, domain=domain)]


RIESZ = _one("cos(3*t)*x^3*(1 - x)^4", "u_t = Riesz(u, 1.5, x)")
STEADY = _one("x^3*(2 - x)^4", "-Riesz(u, 0.7, x) = 0", ((0, 2),))
SMOOTH = _one("(1 - x^2)^4*exp(x)", "fraclap(u, 0.7) = 0", ((-1, 1),))
ON_A_BALL = _one("(1 - x^2)^0.7", "fraclap(u, 0.7) = 0", ((-1, 1),))

# The name, the solver, its cases, its order in space, and each bug with its name among the known faults, if it has one.
SCHEMES = [
    ("shifted", SHIFTED, SUITE, 1, {"no shift": None, "sides exchanged": "sides-exchanged", "no transpose": None}),
    (
        "weighted and shifted",
        WEIGHTED,
        SUITE,
        2,
        {"equal weights": None, "h is 1/n": "length-assumed", "beta for beta + 1 in the recurrence": None},
    ),
    ("centred", centred, RIESZ, 2, {"no cosine": "cosine-dropped", "only eight neighbours": None}),
    ("centred, steady", centred, STEADY, 2, {"no cosine": "cosine-dropped", "wrong sign": "cosine-sign"}),
    ("elements", elements, SMOOTH, 2, {"gamma(3 - 2s)": None, "the load of one element twice": None}),
    ("elements, rough u", elements, ON_A_BALL, 0.7, {"gamma(3 - 2s)": None}),
]
UNSUITED = ["exp(t)*x*(1 - x)", "exp(t)*x^1.5*(1 - x)^3", "exp(t)*sqrt(x*(1 - x))"]


def _tried(solver, cases, order, wanted, name=None):
    reports = [
        cfgen.verify(
            each, solver, expect_space=order, expect_time=None if each.problem.is_steady else 2, sensitivity=False
        )
        for each in cases()
    ]
    verdicts = [report.verdict for report in reports]
    names = {fault for report in reports if report.diagnosis for fault in report.diagnosis.faults}
    complaint = f"it must be {wanted}" if set(verdicts) != {wanted} else ""
    is_misnamed = name not in names if name else bool(names - {"shift-missing"})
    return Result(verdicts, ", ".join(names), complaint or (f"it is named {names}" if is_misnamed else ""))


def trials():
    for title, solver, cases, order, bugs in SCHEMES:
        yield Trial("in space", title, partial(_tried, solver, cases, order, "pass"), is_quick=True)
        for bug, name in bugs.items():
            run = partial(_tried, partial(solver, bug=bug), cases, order, "fail", name)
            yield Trial("in space, with a bug", f"{title}: {bug}", run, is_quick=bool(name))
    for solution in UNSUITED:
        run = partial(_tried, WEIGHTED, partial(_with_u, solution), 2, "inconclusive")
        yield Trial("in space, on an unsuited u", solution, run, is_quick=True)
