"""The semi-discrete models that the schemes march: D^alpha u = rhs(u) + f(t), with u a vector and one order alpha."""

import numpy as np
from scipy.linalg import solve_banded


class Model:
    """A problem on given time levels. This base class is for equations with no space variable.

    A subclass gives its `equation` as cfgen reads it, `rhs(u)`, and `implicit(c, load, k, guess)`, which returns the
    u at time level k that solves c u - rhs(u) = load.
    """

    def __init__(self, problem, times, n):
        self.problem = problem
        self.alpha = problem.orders[0]
        self.times = times
        self.steps = len(times) - 1
        self.points = ()

    def initial(self):
        return np.atleast_1d(self.problem.initial(*self.points))

    def initial_rate(self):
        return np.atleast_1d(self.problem.initial_rate(*self.points))

    def initial_levels(self):
        """A row for each time level, holding u(0), or u(0) + t u_t(0) if alpha > 1. D^alpha of this is 0."""
        levels = np.tile(self.initial(), (self.steps + 1, 1))
        if self.alpha > 1:
            levels += np.outer(self.times, self.initial_rate())
        return levels

    def forcing(self, times):
        """f, with a row for each of the times."""
        return np.atleast_2d(self.problem.forcing(times)).T

    def values(self, levels):
        """The time levels in the shape that cfgen takes."""
        return levels[:, 0]


class Relaxation(Model):
    equation = "D(u,alpha) = -u"

    def rhs(self, u):
        return -u

    def implicit(self, c, load, k, guess):
        return load / (c + 1)


class QuadraticDecay(Model):
    equation = "D(u,alpha) = -u^2"

    def rhs(self, u):
        return -(u**2)

    def implicit(self, c, load, k, guess):
        return 2 * load / (c + np.sqrt(c**2 + 4 * load))  # the larger root, in the form that keeps its digits


class Epidemic(Model):
    """The SIR model, with Newton's method in an implicit step."""

    equation = "D(S,alpha) = -2*S*I; D(I,alpha) = 2*S*I - I/2; D(R,alpha) = I/2"
    infection = 2.0
    recovery = 0.5

    def rhs(self, u):
        susceptible, infected, _ = u
        infections = self.infection * susceptible * infected
        recoveries = self.recovery * infected
        return np.array([-infections, infections - recoveries, recoveries])

    def jacobian(self, u):
        by_infected, by_susceptible, _ = self.infection * u
        return np.array(
            [
                [-by_susceptible, -by_infected, 0],
                [by_susceptible, by_infected - self.recovery, 0],
                [0, self.recovery, 0],
            ]
        )

    def implicit(self, c, load, k, guess):
        u = guess
        for _ in range(50):
            change = np.linalg.solve(c * np.eye(3) - self.jacobian(u), load + self.rhs(u) - c * u)
            u = u + change
            if abs(change).max() < 1e-9:  # the error that is left is about its square
                break
        return u

    def values(self, levels):
        return levels


class SlowEpidemic(Epidemic):
    """The SIR model with rates per day, for an outbreak that takes months."""

    equation = "D(S,alpha) = -0.3*S*I; D(I,alpha) = 0.3*S*I - 0.1*I; D(R,alpha) = 0.1*I"
    infection = 0.3
    recovery = 0.1


class Diffusion(Model):
    """Central differences on n cells. u includes the two ends, which an implicit step sets to the Dirichlet data."""

    equation = "D(u,alpha) = u_xx"

    def __init__(self, problem, times, n):
        super().__init__(problem, times, n)
        self.x, self.h = np.linspace(*problem.domain[0], n + 1, retstep=True)
        self.points = (self.x,)
        self.ends = problem.boundary(self.x[[0, -1]], times[:, None])
        self.stiffness = np.outer([-1, 2, -1], np.ones(n - 1)) / self.h**2

    def forcing(self, times):
        return self.problem.forcing(self.x, times[:, None])

    def rhs(self, u):
        u_xx = np.zeros_like(u)
        u_xx[1:-1] = np.diff(u, 2) / self.h**2
        return u_xx

    def implicit(self, c, load, k, guess):
        left, right = self.ends[k]
        inner_load = load[1:-1].copy()
        inner_load[0] += left / self.h**2
        inner_load[-1] += right / self.h**2
        bands = self.stiffness.copy()
        bands[1] += c
        inner = solve_banded((1, 1), bands, inner_load, check_finite=False)
        return np.concatenate([[left], inner, [right]])

    def values(self, levels):
        return levels
