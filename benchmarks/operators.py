"""The fast L1 operator against a plain sum, and the solver against pycaputo at equal time."""

import sys
from functools import partial
from pathlib import Path

import numpy as np
from speed import seconds

import cfgen

sys.path.insert(0, str(Path(__file__).parents[1] / "examples"))
from pycaputo_integrators import atangana_seda_2, atangana_seda_3

BUDGET = 0.05  # seconds


def error_within_budget(solve):
    """The least error of y(1) for y = 1 + t^2 over the step counts that fit the time."""
    steps, best = 100, None
    while seconds(partial(solve, steps), 3) < BUDGET:
        best = min(best or (np.inf, 0), (abs(solve(steps) - 2), steps))
        steps = steps * 3 // 2
    return best


def main():
    samples = np.random.default_rng(0).random(10**7)
    times = {n: seconds(partial(cfgen.fast_l1, samples[:n], 0.5, 1 / n)) for n in (10**5, 10**6, 10**7)}
    print(f"fast_l1 on 1e7 samples: {times[10**7] / seconds(samples.cumsum):.1f} times numpy.cumsum (target 5)")
    print(f"its time grows like steps^{np.polyfit(np.log([*times]), np.log([*times.values()]), 1)[0]:.2f} (target 1)")
    problem = cfgen.manufacture("1+t**2", alphas=[0.5]).problem
    for name, solve in {
        "cfgen": lambda steps: cfgen.solve(problem, steps, estimate=False)(),
        "pycaputo AtanganaSeda2": lambda steps: atangana_seda_2(problem, steps, 1)[1],
        "pycaputo AtanganaSeda3": lambda steps: atangana_seda_3(problem, steps, 1)[1],
    }.items():
        error, steps = error_within_budget(solve)
        print(f"{name}: error {error:.1e} within {BUDGET} s, at {steps} steps")


if __name__ == "__main__":
    main()
