import numpy as np
import pytest
from reference import table

import cfgen
from cfgen.model.l1_recurrence import ExponentialRecurrence
from cfgen.model.time_mesh import TimeMesh
from cfgen.solver.collocation import Grid
from cfgen.solver.fcm import l1_memories, march_for
from cfgen.solver.stepwise import StepwiseMarch


@pytest.mark.parametrize("alphas", sorted({row["alphas"] for row in table("example4.csv")}))
def test_example_4_in_three_norms(alphas):
    rows = [row for row in table("example4.csv") if row["alphas"] == alphas]
    case = cfgen.manufacture("(1+t**2)*sin(x)", alphas=alphas.split())
    report = cfgen.verify(case, steps=[int(row["steps"]) for row in rows], degree=20).to_dict()
    for ours, true in zip(report["temporal"]["rows"], rows, strict=True):
        for norm in ("linf", "l2", "h1"):
            assert ours[norm] == pytest.approx(float(true[norm]), rel=1e-3, abs=0)


@pytest.mark.parametrize(("steps", "degree", "T", "error"), [(160, 20, 1, 2.779e-6), (10000, 8, 0.01, 4.477e-6)])
def test_example_5(steps, degree, T, error):
    case = cfgen.manufacture("sin(2*pi*x*y)*exp(t)", T=T)
    solution = cfgen.solve(case.problem, steps=steps, degree=degree, estimate=False)
    assert np.abs(solution.values - case.exact(*solution.points, T)).max() == pytest.approx(error, rel=1e-2)


def test_a_million_steps_lose_nothing_to_round_off():
    solution = cfgen.solve(cfgen.manufacture("(1+t**2)*sin(x)").problem, steps=10**6, degree=20)
    x = np.linspace(0, np.pi, 31)
    assert np.abs(solution(x) - 2 * np.sin(x)).max() < 1e-12


@pytest.mark.parametrize("steps", [1, 2, 37, 900])
@pytest.mark.parametrize("T", [1, 300])
@pytest.mark.parametrize("solution", ["sin(x-t)", "cos(t)*exp(x*y)"])
def test_the_two_marches_agree(solution, T, steps):
    problem = cfgen.manufacture(solution, T=T).problem
    march = StepwiseMarch(problem, Grid.on(problem.domain, 9), TimeMesh(T / steps, T), l1_memories(problem, T / steps))
    plain = march.advance(march.start(), steps).values
    assert np.abs(cfgen.solve(problem, steps, 9, estimate=False).values - plain).max() < 1e-11


@pytest.mark.parametrize("equation", ["D(u,0.3) + u_t = u_xx", "D(u,0.3) = u_xx - u**3"])
def test_a_memory_may_be_any_sum_of_exponentials(equation):
    """Two exponentials in one memory are two derivatives, and an infinite exponent is a first difference."""
    data = {"domain": [(0, 1)], "initial": "sin(pi*x)", "forcing": "t*x"}
    one = cfgen.Problem(equation=equation, **data)
    three = cfgen.Problem(equation=f"D(u,0.8) + D(u,0.5) + {equation}", **data)
    memories = [*l1_memories(three, 0.1)[:2], (ExponentialRecurrence(np.inf, 4.0),)]
    marches = march_for(one, 8, TimeMesh(0.1, 1), [sum(memories, ())]), march_for(three, 8, TimeMesh(0.1, 1), memories)
    np.testing.assert_allclose(*(march.advance(march.start(), 10).values for march in marches), atol=1e-13)


@pytest.mark.parametrize("steps", [None, 50])
def test_on_a_periodic_axis_the_slopes_match_whatever_the_coefficient(steps):
    case = cfgen.manufacture("(1 + t)*cos(2*pi*x + 1)", equation="D(u, 0.5) = (1 + x)*u_xx", sides={"x": "periodic"})
    found = cfgen.solve(case.problem, steps, 24, estimate=False)
    assert np.abs(found.values - case.exact(*found.points, 1)).max() < 1e-9
