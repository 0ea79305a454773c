import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import cfgen
from cfgen.cli import main


@pytest.fixture
def solve(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(main, ["solve", *arguments])


@pytest.mark.parametrize("alpha", [0.2, 0.5, 0.9])
def test_it_converges_to_the_solution_after_the_jump_and_warns(alpha):
    problem, errors = cfgen.Problem(alphas=[alpha], weights=[1], domain=[(0, "pi")], initial=np.sin), []
    for steps in (2000, 4000, 64000):
        with pytest.warns(cfgen.AccuracyWarning, match="jumps at t = 0"):
            u = cfgen.solve(problem, steps, 16)
        errors.append(np.abs(u.values - np.sin(u.points[0]) * np.exp(-alpha / (2 - alpha)) / (2 - alpha)).max())
        assert u.time_error == pytest.approx(errors[-1], rel=0.1)
    assert errors[0] / errors[1] == pytest.approx(2, rel=0.01)
    assert errors[-1] < 1e-5


@pytest.mark.parametrize(
    "solution", ["exp(t)*cos(9*x)", "sqrt(t)*exp(7*x)", "cos(3*t)*sin(4*x*y)", "t*t*Abs(x-0.4)**3"]
)
@pytest.mark.filterwarnings("ignore::cfgen.AccuracyWarning")
def test_estimates_are_near_the_true_errors(solution):
    case = cfgen.manufacture(solution)
    points = np.ix_(*[np.linspace(0, 1, 101)] * case.problem.dimension)
    for steps, degree, name in ((10, 64, "time_error"), (20000, 8, "space_error")):
        u = cfgen.solve(case.problem, steps, degree, tolerance=1e-13)
        error = np.abs(u(*points) - case.exact(*points, 1)).max()
        assert 0.5 * error < getattr(u, name) < 4 * error
        assert all("not resolved" in warning for warning in u.warnings) and u.warnings


def test_compatible_data_get_no_warning_and_other_times_are_saved(solve):
    flags = ["--initial", "sin(x)", "--forcing", "(1+t+k*(1-exp(-t)))*sin(x)", "--param", "k=2", "--alpha", "0.5"]
    result = solve(*flags, "--times", "0,1/3", "--out", "u.npz", "--plot", "u.png", "--json")
    assert (result.exit_code, json.loads(result.stdout)["warnings"]) == (0, [])
    saved = np.load("u.npz")
    np.testing.assert_allclose(
        [*saved["snapshots"], saved["u"]], np.outer([1, 4 / 3, 2], np.sin(saved["x"])), atol=1e-12
    )
    assert Path("u.png").read_bytes()[1:4] == b"PNG"
    assert [solve(*flags, "--out", name).exit_code for name in ("u.npz", "u.csv", "u.csv")] == [0, 0, 0]


def test_csv_in_three_dimensions(solve):
    result = solve("--initial", "x*y+z", "--boundary", "x*y+z", "--out", "u.csv", "--points", "5", "--plot", "u.pdf")
    assert (result.stderr, Path("u.csv").read_text()[:8]) == ("", "x,y,z,u\n")
    x, y, z, u = np.loadtxt("u.csv", delimiter=",", skiprows=1).T
    assert (len(u), np.abs(u - x * y - z).max()) == (125, pytest.approx(0, abs=1e-12))


def test_a_mismatch_on_a_side_is_named(solve):
    warnings = solve("--initial", "x", "--out", "u.npz").stderr
    assert "do not match on xmax:" in warnings
    assert "jumps" not in warnings


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--initial", "sqrt(x-1/2)"], "initial data are not finite"),
        (["--forcing", "log(1/2-t)"], "forcing are not finite"),
        (["--initial", "t*x"], "not on t"),
        (["--steps", "0"], "positive whole number"),
        (["--times", "2"], "outside 0:1"),
        (["--out", "u.txt"], "must end in"),
        (["--plot", "u.gif"], "must end in"),
        (["--degree", "99999"], "too large"),
    ],
)
def test_bad_input_writes_nothing(solve, flags, cause):
    result = solve("--initial", "sin(x)", "--out", "u.npz", *flags)
    assert (result.exit_code, list(Path().iterdir())) == (2, [])
    assert cause in result.stderr


@pytest.mark.parametrize("operator", [cfgen.fast_l1, cfgen.direct_l1])
@pytest.mark.parametrize(
    ("samples", "dt", "cause"), [([1], 1, "too few"), ([1, np.nan], 1, "NaN"), ([1, 2], 0, "positive")]
)
def test_operators_refuse_bad_samples(operator, samples, dt, cause):
    with pytest.raises(cfgen.InputError, match=cause):
        operator(samples, 0.5, dt)


def test_a_pulse_between_the_steps_is_found():
    pulse = "1000*exp(-((t-0.3005)/0.0001)**2)*sin(x)"
    problem = cfgen.Problem(alphas=[0.5], domain=[(0, "pi")], initial=0, forcing=pulse)
    # An impulse of size m leaves 2 m/9 exp(-t/3) behind, by the Laplace transform.
    left = 2 / 9 * 0.1 * np.sqrt(np.pi) * np.exp(-(1 - 0.3005) / 3)
    assert cfgen.solve(problem)(np.pi / 2) == pytest.approx(left, rel=1e-3)


def test_sides_that_disagree_at_a_corner_are_named(solve):
    result = solve("--initial", "0", "--boundary", "xmin=t", "--domain", "0:1,0:1", "--degree", "8", "--out", "u.npz")
    assert "xmin and ymin differ by 1 " in result.stderr
