"""`cfgen manufacture` and `cfgen compare`: text -> source files -> Problem -> studies -> report -> files."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from cfgen.codegen.modules import module_from_source, problem_of
from cfgen.jobs.claims import Claims
from cfgen.jobs.compare import check_solver, compared
from cfgen.jobs.generate import generate
from cfgen.jobs.manufacture import built
from cfgen.jobs.problem import Problem
from cfgen.jobs.report import Report, file_names, write
from cfgen.jobs.verify import study
from cfgen.model.options import Job
from cfgen.model.settings import command_line
from cfgen.output.files import check_free, publish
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
    """`announce` gets the report before it is written. With `scratch`, files go there instead of to the job's place."""
    generated = generate(job)
    case = generated.symbolic
    out = scratch or job.output.out
    names = file_names(generated, job.output)
    module = module_from_source(generated.sources[names["case"]], names["case"])
    folder = out / case.name
    unwritten = generated.files_in(out)
    path = None
    Claims.of(case.setting, job.study)
    check_free([*unwritten, *(folder / name for name in names.values())])
    with opened(job.solver) as solver:
        if solver:  # it reads the case from its folder
            publish(unwritten)
            unwritten = {}
            path = (folder / names["case"]).absolute()
        if isinstance(case, PosedProblem):
            report = compared(case, problem_of(module, Problem), path, job, check_solver(solver), progress)
        else:
            report = study(built(case, module, path), job, solver, progress)
    paths = {kind: str(job.output.out / case.name / name) for kind, name in names.items()}
    report = replace(report, files=paths, command=command_line(generated.spelt_out(job)))
    try:
        announce(report)
    finally:
        write(report, statement_of(case), unwritten, job.output.formats, folder)
    return report
