"""The one study: solver -> runs -> signed errors -> estimate of the order -> verdict.

The embedded solver, a user's, and one with its model built in all go through it. They differ in who makes the runs (a
`TestedSolver`), and in what a run is held against (its `Target`).
"""

from dataclasses import replace

import numpy as np

from cfgen.errors import SolverFailure, Unsolvable
from cfgen.model.options import StudyOptions
from cfgen.model.problem import Problem
from cfgen.study.convergence import LimitFound, Studies, ever_sharper_gaps, find_limit
from cfgen.study.detection import detection_of
from cfgen.study.in_space import SpaceStudy
from cfgen.study.in_time import TimeStudy
from cfgen.study.judging.judgement import Cause, because
from cfgen.study.measuring.region import peaks_beside_a_side, place_of
from cfgen.study.plot_data import history_of
from cfgen.study.record import Comparison, ErrorField, Findings, Study
from cfgen.study.symptoms import Symptoms
from cfgen.study.target import Target
from cfgen.study.tested_solver import TestedSolver, UnderStudy
from cfgen.study.unknowns import of_the_worst

_OWN_REGION = "If it has a region of its own, or reads boundary off the sides on purpose, give --any-region."


def _fails(*studies: Study | None) -> bool:
    return any(study.judgement.verdict == "fail" for study in studies if study)


def _comparison(solver: TestedSolver, limit: LimitFound | None, last: Study, place: str) -> Comparison | None:
    """Whether the runs converge to u. `last` is the study that is held against u most directly."""
    target = solver.target
    if target.doubt:
        return Comparison(because(Cause.NO_REFERENCE, "inconclusive", target.doubt))
    if target.knows_u and last.judgement.does_not_converge and not (limit and limit.judgement.verdict == "fail"):
        return Comparison(because(Cause.MISSES_U, "fail", last.judgement.reason, place))
    if not limit:
        return None
    judgement, gap = limit.judgement, limit.worst
    if judgement.verdict == "fail" and gap.time is None:
        judgement = replace(judgement, reason=f"{judgement.reason} {place}".strip())
    final = target.reference.final if target.reference else None
    steps, degree = (final.steps, final.degree or None) if final else (None, None)
    return Comparison(judgement, gap.size, gap.of_time + gap.of_space, gap.of_reference, steps, degree)


def _cut_short(solver: TestedSolver, temporal: Study | None, spatial: Study | None, is_diagnosed: bool) -> Findings:
    """Where a run has failed, or the problem is unstable."""
    is_wanted = is_diagnosed and _fails(temporal, spatial)
    diagnosis = solver.diagnosis(Symptoms(temporal, spatial)) if is_wanted else None
    return Findings(temporal, spatial, diagnosis=diagnosis, warnings=solver.warnings, unknown=solver.unknown)


def _findings(studies: Studies, limit: LimitFound | None, is_diagnosed: bool) -> Findings:
    """Judges the settled studies once more, with what the limit and the diagnosis show."""
    solver, target, time, space = studies.solver, studies.solver.target, studies.time, studies.space
    steps, n = studies.each[-1].shown.plan.largest_run
    finest = solver.errors(steps, n)
    error = ErrorField(steps, n, finest.points, finest.final)
    place = ""
    if space:
        without_time = space.runs_of(space.shown.plan).without_time(n)[-1]
        place = place_of(replace(error, values=without_time), solver.problem)
    temporal = time.study() if time else None
    spatial = space.study() if space else None
    comparison = _comparison(solver, limit, studies.each[-1].study(is_excusable=True), place)
    if any(excuse.covers_a_stall for excuse in solver.excuses_in_space) and peaks_beside_a_side(error, solver.problem):
        comparison = None  # the runs may near u inside the box too slowly for any extrapolation
    reaches_u = not (comparison and comparison.judgement.verdict == "fail")

    diagnosis = None
    if is_diagnosed and not target.doubt and (_fails(temporal, spatial) or not reaches_u):
        gaps = ever_sharper_gaps(studies) if limit else None
        plan, grading = (time.shown.plan, time.shown.grading) if time else (None, None)
        symptoms = Symptoms(temporal, spatial, reaches_u, error, plan, grading, gaps)
        diagnosis = solver.diagnosis(symptoms)
    has_a_name = bool(diagnosis and diagnosis.faults)
    misses_u = target.knows_u and not reaches_u
    is_excusable = reaches_u and not has_a_name
    temporal = time.study(misses_u, is_excusable) if time else None
    spatial = space.study(misses_u, is_excusable) if space else None

    detection = None
    if reaches_u and all(study.judgement.is_met for study in (temporal, spatial) if study):
        detection = detection_of(
            solver, time.shown if time else None, space.shown if space else None, limit.at_the_end if limit else None
        )
    may_be_the_region = solver.may_have_a_region and _fails(spatial) and (solver.hole or not has_a_name)
    return Findings(
        temporal=temporal,
        spatial=spatial,
        limit=comparison,
        detection=detection,
        error_field=error if space or not target.knows_u else None,
        history=history_of(solver.source_in_time(time.shown.plan), time.shown.plan) if time else None,
        diagnosis=diagnosis if _fails(temporal, spatial) or not reaches_u else None,
        warnings=solver.warnings,
        unknown=solver.unknown,
        hole=solver.hole,
        region_advice=_OWN_REGION if may_be_the_region else "",
    )


def _study_of(solver: TestedSolver, is_diagnosed: bool) -> Findings:
    """Of one unknown."""
    time, instability = None, None
    try:
        if not solver.problem.is_steady:
            time = TimeStudy(solver)
            instability = solver.instability(time.shown.plan, time.judgement, is_final=False)
        if time and not instability:
            time.settle()
            instability = solver.instability(time.shown.plan, time.judgement, is_final=True)
    except (SolverFailure, Unsolvable) as failure:
        return _cut_short(solver, solver.obstacle(failure), None, is_diagnosed)
    if time and instability:
        return _cut_short(solver, replace(time.study(), judgement=instability), None, is_diagnosed)

    space = None
    try:
        if solver.problem.dimension:
            space = SpaceStudy(solver, time)
            space.settle()
        # The embedded solver's errors are against u itself, in which a lasting one shows as a stall.
        limit = find_limit(Studies(time, space)) if solver.is_users and not solver.target.doubt else None
    except (SolverFailure, Unsolvable) as failure:
        if solver.problem.dimension:
            return _cut_short(solver, time.study() if time else None, solver.obstacle(failure), is_diagnosed)
        return _cut_short(solver, solver.obstacle(failure), None, is_diagnosed)
    return _findings(Studies(time, space), limit, is_diagnosed)


def study(solver: UnderStudy, problem: Problem, target: Target, options: StudyOptions) -> Findings:
    with np.errstate(all="ignore"):
        return of_the_worst(
            lambda unknown, claims, is_final: _study_of(solver(unknown, claims), is_final),
            problem.unknowns,
            target.truth.sizes,
            options,
        )
