"""The examples for systems and periodic sides, as they are and with faults."""

from functools import partial

import coupled_pair
import fourier
import numpy as np
import sir
from trial import NEARLY_ALL, Result, Trial, case

import cfgen

SIR = partial(
    case,
    "S = 1 + exp(-t); I = (2 + sin(2*t))/4; R = log(2 + t)",
    equation="D(S,0.9) = -S*I/2; D(I,0.9) = S*I/2 - I/5; D(R,0.6) = I/5",
)
PAIR = partial(case, "u = exp(t)*sin(x); v = t^2*cos(x)", equation="D(u,0.5) = u_xx - u*v; D(v,0.7) = 2*v_xx + u^2")
RING = partial(case, "exp(t + sin(x))", sides=(("x", "periodic"),))


def _off(k, count):
    return 1 + 0.01 * (np.arange(count) == k)


def _sir_off(solve, k):
    return partial(solve, rates=lambda u: (sir.rates(u)[0] * _off(k, 3), sir.rates(u)[1]))


def _sir_lagged(solve):
    """Newton's method starts each step from the one before, and makes four calls."""

    def lagged(problem, steps, n):
        calls = []

        def rates(u):
            calls.append(u)
            old = calls[(len(calls) - 1) // 4 * 4]
            seen = [sir.rates(np.where(np.arange(3) == k, u, old)) for k in range(3)]
            return np.array([seen[k][0][k] for k in range(3)]), np.diag([seen[k][1][k, k] for k in range(3)])

        return solve(problem, steps, n, rates=rates)

    return lagged


def _pair_lagged(problem, steps, n):
    return coupled_pair.solve(problem, steps, n, iterations=1)


def _with(solve, change):
    return lambda problem, steps, n: solve(problem.changed(**change(problem)), steps, n)


def _faults(solve, swap, axis):
    def swapped(problem, steps, n):
        points, values, *times = solve(problem, steps, n)
        return points, np.take(values, swap, axis), *times

    return {
        "one order for all": _with(solve, lambda problem: {"orders": problem.orders[:1] * len(swap)}),
        "forcings swapped": _with(solve, lambda problem: {"forcing": lambda *at: problem.forcing(*at)[swap]}),
        "unknowns swapped": swapped,
    }


def _sir_bugs(solve):
    rates = {f"a rate of {name} 1% off": _sir_off(solve, k) for k, name in enumerate("SIR")}
    return rates | _faults(solve, [1, 0, 2], 1)


PAIR_BUGS = {
    **{
        f"a rate of {name} 1% off": partial(
            coupled_pair.solve, reactions=lambda *u, k=k: coupled_pair.reactions(*u) * _off(k, 2)[:, None]
        )
        for k, name in enumerate("uv")
    },
    "coupling lags": _pair_lagged,
    **_faults(coupled_pair.solve, [1, 0], 0),
}
RING_BUGS = {
    "both ends": partial(fourier.solve, endpoint=True),
    "a rate 1% off": _with(fourier.solve, lambda problem: {"weights": 1.01 * np.array(problem.weights)}),
}
# With alpha = 0.9 a first-order fault is within the claim of 1.1, so the twin's case has lower orders.
TWIN = partial(SIR, kernel="caputo", equation="D(S,0.5) = -S*I/2; D(I,0.5) = S*I/2 - I/5; D(R,0.3) = I/5")
FAMILIES = {
    "SIR": (SIR, sir.solve, _sir_bugs(sir.solve) | {"coupling lags": _sir_lagged(sir.solve)}, 2, None),
    "Caputo SIR": (
        TWIN,
        sir.caputo,
        _sir_bugs(sir.caputo) | {"coupling lags": _sir_lagged(sir.caputo)},
        "2-alpha",
        None,
    ),
    "pair": (PAIR, coupled_pair.solve, PAIR_BUGS, 2, 2),
    "Fourier": (RING, fourier.solve, RING_BUGS, 2, "spectral"),
}


def _judged(of_case, solve, time, space, right) -> Result:
    report = cfgen.verify(of_case(), solve, expect_time=time, expect_space=space, sensitivity=False, budget=15)
    named = f"{report.temporal.unknown or ''} {', '.join(report.diagnosis.faults)}" if report.diagnosis else ""
    return Result(
        [report.verdict],
        named,
        report.reason * (report.verdict != right),
        least_passes=NEARLY_ALL if right == "pass" else 0,
    )


def trials():
    for name, (of_case, solve, bugs, *claims) in FAMILIES.items():
        yield Trial("systems, correct", name, partial(_judged, of_case, solve, *claims, "pass"), is_quick=True)
        for bug, faulty in bugs.items():
            yield Trial("systems, bugs", f"{name}: {bug}", partial(_judged, of_case, faulty, *claims, "fail"))
