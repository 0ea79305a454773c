"""The embedded solver on operators that are fractional in space, and on steady problems."""

import math

import numpy as np
import pytest
from reference import table

import cfgen

pytestmark = pytest.mark.filterwarnings("ignore::cfgen.AccuracyWarning")


@pytest.mark.parametrize("row", table("space.tsv")[::2], ids=range(12))
def test_the_reference_cases(row):
    domain = [interval.split(":") for interval in row["domain"].split(",")]
    case = cfgen.manufacture(row["solution"], equation=row["equation"], kernel="caputo", domain=domain)
    report = cfgen.verify(case, sensitivity=False).to_dict()
    assert report["forcing"]["verified"]
    assert (report["temporal"] is None) == (not row["t"])
    if "Max" in row["solution"]:
        assert (report["verdict"], report["rule"]) == ("inconclusive", "unsolvable")
    else:
        assert report["verdict"] == "pass"
        assert report["spatial"]["rows"][-1]["linf"] < 2e-4


@pytest.mark.parametrize(
    ("solution", "equation"),
    [
        ("exp(t + x)", "D(u, 0.5 + t/4) = (1 + x)*RL(u, 1.7, x) + RL(u^2, 1.2, x, right)/10 - u(t/2)"),
        ("cos(t + 2*x)", "u_tt + fraclap(u_t, 0.5) = Riesz(u, 1.01, x)"),
        ("exp(t)*sin(x + y)", "u_t = Riesz(u + u^3/9, 1.5, x) + u_yy + I(RL(u, 1.3, y), 0.5)"),
        ("u = t*exp(x); v = cos(t*x)", "u_t = Riesz(u, 1.8, x) - v; D(v, 0.5) = v_xx + RL(u*v, 0.3, x)"),
        ("exp(x)*cos(y)", "-Riesz(u, 1.2, x) - Caputo(u, 1.8, y) + u^3 = 0"),
        ("u = sin(x); v = exp(x)", "-u_xx + u*v = 0; -v_xx + v - u = 0"),
        ("exp(x + y)*cos(z)", "-laplace(u) + u = 0"),
    ],
)
def test_a_smooth_solution_is_reached_spectrally(solution, equation):
    case = cfgen.manufacture(solution, equation=equation, kernel="caputo")
    found = cfgen.solve(case.problem, degree=13, tolerance=1e-9, estimate=False)
    exact = case.exact(*found.points) if case.problem.is_steady else case.exact(*found.points, 1)
    assert np.abs(found.values - exact).max() < 1e-8
    assert np.abs(cfgen.solve(case.problem, 200, 10, estimate=False).values.mean() - exact.mean()) < 0.1


def test_a_rough_solution_has_an_honest_estimate():
    """Getoor's: with f = 1, u is (1 - x^2)^s / gamma(2s + 1)."""
    found = cfgen.solve(cfgen.Problem(equation="fraclap(u, 0.8) = 0", forcing=1, domain=[(-1, 1)]), tolerance=1e-3)
    x = np.linspace(-1, 1, 401)
    assert np.abs(found(x) - (1 - x**2) ** 0.8 / math.gamma(2.6)).max() < 2 * found.space_error < 2e-3


def differences(problem, steps, n, reaction=1):
    assert steps == 1
    x = np.linspace(*problem.domain[0], n + 1)
    matrix, right_side = np.eye(n + 1), problem.boundary(x)
    matrix[1:-1] = reaction * matrix[1:-1] - np.diff(np.eye(n + 1), 2, axis=0) / (x[1] - x[0]) ** 2
    right_side[1:-1] = problem.forcing(x[1:-1])
    return x, np.linalg.solve(matrix, right_side)


@pytest.mark.parametrize(("reaction", "verdict"), [(1, "pass"), (1.01, "fail")])
def test_a_users_steady_solver(reaction, verdict):
    def solver(problem, steps, n):
        return differences(problem, steps, n, reaction)

    case = cfgen.manufacture("exp(x)*sin(3*x)", equation="-u_xx + u = 0")
    problem = cfgen.Problem(equation="-u_xx + u = 0", forcing=np.cos, boundary="x", domain=[(0, 2)])
    for report in (cfgen.verify(case, solver, expect_space=2), cfgen.compare(problem, solver, expect_space=2)):
        assert (report.verdict, report.to_dict()["temporal"]) == (verdict, None)


def test_a_ball_needs_a_region_of_its_own():
    case = cfgen.manufacture("Max(0, 1 - x^2 - y^2)", equation="fraclap(u, 0.4) = 0", domain=[(-1, 1)] * 2)
    with pytest.raises(cfgen.InputError, match="--any-region"):
        cfgen.verify(case, differences)
