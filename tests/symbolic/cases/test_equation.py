import numpy as np
import pytest
from click.testing import CliRunner

import cfgen
from cfgen.cli import main
from cfgen.solver.eigenbasis import separate

U = "exp(t)*cos(2*x)"
MOBILE = "u_t + 0.5*D(u, 0.7) = 0.02*u_xx"
X, Y, T = np.array([0.2, 0.55, 0.9]), np.array([0.7, 0.1, 0.4]), np.array([0.05, 0.6, 1.0])
u, u_x = np.exp(T) * np.cos(2 * X), -2 * np.exp(T) * np.sin(2 * X)


def D(alpha):
    """Of exp(t), over exp(t), worked out from the definition."""
    return 1 - np.exp(-T / (1 - alpha))


FORCINGS = {
    MOBILE: u + 0.5 * D(0.7) * u + 0.08 * u,
    "D(u, 0.4) + 2*u_x = diff((1+x**2)*u_x, x) - 3*u": D(0.4) * u + (2 - 2 * X) * u_x + 4 * (1 + X**2) * u + 3 * u,
    "D(u, 0.6) = laplace(u) + u*(1-u)": D(0.6) * u + 4 * u - u * (1 - u),
    "D(u, 0.3) + u*u_x = 0.1*u_xx": D(0.3) * u + u * u_x + 0.4 * u,
    "u_t + D(u_t, 0.5) = u_xx": u + D(0.5) * u + 4 * u,
}


def check_orders(case, largest_error=2e-5, convergence="spectral"):
    report = cfgen.assert_order(case, sensitivity=False).to_dict()
    assert report["temporal"]["observed_order"] == pytest.approx(2, abs=0.03)
    assert report["temporal"]["rows"][-1]["linf"] < largest_error
    assert report["spatial"]["convergence"] == convergence


@pytest.mark.parametrize("sides", [{}, {"xmin": "neumann", "xmax": "robin:200"}], ids=["dirichlet", "mixed"])
@pytest.mark.parametrize("equation", FORCINGS)
def test_the_five_equations(equation, sides):
    case = cfgen.manufacture(U, equation=equation, sides=sides)
    np.testing.assert_allclose(case.forcing(X, T), FORCINGS[equation], rtol=1e-12)
    check_orders(case)


def test_consolidation():
    case, beta = cfgen.manufacture("t**2*x**3", equation=MOBILE, domain=[(0, 3)]), 0.7 / 0.3
    of_square = 2 * (T / beta - (1 - np.exp(-beta * T)) / beta**2) / 0.3
    np.testing.assert_allclose(case.forcing(X, T), (2 * T + 0.5 * of_square) * X**3 - 0.12 * T**2 * X, rtol=1e-12)
    check_orders(case, 1e-4, "exact")


@pytest.mark.parametrize("equation", [None, "D(u, 0.5) + y*u_x = diff((1+x*y)*u_x, x) + (2+sin(x))*u_yy + 0.3*u_xy"])
def test_sides_and_variable_coefficients_in_two_dimensions(equation):
    case = cfgen.manufacture("exp(t)*cos(2*x+y)", equation=equation, bc={"ymin": "neumann", "xmax": "robin:2"})
    v, sides = np.exp(T) * np.cos(2 * X + Y), case.problem.sides
    factor = D(0.5) + 4 * (1 + X * Y) + 2 + np.sin(X) + 0.6 if equation else D(0.3) + 2 * D(0.5) + 3 * D(0.7) + 5
    np.testing.assert_allclose(case.forcing(X, Y, T), factor * v, rtol=1e-12)
    np.testing.assert_allclose(sides["ymin"].data(X, 0, T), np.exp(T) * np.sin(2 * X), rtol=1e-12)
    np.testing.assert_allclose(sides["xmax"].data(1, Y, T), 2 * np.exp(T) * (np.cos(2 + Y) - np.sin(2 + Y)), rtol=1e-12)
    assert [(side.kind, side.coefficient) for side in sides.values()][1:3] == [("robin", 2), ("neumann", 0)]
    check_orders(case)


def test_the_tuned_path_is_chosen_for_whatever_separates():
    problem = cfgen.manufacture(U, equation="D(u, 0.3) + 2*D(u, 0.5) = u_xx").problem
    assert (problem.alphas, problem.weights, separate(problem).diffusion) == ((0.3, 0.5), (1, 2), (1,))
    problem = cfgen.manufacture(U, equation=f"{MOBILE} - 3*u", bc={"xmax": "neumann"}).problem
    assert separate(problem).reaction == 3
    with pytest.raises(cfgen.InputError, match="does not describe"):
        _ = problem.alphas


def test_an_ordinary_equation_is_solved():
    report = cfgen.assert_order(cfgen.manufacture("exp(t)", equation="u_t + D(u, 0.5) = -u**2"), sensitivity=False)
    assert report.temporal.judgement.observed_order == pytest.approx(2, abs=0.03)
    assert report.temporal.rows[-1].linf < 1e-5


def test_a_users_solver_reads_the_sides():
    def solver(problem, steps, n, outward=1):
        """D^0.5 u = u_xx - u + f, with a Robin side at xmax by a ghost point."""
        x, h, dt, side = np.linspace(0, 1, n + 1), 1 / n, 1 / steps, problem.sides["xmax"]
        decay = np.exp(-dt)
        gain = (1 - decay) / (0.5 * dt)
        A = (gain + 1 + 2 / h**2) * np.eye(n + 1) - (np.eye(n + 1, k=1) + np.eye(n + 1, k=-1)) / h**2
        A[0], A[n, n - 1], A[n, n] = np.eye(n + 1)[0], -2 / h**2, A[n, n] + 2 * side.coefficient / h
        inverse, values, F = np.linalg.inv(A), problem.initial(x), 0
        for t in dt * np.arange(1, steps + 1):
            load = problem.forcing(x, t) + gain * values - decay * F
            load[0], load[n] = problem.boundary(0, t), load[n] + 2 * outward * side.data(1, t) / h
            before, values = values, inverse @ load
            F = decay * F + gain * (values - before)
        return x, values

    case = cfgen.manufacture(U, equation="D(u, 0.5) = u_xx - u", bc={"xmax": "robin:2"})
    cfgen.assert_order(case, solver, expect_time=2, expect_space=2)
    assert cfgen.verify(case, lambda *arguments: solver(*arguments, outward=-1)).verdict == "fail"


def test_solve_and_audit_take_equations(tmp_path):
    flags = ["--equation", "u_t + D(u_t, 0.5) = u_xx", "--bc", "xmax=robin:2"]
    forcing = f"(6 - exp(-2*t))*{U}"
    audits = [CliRunner().invoke(main, ["audit", U, "--forcing", f, *flags]).exit_code for f in (forcing, f"6*{U}")]
    assert audits == [0, 1]
    flags += ["--initial", "cos(2*x)", "--forcing", forcing, "--out", str(tmp_path / "u.npz")]
    flags += ["--boundary", "exp(t)", "--boundary", "xmax=2*exp(t)*(cos(2)-sin(2))"]
    assert "initial rate" in CliRunner().invoke(main, ["solve", *flags]).stderr
    assert CliRunner().invoke(main, ["solve", *flags, "--initial-rate", "cos(2*x)"]).stderr == ""
    saved = np.load(tmp_path / "u.npz")
    np.testing.assert_allclose(saved["u"], np.e * np.cos(2 * saved["x"]), atol=1e-6)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--equation", "D(u, 0.5)"], "has no '='"),
        (["--equation", "x = t"], "has no u"),
        (["--equation", "u = u_xx"], "no time derivative"),
        (["--equation", "D(u, 4.5) = u_xx"], "outside (0, 1)"),
        (["--bc", "ymax=neumann"], "no side 'ymax'"),
        (["--bc", "xmax=absorbing"], "unknown kind"),
        (["--equation", MOBILE, "--alpha", "0.5"], "cannot go with --alpha"),
    ],
)
def test_bad_equations(tmp_path, flags, cause):
    result = CliRunner().invoke(main, ["manufacture", U, *flags, "--out", str(tmp_path)])
    assert (result.exit_code, cause in result.stderr) == (2, True)


@pytest.mark.parametrize(("solution", "side"), [("exp(t)*x**3", "xmin"), ("exp(t)*(1-cos(2*pi*x))", "xmax")])
def test_a_side_whose_data_are_zero(solution, side):
    cfgen.assert_order(cfgen.manufacture(solution, bc={side: "neumann"}), sensitivity=False)


def test_radial_diffusion():
    case = cfgen.manufacture("exp(t)*cos(x)", equation="D(u, 0.5) = u_xx + 2*u_x/x", bc={"xmin": "neumann"})
    check_orders(case)
    assert "no finite value on xmin" in cfgen.verify(case, sensitivity=False).warnings[0]


def test_the_rate_of_a_fractional_derivative():
    case = cfgen.manufacture("exp(t)", equation="diff(D(u, 0.5), t) = 0")
    np.testing.assert_allclose(case.forcing(T), np.exp(T) + np.exp(-T), rtol=1e-12)


def test_a_pole_that_is_only_touched_is_found():
    with pytest.raises(cfgen.InputError, match="not finite"):
        cfgen.manufacture("t/((x-0.3137)**2+(y-0.7771)**2)")
