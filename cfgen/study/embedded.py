"""The studies of the embedded solver: in time, and in the degree."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise, takewhile
from typing import Any

import numpy as np

from cfgen.errors import Unsolvable
from cfgen.options import StudyOptions
from cfgen.problem import Problem
from cfgen.solver.fcm import check_size, highest_degree, solve
from cfgen.solver.l1 import decay_rate, fast_l1
from cfgen.solver.modal import separate
from cfgen.study.norms import Norms, Row, resolving_degree
from cfgen.study.verdict import Judgement, fitted_order, judge_order

_ROUND_OFF = 3e-13  # of max|u|
_SMALL = 1e-2  # of max|u|: no larger error passes
_MOST_WORK = 2e9  # nodes times steps in one run that cfgen chose


@dataclass(frozen=True)
class Theory:
    lowest_order: float
    kinked: bool  # in time, after t = 0
    polynomial_degree: int | None
    costly_forcing: bool


@dataclass(frozen=True)
class Study:
    judgement: Judgement
    rows: Sequence[Row] = ()
    convergence: str | None = None


class Studies:
    def __init__(
        self, module: Any, problem: Problem, theory: Theory, options: StudyOptions, progress: Callable[[str], None]
    ) -> None:
        self._module, self._problem, self._theory, self._options = module, problem, theory, options
        self._progress, self._run, self._row = progress, cache(self._solve), cache(self._measure)
        degrees = [options.degree or 2, *(options.sizes or ())]
        for degree in degrees:
            check_size(problem, max(options.space_steps or 1, *(options.steps or (1,))), degree)
        highest = min((2, 384, 96, 44)[problem.dimension], highest_degree(problem) or 2)
        self._resolving = resolving_degree(module, problem, highest) if problem.dimension else 2
        self._top = self._resolving or min(highest, (2, 192, 64, 32)[problem.dimension])
        self._degree = options.degree or self._top
        self._norms = Norms(module, problem, max(self._top, *degrees))
        self._memory = max(map(decay_rate, problem.form.orders), default=0) * problem.T
        self._floor = _ROUND_OFF * self._norms.size * max(1, self._memory / 1e3, self._degree / 50)

    def _solve(self, steps: int, degree: int) -> Any:
        self._progress(f"{steps:,} steps, degree {degree}")
        return solve(self._problem, steps, degree)

    def _measure(self, steps: int, degree: int) -> Row:
        problem = self._problem
        if problem.dimension:
            return self._norms.row(self._run(steps, degree))
        samples, dt = self._module.exact(np.linspace(0, problem.T, steps + 1)), problem.T / steps
        total = sum(d * fast_l1(samples, alpha, dt)[-1] for alpha, d in zip(problem.alphas, problem.weights))
        error = abs(float(total - problem.forcing(problem.T)))
        return Row(steps, dt, None, error, error)

    def _work(self, degree: int) -> float:
        """The cost of a step, in nodes of the tuned march."""
        nodes = (degree + 1) ** self._problem.dimension
        marching = nodes + 30 if separate(self._problem) else 2e4 + nodes**2
        return marching + 100 * nodes * self._theory.costly_forcing

    def _time_errors(self, steps: Sequence[int]) -> tuple[list[int], list[float]]:
        """The asymptotic levels, with their errors in time."""
        levels = [m for m in steps if m >= self._memory]
        errors = [self._row(m, self._degree).linf for m in levels]
        if levels and self._problem.dimension and (self._resolving or math.inf) > self._degree:
            # The error in space is the same in every run on one grid, so it drops out of their differences.
            runs = [self._run(m, self._degree) for m in levels]
            errors = [self._norms.distance(a, b) / (1 - (a.steps / b.steps) ** 2) for a, b in pairwise(runs)]
        return levels[: len(errors)], errors

    def _judge_time(self, steps: Sequence[int]) -> Judgement:
        levels, errors = self._time_errors(steps)
        if not np.isfinite(errors).all():
            return Judgement("fail", "A run broke down: its error is not finite.")
        if errors and max(errors) <= 10 * self._floor:
            return Judgement("exact", "There is no error in time above round-off.")
        if len(levels) < 3 and min(steps) < self._memory:
            needed = f"give three levels of {math.ceil(self._memory):,} steps or more"
            return Judgement("inconclusive", f"Levels with beta*dt above 1 are not asymptotic: {needed}.")
        while errors and errors[-1] <= 10 * self._floor:
            levels, errors = levels[:-1], errors[:-1]
        errors, low = [max(error, self._floor) for error in errors], self._theory.lowest_order
        judgement = judge_order(levels, errors, low, 2)
        if self._theory.kinked and judgement.verdict != "pass" and len(errors) >= 3:
            fit = fitted_order(levels, errors)
            reason = f"Rates wobble at a kink in t between steps, and all levels together show order {fit:.2f}."
            judgement = Judgement(
                "pass" if len(errors) > 6 and low - 0.25 < fit < 2.25 else "inconclusive", reason, fit
            )
        if judgement.verdict == "pass" and self._problem.dimension and errors[-1] > _SMALL * self._norms.size:
            return Judgement("inconclusive", "The finest error is not small beside max|u|: try more steps.")
        if low < 2:
            why = f" The solution is not smooth in t, which can lower the order to {low:g}."
            return replace(judgement, reason=judgement.reason + why)
        return judgement

    def temporal(self) -> Study:
        first = 10 * 2 ** max(2, math.ceil(math.log2(max(self._memory, 1) / 10)))
        most = min(_MOST_WORK / self._work(self._degree), 2**10 * first)
        steps = list(self._options.steps or [first * 2**k for k in range(5 if first < 1e4 else 4)])
        if not self._options.steps:
            if 4 * first > most:
                reason = (
                    f"The asymptotic levels are long runs: ask for them with --steps {first},{2 * first},{4 * first}."
                )
                return Study(Judgement("inconclusive", reason))
            steps = [m for m in steps if m <= most]
            while self._judge_time(steps).verdict not in ("pass", "exact"):
                drowned = min(self._time_errors(steps)[1]) <= 10 * self._floor
                if drowned and steps[0] // 2 >= max(2, self._memory):
                    steps.insert(0, steps[0] // 2)
                elif not drowned and 2 * steps[-1] <= most:
                    steps.append(2 * steps[-1])
                else:
                    break
        return Study(self._judge_time(steps), [self._row(m, self._degree) for m in steps])

    def _degrees(self) -> Sequence[int]:
        top, polynomial = self._top, self._theory.polynomial_degree
        if polynomial is not None and polynomial <= 20 and self._resolving:
            return [max(2, polynomial) + k for k in (0, 2, 4)]
        if not self._resolving:
            return sorted({2 * round(top / 2 ** (1 + k / 2)) for k in range(8)} - {0})
        return [*range(2, top, 2 * math.ceil(top / 20)), top]

    def spatial(self, temporal: Study) -> Study:
        degrees = self._options.sizes or self._degrees()
        affordable = 3e7 / sum(map(self._work, degrees))
        steps = self._options.space_steps or int(
            max(min(affordable, 5e4), *(r.steps for r in temporal.rows[-2:-1]), 200)
        )
        halved = self._run(steps // 2 or 2, degrees[-1])
        floor = 3 * self._norms.distance(self._run(steps, degrees[-1]), halved) + 30 * self._floor
        rows = [self._row(steps, degree) for degree in degrees]
        errors = list(takewhile(lambda error: error > floor, (row.linf for row in rows)))
        if not np.isfinite([floor, *(row.linf for row in rows)]).all():
            return Study(Judgement("fail", "A run broke down: its error is not finite."), rows, "none")
        if rows[-1].linf > _SMALL * self._norms.size or floor > 10 * _SMALL * self._norms.size:
            reason = "The finest error is not small beside max|u|: try higher --sizes and more --space-steps."
            return Study(Judgement("inconclusive", reason), rows, "none")
        if not errors and rows[-1].linf <= floor:
            return Study(Judgement("exact", "There is no error above round-off and the error in time."), rows, "exact")
        if self._resolving and rows[-1].linf <= floor:
            reason = f"By degree {degrees[len(errors)]} the error falls to that in time, below {floor:.0e}."
            return Study(Judgement("pass", reason), rows[: len(errors) + 1], "spectral")
        if self._resolving and degrees[-1] >= self._resolving:
            reason = f"The error stays at {rows[-1].linf:.1e}, although degree {self._resolving} resolves u."
            return Study(Judgement("fail", reason), rows, "none")
        if len(errors) >= 4 and fitted_order(degrees[: len(errors)][-4:], errors[-4:]) > 0.7:
            order = fitted_order(degrees[: len(errors)][-6:], errors[-6:])
            if self._resolving and fitted_order(degrees[-3:], errors[-3:]) > 1.2 * fitted_order(
                degrees[:3], errors[:3]
            ):
                return Study(Judgement("pass", "The error falls faster and faster with the degree."), rows, "spectral")
            if not self._resolving:
                reason = f"u is too rough or steep in space for spectral convergence here: the order is {order:.1f}."
                return Study(Judgement("pass", reason, order), rows, "algebraic")
        return Study(Judgement("inconclusive", "These degrees show no clear rate: try other --sizes."), rows, "none")

    def both(self) -> tuple[Study, Study | None]:
        try:
            with np.errstate(all="ignore"):
                temporal = self.temporal()
                return temporal, self.spatial(temporal) if self._problem.dimension else None
        except Unsolvable as reason:
            return Study(Judgement("inconclusive", str(reason))), None
