"""`cfgen solve`."""

import click

from cfgen.cli.command import CfgenCommand, show, warn
from cfgen.cli.decorators import PROBLEM_FLAGS, json_option, options
from cfgen.model.flags import flags_in
from cfgen.model.options import SolveOptions, TypedData
from cfgen.model.settings import job_from, options_from
from cfgen.output.progress import on_a_terminal


@click.command(cls=CfgenCommand)
@options(flags_in(TypedData))
@options(PROBLEM_FLAGS)
@options(flags_in(SolveOptions), required=["out"])
@json_option
def solve(as_json: bool, **settings: str | None) -> None:
    """Solve a problem whose solution is not known, and estimate the error."""
    from cfgen.jobs.solve_files import solve_to_files

    request = options_from(SolveOptions, {name: value for name, value in settings.items() if value or name == "out"})
    job = job_from({name: value for name, value in settings.items() if not hasattr(request, name)})
    with on_a_terminal("solving") as progress:
        summary = solve_to_files(job.case, job.data or TypedData(), request, progress)
    warn(summary.warnings)
    show(as_json, summary.to_dict(), str(summary))
