import json

import pytest
from click.testing import CliRunner
from literature.integral_form import product_trapezoid
from literature.models import Relaxation
from literature.solver import Solver

import cfgen
from cfgen.cli import main

# The order that each of the nine leaves between 640 and 1,280 steps at N = 20, computed apart from cfgen.


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments):
        result = CliRunner().invoke(main, [*arguments, "--format", "json", "--json"])
        return result.exit_code, json.loads(result.stdout)

    return invoke


@pytest.mark.parametrize(
    "arguments",
    [
        ["t**3*sin(x)", "--alpha", "0.5"],
        ["t**(2+alpha)*sin(pi*x)*sin(pi*y)", "--alpha", "0.4"],
        ["t**2*exp(-90*(x-0.5)**2-90*(y-0.5)**2)+1/(1+25*x**2)"],
        ["k*t**4", "--param", "k=1e6", "--T", "9"],
        ["(1+t**2)*sin(x)", "--T", "0.01"],
    ],
)
def test_the_suggestion_catches_everything(run, arguments):
    status, report = run("manufacture", *arguments)
    assert (status, "first-step-doubled" in report["sensitivity"]["missed"]) == (0, True)
    assert run("manufacture", *arguments, "--strict")[0] == 3
    status, nearby = run("manufacture", *report["sensitivity"]["suggestion"], "--strict")
    assert (status, nearby["sensitivity"]["missed"], nearby["sensitivity"]["suggestion"]) == (0, [], None)


@pytest.mark.parametrize(("solution", "alpha"), [("t^3", 0.6), ("1 + t^(2+alpha)", 0.9), ("t^3", 0.3)])
def test_a_suggestion_suits_the_scheme_that_the_case_suited(solution, alpha):
    """The product trapezoid rule has order 2 only if D^alpha u is smooth."""
    case = cfgen.manufacture(solution, kernel="caputo", equation="D(u,alpha) = -u", alphas=[alpha])
    report = cfgen.assert_order(case, Solver(product_trapezoid, Relaxation), expect_time=2)
    typed, *words = report.sensitivity.suggestion
    flags = {flag.removeprefix("--"): value for flag, value in zip(words[::2], words[1::2])}
    suggested = cfgen.manufacture(typed, **flags)
    after = cfgen.assert_order(suggested, Solver(product_trapezoid, Relaxation), expect_time=2)
    assert list(after.sensitivity.missed) == report.sensitivity.still_missed == ["first-step-doubled"]
    assert max(suggested.problem.orders) <= 0.7
