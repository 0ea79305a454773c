"""Three of pycaputo's methods for Caputo's kernel, on ordinary equations D^alpha y = rhs(t, y) of one order.

    cfgen manufacture "1 + t^3" --kernel caputo --equation "D(u, 0.6) = -u" --solver pycaputo_caputo.py:l1 \
        --expect-time 2-alpha

The trapezoidal method has order 2, and the predictor-corrector 1 + alpha.
"""

from functools import partial

import numpy as np
from pycaputo.controller import make_fixed_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepCompleted
from pycaputo.fode import caputo
from pycaputo.stepping import evolve


def solve(method, problem, steps, n):
    dt, y0 = problem.T / steps, np.atleast_1d(problem.initial())
    stepper = method(
        ds=(CaputoDerivative(problem.orders[0]),) * len(y0),
        control=make_fixed_controller(dt, tstart=0, nsteps=steps),
        source=problem.rhs,
        y0=(y0,),
        **({"corrector_iterations": 1} if method is caputo.PECE else {"source_jac": problem.jacobian}),
    )
    # Without dtinit, pycaputo picks a first step of its own, and ends short of T.
    levels = [event for event in evolve(stepper, dtinit=dt) if isinstance(event, StepCompleted)]
    return (), [level.y for level in levels], [level.t for level in levels]


l1 = partial(solve, caputo.L1)
trapezoidal = partial(solve, caputo.Trapezoidal)
predictor_corrector = partial(solve, caputo.PECE)
