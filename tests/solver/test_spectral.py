import json
import shlex
import warnings

import numpy as np
import pytest
from click.testing import CliRunner
from reference import table
from seeded_problems import decay, seeded_problem

import cfgen
from cfgen.cli import main
from cfgen.model.memory import ExponentialLaw, MittagLefflerLaw, PowerLaw

pytestmark = pytest.mark.filterwarnings("ignore::cfgen.AccuracyWarning")


@pytest.mark.parametrize("row", table("solutions.tsv"), ids=lambda row: row["name"])
def test_the_reference_solutions_to_ten_digits(row, tmp_path):
    flags = ["--tolerance", "1e-10", "--points", "3", "--out", str(tmp_path / "u.npz"), "--json"]
    summary = json.loads(CliRunner().invoke(main, ["solve", *shlex.split(row["arguments"]), *flags]).stdout)
    u, exact = np.load(tmp_path / "u.npz")["u"], np.array(row["values"].split(","), dtype=float)
    assert np.abs((u[1] if summary["domain"] else u) - exact).max() < 1e-10 * np.abs(exact).max()
    assert not any("resolved" in warning for warning in summary["warnings"])


def true_error(solution, exact, T):
    """The largest at many times, also very early ones, and at many places."""
    times = T * np.append(np.geomspace(1e-9, 1e-2, 8), np.random.default_rng(0).uniform(size=30))
    places = [np.linspace(axis.low, axis.high, 23) for axis in solution.grid.axes]
    times = times[times > T / 8] if places else times  # from where the error in space is estimated
    return max(np.abs(solution.at(t)(*places) - exact(*places, t)).max() for t in [*times, T])


@pytest.mark.parametrize("seed", range(100))
def test_the_true_error_is_never_above_twice_the_estimate(seed):
    (problem, exact), tolerance = seeded_problem(seed), 10.0 ** -(4 + seed % 9)
    solution = cfgen.solve(problem, tolerance=tolerance)
    error, size = true_error(solution, exact, problem.T), true_error(solution, lambda *_: 0, problem.T)
    assert error <= 2 * (solution.time_error + solution.space_error)
    assert error <= tolerance * max(size, 1)


@pytest.mark.parametrize(
    ("solution", "settings"),
    [
        ("(1 + t^0.4)*sin(x + y)*cos(z)", {"alphas": [0.4], "sides": {"zmax": "neumann"}}),
        ("exp(t)*sin(x + y)", {"equation": "D(u, 0.6) + u*u_x = laplace(u)", "sides": {"ymax": "robin:1"}}),
        ("exp(t)*cos(x)", {"equation": "D(u, 0.6) = u_xx + u_x/x", "sides": {"xmin": "neumann"}}),
        ("u = exp(t)*sin(x); v = t^2*cos(x)", {"equation": "D(u, 1.5) = u_xx - u*v; v_t = u - v"}),
        ("cos(t)*sin(x)", {"equation": "D(u^2 + 3*u, 1.4) = u_xx"}),
        ("exp(t)", {"equation": "D(D(u, 0.5), 0.3) = -u"}),
    ],
)
def test_all_that_the_embedded_solver_takes(solution, settings):
    case = cfgen.manufacture(solution, kernel="caputo", **settings)
    found = cfgen.solve(case.problem, degree=12, tolerance=1e-9, estimate=False)
    assert np.abs(found.values - case.exact(*found.points, 1)).max() < 1e-9


def test_a_narrow_pulse_in_the_data_is_found():
    for pulse in ("exp(-1e8*(t - 0.6173)^2)*1e4/sqrt(pi)", "1e3*(t > 0.6)*(t < 0.601)"):
        problem = cfgen.Problem(equation="u_t = 0", initial=0, domain=[], forcing=pulse)
        assert cfgen.solve(problem, tolerance=1e-10)() == pytest.approx(1, abs=1e-10)


def test_a_long_run_keeps_its_digits():
    problem = cfgen.Problem(equation="D(u, 1.99) = -u", kernel="caputo", initial=1, initial_rate=0, domain=[], T=1000)
    assert cfgen.solve(problem, tolerance=1e-10)() == pytest.approx(decay(1.99, -(1000**1.99)), abs=1e-10)


def test_chaos_is_named_with_what_could_be_reached():
    lorenz = "x_t = 10*(y - x); y_t = x*(28 - z) - y; z_t = x*y - 8/3*z"
    solution = cfgen.solve(cfgen.Problem(equation=lorenz, initial="x = 1; y = 1; z = 20", domain=[], T=50))
    assert solution.time_error > 1
    assert "chaotic" in solution.warnings[-1]
    assert 20 < float(solution.warnings[-1].rpartition("t = ")[2].rstrip(".")) < 40


def test_a_blow_up_is_placed():
    with pytest.raises(cfgen.InputError, match=r"beyond t = (1|0\.99999\d*),"):
        cfgen.solve(cfgen.Problem(equation="u_t = u^2", initial=1, domain=[], T=2))


def test_steps_or_a_grading_choose_l1():
    problem = cfgen.Problem(equation="D(u, 0.5) = -u", kernel="caputo", initial=1, domain=[])
    choices = [{}, {"steps": 100}, {"grading": 2}, {"scheme": "l1"}]
    assert [cfgen.solve(problem, **each).scheme for each in choices] == ["spectral", "l1", "l1", "l1"]
    with pytest.raises(cfgen.InputError, match="chooses its own elements"):
        cfgen.solve(problem, 100, scheme="spectral")
    with pytest.raises(cfgen.InputError, match="not kept"), warnings.catch_warnings(action="ignore"):
        cfgen.solve(problem, 100).at(0.5)


@pytest.mark.parametrize("kind", [ExponentialLaw, PowerLaw, MittagLefflerLaw])
@pytest.mark.parametrize("alpha", [0.05, 0.5, 0.99])
def test_sums_of_exponentials_to_round_off(kind, alpha):
    kernel, lags = kind(alpha), np.geomspace(1e-6, 10, 200)
    rates, weights = kernel.exponentials(1e-6, 10, 1e-16)
    np.testing.assert_allclose(np.exp(-np.outer(lags, rates)) @ weights, kernel(lags, lags), rtol=1e-13, atol=1e-15)


@pytest.mark.parametrize(
    ("solution", "settings"),
    [
        ("(1 + t**2)*sin(x)", {}),
        ("(t^0.4 + cos(5*t))*sin(x)", {"kernel": "caputo", "alphas": [0.4]}),
        ("exp(t) + Max(0, t - 0.3)", {"equation": "D(u, 0.5) = -u^3"}),
        ("u = cos(9*t); v = exp(t)", {"equation": "D(u, 0.7) = -u*v; v_t = u", "kernel": "abc"}),
    ],
)
def test_it_is_studied_like_any_solver(solution, settings):
    case = cfgen.manufacture(solution, **settings)
    report = cfgen.verify(case, scheme="spectral", sensitivity=False)
    assert report.verdict == "pass"
    assert report.temporal.rows[-1].linf < 1e-11


def test_that_study_can_fail():
    built = cfgen.manufacture("exp(t)", kernel="caputo", alphas=[0.5]).__wrapped__
    wrong = built.problem.changed(forcing=lambda t: built.problem.forcing(t) * (1 + 1e-8))
    case = cfgen.Case(type(built)(built.symbolic, built.module, wrong))
    assert cfgen.verify(case, scheme="spectral", sensitivity=False).verdict == "fail"


def test_a_step_response_from_zero_is_resolved():
    problem = cfgen.Problem(equation="D(u, 0.3) = -u", kernel="caputo", initial=0, forcing=1, domain=[])
    found = cfgen.solve(problem, tolerance=1e-10)
    assert found() == pytest.approx(1 - decay(0.3, -1), abs=1e-10)
    assert found.time_error < 1e-10


@pytest.mark.parametrize("scheme", ["spectral", "l1"])
def test_data_that_are_narrow_in_space_are_not_lost(scheme):
    """By a sine series, the bump leaves 0.0036 at its middle."""
    bump = "sin(pi*x) + 5*exp(-((x - 0.42)/0.003)^2)"
    problem = cfgen.Problem(equation="D(u, 0.5) = u_xx", kernel="caputo", initial=bump, domain=[(0, 1)])
    found = cfgen.solve(problem, scheme=scheme, degree=32)
    assert abs(found(0.42) - 0.058715) < found.space_error
