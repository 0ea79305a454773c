from types import SimpleNamespace

import pytest

import cfgen
from cfgen.jobs.manufacture import case_from_module
from cfgen.model.l1_recurrence import ExponentialRecurrence
from cfgen.solver import fcm
from cfgen.symbolic.derivatives.caputo_fabrizio.derivative import CF


@pytest.mark.parametrize(
    ("solution", "options"),
    [
        ("sin(2*pi*x*y)*exp(t)", {}),
        ("exp(t)*sin(x)*cos(y)*exp(z)", {}),
        ("exp(t)*tanh(5*x)", {}),
        ("cos(20*t)*sin(7*x)", {}),
        ("1e12*exp(-x*t)", {}),
        ("1e-12*sin(x-t)", {"T": 50, "alphas": [0.01]}),
        ("(1+t**2)*sin(x)", {"T": 50, "alphas": [0.999]}),
        ("t**(2+alpha)*sin(pi*x)", {"alphas": [0.4], "normalization": "2/(2-alpha)"}),
    ],
)
def test_ordinary_cases_pass(solution, options):
    report = cfgen.assert_order(cfgen.manufacture(solution, **options)).to_dict()
    assert report["temporal"]["observed_order"] == pytest.approx(2, abs=0.05)
    assert report["spatial"]["convergence"] == "spectral"
    assert report["temporal"]["rows"][-1]["linf"] < 1e-3 * {"1e12": 1e12, "1e-1": 1e-12}.get(solution[:4], 1)


@pytest.mark.parametrize("solution", ["tanh(x-t)", "(1-tanh(x-2*t))**2/4", "exp(-1/t)*cos(x/5)"])
def test_tails_that_cancel_or_underflow(solution):
    case = cfgen.manufacture(solution, alphas=[0.9], domain=[(-20, 20)], T=3)
    report = cfgen.verify(case, steps=[30, 60, 120], degree=8, sizes=[4, 6, 8], space_steps=8, sensitivity=False)
    assert report.forcing.max_relative_error < 1e-12


@pytest.mark.parametrize("sides", [{}, {"xmin": "neumann", "xmax": "neumann"}])
def test_a_low_degree_does_not_hide_the_order_in_time(sides):
    report = cfgen.assert_order(cfgen.manufacture("exp(t)*sin(x)", sides=sides), steps=[160, 320, 640], degree=4)
    assert report.temporal.judgement.observed_order == pytest.approx(2, abs=0.02)
    assert report.temporal.rows[-1].isolated < 1e-5 < report.temporal.rows[-1].linf


def test_what_the_scheme_gets_exactly_is_called_exact():
    report = cfgen.verify(cfgen.manufacture("(1+t)*x**5")).to_dict()
    assert (report["temporal"]["verdict"], report["spatial"]["verdict"]) == ("exact", "exact")


def test_rough_solutions_pass_at_their_own_rates():
    report = cfgen.assert_order(cfgen.manufacture("sqrt(t)*sin(x)")).to_dict()
    assert report["temporal"]["observed_order"] == pytest.approx(1.5, abs=0.03)
    assert cfgen.assert_order(cfgen.manufacture("t**2*Abs(x-1/2)**3")).spatial.convergence == "algebraic"


def test_a_spoiled_forcing_fails():
    case = cfgen.manufacture("(1+t**2)*sin(x)")
    spoiled = SimpleNamespace(**{**vars(case.__wrapped__.module), "forcing": lambda x, t: 1.001 * case.forcing(x, t)})
    report = cfgen.verify(cfgen.Case(case_from_module(case.__wrapped__.symbolic, spoiled)))
    assert not report.forcing.verified
    assert report.temporal.judgement.verdict == report.verdict == "fail"


def test_a_first_order_march_fails(monkeypatch):
    monkeypatch.setattr(
        fcm, "recurrence_of", lambda kernel, dt, T: (ExponentialRecurrence(kernel.rate * dt, 1 / (1 - kernel.alpha)),)
    )
    report = cfgen.verify(cfgen.manufacture("(1+t**2)*sin(x)"))
    assert report.verdict == "fail"
    assert report.temporal.judgement.observed_order == pytest.approx(1, abs=0.02)


def test_levels_that_are_not_asymptotic_never_fail():
    case = cfgen.manufacture("(1+t**2)*sin(x)", alphas=[0.999], T=50)
    assert cfgen.verify(case, steps=[10, 20, 40]).verdict == "inconclusive"


def test_a_wrong_shown_formula_fails(monkeypatch):
    right = CF.written_out
    monkeypatch.setattr(CF, "written_out", lambda node: right(node) * 1.0001)
    report = cfgen.verify(cfgen.manufacture("t**2*sin(x)"), sensitivity=False)
    assert (report.forcing.verified, report.temporal.judgement.verdict, report.verdict) == (False, "pass", "fail")


@pytest.mark.parametrize("power", ["7/2", "9/2"])
def test_reaching_the_floor_at_a_steady_order_is_not_spectral(power):
    case = cfgen.manufacture(f"exp(t)*x**({power})")
    assert cfgen.assert_order(case, sensitivity=False).spatial.convergence == "algebraic"
    assert cfgen.verify(case, expect_space="spectral", sensitivity=False).verdict != "pass"


def test_the_largest_error_over_all_times_is_that_of_the_snapshots():
    case = cfgen.manufacture("exp(-5*t)*sin(x)", alphas=[0.5])
    temporal = cfgen.assert_order(case, measure="all", expect_time=2).temporal
    row = temporal.rows[0]
    run = cfgen.solve(
        case.problem, row.steps, row.n, times=[k * row.dt for k in range(1, row.steps + 1)], estimate=False
    )
    largest = max(abs(each.values - case.exact(*each.points, each.time)).max() for each in run.snapshots)
    assert row.linf_over_time == pytest.approx(largest, rel=1e-6)
    assert row.linf_over_time > row.linf
