"""The commands: they read flags, call the library and print."""

import click

from cfgen.cli.formulas import audit, derive
from cfgen.cli.manufacture import compare, manufacture
from cfgen.cli.order import order
from cfgen.cli.solve import solve
from cfgen.cli.suites import generate, verify
from cfgen.version import __version__


@click.group(commands=[manufacture, compare, derive, audit, solve, generate, verify, order])
@click.version_option(__version__, prog_name="cfgen")
def main() -> None:
    """Verify solvers of fractional equations by manufactured solutions.

    Exit status: 0 pass, 1 fail, 2 bad input, 3 inconclusive, 70 a fault in cfgen itself.
    """
