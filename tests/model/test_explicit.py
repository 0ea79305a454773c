"""General integrators of D^alpha y = rhs(t, y), and what they may claim."""

import json
import math
import sys
from pathlib import Path

import fodeint
import numpy as np
import pytest
from click.testing import CliRunner
from reference import ROOT
from tools import tool

import cfgen
from cfgen.cli import main
from cfgen.errors import InputError

EXAMPLES = ROOT / "examples"
SYSTEM = "2*D(u, 0.4) + u*v = sin(t)*u; D(v, 0.7) = u^2 - v"
PREDICTOR = "y(:, m + 1) = known + last * f(t(m + 1), predicted);"
ITERATED = f"for sweep = 1:6, predicted = known + last * f(t(m + 1), predicted); end\n{PREDICTOR}"


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def starter(solver, claim, alpha):
    flags = ["--solver", str(solver), "--expect-time", claim, "--alpha", str(alpha), "--format", "json"]
    result = CliRunner().invoke(main, ["verify", "starter-ode", *flags, "--no-sensitivity", "--json"])
    return [case["verdict"] for case in json.loads(result.stdout)["cases"]]


def derivative_of_square(alpha, t):
    return 2 * t ** (2 - alpha) / math.gamma(3 - alpha)


def test_on_the_solution_the_right_side_is_its_derivative():
    problem = cfgen.manufacture("u = 1 + t^2; v = 2 - 3*t^2", equation=SYSTEM, kernel="caputo").problem
    t = 0.6
    u, v = y = [1 + t**2, 2 - 3 * t**2]
    assert problem.rhs(t, y) == pytest.approx([derivative_of_square(0.4, t), -3 * derivative_of_square(0.7, t)])
    assert problem.rhs(t, np.reshape(y, (2, 1))).shape == (2, 1)
    np.testing.assert_allclose(problem.jacobian(t, y), [[(math.sin(t) - v) / 2, -u / 2], [2 * u, -1]])
    assert list(problem.orders) == [0.4, 0.7]


def test_one_unknown_may_be_a_number_or_a_vector():
    problem = cfgen.manufacture("1 + t^2", equation="D(u, 0.5) = -u^3", kernel="caputo").problem
    assert problem.rhs(1, 2) == pytest.approx(derivative_of_square(0.5, 1))
    assert (np.shape(problem.rhs(1, 2.0)), problem.rhs(1, [2.0]).shape) == ((), (1,))
    assert (problem.jacobian(1, 2.0), problem.jacobian(1, [2.0]).tolist()) == (-12, [[-12]])


@pytest.mark.parametrize("equation", ["D(u, 0.5) + D(u, 0.3) = -u", "u*D(u, 0.5) = 1", "D(u, 0.5) = laplace(u)"])
def test_another_equation_has_no_right_side(equation):
    problem = cfgen.manufacture("1 + t*x" if "laplace" in equation else "1 + t", equation=equation).problem
    with pytest.raises(InputError, match="one fractional derivative of its own unknown"):
        problem.rhs(0, 1)


def test_matlab_gets_the_same_as_columns(here):
    checks = [
        f"norm(p.rhs(1, [2; -1]) - [{derivative_of_square(0.4, 1)}; {-3 * derivative_of_square(0.7, 1)}]) < 1e-12",
        "norm(p.jacobian(1, [2; -1]) - [(sin(1) + 1) / 2, -1; 4, -1]) < 1e-12",
    ]
    body = "\n".join(f"assert({check});" for check in checks)
    Path("mine.m").write_text(f"function [x, u] = mine(p, steps, n)\n{body}\nerror('all is well');\nend")
    case = cfgen.manufacture("u = 1 + t^2; v = 2 - 3*t^2", equation=SYSTEM, kernel="caputo")
    assert "all is well" in cfgen.verify(case, "mine.m", interpreter=tool("octave-cli")).reason


@pytest.mark.parametrize(
    ("function", "claim", "alpha"), [("solve_pece", "1+alpha", 0.9), ("solve_trapezoid", "2", 0.3)]
)
def test_product_rules_pass_the_starter(here, function, claim, alpha):
    assert starter(f"{EXAMPLES}/integrators.py:{function}", claim, alpha) == ["pass"] * 3


@pytest.mark.parametrize(("corrector", "claim", "alpha"), [(PREDICTOR, "1+alpha", 0.3), (ITERATED, "2", 0.9)])
def test_product_rules_pass_the_starter_in_matlab(here, corrector, claim, alpha):
    tool("octave-cli")
    source = (EXAMPLES / "integrator.m").read_text()
    assert PREDICTOR in source
    Path("integrator.m").write_text(source.replace(PREDICTOR, corrector))
    assert starter("integrator.m", claim, alpha) == ["pass"] * 3


def test_pycaputo_passes_the_starter(here):
    assert starter(f"{EXAMPLES}/pycaputo_caputo.py:predictor_corrector", "1+alpha", 0.6) == ["pass"] * 3


def euler(problem, steps, n):
    t = np.linspace(0, problem.T, steps + 1)
    return (), fodeint.caputoEuler(problem.orders[0], lambda y, t: problem.rhs(t, y), problem.initial(), t), t


def test_fodeint_has_the_first_order_of_eulers_method():
    case = cfgen.manufacture("1 + t^2.6", equation="D(u, 0.6) = -u^2", kernel="caputo")
    verdicts = [cfgen.verify(case, euler, expect_time=claim, sensitivity=False).verdict for claim in (1, "1+alpha")]
    assert verdicts == ["pass", "fail"]


def with_error(error):
    return lambda problem, steps, n: ((), 2 + error(steps))


@pytest.mark.parametrize(
    ("claim", "verdict"), [("r*alpha", "pass"), ("min(2, r*alpha)", "pass"), ("r/3+", "pass"), ("r-alpha", "fail")]
)
def test_a_claim_may_use_parameters(claim, verdict):
    case = cfgen.manufacture("1 + t", alphas=[0.5], parameters={"r": 3})
    report = cfgen.verify(case, with_error(lambda m: m**-1.5), expect_time=claim, sensitivity=False)
    assert (report.verdict, report.warnings) == (verdict, [])


def test_a_refused_claim_names_the_unknown_symbol():
    with pytest.raises(InputError, match=r"unknown name 'beta'.*may use alpha"):
        cfgen.verify("1 + t", with_error(abs), expect_time="2 - beta")


@pytest.mark.parametrize("rate", [0.3, 0.8, 2])
def test_spectral_convergence_in_time_passes(rate):
    solver = with_error(lambda m: math.exp(-rate * m) + sys.float_info.epsilon * m % 1e-14)
    assert cfgen.verify("1 + t", solver, expect_time="spectral", sensitivity=False).verdict == "pass"


@pytest.mark.parametrize("order", [1, 2, 4])
def test_a_fixed_order_in_time_is_not_spectral(order):
    solver = with_error(lambda m: m**-order)
    assert cfgen.verify("1 + t", solver, expect_time="spectral", sensitivity=False).verdict == "fail"
