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

MODULE = Path(__file__).with_name("pair.py")

# (function, point, value from high-precision quadrature of the definition, tolerance)
REFERENCE = [
    ("forcing_u", (1.0,), 4.735768065978385, 4.7e-10),
    ("forcing_u", (0.5731,), 1.575852911775405, 1.6e-10),
    ("forcing_u", (0.0419,), 0.07587243717742924, 7.6e-12),
    ("forcing_u", (0.8263,), 3.115310063294475, 3.1e-10),
    ("forcing_u", (0.2897,), 0.5898879753464925, 5.9e-11),
    ("forcing_u", (0.1361,), 0.2488443548026712, 2.5e-11),
    ("forcing_v", (1.0,), -3.941624394453892, 6.9e-10),
    ("forcing_v", (0.5731,), -2.944716248066467, 4.2e-10),
    ("forcing_v", (0.0419,), -2.080371245047936, 2.1e-10),
    ("forcing_v", (0.8263,), -3.469387431788097, 5.7e-10),
    ("forcing_v", (0.2897,), -2.484979510249544, 2.9e-10),
    ("forcing_v", (0.1361,), -2.243602902821201, 2.3e-10),
]


@pytest.mark.parametrize(("function", "point", "value", "tolerance"), REFERENCE)
def test_forcing_matches_the_definition(function, point, value, tolerance):
    assert abs(runpy.run_path(str(MODULE))[function](*point) - value) <= tolerance


def test_order_of_convergence():
    import cfgen

    case = cfgen.manufacture(
        solution="u = exp(t); v = t^2",
        parameters={"k": "2"},
        equation="D(u, 0.5) = -u*v; D(v, 0.7) = k*u",
        kernel="abc",
        name="pair",
    )
    report = cfgen.verify(
        case.using(MODULE),
        solver=os.environ.get("CFGEN_SOLVER") or None,
        command=os.environ.get("CFGEN_COMMAND") or None,
        expect_time=os.environ.get("CFGEN_EXPECT_TIME") or None,
        expect_space=os.environ.get("CFGEN_EXPECT_SPACE") or None,
        sensitivity=False,
    )
    if report.solver is None and report.verdict == "inconclusive":
        pytest.skip(report.reason)  # the embedded solver does not take every equation
    assert report.verdict == "pass", str(report)
