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

MODULE = Path(__file__).with_name("example3.py")

# (function, point, value from high-precision quadrature of the definition, tolerance)
REFERENCE = [
    ("forcing", (2.0,), 36710.55076587247, 3.7e-06),
    ("forcing", (1.1462,), 513.2659156727417, 5.1e-08),
    ("forcing", (0.0838,), 1.001375323423336, 2.7e-10),
    ("forcing", (1.6526,), 6462.530410648341, 6.5e-07),
    ("forcing", (0.5794,), 29.2657837147989, 2.9e-09),
    ("forcing", (0.2722,), 5.230649230615833, 5.2e-10),
]


@pytest.mark.parametrize(("function", "point", "value", "tolerance"), REFERENCE)
def test_forcing_matches_the_definition(function, point, value, tolerance):
    assert abs(runpy.run_path(str(MODULE))[function](*point) - value) <= tolerance


def test_order_of_convergence():
    import cfgen

    case = cfgen.manufacture(
        solution="exp(5*t)",
        alphas=["0.5"],
        T="2",
        name="example3",
    )
    report = cfgen.verify(
        case.using(MODULE),
        solver=os.environ.get("CFGEN_SOLVER") or None,
        command=os.environ.get("CFGEN_COMMAND") or None,
        expect_time=os.environ.get("CFGEN_EXPECT_TIME") or None,
        expect_space=os.environ.get("CFGEN_EXPECT_SPACE") or None,
        steps=(5000, 10000, 20000, 40000, 80000),
        sensitivity=False,
    )
    assert report.verdict == "pass", str(report)
