"""What is special about a case. It explains a blind spot, and never decides one."""

from dataclasses import dataclass

import numpy as np

from cfgen.model.fields import Field
from cfgen.model.problem import Problem
from cfgen.solver.collocation import Grid
from cfgen.study.estimating.series import ROUND_OFF
from cfgen.study.scales import size_of


@dataclass(frozen=True)
class CaseTraits:
    """The properties of a case that can hide a fault, such as u = 0 at t = 0."""

    problem: Problem
    any_region: bool
    has_one_order: bool
    all_orders_are_half: bool
    starts_at_zero: bool  # u is 0 at t = 0
    starts_at_rest: bool  # u_t is 0 at t = 0
    ends_at_rest: bool  # u_t is 0 at T
    has_constant_history: bool  # u does not change before t = 0
    is_steady: bool  # u does not change in time
    has_steady_sides: bool  # no side's data change in time
    zero_sides: list[str]  # the sides whose data are 0
    is_symmetric: bool  # u at T is symmetric in x and y

    @classmethod
    def of(cls, exact: Field, problem: Problem, any_region: bool) -> "CaseTraits":
        """The traits of a case, from samples of u and of the sides' data on a small grid."""
        grid = Grid.on(problem.domain, 6)
        T = problem.T
        size = size_of(exact, problem)
        times = np.linspace(0, T, 12).reshape(-1, *[1] * problem.dimension)

        def vanishes(values: np.ndarray) -> bool:
            return bool(np.abs(values).max() <= ROUND_OFF * size)

        def is_constant(values: np.ndarray) -> bool:
            return vanishes(np.ptp(values, axis=-1 - problem.dimension))

        def rests(start: float, end: float) -> bool:
            return vanishes(exact(*grid.points, end) - exact(*grid.points, start))

        sides = {
            name: side.data(*grid.face_points(name), times) for name, side in problem.own_sides.items() if side.data
        }
        final = exact(*grid.points, T)
        return cls(
            problem=problem,
            any_region=any_region,
            zero_sides=[name for name, data in sides.items() if vanishes(data)],
            is_symmetric=problem.dimension > 1
            and vanishes(final - np.swapaxes(final, -problem.dimension, 1 - problem.dimension)),
            has_one_order=len(set(problem.form.orders)) == 1,
            all_orders_are_half=set(problem.form.orders) == {0.5},
            starts_at_zero=vanishes(exact(*grid.points, 0)),
            starts_at_rest=rests(0, 1e-8 * T),
            ends_at_rest=rests((1 - 1e-8) * T, T),
            has_constant_history=not problem.history or is_constant(problem.history(*grid.points, -1e-3 * times)),
            is_steady=is_constant(exact(*grid.points, times)),
            has_steady_sides=all(map(is_constant, sides.values())),
        )
