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

MODULE = Path(__file__).with_name("example2.py")

# (function, point, value from high-precision quadrature of the definition, tolerance)
REFERENCE = [
    ("forcing", (2.0,), -1.664620365644598, 1.7e-10),
    ("forcing", (1.1462,), 1.22778418946375, 1.2e-10),
    ("forcing", (0.0838,), -0.1682468243489713, 1.7e-11),
    ("forcing", (1.6526,), -1.486081577716791, 1.5e-10),
    ("forcing", (0.5794,), -3.036351307425192, 3e-10),
    ("forcing", (0.2722,), -1.440492075130513, 1.4e-10),
]


@pytest.mark.parametrize(("function", "point", "value", "tolerance"), REFERENCE)
def test_forcing_matches_the_definition(function, point, value, tolerance):
    assert abs(runpy.run_path(str(MODULE))[function](*point) - value) <= tolerance


def test_order_of_convergence():
    import cfgen

    case = cfgen.manufacture(
        solution="cos(5*t)",
        alphas=["0.5"],
        T="2",
        name="example2",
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
