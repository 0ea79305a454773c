"""Integrals, typed kernels, variable and distributed orders, high orders and delays, in both embedded schemes."""

import math

import numpy as np
import pytest
from reference import table
from seeded_problems import decay

import cfgen

pytestmark = pytest.mark.filterwarnings("ignore::cfgen.AccuracyWarning")

# What L1 must show on the reference cases. Theory gives it none for a distributed order, where it lies above 1.
ORDERS = [2, 2, 1.4, 1.6, 2, 1.3, (1.24, 1.5), (1.28, 1.5), (1.55, 1.8), (1, 1.3), (1, 1.3), 1.5, 1.1, 1.5]


@pytest.mark.parametrize(("row", "order"), list(zip(table("memory.tsv")[::2], ORDERS, strict=True)), ids=range(14))
def test_l1_passes_the_reference_cases(row, order):
    domain = [row["domain"].split(":")] if row["domain"] else None
    case = cfgen.manufacture(row["solution"], equation=row["equation"], kernel="caputo", domain=domain)
    report = cfgen.verify(case, sensitivity=False).to_dict()
    low, high = order if isinstance(order, tuple) else (order - 0.08, order + 0.08)
    assert report["verdict"] == "pass"
    assert low < report["temporal"]["observed_order"] < high
    assert report["temporal"]["rows"][-1]["linf"] < 3e-3
    assert ("none is claimed" in str(report["temporal"])) == ("Distributed" in row["equation"])


TERMS = [
    "I(u, {a})",
    "I(u^2, 1 + {a})/4",
    "I(u_t, {a})",
    "Volterra(u, cos({w}*(t - s)))",
    "Volterra(sin(u), (1 + t*s)*(t - s)^(-{a}))/2",
    "Volterra(u_t, exp(s - t)*(t - s)^(-{a}))",
    "Volterra(u_t, (log((1 + t)/(1 + s)))^(-{a}))",
    "Volterra(u, log(t - s))/4",
    "Volterra(u, sqrt(s))",
    "D(u, {a} + sin({w}*t)/10)",
    "D(u^3, {a} + t/10)",
    "Distributed(u, 1 + a, 0.1, {a})",
    "u(t - {a})/2",
    "u(t*{a})^2/8",
    "u(t - (1 + sin(t))/4)/2",
]
IN_SPACE = ["- u_xx", "- u_xx - I(u_xx, {a})", "- u_xx - u_xx(x, t - {a})/2", "- u_xx + D(u, 0.3 + x*t/3)"]


def seeded_case(seed):
    rng = np.random.default_rng(seed)
    values = {"a": round(rng.uniform(0.2, 0.8), 2), "w": round(rng.uniform(1, 9), 1)}
    solution = rng.choice(["exp(t/2)", "2 + sin({w}*t)", "1 - t + t^3"])
    equation = f"{rng.choice(['u_t', 'D(u, 0.9) + u', 'u_tt'])} + {TERMS[seed % len(TERMS)]}"
    if seed % 4 == 3:
        solution, equation = f"({solution})*cos(x)", f"{equation} {rng.choice(IN_SPACE)}"
    kernel = rng.choice(["caputo", "caputo", "cf", "rl" if "u_tt" not in equation and "0.9" in equation else "abc"])
    return cfgen.manufacture(solution.format(**values), equation=f"{equation} = 0".format(**values), kernel=kernel)


@pytest.mark.parametrize("seed", range(45))
def test_both_schemes_reach_a_seeded_solution(seed):
    case = seeded_case(seed)

    def error(**settings):
        found = cfgen.solve(case.problem, degree=12, estimate=False, **settings)
        return np.abs(found.values - case.exact(*found.points, 1)).max()

    assert error(tolerance=1e-9) < 2e-8
    coarse, fine = (error(steps=steps, grading=1) for steps in (50, 200))
    assert fine < min(coarse / 3.5, 0.05) or fine < 1e-5


@pytest.mark.parametrize(
    ("solution", "equation"),
    [
        ("exp(t)*sin(x + y)*cos(z)", "D(u, 0.5 + t/4) + I(u, 0.3) + u(t - 0.2) = laplace(u)"),
        ("u = cos(t); v = exp(-t)", "D(u, 0.5 + t/4) = -u + v(t - 0.4); v_t = -Volterra(u*v, exp(s - t))"),
        ("exp(t)*sin(x)", "D(u, 3.5) + u_ttt = u_xx"),
        ("sin(2*t) + t", "Distributed(u, a, 0.5, 1.5) + u_tt = -u"),
        ("exp(t)", "D(u, 2.2 + t/2) = -I(u(t - 1), 0.5)"),
    ],
)
def test_in_systems_in_three_dimensions_and_one_within_another(solution, equation):
    case = cfgen.manufacture(solution, equation=equation, kernel="caputo")
    for settings, bound in (({"tolerance": 1e-9}, 1e-8), ({"steps": 200, "grading": 1}, 2e-3)):
        found = cfgen.solve(case.problem, degree=10, estimate=False, **settings)
        assert np.abs(found.values - case.exact(*found.points, 1)).max() < bound


@pytest.mark.parametrize(
    ("kernel", "typed"), [("caputo", "(t - s)^(-0.4)/gamma(0.6)"), ("cf", "exp(-0.4/0.6*(t - s))/0.6")]
)
def test_a_typed_kernel_gives_the_named_one(kernel, typed):
    named, own = (
        cfgen.manufacture("cos(3*t)/(1 + t)*sin(x)", equation=f"{term} = u_xx", kernel=kernel)
        for term in ("D(u, 0.4)", f"Volterra(u_t, {typed})")
    )
    times = np.linspace(0.01, 1, 30)
    assert own.forcing(0.7, times) == pytest.approx(named.forcing(0.7, times), abs=1e-12)
    for settings in ({"steps": 100, "grading": 1}, {"steps": 100, "grading": 3}, {"tolerance": 1e-11}):
        first, second = (cfgen.solve(each.problem, degree=12, estimate=False, **settings) for each in (named, own))
        assert second.values == pytest.approx(first.values, abs=1e-9)


def test_a_delay_by_the_method_of_steps():
    """With u = 1 before t = 0, each further delay adds one power."""
    problem = cfgen.Problem(equation="D(u, 0.5) = -u(t - 0.7)", kernel="caputo", initial=1, domain=[], T=5)
    exact = 1 + sum((-1) ** k * (5 - 0.7 * (k - 1)) ** (k / 2) / math.gamma(1 + k / 2) for k in range(1, 9))
    found = cfgen.solve(problem, tolerance=1e-10)
    assert found() == pytest.approx(exact, abs=1e-10)
    assert not found.warnings


def test_a_history_that_jumps_at_the_start():
    problem = cfgen.Problem(equation="u_t = u(t - 1)", initial=2, history="t", domain=[], T=2)
    assert cfgen.solve(problem, tolerance=1e-10)() == pytest.approx(1.5 + 2 - 1 / 2 + 1 / 6, abs=1e-9)


def test_abels_equation_and_a_high_order_have_mittag_lefflers_solution():
    abel = cfgen.Problem(equation="u + I(u, 0.3) = 0", initial=1, forcing=1, domain=[], T=4)
    assert cfgen.solve(abel, tolerance=1e-10)() == pytest.approx(decay(0.3, -(4**0.3)), abs=1e-10)
    high = cfgen.Problem(equation="D(u, 2.5) = -u", kernel="caputo", initial_derivatives=[1, 0, 0], domain=[], T=3)
    exact = sum((-(3**2.5)) ** k / math.gamma(1 + 2.5 * k) for k in range(30))
    assert cfgen.solve(high, tolerance=1e-10)() == pytest.approx(exact, abs=1e-9)


def test_missing_initial_data_are_named():
    problem = cfgen.Problem(equation="D(u, 2.5) = -u", initial=1, initial_rate=0, domain=[])
    with pytest.raises(cfgen.InputError, match="--initial-tt"):
        cfgen.solve(problem)


def test_a_narrow_pulse_in_the_history_is_found():
    history = "1 + 100*exp(-1e6*(t + 0.337)^2)"
    problem = cfgen.Problem(equation="u_t = -u(t - 1)", initial=1, history=history, domain=[], T=0.9)
    assert cfgen.solve(problem, tolerance=1e-10)() == pytest.approx(0.1 - 0.1 * math.sqrt(math.pi), abs=1e-9)
