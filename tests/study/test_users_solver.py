import json
import shlex
import sys
from functools import cache

import faulty_differences
import finite_differences
import numpy as np
import pytest
from click.testing import CliRunner
from reference import ROOT

import cfgen
from cfgen.cli import main

EXAMPLES = ROOT / "examples"
SECOND_ORDER = ["--expect-time", "2", "--expect-space", "2"]
PYTHON = shlex.quote(sys.executable)
case_of = cache(cfgen.manufacture)


@pytest.fixture
def manufacture(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(main, ["manufacture", *arguments, "--format", "json", "--json"])


def collocation(problem, steps, n):
    solution = cfgen.solve(problem, steps, n, estimate=False)
    return solution.points, solution.values


@pytest.mark.parametrize(
    ("solution", "flag", "solver"),
    [
        ("exp(t)*cos(3*x)", "--solver", f"{EXAMPLES}/finite_differences.py:solve"),
        ("exp(t)*sin(x+2*y)", "--solver", f"{EXAMPLES}/finite_differences.py:solve"),
        ("exp(t)*sin(x+2*y)", "--solver", f"{EXAMPLES}/finite_elements.py:solve"),
        (
            "exp(t)*cos(3*x)",
            "--command",
            f"{PYTHON} '{EXAMPLES}/finite_differences.py' {{case}} {{steps}} {{n}} {{out}}",
        ),
        (
            "exp(t)*sin(x+y)",
            "--command",
            f"{PYTHON} '{EXAMPLES}/finite_differences.py' {{case}} {{steps}} {{n}} {{out}}",
        ),
    ],
    ids=range(5),
)
def test_correct_solvers_pass_with_no_help(manufacture, solution, flag, solver):
    report = json.loads(manufacture(solution, flag, solver, *SECOND_ORDER).stdout)
    assert (report["verdict"], report["diagnosis"]) == ("pass", None)
    for study in ("temporal", "spatial"):
        assert report[study]["observed_order"] == pytest.approx(2, abs=0.05)
    assert report["spatial"]["rows"][-1]["linf"] < 2e-4
    assert report["spatial"]["rows"][-1]["n"] <= 128


@pytest.mark.parametrize("integrator", ["atangana_seda_2", "atangana_seda_3"])
def test_pycaputo_is_of_first_order(integrator):
    import pycaputo_integrators

    case, solver = cfgen.manufacture("1+t**2", alphas=[0.5]), getattr(pycaputo_integrators, integrator)
    temporal = cfgen.assert_order(case, solver, expect_time=1).temporal
    assert temporal.judgement.observed_order == pytest.approx(1, abs=0.03)
    # The formula lags f by a step, which costs (1 - alpha) f'(T) dt. The source is read one more step late: u'(T) dt.
    assert temporal.rows[-1].linf == pytest.approx((2 * (1 - 1 / np.e) + 2) * temporal.rows[-1].dt, rel=1e-2)
    assert cfgen.verify(case, solver, expect_time=2).verdict == "fail"


@pytest.mark.parametrize("diffusion", [1.001, 0.999])
@pytest.mark.parametrize("claims", [{}, {"expect_time": 2, "expect_space": 2}])
def test_neat_convergence_to_the_wrong_answer_fails(diffusion, claims):
    report = cfgen.verify(case_of("exp(t)*cos(3*x)"), faulty_differences.solver(diffusion=diffusion), **claims)
    assert report.verdict == "fail"
    assert report.to_dict()["diagnosis"] == []
    assert "The error is largest inside the domain" in str(report)


@pytest.mark.parametrize("fault", faulty_differences.NINE + faulty_differences.VARIANTS)
def test_every_fault_fails_and_is_named(fault):
    report = cfgen.verify(case_of("exp(t)*cos(3*x)"), faulty_differences.solver(fault), expect_time=2, expect_space=2)
    assert report.verdict == report.temporal.judgement.verdict == "fail"
    twins = ["order-swapped", "weights-reversed"]  # the default orders are symmetric about 1/2
    assert sorted(report.to_dict()["diagnosis"]) == (twins if fault in twins else [fault.removesuffix("/b")])


def test_an_error_that_stays_under_joint_refinement_fails():
    def inconsistent(problem, steps, n):
        points, u = finite_differences.solve(problem, steps, n)
        return points, u + 1e-2 * (n / steps) ** 2

    assert cfgen.verify(case_of("exp(t)*cos(3*x)"), inconsistent, expect_time=2, expect_space=2).verdict == "fail"


def test_levels_can_be_fixed_in_any_ratio():
    levels = {"steps": [10, 15, 25, 40], "degree": 10, "sizes": [10, 15, 25], "space_steps": 200}
    report = cfgen.assert_order(case_of("exp(t)*cos(3*x)"), finite_differences.solve, expect_time=2, **levels)
    assert [(row.steps, row.n) for row in report.temporal.rows] == [(m, 10) for m in levels["steps"]]
    assert [(row.steps, row.n) for row in report.spatial.rows] == [(200, n) for n in levels["sizes"]]


@pytest.mark.parametrize("solution", ["exp(t)*cos(3*x)", "exp(-x*t)", "sin(pi*t)*exp(x)", "cos(t)*sin(4*x*y)"])
def test_spectral_is_told_from_algebraic(solution):
    assert cfgen.assert_order(case_of(solution), collocation, expect_space="spectral").spatial.convergence == "spectral"
    assert cfgen.verify(case_of(solution), finite_differences.solve, expect_space="spectral").verdict == "fail"


def test_exact_results_show_no_order():
    def hands_back(problem, steps, n):
        return (x := np.linspace(0, 1, n + 1)), case_of("exp(t)*cos(3*x)").exact(x, problem.T)

    assert cfgen.verify(case_of("exp(t)*cos(3*x)"), hands_back).verdict == "inconclusive"
    for solver in (finite_differences.solve, None):
        report = cfgen.verify(case_of("(1+t)*cos(3*x)"), solver, expect_time=2)
        assert (report.verdict, report.temporal.judgement.verdict) == ("inconclusive", "exact")


def test_few_digits_are_named():
    def in_single_precision(problem, steps, n):
        (x,), u = finite_differences.solve(problem, steps, n)
        return x, u.astype(np.float32)

    report = cfgen.verify(cfgen.manufacture("exp(t)*cos(3*x)", alphas=[0.001]), in_single_precision, expect_time=2)
    assert (report.verdict, "only 7 digits" in report.reason) == ("inconclusive", True)


def test_the_example_with_ghost_points_passes_on_every_kind_of_side(tmp_path):
    flags = ["--solver", f"{EXAMPLES}/ghost_points.py:solve", *SECOND_ORDER, "--format", "json", "--out", str(tmp_path)]
    assert CliRunner().invoke(main, ["verify", "starter-sides", "--strict", *flags]).exit_code == 0
