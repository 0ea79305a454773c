"""pycaputo's two Caputo-Fabrizio integrators on the ordinary equation d D^alpha u = f. Both are of first order.

cfgen manufacture "1+t**2" --alpha 0.5 --solver pycaputo_integrators.py:atangana_seda_2 --expect-time 1
"""

from functools import partial

import numpy as np
from pycaputo.controller import make_fixed_controller
from pycaputo.derivatives import CaputoFabrizioOperator
from pycaputo.fode.caputo_fabrizio import AtanganaSeda2, AtanganaSeda3
from pycaputo.stepping import evolve


def solve(integrator, problem, steps, n):
    if len(problem.alphas) != 1:
        raise ValueError("pycaputo takes one order: give a single --alpha")
    method = integrator(
        ds=(CaputoFabrizioOperator(problem.alphas[0]),),
        control=make_fixed_controller(problem.T / steps, nsteps=steps),
        source=lambda t, _: np.array([problem.forcing(t) / problem.weights[0]]),
        y0=(np.array([problem.initial()]),),
    )
    *_, last = evolve(method)
    return (), last.y[0]


atangana_seda_2 = partial(solve, AtanganaSeda2)
atangana_seda_3 = partial(solve, AtanganaSeda3)
