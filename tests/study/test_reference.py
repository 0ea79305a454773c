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


def test_a_mismatch_on_a_side_is_named(solve):
    warnings = solve("--initial", "x", "--out", "u.npz").stderr
    assert "do not match on xmax:" in warnings
    assert "jumps" not in warnings


def test_a_pulse_between_the_steps_is_found():
    pulse = "1000*exp(-((t-0.3005)/0.0001)**2)*sin(x)"
    problem = cfgen.Problem(alphas=[0.5], domain=[(0, "pi")], initial=0, forcing=pulse)
    # An impulse of size m leaves 2 m/9 exp(-t/3) behind, by the Laplace transform.
    left = 2 / 9 * 0.1 * np.sqrt(np.pi) * np.exp(-(1 - 0.3005) / 3)
    assert cfgen.solve(problem)(np.pi / 2) == pytest.approx(left, rel=1e-3)


def test_sides_that_disagree_at_a_corner_are_named(solve):
    result = solve("--initial", "0", "--boundary", "xmin=t", "--domain", "0:1,0:1", "--degree", "8", "--out", "u.npz")
    assert "xmin and ymin differ by 1 " in result.stderr
