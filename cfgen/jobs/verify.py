"""`cfgen.verify`: case -> runs -> studies -> known faults -> report."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from cfgen.codegen.built import BuiltCase
from cfgen.errors import InputError
from cfgen.jobs.claims import Claims, expected_order
from cfgen.jobs.keywords import CASE_KEYWORDS, STUDY_KEYWORDS, check_keywords, solver_options, study_options, takes
from cfgen.jobs.manufacture import Case, as_case, build
from cfgen.jobs.report import Report
from cfgen.jobs.solver_task import task_for
from cfgen.jobs.suggest import sensitivity_of, truth_of
from cfgen.model.numbers import Formula
from cfgen.model.options import TIMEOUT, Job, StudyOptions
from cfgen.output.progress import Progress, in_a_notebook, silent
from cfgen.report.facts import (
    boundary_warnings,
    check_forcing,
    exact_samples,
    problem_as_dict,
    singular_forcing_warnings,
)
from cfgen.study.adapters import opened
from cfgen.study.adapters.run import Solver
from cfgen.study.driver import study as run_study
from cfgen.study.embedded_l1 import embedded_solver
from cfgen.study.faults.sensitivity import Sensitivity
from cfgen.study.judging.conclusion import conclude
from cfgen.study.record import Findings
from cfgen.study.runs import Runs
from cfgen.study.target import Target
from cfgen.study.users_solver import users_solver


def _findings(case: BuiltCase, target: Target, claims: Claims, solver: Solver | None, progress: Progress) -> Findings:
    """Runs the convergence studies of the user's solver, or of the embedded solver if there is no other."""
    options = claims.options
    problem = case.problem
    if solver is None and options.scheme == "spectral":
        from cfgen.study.embedded_spectral import spectral_solver  # the usual case is spared these imports

        return run_study(spectral_solver(case.module, problem, target, progress), problem, target, options)
    if solver is None:
        embedded = embedded_solver(case.module, problem, target, _grading(case, options), progress)
        return run_study(embedded, problem, target, options)
    with task_for(case.symbolic, problem, case.path) as task:
        runs = Runs(solver, task, target.truth, case.symbolic.specification.options.any_region, progress)
        studied = users_solver(runs, target, claims.least_steps, options.budget, solver.timeout or TIMEOUT)
        return run_study(studied, problem, target, options)


def _grading(case: BuiltCase, options: StudyOptions) -> float:
    """The exponent r of the embedded solver's graded times T (k/steps)^r."""
    return options.grading or case.theory.orders.grading_of_a_study


def _strict_objection(sensitivity: Sensitivity | None) -> str:
    """Why --strict does not let this case pass, with what to try. It is empty if there is no objection."""
    if not sensitivity:
        return "The case could not be tried for known faults. Leave out --strict."
    if not sensitivity.missed.keys() - sensitivity.within_claim:
        return ""
    if sensitivity.unclaimed:
        return f"The case {sensitivity}. Claim your orders, with --expect-time and --expect-space."
    return f"The case {sensitivity}. Try {sensitivity.command or 'cfgen verify starter --strict'}"


def _unused_flags(options: StudyOptions, solver: Solver | None) -> Iterator[str]:
    """Warnings about flags that do not apply to the solver that is studied."""
    if options.min_steps is not None and not solver:
        yield "--min-steps is for your own solver, and is not used."
    if options.grading and solver:
        yield "--grading is for the embedded solver. Yours chooses its own times."
    if options.scheme and solver:
        yield "--scheme is for the embedded solver, and is not used."


def verify_case(case: BuiltCase, job: Job, solver: Solver | None = None, progress: Progress = silent) -> Report:
    """Checks the case's forcing, studies the solver's convergence, tries the known faults, and gives the report."""
    setting = case.symbolic.setting
    if solver and case.symbolic.lives_on_a_ball and not case.symbolic.specification.options.any_region:
        raise InputError("u lives on a ball, so your solver has a region of its own: give --any-region.")
    claims = Claims.of(setting, job.study)
    options = claims.options
    forcing = check_forcing(case)
    truth = truth_of(case)
    found = _findings(case, Target(truth, case.theory), claims, solver, progress)
    sensitivity = None
    if options.sensitivity and (solver or found.studies[0].judgement.is_met) and found.studies[0].rows:
        progress("trying known faults")
        sensitivity = sensitivity_of(case, truth, found.detection)
    blind_spots = _strict_objection(sensitivity) if options.strict else ""
    conclusion = conclude(claims.evidence(found, forcing.verified, bool(solver), blind_spots))
    is_l1 = not solver and options.scheme != "spectral" and not setting.is_steady
    grading = _grading(case, options) if is_l1 else None
    defaults = list(setting.defaults)
    if grading and grading > 1 and not options.grading:
        defaults.append(f"--grading {grading:g}")
    return Report(
        name=case.name,
        problem=problem_as_dict(case.symbolic, case.problem),
        forcing=forcing,
        temporal=found.temporal,
        spatial=found.spatial,
        expected_order=expected_order(found, case.theory.lowest_order if is_l1 else None),
        defaults=defaults,
        grading=grading,
        warnings=[
            *claims.warnings,
            *_unused_flags(options, solver),
            *singular_forcing_warnings(case),
            *boundary_warnings(case),
            *found.warnings,
        ],
        options=options,
        verdict=conclusion.verdict,
        reason=conclusion.reason,
        rule=conclusion.rule,
        sensitivity=sensitivity,
        diagnosis=found.diagnosis,
        error_field=found.error_field,
        error_history=found.history,
        solver=solver.name if solver else None,
        smallest_visible_error=found.detection.lasting if found.detection and any(truth.sizes) else None,
        shown_unknown=found.unknown,
        samples=exact_samples(case, found.unknown),
        _job=replace(job, solver=job.solver.by_name),
    )


@takes([*STUDY_KEYWORDS, *CASE_KEYWORDS])
def verify(case: Case | Formula, solver: Callable[..., object] | str | None = None, **keywords: Any) -> Report:
    """Check a case's forcing against the definition, and study how a solver converges on it.

    Parameters
    ----------
    case : Case or str
        A case, or a solution's text. Only text takes the keywords of `manufacture`, apart from `any_region`.
    solver : callable or str, optional
        A function ``solve(problem, steps, n)`` that returns ``points, values`` or ``points, values, times``. It may be
        named as "file.py:function" or "file.m". With no solver and no `command`, the embedded one is studied.
    **keywords

    Returns
    -------
    Report
        The verdict, with the errors and orders that it rests on.

    Examples
    --------
    >>> report = cfgen.verify("exp(t)*sin(x)", alphas=[0.5])
    >>> report.verdict, round(report.temporal.judgement.observed_order, 1)
    ('pass', 2.0)
    """
    check_keywords(verify, keywords)
    options = study_options(keywords)
    any_region = keywords.pop("any_region", False)
    built = as_case(case, keywords).__wrapped__
    if any_region and not built.symbolic.specification.options.any_region:
        built = build(replace(built.symbolic.specification.options, any_region=True))
    of_solver = solver_options(solver, keywords)
    with opened(of_solver) as adapter, in_a_notebook() as progress:
        job = Job(built.symbolic.specification.options, options, of_solver)
        return verify_case(built, job, adapter, progress)


@takes([*STUDY_KEYWORDS, *CASE_KEYWORDS])
def assert_order(case: Case | Formula, solver: Callable[..., object] | str | None = None, **keywords: Any) -> Report:
    """Run `verify` in a test, and raise unless the verdict is a pass.

    Parameters
    ----------
    case : Case or str
        A case, or a solution's text.
    solver : callable or str, optional
        As for `verify`.
    **keywords

    Returns
    -------
    Report
        The report of the pass.

    Raises
    ------
    AssertionError
        If the verdict is a fail or inconclusive. Its message has the tables.

    Examples
    --------
    >>> cfgen.assert_order("t^3", alphas=[0.5], kernel="caputo", expect_time="2-alpha").verdict
    'pass'
    """
    __tracebackhide__ = True
    report = verify(case, solver, **keywords)
    if report.verdict != "pass":
        raise AssertionError(str(report))
    return report
