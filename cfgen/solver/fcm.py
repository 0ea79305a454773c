"""The embedded L1 solver: which problems and sizes it takes, which time march it picks, and what a step costs."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeGuard

import numpy as np

from cfgen.errors import InputError, Unsolvable
from cfgen.model.box import AXES
from cfgen.model.case_names import INITIAL_DATA
from cfgen.model.coupling import initial_count, uses_by_equation
from cfgen.model.form import GENERIC_FRACTION, fractional_operators, whole_history_operators
from cfgen.model.l1_recurrence import Recurrences, cost_of_weights, recurrence_of
from cfgen.model.multi_term import HIGHEST_ORDER
from cfgen.model.problem import Problem
from cfgen.model.space_operators import SpaceOperator
from cfgen.model.time_mesh import TimeMesh
from cfgen.model.time_operators import Delay, VariableOrder
from cfgen.solver.collocation import Grid
from cfgen.solver.eigenbasis import separate
from cfgen.solver.history import GradedHistory, History
from cfgen.solver.march import March
from cfgen.solver.modal import ModalMarch
from cfgen.solver.solution import Solution
from cfgen.solver.steady import SteadyInModes
from cfgen.solver.triangular import TriangularMarch

MOST_STEPS = 10**9
_MOST_STEPS_OF_A_WHOLE_HISTORY = 10**5
_COST_OF_A_WHOLE_HISTORY = 2e5  # for one step. It lets a study take up to 10,000 steps.
_SHORT_MEMORY = 4  # the most exponentials for which leaping with powers of a matrix pays
AN_INSTANT = 1e-40  # as a fraction of T
_HIGHEST_DEGREE = {"modal": (2048, 2048, 512, 96), "stepwise": (1024, 1024, 64, 0)}  # by dimension


def highest_degree(problem: Problem) -> int:
    """The highest degree in space that keeps a run within about 2 GiB. It is 0 if no march takes the problem."""
    limit = _HIGHEST_DEGREE["modal" if separate(problem) else "stepwise"][problem.dimension]
    return int(limit / len(problem.unknowns) ** (1 / max(problem.dimension, 1)))


def _places(problem: Problem, degree: int) -> int:
    """The number of nodes that have time weights of their own: all if an order varies in space, and else 1."""
    varies = any(isinstance(each, VariableOrder) and each.varies_in_space for each in problem.form.operators)
    return (degree + 1) ** problem.dimension if varies else 1


def check_size(problem: Problem, steps: int = 1, degree: int = 2) -> None:
    """Raises InputError if the number of steps or the degree is outside the solver's limits."""
    if not 1 <= steps <= MOST_STEPS:
        raise InputError(f"{steps} steps: the number of steps must be between 1 and {MOST_STEPS:,}.")
    if (
        whole_history_operators(problem.form)
        and steps * _places(problem, degree) ** 0.5 > _MOST_STEPS_OF_A_WHOLE_HISTORY
    ):
        most = int(_MOST_STEPS_OF_A_WHOLE_HISTORY / _places(problem, degree) ** 0.5)
        raise InputError(
            f"{steps} steps: L1 sums this equation's whole history in each step, and takes at most {most:,}."
        )
    if degree < 2:
        raise InputError(f"degree {degree}: the degree must be at least 2.")
    limit = highest_degree(problem)
    if 0 < limit < degree:
        raise InputError(
            f"a grid of degree {degree} in {problem.dimension}-D is too large for memory: "
            f"the limit for this equation is degree {limit}."
        )


def check_initial_data(problem: Problem) -> None:
    """Raises Unsolvable if the equation needs a time derivative of u at t = 0 that is not given."""
    given = len(problem.initial_derivatives)
    if given >= initial_count(problem):
        return
    if given == len(INITIAL_DATA):
        raise Unsolvable(f"the embedded solver takes time derivatives up to order {HIGHEST_ORDER}.")
    what = "a finite initial rate, u_t" if given == 1 else f"a finite u_{'t' * given}"
    flag = INITIAL_DATA[given].replace("_", "-")
    keyword = "initial_rate" if given == 1 else "initial_derivatives"
    raise Unsolvable(f"this equation needs {what} at t = 0: give --{flag}, or in Python {keyword}=.")


def _check_in_space(operator: SpaceOperator, problem: Problem) -> None:
    if operator.kind == "fraclap" and problem.dimension > 1:
        raise Unsolvable("the embedded solver takes fraclap in 1-D only: its polynomials on a box do not suit a ball.")
    if problem.dimension > 2:
        raise Unsolvable("the embedded solver takes operators that are fractional in space in 1-D and 2-D only.")
    if operator.operand is None:
        raise Unsolvable("the embedded solver takes no operator in space whose operand has another operator in it.")
    if any(side.kind != "dirichlet" and key[-4] in operator.axes for key, side in problem.own_sides.items()):
        raise Unsolvable("the embedded solver needs Dirichlet sides on an axis along which an operator is fractional.")


def _leaves_a_constant_free(problem: Problem) -> bool:
    """Whether a lone unknown has no term in u and no side that fixes u, so that any constant can be added to it."""
    if problem.is_system or any(side.kind == "dirichlet" or side.coefficient for side in problem.sides.values()):
        return False
    point = [low + GENERIC_FRACTION * (high - low) for low, high in problem.domain]
    return not problem.form.jacobian(*point, 0.0, *[0.43] * len(problem.form.derivatives))[0]


def _check_second_derivatives(problem: Problem) -> None:
    """Each unknown needs diffusion along each axis, unless it is one of a system and has no derivative in space."""
    for k, name in enumerate(problem.unknowns):
        own = [letters for owner, letters in problem.form.space_variables if owner == k]
        if problem.is_system and own == [""]:
            continue
        for axis in AXES[: problem.dimension]:
            if 2 * axis not in own and not any(axis.upper() in letters for letters in own):
                raise Unsolvable(
                    f"the embedded solver needs positive diffusion, and the equation has no {name}_{2 * axis}."
                )


def _check_order_of_equations(problem: Problem) -> None:
    """In a system in space, if equation k has time operators, one of them must act on unknown k."""
    if not (problem.is_system and problem.dimension):
        return
    for k, uses in enumerate(uses_by_equation(problem)):
        timed = {use.unknown for use in uses if use.operators}
        if timed and k not in timed:
            raise Unsolvable(
                f"the embedded solver needs equation {k + 1} to be that of {problem.unknowns[k]}: reorder them."
            )


def _check_delays(problem: Problem) -> None:
    form = problem.form
    for delay in whole_history_operators(form):
        is_of_a_rate = not (isinstance(delay.operand, int) and delay.operand < len(form.derivatives))
        if isinstance(delay, Delay) and is_of_a_rate and (delay.time(np.linspace(0, problem.T, 1001)) < 0).any():
            raise Unsolvable("the embedded solver takes no delay of u_t that looks back before t = 0.")


def check_solvable(problem: Problem) -> None:
    """Raises Unsolvable, with the reason, if the embedded solver does not take the problem."""
    form = problem.form
    for operator in form.in_space:
        _check_in_space(operator, problem)
    if form.is_steady and _leaves_a_constant_free(problem):
        raise Unsolvable("adding a constant to u changes nothing: make a side Dirichlet or Robin, or add a term in u.")
    order = max(map(len, form.derivatives))
    if order > 2:
        raise Unsolvable(f"the embedded solver takes equations of second order in space, and this has order {order}.")
    _check_second_derivatives(problem)
    _check_order_of_equations(problem)
    _check_delays(problem)
    if not highest_degree(problem):
        raise Unsolvable("in 3-D the embedded solver takes only equations with constant diffusion and reaction.")
    check_initial_data(problem)


def l1_memories(problem: Problem, dt: float) -> list[Recurrences]:
    """L1's recurrences on even steps, for each fractional derivative of constant order."""
    return [recurrence_of(op.memory, dt, max(problem.T, dt)) for op in fractional_operators(problem.form) if op.memory]


def histories(problem: Problem, mesh: TimeMesh) -> Sequence[Recurrences | History]:
    """For each fractional derivative of constant order, its recurrences on even steps or its history on graded ones."""
    if mesh.is_even:
        return l1_memories(problem, mesh.dt)
    return [GradedHistory(op.memory, mesh) for op in fractional_operators(problem.form) if op.memory]


def _has_short_memory(memories: Sequence[Recurrences | History], problem: Problem) -> TypeGuard[Sequence[Recurrences]]:
    """Whether the modal march takes these memories: a few exponentials each, of orders below 1 with no start terms."""
    is_short = all(isinstance(memory, tuple) and len(memory) <= _SHORT_MEMORY for memory in memories)
    return (
        is_short
        and not whole_history_operators(problem.form)
        and all(op.order < 1 and not op.kernel.sees_start for op in fractional_operators(problem.form))
    )


def march_for(problem: Problem, degree: int, mesh: TimeMesh, memories: Sequence[Recurrences | History]) -> March[Any]:
    """The fastest march that takes the problem."""
    grid = Grid.on(problem.domain, degree)
    equation = separate(problem)
    if equation and problem.is_steady:
        return SteadyInModes(problem, grid, mesh, equation)
    if equation and mesh.is_even and _has_short_memory(memories, problem):
        return ModalMarch(problem, grid, mesh, memories, equation)
    if equation and all(operator.operand == 0 for operator in problem.form.operators):
        return TriangularMarch(problem, grid, mesh, memories, equation)
    from cfgen.solver.stepwise import StepwiseMarch  # it needs SciPy, which is slow to import

    return StepwiseMarch(problem, grid, mesh, memories)


def step_cost(problem: Problem, degree: int, grading: float = 1) -> float:
    """The estimated cost of one step, in units of one node's step in the modal march."""
    nodes = len(problem.unknowns) * (degree + 1) ** problem.dimension
    if whole_history_operators(problem.form):
        return _COST_OF_A_WHOLE_HISTORY * _places(problem, degree) ** 0.5 + (0 if separate(problem) else nodes**3 / 100)
    if not separate(problem):
        return 2e4 * len(problem.unknowns) + nodes**2 * (1 if grading == 1 else 1 + nodes / 100)
    if grading == 1 and _has_short_memory(l1_memories(problem, problem.T / 100), problem):
        return nodes + 30
    cost_of_operators = sum(
        cost_of_weights(op.memory) if op.memory and grading != 1 else 100 for op in problem.form.operators
    )
    return 8 * nodes + cost_of_operators


def _march(problem: Problem, steps: int, degree: int, grading: float) -> March[Any]:
    check_solvable(problem)
    check_size(problem, steps, degree)
    mesh = TimeMesh(problem.T / steps, problem.T, grading)
    return march_for(problem, degree, mesh, histories(problem, mesh))


def solve(problem: Problem, steps: int, degree: int, times: Sequence[float] = (), grading: float = 1) -> Solution:
    """u at T, and at some rising `times`. Between steps u is linear, as the L1 formula takes it."""
    march = _march(problem, steps, degree, grading)
    before = after = march.start()
    snapshots = []
    for time in times:
        step = min(steps, math.ceil(march.mesh.step_at(time) - 1e-9))
        if step > after.step:
            before = march.advance(after, step - 1)
            after = march.advance(before, step)
        start, end = march.mesh.time([max(step - 1, 0), step])
        values = after.values + (end - time) / (end - start or 1) * (before.values - after.values)
        snapshots.append(replace(march.solution(after), values=values, time=time, steps=step))
    final = march.solution(march.advance(after, steps))
    return replace(final, snapshots=tuple(snapshots))


def at_steps(problem: Problem, steps: int, degree: int, grading: float, wanted: Iterable[int]) -> Iterator[Solution]:
    """Yields the solution after each of the `wanted` steps, which must rise, of one run with `steps` steps."""
    march = _march(problem, steps, degree, grading)
    state = march.start()
    for step in wanted:
        state = march.advance(state, step)
        yield march.solution(state)
