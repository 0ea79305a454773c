"""Systems, periodic sides, and equations of higher order."""

import json
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import sir
import systems
from click.testing import CliRunner
from scipy.special import erfcx

import cfgen
from cfgen.cli import main

EMBEDDED = [
    ("u = exp(t)*sin(x); v = t^2*cos(x)", "D(u,0.5) = u_xx - u*v; D(v,0.7) = 2*v_xx + u^2", {"v.xmax": "robin:2"}),
    ("u = exp(t)*sin(x+y); v = cos(t+x*y)", "D(u,0.5) = laplace(u) + v_x; v_t + D(u*v,0.3) = laplace(v) - u", {}),
    ("u = cos(t)*exp(sin(x)); w = t^2*cos(x)", "D(u,0.4) = u_xx - u*u_x + w; D(w,0.6) = u - w", {"x": "periodic"}),
    ("x = cos(t); y = exp(-t); z = x*y", "D(x,0.5) = y - x; D(y,0.5) = x/2 - x*z - y; z_t = x*y - z", {}),
    ("exp(t + sin(x))*cos(y)", None, {"x": "periodic", "ymax": "neumann"}),
    ("exp(t)/(3 + cos(2*pi*x))", "D(u,0.5) + u_x = u_xx", {"x": "periodic"}),
    ("y = 1 + t^3", "D(y, 0.5) = -y(t)", {}),
]


@pytest.mark.parametrize(("solution", "equation", "sides"), EMBEDDED)
def test_the_embedded_solver_has_its_orders(solution, equation, sides):
    case = cfgen.manufacture(solution, equation=equation, sides=sides)
    report = cfgen.assert_order(case, sensitivity=False, steps=None if case.problem.dimension else [400, 800, 1600])
    for study in (report.temporal.unknowns or {"u": report.temporal}).values():
        assert study.judgement.observed_order == pytest.approx(2, abs=0.05)
        assert study.rows[-1].linf < 2e-5
    assert report.spatial is None or report.spatial.convergence == "spectral"


def test_the_forcing_of_a_system():
    case = cfgen.manufacture(
        ["E = t", "gamma = 2*t"], equation=["D(E,0.5) = -N*gamma", "gamma_t = E"], parameters={"N": 3}
    )
    np.testing.assert_allclose(case.forcing([1, 2]), [2 * (1 - np.exp([-1, -2])) + [6, 12], [1, 0]])
    assert (case.problem.unknowns, case.problem.parameters) == (("E", "gamma"), {"N": 3})
    assert cfgen.audit(case, "2*(1 - exp(-t)) + 6*t; 2 - t").agrees
    assert cfgen.audit(case, ["2*(1 - exp(-t)) + N*gamma", "2 + t"]).unknown == "gamma"


def test_twelve_unknowns():
    solution = {f"A{k}": f"exp(-t/{k + 1}) + t^2" for k in range(12)}
    equation = [f"D(A{k}, 0.{k + 40}) = A{(k + 1) % 12}/4 - A{k}^2" for k in range(12)]
    report = cfgen.assert_order(cfgen.manufacture(solution, equation=equation), sensitivity=False).to_dict()
    assert list(report["temporal"]["unknowns"]) == report["problem"]["unknowns"] == list(solution)


@pytest.mark.parametrize(
    ("solution", "equation", "sides", "message"),
    [
        ("u = t; v = t", "D(u,0.5) = v", {}, "1 equation for u, v"),
        ("u = t; v = t", "D(u,0.5) = v; D(w,0.5) = u", {}, "unknown w has no solution"),
        ("u = t; v = t; w = t", "D(u,0.5) = v; D(v,0.5) = u", {}, "no equation has w"),
        ("S = t; I = t", "D(S,0.5) = -S*I; D(I,0.5) = E - I", {}, "unknown E has no solution"),
        ("u = t; v = t", None, {}, "needs an equation for each of u, v"),
        ("u = t*x; v = t", "D(u,0.5) = v; D(v,0.5) = u", {"w.xmax": "neumann"}, "of no unknown"),
        ("t*x", None, {"x": "periodic"}, "the value of u differs"),
        ("t*x*(2*pi - x)", None, {"x": "periodic"}, "the slope of u differs"),
        ("t*sin(x)", None, {"xmin": "periodic"}, "both must be"),
    ],
)
def test_refusals_name_the_cause(solution, equation, sides, message):
    with pytest.raises(cfgen.InputError, match=message):
        cfgen.manufacture(solution, equation=equation, sides=sides)


def test_a_large_unknown_hides_no_small_one():
    case = cfgen.manufacture(
        "S = 1e8*(1 + t^2); I = 1e-3*exp(t); R = t", equation="D(S,0.5) = 0; D(I,0.5) = 0; D(R,0.5) = 0"
    )

    def solve(problem, steps, n, error):
        _, values, times = sir.solve(problem, steps, n, rates=lambda u: (0 * u, np.zeros((3, 3))))
        return (), values * [1, 1 + error, 1], times

    assert cfgen.verify(case, lambda *level: solve(*level, 0), expect_time=2, sensitivity=False).verdict == "pass"
    report = cfgen.verify(case, lambda *level: solve(*level, 1e-3), expect_time=2, sensitivity=False)
    assert (report.verdict, "For I:" in report.reason) == ("fail", True)


@pytest.mark.parametrize(
    ("bug", "fault"),
    [
        ("one order for all", "order-shared"),
        ("coupling lags", "coupling-lagged"),
        ("forcings swapped", "forcings-swapped"),
        ("unknowns swapped", "unknowns-swapped"),
    ],
)
def test_faults_of_systems_are_named(bug, fault):
    report = cfgen.verify(systems.SIR(), systems.FAMILIES["SIR"][2][bug], expect_time=2, sensitivity=False, budget=3)
    assert (report.verdict, report.diagnosis.faults) == ("fail", [fault])


def test_a_program_and_a_suite_take_a_system(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(
        "import sys\nm = int(sys.argv[1])\nopen(sys.argv[2], 'w').write(f'b,a\\n{1 + m**-3},{2 + m**-2}')"
    )
    Path("suite.toml").write_text(
        '[[case]]\nsolution = ["a = 1 + t", "b = t^2"]\nequation = ["D(a,0.5) = b", "D(b,0.5) = a"]\nexpect-time = 2\n'
        f'command = ["{sys.executable}", "mine.py", "{{steps}}", "{{out}}"]\nformat = "json,html,latex,csv,markdown"'
    )
    (case,) = json.loads(CliRunner().invoke(main, ["verify", "suite.toml", "--json"]).stdout)["cases"]
    orders = {name: study["observed_order"] for name, study in case["temporal"]["unknowns"].items()}
    assert (case["verdict"], case["temporal"]["unknown"], orders) == (
        "pass",
        "a",
        pytest.approx({"a": 2, "b": 3}, abs=0.01),
    )


def test_solve_takes_a_system(tmp_path):
    flags = ["--initial", "A = 1; B = 0", "--equation", "D(A,0.5) = -A; D(B,0.5) = A", "--kernel", "caputo"]
    for _ in range(2):  # the second run replaces the file
        assert (
            CliRunner()
            .invoke(main, ["solve", *flags, "--out", str(tmp_path / "u.csv"), "--plot", str(tmp_path / "u.png")])
            .exit_code
            == 0
        )
    found = np.loadtxt(tmp_path / "u.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(found, [erfcx(1), 1 - erfcx(1)], atol=2e-5)
    problem = cfgen.Problem(
        domain=[(0, "pi")], initial={"u": "sin(x)", "v": 0}, equation=["u_t = u_xx", "v_t = v_xx + u"]
    )
    np.testing.assert_allclose(cfgen.solve(problem)(1.0), [np.sin(1) / np.e] * 2, rtol=1e-5)


def test_an_equation_of_fourth_order_gets_normal_derivatives():
    side = cfgen.manufacture("t*exp(2*x)", equation="D(u,0.5) + u_xxxx = 0").problem.sides["xmin"]
    assert [each(0, 3) for each in side.normal_derivatives] == pytest.approx([-6, 12, -24])
    assert side.normal_derivatives[1](0.5, 3) != pytest.approx(12 * np.e)


def decay_chain(problem, steps, n, coupling=1):
    def rates(u):
        slopes = np.array([[-1, 0, 0], [coupling, -1, 0], [0, 0, -1]])
        return slopes @ u, slopes

    return sir.caputo(problem, steps, n, rates=rates)


CHAIN = "D(N,0.9) = -N; D(E,0.3) = {}*N - E; D(R,0.5) = -R"


def test_each_unknown_has_its_own_theory():
    """N's equation does not see how rough E is."""
    case = cfgen.manufacture("N = 1 + t^0.9; E = t^0.3; R = t^2", kernel="caputo", equation=CHAIN.format(1))
    found = [(own.on(1, False), own.on(1, True), own.smooth) for own in case.__wrapped__.theory.by_unknown]
    assert found == [(1, 0.9, 1.1), (1, 0.3, 1.1), (1.5, 1.5, 1.5)]
    verdicts = [
        cfgen.verify(case, decay_chain, expect_time=p, measure="final", sensitivity=False, budget=2).verdict
        for p in (1, 0.4)
    ]
    assert verdicts == ["pass", "inconclusive"]


@pytest.mark.parametrize(("claim", "verdict"), [(0.3, "pass"), (0.9, "fail")])
def test_a_large_unknown_hides_no_rough_one(claim, verdict):
    problem = cfgen.Problem(
        equation=CHAIN.format(1e-9), initial=["N = 1e6", "E = 0", "R = 1"], kernel="caputo", domain=[]
    )
    report = cfgen.compare(problem, partial(decay_chain, coupling=1e-9), expect_time=claim, budget=2)
    assert report.verdict == verdict


def test_equations_in_another_order_than_their_unknowns():
    case = cfgen.manufacture("v = t*x^2; u = t^2*x", equation="D(u,0.5) = u_xx; D(v,0.5) = v_xx + u")
    assert cfgen.audit(case, case.forcing_expression).agrees
    with pytest.raises(cfgen.InputError, match="two readings"):
        cfgen.audit(case, "u = 1; v = 2")
    report = cfgen.verify(case)
    assert (report.verdict, "reorder" in report.reason, "equation 1 is for u" in report.warnings[0]) == (
        "inconclusive",
        True,
        True,
    )
