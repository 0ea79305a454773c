"""Printing that does not fail on a character that the stream cannot encode, or on a reader that has left."""

import errno
import io
import os
import sys

import click

from cfgen.errors import InputError

_NOBODY_READS = (errno.EPIPE, errno.EINVAL, errno.EIO)  # a closed pipe, the same on Windows, and a lost terminal


def escape_unencodable() -> None:
    """Makes standard output and error write a backslash escape for a character that they cannot encode."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(text: str, err: bool = False, nl: bool = True) -> None:
    """Prints to standard output, or with `err` to standard error. A stream that fails is silenced from then on."""
    try:
        click.echo(text, err=err, nl=nl)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), (sys.stderr if err else sys.stdout).fileno())
        if error.errno not in _NOBODY_READS and not err:
            raise InputError(f"cannot write to standard output: {error.strerror}.") from None
