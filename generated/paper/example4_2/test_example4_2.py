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

MODULE = Path(__file__).with_name("example4_2.py")

# (function, point, value from high-precision quadrature of the definition, tolerance)
REFERENCE = [
    ("forcing", (2.794, 1.0), 3.89749115304005, 3.9e-10),
    ("forcing", (1.0641, 0.5731), 4.42408842874476, 4.4e-10),
    ("forcing", (2.2873, 0.0419), 0.7753510466132205, 7.8e-11),
    ("forcing", (0.5575, 0.8263), 4.553996517480275, 4.6e-10),
    ("forcing", (1.7807, 0.2897), 2.134841133350887, 2.1e-10),
    ("forcing", (3.0039, 0.1361), 0.1760206921791328, 1.8e-11),
]


@pytest.mark.parametrize(("function", "point", "value", "tolerance"), REFERENCE)
def test_forcing_matches_the_definition(function, point, value, tolerance):
    assert abs(runpy.run_path(str(MODULE))[function](*point) - value) <= tolerance


def test_order_of_convergence():
    import cfgen

    case = cfgen.manufacture(
        solution="(1+t**2)*sin(x)",
        alphas=["0.3", "0.5", "0.7"],
        weights=["1", "2", "3"],
        domain=[("0", "pi")],
        name="example4_2",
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
