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

MODULE = Path(__file__).with_name("example4_space.py")

# (function, point, value from high-precision quadrature of the definition, tolerance)
REFERENCE = [
    ("forcing", (2.794, 0.01), 0.3411918793509759, 3.4e-11),
    ("forcing", (1.0641, 0.005731), 0.8748227799514177, 8.7e-11),
    ("forcing", (2.2873, 0.000419), 0.7541087280854097, 7.5e-11),
    ("forcing", (0.5575, 0.008263), 0.529657085815556, 5.3e-11),
    ("forcing", (1.7807, 0.002897), 0.9781856215626605, 9.8e-11),
    ("forcing", (3.0039, 0.001361), 0.1372621475690947, 1.4e-11),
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
        T="0.01",
        name="example4_space",
    )
    report = cfgen.verify(
        case.using(MODULE),
        solver=os.environ.get("CFGEN_SOLVER") or None,
        command=os.environ.get("CFGEN_COMMAND") or None,
        expect_time=os.environ.get("CFGEN_EXPECT_TIME") or None,
        expect_space=os.environ.get("CFGEN_EXPECT_SPACE") or None,
        sizes=(4, 6, 8, 10, 12, 14, 16),
        space_steps=10000,
        sensitivity=False,
    )
    assert report.verdict == "pass", str(report)
