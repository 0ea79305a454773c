"""Faults in schemes that are not cfgen's own, and what is said where no fault fits."""

import re
from math import gamma

import numpy as np
import pytest
from any_scheme import Faulty
from literature.convolution import bdf2, grunwald
from literature.derivative_form import l1, l2_1sigma, sun_wu
from literature.integral_form import predictor_corrector, product_trapezoid
from literature.models import Diffusion, Relaxation
from literature.solver import Solver
from trial import case

import cfgen


def relaxation(u, alpha, **options):
    return case(u, **{"kernel": "caputo", "alphas": (alpha,), "equation": Relaxation.equation} | options)


def diagnosis(known, solver, **options):
    job = cfgen.compare if isinstance(known, cfgen.Problem) else cfgen.verify
    report = job(known, solver, sensitivity=False, budget=20, **options)
    assert report.verdict == "fail"
    return report.diagnosis


def with_window(window, by_gruenwald, with_times):
    """For D^alpha u = -u + f. `window` gives the number of terms that are kept, from the steps and dt."""

    def solve(problem, steps, n):
        (alpha,), (t, dt) = problem.orders, np.linspace(0, problem.T, steps + 1, retstep=True)
        lags = np.arange(steps + 1)
        of_values = np.cumprod(np.r_[1, 1 - (1 + alpha) / lags[1:]])
        of_increments = ((lags + 1) ** (1 - alpha) - lags ** (1 - alpha)) / gamma(2 - alpha)
        weights = np.where(lags < window(steps, dt), of_values if by_gruenwald else of_increments, 0) / dt**alpha
        u, terms, f = np.full(steps + 1, problem.initial()), np.zeros(steps + 1), problem.forcing(t)
        for k in range(1, steps + 1):
            before = u[0] if by_gruenwald else u[k - 1]
            u[k] = (f[k] + weights[0] * before - weights[k:0:-1] @ terms[:k]) / (weights[0] + 1)
            terms[k] = u[k] - before
        return ((), u, t) if with_times else ((), u[-1])

    return solve


@pytest.mark.parametrize(
    ("window", "by_gruenwald", "with_times", "words"),
    [
        (lambda steps, dt: 25, False, False, "last 25 steps"),
        (lambda steps, dt: 60, True, True, r"last (59|60) steps"),
        (lambda steps, dt: steps // 4, False, False, "a time of about 0.25"),
        (lambda steps, dt: 0.37 / dt, True, True, "a time of about 0.37"),
    ],
)
def test_a_window_of_any_length(window, by_gruenwald, with_times, words):
    found = diagnosis(relaxation("exp(t)", 0.6), with_window(window, by_gruenwald, with_times))
    assert found.faults == ["memory-truncated"]
    assert re.search(words, found.text)


@pytest.mark.parametrize(
    ("known", "solver", "claim", "fault"),
    [
        (("exp(t)", 0.9), Solver(grunwald, Relaxation, bug="u(0) not subtracted"), 1, "start-forgotten"),
        (("exp(t)", 0.4), Solver(bdf2, Relaxation, with_times=True, bug="u(0) not subtracted"), 1, "start-forgotten"),
        (("exp(t)", 1.5), Solver(sun_wu, Relaxation, bug="u_t(0) dropped"), 1.5, "rate-dropped"),
        (("1+t+t^4", 1.3), Solver(predictor_corrector, Relaxation, bug="u_t(0) dropped"), 2, "rate-dropped"),
        (("1+t^2", 0.3), Solver(l1, Relaxation, bug="weights shifted by one"), 1.7, "weights-shifted"),
        (
            ("1+t^2", 0.7),
            Solver(product_trapezoid, Relaxation, 2.5, True, "even weights on graded steps"),
            2,
            "weights-even",
        ),
        (("1+t^3", 0.7), Solver(l2_1sigma, Relaxation, with_times=True, bug="f at t_k"), 2, "forcing-lagged"),
    ],
)
def test_a_fault_is_named(known, solver, claim, fault):
    assert diagnosis(relaxation(*known), solver, expect_time=claim).faults[0] == fault


def test_the_start_is_forgotten_the_other_way_round():
    known = relaxation("1+t^2", 0.4, kernel="rl")
    assert "start-forgotten" in diagnosis(known, Solver(l1, Relaxation, with_times=True)).faults


def test_a_dropped_normalization_is_a_fault_only_where_the_case_has_one():
    known = relaxation("1+t^2", 0.4, normalization="2/(2-alpha)")
    assert diagnosis(known, Solver(bdf2, Relaxation)).faults == ["normalization-dropped"]
    assert "normalization-dropped" in cfgen.verify(known).sensitivity.caught
    plain = cfgen.verify(relaxation("1+t^2", 0.4)).sensitivity
    assert "normalization-dropped" not in [*plain.caught, *plain.missed]


def test_a_wrong_limit_is_named_in_a_comparison():
    problem = cfgen.Problem(equation="D(u, 0.7) = u_xx", initial="sin(pi*x)", domain=[(0, 1)], kernel="caputo")
    solver = Faulty(product_trapezoid, Diffusion, "gamma(alpha) in the integral", 1, with_times=False)
    assert diagnosis(problem, solver).faults == ["gamma-shifted"]


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        ("factor on u", "u times the constant factor 1.25."),
        ("factor on f", "the factor 1.25 on f."),
        ("factor on D^alpha", "the factor 1.25 on D^alpha."),
        ("other order", "the solution for the order 0.48."),
    ],
)
def test_a_slip_with_no_name_is_described(slip, words):
    found = diagnosis(relaxation("2+sin(3*t)", 0.6), Faulty(l2_1sigma, Relaxation, slip, 1.25, with_times=True))
    assert (found.faults, words in found.text) == ([], True), found.text


def made_up(values):
    def solve(problem, steps, n):
        t, x = np.linspace(0, 1, steps + 1), np.linspace(0, 1, n + 1)
        return x, values(x, t[:, None], 1 / steps) + np.sin(np.pi * x) * t[:, None] * (steps**-2 + n**-2), t

    return solve


def u(x, t):
    return (2 + np.sin(3 * t)) * np.cos(x)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (lambda x, t, dt: u(x, t + 0.03), "shifted in time, to t + 0.03"),
        (lambda x, t, dt: u(x, t - 0.3 * dt), "0.3 of a step behind"),
        (lambda x, t, dt: u(x, t) + np.maximum(t - 0.6, 0) * x**8, "largest size at t = 0.6"),
        (lambda x, t, dt: u(x, t) + 0.1 * (1 - x) ** 8, "at t = 0 already, on the side xmin"),
    ],
)
def test_when_and_where_an_error_appears(values, words):
    known = case("(2+sin(3*t))*cos(x)", kernel="caputo", alphas=(0.6,), domain=((0, 1),))
    found = diagnosis(known, made_up(values), expect_time=2)
    assert (found.faults, words in found.text) == ([], True), found.text
