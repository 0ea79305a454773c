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

MODULE = Path(__file__).with_name("example1.py")

# (function, point, value from high-precision quadrature of the definition, tolerance)
REFERENCE = [
    ("forcing", (2.0,), 22.49609359535741, 2.2e-09),
    ("forcing", (1.1462,), 2.79022889472018, 2.8e-10),
    ("forcing", (0.0838,), 9.699911334993127e-05, 1.5e-12),
    ("forcing", (1.6526,), 11.08032851299929, 1.1e-09),
    ("forcing", (0.5794,), 0.2016037160579178, 2e-11),
    ("forcing", (0.2722,), 0.01040787112107405, 1.5e-12),
]


@pytest.mark.parametrize(("function", "point", "value", "tolerance"), REFERENCE)
def test_forcing_matches_the_definition(function, point, value, tolerance):
    assert abs(runpy.run_path(str(MODULE))[function](*point) - value) <= tolerance


def test_order_of_convergence():
    import cfgen

    case = cfgen.manufacture(
        solution="t**4",
        alphas=["0.5"],
        T="2",
        name="example1",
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
