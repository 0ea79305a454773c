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

MODULE = Path(__file__).with_name("example5_space.py")

# (function, point, value from high-precision quadrature of the definition, tolerance)
REFERENCE = [
    ("forcing", (0.8894, 0.2481, 0.01), 33.57203977400302, 3.4e-09),
    ("forcing", (0.3387, 0.9363, 0.005731), 35.99402579534948, 3.6e-09),
    ("forcing", (0.7281, 0.6844, 0.000419), 0.418419643096299, 4.2e-11),
    ("forcing", (0.1774, 0.4325, 0.008263), 4.091823615932054, 4.1e-10),
    ("forcing", (0.5668, 0.1806, 0.002897), 8.429749965719486, 8.4e-10),
    ("forcing", (0.9562, 0.8688, 0.001361), -57.69119210490989, 5.8e-09),
]


@pytest.mark.parametrize(("function", "point", "value", "tolerance"), REFERENCE)
def test_forcing_matches_the_definition(function, point, value, tolerance):
    assert abs(runpy.run_path(str(MODULE))[function](*point) - value) <= tolerance


def test_order_of_convergence():
    import cfgen

    case = cfgen.manufacture(
        solution="sin(2*pi*x*y)*exp(t)",
        alphas=["0.3", "0.5", "0.7"],
        weights=["1", "2", "3"],
        domain=[("0", "1"), ("0", "1")],
        T="0.01",
        name="example5_space",
    )
    report = cfgen.verify(
        case.using(MODULE),
        solver=os.environ.get("CFGEN_SOLVER") or None,
        command=os.environ.get("CFGEN_COMMAND") or None,
        expect_time=os.environ.get("CFGEN_EXPECT_TIME") or None,
        expect_space=os.environ.get("CFGEN_EXPECT_SPACE") or None,
        sizes=(4, 6, 8, 10, 12, 14, 16, 18, 20),
        space_steps=10000,
        sensitivity=False,
    )
    assert report.verdict == "pass", str(report)
