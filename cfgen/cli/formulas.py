"""`cfgen derive` and `cfgen audit`."""

from typing import TYPE_CHECKING

import click

from cfgen.cli.command import CfgenCommand, exit_with, show, warn
from cfgen.cli.decorators import PROBLEM_FLAGS, json_option, option, options
from cfgen.cli.streams import say
from cfgen.model.flag_values import assignments, listed
from cfgen.model.flags import flags_named
from cfgen.model.form import with_forcing
from cfgen.model.kernel import kernel_named
from cfgen.model.options import CaseOptions
from cfgen.model.settings import job_from

if TYPE_CHECKING:
    from cfgen.jobs.derivative import Derivative


def _print_derivative(derivative: "Derivative", style: str, values: list[dict[str, float]]) -> None:
    """Prints h, the formula in this style, and its values. Unless the style is text, h goes to standard error."""
    from cfgen.symbolic.expressions import typeset

    remark = "" if derivative.closed_form else "  (no closed form: by quadrature)"
    say(f"h = {derivative.function}{remark}", err=style != "text")
    name = "h" if derivative.has_operators else "D h"
    if style == "text":
        left_side = " " if derivative.has_operators else name
        say(f"{left_side} = {derivative:abbreviated}")
    elif style == "python":
        say(derivative.python)
    else:
        say(typeset.latex(derivative.expression))
    comment = "# " if style == "python" else ""
    for entry in values:
        say(f"{comment}{name}({entry[derivative.variable]:g}) = {entry['value']!r}")


@click.command(cls=CfgenCommand)
@click.argument("solution", metavar="EXPR")
@option("alpha", "A", "The order.", "symbolic")
@option("at", "T,...", "Times at which to print its value, or places if it has only x.")
@option("domain", "A:B,...", "The intervals of an operator in space.", "0:1")
@click.option("--format", "style", type=click.Choice(["text", "latex", "python"]), default="text")
@options(flags_named(CaseOptions, "kernel", "param", "normalization"))
@json_option
def derive(
    solution: str,
    as_json: bool,
    at: str | None,
    domain: str | None,
    style: str,
    param: tuple[str, ...],
    **more: str | None,
) -> None:
    """Print the fractional derivative of EXPR, or work out one with operators, such as "I(t^2, 0.5)"."""
    from cfgen.jobs.derive import derive as derivative_of
    from cfgen.symbolic.expressions import typeset
    from cfgen.symbolic.expressions.parser import parse_number

    box = job_from({"domain": domain}).case.domain if domain else None
    derivative = derivative_of(solution, parameters=assignments(param, "param"), domain=box, **more)
    if "t" not in map(str, derivative.function.free_symbols) and not derivative.has_operators:
        warn([f"{derivative.function} has no t, so it is taken as constant in time."])
    times = [] if at is None else [float(parse_number(text, "--at")) for text in listed(at, "at")]
    values = [{derivative.variable: t, "value": float(derivative(t))} for t in times]
    if not as_json:
        _print_derivative(derivative, style, values)
        return
    summary = {
        "function": str(derivative.function),
        "expression": str(derivative.expression),
        "latex": typeset.latex(derivative.expression),
        "kernel": kernel_named(more["kernel"]).name,
        "closed_form": derivative.closed_form,
        "values": values,
    }
    show(as_json, summary, "")


@click.command(cls=CfgenCommand)
@click.argument("solution", metavar="EXPR")
@option("forcing", "F", "The formula to check.", required=True)
@options(PROBLEM_FLAGS)
@json_option
def audit(forcing: str, as_json: bool, **settings: object) -> None:
    """Say whether somebody's formula is the forcing of the solution EXPR."""
    from cfgen.jobs.audit import audit as audit_of
    from cfgen.jobs.manufacture import Case, build
    from cfgen.symbolic.expressions.coordinates import with_coordinates

    settings["solution"], forcing = with_coordinates([str(settings["solution"]), forcing])
    case = Case(build(job_from(settings).case))
    result = audit_of(case, forcing)
    lines = [
        with_forcing(case.__wrapped__.symbolic.setting.plain_equation_text),
        f"u = {result.solution}" if case.problem.unknowns == ("u",) else result.solution,
        f"F = {result.forcing}",
        *result.finding,
    ]
    if not result.agrees:
        lines.append(f"f = {result.expression}")
    warn(result.warnings)
    verdict = "pass" if result.agrees else "fail"
    show(as_json, {"verdict": verdict, **result.to_dict()}, "\n".join(lines))
    exit_with(verdict)
