"""Finite differences with one slip, written from the scheme's formulas and sharing no code with cfgen."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

NINE = (
    "order-swapped",
    "weights-reversed",
    "rate-inverted",
    "prefactor-dropped",
    "initial-dropped",
    "rectangle-rule",
    "forcing-lagged",
    "boundary-lagged",
    "first-step-doubled",
)
VARIANTS = ("rate-inverted/b", "rectangle-rule/b")


def solver(fault="", diffusion=1.0, source=1.0, reaction=0.0):
    def solve(problem, steps, n):
        axes = [np.linspace(low, high, n + 1) for low, high in problem.domain]
        points = [x.ravel() for x in np.meshgrid(*axes, indexing="ij")]
        edge = np.any([(x == x.min()) | (x == x.max()) for x in points], axis=0)
        second = [sparse.diags([1.0, -2, 1], [-1, 0, 1], (n + 1, n + 1)) / (x[1] - x[0]) ** 2 for x in axes]
        laplace = second[0] if len(axes) == 1 else sparse.kronsum(second[1], second[0])
        dt, a, d = problem.T / steps, np.array(problem.alphas), np.array(problem.weights)
        a = 1 - a if fault == "order-swapped" else a
        d = d[::-1] if fault == "weights-reversed" else d
        beta = (1 - a) / a if fault.startswith("rate-inverted") else a / (1 - a)
        decay = np.exp(-beta * dt)
        gain = {
            "rate-inverted/b": (1 - decay) / (beta * (1 - a) * dt),
            "prefactor-dropped": (1 - decay) / (beta * dt),
            "rectangle-rule": 1 / (1 - a),
            "rectangle-rule/b": decay / (1 - a),
        }.get(fault, (1 - decay) / (a * dt))
        interior = (d @ gain + reaction) * sparse.identity(len(edge)) - diffusion * laplace
        factors = splu((sparse.diags(1.0 * ~edge) @ interior + sparse.diags(1.0 * edge)).tocsc())
        u = problem.initial(*points) * (fault != "initial-dropped")
        F, sides = np.zeros((len(a), len(u))), [x[edge] for x in points]
        for k in range(1, steps + 1):
            F *= decay[:, None]
            load = source * problem.forcing(*points, (k - (fault == "forcing-lagged")) * dt) + d @ gain * u - d @ F
            load[edge] = problem.boundary(*sides, (k - (fault == "boundary-lagged")) * dt)
            before, u = u, factors.solve(load)
            F += np.outer(gain, u - before) * (2 if k == 1 and fault == "first-step-doubled" else 1)
        return tuple(points), u

    return solve
