"""What every command shares: how it ends, and how it prints."""

import gc
import json
import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterable, Mapping
from functools import partial
from typing import NoReturn

import click

from cfgen.cli.streams import escape_unencodable, say
from cfgen.errors import InputError, own_fault
from cfgen.report.plain import printable, without_nan

_OBJECTS_TO_A_COLLECTION = 10_000  # new objects between two runs of the garbage collector

# Exit statuses.
_BAD_INPUT = 2
_INCONCLUSIVE = 3
_OWN_FAULT = 70
INTERRUPTED = 130
_STATUS = {"pass": 0, "fail": 1, "stale": 1, "error": _BAD_INPUT, "crash": _OWN_FAULT}


def _treat_signals_as_interrupts(ctx: click.Context) -> None:
    """Makes a cancelled CI job or a closed terminal end like Ctrl-C, which keeps what was finished.

    A signal that is ignored, as under nohup, stays so.
    """
    if threading.current_thread() is not threading.main_thread():
        return
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
            ctx.call_on_close(partial(signal.signal, number, signal.SIG_DFL))


def _collect_garbage_seldom(ctx: click.Context) -> None:
    """Makes the garbage collector run less often during the command.

    SymPy's import makes many objects that last, and going over them again and again takes a tenth of a short run.
    """
    ctx.call_on_close(partial(gc.set_threshold, *gc.get_threshold()))
    gc.set_threshold(_OBJECTS_TO_A_COLLECTION)


def _shielded(argument: str) -> str:
    """The argument, with a space in front if click would take it for a short flag.

    There are no short flags, so "-t**2" is an expression.
    """
    looks_like_short_flag = argument.startswith("-") and argument[1:2] not in ("-", "")
    return f" {argument}" if looks_like_short_flag else argument


class CfgenCommand(click.Command):
    """A command that turns bad input, an interrupt and a fault in cfgen into a message and an exit status."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, [_shielded(argument) for argument in args])

    def invoke(self, ctx: click.Context) -> None:
        escape_unencodable()
        _treat_signals_as_interrupts(ctx)
        _collect_garbage_seldom(ctx)
        try:
            super().invoke(ctx)
        except InputError as error:
            say(printable(f"Error: {error}"), err=True)
            ctx.exit(_BAD_INPUT)
        except KeyboardInterrupt:
            say("Interrupted.", err=True)
            ctx.exit(INTERRUPTED)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except Exception as error:
            if os.environ.get("CFGEN_TRACEBACK"):
                traceback.print_exc()
            say(printable(f"Error: {own_fault(error)}"), err=True)
            ctx.exit(_OWN_FAULT)


def show(as_json: bool, summary: Mapping[str, object], text: str) -> None:
    """Prints a command's result: the summary as JSON, or else the text."""
    say(json.dumps(without_nan({"schema": 1, **summary})) if as_json else printable(text))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(printable(f"Warning: {warning}"), err=True)


def exit_with(verdict: str) -> NoReturn:
    """Ends the program with the verdict's exit status."""
    sys.exit(_STATUS.get(verdict, _INCONCLUSIVE))
