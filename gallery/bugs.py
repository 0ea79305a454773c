"""Honest bugs. None may pass a ready suite, and a catalogued one passes a single case only as a named blind spot."""

from functools import cache, partial

from line_solver import line_solver
from plane_solver import plane_solver
from trial import Result, Trial, case, ready_suite

import cfgen

# Each bug, with its name in cfgen's catalogue if it has one.
ON_A_LINE = {
    "unit interval": "length-assumed",
    "interval 0:pi": "length-assumed",
    "h = 1/n": "length-assumed",
    "starts at 0": "origin-assumed",
    "starts at 0, right length": "origin-assumed",
    "T = 1": "final-time-assumed",
    "d_i = i": "weights-assumed",
    "no weights": "weights-assumed",
    "zero data": "boundary-zero",
    "zero data on the left": "boundary-zero",
    "1 - alpha": "order-swapped",
    "weights reversed": "weights-reversed",
    "beta inverted": "rate-inverted",
    "no 1/(1 - alpha)": "prefactor-dropped",
    "rectangle rule": "rectangle-rule",
    "M(alpha) = 2/(2 - alpha)": "normalization-wrong",
    "no history": "memory-truncated",
    "one memory for all": "memory-shared",
    "starts from 0": "initial-dropped",
    "f lags": "forcing-lagged",
    "sides lag": "boundary-lagged",
    "first step twice": "first-step-doubled",
    "loop ends early": "last-step-missing",
    **dict.fromkeys(
        ["stops a cell short", "cell centres taken for the ends", "h = L/(n+1)", "h = b/n", "divides by h"]
    ),
    **dict.fromkeys(["first order for all", "beta = alpha", "decay twice", "no decay", "dt = T/(steps+1)"]),
    **dict.fromkeys(["diffusion 1.001", "sides frozen", "sides at half steps", "sides exchanged"]),
    **dict.fromkeys(["data read a cell inside", "boundary as initial data", "f shifted a cell", "f at x - a"]),
    **dict.fromkeys(["f at half steps", "f negated", "f times dt"]),
    **dict.fromkeys(["returns the left half", "returns the step before", "output reversed"]),
}
OF_FLUXES = {
    "Dirichlet only": "sides-ignored",
    "flux data as values": "sides-ignored",
    "du/dx for du/dn": "normal-reversed",
    "one-sided flux": "flux-first-order",
    "insulated sides": "boundary-zero",
    **dict.fromkeys(["Robin as Neumann", "Robin's c negated", "ghost point without its 2", "ghost point times h"]),
}
IN_A_PLANE = {
    "unit square": "length-assumed",
    "y starts at 0": "origin-assumed",
    "hx for hy": "spacing-shared",
    "forcing(y, x)": "axes-swapped",
    "output transposed": "axes-swapped",
    "ymax left at 0": "boundary-zero",
    "all sides lag": "boundary-lagged",
    **dict.fromkeys(["x's interval for y", "hx and hy exchanged", "divides by hx*hy", "no u_yy", "initial(y, x)"]),
    **dict.fromkeys(["f in column order", "returns one quarter"]),
}
OF_PLANE_FLUXES = {"du/dy for du/dn": "normal-reversed", "hx in the flux of y": None}

# Cases that people pick, each blind to something.
WEAK_LINES = [
    partial(case, "(1+t**2)*sin(x)"),
    partial(case, "t**3*sin(x)", alphas=(0.5,)),
    partial(case, "exp(t)*cos(3*x)"),
    partial(case, "exp(t)*cos(3*x)", alphas=(0.9,), T=2.5),
    partial(case, "(1+t)*x*(1-x)+exp(t)*x**4", alphas=(0.05, 0.1), T=0.01),
]
WEAK_FLUXES = [
    partial(case, "exp(t)*cos(3*x+1)", sides=(("xmin", "neumann"), ("xmax", "robin:2"))),
    partial(case, "exp(t)*cos(pi*x)", sides=(("xmin", "neumann"), ("xmax", "neumann"))),
    partial(case, "exp(t)*sin(x)", sides=(("xmin", "neumann"),)),
    partial(case, "exp(t)*cos(2*x)", sides=(("xmax", "robin:1"),)),
]
WEAK_PLANES = [partial(case, "(1+t**2)*sin(x)*sin(y)"), partial(case, "exp(t)*sin(x+2*y)")]
PLANE_FLUXES = partial(
    case, "exp(t)*cos(2*x+y)", domain=((-0.5, 1), (0.2, 1.1)), sides=(("ymin", "neumann"), ("xmax", "robin:2"))
)
QUICK = {"stops a cell short", "starts at 0", "starts from 0", "Dirichlet only", "one-sided flux", "hx for hy"}

verify = partial(cfgen.verify, expect_time=2, expect_space=2)


def _on_a_suite(solver, cases) -> Result:
    reports = []
    for each in cases():
        reports.append(verify(each, solver, sensitivity=False))
        if reports[-1].verdict == "fail":
            break
    verdicts, diagnosis = [report.verdict for report in reports], reports[-1].diagnosis
    return Result(
        verdicts, ", ".join(diagnosis.faults if diagnosis else ()), "wrong pass" * (set(verdicts) == {"pass"})
    )


@cache
def _caught_by_a_pass(right_solver, of_case):
    """What the study of the solver without a bug says that it would have failed."""
    return verify(of_case(), right_solver()).sensitivity.caught


def _on_single_cases(make_solver, bug, fault, cases) -> Result:
    reports = [verify(each(), make_solver(bug)) for each in cases]
    unnamed = [r.name for r in reports if r.verdict == "pass" and fault not in r.sensitivity.missed]
    uncaught = [
        report.name
        for report, each in zip(reports, cases)
        if report.verdict != "fail" and fault in _caught_by_a_pass(make_solver, each)
    ]
    complaints = [f"passes {unnamed} unnamed"] if unnamed else []
    complaints += [f"is called caught, and does not fail {uncaught}"] if uncaught else []
    return Result([report.verdict for report in reports], fault, " ".join(complaints))


def _without_bugs(solver, suite) -> Result:
    reports = [verify(each, solver) for each in ready_suite(suite)]
    verdicts = [report.verdict for report in reports]
    uncaught = set().union(*(r.sensitivity.missed for r in reports)) - set().union(
        *(r.sensitivity.caught for r in reports)
    )
    complaint = "no pass" if set(verdicts) != {"pass"} else f"blind to {uncaught}" * bool(uncaught)
    return Result(verdicts, "every fault is caught" * (not uncaught), complaint)


def trials():
    for suite, solver, bugs, weak in [
        ("starter", line_solver, ON_A_LINE, WEAK_LINES),
        ("starter-sides", line_solver, ON_A_LINE | OF_FLUXES, WEAK_FLUXES),
        ("starter-2d", plane_solver, IN_A_PLANE, WEAK_PLANES),
    ]:
        yield Trial(f"no bug, on {suite}", "", partial(_without_bugs, solver(), suite), is_quick=True)
        for bug, fault in bugs.items():
            is_own = suite != "starter-sides" or bug in OF_FLUXES
            is_quick = is_own and bug in QUICK
            yield Trial(
                f"bugs on {suite}", bug, partial(_on_a_suite, solver(bug), partial(ready_suite, suite)), is_quick
            )
            if fault and is_own:
                run = partial(_on_single_cases, solver, bug, fault, weak)
                yield Trial("bugs on weak cases", bug, run, is_quick and suite != "starter-2d")
    for bug in OF_PLANE_FLUXES:
        yield Trial("bugs of fluxes in 2-D", bug, partial(_on_a_suite, plane_solver(bug), lambda: [PLANE_FLUXES()]))
