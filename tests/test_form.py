"""The general form of an equation, which the marches are written for."""

import numpy as np
import pytest

from cfgen.codegen import python
from cfgen.modules import module_from_source, problem_of
from cfgen.options import CaseOptions
from cfgen.solver.fcm import solve
from cfgen.symbolic.manufactured import manufacture
from cfgen.symbolic.specification import specify


@pytest.mark.parametrize(
    ("equation", "sides"),
    [
        ("u_t + 0.5*D(u, 0.7) = 0.02*u_xx", {}),
        ("D(u, 0.4) + 2*u_x = diff((1+x**2)*u_x, x) - 3*u", {"xmax": "robin:2"}),
        ("D(u, 0.6) = laplace(u) + u*(1-u)", {}),
        ("D(u, 0.3) + u*u_x = 0.1*u_xx", {}),
        ("u_t + D(u_t, 0.5) = u_xx", {"xmin": "neumann", "xmax": "robin:2"}),
    ],
)
def test_second_order_in_time(equation, sides):
    case = manufacture(specify(CaseOptions(solution="exp(t)*cos(2*x)", equation=equation, sides=sides)))
    module = module_from_source(python.case_source(case, python.module(case)), "case.py")
    for name, reference in case.references.items():
        assert reference.relative_errors(getattr(module, name)(*reference.points.T)).max() < 1e-12
    x = np.linspace(0, 1, 41)
    coarse, fine = (abs(solve(problem_of(module), m, 24)(x) - np.e * np.cos(2 * x)).max() for m in (160, 320))
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.05)
    assert fine < 1e-4
