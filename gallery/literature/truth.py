"""What each solver truly does on each case. The orders come from theory, and not from cfgen's verdicts.

An order is the asymptotic one in time, with no error in space. "final" means the error at T, from a solver that
returns no times. "all" means the largest error over all time levels, from one that returns them.

Some orders take many thousands of steps to show. Two terms of the error may have close orders, and if their signs
differ, the error passes through zero on the way. No order here has a log factor.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import trial

import cfgen

from .convolution import (
    bdf2,
    bdf3,
    corrected_bdf2,
    corrected_bdf3,
    crank_nicolson,
    grunwald,
    lubich_trapezoid,
    shifted_grunwald,
)
from .derivative_form import corrected_l1, fast_l1, l1, l1_2, l2, l2_1sigma, midpoint_l1, sun_wu
from .integral_form import explicit_rectangle, implicit_rectangle, predictor_corrector, product_trapezoid
from .models import Diffusion, Epidemic, QuadraticDecay, Relaxation, SlowEpidemic
from .solver import Solver

LASTING = "lasting"


@dataclass(frozen=True)
class Known:
    """A solver on a case, and what comes of it."""

    name: str
    solve: Callable
    case: Callable  # gives a cfgen.Case, or a cfgen.Problem for cfgen.compare
    order: float  # of the scheme without the bug
    measure: str  # "final" or "all"
    bug: str = ""
    effect: float | str | None = None  # the order that the bug leaves, or LASTING if the runs do not converge to u


@dataclass(frozen=True)
class Example:
    """A case, and the model that solves its equation."""

    name: str
    model: type
    case: Callable


def _name(model, data, alpha, options):
    settings = [f"{key} = {value}" for key, value in options.items() if key != "domain"]
    return ", ".join([model.__name__, data, f"alpha = {alpha}", *settings])


def manufactured(model, u, alpha, **options):
    case = partial(trial.case, u, kernel="caputo", alphas=(alpha,), equation=model.equation, **options)
    return Example(_name(model, f"u = {u}", alpha, options), model, case)


def posed(model, initial, alpha, **options):
    """A problem with no known u."""
    domain = [(0, 1)] if model is Diffusion else []
    equation = model.equation.replace("alpha", str(alpha))
    case = partial(cfgen.Problem, equation=equation, initial=initial, domain=domain, kernel="caputo", **options)
    return Example(_name(model, f"from {initial}", alpha, options), model, case)


def correct(scheme, example, measure, order, grading=1):
    return faulty(scheme, "", example, measure, order, None, grading)


def faulty(scheme, bug, example, measure, order, effect, grading=1):
    solve = Solver(scheme, example.model, grading, with_times=measure == "all", bug=bug)
    name = scheme.__name__
    if grading != 1:
        name += f" graded by {grading}"
    if bug:
        name += f" [{bug}]"
    return Known(f"{name}: {example.name}, {measure}", solve, example.case, float(order), measure, bug, effect)


relaxation = partial(manufactured, Relaxation)
quadratic = partial(manufactured, QuadraticDecay)
diffusion = partial(manufactured, Diffusion, domain=((0, 1),))
epidemic = partial(manufactured, Epidemic, "S = 1 - t^2/4; I = (1 + t^3)/5; R = 1/10 + t^2/3")
posed_relaxation = partial(posed, Relaxation, 1)
posed_quadratic = partial(posed, QuadraticDecay, 1)
posed_diffusion = partial(posed, Diffusion)
posed_epidemic = partial(posed, Epidemic, "S = 0.9; I = 0.1; R = 0", T=4)
posed_slow_epidemic = partial(posed, SlowEpidemic, "S = 0.99; I = 0.01; R = 0", T=150)

MITTAG_LEFFLER = "mittag_leffler(alpha, -t^alpha)"
SMOOTH_DERIVATIVE = "1 + t^(2+alpha)"  # D^alpha u is a multiple of t^2
# Its D^alpha u is a sum of t^(8-alpha), t^(4-alpha/2) and a constant. From Diethelm, Ford and Freed (2004).
DIETHELM = "t^8 - 3*t^(4+alpha/2) + 9/4*t^alpha"

CORRECT = [
    # L2-1sigma. For t^alpha and the grading r: min(2, r) at T, and min(2, r alpha) over all times.
    correct(l2_1sigma, relaxation("exp(t)", 0.5), "final", 2),
    correct(l2_1sigma, quadratic("1 + t^3", 0.1), "all", 2),
    correct(l2_1sigma, diffusion("exp(t)*cos(3*x)", 0.9), "all", 2),
    correct(l2_1sigma, diffusion("(t^3 + 3*t^2 + 1)*sin(pi*x)", 0.3), "final", 2),
    correct(l2_1sigma, epidemic(0.7), "final", 2),
    correct(l2_1sigma, diffusion("(1+t^alpha)*sin(2*x)", 0.4), "all", 0.4),
    correct(l2_1sigma, relaxation("t^alpha + t^3", 0.6), "final", 1),
    correct(l2_1sigma, relaxation("1 + t^alpha", 0.4), "all", 2, grading=5),
    correct(l2_1sigma, relaxation(MITTAG_LEFFLER, 0.7), "all", 1.4, grading=2),
    correct(l2_1sigma, diffusion("(t^alpha + t^3)*sin(pi*x)", 0.5), "all", 2, grading=4),
    correct(l2_1sigma, posed_relaxation(0.8), "final", 1),
    correct(l2_1sigma, posed_quadratic(0.5), "all", 2, grading=4),
    correct(l2_1sigma, posed_diffusion("sin(pi*x)", 0.6), "final", 2, grading=3),
    # L1-2 and L2. The first step limits them to 2 over all times, unless u_tt(0) = 0.
    correct(l1_2, relaxation("exp(t)", 0.5), "final", 2.5),
    correct(l1_2, relaxation("exp(t)", 0.3), "all", 2),
    correct(l1_2, quadratic("1 + t^(4+alpha)", 0.9), "all", 2.1),
    correct(l1_2, diffusion("t^4*exp(x)", 0.6), "final", 2.4),
    correct(l1_2, diffusion("(1 + t^2)*sin(pi*x)", 0.4), "all", 2),
    correct(l1_2, relaxation(MITTAG_LEFFLER, 0.5), "final", 1),
    correct(l1_2, posed_relaxation(0.7), "all", 0.7),
    correct(l2, relaxation("1 + t^4", 0.45), "final", 2.55),
    correct(l2, quadratic("2 + sin(2*t)", 0.7), "all", 2.3),
    correct(l2, relaxation("cos(2*t)", 0.5, T=2), "all", 2),
    correct(l2, diffusion("exp(t)*sin(2*x)", 0.8), "final", 2.2),
    correct(l2, relaxation("1 + t^alpha", 0.3), "all", 0.3),
    correct(l2, posed_quadratic(0.6), "final", 1),
    # The corrected L1. A term t^b in f leaves the order 1 + b at T, and a nonlinear rhs leaves 1 + 2 alpha.
    correct(corrected_l1, posed_diffusion("x*(1-x)", 0.4), "final", 1.6),
    correct(corrected_l1, posed_relaxation(0.7), "final", 1.3),
    correct(corrected_l1, posed_relaxation(0.6), "all", 0.6),
    correct(corrected_l1, posed_quadratic(0.8), "final", 1.2),
    correct(corrected_l1, relaxation(MITTAG_LEFFLER, 0.3), "final", 1.7),
    correct(corrected_l1, relaxation("1 + t^alpha", 0.25), "final", 1.25),
    correct(corrected_l1, diffusion("(1 + t^2)*cos(x)", 0.5), "all", 1.5),
    # The fast L1 has L1's orders, down to its tolerance.
    correct(fast_l1, relaxation("1 + t^2", 0.15), "final", 1.85),
    correct(fast_l1, quadratic("exp(-t)", 0.95), "all", 1.05),
    correct(fast_l1, diffusion("exp(t)*cos(3*x)", 0.5), "final", 1.5),
    correct(fast_l1, relaxation("1+t^alpha", 0.5), "all", 0.5),
    correct(fast_l1, relaxation("t^alpha + t^3", 0.4), "final", 1),
    correct(fast_l1, diffusion("(1 + t^alpha)*sin(pi*x)", 0.5), "all", 1.5, grading=3),
    correct(fast_l1, posed_relaxation(0.5, T=10), "final", 1),
    correct(fast_l1, posed_epidemic(0.6), "all", 1.4, grading=3),
    # L1 at the midpoints.
    correct(midpoint_l1, relaxation("1 + t^3", 0.6), "final", 1.4),
    correct(midpoint_l1, quadratic("exp(t)", 0.35), "all", 1.65),
    correct(midpoint_l1, diffusion("t^2*sin(pi*x)", 0.4), "all", 1.6),
    correct(midpoint_l1, relaxation(MITTAG_LEFFLER, 0.6), "all", 0.6),
    # Sun and Wu's scheme: 3 - alpha.
    correct(sun_wu, relaxation("exp(t)", 1.5), "final", 1.5),
    correct(sun_wu, relaxation("1 + t + t^3", 1.2), "all", 1.8),
    correct(sun_wu, quadratic("2 + sin(t)", 1.8), "final", 1.2),
    correct(sun_wu, diffusion("(1 + t + t^3)*sin(pi*x)", 1.7), "all", 1.3),
    correct(sun_wu, diffusion("exp(x)*t^4", 1.3), "final", 1.7),
    # Convolution quadrature of order p, if u - u(0) starts like t^b: min(p, 1 + b - alpha) at T, else min(p, b).
    correct(grunwald, relaxation("exp(t)", 0.1), "final", 1),
    correct(grunwald, quadratic("1 + t^2", 0.8), "all", 1),
    correct(grunwald, relaxation(MITTAG_LEFFLER, 0.45), "all", 0.45),
    correct(grunwald, diffusion("(1 + t^alpha)*cos(x)", 0.7), "final", 1),
    correct(grunwald, relaxation("1 + t + t^3", 1.5), "final", 1),
    correct(grunwald, posed_diffusion("sin(pi*x)", 0.5), "final", 1),
    correct(grunwald, posed_epidemic(0.9), "final", 1),
    correct(shifted_grunwald, relaxation("1 + t^3", 0.4), "all", 2),
    correct(shifted_grunwald, quadratic(SMOOTH_DERIVATIVE, 0.75), "final", 2),
    correct(shifted_grunwald, relaxation("exp(t)", 0.6), "final", 1.4),
    correct(shifted_grunwald, diffusion("t^2*sin(2*pi*x)", 0.2), "final", 2),
    correct(shifted_grunwald, diffusion("exp(-t)*cos(x)", 0.7), "all", 1),
    correct(shifted_grunwald, posed_relaxation(0.35), "final", 1),
    correct(crank_nicolson, relaxation("1 + t^3", 0.85), "final", 2),
    correct(crank_nicolson, diffusion("t^(2+alpha)*exp(x)", 0.5), "all", 2),
    correct(crank_nicolson, relaxation("1 + t^alpha", 0.65), "all", 0.65),
    correct(crank_nicolson, posed_diffusion("sin(pi*x)", 0.3), "final", 1),
    correct(bdf2, relaxation("cos(t)", 0.5), "final", 2),
    correct(bdf2, relaxation("exp(t)", 0.3), "final", 1.7),
    correct(bdf2, quadratic("exp(t)", 0.8), "all", 1),
    correct(bdf2, diffusion("(1 + t^3)*cos(2*x)", 0.95), "all", 2),
    correct(bdf2, relaxation("1 + t + t^4", 1.4), "all", 2),
    correct(bdf2, relaxation(MITTAG_LEFFLER, 0.2), "final", 1),
    correct(bdf2, posed_diffusion("x*(1-x)", 0.6), "final", 1),
    correct(bdf3, relaxation("1 + t^4", 0.5), "all", 3),
    correct(bdf3, quadratic("1 + t^2", 0.6), "final", 2.4),
    correct(bdf3, diffusion("t^5*sin(x)", 0.75), "final", 3),
    correct(bdf3, relaxation("cos(t)", 0.4), "all", 2),
    correct(bdf3, posed_relaxation(0.9), "final", 1),
    # With corrected first steps. A term t^b in f leaves 1 + b at T, and a nonlinear rhs leaves 1 + 2 alpha.
    correct(corrected_bdf2, relaxation(MITTAG_LEFFLER, 0.5), "final", 2),
    correct(corrected_bdf2, relaxation(MITTAG_LEFFLER, 0.8), "all", 0.8),
    correct(corrected_bdf2, relaxation("1 + t^alpha", 0.6), "final", 1.6),
    correct(corrected_bdf2, diffusion("mittag_leffler(alpha, -t^alpha)*sin(x)", 0.7), "all", 0.7),
    correct(corrected_bdf2, posed_diffusion("x*(1-x)", 0.25), "final", 2),
    correct(corrected_bdf2, posed_relaxation(0.1, forcing="cos(t)", T=2), "final", 2),
    correct(corrected_bdf2, posed_epidemic(0.8), "final", 2),
    correct(corrected_bdf3, relaxation(MITTAG_LEFFLER, 0.6), "final", 3),
    correct(corrected_bdf3, relaxation("t^alpha + t^3", 0.5), "final", 1.5),
    correct(corrected_bdf3, posed_relaxation(0.4, forcing="sin(2*t)"), "final", 3),
    correct(corrected_bdf3, posed_diffusion("sin(pi*x)", 0.75), "final", 3),
    # Lubich's rule. Over all times, the first power t^b of D^alpha u that it does not correct leaves alpha + b.
    correct(lubich_trapezoid, relaxation(MITTAG_LEFFLER, 0.6), "final", 2),
    correct(lubich_trapezoid, relaxation(MITTAG_LEFFLER, 0.8), "all", 2),
    correct(lubich_trapezoid, quadratic(SMOOTH_DERIVATIVE, 0.4), "all", 2),
    correct(lubich_trapezoid, relaxation("1 + t^2", 0.3), "final", 2),
    correct(lubich_trapezoid, posed_quadratic(0.7), "final", 2),
    correct(lubich_trapezoid, posed_relaxation(1.5, initial_rate=1), "final", 2),
    # Product rules of order p, if D^alpha u has a term t^b: min(p, r (1 + b)) at T, else min(p, r (alpha + b)).
    correct(explicit_rectangle, relaxation("exp(t)", 0.7), "final", 1),
    correct(explicit_rectangle, quadratic("1 + t^2/2", 0.5), "all", 1),
    correct(explicit_rectangle, relaxation(MITTAG_LEFFLER, 0.3), "all", 0.6),
    correct(explicit_rectangle, posed_epidemic(0.85), "final", 1),
    correct(implicit_rectangle, relaxation(SMOOTH_DERIVATIVE, 0.2), "final", 1),
    correct(implicit_rectangle, relaxation(MITTAG_LEFFLER, 0.75), "all", 1),
    correct(implicit_rectangle, diffusion("(1 + t^2)*sin(x)", 0.6), "all", 1),
    correct(implicit_rectangle, posed_quadratic(0.4), "final", 1),
    correct(product_trapezoid, relaxation(SMOOTH_DERIVATIVE, 0.5), "all", 2),
    correct(product_trapezoid, relaxation("exp(t)", 0.4), "final", 1.6),
    correct(product_trapezoid, relaxation("exp(t)", 0.7), "all", 1),
    correct(product_trapezoid, quadratic("1 + t^3", 0.15), "final", 2),
    correct(product_trapezoid, relaxation(MITTAG_LEFFLER, 0.5), "final", 1.5),
    correct(product_trapezoid, relaxation(MITTAG_LEFFLER, 0.6), "all", 1.2),
    correct(product_trapezoid, relaxation(MITTAG_LEFFLER, 0.4), "all", 2, grading=3),
    correct(product_trapezoid, diffusion("(t^alpha + t^3)*sin(pi*x)", 0.7), "final", 2),
    correct(product_trapezoid, diffusion("(1 + t^(2+alpha))*cos(x)", 0.45), "all", 2),
    correct(product_trapezoid, relaxation("1 + t + t^4", 1.6), "final", 2),
    correct(product_trapezoid, posed_relaxation(0.3), "final", 1.3),
    correct(product_trapezoid, posed_quadratic(0.6), "all", 2, grading=2),
    correct(product_trapezoid, posed_diffusion("sin(pi*x)", 0.8), "final", 1.8),
    # The predictor-corrector is a product rule with p = min(2, 1 + alpha).
    correct(predictor_corrector, relaxation(SMOOTH_DERIVATIVE, 0.5), "final", 1.5),
    correct(predictor_corrector, relaxation(DIETHELM, 0.25), "final", 1.25),
    correct(predictor_corrector, relaxation(DIETHELM, 1.25), "all", 2),
    correct(predictor_corrector, relaxation("t^2 - t", 0.7), "final", 1.3),
    correct(predictor_corrector, quadratic("1 + t^3/2", 0.8), "all", 1.8),
    correct(predictor_corrector, epidemic(0.6), "all", 1.6),
    correct(predictor_corrector, relaxation(MITTAG_LEFFLER, 0.4), "all", 0.8),
    correct(predictor_corrector, relaxation(MITTAG_LEFFLER, 0.6), "all", 1.6, grading=2),
    correct(predictor_corrector, posed_relaxation(0.5), "final", 1.5),
    correct(predictor_corrector, posed_relaxation(1.8, initial_rate=0, T=5), "all", 2),
    correct(predictor_corrector, posed_quadratic(0.7), "all", 1.7, grading=2),
    correct(predictor_corrector, posed_slow_epidemic(0.8), "final", 1.8),
]

FAULTY = [
    faulty(l1, "gamma(1 - alpha)", relaxation("1+t^alpha", 0.05), "all", 0.05, LASTING),
    faulty(l1, "gamma(1 - alpha)", posed_diffusion("sin(pi*x)", 0.5), "final", 1, LASTING),
    faulty(l1, "gamma to three digits", relaxation("1 + t^2", 0.5), "final", 1.5, LASTING),
    faulty(l1, "f lagged", relaxation("exp(t)", 0.9), "final", 1.1, 1.0),
    faulty(l1, "boundary data lagged", diffusion("exp(t)*cos(3*x)", 0.5), "all", 1.5, 1.0),
    faulty(l1, "weights shifted by one", quadratic("1 + t^2", 0.4), "final", 1.6, 0.6),
    faulty(l1, "newest weight lacks gamma", diffusion("t^2*sin(pi*x)", 0.3), "all", 1.7, 0.7),
    faulty(l1, "oldest term dropped", relaxation("exp(t)", 0.6), "final", 1.4, 1.0),
    faulty(l1, "memory of 100 steps", relaxation("1 + t^2", 0.7), "all", 1.3, LASTING),
    faulty(l1, "memory of 0.9 T", relaxation("1 + t^3", 0.5), "final", 1.5, LASTING),
    faulty(l1, "even weights on graded steps", relaxation("1 + t^alpha", 0.5), "all", 1.5, LASTING, grading=3),
    faulty(corrected_l1, "correction missing", posed_diffusion("x*(1-x)", 0.4), "final", 1.6, 1.0),
    faulty(corrected_l1, "correction with the wrong sign", relaxation(MITTAG_LEFFLER, 0.6), "final", 1.4, 1.0),
    faulty(corrected_l1, "correction without f(0)", relaxation("1 + t^alpha", 0.7), "final", 1.3, 1.0),
    faulty(corrected_l1, "correction in every step", posed_relaxation(0.5), "final", 1.5, LASTING),
    faulty(fast_l1, "exponentials good to 1e-2", relaxation("1+t^alpha", 0.5), "all", 0.5, LASTING),
    faulty(fast_l1, "exponentials good to 1e-4", relaxation("1 + t^2", 0.3), "final", 1.7, LASTING),
    faulty(fast_l1, "history not decayed", diffusion("exp(t)*sin(x)", 0.4), "final", 1.6, 0.6),
    faulty(l2_1sigma, "f at t_k", diffusion("exp(t)*cos(3*x)", 0.5), "final", 2, 1.0),
    faulty(l2_1sigma, "f at t_k", relaxation("t^alpha + t^3", 0.5), "all", 2, 1.0, grading=4),
    faulty(l2_1sigma, "sigma = 1 - alpha", relaxation("1 + t^3", 0.4), "final", 2, 1.6),
    faulty(l2_1sigma, "rhs at t_k", posed_quadratic(0.5), "all", 2, 1.0, grading=4),
    faulty(l2_1sigma, "rhs averaged evenly", quadratic("exp(t)", 0.9), "all", 2, 1.0),
    faulty(l2_1sigma, "quadratic terms dropped", diffusion("(1 + t^3)*sin(pi*x)", 0.5), "all", 2, 1.5),
    faulty(l1_2, "quadratic terms with the wrong sign", relaxation("exp(t)", 0.5), "final", 2.5, 1.5),
    faulty(l1_2, "quadratic terms with the wrong sign", relaxation("exp(t)", 0.3), "all", 2, 1.7),
    faulty(l2, "last piece linear", diffusion("exp(t)*sin(2*x)", 0.8), "final", 2.2, 1.2),
    faulty(sun_wu, "u_t(0) dropped", relaxation("exp(t)", 1.5), "final", 1.5, LASTING),
    faulty(sun_wu, "gamma(2 - alpha)", diffusion("exp(x)*t^4", 1.3), "final", 1.7, LASTING),
    faulty(sun_wu, "f at t_k", diffusion("(1 + t + t^3)*sin(pi*x)", 1.7), "all", 1.3, 1.0),
    faulty(grunwald, "u(0) not subtracted", relaxation("exp(t)", 0.6), "final", 1, LASTING),
    faulty(grunwald, "u(0) not subtracted", posed_epidemic(0.9), "final", 1, LASTING),
    faulty(grunwald, "alpha for alpha + 1 in the recurrence", relaxation("1 + t^2", 0.8), "all", 1, LASTING),
    faulty(shifted_grunwald, "shift with the wrong sign", relaxation("1 + t^3", 0.4), "all", 2, 1.0),
    faulty(crank_nicolson, "rhs averaged evenly", relaxation("1 + t^3", 0.85), "final", 2, 1.0),
    faulty(bdf2, "3/2 not raised to alpha", diffusion("(1 + t^3)*cos(2*x)", 0.95), "all", 2, LASTING),
    faulty(bdf2, "u_t(0) dropped", relaxation("1 + t + t^4", 1.4), "all", 2, LASTING),
    faulty(corrected_bdf2, "correction missing", relaxation(MITTAG_LEFFLER, 0.5), "final", 2, 1.0),
    faulty(corrected_bdf2, "correction not halved", posed_diffusion("x*(1-x)", 0.25), "final", 2, 1.0),
    faulty(corrected_bdf3, "correction of BDF2", relaxation(MITTAG_LEFFLER, 0.6), "final", 3, 2.0),
    faulty(corrected_bdf3, "correction without f'(0)", posed_relaxation(0.4, forcing="sin(2*t)"), "final", 3, 2.0),
    faulty(lubich_trapezoid, "starting weights missing", posed_quadratic(0.7), "final", 2, 1.0),
    faulty(lubich_trapezoid, "starting weights for 1 and t only", relaxation(MITTAG_LEFFLER, 0.6), "final", 2, 1.6),
    faulty(explicit_rectangle, "gamma(alpha)", posed_epidemic(0.95), "final", 1, LASTING),
    faulty(explicit_rectangle, "weights reversed", relaxation("exp(t)", 0.7), "final", 1, LASTING),
    faulty(product_trapezoid, "oldest weight doubled", relaxation(MITTAG_LEFFLER, 0.5), "final", 1.5, 1.0),
    faulty(product_trapezoid, "newest f lagged", relaxation(SMOOTH_DERIVATIVE, 0.6), "all", 2, 1.6),
    faulty(product_trapezoid, "even weights on graded steps", quadratic("1 + t^2", 0.6), "all", 2, LASTING, grading=2),
    faulty(predictor_corrector, "corrector skipped", relaxation(SMOOTH_DERIVATIVE, 0.5), "final", 1.5, 1.0),
    faulty(predictor_corrector, "corrector skipped", posed_slow_epidemic(0.8), "final", 1.8, 1.0),
    faulty(predictor_corrector, "predicted g kept", quadratic("1 + t^3/2", 0.8), "all", 1.8, 1.0),
    faulty(predictor_corrector, "predictor lacks 1/alpha", posed_relaxation(0.7), "final", 1.7, 0.7),
    faulty(predictor_corrector, "u_t(0) dropped", relaxation("1 + t + t^4", 1.5), "final", 2, LASTING),
]
