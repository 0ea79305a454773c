import math
from functools import cache

import numpy as np
import pytest
from reference import table

import cfgen
from cfgen.model.time_mesh import TimeMesh
from cfgen.solver import fcm
from cfgen.solver.collocation import Grid
from cfgen.solver.stepwise import StepwiseMarch

case_of = cache(
    lambda u, alphas, weights: cfgen.manufacture(u, alphas=alphas.split(), weights=weights.split(), kernel="caputo")
)


@pytest.mark.parametrize("row", table("caputo-l1.csv"), ids=lambda row: " ".join(list(row.values())[:5]))
def test_the_errors_of_l1_with_the_whole_history(row):
    case, steps, grading = case_of(*list(row.values())[:3]), int(row["steps"]), float(row["grading"])
    solution = cfgen.solve(case.problem, steps, 20, grading=grading, estimate=False)
    error = np.abs(solution.values - case.exact(*solution.points, 1)).max()
    assert error == pytest.approx(float(row["linf_nodes_at_T"]), rel=1e-3)
    if steps <= 256:
        (found,) = cfgen.verify(
            case, steps=[steps], degree=20, grading=grading, measure="all", sizes=[4], sensitivity=False
        ).temporal.rows
        assert found.linf_over_time == pytest.approx(float(row["linf_nodes_over_time"]), rel=1e-3)


@pytest.mark.parametrize("grading", [1, 2.5])
def test_blocks_agree_with_single_steps(grading):
    equation = "u_t + RL(u, 1.3) + 2*ABC(u, 0.6) + CF(u, 1.5) + Caputo(u, 0.2) = u_xx - u"
    problem = cfgen.Problem(
        domain=[(0, 1)], initial="1 + x", initial_rate="x", forcing="x*t", boundary="1 + x", equation=equation
    )
    mesh = TimeMesh(1 / 900, 1, grading)
    march = StepwiseMarch(problem, Grid.on(problem.domain, 8), mesh, fcm.histories(problem, mesh))
    expected = march.advance(march.start(), 900).values
    np.testing.assert_allclose(fcm.solve(problem, 900, 8, grading=grading).values, expected, rtol=1e-8)


@pytest.mark.parametrize(
    ("solution", "options", "order"),
    [
        ("exp(t)*cos(2*x)", {"kernel": "rl", "alphas": [0.6]}, 1.4),
        ("(1+t**2)*cos(2*x)", {"kernel": "abc", "alphas": [0.7]}, 2),
        ("exp(t)*cos(2*x)", {"kernel": "caputo", "alphas": [1.6]}, 1.4),
        ("(1+t+t**3)*cos(2*x)", {"kernel": "rl", "alphas": [1.5]}, 1.5),
        ("exp(t)*cos(2*x)", {"alphas": [1.4]}, 2),
        ("mittag_leffler(alpha, -2*t**alpha)*sin(x)*sin(y)", {"kernel": "caputo", "alphas": [0.5]}, 1.5),
        ("(1+sqrt(t)+t**2)*cos(x)", {"equation": "Caputo(u, 0.5) + u*u_x = u_xx"}, 1.5),
        ("1+t**2", {"kernel": "caputo", "alphas": [0.5]}, 1.5),
    ],
)
def test_orders(solution, options, order):
    report = cfgen.assert_order(cfgen.manufacture(solution, **options), sensitivity=False)
    assert report.temporal.judgement.observed_order == pytest.approx(order, abs=0.08)
    assert report.temporal.rows[-1].linf < 2e-4


def test_free_decay_with_no_known_solution():
    from scipy.special import erfcx

    solution = cfgen.solve(cfgen.Problem(domain=[], initial=1, equation="D(u, 0.5) = -u", kernel="caputo"), scheme="l1")
    assert solution.grading == 3
    assert abs(solution() - erfcx(1)) == pytest.approx(solution.time_error, rel=0.2)
    assert solution.time_error < 1e-5


def test_leaps_agree_with_single_steps():
    equation = "u_t + Caputo(u, 1.3) + CF(u, 0.5) = u_xx - u"
    problem = cfgen.Problem(
        domain=[(0, 1)], initial="1 + x", initial_rate="x", forcing="x*cos(9*t)", boundary="1 + x", equation=equation
    )
    mesh = TimeMesh(1 / 4000, 1)
    march = StepwiseMarch(problem, Grid.on(problem.domain, 6), mesh, fcm.histories(problem, mesh))
    expected = march.advance(march.start(), 4000).values
    np.testing.assert_allclose(fcm.solve(problem, 4000, 6, [0.001]).values, expected, rtol=1e-9)


@pytest.mark.parametrize("grading", [1, 1.3, 3])
def test_long_runs_agree_with_the_whole_history(grading):
    steps, problem = (
        8000,
        cfgen.Problem(domain=[], initial=1, forcing="cos(9*t)", equation="D(u, 0.3) = -u", kernel="caputo"),
    )
    times, u, slopes = np.linspace(0, 1, steps + 1) ** grading, 1, np.zeros(steps)
    for k in range(1, steps + 1):
        integrals, dt = -np.diff((times[k] - times[: k + 1]) ** 0.7) / math.gamma(1.7), times[k] - times[k - 1]
        slopes[k - 1] = (math.cos(9 * times[k]) - u - integrals[:-1] @ slopes[: k - 1]) / (integrals[-1] + dt)
        u += slopes[k - 1] * dt
    assert fcm.solve(problem, steps, 2, grading=grading)() == pytest.approx(u, abs=1e-9)
