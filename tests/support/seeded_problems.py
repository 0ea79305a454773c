"""Seeded problems with known solutions: each is a Problem, and u as a function of the place and the time."""

import numpy as np
import pymittagleffler

import cfgen

IN_TIME = [
    "exp({c}*t)",
    "1 + t^{a} + t^3",
    "cos({w}*t)",
    "t^{a}*exp(-t) - 1/2",
    "tanh({w}*(t - {c}))",
    "1 + Max(0, t - {c})^{b}",
    "Abs(t - {c})",
]
SMOOTH_RATE = ["exp({c}*t)", "cos({w}*t)", "1 + t + t^(1 + {b})", "Max(0, t - {c})^3 + sin(t)"]
ORDINARY = [
    "D(u, {a}) = -{w}*u",
    "D(u, {a}) + 2*D(u, {c}) = -u^3",
    "u_t + D(u, {a}) = -sin(u)",
    "D(u^3 + u, {a}) = -1000*u",
]
OF_SECOND_ORDER = ["D(u, 1 + {a}) = -{w}*u", "u_tt + D(u, {b}) + D(u, {a}) = -u - u^3/4"]
IN_SPACE = [
    "D(u, {a}) = u_xx",
    "u_t + D(u, {c}) = 0.5*u_xx - u",
    "D(u, {a}) + u*u_x/4 = u_xx - u^3",
    "D(u, {a}) = (1 + x*t)*u_xx",
    "u_t = u_xx + D(u_xx, {a})",
]
SIDES = [{}, {"xmax": "robin:2"}, {"xmin": "neumann"}, {"x": "periodic"}]


def decay(alpha, z):
    return pymittagleffler.mittag_leffler(np.asarray(z, dtype=float), alpha, 1).real


def _switched_on(rng, alpha):
    """Relaxation towards a level that jumps."""
    rate, switch = round(10 ** rng.uniform(0, 3), 1), round(rng.uniform(0.5, 2.5), 2)
    problem = cfgen.Problem(
        equation=f"D(u, {alpha}) = -{rate}*u", kernel="caputo", initial=1, domain=[], T=3,
        forcing=lambda t: rate * (t > switch),
    )  # fmt: skip
    return problem, lambda t: decay(alpha, -rate * t**alpha) + 1 - decay(alpha, -rate * max(t - switch, 0) ** alpha)


def _after_a_jump(rng, alpha):
    """With CF, u drops at once, and then decays."""
    k = round(rng.uniform(0.5, 20), 1)
    problem = cfgen.Problem(
        equation=f"D(u, {alpha}) = u_xx", initial=f"sin({k}^0.5*x)", domain=[(0, np.pi / k**0.5)], T=4
    )
    share = 1 / (1 + k * (1 - alpha))
    return problem, lambda x, t: share * np.exp(-alpha * k * share * t) * np.sin(k**0.5 * x)


def seeded_problem(seed):
    rng = np.random.default_rng(seed)
    values = {
        name: round(rng.uniform(*ends), 2)
        for name, ends in {"a": (0.15, 0.9), "b": (1.1, 1.9), "c": (0.2, 0.8), "w": (2, 20)}.items()
    }
    kernel, T, kind = rng.choice(["cf", "caputo", "caputo", "rl", "abc"]), rng.choice([1, 3]), seed % 10
    if kind < 2:
        return (_switched_on, _after_a_jump)[kind](rng, values["a"])
    solution, equation, sides = rng.choice(IN_TIME), rng.choice(ORDINARY), {}
    if kind == 5:
        solution, equation = rng.choice(SMOOTH_RATE), rng.choice(OF_SECOND_ORDER)
    elif kind == 6:
        solution = f"u = {solution}; v = {rng.choice(IN_TIME)}"
        equation = "D(u, {a}) = v - 2*u - u^3; D(v, {c}) = -u - {w}*v"
    elif kind > 6:
        solution, equation = f"({solution})*cos(2*pi*x + 1)", rng.choice(IN_SPACE)
        sides = SIDES[rng.integers(len(SIDES))]
    case = cfgen.manufacture(
        solution.format(**values), equation=equation.format(**values), kernel=kernel, T=T, sides=sides
    )
    return case.problem, case.exact
