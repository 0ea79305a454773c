import json
from pathlib import Path

import faulty_differences
import numpy as np
import pytest
from click.testing import CliRunner
from faulty_differences import NINE
from reference import table

import cfgen
from cfgen.cli import main
from cfgen.study.faults.catalogue import CATALOGUE
from cfgen.study.faults.scheme import Scheme

FAULTS = {fault.name: fault for fault in CATALOGUE}
# The order that each of the nine leaves between 640 and 1,280 steps at N = 20, computed apart from cfgen.
SEEDED = [
    ("exp(t)*cos(3*x)", None, (0, 0, 0, 0, 0, 1, 1, 1, 1)),
    ("(1+t**2)*sin(x)", None, (0, 0, 0, 0, 0, 1, 1, 2, 2)),
    ("t**3*sin(x)", [0.5], (2, 2, 2, 0, 2, 1, 1, 2, 2)),
]


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments):
        result = CliRunner().invoke(main, [*arguments, "--format", "json", "--json"])
        return result.exit_code, json.loads(result.stdout)

    return invoke


def error(case, variant, steps):
    solution, x = variant(Scheme.right(case.problem, steps)).run(20), np.linspace(*case.problem.domain[0], 201)
    return np.abs(solution(x) - case.exact(x, 1)).max()


@pytest.mark.parametrize(("solution", "alphas", "orders"), SEEDED)
def test_the_table_of_seeded_faults(solution, alphas, orders):
    case = cfgen.manufacture(solution, alphas=alphas)
    found = cfgen.verify(case).to_dict()["sensitivity"]
    for name, order in zip(NINE, orders, strict=True):
        assert name in found["missed" if order == 2 else "caught"]
        for variant in FAULTS[name].variants:
            assert np.log2(error(case, variant, 640) / error(case, variant, 1280)) == pytest.approx(order, abs=0.05)


def test_first_step_doubled_gives_table_4():
    for row in table("example4.csv"):
        case = cfgen.manufacture("(1+t**2)*sin(x)", alphas=row["alphas"].split())
        found = error(case, FAULTS["first-step-doubled"].variants[0], int(row["steps"]))
        assert found == pytest.approx(float(row["printed_linf"]), rel=2e-3)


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


def test_blind_spots_are_explained_and_impossible_faults_left_out(run):
    assert "first-step-doubled (u_t is 0 at t = 0)" in str(cfgen.verify(cfgen.manufacture("(1+t**2)*sin(x)")))
    found = run("manufacture", "exp(t)")[1]["sensitivity"]
    assert (set(found["caught"]), found["missed"]) == (set(FAULTS) - {"boundary-lagged"}, [])
    assert run("manufacture", "exp(t)", "--no-sensitivity")[1]["sensitivity"] is None


def test_a_blind_spot_really_passes_a_faulty_solver():
    case, solver = cfgen.manufacture("(1+t**2)*sin(x)"), faulty_differences.solver("boundary-lagged")
    assert "boundary-lagged" in cfgen.assert_order(case, solver, expect_time=2).sensitivity.missed


def test_a_suite_names_what_no_case_catches(run):
    Path("suite.toml").write_text('[[case]]\nsolution = "(1+t**2)*sin(x)"\n[[case]]\nsolution = "t**2*cos(x)"')
    status, summary = run("verify", "suite.toml", "--strict")
    assert (status, summary["uncaught"], summary["counts"]) == (3, ["first-step-doubled"], {"pass": 2})


def test_the_starter_suite(run):
    solver = f"{Path(__file__).parents[1]}/examples/finite_differences.py:solve"
    status, summary = run("verify", "starter", "--solver", solver, "--expect-time=2", "--expect-space=2", "--strict")
    assert (status, summary["uncaught"], len(list(Path("generated").iterdir()))) == (0, [], 2)


@pytest.mark.parametrize(
    "slip", [{"source": 1.05}, {"reaction": 0.3}, {"diffusion": 1.01, "fault": "rectangle-rule"}, {}]
)
def test_what_is_not_in_the_catalogue_gets_no_name(slip):
    report = cfgen.verify(cfgen.manufacture("exp(t)*sin(x)"), faulty_differences.solver(**slip), expect_time=3)
    assert (report.verdict, report.to_dict()["diagnosis"]) == ("fail", [])


def test_a_wrong_limit_is_named_in_a_scheme_of_first_order():
    inverted = faulty_differences.solver("rate-inverted")

    def first_order(problem, steps, n):
        points, u = inverted(problem, steps, n)
        return points, u + 0.5 / steps

    assert cfgen.verify(cfgen.manufacture("exp(t)*cos(3*x)"), first_order).to_dict()["diagnosis"] == ["rate-inverted"]


def test_a_kink_in_time_does_not_hide_first_order_faults():
    assert "rectangle-rule" in cfgen.verify(cfgen.manufacture("Abs(t-1/3)*cos(x)")).sensitivity.caught
