"""Solvers that have their model built in, and take nothing from `problem`. They are for `cfgen.compare`."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import relaxation
from integrators import pece
from scipy.linalg import solve_banded
from scipy.special import gamma
from trial import NEARLY_ALL, Result, Trial

import cfgen


def weights(kernel, alpha, times):
    """L1's, for each step before the last of these times."""
    lags = times[-1] - times
    if kernel == "cf":
        return np.diff(np.exp(-alpha / (1 - alpha) * lags)) / (alpha * np.diff(times))
    return -np.diff(lags ** (1 - alpha)) / (gamma(2 - alpha) * np.diff(times))


@dataclass(frozen=True)
class Epidemic:
    """An SIR model by L1, or by the two-step scheme that differences the equation."""

    kernel: str = "cf"
    alpha: float = 0.8
    recovery: float = 0.5
    grading: float = 1
    two_step: bool = False
    gives_times: bool = False

    def rates(self, u):
        return np.array([-2 * u[0] * u[1], 2 * u[0] * u[1] - self.recovery * u[1], self.recovery * u[1]])

    def __call__(self, problem, steps, n):
        times, a = 2 * np.linspace(0, 1, steps + 1) ** self.grading, self.alpha
        u = np.tile([0.9, 0.1, 0], (steps + 1, 1))
        for k in range(1, steps + 1):
            if self.two_step:
                new, old = self.rates(u[k - 1]), self.rates(u[max(k - 2, 0)])
                u[k] = u[k - 1] + (1 - a) * (new - old) + a * times[1] * (3 * new - old) / 2
                continue
            w = weights(self.kernel, a, times[: k + 1])
            memory, u[k] = w[:-1] @ np.diff(u[:k], axis=0), u[k - 1]
            for _ in range(100):
                before, u[k] = u[k].copy(), u[k - 1] + (self.rates(u[k]) - memory) / w[-1]
                if np.abs(u[k] - before).max() < 1e-14:
                    break
        return ((), u, times) if self.gives_times else ((), u[-1])


@dataclass(frozen=True)
class Rod:
    """D u = kappa u_xx on 0:1 from x(1 - x)(1 + x), by L1 and finite differences on nodes or at cell centres."""

    kernel: str = "cf"
    alpha: float = 0.5
    kappa: float = 0.2
    grading: float = 1
    centred: bool = False
    insulated: int = 0  # the order of a zero flux at x = 1, if that is the condition there
    short: int = 0  # cells by which the spacing is miscounted
    gives_times: bool = False

    def __call__(self, problem, steps, n):
        times = np.linspace(0, 1, steps + 1) ** self.grading
        x = (np.arange(n) + 0.5) / n if self.centred else np.arange(1, n + (self.insulated == 2)) / n
        bands = self.kappa * (n + self.short) ** 2 * np.outer([-1.0, 2, -1], np.ones(len(x)))
        if self.centred:
            bands[1, [0, -1]] *= 1.5
        elif self.insulated == 2:
            bands[2, -2] *= 2
        elif self.insulated:
            bands[1, -1] /= 2
        u, changes = [x * (1 - x) * (1 + x) + 2 * x * bool(self.insulated)], np.zeros((steps, len(x)))
        for k in range(1, steps + 1):
            w = weights(self.kernel, self.alpha, times[: k + 1])
            u.append(solve_banded((1, 1), bands + np.c_[[0, w[-1], 0]], w[-1] * u[-1] - w[:-1] @ changes[: k - 1]))
            changes[k - 1] = u[-1] - u[-2]
        return (x, u, times) if self.gives_times else (x, u[-1])


def plate(problem, steps, n, height=2.0):
    """D^0.4 u = laplace(u) + t on 0:1 by 0:2, from rest. Sines diagonalise it."""
    k, dt = np.arange(1, n), 1 / steps
    sines, unit = np.sqrt(2 / n) * np.sin(np.pi * np.outer(k, k) / n), (2 * n * np.sin(np.pi * k / (2 * n))) ** 2
    decay, load = np.exp(-dt * 0.4 / 0.6), np.outer(sines.sum(axis=1), sines.sum(axis=1))
    gain, u, memory = (1 - decay) / (0.4 * dt), 0 * load, 0
    for step in range(1, steps + 1):
        new = (step * dt * load + gain * u - decay * memory) / (gain + unit[:, None] + unit / height**2)
        u, memory = new, decay * memory + gain * (new - u)
    return np.meshgrid(k / n, 2 * k / n, indexing="ij"), sines @ u @ sines


def ring(problem, steps, n, speed=1.0, explicit=False):
    """u_t + D^0.6 u + u_x = u_xx / 10 from exp(sin x), by Fourier modes and Euler's method."""
    x, k, dt = 2 * np.pi * np.arange(n) / n, np.arange(n // 2 + 1), 1 / steps
    decay, symbol = np.exp(-1.5 * dt), -1j * speed * k - k**2 / 10
    gain, u, memory = (1 - decay) / (0.6 * dt), np.fft.rfft(np.exp(np.sin(x))), 0
    for _ in range(steps):
        change = (symbol * u - decay * memory) / (1 / dt + gain - symbol * (not explicit))
        u, memory = u + change, decay * memory + gain * change
    return x, np.fft.irfft(u, n)


def _problem(**fields):
    return partial(cfgen.Problem, **{"domain": [], **fields})


SIR = {
    "equation": "D(S,0.8) = -2*S*I; D(I,0.8) = 2*S*I - I/2; D(R,0.8) = I/2",
    "initial": "S = 0.9; I = 0.1; R = 0",
    "T": 2,
}
ROD = {"equation": "D(u,0.5) = 0.2*u_xx", "initial": "x*(1-x)*(1+x)", "domain": [(0, 1)]}
RELAXATION = _problem(equation="D(u, 0.5) = -u", initial=1)
INSULATED = _problem(**ROD | {"initial": "x*(1-x)*(1+x) + 2*x"}, sides={"xmax": "neumann"})
PLATE = _problem(alphas=[0.4], initial=0, forcing="t", domain=[(0, 1), (0, 2)])
RING = _problem(
    equation="u_t + D(u,0.6) + u_x = u_xx/10", initial="exp(sin(x))", domain=[(0, "2*pi")], sides={"x": "periodic"}
)
CAPUTO_SIR, CAPUTO_ROD = Epidemic("caputo"), Rod("caputo")
GRADED = Rod("caputo", grading=3, gives_times=True)

BRUSSELATOR = {
    "equation": "D(x, 0.7) = 1 - 4*x + x^2*y; D(y, 0.7) = 3*x - x^2*y",
    "initial": "x = 1.2; y = 2.8",
    "kernel": "caputo",
    "domain": [],
    "T": 100,
}


def brusselator(problem, steps, n, b=3):
    def rates(t, u):
        return np.array([1 - (b + 1) * u[0] + u[0] ** 2 * u[1], b * u[0] - u[0] ** 2 * u[1]])

    with np.errstate(all="ignore"):
        return (), pece(0.7, rates, 0, 100, np.array([1.2, 2.8]), 100 / steps)[1][-1]


# The problem, the claims in time and in space, the correct solvers, and the faulty ones.
FAMILIES = {
    "relaxation": (RELAXATION, 1, None, {"L1": relaxation.l1}, {"jump lost": relaxation.two_step}),
    "SIR": (
        _problem(**SIR),
        1,
        None,
        {"L1": Epidemic(), "with times": Epidemic(gives_times=True)},
        {
            "jump lost": Epidemic(two_step=True),
            "a rate 1% off": Epidemic(recovery=0.505),
            "Caputo's kernel": CAPUTO_SIR,
        },
    ),
    "Caputo SIR": (
        _problem(**SIR, kernel="caputo"),
        1,
        None,
        {"L1": CAPUTO_SIR},
        {"a rate 1% off": replace(CAPUTO_SIR, recovery=0.505), "order 1% off": replace(CAPUTO_SIR, alpha=0.808)},
    ),
    "graded SIR": (
        _problem(**SIR, kernel="caputo"),
        "2-alpha",
        None,
        {"L1": replace(CAPUTO_SIR, grading=2, gives_times=True)},
        {"even steps": replace(CAPUTO_SIR, gives_times=True)},
    ),
    "rod": (
        _problem(**ROD),
        1,
        2,
        {"nodes": Rod(), "cell centres": Rod(centred=True), "with times": Rod(gives_times=True)},
        {"kappa 1% off": Rod(kappa=0.202), "spacing miscounted": Rod(short=1), "Caputo's kernel": CAPUTO_ROD},
    ),
    "insulated rod": (INSULATED, 1, 2, {"ghost point": Rod(insulated=2)}, {"first-order flux": Rod(insulated=1)}),
    "Caputo rod": (
        _problem(**ROD, kernel="caputo"),
        1,
        2,
        {"nodes": CAPUTO_ROD, "cell centres": replace(CAPUTO_ROD, centred=True)},
        {"kappa 1% off": replace(CAPUTO_ROD, kappa=0.202), "order 2% off": replace(CAPUTO_ROD, alpha=0.51)},
    ),
    "graded rod": (
        _problem(**ROD, kernel="caputo"),
        "2-alpha",
        2,
        {"nodes": GRADED},
        {"too little grading": replace(GRADED, grading=1.5), "kappa 1% off": replace(GRADED, kappa=0.202)},
    ),
    "Brusselator": (
        _problem(**BRUSSELATOR),
        "1+alpha",
        None,
        {"predictor-corrector": brusselator},
        {"a coefficient 0.1% off": partial(brusselator, b=3.003)},
    ),
    "plate": (
        PLATE,
        2,
        2,
        {"nodes": plate},
        {"hx for hy": partial(plate, height=1), "1% too high": partial(plate, height=2.02)},
    ),
    "ring": (
        RING,
        1,
        "spectral",
        {"implicit": ring, "explicit": partial(ring, explicit=True)},
        {"speed 0.1% off": partial(ring, speed=1.001)},
    ),
}


def _judged(problem, solve, time, space, right, bug="") -> Result:
    report = cfgen.compare(problem(), solve, expect_time=time, expect_space=space, budget=10)
    named = ", ".join(report.diagnosis.faults) if report.diagnosis else ""
    is_right = report.verdict == right and (named == "jump-lost") == (bug == "jump lost")
    return Result(
        [report.verdict],
        named,
        f"{report.reason} {named}" * (not is_right),
        least_passes=NEARLY_ALL if right == "pass" else 0,
    )


def trials():
    for family, (problem, time, space, correct, faulty) in FAMILIES.items():
        is_quick = family in ("relaxation", "rod", "ring")
        for name, solve in correct.items():
            run = partial(_judged, problem, solve, time, space, "pass")
            yield Trial("built in, correct", f"{family}: {name}", run, is_quick and name != "with times")
        for name, solve in faulty.items():
            run = partial(_judged, problem, solve, time, space, "fail", name)
            yield Trial("built in, bugs", f"{family}: {name}", run, is_quick and "kernel" not in name)
