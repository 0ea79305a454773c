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
    problem: Problem
    any_region: bool
    one_order: bool
    halves: bool
    starts_at_zero: bool
    starts_at_rest: bool
    ends_at_rest: bool
    has_constant_history: bool
    steady: bool
    steady_sides: bool
    zero_sides: list[str]
    symmetric: bool  # in x and y

    @classmethod
    def of(cls, exact: Field, problem: Problem, any_region: bool) -> "CaseTraits":
        grid = Grid.on(problem.domain, 6)
        T = problem.T
        size = size_of(exact, problem)
        times = np.linspace(0, T, 12).reshape(-1, *[1] * problem.dimension)

        def vanishes(values: np.ndarray) -> bool:
            return bool(np.abs(values).max() <= ROUND_OFF * size)

        def is_steady(values: np.ndarray) -> bool:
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
            symmetric=problem.dimension > 1
            and vanishes(final - np.swapaxes(final, -problem.dimension, 1 - problem.dimension)),
            one_order=len(set(problem.form.orders)) == 1,
            halves=set(problem.form.orders) == {0.5},
            starts_at_zero=vanishes(exact(*grid.points, 0)),
            starts_at_rest=rests(0, 1e-8 * T),
            ends_at_rest=rests((1 - 1e-8) * T, T),
            has_constant_history=not problem.history or is_steady(problem.history(*grid.points, -1e-3 * times)),
            steady=is_steady(exact(*grid.points, times)),
            steady_sides=all(map(is_steady, sides.values())),
        )
