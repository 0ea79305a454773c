"""Schemes other than L1, and what a report says of any study."""

import shlex
import time
from functools import partial

import faulty_differences
import finite_differences
import graded_l1
import numpy as np
import pytest
from literature.derivative_form import corrected_l1, l1_2, l2_1sigma
from literature.integral_form import predictor_corrector, product_trapezoid
from literature.models import Diffusion, Relaxation
from literature.solver import Solver
from trial import case

import cfgen

verify = partial(cfgen.verify, sensitivity=False)
relaxation = partial(case, kernel="caputo", equation="D(u,alpha) = -u")


def test_rates_that_soar_before_a_change_of_sign_do_not_pass():
    problem = cfgen.Problem(initial="x*(1-x)", domain=[(0, 1)], kernel="caputo", alphas=[0.4])
    report = cfgen.compare(problem, Solver(corrected_l1, Diffusion), expect_time="2+")
    assert (report.verdict, report.temporal.judgement.interval) == ("fail", pytest.approx((1.6, 1.6), abs=0.05))


@pytest.mark.parametrize("claim", [None, "alpha"])
def test_a_largest_error_that_stays_level_is_no_stall(claim):
    rough = case("(1+t^alpha)*sin(2*x)", kernel="caputo", alphas=(0.4,))
    report = verify(rough, Solver(l2_1sigma, Diffusion, with_times=True), expect_time=claim)
    errors = [row.linf_over_time for row in report.temporal.rows]
    assert (report.verdict, errors[4] > errors[0] / 2) == ("pass", True)


def test_a_rough_derivative_is_named_with_a_solution_that_suits():
    trapezoid = Solver(product_trapezoid, Relaxation)
    report = verify(relaxation("1+t^3+exp(t)", alphas=(0.6,)), trapezoid, expect_time=2)
    assert (report.verdict, report.rule, "Theory gives L1" in report.reason) == (
        "inconclusive",
        "rough-derivative",
        False,
    )
    assert verify(relaxation(report.reason.split('"')[1], alphas=(0.6,)), trapezoid, expect_time=2).verdict == "pass"


def test_a_rough_derivative_excuses_no_other_order():
    skipped = Solver(predictor_corrector, Relaxation, bug="corrector skipped")
    assert verify(relaxation("1+t^3+exp(t)", alphas=(0.6,)), skipped, expect_time=1.6).verdict == "fail"


def test_a_claim_that_holds_at_the_end_alone():
    study = partial(
        verify, relaxation("exp(t)", alphas=(0.5,)), Solver(l1_2, Relaxation, with_times=True), expect_time=2.5
    )
    assert study().reason.endswith("give --measure final.")
    assert study(measure="final").verdict == "pass"


def test_space_is_judged_beside_a_slow_order_in_time():
    report = verify(case("(t^0.6+t^3)*cos(x)", kernel="caputo", alphas=(0.6,)), graded_l1.solve, expect_space=2)
    assert report.verdict == "pass"
    assert [(row.steps, row.n) for row in report.spatial.rows] == [(80, 8 * 2**k) for k in range(5)]


def test_a_small_lasting_error_is_no_noise():
    report = verify(case("exp(t)*cos(3*x)", alphas=(0.9,), T=2), faulty_differences.solver("initial-dropped"))
    assert (report.rule, "--floor" in report.reason) == ("misses-u", False)


def test_the_embedded_study_waits_for_rates_that_sink_to_the_claim():
    report = verify(case("sin(t+x)*t^2", kernel="caputo", alphas=(1.4, 0.4)))
    assert (report.verdict, report.temporal.judgement.interval) == ("pass", pytest.approx((1.6, 1.6), abs=0.05))


@pytest.mark.parametrize("solver", [None, finite_differences.solve])
def test_the_flags_of_a_report_repeat_its_levels(solver):
    report = verify(case("exp(t)*cos(3*x)"), solver)
    words = shlex.split(report.levels)
    flags = {flag[2:].replace("-", "_"): list(map(int, text.split(","))) for flag, text in zip(words[::2], words[1::2])}
    again = verify(case("exp(t)*cos(3*x)"), solver, **flags | {key: flags[key][0] for key in ("degree", "space_steps")})
    assert again.temporal.rows == report.temporal.rows
    assert again.spatial.rows[: len(report.spatial.rows)] == report.spatial.rows
    assert str(report).startswith(f"PASS. {report.headline}\n")


def test_time_that_runs_out_only_makes_a_verdict_inconclusive():
    """The rates sink from 2 to 1, so a fail needs more than the first levels."""

    def solve(problem, steps, n):
        time.sleep(steps * 2e-5)
        return (), np.e + 1 / steps**2 + 1e-2 / steps

    verdicts = [verify(case("exp(t)"), solve, expect_time=2, budget=budget) for budget in (1e-3, 60)]
    assert [report.verdict for report in verdicts] == ["inconclusive", "fail"]
    assert verdicts[0].reason.endswith("--budget 0.004.")


@pytest.mark.parametrize("solver", [None, graded_l1.solve])
def test_the_norm_is_kept_to_the_last_file(solver, tmp_path):
    smooth = case("exp(t)*cos(3*x)", kernel="caputo", alphas=(0.5,))
    report = verify(smooth, solver, norm="l2", measure="all")
    row = report.temporal.rows[0]
    assert row.l2 * 0.9 < row.l2_over_time < 0.9 * row.linf_over_time
    assert "l2 over time" in str(report)
    csv = next(report.save(tmp_path, format="csv").glob("*[!e].csv")).read_text()
    assert csv.startswith("steps,dt,l2_in_time" if solver else "steps,dt,l2_over_time")


@pytest.mark.parametrize("solution", ["t*sin(x)", "abs(t-0.5)*sin(x)"])
def test_the_embedded_solver_passes_where_l1_is_exact(solution):
    assert cfgen.verify(solution, kernel="caputo", alphas=[0.5], sensitivity=False).verdict == "pass"


def test_few_rising_rates_do_not_pass_a_claim_of_at_least():
    """The rates are above 2.2, and the order is 1.6."""

    def solve(problem, steps, n):
        return (), 2 + steps**-2.0 - 0.11 * steps**-1.6

    report = cfgen.verify("1+t", solve, expect_time="2+", steps=[20, 40, 80], sensitivity=False)
    assert (report.verdict, "Try --steps" in report.reason) == ("inconclusive", True)


def test_rates_that_only_waver_need_no_more_levels():
    def solve(problem, steps, n):
        return (), 2 + steps**-2.0 * (1 + 0.005 * (-1) ** steps.bit_length())

    report = cfgen.verify("1+t", solve, expect_time=2, sensitivity=False)
    assert (report.verdict, len(report.temporal.rows)) == ("pass", 5)


def test_a_very_low_order_is_not_failed_while_its_rates_creep():
    """L1's largest errors on 1 + t^0.1, whose order is 0.1."""
    table = {"steps": [10, 20, 40, 80], "errors": [0.0382, 0.0368, 0.0353, 0.0339]}
    assert cfgen.order(table["errors"], steps=table["steps"], expect=0.1).verdict == "inconclusive"
