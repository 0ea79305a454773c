import json
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner

import cfgen
from cfgen.cli import main

U = "exp(t)*cos(2*x)"
X, Y, T = np.array([0.2, 0.55, 0.9]), np.array([0.7, 0.1, 0.4]), np.array([0.05, 0.6, 1.0])
u, u_x = np.exp(T) * np.cos(2 * X), -2 * np.exp(T) * np.sin(2 * X)


def D(alpha):
    """Of exp(t), over exp(t), worked out from the definition."""
    return 1 - np.exp(-T / (1 - alpha))


@pytest.mark.parametrize(
    ("solution", "equation", "reason"),
    [
        (U, "D(u,0.5) = u_xx + 11.8*u", "unstable"),
        ("(1+t)*sin(pi*x)", "D(u,0.5) = u_xx + 11.868*u", "unstable"),
        (U, "D(u,0.5) + u_xxx = 0", "second order"),
        (U, "D(u,0.5) = -u_xx", "positive diffusion"),
        (f"10*{U}", "D(u,0.5) = u_xx + u**3", "Newton's method did not converge at step"),
    ],
)
def test_what_cannot_be_solved_is_still_written_and_verified(tmp_path, solution, equation, reason):
    flags = ["--equation", equation, "--domain", "0:1", "--out", str(tmp_path), "--json"]
    result = CliRunner().invoke(main, ["manufacture", solution, *flags])
    report = json.loads(result.stdout)
    assert (result.exit_code, report["forcing"]["verified"], reason in report["reason"]) == (3, True, True)
    if "11.8*" in equation:
        run = subprocess.run([sys.executable, "-m", "pytest"], cwd=tmp_path, capture_output=True, text=True)
        assert "6 passed, 1 skipped" in run.stdout


def test_a_solution_that_can_branch_neither_passes_nor_fails():
    case = cfgen.manufacture(U, equation="D(u, 0.3) + u*u_x = 0.1*u_xx", bc={"xmax": "robin:2"})
    report = cfgen.verify(case)
    assert (report.verdict, "can branch" in report.reason) == ("inconclusive", True)


def test_solve_warns_of_branches_instability_and_a_wrong_initial_rate():
    burgers = cfgen.manufacture(U, equation="D(u, 0.3) + u*u_x = 0.1*u_xx", bc={"xmax": "robin:2"}).problem
    data = {"domain": [(0, 1)], "initial": "sin(pi*x)"}
    for problem, words in [
        (burgers, "can branch"),
        (cfgen.Problem(equation="D(u,0.5) = u_xx + 11.8*u", **data), "unstable"),
        (
            cfgen.Problem(equation="u_t + D(u_t,0.5) = u_xx", initial_rate=0, **data),
            "u_t jumps at t = 0, by up to 3.29",
        ),
    ]:
        with pytest.warns(cfgen.AccuracyWarning) as caught:
            cfgen.solve(problem, 640, 12)
        assert words in " ".join(str(warning.message) for warning in caught)
