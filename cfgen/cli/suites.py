"""`cfgen generate` and `cfgen verify`."""

import os
import sys
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cfgen.cli.command import INTERRUPTED, CfgenCommand, exit_with, show, warn
from cfgen.cli.decorators import json_option, option, options
from cfgen.cli.streams import say
from cfgen.cli.suite_progress import SuiteProgress
from cfgen.errors import InputError, own_fault
from cfgen.model import shell
from cfgen.model.flags import flags_in, flags_named
from cfgen.model.numbers import count, positive
from cfgen.model.options import (
    WAIT,
    CaseOptions,
    OutputOptions,
    SolverOptions,
    StudyOptions,
)
from cfgen.output.files import check_writable, publish
from cfgen.suite.file import Entry, entries_of
from cfgen.suite.run_case import Outcome, generate_job, prepare, run_guarded

if TYPE_CHECKING:
    from cfgen.suite.processes import Results

_LEVELS = ("steps", "degree", "sizes", "space-steps")  # no flags here: each case of a suite sets its own


def _index_page(entries: list[Entry]) -> Path | None:
    """The path of the suite's index page, in the output folder of the first case that writes HTML, if one does."""
    for entry in entries:
        with suppress(InputError):
            output = entry.job.output
            if "html" in output.formats:
                return output.out / "index.html"
    return None


def _list_files(entries: list[Entry], as_json: bool) -> None:
    """Prints the files that a cluster would be sent."""
    from cfgen.suite.cluster import all_files, files_by_solver
    from cfgen.suite.worker_files import tally

    by_solver = files_by_solver(entries)
    if errors := [error for error in by_solver.values() if isinstance(error, Exception)]:
        raise InputError(str(errors[0]))
    paths = all_files(by_solver)
    sizes = {os.path.relpath(path): path.stat().st_size for path in paths}
    show(as_json, {"files": list(sizes), "bytes": sum(sizes.values())}, "\n".join([*sizes, f"In all: {tally(paths)}."]))


def _collect_outcomes(entries: list[Entry], results: "Results", progress: SuiteProgress) -> list[Outcome]:
    """Each case's outcome, in the suite's order. Finished ones are kept after an interrupt or a fault in cfgen."""
    outcomes = [Outcome(entry.label, "not run", "The suite was interrupted.") for entry in entries]
    try:
        with progress, closing(results):
            for index, outcome in results:
                outcomes[index] = outcome
                progress.finished(index, outcome)
    except KeyboardInterrupt:
        say("Interrupted: the finished cases are kept.", err=True)
    except InputError:
        raise
    except Exception as error:
        unfinished = partial(Outcome, verdict="error", reason=own_fault(error), is_own_fault=True)
        outcomes = [unfinished(each.name) if each.verdict == "not run" else each for each in outcomes]
    return outcomes


@click.command(cls=CfgenCommand)
@click.argument("suite", metavar="SUITE.toml")
@click.option("--check", is_flag=True, help="Write nothing, and fail if a file is missing or stale.")
@options(flags_named(CaseOptions, "kernel", "any-region"))
@options(flags_in(OutputOptions, without=["format"]))
@json_option
def generate(suite: str, check: bool, as_json: bool, **settings: object) -> None:
    """Write the cases of a suite, with their tests."""
    from cfgen.suite.summary import SuiteReport

    entries = entries_of(suite, settings)
    prepare()
    report = SuiteReport(suite, [run_guarded(entry, partial(generate_job, check=check)) for entry in entries])
    text = str(report)
    if "stale" in report.counts:
        text += f"\nTo remake them: cfgen generate {shell.typed([suite])}"
    show(as_json, report.to_dict(), text)
    exit_with(report.worst)


@click.command(cls=CfgenCommand)
@click.argument("suite", metavar="SUITE.toml")
@option("junit", "FILE", "Write JUnit XML, for a CI service.")
@option("jobs", "N", "Cases to run at once, each in a process.", 1)
@option("scheduler", "ADDRESS", "Run the cases on this Dask cluster.")
@option("wait", "SECONDS", "For a cluster with no worker, before giving up.", WAIT)
@click.option("--list-files", is_flag=True, help="List what a cluster would be sent, and run nothing.")
@options(flags_named(CaseOptions, "kernel", "any-region"))
@option("alpha", "A,B,...", "The orders, for every case. For a solver with one term, give one.", "the suite's")
@option("weights", "A,B,...", "The d_i, for every case.", "the suite's, or with --alpha d_i = i")
@options(flags_in(SolverOptions, StudyOptions, OutputOptions, without=("strict", *_LEVELS)))
@click.option("--strict", is_flag=True, help="Be inconclusive if there is a known fault that no case catches.")
@json_option
def verify(
    suite: str,
    junit: str | None,
    jobs: str | None,
    scheduler: str | None,
    wait: str | None,
    list_files: bool,
    strict: bool,
    as_json: bool,
    **settings: object,
) -> None:
    """Run every case of a suite. Flags override the suite's keys.

    For SUITE.toml, there are ready suites: starter (1-D, Dirichlet), starter-2d, starter-sides (1-D, Neumann and
    Robin), starter-ode (no space, for integrators of D^alpha y = rhs(t, y)), and starter-space (fractional in x).
    """
    from cfgen.suite import cluster, processes
    from cfgen.suite.summary import SuiteReport

    entries = entries_of(suite, settings)
    if list_files:
        _list_files(entries, as_json)
        return
    index_page = _index_page(entries)
    check_writable(Path(path) for path in (junit, index_page) if path)
    if jobs and scheduler:
        raise InputError("give --jobs or --scheduler, not both.")
    progress = SuiteProgress([entry.label for entry in entries])
    if scheduler:
        seconds = positive(wait or WAIT, "wait")
        results = cluster.on_cluster(entries, scheduler, seconds, progress.started, warn, partial(say, err=True))
    else:
        results = processes.in_processes(entries, count(jobs or 1, "jobs"), progress.started)
    outcomes = _collect_outcomes(entries, results, progress)
    report = SuiteReport(Path(suite).stem, outcomes, strict)
    if junit:
        publish({Path(junit): report.to_junit()})
    if index_page:
        publish({index_page: report.to_html(index_page.parent)})
    summary = {}
    if as_json:
        summary = report.to_dict()
        summary["index"] = str(index_page) if index_page else None
    show(as_json, summary, f"{report}\nIndex: {index_page}" if index_page else str(report))
    if "not run" in report.counts:
        sys.exit(INTERRUPTED)
    exit_with(report.worst)
