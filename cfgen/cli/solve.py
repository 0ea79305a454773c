"""`cfgen solve`."""

from pathlib import Path

import click

from cfgen.cli import flags
from cfgen.cli.base import Command, show, warn
from cfgen.cli.flags import flag
from cfgen.model.flags import job_from, listed
from cfgen.model.options import SOLVE_TOLERANCE, TypedData
from cfgen.output.progress import on_a_terminal


@click.command(cls=Command)
@flags.data
@flags.problem
@flag("scheme", "l1|spectral", "The scheme in time.", "spectral, or l1 with --steps or --grading")
@flag("steps", "M", "The number of L1's steps.", "enough for the tolerance")
@flag("degree", "N", "The degree along each axis.", "enough for the tolerance")
@flags.grading
@flag("tolerance", "E", "The error, relative to max|u|, up to which u counts as resolved.", SOLVE_TOLERANCE)
@flag("times", "T,...", "Other times to save.")
@flag("points", "COUNT", "Save u at this many even points along each axis.", "at the nodes")
@flag("out", "FILE", "A .npz or .csv file.", required=True)
@flag("plot", "FILE", "A .png, .pdf or .svg picture of u.")
@flags.as_json
def solve(out: str, plot: str | None, as_json: bool, **settings: str | None) -> None:
    """Solve a problem whose solution is not known, and estimate the error."""
    from cfgen.jobs.solve_files import Request, solve_to_files

    steps, degree, tolerance, times, points = map(settings.pop, ("steps", "degree", "tolerance", "times", "points"))
    request = Request(
        Path(out),
        Path(plot) if plot else None,
        steps,
        degree,
        tolerance,
        listed(times, "times") if times else [],
        points,
        settings.pop("grading"),
        settings.pop("scheme"),
    )
    job = job_from(settings)
    with on_a_terminal("solving") as progress:
        summary = solve_to_files(job.case, job.data or TypedData(), request, progress)
    warn(summary.warnings)
    show(as_json, summary.to_dict(), str(summary))
