"""The commands: they read flags, call the library and print."""

import json
import sys
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import cfgen
from cfgen.errors import InputError
from cfgen.options import CaseOptions, StudyOptions


class _Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # There are no short flags, so "-t**2" is an expression.
        return super().parse_args(ctx, [f" {a}" if a[:1] == "-" and a[:2] != "--" else a for a in args])

    def invoke(self, ctx: click.Context) -> None:
        try:
            super().invoke(ctx)
        except InputError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2)


def _listed(_: click.Context, __: click.Parameter, value: str | None) -> list[str] | None:
    return None if value is None else [part.strip() for part in value.split(",")]


def _intervals(context: click.Context, flag: click.Parameter, value: str | None) -> list[list[str]] | None:
    intervals = [part.split(":") for part in _listed(context, flag, value) or ()]
    if any(len(ends) != 2 for ends in intervals):
        raise click.BadParameter("write low:high for each axis, as in 0:pi,0:1.")
    return intervals or None


def _assignments(_: click.Context, __: click.Parameter, values: tuple[str, ...]) -> dict[str, str]:
    pairs = {name.strip(): value for name, equals, value in (text.partition("=") for text in values) if equals}
    if len(pairs) != len(values):
        raise click.BadParameter("write NAME=VALUE, once for each name.")
    return pairs


def _flags(*options: Callable[..., Any]) -> Callable[..., Any]:
    def decorate(function: Any) -> Any:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


_common = _flags(
    click.argument("solution", metavar="EXPR"),
    click.option("--param", "parameters", multiple=True, callback=_assignments, help="NAME=VALUE; repeatable."),
    click.option("--normalization", help="M(alpha), a factor on every CF derivative.  [default: 1]"),
    click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else."),
)
_problem = _flags(
    click.option("--alpha", "alphas", callback=_listed, help="The orders.  [default: 0.3,0.5,0.7]"),
    click.option("--weights", callback=_listed, help="The d_i.  [default: d_i = i]"),
    click.option("--domain", callback=_intervals, help="An interval for each axis, as in 0:pi,0:1."),
    click.option("--T", "T", help="The final time.  [default: 1]"),
)


@click.group()
@click.version_option(cfgen.__version__, prog_name="cfgen")
def main() -> None:
    """Manufactured solutions for equations with Caputo-Fabrizio time derivatives.

    Exit status: 0 pass, 1 fail, 2 bad input, 3 inconclusive.
    """


@main.command(cls=_Command)
@_problem
@_common
@click.option("--steps", callback=_listed, help="The step counts of the temporal study.")
@click.option("--degree", help="The degree of the temporal study.")
@click.option("--sizes", callback=_listed, help="The degrees of the spatial study.")
@click.option("--space-steps", help="The step count of the spatial study.")
@click.option("--format", "formats", default="json,markdown", callback=_listed, show_default=True, help="Reports.")
@click.option("--out", default="generated", show_default=True, help="Files go to OUT/NAME/.")
@click.option("--name", help="The case's name.  [default: a slug of EXPR]")
def manufacture(as_json: bool, out: str, formats: list[str], **flags: Any) -> None:
    """Derive and verify the forcing of the solution EXPR, write the case, and study convergence."""
    from rich.console import Console
    from rich.progress import Progress

    from cfgen.driver import run

    levels = StudyOptions(**{name: flags.pop(name) for name in ("steps", "degree", "sizes", "space_steps")})
    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task("deriving", total=None)
        report = run(
            CaseOptions(**flags), levels, Path(out.strip()), formats, lambda text: bar.update(task, description=text)
        )
    for warning in report.warnings:
        click.echo(f"Warning: {warning}", err=True)
    click.echo(json.dumps(report.to_dict()) if as_json else f"{report}Files: {Path(report.files['case']).parent}")
    sys.exit({"pass": 0, "fail": 1}.get(report.verdict, 3))


@main.command(cls=_Command)
@_common
@click.option("--alpha", help="The order.  [default: symbolic]")
@click.option("--at", callback=_listed, help="Times at which to print its value.")
@click.option("--format", "style", type=click.Choice(["text", "latex", "python"]), default="text")
def derive(solution: str, as_json: bool, at: list[str] | None, style: str, **flags: Any) -> None:
    """Print the CF derivative of EXPR."""
    from cfgen.report.result import strict
    from cfgen.symbolic import typeset
    from cfgen.symbolic.parser import parse_number

    d = cfgen.derive(solution, **flags)
    values = [{"t": t, "value": float(d(t))} for t in (float(parse_number(text, "--at")) for text in at or ())]
    if as_json:
        formulas = {"function": str(d.function), "expression": str(d.expression), "latex": typeset.latex(d.expression)}
        click.echo(json.dumps(strict({"schema": 1, **formulas, "closed_form": d.closed_form, "values": values})))
        return
    click.echo(
        f"h = {d.function}" + ("" if d.closed_form else "  (no closed form: by quadrature)"), err=style != "text"
    )
    if style == "text":
        short = d.abbreviated
        click.echo(f"D h = {d.expression}" if short is None else f"D h = {short},  beta = alpha/(1 - alpha)")
    else:
        click.echo(d.python if style == "python" else typeset.latex(d.expression))
    for entry in values:
        click.echo(f"{'# ' * (style == 'python')}D h({entry['t']:g}) = {entry['value']!r}")


@main.command(cls=_Command)
@_problem
@_common
@click.option("--forcing", required=True, help="The formula to check.")
def audit(forcing: str, as_json: bool, **flags: Any) -> None:
    """Say whether somebody's formula is the forcing of the solution EXPR."""
    from cfgen.report.result import strict

    case = cfgen.manufacture(**flags)
    result = cfgen.audit(case, forcing)
    lines = [case.problem.equation + " + f", f"u = {result.solution}", f"F = {result.forcing}"]
    if result.agrees:
        lines.append(f"F is the forcing, to a relative error of {result.max_relative_error:.1e}.")
    else:
        lines.append(f"F is not the forcing: at {result.point} it is {result.given!r}, and f is {result.expected!r}.")
        lines += [f"Likely cause: {result.pattern}."] * bool(result.pattern) + [f"f = {result.expression}"]
    summary = {"schema": 1, "verdict": "pass" if result.agrees else "fail", **asdict(result)}
    click.echo(json.dumps(strict(summary)) if as_json else "\n".join(lines))
    sys.exit(0 if result.agrees else 1)
