from functools import partial

import graded_l1
import numpy as np
import pycaputo_caputo
import pytest
from click.testing import CliRunner

import cfgen
from cfgen.cli import main
from cfgen.study.estimating.series import Level, Series
from cfgen.study.measuring.baseline import are_alike


def series(order, size=1e-2):
    return Series([Level(10 * 2**k, size * 2 ** (order * (3 - k)), 1e-12) for k in range(4)])


@pytest.mark.parametrize(
    ("theirs", "is_alike"),
    [(series(0.34), True), (series(0.36), False), (series(0.3, 1.15e-2), True), (series(0.3, 1.25e-2), False)],
)
def test_errors_are_l1s_if_both_their_sizes_and_their_rates_are(theirs, is_alike):
    assert are_alike(theirs, series(0.3)) == is_alike


def test_theory_speaks_for_l1_in_either_direction():
    """On even steps the rates at T are near 1.4 for thousands of steps, and end at 1."""
    case = cfgen.manufacture("(t^0.6 + t^3)*cos(x)", kernel="caputo", alphas=[0.6])
    study = partial(cfgen.verify, case, graded_l1.even, measure="final", sensitivity=False)
    assert study(expect_time=1).temporal.judgement.rule == "keeps-pace"
    assert study(expect_time=1.4).rule == "beyond-theory"


def test_the_baseline_is_in_the_judged_norm():
    case = cfgen.manufacture("(1 + t^alpha)*cos(3*x)", kernel="caputo", alphas=[0.25])
    report = cfgen.verify(case, graded_l1.even, expect_time="2-alpha", norm="l2", sensitivity=False)
    assert (report.verdict, "theory gives L1" in report.reason) == ("fail", True)


def test_the_graded_example():
    case = cfgen.manufacture("(t^alpha + t^3)*sin(x)", kernel="caputo", alphas=[0.4])
    report = cfgen.assert_order(case, graded_l1.solve, expect_time="2-alpha", expect_space=2, sensitivity=False)
    assert (report.expected_order, report.temporal.measure) == (1.6, "all")
    missed = cfgen.verify(case, graded_l1.even, expect_time="2-alpha", sensitivity=False)
    assert (missed.verdict, "T (k/steps)^4" in missed.reason) == ("fail", True)


@pytest.mark.parametrize(
    ("method", "order"), [("l1", "2-alpha"), ("trapezoidal", 2), ("predictor_corrector", "1+alpha")]
)
def test_pycaputo_has_its_documented_orders(method, order):
    case = cfgen.manufacture("1 + t^3", kernel="caputo", equation="D(u, 0.6) = -u")
    report = cfgen.assert_order(case, getattr(pycaputo_caputo, method), expect_time=order, sensitivity=False)
    assert report.temporal.rows[-1].linf_over_time < 1e-3


def test_diethelms_published_errors():
    solution, equation = "t^8 - 3*t^(4 + alpha/2) + 9/4*t^alpha", "D(u, alpha) = -Abs(u)^(3/2)"
    case = cfgen.manufacture(solution, kernel="caputo", equation=equation, alphas=[0.25])
    steps = [2**k for k in range(9, 13)]
    report = cfgen.verify(
        case, pycaputo_caputo.predictor_corrector, steps=steps, expect_time="1+alpha", sensitivity=False
    )
    found = [row.linf_over_time for row in report.temporal.rows]
    np.testing.assert_allclose(found, [9.33e-4, 3.58e-4, 1.40e-4, 5.56e-5], rtol=4e-3)
    assert report.verdict == "pass"


def test_the_starter_suite_catches_the_faults_of_caputos_kernel(tmp_path):
    flags = ["--kernel", "caputo", "--strict", "--format", "json", "--out", str(tmp_path), "--json"]
    result = CliRunner().invoke(main, ["verify", "starter", *flags])
    assert result.exit_code == 0
    assert all(fault in result.stdout for fault in ("wrong-kernel", "gamma-shifted", "history-reversed"))
