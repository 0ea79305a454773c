"""`cfgen manufacture` and `cfgen compare`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cfgen.cli.command import CfgenCommand, exit_with, show, warn
from cfgen.cli.decorators import json_option, options
from cfgen.cli.streams import say
from cfgen.model.flags import flags_in
from cfgen.model.options import (
    CLUSTER_FLAGS,
    CaseOptions,
    Job,
    OutputOptions,
    SolverOptions,
    StudyOptions,
    TypedData,
)
from cfgen.model.settings import job_from
from cfgen.output.progress import on_a_terminal

if TYPE_CHECKING:
    from cfgen.report.case_report import Report

_STUDY_FLAGS = flags_in(CaseOptions, SolverOptions, StudyOptions, OutputOptions, without=("solution", *CLUSTER_FLAGS))


def _run_and_print(job: Job, as_json: bool) -> None:
    """Runs the job, prints its report before the files are written, and exits with the verdict's status."""
    with on_a_terminal("deriving") as status:
        from cfgen.jobs.run import run

        def announce(report: "Report") -> None:
            status("")
            warn(report.warnings)
            if not as_json:
                say(str(report), nl=False)

        report = run(job, status, announce)
    show(as_json, report.to_dict(), f"Files: {Path(report.files['case']).parent}")
    exit_with(report.verdict)


@click.command(cls=CfgenCommand)
@click.argument("solution", metavar="EXPR")
@options(_STUDY_FLAGS)
@json_option
def manufacture(as_json: bool, **settings: object) -> None:
    """Derive and verify the forcing of the solution EXPR, write the case, and study convergence."""
    _run_and_print(job_from(settings), as_json)


@click.command(cls=CfgenCommand)
@options(flags_in(TypedData))
@options(_STUDY_FLAGS)
@json_option
def compare(as_json: bool, **settings: object) -> None:
    """Test a solver that has its model built in, and so cannot take a forcing.

    Describe that model with the flags. The solver's orders come from its own runs, and its limit is held against the
    embedded solver's solution. This is weaker evidence than cfgen manufacture gives, and no known faults are tried.
    """
    job = job_from(settings)
    _run_and_print(replace(job, data=job.data or TypedData()), as_json)
