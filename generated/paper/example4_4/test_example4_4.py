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

MODULE = Path(__file__).with_name("example4_4.py")

# (function, point, value from high-precision quadrature of the definition, tolerance)
REFERENCE = [
    ("forcing", (2.794, 1.0), 4.349603056509423, 4.3e-10),
    ("forcing", (1.0641, 0.5731), 5.280059579740042, 5.3e-10),
    ("forcing", (2.2873, 0.0419), 0.7860116566402844, 7.9e-11),
    ("forcing", (0.5575, 0.8263), 5.22625512574197, 5.2e-10),
    ("forcing", (1.7807, 0.2897), 2.547611691692854, 2.5e-10),
    ("forcing", (3.0039, 0.1361), 0.1930988699975676, 1.9e-11),
]


@pytest.mark.parametrize(("function", "point", "value", "tolerance"), REFERENCE)
def test_forcing_matches_the_definition(function, point, value, tolerance):
    assert abs(runpy.run_path(str(MODULE))[function](*point) - value) <= tolerance


def test_order_of_convergence():
    import cfgen

    case = cfgen.manufacture(
        solution="(1+t**2)*sin(x)",
        alphas=["0.6", "0.7", "0.8"],
        weights=["1", "2", "3"],
        domain=[("0", "pi")],
        name="example4_4",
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
