"""The paper's suite, its theorems, and each place where our values differ from the printed ones."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Legendre
from reference import table

import cfgen
from cfgen.cli import main

PAPER = Path(__file__).parents[1] / "paper"
seeded = settings(derandomize=True, deadline=None, max_examples=60, database=None)
orders = st.floats(0.01, 0.99)


def test_the_checked_in_cases_are_current():
    result = CliRunner().invoke(main, ["generate", str(PAPER / "suite.toml"), "--check"])
    assert (result.exit_code, "10 cases: 10 current" in result.stdout) == (0, True), result.stdout


def test_make_paper_gives_the_tables_and_figures(tmp_path):
    runpy.run_path(str(PAPER / "reproduce.py"))["main"](tmp_path)
    rows = [line.split("|")[1:-1] for line in (tmp_path / "tables.md").read_text().splitlines()]
    operators = [(float(row[1]), float(row[5])) for row in rows if row and row[0].strip().startswith("2/")]
    expected = [(float(row["error"]),) * 2 for row in table("operators.csv")]
    np.testing.assert_allclose(operators, expected, rtol=1e-3)
    at_nodes = [float(row[1]) for row in rows if len(row) == 5 and row[0].strip().isdigit()]
    expected = [3.264e-4, 3.732e-6, 2.437e-8, 1.04e-10, 1.028e-2, 4.477e-6, 5.75e-10]
    np.testing.assert_allclose([*at_nodes[:4], *at_nodes[7:12:2]], expected, rtol=1e-2)
    assert all((tmp_path / f"figure{k}.pdf").read_bytes().startswith(b"%PDF") for k in (1, 2))


@seeded
@given(orders, st.floats(0.1, 10), st.floats(0.1, 20), st.integers(1, 300))
def test_lemma_2_1(alpha, T, omega, steps):
    t, beta = np.linspace(0, T, steps + 1), alpha / (1 - alpha)
    waves = omega * (np.cos(omega * t) - np.exp(-beta * t)) - beta * np.sin(omega * t)
    error = np.abs(
        cfgen.fast_l1(np.cos(omega * t), alpha, T / steps) - omega * waves / (beta**2 + omega**2) / (1 - alpha)
    )
    assert error.max() <= alpha * T * omega**2 / (8 * (1 - alpha) ** 2) * (T / steps) ** 2


def test_the_bound_needs_the_absolute_value_and_is_reported():
    for row in cfgen.verify(cfgen.manufacture("-t**4", alphas=[0.5], T=2)).to_dict()["temporal"]["rows"]:
        assert row["bound"] == pytest.approx(0.5 * 2 * 48 / (8 * 0.25) * row["dt"] ** 2)
        assert 0 < row["linf"] < row["bound"]  # and max h'' is 0 here


@seeded
@given(
    st.lists(st.tuples(orders, st.floats(1e-3, 1e3)), min_size=1, max_size=4),
    st.floats(-6, 3),
    st.integers(1, 40),
    st.lists(st.floats(-1, 1), min_size=1, max_size=9),
)
def test_unconditional_stability(terms, log_dt, steps, coefficients):
    (alphas, weights), dt = zip(*terms), 10**log_dt
    u0 = Legendre([1, *coefficients]) * Legendre.fromroots([-1, 1])
    problem = cfgen.Problem(alphas=alphas, weights=weights, domain=[(-1, 1)], T=steps * dt, initial=u0)
    kappa = 1 / sum(d * -math.expm1(-a / (1 - a) * dt) / (a * dt) for a, d in terms)
    for u in cfgen.solve(problem, steps, 14, times=dt * np.arange(1, steps + 1), estimate=False).snapshots:
        p = Legendre.fit(u.points[0], u.values, 14, domain=(-1, 1))
        assert (p**2 + kappa * p.deriv() ** 2).integ(lbnd=-1)(1) <= (u0**2).integ(lbnd=-1)(1) * (1 + 1e-12)


def amplitude_error(h, alphas, steps, first_increment):
    """The scheme for u = h(t) sin x, which is a scalar recurrence."""
    a, d, dt = np.array(alphas), np.array([1, 2, 3]), 1 / steps
    decay = np.exp(-a / (1 - a) * dt)
    gain, case = (1 - decay) / (a * dt), cfgen.manufacture(f"({h})*sin(x)", alphas=alphas)
    u, F = 1.0, np.zeros(3)
    for k, f in enumerate(case.forcing(np.pi / 2, dt * np.arange(1, steps + 1))):
        new = (f + d @ gain * u - d @ (decay * F)) / (d @ gain + 1)
        u, F = new, decay * F + gain * (new - u) * (first_increment if k == 0 else 1)
    return abs(u - case.exact(np.pi / 2, 1))


@pytest.mark.parametrize("row", table("example4.csv"))
def test_table_4_has_the_first_increment_twice(row):
    alphas, steps, printed = list(map(float, row["alphas"].split())), int(row["steps"]), float(row["printed_linf"])
    assert amplitude_error("1+t**2", alphas, steps, 2) == pytest.approx(printed, rel=2e-3)
    assert amplitude_error("1+t**2", alphas, steps, 1) != pytest.approx(printed, rel=0.1)


def test_that_slip_gives_order_1_on_another_solution():
    coarse, fine = (amplitude_error("exp(t)", [0.3, 0.5, 0.7], steps, 2) for steps in (640, 1280))
    assert coarse / fine == pytest.approx(2, rel=0.01)


def test_tables_1_to_3_carry_round_off_and_a_swap():
    rows, steps = table("operators.csv"), 80000
    decay, h, F = math.exp(-2 / steps), np.linspace(0, 2, steps + 1) ** 4, 0.0
    for increment in np.diff(h).tolist():
        F = decay * F + (1 - decay) / (0.5 * 2 / steps) * increment
    plain = abs(F - cfgen.derive("t**4")(2.0, alpha=0.5))
    assert plain == pytest.approx(float(rows[4]["printed"]), rel=2e-3)
    assert plain != pytest.approx(float(rows[4]["error"]), rel=5e-3)
    assert (f"{float(rows[5]['error']):.4e}", rows[5]["printed"]) == ("9.4731e-08", "9.4713e-8")


def test_example_5_as_printed():
    case, (x, y, t) = cfgen.manufacture("sin(2*pi*x*y)*exp(t)"), (0.3, 0.6, 0.5)
    a, d, wave = np.array([0.3, 0.5, 0.7]), np.array([1, 2, 3]), math.sin(2 * math.pi * x * y)
    beta, diffusion = a / (1 - a), 4 * math.pi**2 * (x**2 + y**2) * wave * math.exp(t)
    printed, mended = (np.sum(d / (1 - a) * (math.exp(t) - np.exp(sign * beta * t)) / (1 + beta)) for sign in (1, -1))
    assert diffusion + printed == pytest.approx(22.2245, abs=1e-4)
    assert diffusion + wave * mended == pytest.approx(case.forcing(x, y, t), rel=1e-13)
    assert case.problem.boundary(1, 0.25, 0) == pytest.approx(1)


def test_examples_1_and_3_in_doubles():
    beta = 0.01 / 0.99
    terms = [(-1) ** i * math.factorial(8) / (math.factorial(7 - i) * beta ** (i + 1)) for i in range(8)]
    assert abs((sum(terms) + math.exp(-beta) * math.factorial(8) / beta**8) / 0.99) > 1000
    assert cfgen.derive("t**8")(1.0, alpha=0.01) == pytest.approx(1.008968483, rel=1e-9)
    assert cfgen.derive("exp(-t)")(1.0, alpha=0.5) == pytest.approx(-2 / math.e, rel=1e-14)  # omega = -beta
