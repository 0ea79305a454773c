"""`cfgen manufacture` and `cfgen compare`: text -> source files -> Problem -> studies -> report -> files."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from cfgen.codegen.modules import module_from_source, problem_of
from cfgen.jobs.claims import Claims
from cfgen.jobs.compare import compare_with_reference, require_solver
from cfgen.jobs.generate import generate
from cfgen.jobs.manufacture import case_from_module
from cfgen.jobs.problem import Problem
from cfgen.jobs.report import Report, file_names, write_files
from cfgen.jobs.verify import verify_case
from cfgen.model.options import Job
from cfgen.model.settings import command_line
from cfgen.output.files import check_writable, publish
from cfgen.output.progress import Progress, silent
from cfgen.report.statement import statement_of
from cfgen.study.adapters import opened
from cfgen.symbolic.cases.posed import PosedProblem


def run(
    job: Job,
    progress: Progress = silent,
    announce: Callable[[Report], None] = lambda _: None,
    scratch: Path | None = None,
) -> Report:
    """Generates the job's case, studies the solver on it, and writes the files.

    `announce` gets the report before it is written. With `scratch`, files go there and not to the job's folder.
    """
    generated = generate(job)
    case = generated.symbolic
    out = scratch or job.output.out
    names = file_names(generated, job.output)
    module = module_from_source(generated.sources[names["case"]], names["case"])
    folder = out / case.name
    unwritten = generated.files_in(out)
    path = None
    Claims.of(case.setting, job.study)  # refuses a bad claim before any file is written
    check_writable([*unwritten, *(folder / name for name in names.values())])
    with opened(job.solver) as solver:
        if solver:  # it reads the case from its folder
            publish(unwritten)
            unwritten = {}
            path = (folder / names["case"]).absolute()
        if isinstance(case, PosedProblem):
            problem = problem_of(module, Problem)
            report = compare_with_reference(case, problem, path, job, require_solver(solver), progress)
        else:
            report = verify_case(case_from_module(case, module, path), job, solver, progress)
    paths = {kind: str(job.output.out / case.name / name) for kind, name in names.items()}
    report = replace(report, files=paths, command=command_line(generated.spelt_out(job)))
    try:
        announce(report)
    finally:
        write_files(report, statement_of(case), unwritten, job.output.formats, folder)
    return report
