"""The embedded solver under study."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from cfgen.codegen.modules import CaseModule
from cfgen.errors import Unsolvable
from cfgen.model.claimed_order import Claim
from cfgen.model.coupling import initial_count
from cfgen.model.l1_recurrence import error_constant
from cfgen.model.memory import ERROR_OF_SUMS
from cfgen.model.options import StudyOptions
from cfgen.model.problem import Problem
from cfgen.output.progress import Progress
from cfgen.solver import fcm
from cfgen.solver.l1 import recurrence
from cfgen.solver.solution import Solution
from cfgen.study.estimating.series import ROUND_OFF, Floor, Series
from cfgen.study.judging.evidence import OrderReduction
from cfgen.study.judging.judgement import Cause, Judgement, because
from cfgen.study.measuring.initial_jump import with_a_first_guess, without_jump
from cfgen.study.measuring.polynomial import Norms, points_of
from cfgen.study.measuring.source import ErrorSource
from cfgen.study.planning.embedded import EmbeddedSpacePlanner, EmbeddedTimePlanner, TooLong, usual_degrees
from cfgen.study.planning.planner import Planner
from cfgen.study.plans import SpacePlan, TimePlan
from cfgen.study.record import Row, Study
from cfgen.study.scales import Spectrum, memory_steps, usual_steps
from cfgen.study.signed_errors import EarlierErrors, Errors, box_shares, kept_steps
from cfgen.study.stability import HOPELESS, SUSPECT, Stability, is_proven_stable
from cfgen.study.target import Target
from cfgen.study.tested_solver import SolverFactory, TestedSolver

_WORK_ON_STABILITY = 4e7  # the most work in one run for which stability is checked before the study
_COSTLY_FORCING = 100  # the cost of one value of the forcing by quadrature, in nodes
_HIGHEST_DEGREE = (2, 384, 96, 44)  # by dimension
_DEGREE_IF_UNRESOLVED = (2, 192, 64, 32)  # by dimension: the degree that is used if none resolves u
_ROUNDING = 2e-16  # the relative round-off of one step
_LONG_MEMORY = 3e3  # the steps from which round-off grows
_HIGH_DEGREE = 100  # the degree from which round-off grows


class Solutions:
    """The embedded solver's runs, cached and shared by all unknowns."""

    def __init__(
        self, module: CaseModule, problem: Problem, target: Target, grading: float, progress: Progress
    ) -> None:
        problem = with_a_first_guess(problem, target.truth.whole)
        self.module = module
        self.problem = problem
        self.grading = grading
        self.progress = progress
        self.stability = Stability(target.truth.whole, problem)
        self.spectrum = cache(partial(target.truth.spectrum, problem))
        self.run = cache(self._solve)
        self.run_without_jump = cache(self._solve_without_jump)
        self._without_jump = cache(partial(without_jump, problem))

    def _solve(self, steps: int, degree: int) -> Solution:
        self.progress(f"{steps:,} steps, degree {degree}")
        return fcm.solve(self.problem, steps, degree, grading=self.grading)

    def over_time(self, steps: int, degree: int) -> Iterator[Solution]:
        """Yields the solution after each step."""
        return fcm.at_steps(self.problem, steps, degree, self.grading, range(1, steps + 1))

    def _solve_without_jump(self, steps: int, degree: int) -> Solution:
        return fcm.solve(self._without_jump(degree), steps, degree, grading=self.grading)


@dataclass(frozen=True)
class _Source:
    """An `ErrorSource` made of two functions."""

    errors: Callable[[int, int], Errors]
    noise: Callable[[int, int], float]
    noise_kind: Floor = Floor.ROUND_OFF


class EmbeddedSolver(TestedSolver):
    """The embedded solver under study, for one unknown: L1 in time and collocation in space."""

    def __init__(
        self, solutions: Solutions, target: Target, unknown: int, options: StudyOptions, limit: int | None = None
    ) -> None:
        """`limit` is the scheme's highest degree in space, if that is not L1's."""
        problem = solutions.problem
        super().__init__(problem, target, unknown, options)
        self._solutions = solutions
        self._grading = solutions.grading
        degrees = [options.degree or 2, *(options.sizes or ())]
        for degree in degrees:
            fcm.check_size(problem, max(options.space_steps or 1, *(options.steps or (1,))), degree)
        highest = min(_HIGHEST_DEGREE[problem.dimension], limit or fcm.highest_degree(problem) or 2)
        self._spectrum = solutions.spectrum(highest) if problem.dimension else Spectrum(2, True)
        self._top_degree = self._spectrum.degree or min(highest, _DEGREE_IF_UNRESOLVED[problem.dimension])
        self._degree = options.degree or self._top_degree
        self._norms = Norms(solutions.module, problem, max(self._top_degree, *degrees), unknown)
        growth = max(1, memory_steps(problem) / _LONG_MEMORY, self._degree / _HIGH_DEGREE)
        of_the_kernel = ERROR_OF_SUMS if self.theory.orders.has_cusp else 0
        self._noise = max(ROUND_OFF * growth, of_the_kernel) * self._norms.size + (options.floor or 0)
        # With no space, the paper studies its formula on u's own values. Other equations are solved.
        is_papers = problem.is_diffusion and not self.theory.orders.has_cusp and max(problem.alphas) < 1
        self._studies_formula_only = is_papers and not problem.dimension and self._grading == 1
        self._errors = cache(self._at_the_end)
        self._errors_over_time = cache(self._over_time)
        self._row = cache(self._new_row)

    def _run(self, steps: int, degree: int) -> Solution:
        return self._solutions.run(steps, degree)[self.unknown]

    def _operator(self, steps: int) -> np.ndarray:
        """The L1 formula at each step, applied to the exact values of u."""
        problem = self.problem
        samples = self.exact(np.linspace(0, problem.T, steps + 1))
        dt = problem.T / steps
        terms = ((d, term) for memory, d in zip(fcm.l1_memories(problem, dt), problem.weights) for term in memory)
        return np.asarray(sum(d * recurrence(samples, term) for d, term in terms))

    def _at_the_end(self, steps: int, degree: int) -> Errors:
        if self._studies_formula_only:
            error = self._operator(steps)[-1] - self.problem.forcing(self.problem.T)
            return Errors(self._norms.points, np.ravel(error))
        return Errors(self._norms.points, self._norms.error(self._run(steps, degree)))

    def _each_step(self, steps: int, degree: int) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Yields the errors in blocks of (times, the errors at the nodes, whether each time is kept)."""
        kept = set(kept_steps(steps).tolist())
        if self._studies_formula_only:
            times = np.linspace(0, self.problem.T, steps + 1)[1:]
            yield times, (self._operator(steps)[1:] - self.problem.forcing(times))[:, None], times > 0
            return
        for whole in self._solutions.over_time(steps, degree):
            own = whole[self.unknown]
            errors = own.values - self.exact(*own.grid.points, own.time)
            yield np.array([own.time]), np.reshape(errors, (1, -1)), np.array([own.steps in kept])

    def _over_time(self, steps: int, degree: int) -> Errors:
        nodes = points_of(self._run(steps, degree).grid)
        history = EarlierErrors.of(self._each_step(steps, degree), box_shares(nodes))
        return Errors(nodes, history.kept[-1], history)

    def _without_jump(self, steps: int, degree: int) -> Errors:
        """The values of a run without the initial jump, on a grid that does not resolve u.

        They stand in for errors: only differences between these runs mean anything.
        """
        own = self._solutions.run_without_jump(steps, degree)[self.unknown]
        return Errors(points_of(own.grid), np.ravel(own.values))

    def errors(self, steps: int, n: int) -> Errors:
        return self._errors(steps, n)

    def source_in_time(self, plan: TimePlan) -> ErrorSource:
        if plan.by_differences:
            return _Source(self._without_jump, self.noise)
        return _Source(self._errors_over_time, self.noise) if plan.over_time else self

    def _new_row(self, steps: int, degree: int) -> Row:
        """The norms of a run's error at T. For the L1 formula alone, the row has the theoretical bound too."""
        problem = self.problem
        dt = self.problem.T / steps
        if problem.dimension:
            return self._norms.row(self._run(steps, degree))
        error = abs(float(self.errors(steps, degree).final[0]))
        if not self._studies_formula_only:
            return Row(steps, dt, None, error, error)
        constant = sum(
            d * error_constant(op.memory) for op, d in zip(problem.form.operators, problem.weights) if op.memory
        )
        bound = constant * problem.T * self.theory.curvature * dt**2
        return Row(steps, dt, None, error, error, bound=bound if math.isfinite(bound) else None)

    def row(self, steps: int, n: int) -> Row:
        return self._row(steps, n)

    def noise(self, steps: int, n: int) -> float:
        """The round-off in a run. Each d/dt beyond the second sums the round-off of every step once more."""
        count = initial_count(self.problem)
        if count > 2:
            return max(self._noise, _ROUNDING * steps ** (count - 0.5) * self._norms.size)
        return self._noise

    def _work(self, degree: int) -> float:
        """The cost of one step at this degree."""
        work = fcm.step_cost(self.problem, degree, self._grading)
        nodes = (degree + 1) ** self.problem.dimension
        return work + _COSTLY_FORCING * nodes if self.theory.costly_forcing else work

    def _breaks(self, steps: int, degree: int) -> bool:
        """Whether this run cannot be solved, or has an error that is not finite."""
        try:
            return not math.isfinite(self.row(steps, degree).linf)
        except Unsolvable:
            return True

    @property
    def _is_resolved(self) -> bool:
        """Whether the degree of the study in time resolves u."""
        return (self._spectrum.degree or math.inf) <= self._degree

    def time_planner(self) -> Planner[TimePlan]:
        fcm.check_solvable(self.problem)
        steps = usual_steps(self.problem)
        coarsest = memory_steps(self.problem)
        if steps[0] >= 4 * coarsest:  # above order 2, round-off spoils the finer levels
            steps = [m // 2 ** max(initial_count(self.problem) - 2, 0) for m in steps]
        return EmbeddedTimePlanner(
            self.options, steps, coarsest, self._degree, self._is_resolved, self._work(self._degree)
        )

    def space_planner(self, in_time: TimePlan | None) -> Planner[SpacePlan]:
        fcm.check_solvable(self.problem)
        degrees = usual_degrees(self._top_degree, bool(self._spectrum.degree), self.theory.polynomial_degree)
        return EmbeddedSpacePlanner(self.options, degrees, in_time, self._work, self._breaks)

    @property
    def levels_in_time(self) -> Series:
        return Series([], coarsest=memory_steps(self.problem), wobbles=self.theory.kinked)

    @property
    def levels_in_space(self) -> Series:
        is_geometric = self._spectrum.is_geometric
        return Series([], wobbles=not is_geometric, resolved_at=self._spectrum.degree if is_geometric else None)

    def claim_in_time(self, plan: TimePlan) -> Claim:
        """The given claim, or else theory's range: from the order in the limit to the highest that any term has."""
        orders = self.theory.orders
        if self.options.expect_time or not orders.is_known:
            return self.options.expect_time
        return (
            round(orders.lowest_observed_order(self._grading, plan.over_time), 2),
            round(orders.highest, 2),
        )

    @property
    def claim_in_space(self) -> Claim:
        return self.options.expect_space or ("spectral" if self._spectrum.is_geometric else None)

    @property
    def scale_of_errors(self) -> float:
        return math.inf if self._studies_formula_only else self._norms.size

    @property
    def excuses_in_space(self) -> list[OrderReduction]:
        if not self.problem.form.in_space or self._spectrum.is_geometric:
            return []
        fact = "u is rough at the ends, where the embedded solver's polynomials come near it only slowly, if at all."
        advice = "The forcing is verified, so your own solver can be tested all the same, with --solver."
        return [OrderReduction(Cause.ROUGH_AT_THE_ENDS, (-math.inf, math.inf), fact, advice, covers_a_stall=True)]

    def obstacle(self, error: Exception) -> Study:
        if isinstance(error, TooLong):
            return Study(because(Cause.NOT_ASYMPTOTIC, "inconclusive", str(error)))
        if not isinstance(error, Unsolvable):
            raise error
        message = str(error)
        fact = message[0].upper() + message[1:]
        advice = "Your own solver can be tested all the same, with --solver."
        return Study(because(Cause.UNSOLVABLE, "inconclusive", fact, advice))

    def instability(self, plan: TimePlan, judgement: Judgement, is_final: bool) -> Judgement | None:
        stability = self._solutions.stability
        if not is_final:
            is_cheap = plan.steps[0] * self._work(plan.n) < _WORK_ON_STABILITY
            return stability.doubt(plan.steps[0], HOPELESS) if is_cheap else None
        if judgement.is_met:
            return None
        if doubt := stability.doubt(plan.steps[-1], SUSPECT):
            return doubt
        if judgement.does_not_converge and not is_proven_stable(self.problem):
            return stability.unstable("may be unstable, since the runs do not converge to u")
        return None


def embedded_solver(
    module: CaseModule, problem: Problem, target: Target, grading: float, progress: Progress
) -> SolverFactory:
    """The L1 scheme, ready to be studied for any unknown."""
    return partial(EmbeddedSolver, Solutions(module, problem, target, grading, progress), target)
