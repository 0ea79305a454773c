"""The flags that several commands have. `cfgen.model.flags` reads their values."""

from collections.abc import Callable

import click

from cfgen.model.kernel import DEFAULT_KERNEL, KERNELS
from cfgen.model.options import FORMATS, LANGUAGES, TIMEOUT, TOLERANCE, OutputOptions, StudyOptions

Action = Callable[..., None]
Flags = Callable[[Action], Action]


def together(*options: Flags) -> Flags:
    def decorate(function: Action) -> Action:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def switch(name: str, text: str) -> Flags:
    return click.option(f"--{name}", is_flag=True, default=None, help=text)


def flag(
    name: str, metavar: str, text: str, default: object = None, multiple: bool = False, required: bool = False
) -> Flags:
    """Its default is only shown: the value stays None, so that a suite's own is not overridden."""
    shown = text if default is None else f"{text}  [default: {default}]"
    return click.option(
        f"--{name}", name.replace("-", "_"), metavar=metavar, help=shown, multiple=multiple, required=required
    )


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
kernel = flag("kernel", "NAME", f"What D and --alpha mean: {', '.join(KERNELS)}.", DEFAULT_KERNEL.name)
names = together(
    kernel,
    flag("param", "NAME=VALUE", "The value of a free name; repeatable.", multiple=True),
    flag("normalization", "EXPR", "M(alpha), a factor on every derivative.", 1),
)
problem = together(
    flag("alpha", "A,B,...", "The orders, between 0 and 4. Each may be a formula in x and t.", "0.3,0.5,0.7"),
    flag("weights", "A,B,...", "The d_i.", "d_i = i"),
    flag("domain", "LOW:HIGH,...", "An interval for each axis, as in 0:pi,0:1."),
    flag("T", "TIME", "The final time.", 1),
    flag(
        "equation",
        "TEXT",
        'Another equation, as in "u_t + D(u, 0.5) = u_xx - u". f is added on the right. A system has semicolons.',
    ),
    flag("bc", "SIDE=KIND", "As in xmax=neumann, v.xmin=robin:2 or x=periodic; repeatable.", multiple=True),
    names,
)
data = together(
    flag("initial", "EXPR", 'u at t = 0. For a system, as in "S = 1; I = 0.1". A steady problem needs none.'),
    flag("forcing", "EXPR", "f.", 0),
    flag("boundary", "[SIDE=]EXPR", "u on the Dirichlet sides, or the data of one side; repeatable.", 0, multiple=True),
    flag("initial-rate", "EXPR", "u_t at t = 0, where the equation needs it."),
    flag("initial-tt", "EXPR", "u_tt at t = 0, for an order above 2."),
    flag("initial-ttt", "EXPR", "u_ttt at t = 0, for an order above 3."),
    flag("history", "EXPR", "u for t < 0, in an equation with a delay.", "--initial"),
)
grading = flag("grading", "R", "The embedded solver steps to T (k/steps)^R.", "1, or what a rough u needs")
scheme = flag("scheme", "l1|spectral", "The embedded solver's scheme in time.", "l1")
tolerance = flag("tolerance", "E", "How far an order may be from its claim.", TOLERANCE)
any_region = switch("any-region", "Your solver has a region of its own, so boundary is u everywhere.")
solver = together(
    flag("solver", "FILE.py:FUNCTION", "Your solver, also as MODULE:FUNCTION or FILE.m.", "the embedded FCM"),
    flag("interpreter", "PROGRAM", "What runs FILE.m: matlab, octave or a path.", "the first of those that is found"),
    flag("command", "TEXT", 'Your solver as a program, as in "./heat {steps} {n} {out}". Also {dt}, {case}, {name}.'),
    flag("expect-time", "P|spectral", "The order in time that it claims, as in 2 or 2-alpha. 2+ means at least 2."),
    flag("expect-space", "P|spectral", "The order in space that it claims."),
    tolerance,
    scheme,
    grading,
    flag("measure", "final|all", "Judge the error at T, or the largest over all times.", "all if it returns its times"),
    flag("norm", "linf|l2", "The norm that is judged.", StudyOptions.norm),
    flag("min-steps", "EXPR", 'Its stability limit, as in "2*n^2": no run has fewer steps.'),
    flag("floor", "E", "Its own noise, such as an iteration's tolerance.", "measured"),
    any_region,
    flag("timeout", "SECONDS", "For one run of your solver.", f"{TIMEOUT:g}"),
    flag("budget", "SECONDS", "Of your solver's time, after which no levels are added.", f"{StudyOptions.budget:g}"),
)
sensitivity = click.option(
    "--sensitivity/--no-sensitivity", default=None, help="Find which known faults a case would catch.  [default: on]"
)
files = together(
    flag("lang", "A,B,...", f"Languages beside Python, from {', '.join(LANGUAGES[1:])}."),
    flag("out", "DIR", "Files go to DIR/NAME/.", "generated"),
)
reports = flag("format", "A,B,...", f"Reports, from {', '.join(FORMATS)}.", ",".join(OutputOptions.formats))
