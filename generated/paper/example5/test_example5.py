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

MODULE = Path(__file__).with_name("example5.py")

# (function, point, value from high-precision quadrature of the definition, tolerance)
REFERENCE = [
    ("forcing", (0.8894, 0.2481, 1.0), 104.3273425898029, 1e-08),
    ("forcing", (0.3387, 0.9363, 0.5731), 70.58670393136565, 7.1e-09),
    ("forcing", (0.7281, 0.6844, 0.0419), 0.4428166572627716, 4.4e-11),
    ("forcing", (0.1774, 0.4325, 0.8263), 14.56116555564922, 1.5e-09),
    ("forcing", (0.5668, 0.1806, 0.2897), 13.65901093619679, 1.4e-09),
    ("forcing", (0.9562, 0.8688, 0.1361), -67.74144544174082, 6.8e-09),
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
        name="example5",
    )
    report = cfgen.verify(
        case.using(MODULE),
        solver=os.environ.get("CFGEN_SOLVER") or None,
        command=os.environ.get("CFGEN_COMMAND") or None,
        expect_time=os.environ.get("CFGEN_EXPECT_TIME") or None,
        expect_space=os.environ.get("CFGEN_EXPECT_SPACE") or None,
        steps=(160, 320, 640),
        degree=20,
        sensitivity=False,
    )
    assert report.verdict == "pass", str(report)
