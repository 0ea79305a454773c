"""Tests of the case beside this file: its forcing, and a solver's order on it.

The solver is the embedded one, unless the environment names yours and the orders that it claims:

    CFGEN_SOLVER=heat.py:solve CFGEN_EXPECT_TIME=2 CFGEN_EXPECT_SPACE=2 pytest

For a program, set CFGEN_COMMAND="./heat {steps} {n} {out}" instead of CFGEN_SOLVER.

Written by cfgen 0.2.0.
"""

import os
import runpy
from pathlib import Path

import pytest

MODULE = Path(__file__).with_name("example4_3.py")

# (function, point, value from high-precision quadrature of the definition, tolerance)
REFERENCE = [
    ("forcing", (2.794, 1.0), 3.30182396690787, 3.3e-10),
    ("forcing", (1.0641, 0.5731), 3.53042973170272, 3.5e-10),
    ("forcing", (2.2873, 0.0419), 0.7673980606017875, 7.7e-11),
    ("forcing", (0.5575, 0.8263), 3.748187881906596, 3.7e-10),
    ("forcing", (1.7807, 0.2897), 1.7706468152377, 1.8e-10),
    ("forcing", (3.0039, 0.1361), 0.1624041114647906, 1.6e-11),
]


@pytest.mark.parametrize(("function", "point", "value", "tolerance"), REFERENCE)
def test_forcing_matches_the_definition(function, point, value, tolerance):
    assert abs(runpy.run_path(str(MODULE))[function](*point) - value) <= tolerance


def test_order_of_convergence():
    import cfgen

    case = cfgen.manufacture(
        solution="(1+t**2)*sin(x)",
        alphas=["0.2", "0.3", "0.4"],
        weights=["1", "2", "3"],
        domain=[("0", "pi")],
        name="example4_3",
    )
    report = cfgen.verify(
        case.using(MODULE),
        solver=os.environ.get("CFGEN_SOLVER") or None,
        command=os.environ.get("CFGEN_COMMAND") or None,
        expect_time=os.environ.get("CFGEN_EXPECT_TIME") or None,
        expect_space=os.environ.get("CFGEN_EXPECT_SPACE") or None,
        steps=(160, 320, 640, 1280, 2560),
        degree=20,
        sensitivity=False,
    )
    assert report.verdict == "pass", str(report)
