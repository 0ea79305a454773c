"""Correct schemes. None may fail with its true orders claimed, and none may pass with an order too high."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import grids
import marches
import numpy as np
from trial import NEARLY_ALL, Result, Trial, case, remembered

import cfgen

_SOLUTIONS = [
    ("(1+t**2)*sin(x)", {}),
    ("exp(t)*cos(3*x)", {}),
    ("exp(-t)*sin(pi*x)", {"domain": ((0, 1),)}),
    ("sin(2*t+x)", {"domain": ((-1, 2),), "T": 2}),
    ("t**3*exp(x)", {"T": 0.5}),
]
_ORDERS = [(0.3, 0.5, 0.7), (0.5,), (0.8,), (0.2, 0.6), (0.4,)]
_PLANES = ["exp(t)*sin(x+2*y)", "(1+t**2)*sin(x)*sin(y)", "cos(t+x-y)", "exp(-t)*cos(2*x)*exp(y)", "t**3*exp(x*y)"]
DIFFUSION = [partial(case, u, alphas=alphas, **more) for (u, more), alphas in zip(_SOLUTIONS, _ORDERS)]
HEAT = [partial(case, u, equation="u_t + D(u, 0.5) = u_xx", **more) for u, more in _SOLUTIONS]
DRIFT = [partial(case, u, equation="u_t + D(u, 0.5) + 3*u_x = u_xx", **more) for u, more in _SOLUTIONS]
PLANES = [partial(case, u, equation="u_t + D(u, 0.5) = laplace(u)") for u in _PLANES]


def solver(march=marches.l1, grid=grids.differences, with_times=False, **options):
    def solve(problem, steps, n):
        line = grid(*problem.domain[0], n)
        times, levels = zip(*march(problem, line, steps, **options))
        if with_times:
            return line.x[line.shown], np.array(levels, float)[:, line.shown], times
        return line.x[line.shown], levels[-1][line.shown].astype(float)

    return solve


def taking_only(is_taken):
    def solve(problem, steps, n):
        if not is_taken(steps, n):
            raise ValueError("not such a level")
        return solver()(problem, steps, n)

    return solve


def finishing(finish):
    return lambda problem, steps, n: finish(*solver()(problem, steps, n))


def printed(numbers, form):
    return np.array([float(f"{number:{form}}") for number in numbers])


@dataclass(frozen=True)
class Scheme:
    solve: Callable
    time: float = 2
    space: float | str = 2
    cases: Sequence[Callable] = tuple(DIFFUSION)
    verify: Callable = field(default=cfgen.verify)


explicit = Scheme(solver(marches.theta_of_heat, theta=0), time=1, cases=HEAT)
SCHEMES = {
    "L1": Scheme(solver()),
    "L1, with its times": Scheme(solver(with_times=True)),
    "graded steps": Scheme(solver(grading=2, with_times=True)),
    "L1-2": Scheme(solver(marches.l1_2), time=3),
    "backward Euler": Scheme(solver(marches.bdf, order=1), time=1),
    "BDF2": Scheme(solver(marches.bdf)),
    "BDF2, with its times": Scheme(solver(marches.bdf, with_times=True)),
    "Crank-Nicolson": Scheme(solver(marches.crank_nicolson)),
    "Crank-Nicolson with u_t": Scheme(solver(marches.theta_of_heat, theta=0.5, with_times=True), cases=HEAT),
    "Runge-Kutta 4": Scheme(solver(marches.runge_kutta, tableau=marches.CLASSIC), time=4),
    "Runge-Kutta 5": Scheme(solver(marches.runge_kutta, tableau=marches.BUTCHER), time=5),
    "explicit": explicit,
    "explicit, with --min-steps": replace(explicit, verify=partial(cfgen.verify, min_steps="3*T*n^2")),
    "Lie splitting": Scheme(solver(marches.splitting_of_heat), time=1, cases=HEAT),
    "alternating directions": Scheme(marches.alternating_directions, cases=PLANES),
    "upwinding": Scheme(solver(marches.theta_of_heat, grids.upwind, theta=1), 1, 1, DRIFT),
    "finite volumes": Scheme(solver(grid=grids.volumes)),
    "compact": Scheme(solver(grid=grids.compact), space=4),
    "stretched grid": Scheme(solver(grid=grids.stretched)),
    "Chebyshev": Scheme(solver(grid=grids.chebyshev), space="spectral"),
    "P1 elements": Scheme(solver(grid=grids.linear_elements)),
    "P2 elements": Scheme(solver(grid=grids.quadratic_elements), space="3+"),
    "iterative solve": Scheme(solver(marches.iterative)),
    "single precision": Scheme(solver(dtype=np.float32)),
    "six digits": Scheme(finishing(lambda x, u: (printed(x, "g"), printed(u, ".6e")))),
    "rounded coordinates": Scheme(finishing(lambda x, u: (x.round(4), u))),
    "powers of two": Scheme(taking_only(lambda steps, n: n.bit_count() == steps.bit_count() == 1)),
    "odd n": Scheme(taking_only(lambda _, n: n % 2)),
    "first order at one node": Scheme(
        finishing(lambda x, u: (x, np.r_[u[:-1], u[-2]])), space=1.5, verify=partial(cfgen.verify, norm="l2")
    ),
}
BUDGET = 6  # seconds. With less than the default the gallery ends sooner, and a pass is no easier.
HIGHER = {"3+": "5+", "spectral": None}  # P2 elements have order 4 at their nodes


def _judged(scheme: Scheme, cases: Sequence[Callable]) -> Result:
    higher = HIGHER[scheme.space] if isinstance(scheme.space, str) else scheme.space + 1
    claims = [(scheme.time, scheme.space), (scheme.time + 1, scheme.space), *[(scheme.time, higher)] * bool(higher)]
    true, too_high = [], []
    for each in cases:
        solve = remembered(scheme.solve)
        verify = partial(scheme.verify, each(), solve, sensitivity=False, budget=BUDGET)
        first, *others = (verify(expect_time=time, expect_space=space) for time, space in claims)
        true.append(first)
        too_high += [report.verdict for report in others]
    complaints = [f"{report.name}: {report.reason}" for report in true if report.verdict == "fail"]
    complaints += ["a claim that is too high passes"] * ("pass" in too_high)
    remark = f"one order too high: {too_high.count('fail')} of {len(too_high)} fail"
    return Result([report.verdict for report in true], remark, " ".join(complaints), least_passes=NEARLY_ALL)


def trials():
    for name, scheme in SCHEMES.items():
        yield Trial("correct schemes", name, partial(_judged, scheme, scheme.cases))
    for name in ("Runge-Kutta 5", "single precision", "powers of two", "P2 elements", "six digits"):
        yield Trial("correct, in the tests", name, partial(_judged, SCHEMES[name], SCHEMES[name].cases[:1]), True)
