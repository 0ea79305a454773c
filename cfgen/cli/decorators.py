"""Click's options: for the flags that `cfgen.model.options` declares, and for flags of a single command."""

from collections.abc import Callable, Collection, Sequence

import click

from cfgen.model.flag_values import SWITCH
from cfgen.model.flags import Flag, flags_in
from cfgen.model.options import CaseOptions

Action = Callable[..., None]
Decorator = Callable[[Action], Action]

PROBLEM_FLAGS = flags_in(CaseOptions, without=("solution", "name", "any-region"))


def _help(text: str, default: object) -> str:
    return text if default is None else f"{text}  [default: {default}]"


def option(
    name: str, metavar: str, text: str, default: object = None, multiple: bool = False, required: bool = False
) -> Decorator:
    """An option with a value. Its default is only shown: the value stays None, so that a suite's own value holds."""
    if multiple:
        text = f"{text.removesuffix('.')}; repeatable."
    keyword = name.replace("-", "_")
    return click.option(
        f"--{name}", keyword, metavar=metavar, help=_help(text, default), multiple=multiple, required=required
    )


def _declared(flag: Flag, required: bool) -> Decorator:
    """The click option for a declared flag."""
    if flag.kind is not SWITCH:
        return option(flag.name, flag.metavar, flag.help, flag.shown_default, flag.kind.is_repeatable, required)
    spelling = f"--{flag.name}/--no-{flag.name}" if flag.default else f"--{flag.name}"
    return click.option(spelling, is_flag=True, default=None, help=_help(flag.help, flag.shown_default))


def options(flags: Sequence[Flag], required: Collection[str] = ()) -> Decorator:
    """Gives a command an option for each of the flags."""

    def decorate(action: Action) -> Action:
        for flag in reversed(flags):
            action = _declared(flag, flag.name in required)(action)
        return action

    return decorate


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
