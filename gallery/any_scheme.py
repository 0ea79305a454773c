"""Faults that change the limit, in schemes other than L1, on seeded cases. Slips that have no name must get none."""

import math
import random
from dataclasses import dataclass
from functools import partial

import numpy as np
from literature import convolution, derivative_form, integral_form
from literature.models import Diffusion, QuadraticDecay, Relaxation
from trial import WRONG, Result, Trial, case, naming

import cfgen

SEEDS = range(72)
SCHEMES = (
    derivative_form.l2_1sigma,
    derivative_form.l1_2,
    convolution.grunwald,
    convolution.bdf2,
    integral_form.product_trapezoid,
    integral_form.implicit_rectangle,
)
NORMALIZATION = "1 - alpha + alpha/gamma(alpha)"
# What the solver does, and its name among the known faults.
BUGS = {
    "1 - alpha": "order-swapped",
    "starts from 0": "initial-dropped",
    "gamma(alpha) in the integral": "gamma-shifted",
    "gamma(1 - alpha) in the derivative": "gamma-shifted",
    "no M(alpha)": "normalization-dropped",
    "T = 1": "final-time-assumed",
}
SLIPS = ("factor on u", "factor on f", "factor on D^alpha", "other order")


@dataclass(frozen=True)
class Faulty:
    """A right scheme for c D^alpha u = rhs(u) + f, on other data. Another unit of time gives the c."""

    scheme: object
    model: type
    bug: str
    size: float  # of a slip, as a factor
    with_times: bool

    def _factor(self, alpha: float) -> float:
        factors = {"gamma(alpha) in the integral": 1 / alpha, "gamma(1 - alpha) in the derivative": 1 - alpha}
        return (factors | {"factor on D^alpha": self.size}).get(self.bug, 1)

    def __call__(self, problem, steps, n):
        (alpha,), bug = problem.orders, self.bug
        order = {"1 - alpha": 1 - alpha, "other order": alpha / self.size}.get(bug, alpha)
        unit = self._factor(alpha) ** (1 / order)
        scale = self.size if bug == "factor on f" else 1
        taken = problem.changed(
            orders=(order,),
            initial=lambda *x: problem.initial(*x) * (0 if bug == "starts from 0" else 1),
            forcing=lambda *point: scale * problem.forcing(*point[:-1], unit * point[-1]),
            boundary=lambda *point: problem.boundary(*point[:-1], unit * point[-1]),
        )
        model = self.model(taken, np.linspace(0, (1 if bug == "T = 1" else problem.T) / unit, steps + 1), n)
        u = model.values(self.scheme(model)) * (self.size if bug == "factor on u" else 1)
        return (model.points, u, np.linspace(0, problem.T, steps + 1)) if self.with_times else (model.points, u[-1])


def drawn(seed: int, bug: str):
    """A solver, and the study that it fails. With "no M(alpha)" the solver is right, but the case has one."""
    draw = random.Random(f"{seed} {bug}")
    model, alpha = draw.choice([Relaxation, QuadraticDecay, Diffusion]), draw.choice([0.3, 0.4, 0.65, 0.75, 0.85])
    size = 1 + math.exp(draw.uniform(-4, -0.5))
    solver = Faulty(draw.choice(SCHEMES), model, bug, size, with_times=draw.random() < 0.5 and bug != "T = 1")
    options = {"kernel": "caputo", "T": draw.choice([0.7, 1.5]), "domain": ((0, 1),) if model is Diffusion else ()}
    if draw.random() < 1 / 3 and bug not in ("no M(alpha)", "factor on f"):
        equation, initial = model.equation.replace("alpha", str(alpha)), "sin(pi*x)" if model is Diffusion else 1
        return solver, partial(cfgen.compare, cfgen.Problem(equation=equation, initial=initial, **options))
    u = draw.choice(["1 + t^2", "exp(t/2)", "2 + sin(2*t)", "1 + t^(2+alpha)"])
    options |= {"normalization": NORMALIZATION} if bug == "no M(alpha)" else {}
    if model is not Diffusion:
        del options["domain"]
    own = case(f"({u})*cos(2*x)" if model is Diffusion else u, alphas=(alpha,), equation=model.equation, **options)
    return solver, partial(cfgen.verify, own)


def report_on(seed: int, bug: str) -> cfgen.Report:
    solver, study = drawn(seed, bug)
    return study(solver, sensitivity=False, budget=15)


def _faulty(seed: int, bug: str) -> Result:
    report = report_on(seed, bug)
    remark = report.diagnosis.text[:150] if report.diagnosis else ""
    complaint = "wrong pass" if report.verdict == "pass" else ""
    names = naming([report], BUGS.get(bug))
    # A slip was chosen for having no name, so it counts only if it gets one.
    return Result([report.verdict], remark, complaint, names=names if bug in BUGS or WRONG in names else ())


def trials():
    for group, bugs, seeds in (("known faults", list(BUGS), SEEDS), ("other slips", SLIPS, SEEDS[:24])):
        for seed in seeds:
            bug = bugs[seed % len(bugs)]
            yield Trial(f"any scheme, {group}", f"{seed}: {bug}", partial(_faulty, seed, bug), is_quick=seed < 6)
