"""`cfgen order`."""

import sys
from pathlib import Path

import click

from cfgen.cli.command import CfgenCommand, exit_with, show, warn
from cfgen.cli.decorators import json_option, option, options
from cfgen.errors import InputError
from cfgen.model.claimed_order import order_or_spectral
from cfgen.model.flags import flags_named
from cfgen.model.options import TOLERANCE, StudyOptions
from cfgen.reading.decoding import read_stream, read_text

_LIMIT_MIB = 2  # the largest table that is read


def _read_table(file: str) -> tuple[str, str]:
    """The text of the file, or of standard input for "-", and what messages call it."""
    if file != "-":
        return read_text(Path(file), file, _LIMIT_MIB), file
    if sys.stdin.isatty():
        raise InputError("there is no table: name a file, or pipe one in.")
    name = "standard input"
    return read_stream(sys.stdin.buffer, name, _LIMIT_MIB), name


@click.command(cls=CfgenCommand)
@click.argument("file", default="-")
@option("expect", "P|spectral", "The order that the table should show. 2+ means at least 2.", required=True)
@option("floor", "E", "Errors this small are round-off.", "1e-12, for a solution of size 1")
@option("column", "NAME", "A column of errors.", "all that look like errors", multiple=True)
@option("levels", "NAME", "The column of levels, by name or number.")
@option("ratio", "R", "There are no levels, and each row is R times finer than the one before.")
@option("dimension", "D", "The levels count all cells or unknowns of a grid in D dimensions.")
@click.option("--values", is_flag=True, help="The columns are results, and the order comes from their differences.")
@options(flags_named(StudyOptions, "tolerance"))
@json_option
def order(
    file: str,
    expect: str,
    floor: str | None,
    column: tuple[str, ...],
    levels: str | None,
    ratio: str | None,
    dimension: str | None,
    values: bool,
    tolerance: str | None,
    as_json: bool,
) -> None:
    """Judge a table of errors from any program, in FILE or on standard input.

    It has levels (dt, h, steps or N) and errors. A file may hold several studies, and the worst gives the verdict.
    """
    from cfgen.jobs.order import judge_text, read_dimension, read_ratio
    from cfgen.reading.tables.levels import Hints

    if levels and ratio:
        raise InputError("give --levels or --ratio, not both.")
    is_spectral = order_or_spectral(expect, "expect") == "spectral"
    hints = Hints(column, levels, read_ratio(ratio), read_dimension(dimension), values, is_spectral)
    text, name = _read_table(file)
    report = judge_text(text, name, hints, expect, floor, tolerance or TOLERANCE)
    if as_json:
        warn(report.warnings)
    show(as_json, report.to_dict(), str(report))
    exit_with(report.verdict)
