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

from cfgen.cli.streams import say, take_any_letter
from cfgen.errors import InputError, own_fault
from cfgen.report.plain import printable, strict

_OBJECTS_TO_A_COLLECTION = 10_000
INTERRUPTED, OWN_FAULT = 130, 70
_STATUS = {"pass": 0, "fail": 1, "stale": 1, "error": 2, "crash": OWN_FAULT}


def _end_gently(ctx: click.Context) -> None:
    """A cancelled CI job or a closed terminal ends like Ctrl-C, which keeps what was finished. Not so under nohup."""
    if threading.current_thread() is not threading.main_thread():
        return
    for number in filter(None, (getattr(signal, name, None) for name in ("SIGTERM", "SIGHUP", "SIGBREAK"))):
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
            ctx.call_on_close(partial(signal.signal, number, signal.SIG_DFL))


def _collect_seldom(ctx: click.Context) -> None:
    """SymPy's import makes many objects that last, and going over them again and again takes a tenth of a short run."""
    ctx.call_on_close(partial(gc.set_threshold, *gc.get_threshold()))
    gc.set_threshold(_OBJECTS_TO_A_COLLECTION)


class CfgenCommand(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # There are no short flags, so "-t**2" is an expression.
        return super().parse_args(ctx, [f" {a}" if a[:1] == "-" and a[1:2] not in ("-", "") else a for a in args])

    def invoke(self, ctx: click.Context) -> None:
        take_any_letter()
        _end_gently(ctx)
        _collect_seldom(ctx)
        try:
            super().invoke(ctx)
        except InputError as error:
            say(printable(f"Error: {error}"), err=True)
            ctx.exit(2)
        except KeyboardInterrupt:
            say("Interrupted.", err=True)
            ctx.exit(INTERRUPTED)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except Exception as error:
            if os.environ.get("CFGEN_TRACEBACK"):
                traceback.print_exc()
            say(printable(f"Error: {own_fault(error)}"), err=True)
            ctx.exit(OWN_FAULT)


def show(as_json: bool, summary: Mapping[str, object], text: str) -> None:
    say(json.dumps(strict({"schema": 1, **summary})) if as_json else printable(text))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(printable(f"Warning: {warning}"), err=True)


def leave(verdict: str) -> NoReturn:
    sys.exit(_STATUS.get(verdict, 3))
