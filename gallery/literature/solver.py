"""`Solver`: a scheme on a model, in the form that cfgen calls."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Solver:
    """solve(problem, steps, n) -> (points, values), or (points, values, times), on the times T (k/steps)^grading.

    A scheme is a function of (model, bug) that returns u with a row for each time level. For example, the product
    trapezoid rule for D^alpha u = -u + f is `Solver(product_trapezoid, Relaxation)`.
    """

    scheme: Callable
    model: type
    grading: float = 1
    with_times: bool = False
    bug: str = ""

    def __call__(self, problem, steps, n):
        times = problem.T * np.linspace(0, 1, steps + 1) ** self.grading
        model = self.model(problem, times, n)
        values = model.values(self.scheme(model, self.bug))
        if self.with_times:
            return model.points, values, times
        return model.points, values[-1]
