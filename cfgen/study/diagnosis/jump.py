"""With a bounded kernel, u jumps at t = 0 unless the data balance there. Some schemes in wide use lose that jump.

They take differences of the equation between steps, which leaves out its imbalance at t = 0.
"""

from dataclasses import replace

import numpy as np

from cfgen.model.form import (
    can_jump,
    fractional_operators,
    jacobian_rows,
    residuals_of,
    whole_history_operators,
)
from cfgen.model.problem import Problem
from cfgen.model.unknown_axis import without_lone_axis
from cfgen.solver import fcm
from cfgen.solver.solution import Solution
from cfgen.study.differences import max_norm
from cfgen.study.record import Diagnosis, ErrorField
from cfgen.study.reference.reference_solution import ReferenceSolution
from cfgen.study.scales import usual_steps

# The range of the solver's error, as a multiple of the effect of losing the jump. A scheme's first step decides how
# much of the jump it keeps.
_LEAST_SHARE = 0.5
_MOST_SHARE = 1.5
_MISFIT = 0.3  # of the solver's error, once the share is fitted
_NOTICEABLE = 1e-3  # of max|u|
_DEGREES = (2, 32, 16, 10)  # by dimension


def _without_jump(problem: Problem, after_jump: Solution, steps: int, degree: int) -> Solution:
    """The solution if the memory starts out holding what the jump would have put there, with no jump in u."""
    grid = after_jump.grid
    form = problem.form
    count = len(problem.unknowns)
    u = np.reshape(problem.initial(*grid.points), (count, *grid.shape))
    variables = [
        *(grid.differentiate(u[k], letters) for k, letters in form.space_variables),
        *[0.0] * len(form.operators),
    ]
    residuals = residuals_of(form, *grid.points, 0.0, *variables)
    slopes = jacobian_rows(form, *grid.points, 0.0, *variables)
    operators = fractional_operators(form)
    imbalances = []
    fadings = []  # for each equation, (rates, weights) of the sum of exponentials by which its imbalance fades
    for k, (residual, row) in enumerate(zip(residuals, slopes)):
        imbalance = residual - problem.component(problem.forcing, k)(*grid.points, 0.0)
        imbalances.append(replace(after_jump, values=np.broadcast_to(imbalance, grid.shape), unknowns=("u",)))
        kernels = [op.memory for op in operators if op.memory]
        sums = list(filter(None, (kernel.exponentials(problem.T / steps, problem.T) for kernel in kernels)))
        weights = np.concatenate([np.mean(slope) * w for slope, (_, w) in zip(row[-len(operators) :], sums)])
        all_rates = np.concatenate([rates for rates, _ in sums])
        fadings.append((all_rates, weights / (weights.sum() or 1)))

    def forcing(*point: np.ndarray) -> np.ndarray:
        kept = [
            imbalance(*point[:-1]) * (np.exp(-np.multiply.outer(point[-1], rates)) @ weights)
            for imbalance, (rates, weights) in zip(imbalances, fadings)
        ]
        return problem.forcing(*point) + without_lone_axis(kept)

    return fcm.solve(problem.changed(forcing=forcing), steps, degree)


def lost_jump(reference: ReferenceSolution, unknown: int, error: ErrorField) -> Diagnosis | None:
    """The diagnosis "jump-lost" if `error`, the solver's at T, is that of a scheme which loses the jump, or None."""
    problem = reference.problem
    if not can_jump(problem.form) or whole_history_operators(problem.form) or problem.form.in_space:
        return None
    degree = _DEGREES[problem.dimension]
    name = problem.unknowns[unknown]
    after = fcm.solve(problem.changed(T=fcm.AN_INSTANT * problem.T), 1, degree)
    jump = max_norm(after[unknown].values - problem.component(problem.initial, unknown)(*after.grid.points))
    points = [np.clip(x, low, high) for x, (low, high) in zip(error.points, problem.domain)]
    lost = _without_jump(problem, after, usual_steps(problem)[2], degree)[unknown]
    effect = np.ravel(lost(*points) - reference.truth.parts[unknown](*points, problem.T))
    share = float(effect @ error.values / (effect @ effect or 1))
    misfit = max_norm(error.values - share * effect)
    fits = _LEAST_SHARE < share < _MOST_SHARE and misfit < _MISFIT * max_norm(error.values)
    if not fits or (jump < _NOTICEABLE * reference.sizes[unknown] and not problem.is_system):
        return None
    return Diagnosis(
        ["jump-lost"],
        f"The likely cause is the jump at t = 0: {name} moves at once, by up to {jump:.3g}, and the error is that of a "
        "scheme which loses the jump. Schemes do that if they subtract the equation at one step from that at the next.",
    )
