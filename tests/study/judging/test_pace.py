import graded_l1
import numpy as np
import pycaputo_caputo
import pytest
from click.testing import CliRunner

import cfgen
from cfgen.cli import main
from cfgen.study.judging.evidence import Evidence
from cfgen.study.judging.pace import Pace, beside_l1
from cfgen.study.estimating.series import Level, Series
from cfgen.study.judging.verdict import judge


def levels(order, size=1e-2):
    return [Level(10 * 2**k, size * 2 ** (-order * k), 1e-12) for k in range(4)]


@pytest.mark.parametrize(
    ("theirs", "claim", "pace", "rule", "verdict"),
    [
        (levels(0.34), 0.6, Pace(levels(0.3), 0.6, True), "keeps-pace", "pass"),
        (levels(0.36), 0.6, Pace(levels(0.3), 0.6, True), "slow-start", "inconclusive"),
        (levels(0.3, 4e-2), 0.6, Pace(levels(0.3), 0.6, True), "slow-start", "inconclusive"),
        (levels(0.3, 0.11), 0.6, Pace(levels(0.3), 0.6, True), "order-too-low", "fail"),
        (levels(1), 1.4, Pace(levels(1.35), 1.4, True), "order-too-low", "fail"),
        (levels(1.4), 1.4, Pace(levels(1.4), 1, True), "beyond-theory", "fail"),
        (levels(1.4, 1.3e-2), 1.4, Pace(levels(1.4), 1, True), "order-met", "pass"),
        (levels(1), 1.4, Pace(levels(1), 1, False), "needs-times", "inconclusive"),
        (levels(0.5), 1, Pace(levels(1), 1, False), "order-too-low", "fail"),
    ],
)
def test_each_side_of_each_rule(theirs, claim, pace, rule, verdict):
    found = beside_l1(Evidence(series := Series(theirs), claim, 0.15), judge(series, claim), pace)
    assert (found.rule, found.verdict) == (rule, verdict)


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
