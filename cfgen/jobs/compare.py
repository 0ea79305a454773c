"""`cfgen.compare`: Problem -> reference -> runs -> studies -> the limit against the reference -> report."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from cfgen.errors import InputError
from cfgen.jobs.claims import Claims, expected_order
from cfgen.jobs.keywords import (
    STUDY_KEYWORDS,
    check_keywords,
    chosen,
    solver_options,
    study_options,
    takes,
)
from cfgen.jobs.problem import Problem as PublicProblem
from cfgen.jobs.problem_options import options_of
from cfgen.jobs.report import Report
from cfgen.jobs.solver_task import task_for
from cfgen.model.flags import flags_named
from cfgen.model.options import TIMEOUT, CaseOptions, Job, StudyOptions
from cfgen.model.problem import Problem
from cfgen.output.progress import Progress, in_a_notebook
from cfgen.report.facts import problem_as_dict
from cfgen.solver.fcm import check_initial_data
from cfgen.study.adapters import opened
from cfgen.study.adapters.run import Solver, SolverTask
from cfgen.study.driver import study as run_study
from cfgen.study.judging.conclusion import conclude
from cfgen.study.judging.judgement import Cause, because
from cfgen.study.plot_data import both_solutions
from cfgen.study.record import Comparison, Samples, Study
from cfgen.study.reference_target import data_warnings, target_for
from cfgen.study.runs import Runs
from cfgen.study.users_solver import users_solver
from cfgen.symbolic.cases.posed import PosedProblem, pose

_CASE_FLAGS = flags_named(CaseOptions, "any-region", "name")
_NOT_TRIED = "The case could not be tried for known faults, which takes a manufactured solution. Leave out --strict."
_NO_RESULT = Comparison(because(Cause.SOLVER_BROKE, "inconclusive", "The solver gave no result to compare."))


def _without_errors(study: Study) -> Study:
    """The study with its errors blanked, for when there is no reference to measure them against."""
    blank = partial(replace, linf=math.nan, linf_nodes=math.nan, l2=None, linf_over_time=None, l2_over_time=None)
    by_unknown = study.unknowns
    if by_unknown:
        by_unknown = {name: _without_errors(own) for name, own in by_unknown.items()}
    return replace(study, rows=list(map(blank, study.rows)), unknowns=by_unknown)


def _unused_flags(options: StudyOptions) -> list[str]:
    """Warnings about flags that a comparison ignores."""
    if options.grading or options.scheme == "l1":
        return [
            "the reference is the spectral scheme's, which chooses its own times: --grading and --scheme are not used."
        ]
    return []


def require_solver(solver: Solver | None) -> Solver:
    if solver is None:
        raise InputError(
            "there is no solver to compare: give --solver or --command. For the solution alone, use cfgen solve."
        )
    return solver


def compare_with_reference(
    case: PosedProblem, problem: Problem, path: Path | None, job: Job, solver: Solver, progress: Progress
) -> Report:
    """Studies the solver's convergence, and holds its limit against the embedded solver's solution.

    `path` is the problem's generated module, if that has been written.
    """
    check_initial_data(problem)
    claims = Claims.of(case.setting, job.study)
    any_region = job.case.any_region
    options = claims.options
    target = target_for(problem, progress)
    target = replace(target, theory=replace(target.theory, normalizations=case.setting.normalizations))
    opened_task = task_for(case, problem, path) if case.given else nullcontext(SolverTask(problem))
    with opened_task as task:
        runs = Runs(solver, task, target.truth, any_region, progress)
        studied = users_solver(runs, target, claims.least_steps, options.budget, solver.timeout or TIMEOUT)
        found = run_study(studied, problem, target, options)
    blind_spots = _NOT_TRIED if options.strict else ""
    conclusion = conclude(claims.evidence(found, is_verified=True, is_users=True, blind_spots=blind_spots))
    samples: list[Samples] = []
    difference = None
    if finest := found.error_field:
        samples, difference = both_solutions(runs.of(found.unknown), finest.steps, finest.n, bool(target.reference))
    temporal = found.temporal
    spatial = found.spatial
    if temporal and not target.reference:
        temporal = _without_errors(temporal)
    if spatial and not target.reference:
        spatial = _without_errors(spatial)
    return Report(
        name=case.name,
        problem=problem_as_dict(case, problem),
        forcing=None,
        comparison=found.limit or _NO_RESULT,
        temporal=temporal,
        spatial=spatial,
        expected_order=expected_order(found),
        defaults=case.defaults if case.given else [],
        warnings=[
            *claims.warnings,
            *_unused_flags(options),
            *data_warnings(problem, target.reference),
            *found.warnings,
        ],
        options=options,
        verdict=conclusion.verdict,
        reason=conclusion.reason,
        rule=conclusion.rule,
        diagnosis=found.diagnosis,
        error_field=difference,
        error_history=found.history if problem.dimension and target.reference else None,
        solver=solver.name,
        smallest_visible_error=found.detection.lasting if found.detection and conclusion.verdict == "pass" else None,
        shown_unknown=found.unknown,
        samples=samples,
        _job=replace(job, solver=job.solver.by_name),
    )


@takes([*STUDY_KEYWORDS, *_CASE_FLAGS])
def compare(problem: PublicProblem, solver: Callable[..., object] | str | None = None, **keywords: Any) -> Report:
    """Test a solver that has its problem built in, and so cannot take a forcing.

    Its orders come from its own runs, and its limit is held against the embedded solver's solution. That is weaker
    evidence than `verify` gives. The reference chooses its own times, so `scheme` and `grading` have no effect.

    Parameters
    ----------
    problem : Problem
        The problem that the solver has built in.
    solver : callable or str, optional
        As for `verify`. It is needed unless there is a `command`.
    **keywords

    Returns
    -------
    Report
        The verdict. Its `comparison` tells how far the solver's limit lies from the reference.

    Examples
    --------
    >>> def euler(problem, steps, n):
    ...     return None, (1 + 1 / steps) ** -steps
    >>> problem = cfgen.Problem(domain=[], equation="u_t = -u", initial=1)
    >>> cfgen.compare(problem, euler, expect_time=1).verdict
    'pass'
    """
    check_keywords(compare, keywords)
    if not isinstance(problem, PublicProblem):
        raise InputError("compare takes a cfgen.Problem. For a case, pass case.problem, or use cfgen.verify.")
    options, data, has_formulas = options_of(problem)
    case = pose(replace(options, **chosen(_CASE_FLAGS, keywords)), data)
    of_solver = solver_options(solver, keywords)
    job = Job(case.options, study_options(keywords), of_solver, data=data)
    with opened(of_solver) as adapter, in_a_notebook() as progress:
        if not has_formulas:
            case = replace(case, given=frozenset())
        return compare_with_reference(case, problem, None, job, require_solver(adapter), progress)
