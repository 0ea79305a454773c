"""u_t = p*RL(u, beta, x) + q*RL(u, beta, x, right) + f, with u = 0 at both ends.

It is Crank and Nicolson's scheme, with the weighted and shifted Gruenwald differences of Tian, Zhou and Deng, Math.
Comp. 84 (2015). Both orders are 2:

    cfgen verify starter-space --solver examples/gruenwald.py:solve --expect-time 2 --expect-space 2
"""

import numpy as np
from scipy.linalg import lu_factor, lu_solve, toeplitz


def gruenwald_weights(beta, count):
    return np.cumprod(np.r_[1, 1 - (beta + 1) / np.arange(1, count)])


def left_derivative(beta, n, h):
    """On the n - 1 inner points. Weight number k is that of the point k - 1 cells to the left."""
    plain = gruenwald_weights(beta, n)
    weights = beta / 2 * plain + (1 - beta / 2) * np.r_[0, plain[:-1]]
    return toeplitz(weights[1:], np.r_[weights[1], weights[0], np.zeros(n)][: n - 1]) / h**beta


def march(problem, steps, x, matrix):
    """u at T, for u_t = matrix @ u + f on the inner points."""
    dt, inner, identity = problem.T / steps, x[1:-1], np.eye(len(matrix))
    factors, u = lu_factor(identity - dt / 2 * matrix), problem.initial(inner)
    for k in range(steps):
        u = lu_solve(factors, u + dt / 2 * (matrix @ u) + dt * problem.forcing(inner, (k + 0.5) * dt))
    return np.r_[0, u, 0]


def solve(problem, steps, n):
    p, q, beta = (problem.parameters[name] for name in ("p", "q", "beta"))
    x = np.linspace(*problem.domain[0], n + 1)
    left = left_derivative(beta, n, x[1] - x[0])
    return x, march(problem, steps, x, p * left + q * left.T)
