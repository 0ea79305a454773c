import json
from pathlib import Path

import faulty_differences
import finite_differences
import numpy as np
import pytest
from click.testing import CliRunner
from reference import ROOT

import cfgen
from cfgen.cli import main
from cfgen.errors import Unsolvable
from cfgen.study.faults.fault import Fault

# The order that each of the nine leaves between 640 and 1,280 steps at N = 20, computed apart from cfgen.


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments):
        result = CliRunner().invoke(main, [*arguments, "--format", "json", "--json"])
        return result.exit_code, json.loads(result.stdout)

    return invoke


def test_blind_spots_are_explained_and_impossible_faults_left_out(run):
    assert "\n- first-step-doubled (u_t is 0 at t = 0)\n" in str(cfgen.verify(cfgen.manufacture("(1+t**2)*sin(x)")))
    found = run("manufacture", "exp(t)")[1]["sensitivity"]
    assert (len(found["caught"]), found["missed"]) == (12, ["final-time-assumed", "weights-assumed"])
    assert not {"boundary-lagged", "length-assumed", "boundary-zero"} & set(found["caught"])
    assert run("manufacture", "exp(t)", "--no-sensitivity")[1]["sensitivity"] is None


def test_a_blind_spot_really_passes_a_faulty_solver():
    case, solver = cfgen.manufacture("(1+t**2)*sin(x)"), faulty_differences.solver("boundary-lagged")
    assert "boundary-lagged" in cfgen.assert_order(case, solver, expect_time=2).sensitivity.missed


def test_a_suite_names_what_no_case_catches(run):
    Path("suite.toml").write_text('[[case]]\nsolution = "(1+t**2)*sin(x)"\n[[case]]\nsolution = "t**2*cos(x)"')
    assumed = [f"{what}-assumed" for what in ("length", "origin", "final-time", "weights")]
    status, summary = run("verify", "suite.toml", "--strict")
    assert (status, summary["uncaught"], summary["counts"]) == (3, ["first-step-doubled", *assumed], {"pass": 2})


def test_the_starter_suite(run):
    solver = f"{ROOT}/examples/finite_differences.py:solve"
    status, summary = run("verify", "starter", "--solver", solver, "--expect-time=2", "--expect-space=2", "--strict")
    assert (status, summary["uncaught"], len(list(Path("generated").iterdir()))) == (0, [], 2)


def test_a_kink_in_time_does_not_hide_first_order_faults():
    assert "rectangle-rule" in cfgen.verify(cfgen.manufacture("Abs(t-1/3)*cos(x)")).sensitivity.caught


def test_a_fault_that_has_faded_by_T_is_not_counted_as_caught():
    case = cfgen.manufacture("exp(t)*cos(3*x)", alphas=[0.9], T=2.5)
    report = cfgen.assert_order(case, faulty_differences.solver("initial-dropped"), expect_time=2, expect_space=2)
    assert "too small for this study" in report.sensitivity.missed["initial-dropped"]


def test_the_smallest_visible_error_is_the_truth():
    case = cfgen.manufacture("exp(t)*cos(3*x)")
    report = cfgen.assert_order(case, finite_differences.solve, expect_space=2, sensitivity=False)
    assert f"could have seen is {report.smallest_visible_error:.1e} of max|u|" in str(report)

    def verdict(share):
        def shifted(problem, steps, n):
            points, u = finite_differences.solve(problem, steps, n)
            return points, u + share * report.smallest_visible_error * np.e

        return cfgen.verify(case, shifted, expect_space=2, sensitivity=False).verdict

    assert (verdict(1e-3), "pass" in (verdict(1), verdict(-1))) == ("pass", False)


@pytest.mark.parametrize(
    ("claim", "why", "verdict"), [(None, "--expect-time", "inconclusive"), (1, "as high as", "pass")]
)
def test_a_fault_that_lowers_the_order_is_caught_only_by_a_higher_claim(claim, why, verdict):
    case = cfgen.manufacture("exp(t)*cos(3*x)", weights=[2, 1, 3], domain=[(-1, 0.5)], T=0.8)
    report = cfgen.verify(case, faulty_differences.solver("rectangle-rule"), expect_time=claim, strict=True)
    assert (why in report.sensitivity.missed["rectangle-rule"], report.verdict) == (True, verdict)


def test_a_fault_that_cannot_be_solved_is_not_caught(monkeypatch):
    def unsolvable(scheme):
        raise Unsolvable("Newton's method did not converge")

    fault = Fault("diverging", "it cannot be solved", lambda _: [unsolvable])
    monkeypatch.setattr("cfgen.study.faults.sensitivity.faults_of", lambda *_: [fault])
    found = cfgen.verify(cfgen.manufacture("exp(t)")).sensitivity
    assert (found.caught, "cannot solve" in found.missed["diverging"]) == ([], True)
