"""The embedded solver's spectral scheme under study. Its elements are fixed, and its `steps` are its degree on each."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np

from cfgen.codegen.modules import CaseModule
from cfgen.errors import InputError
from cfgen.model.claimed_order import Claim
from cfgen.model.options import StudyOptions
from cfgen.model.problem import Problem
from cfgen.output.progress import Progress
from cfgen.solver import fcm
from cfgen.solver.solution import Solution
from cfgen.solver.spectral.element_march import highest_degree
from cfgen.solver.spectral.trajectory import Trajectory
from cfgen.study.embedded_l1 import EmbeddedSolver, Solutions
from cfgen.study.estimating.series import ROUND_OFF, Series
from cfgen.study.judging.judgement import Judgement
from cfgen.study.planning.embedded import FixedPlanner, usual_degrees
from cfgen.study.plans import SpacePlan, TimePlan
from cfgen.study.reference.spectral import SpectralRefinement
from cfgen.study.scales import usual_steps
from cfgen.study.target import Target
from cfgen.study.tested_solver import SolverFactory

_DEGREES = (2, 3, 4, 6, 8, 10, 12, 14, 16)  # the default degrees in time
_HIGHEST = 32  # the highest degree in time that may be asked for
_TOLERANCE = 1e-12  # the accuracy for which the elements are chosen
_SHARES = np.arange(1, 65) / 64  # the fractions of T at which errors over time are measured


class _SpectralSolutions(Solutions):
    """The spectral scheme's runs, which all use the same elements in time."""

    def __init__(self, module: CaseModule, problem: Problem, target: Target, progress: Progress) -> None:
        super().__init__(module, problem, target, 1, progress)
        self._refinement = SpectralRefinement(problem, (), _TOLERANCE, progress)
        self.run_without_jump = self.run  # this scheme loses nothing at a jump
        self.elements = cache(self._chosen_elements)

    def _chosen_elements(self) -> Trajectory:
        return self._refinement.adapted(self._refinement.first_degree, _TOLERANCE)

    def _trajectory(self, in_time: int, degree: int) -> Trajectory:
        return self._refinement.on_elements_of(self.elements(), degree, in_time)

    def _solve(self, steps: int, degree: int) -> Solution:
        return replace(self._trajectory(steps, degree).solution(self.problem.T), steps=steps)

    def over_time(self, steps: int, degree: int) -> Iterator[Solution]:
        trajectory = self._trajectory(steps, degree)
        return (replace(trajectory.solution(share * self.problem.T), steps=steps) for share in _SHARES)


class _SpectralSolver(EmbeddedSolver):
    """The spectral scheme under study, for one unknown."""

    def __init__(self, solutions: Solutions, target: Target, unknown: int, options: StudyOptions) -> None:
        if max(options.space_steps or 1, *(options.steps or (1,))) > _HIGHEST:
            raise InputError(f"the spectral scheme's steps are its degree in time, and the limit is {_HIGHEST}.")
        super().__init__(solutions, target, unknown, options, highest_degree(solutions.problem))
        self._studies_formula_only = False
        self._noise = ROUND_OFF * self._norms.size + (options.floor or 0)

    def time_planner(self) -> FixedPlanner[TimePlan]:
        fcm.check_solvable(self.problem)
        is_resolved = self._is_resolved
        steps = tuple(self.options.steps or _DEGREES)
        over_time = self.options.measure == "all" and is_resolved
        by_differences = not is_resolved and len(steps) > 1
        return FixedPlanner(TimePlan(steps, self._degree, by_differences, over_time))

    def space_planner(self, in_time: TimePlan | None) -> FixedPlanner[SpacePlan]:
        steps = self.options.space_steps or _DEGREES[-1]
        usual = usual_degrees(self._top_degree, bool(self._spectrum.degree), self.theory.polynomial_degree)
        degrees = self.options.sizes or [*(n for n in usual[:-2] if not self._breaks(steps, n)), *usual[-2:]]
        return FixedPlanner(SpacePlan(tuple(degrees), steps, is_extrapolated=False))

    @property
    def levels_in_time(self) -> Series:
        return Series([], resolved_at=_DEGREES[-1])

    def claim_in_time(self, plan: TimePlan) -> Claim:
        return self.options.expect_time or "spectral"

    @property
    def remark(self) -> str:
        return " The steps are the degree in time, on elements that are the same in every run."

    def instability(self, plan: TimePlan, judgement: Judgement, is_final: bool) -> Judgement | None:
        return super().instability(replace(plan, steps=tuple(usual_steps(self.problem))), judgement, is_final)


def spectral_solver(module: CaseModule, problem: Problem, target: Target, progress: Progress) -> SolverFactory:
    """The spectral scheme, ready to be studied for any unknown."""
    return partial(_SpectralSolver, _SpectralSolutions(module, problem, target, progress), target)
