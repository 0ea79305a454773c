"""A user's solver under study."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from cfgen.errors import BlowUp, InputError, Missing, SolverFailure
from cfgen.model.options import StudyOptions
from cfgen.model.time_operators import Delay
from cfgen.study.differences import max_norm
from cfgen.study.estimating.series import Floor, Series
from cfgen.study.judging.evidence import OrderReduction
from cfgen.study.judging.judgement import Cause, Judgement, because
from cfgen.study.measuring.noise import Noise
from cfgen.study.measuring.region import uncovered
from cfgen.study.order_reduction import excuses_in_space
from cfgen.study.planning.feasible_runs import FeasibleRuns
from cfgen.study.planning.in_space import SpacePlanner
from cfgen.study.planning.in_time import TimePlanner
from cfgen.study.plans import TimePlan
from cfgen.study.record import Diagnosis, Row, Study
from cfgen.study.runs import Runs
from cfgen.study.scales import memory_steps
from cfgen.study.signed_errors import Errors
from cfgen.study.stability import HOPELESS, Stability
from cfgen.study.symptoms import Symptoms
from cfgen.study.target import Target
from cfgen.study.tested_solver import SolverFactory, TestedSolver


class _UsersSolver(TestedSolver):
    """A user's solver under study, for one unknown."""

    is_users = True

    def __init__(
        self, runs: Runs, limits: FeasibleRuns, stability: Stability, target: Target, options: StudyOptions
    ) -> None:
        super().__init__(runs.problem, target, runs.unknown, options)
        self._runs = runs
        self._limits = limits
        self._stability = stability
        self._noise = Noise(runs, options.floor)
        self._cells, steps = target.truth.resolving_counts(runs.problem)
        self._coarsest_steps = max(memory_steps(runs.problem), steps / 2)
        if options.expect_time == "spectral":  # its steps are a degree, which needs far fewer points to a wave
            self._coarsest_steps = steps / 4

    def errors(self, steps: int, n: int) -> Errors:
        return self._runs(steps, n)

    def row(self, steps: int, n: int) -> Row:
        final = self._runs(steps, n).final
        problem = self.problem
        linf = max_norm(final)
        volume = math.prod(high - low for low, high in problem.domain)
        l2 = linf * math.sqrt(np.mean((final / (linf or 1)) ** 2) * volume)
        return Row(steps, problem.T / steps, n if problem.dimension else None, linf, linf, l2)

    def noise(self, steps: int, n: int) -> float:
        return self._noise.floor(steps, n)

    @property
    def noise_kind(self) -> Floor:
        return self._noise.kind

    def finds_noise(self, error: float, steps: int, n: int) -> bool:
        """Looks for noise that matters to this error, except with a kink, a delay or a steady problem.

        A kink or a delay falls anywhere within a step, which makes the truncation error itself erratic.
        """
        has_delay = any(isinstance(operator, Delay) for operator in self.problem.form.operators)
        if self.theory.kinked or has_delay or self.problem.is_steady:
            return False
        return self._noise.explains(error, steps, n)

    def affords(self, steps: int, n: int, share: float) -> bool:
        return self._limits.affords(steps, n, share)

    def time_planner(self) -> TimePlanner:
        return TimePlanner(
            self._runs, self._limits, self.options, self.target.knows_u, self._cells, self._coarsest_steps
        )

    def space_planner(self, in_time: TimePlan | None) -> SpacePlanner:
        return SpacePlanner(self._runs, self._limits, self.options, self._cells, in_time, self._coarsest_steps)

    @property
    def levels_in_time(self) -> Series:
        return Series([], coarsest=self._coarsest_steps, wobbles=self.theory.kinked)

    @property
    def levels_in_space(self) -> Series:
        return Series([], coarsest=self._cells / 4)

    @property
    def excuses_in_space(self) -> list[OrderReduction]:
        return list(excuses_in_space(self.problem, self.target, self.options.expect_space))

    def obstacle(self, error: Exception) -> Study:
        if not isinstance(error, SolverFailure):
            raise error
        judgement = because(Cause.SOLVER_BROKE, "fail", str(error))
        if isinstance(error, BlowUp) and self._limits.may_be_unstable:
            advice = f'If it is explicit, give --min-steps "{self._limits.formula}", and levels that keep to that.'
            judgement = because(
                Cause.NEEDS_MORE_STEPS, "inconclusive", str(error), "It does better with more steps for its n.", advice
            )
        return Study(judgement, output=error.output, lacks_something=isinstance(error, Missing))

    def instability(self, plan: TimePlan, judgement: Judgement, is_final: bool) -> Judgement | None:
        return None if is_final else self._stability.doubt(4 * plan.steps[0], HOPELESS)

    @property
    def few_digits(self) -> int | None:
        return self._runs.digits if self._noise.lacks_digits else None

    def error_of_points(self, steps: int, n: int) -> float:
        return self._noise.of_coordinates(steps, n)

    @cached_property
    def hole(self) -> str:
        if self._runs.any_region:
            return ""
        return uncovered(self._runs.grids, self.problem) or ""

    @property
    def may_have_a_region(self) -> bool:
        return self.target.knows_u and not self._runs.any_region

    @property
    def warnings(self) -> Sequence[str]:
        found = list(self._limits.warnings)
        if digits := self.few_digits:
            found.insert(0, f"the solver gives only {digits} digits, which hides small errors: give 16 or more.")
        return found

    def diagnosis(self, symptoms: Symptoms) -> Diagnosis | None:
        from cfgen.study.diagnosis.diagnose import diagnose  # only a solver that fails pays for these imports
        from cfgen.study.diagnosis.jump import lost_jump

        if self.target.reference and symptoms.error and not symptoms.reaches_u:
            with suppress(InputError):
                if lost := lost_jump(self.target.reference, self.unknown, symptoms.error):
                    return lost
        return diagnose(self._runs, self.theory, self._limits.least_steps, symptoms)


def users_solver(
    runs: Runs, target: Target, least_steps: Callable[[int], int] | None, budget: float, timeout: float
) -> SolverFactory:
    """A user's solver, ready to be studied for any unknown. All unknowns share the runs."""
    stability = Stability(target.truth.whole, runs.problem)
    limits = FeasibleRuns(runs, least_steps, budget, timeout)
    return lambda unknown, options: _UsersSolver(runs.of(unknown), limits, stability, target, options)
