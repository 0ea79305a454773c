from dataclasses import replace

import faulty_differences
import pytest
from built_in import Rod
from line_solver import line_solver
from plane_solver import plane_solver
from trial import ready_suite

import cfgen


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


@pytest.mark.parametrize(
    ("suite", "solver", "fault"),
    [
        ("starter", line_solver("h = 1/n"), "length-assumed"),
        ("starter", line_solver("unit interval"), "length-assumed"),
        ("starter", line_solver("starts at 0"), "origin-assumed"),
        ("starter", line_solver("T = 1"), "final-time-assumed"),
        ("starter", line_solver("no weights"), "weights-assumed"),
        ("starter", line_solver("zero data"), "boundary-zero"),
        ("starter-sides", line_solver("Dirichlet only"), "sides-ignored"),
        ("starter-sides", line_solver("du/dx for du/dn"), "normal-reversed"),
        ("starter-sides", line_solver("one-sided flux"), "flux-first-order"),
        ("starter-2d", plane_solver("hx for hy"), "spacing-shared"),
        ("starter-2d", plane_solver("output transposed"), "axes-swapped"),
    ],
)
def test_faults_of_the_setting_are_named(suite, solver, fault):
    levels = {"sizes": [8, 16, 32], "space_steps": 160} if suite == "starter-2d" else {}
    report = cfgen.verify(ready_suite(suite)[1], solver, expect_time=2, expect_space=2, sensitivity=False, **levels)
    assert (report.verdict, list(report.diagnosis.faults)) == ("fail", [fault])
    if fault in ("boundary-zero", "normal-reversed"):
        assert report.reason.startswith("The solver does not converge to u.")
        assert "largest on the side xmin" in report.reason


@pytest.mark.parametrize(
    ("options", "solver", "fault", "flag"),
    [
        ({"alphas": [0.6]}, Rod("caputo", 0.6), "wrong-kernel", "--kernel caputo"),
        ({"alphas": [0.6, 0.3]}, Rod("cf", 0.6), "terms-dropped", "--alpha"),
    ],
)
def test_a_forgotten_flag_is_named(options, solver, fault, flag):
    problem = cfgen.Problem(initial="x*(1-x)*(1+x)", domain=[(0, 1)], **options)
    diagnosis = cfgen.compare(problem, replace(solver, kappa=1), budget=3).diagnosis
    assert (diagnosis.faults, flag in diagnosis.text) == ([fault], True)
