"""Second-order finite differences with the fast L1 formula, in one to three dimensions.

    cfgen manufacture "exp(t)*cos(3*x)" --solver finite_differences.py:solve --expect-time 2 --expect-space 2

It is also a program: --command "python finite_differences.py {case} {steps} {n} {out}"
"""

import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np


def solve(problem, steps, n):
    points = np.meshgrid(*(np.linspace(low, high, n + 1) for low, high in problem.domain), indexing="ij")
    spacings = [(high - low) / n for low, high in problem.domain]
    inside, dt = (slice(1, -1),) * len(points), problem.T / steps

    alphas, weights = np.array(problem.alphas), np.array(problem.weights)
    decay = np.exp(-alphas / (1 - alphas) * dt)
    gain = (1 - decay) / (alphas * dt)
    eta = weights @ gain

    # Sines diagonalise the second difference, so each step's system is solved by two transforms.
    k = np.arange(1, n)
    sines = np.sqrt(2 / n) * np.sin(np.pi * np.outer(k, k) / n)
    eigenvalues = eta + sum(np.ix_(*((2 * np.sin(np.pi * k / (2 * n)) / h) ** 2 for h in spacings)))

    def transform(values):
        for _ in points:
            values = np.tensordot(values, sines, (0, 0))
        return values

    def neighbours(values):
        return sum((np.roll(values, 1, a) + np.roll(values, -1, a))[inside] / h**2 for a, h in enumerate(spacings))

    u = problem.initial(*points)
    memories = np.zeros((*u[inside].shape, len(alphas)))
    for step in range(1, steps + 1):
        memories *= decay
        new = problem.boundary(*points, step * dt)
        new[inside] = 0
        forcing = problem.forcing(*(x[inside] for x in points), step * dt)
        load = forcing + eta * u[inside] - memories @ weights + neighbours(new)
        new[inside] = transform(transform(load) / eigenvalues)
        memories += gain * (new - u)[inside][..., None]
        u = new
    return points, u


if __name__ == "__main__":
    folder, steps, n, out = sys.argv[1:]
    (module,) = (path for path in Path(folder).glob("*.py") if not path.name.startswith("test_"))
    case = SimpleNamespace(**runpy.run_path(str(module)))
    case.alphas, case.weights, case.domain = case.ALPHAS, case.WEIGHTS, case.DOMAIN
    points, u = solve(case, int(steps), int(n))
    np.savetxt(out, np.column_stack([array.ravel() for array in (*points, u)]))
