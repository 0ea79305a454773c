"""`cfgen manufacture` and `cfgen compare`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cfgen.cli import flags
from cfgen.cli.base import Command, leave, show, warn
from cfgen.cli.flags import flag
from cfgen.cli.streams import say
from cfgen.model.flags import job_from
from cfgen.model.options import Job, TypedData
from cfgen.output.progress import on_a_terminal

if TYPE_CHECKING:
    from cfgen.report.result import Report

_study = flags.together(
    flags.problem,
    flags.solver,
    flag("steps", "A,B,...", "The step counts of the temporal study."),
    flag("degree", "N", "The degree, or your solver's n, in the temporal study."),
    flag("sizes", "A,B,...", "The degrees, or your solver's n, in the spatial study."),
    flag("space-steps", "M", "The step count of the spatial study."),
    flags.sensitivity,
    click.option("--strict", is_flag=True, help="A case that is blind to a known fault is inconclusive."),
    flags.reports,
    flags.files,
    flag("name", "NAME", "The case's name.", "a slug of the problem"),
    flags.as_json,
)


def _studied(job: Job, as_json: bool) -> None:
    with on_a_terminal("deriving") as status:
        from cfgen.jobs.manufacture import run

        def announce(report: "Report") -> None:
            status("")
            warn(report.warnings)
            if not as_json:
                say(str(report), nl=False)

        report = run(job, status, announce)
    show(as_json, report.to_dict(), f"Files: {Path(report.files['case']).parent}")
    leave(report.verdict)


@click.command(cls=Command)
@click.argument("solution", metavar="EXPR")
@_study
def manufacture(as_json: bool, **settings: object) -> None:
    """Derive and verify the forcing of the solution EXPR, write the case, and study convergence."""
    _studied(job_from(settings), as_json)


@click.command(cls=Command)
@flags.data
@_study
def compare(as_json: bool, **settings: object) -> None:
    """Test a solver that has its model built in, and so cannot take a forcing.

    Describe that model with the flags. The solver's orders come from its own runs, and its limit is held against the
    embedded solver's solution. This is weaker evidence than cfgen manufacture gives, and no known faults are tried.
    """
    job = job_from(settings)
    _studied(replace(job, data=job.data or TypedData()), as_json)
