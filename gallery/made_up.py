"""Made-up solvers, which return u and an error that is known: two powers of dt, two of h, and noise."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from advice import harm_done
from trial import NEARLY_ALL, Result, Trial, case

import cfgen

COUNT, IN_A_TRIAL = 1000, 25
TOO_HIGH = 0.4
VISIBLE = 1e-9
CASES = [
    partial(case, "exp(t)*cos(3*x)"),
    partial(case, "(1+t**2)*sin(x)", alphas=(0.5,)),
    partial(case, "(t+t**3)*exp(x)", kernel="caputo", alphas=(0.4,), T=2),
    partial(case, "exp(-t)*sin(x+y)", alphas=(0.6,)),
]
SHAPES = [
    lambda s: np.sin(np.pi * s),
    lambda s: 4 * s * (1 - s),
    lambda s: np.sin(np.pi * s) * (0.4 + s),
    lambda s: np.cos(2.5 * s),
]


@dataclass(frozen=True)
class Powers:
    """size (N / first)^-order (1 + sign (crossing / N)^gap), where the second term may have another shape."""

    size: float
    order: float
    gap: float
    crossing: float
    sign: int
    first: int
    shapes: tuple

    @classmethod
    def drawn(cls, random, first, latest_crossing):
        shape = SHAPES[random.integers(len(SHAPES))]
        other = SHAPES[random.integers(len(SHAPES))] if random.random() < 0.3 else shape
        gap, crossing = random.uniform(0.3, 2), np.exp(random.uniform(0, np.log(latest_crossing)))
        order = round(random.uniform(0.3, 5), 2)
        # Beyond the crossing the true order must still be above round-off, or no study could see it.
        least = max(1e-6, VISIBLE * (2 * crossing / first) ** order)
        size = np.exp(random.uniform(np.log(least), np.log(max(least, 3e-2))))
        return cls(size, order, gap, crossing, random.choice([-1, 1]), first, (shape, other))

    def __call__(self, level, shares):
        leading, second = (np.prod(shape(shares), axis=0) for shape in self.shapes)
        return (
            self.size
            * (level / self.first) ** -self.order
            * (leading + self.sign * (self.crossing / level) ** self.gap * second)
        )


@dataclass(frozen=True)
class MadeUp:
    case: cfgen.Case
    in_time: Powers
    in_space: Powers
    noise: float
    gives_times: bool
    seed: int

    @classmethod
    def drawn(cls, seed):
        random = np.random.default_rng(seed)
        own = CASES[random.choice(len(CASES), p=[0.35, 0.3, 0.3, 0.05])]()
        in_time = Powers.drawn(random, 20, 200)
        in_space = Powers.drawn(random, 8, 50 if own.problem.dimension == 1 else 12)
        noise = random.choice([0, 10 ** random.uniform(-15, -10)])
        return cls(own, in_time, in_space, noise, own.problem.dimension == 1 and random.random() < 0.2, seed)

    def __call__(self, problem, steps, n):
        shares = np.reshape(np.meshgrid(*[np.linspace(0, 1, n + 1)] * problem.dimension), (problem.dimension, -1))
        points = [low + (high - low) * share for (low, high), share in zip(problem.domain, shares)]
        times = np.linspace(0, problem.T, steps + 1)[:, None] if self.gives_times else problem.T
        errors = (self.in_time(steps, shares) + self.in_space(n, shares)) * times / problem.T
        noise = self.noise * np.random.default_rng([self.seed, steps, n]).uniform(-1, 1, errors.shape)
        values = self.case.exact(*points, times) + errors + noise
        return (points, values, times.ravel()) if self.gives_times else (points, values)


def _judged(seeds) -> Result:
    verdicts, complaints, failed = [], [], 0
    for seed in seeds:
        solver = MadeUp.drawn(seed)
        verify = partial(cfgen.verify, solver.case, solver, sensitivity=False)
        true = {"expect_time": solver.in_time.order, "expect_space": solver.in_space.order}
        report = verify(**true)
        verdicts.append(report.verdict)
        if report.verdict == "fail":
            complaints.append(f"{seed} fails: {report.reason}")
        complaints += harm_done(report, partial(verify, **true), is_correct=True)
        # Both claims at once, since each study has its own verdict. Odd seeds claim "at least".
        too_high = {flag: f"{order + TOO_HIGH:.2f}{'+' if seed % 2 else ''}" for flag, order in true.items()}
        report = verify(**too_high)
        if "pass" in (report.temporal.judgement.verdict, report.spatial.judgement.verdict):
            complaints.append(f"{seed} passes {too_high}")
        failed += report.verdict == "fail"
    remark = f"{TOO_HIGH} too high: {failed} of {len(seeds)} fail"
    return Result(verdicts, remark, " ".join(complaints), least_passes=NEARLY_ALL)


def trials():
    for first in range(0, COUNT, IN_A_TRIAL):
        seeds = range(first, first + IN_A_TRIAL)
        yield Trial("made-up solvers", f"seeds {first} to {seeds[-1]}", partial(_judged, seeds), is_quick=first == 0)
