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
from cfgen.study.measuring.region import describe_largest_error, peaks_beside_a_side
from cfgen.study.plot_data import history_of
from cfgen.study.record import Comparison, ErrorField, Findings, Study
from cfgen.study.symptoms import Symptoms
from cfgen.study.target import Target
from cfgen.study.tested_solver import SolverFactory, TestedSolver
from cfgen.study.unknowns import of_the_worst

_OWN_REGION = "If it has a region of its own, or reads boundary off the sides on purpose, give --any-region."


def _fails(*studies: Study | None) -> bool:
    return any(study.judgement.verdict == "fail" for study in studies if study)


def _comparison(solver: TestedSolver, limit: LimitFound | None, last: Study, place: str) -> Comparison | None:
    """The verdict on whether the runs converge to u, or None if there is no evidence either way.

    `last` is the study that is compared with u most directly, and `place` says where the error is largest.
    """
    target = solver.target
    if target.doubt:
        return Comparison(because(Cause.NO_REFERENCE, "inconclusive", target.doubt))
    limit_fails = limit is not None and limit.judgement.verdict == "fail"
    if target.knows_u and last.judgement.does_not_converge and not limit_fails:
        return Comparison(because(Cause.MISSES_U, "fail", last.judgement.reason, place))
    if not limit:
        return None
    judgement = limit.judgement
    gap = limit.worst
    if judgement.verdict == "fail" and gap.time is None:
        judgement = replace(judgement, reason=f"{judgement.reason} {place}".strip())
    steps = None
    degree = None
    if target.reference:
        steps = target.reference.final.steps
        degree = target.reference.final.degree or None
    return Comparison(judgement, gap.size, gap.of_time + gap.of_space, gap.of_reference, steps, degree)


def _cut_short(solver: TestedSolver, temporal: Study | None, spatial: Study | None, is_diagnosed: bool) -> Findings:
    """The findings of a study that stopped because a run failed or the problem is unstable."""
    is_wanted = is_diagnosed and _fails(temporal, spatial)
    diagnosis = solver.diagnosis(Symptoms(temporal, spatial)) if is_wanted else None
    return Findings(temporal, spatial, diagnosis=diagnosis, warnings=solver.warnings, unknown=solver.unknown)


def _finest_error(studies: Studies) -> ErrorField:
    """The error at T of the largest run in space, or in time if there is no space."""
    steps, n = studies.each[-1].shown.plan.largest_run
    finest = studies.solver.errors(steps, n)
    return ErrorField(steps, n, finest.points, finest.final)


def _place_of_error_in_space(space: SpaceStudy, error: ErrorField) -> str:
    """A sentence on where the error is largest, once the error in time is extrapolated away."""
    without_time = space.runs_of(space.shown.plan).without_time(error.n)[-1]
    return describe_largest_error(replace(error, values=without_time), space.solver.problem)


def _findings(studies: Studies, limit: LimitFound | None, is_diagnosed: bool) -> Findings:
    """Judges the settled studies once more, with what the limit and the diagnosis show."""
    solver = studies.solver
    target = solver.target
    time = studies.time
    space = studies.space
    error = _finest_error(studies)
    place = _place_of_error_in_space(space, error) if space else ""
    temporal = time.study() if time else None
    spatial = space.study() if space else None
    comparison = _comparison(solver, limit, studies.each[-1].study(is_excusable=True), place)
    if any(excuse.covers_a_stall for excuse in solver.excuses_in_space) and peaks_beside_a_side(error, solver.problem):
        comparison = None  # the runs may near u inside the box too slowly for any extrapolation
    reaches_u = not (comparison and comparison.judgement.verdict == "fail")

    diagnosis = None
    if is_diagnosed and not target.doubt and (_fails(temporal, spatial) or not reaches_u):
        gaps = ever_sharper_gaps(studies) if limit else None
        plan = time.shown.plan if time else None
        grading = time.shown.grading if time else None
        symptoms = Symptoms(temporal, spatial, reaches_u, error, plan, grading, gaps)
        diagnosis = solver.diagnosis(symptoms)
    has_known_fault = bool(diagnosis and diagnosis.faults)
    misses_u = target.knows_u and not reaches_u
    is_excusable = reaches_u and not has_known_fault
    temporal = time.study(misses_u, is_excusable) if time else None
    spatial = space.study(misses_u, is_excusable) if space else None

    detection = None
    if reaches_u and all(study.judgement.is_met for study in (temporal, spatial) if study):
        detection = detection_of(
            solver, time.shown if time else None, space.shown if space else None, limit.at_the_end if limit else None
        )
    may_be_the_region = solver.may_have_a_region and _fails(spatial) and (solver.hole or not has_known_fault)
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
    """Studies one unknown: in time, then in space, and then the limit of its runs."""
    time = None
    instability = None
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


def study(solver: SolverFactory, problem: Problem, target: Target, options: StudyOptions) -> Findings:
    """Studies a solver on a problem. For a system, the findings are those of the worst unknown."""
    with np.errstate(all="ignore"):
        return of_the_worst(
            lambda unknown, claims, is_final: _study_of(solver(unknown, claims), is_final),
            problem.unknowns,
            target.truth.sizes,
            options,
        )
