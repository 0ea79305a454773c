"""On a grid that does not resolve u, the discrete solution jumps at t = 0, which costs the order in time."""

from dataclasses import replace

from cfgen.model.fields import Field
from cfgen.model.form import can_jump
from cfgen.model.problem import Problem
from cfgen.model.time_mesh import TimeMesh
from cfgen.solver import fcm


def without_jump(problem: Problem, degree: int) -> Problem:
    """The problem started from the grid's own steady state at t = 0. It holds for runs of this degree only."""
    if not can_jump(problem.form) or not problem.dimension:
        return problem
    instant = fcm.AN_INSTANT * problem.T
    initial = problem.initial
    # A little of the time term stays, because with Neumann sides the steady problem is singular.
    faint = [
        tuple(replace(term, gain=term.gain / 1e3) for term in memory)
        for memory in fcm.l1_memories(problem.changed(T=instant), instant)
    ]
    for _ in range(3):
        march = fcm.march_for(problem, degree, TimeMesh(instant, problem.T), faint)
        jump = march.advance(march.start(), 1).values - initial(*march.grid.points)
        problem = problem.changed(initial=lambda *point, jump=jump: initial(*point) + jump)
    return problem


def with_a_first_guess(problem: Problem, exact: Field) -> Problem:
    """The problem with u as Newton's first guess if it is steady, since it may then have several solutions."""
    return problem.changed(initial=lambda *place: exact(*place, problem.T)) if problem.is_steady else problem
