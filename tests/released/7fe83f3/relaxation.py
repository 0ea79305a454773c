"""Two solvers that have D(u, 0.5) = -u with u(0) = 1 built in, for Caputo-Fabrizio's kernel. Only one is right.

cfgen compare --initial 1 --equation "D(u, 0.5) = -u" --solver relaxation.py:l1 --expect-time 1
"""

import numpy as np

ALPHA = 0.5


def l1(problem, steps, n):
    dt = 1 / steps
    decay = np.exp(-ALPHA / (1 - ALPHA) * dt)
    gain = (1 - decay) / (ALPHA * dt)
    u, memory = [1.0], 0
    for _ in range(steps):
        u.append((gain * u[-1] - decay * memory) / (gain + 1))
        memory = decay * memory + gain * (u[-1] - u[-2])
    return (), u, dt * np.arange(steps + 1)


def two_step(problem, steps, n):
    """It converges, but u should drop to 2/3 at once, and differences between steps never see that."""
    dt = 1 / steps
    u = [1.0, 1 - dt]
    for k in range(1, steps):
        u.append(u[k] - (1 - ALPHA) * (u[k] - u[k - 1]) - ALPHA * dt * (3 * u[k] - u[k - 1]) / 2)
    return (), u, dt * np.arange(steps + 1)
