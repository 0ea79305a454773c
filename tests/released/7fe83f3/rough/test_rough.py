"""Tests of the case beside this file: its forcing, and a solver's order on it.

The solver is the embedded one, unless the environment names yours and the orders that it claims:

    CFGEN_SOLVER=heat.py:solve CFGEN_EXPECT_TIME=2 CFGEN_EXPECT_SPACE=2 pytest

For a program, set CFGEN_COMMAND="./heat {steps} {n} {out}" instead of CFGEN_SOLVER.

Written by cfgen 0.1.0.
"""

import os
import runpy
from pathlib import Path

import pytest

MODULE = Path(__file__).with_name("rough.py")

# (function, point, value from high-precision quadrature of the definition, tolerance)
REFERENCE = [
    ("forcing", (2.794, 1.0), 1.533356196389114, 1.5e-10),
    ("forcing", (1.0641, 0.5731), 1.972095550697959, 2e-10),
    ("forcing", (2.2873, 0.0419), 0.8814568974841729, 8.8e-11),
    ("forcing", (0.5575, 0.8263), 1.778123083907587, 1.8e-10),
    ("forcing", (1.7807, 0.2897), 1.550430639578932, 1.6e-10),
    ("forcing", (3.0039, 0.1361), 0.1851835004215881, 1.9e-11),
    ("boundary_xmax", (3.141592653589793, 1.0), -2.0, 2e-10),
    ("boundary_xmax", (3.141592653589793, 0.5731), -0.9886035422666545, 9.9e-11),
    ("boundary_xmax", (3.141592653589793, 0.0419), -0.2811895889077022, 6.2e-11),
]


@pytest.mark.parametrize(("function", "point", "value", "tolerance"), REFERENCE)
def test_forcing_matches_the_definition(function, point, value, tolerance):
    assert abs(runpy.run_path(str(MODULE))[function](*point) - value) <= tolerance


def test_order_of_convergence():
    import cfgen

    case = cfgen.manufacture(
        solution="(t^alpha + t^3)*sin(x)",
        alphas=["0.4"],
        sides={"xmax": "neumann"},
        kernel="caputo",
        name="rough",
    )
    report = cfgen.verify(
        case.using(MODULE),
        solver=os.environ.get("CFGEN_SOLVER") or None,
        command=os.environ.get("CFGEN_COMMAND") or None,
        expect_time=os.environ.get("CFGEN_EXPECT_TIME") or None,
        expect_space=os.environ.get("CFGEN_EXPECT_SPACE") or None,
        sensitivity=False,
    )
    assert report.verdict == "pass", str(report)
