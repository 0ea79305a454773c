"""The one study: solver -> runs -> signed errors -> estimate of the order -> verdict.

The embedded solver, a user's, and one with its model built in all go through it. They differ in who makes the runs (a
`TestedSolver`), and in what a run is held against (its `Target`).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Generic

import numpy as np

from cfgen.errors import BlowUp, Refusal, SolverFailure, Unsolvable
from cfgen.model.options import StudyOptions
from cfgen.model.problem import Problem
from cfgen.study.detection import detection_of
from cfgen.study.directions import Direction, InSpace, InTime, Plan, Shown
from cfgen.study.judging.judgement import Cause, Judgement, Wants, because
from cfgen.study.judging.limit import agrees, differs, judge_limit, judge_receding, worst_gap
from cfgen.study.estimating.limit import Gap
from cfgen.study.measuring.limit import measure_gaps, probe_times, receding_error
from cfgen.study.measuring.region import place_of
from cfgen.study.pictures import history_of
from cfgen.study.plans import SpacePlan, TimePlan
from cfgen.study.record import Comparison, ErrorField, Findings, Study
from cfgen.study.reference.solution import PROBES
from cfgen.study.target import Target
from cfgen.study.tested import TestedSolver, UnderStudy
from cfgen.study.unknowns import of_the_worst

_CONFIRMATIONS = 2  # further levels on which a miss must hold, while its rates are still moving
_MORE_FOR_THE_LIMIT = 4  # levels in time that may be added to know it better
_SHARP, _STEPS_TO_SHARPEN = 1e-4, 1280  # of max|u|: a limit is known so well, if runs up to this length can show it
_OWN_REGION = "If it has a region of its own, or reads boundary off the sides on purpose, give --any-region."


class Refinement(Generic[Plan]):
    """The study in one direction, taken from plan to plan until its verdict stands."""

    def __init__(self, direction: Direction[Plan]) -> None:
        self.direction: Direction[Plan] = direction
        self._solver = direction.solver
        self._show(direction.planner.first())
        self._tried: set[Plan] = {self.shown.plan}

    def _show(self, plan: Plan) -> None:
        shown = self.direction.shown_by(plan)
        finest = shown.estimate.series.levels[-1]
        if not self.direction.judged(shown).is_met and self._solver.finds_noise(
            finest.error, *self.direction.finest_run(shown)
        ):
            shown = self.direction.shown_by(plan)
        self.shown: Shown[Plan] = shown
        self.judgement = self.direction.judged(shown)

    def advance(self, wants: Wants) -> bool:
        """To the next plan, if there is one that the solver takes and the budget pays for."""
        direction, before, is_out_of_time = self.direction, self.shown.plan, False
        for plan in direction.planner.after(before, self.shown.estimate, wants, self.judgement.is_met):
            if plan in self._tried:
                continue
            if not self._solver.affords(*plan.largest_run, direction.share_of_the_budget):
                is_out_of_time = True
                break
            self._tried.add(plan)
            try:
                self._show(plan)
                return True
            except (Refusal, BlowUp):
                if plan.only_adds_steps_to(before):
                    raise  # only other grids, and steps that are too few, are the solver's to refuse
        if is_out_of_time:
            self.shown = replace(self.shown, evidence=replace(self.shown.evidence, is_out_of_time=True))
            self.judgement = direction.judged(self.shown)
        return False

    def settle(self) -> None:
        misses = 0
        while True:
            misses = misses + 1 if self.judgement.verdict == "fail" else 0
            if not self.advance(None if misses > _CONFIRMATIONS else self.judgement.wants):
                return

    def study(self, misses_u: bool = False, is_excusable: bool = False) -> Study:
        evidence = replace(self.shown.evidence, misses_u=misses_u, excuses=self.shown.excuses if is_excusable else ())
        shown = replace(self.shown, evidence=evidence)
        return self.direction.study(shown, self.direction.judged(shown))


@dataclass(frozen=True)
class _Limit:
    gaps: Sequence[Gap]  # the last is at T
    worst: Gap
    judgement: Judgement


def _gaps(
    solver: TestedSolver, time: Refinement[TimePlan], space: Refinement[SpacePlan] | None, more: int
) -> tuple[list[Gap], int, int]:
    """With `more` levels in time than the study has, and with the steps and the n of the longest run."""
    plan, reference = time.shown.plan, solver.target.reference
    steps, n, grids = plan.all_steps, plan.n, None
    if space and isinstance(space.direction, InSpace):
        steps, n = space.direction.runs_for_the_limit(space.shown.plan)
        grids = space.direction.runs_of(space.shown.plan)
    steps = (*steps, *(steps[-1] * 2**k for k in range(1, more + 1)))
    earliest = PROBES[0] * solver.problem.T if reference else 0
    times = probe_times(solver, steps, n, earliest) if plan.over_time else None
    is_spectral = bool(space and space.shown.estimate.decay.is_spectral)
    return measure_gaps(solver, steps, n, times, grids, is_spectral, reference, solver.unknown), steps[-1], n


def _limit(solver: TestedSolver, time: Refinement[TimePlan], space: Refinement[SpacePlan] | None) -> _Limit:
    """Adds runs in the direction that is less certain, until the limit is clearly u or clearly not."""
    size, more, differed, is_out_of_time = solver.size, 0, False, False
    is_decided = any(each.judgement.verdict == "fail" for each in (time, space) if each)
    while True:
        gaps, steps, n = _gaps(solver, time, space, more)
        gap = worst_gap(gaps, size)
        if differs(gap, size):
            is_clear = differed or gap.size > gap.finest_in_time
        else:
            is_sharp = gap.of_time <= max(gap.of_space + gap.of_reference, _SHARP * size)
            is_clear = is_decided or (agrees(gap, size) and (is_sharp or steps >= _STEPS_TO_SHARPEN))
        differed = differs(gap, size)
        if is_clear:
            break
        if space and gap.of_space > gap.of_time and not agrees(gap, size) and not differed:
            if not space.advance("finer"):
                break
            space.settle()
        elif more == _MORE_FOR_THE_LIMIT:
            break
        elif solver.affords(2 * steps, n, share=1):
            more += 1
        else:
            is_out_of_time = not is_decided
            break
    budget = solver.options.budget if is_out_of_time else None
    judgement = judge_limit(gap, size, solver.target.knows_u, budget)
    if judgement.verdict != "fail" and not time.judgement.is_met:
        error = receding_error(solver, time.shown.plan, space.shown.plan if space else None)
        judgement = judge_receding(error, size, solver.target.knows_u) or judgement
    return _Limit(gaps, gap, judgement)


def _comparison(solver: TestedSolver, limit: _Limit | None, last: Study, error: ErrorField) -> Comparison | None:
    """Whether the runs converge to u. `last` is the study that is held against u most directly."""
    target, problem = solver.target, solver.problem
    if target.doubt:
        return Comparison(because(Cause.NO_REFERENCE, "inconclusive", target.doubt))
    place = place_of(error, problem) if problem.dimension else ""
    if not (limit and limit.judgement.verdict == "fail") and target.knows_u and last.judgement.does_not_converge:
        return Comparison(because(Cause.MISSES_U, "fail", last.judgement.reason, place))
    if not limit:
        return None
    judgement, gap = limit.judgement, limit.worst
    if judgement.verdict == "fail" and gap.time is None:
        judgement = replace(judgement, reason=f"{judgement.reason} {place}".strip())
    final = target.reference.final if target.reference else None
    steps, degree = (final.steps, final.degree or None) if final else (None, None)
    return Comparison(judgement, gap.size, gap.of_time + gap.of_space, gap.of_reference, steps, degree)


def _without_a_limit(solver: TestedSolver, temporal: Study, spatial: Study | None, is_diagnosed: bool) -> Findings:
    """Where a run has failed."""
    has_failed = any(study.judgement.verdict == "fail" for study in (temporal, spatial) if study)
    diagnosis = solver.diagnosis(temporal, spatial, None, reaches_u=False) if has_failed and is_diagnosed else None
    return Findings(temporal, spatial, diagnosis=diagnosis, warnings=solver.warnings, unknown=solver.unknown)


def _concluded(
    solver: TestedSolver,
    time: Refinement[TimePlan],
    space: Refinement[SpacePlan] | None,
    limit: _Limit | None,
    is_diagnosed: bool,
) -> Findings:
    """Judges the settled studies once more, with all that is then known."""
    steps, n = (space or time).shown.plan.largest_run
    finest = solver.errors(steps, n)
    error = ErrorField(steps, n, finest.points, finest.final)
    temporal, spatial = time.study(), space.study() if space else None
    comparison = _comparison(solver, limit, spatial or temporal, error)
    reaches_u = not (comparison and comparison.judgement.verdict == "fail")
    has_failed = not reaches_u or any(study.judgement.verdict == "fail" for study in (temporal, spatial) if study)
    diagnosis = (
        solver.diagnosis(temporal, spatial, error, reaches_u)
        if has_failed and is_diagnosed and not solver.target.doubt
        else None
    )
    has_a_name = bool(diagnosis and diagnosis.faults)

    misses_u, is_excusable = solver.target.knows_u and not reaches_u, reaches_u and not has_a_name
    temporal = time.study(misses_u, is_excusable)
    spatial = space.study(misses_u, is_excusable) if space else None
    if reaches_u and all(study.judgement.verdict != "fail" for study in (temporal, spatial) if study):
        diagnosis = None
    is_off_in_space = spatial is not None and (misses_u or spatial.judgement.verdict == "fail")
    may_be_the_region = solver.may_have_a_region and is_off_in_space and (solver.hole or not has_a_name)
    is_met = reaches_u and all(study.judgement.is_met for study in (temporal, spatial) if study)
    return Findings(
        temporal,
        spatial,
        comparison,
        detection_of(solver, time.shown, space.shown if space else None, limit.gaps[-1] if limit else None)
        if is_met
        else None,
        error if solver.problem.dimension or not solver.target.knows_u else None,
        history_of(solver.source_in_time(time.shown.plan), time.shown.plan),
        diagnosis,
        solver.warnings,
        solver.unknown,
        solver.hole,
        _OWN_REGION if may_be_the_region else "",
    )


def _study_of(solver: TestedSolver, is_diagnosed: bool) -> Findings:
    """Of one unknown."""
    try:
        time = Refinement(InTime(solver))
        if not (unstable := solver.instability(time.shown.plan, time.judgement, is_final=False)):
            time.settle()
            unstable = solver.instability(time.shown.plan, time.judgement, is_final=True)
    except (SolverFailure, Unsolvable) as failure:
        return _without_a_limit(solver, solver.obstacle(failure), None, is_diagnosed)
    if unstable:
        return _without_a_limit(solver, replace(time.study(), judgement=unstable), None, is_diagnosed)
    space, limit = None, None
    try:
        if solver.problem.dimension:
            space = Refinement(InSpace(solver, time.shown, time.judgement))
            space.settle()
        # The embedded solver's errors are against u itself, in which a lasting one shows as a stall.
        has_two_grids = space is None or len(space.shown.plan.all_sizes) > 1
        if solver.is_users and not solver.target.doubt and len(time.shown.plan.all_steps) > 1 and has_two_grids:
            limit = _limit(solver, time, space)
    except (SolverFailure, Unsolvable) as failure:
        broken = solver.obstacle(failure)
        if solver.problem.dimension:
            return _without_a_limit(solver, time.study(), broken, is_diagnosed)
        return _without_a_limit(solver, broken, None, is_diagnosed)
    return _concluded(solver, time, space, limit, is_diagnosed)


def study(solver: UnderStudy, problem: Problem, target: Target, options: StudyOptions) -> Findings:
    with np.errstate(all="ignore"):
        return of_the_worst(
            lambda unknown, claims, is_final: _study_of(solver(unknown, claims), is_final),
            problem.unknowns,
            target.truth.sizes,
            options,
        )
