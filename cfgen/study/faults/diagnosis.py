"""Which known fault a failing solver has, if any."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache

import numpy as np

from cfgen.errors import InputError, SolverFailure, Unsolvable
from cfgen.model.box import Box
from cfgen.model.problem import Problem
from cfgen.solver import fcm
from cfgen.solver.solution import Solution
from cfgen.study.differences import Differences
from cfgen.study.estimating.series import DOUBTFUL, ROUND_OFF
from cfgen.study.faults.catalogue import faults_of
from cfgen.study.faults.fault import Fault, Interval, Variant
from cfgen.study.faults.of_flags import of_flags
from cfgen.study.faults.scheme import Scheme
from cfgen.study.measuring.region import place_of
from cfgen.study.record import Diagnosis, ErrorField, Study
from cfgen.study.runs import Runs
from cfgen.study.scales import usual_steps

# Misfits are relative to a fault's own effect.
_CLOSE = 2e-3
_NEAR = 0.1  # is enough only if it shrinks with n, as the solver's own error in space does
_END_GAP = 0.04  # of an axis: how far from its ends the outermost points of a grid may lie
_SHRINKS = 0.6  # of the misfit on the grid before
_ALIKE = 1e-9
_STANDS_OUT = 3  # times the right scheme's own error, or times the best misfit
_SECOND_ORDER, _LASTING = 0.3, 0.8  # what is left of an effect as the steps double: 1/4, 1/2 or all of it
_HIGHEST_DEGREE, _SPARE_DEGREES = (2, 96, 32, 16), 6  # a faulty solution is less smooth than u
_MOST_POINTS = 2000


class _Comparison:
    """A user's runs, with three step counts on two grids, beside those of a scheme."""

    def __init__(self, runs: Runs, least_steps: int, sizes: Sequence[int], reaches_u: bool) -> None:
        problem = self._problem = runs.problem
        exact, self._unknown = runs.exact, runs.unknown
        fcm.check_solvable(problem)
        highest = _HIGHEST_DEGREE[problem.dimension]
        self._degree = min((runs.truth.spectrum(problem, highest).degree or highest) + _SPARE_DEGREES, highest)
        self._steps = [max(usual_steps(problem)[0], least_steps) * 2**k for k in range(3)]
        self._reaches_u, self._floor = reaches_u, DOUBTFUL * ROUND_OFF * runs.size
        self._solution, self._sizes = runs.truth.whole, sizes
        self._points, self._theirs, self._exact = [], [], []
        for n in sizes:
            run = runs(self._steps[0], n)
            some = np.unique(np.linspace(0, len(run.final) - 1, _MOST_POINTS).astype(int))
            self._points.append(run.points[:, some])
            self._exact.append(np.ravel(exact(*self._points[-1], problem.T)))
            self._theirs.append(np.array([runs(m, n).final[some] + self._exact[-1] for m in self._steps]))
        self._right = self._sampled(lambda scheme: scheme, by_cells=False)

    def _sampled(self, variant: Variant, by_cells: bool) -> list[np.ndarray]:
        @cache
        def run(steps: int, cells: int) -> Solution:
            return variant(Scheme.right(self._problem, self._solution, steps, cells)).run(self._degree)[self._unknown]

        return [
            np.array([np.ravel(run(m, n if by_cells else 1)(*points)) for m in self._steps])
            for n, points in zip(self._sizes, self._points)
        ]

    def misfit(self, variant: Variant, by_cells: bool) -> float:
        """Infinite unless it fits."""
        try:
            faulty = self._sampled(variant, by_cells)
        except Unsolvable:
            return np.inf
        _, coarse, fine = np.abs(faulty[-1] - self._right[-1]).max(axis=1)
        if (
            not fine > max(self._floor, _STANDS_OUT * np.abs(self._right[-1][-1] - self._exact[-1]).max())
            or fine < _SECOND_ORDER * coarse
        ):
            return np.inf  # this case cannot tell the fault from the right scheme
        gaps, effect = [theirs - ours for theirs, ours in zip(self._theirs, faulty)], fine
        if fine < _LASTING * coarse:  # it lowers the order, which shows in differences, free of the error in space
            if not self._reaches_u:
                return np.inf
            gaps, effect = [gap[-2] - gap[-1] for gap in gaps], coarse - fine
        else:  # it changes the limit, which is the same for any scheme
            gaps = [Differences(self._steps, list(gap)).limit_beyond(2) for gap in gaps]
        misfits = [float(np.abs(gap).max() / effect) for gap in gaps]
        return misfits[-1] if misfits[-1] < max(_CLOSE, min(_NEAR, _SHRINKS * misfits[0])) else np.inf


def _fitting(comparison: _Comparison, problem: Problem) -> list[Fault]:
    particular = of_flags(problem)
    faults = [
        *(fault for fault in faults_of(problem) if all(fault.name != own.name for own in particular)),
        *particular,
    ]
    misfits = [
        min(comparison.misfit(variant, bool(fault.space_order)) for variant in fault.variants(problem))
        for fault in faults
    ]
    limit = max(_STANDS_OUT * min(misfits), _ALIKE)
    ranked = sorted(zip(misfits, faults), key=lambda pair: max(pair[0], _ALIKE))
    return [fault for misfit, fault in ranked if misfit < limit]


def _taking_other_intervals(spans: Box, problem: Problem) -> list[Fault]:
    """Those that explain where a solver's points lie, if that is not where the box does."""

    def is_near(span: Interval, interval: Interval) -> bool:
        return bool(np.abs(np.subtract(span, interval)).max() <= _END_GAP * (interval[1] - interval[0]))

    others = [(span, interval) for span, interval in zip(spans, problem.domain) if not is_near(span, interval)]
    return [
        fault
        for fault in faults_of(problem)
        if others
        and all(any(is_near(span, taken) for taken in fault.intervals(*interval)) for span, interval in others)
    ]


def _named(faults: Sequence[Fault], evidence: str) -> Diagnosis:
    matches = "; or ".join(f"{fault.name}: {fault.description}" for fault in faults)
    tie = " This case cannot tell them apart." * (len(faults) > 1)
    return Diagnosis(list(dict.fromkeys(fault.name for fault in faults)), f"{evidence} {matches}.{tie}")


def diagnose(
    runs: Runs,
    least_steps: Callable[[int], int],
    temporal: Study,
    spatial: Study | None,
    error: ErrorField | None,
    reaches_u: bool,
) -> Diagnosis | None:
    """Of a solver that has failed. None unless it gave points."""
    studies = {where: study for where, study in (("time", temporal), ("space", spatial)) if study}
    if not runs.any_region and (found := _taking_other_intervals(runs.spans, runs.problem)):
        return _named(found, "The points match")
    if not all(study.rows for study in studies.values()):
        return None
    sizes = [row.n or 1 for row in spatial.rows[-2:]] if spatial else [1]
    with suppress(InputError, SolverFailure), np.errstate(all="ignore"):
        if found := _fitting(_Comparison(runs, least_steps(sizes[-1]), sizes, reaches_u), runs.problem):
            return _named(found, "The error matches")
    orders = {where: study.judgement.observed_order for where, study in studies.items()}
    seen = " and ".join(f"{order:z.2f} in {where}" for where, order in orders.items() if order is not None)
    place = f" {place_of(error, runs.problem)}" if error else ""
    return Diagnosis([], f"No known fault fits.{f' The order is {seen}.' * bool(seen)}{place}")
