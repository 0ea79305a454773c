"""Commands as a user would type them."""

import os
import re
import shlex
from collections.abc import Iterable, Sequence

from cfgen.errors import InputError

ON_WINDOWS = os.name == "nt"


def typed(words: Iterable[str]) -> str:
    """The words as one command line, quoted for this system's shell.

    On Windows, cmd.exe knows only double quotes, and PowerShell takes them too.
    """
    if not ON_WINDOWS:
        return shlex.join(words)
    return " ".join(map(_quoted_for_windows, words))


def _quoted_for_windows(word: str) -> str:
    if re.fullmatch(r"[\w=:./\\-]+", word):
        return word
    return '"' + word.replace('"', '""') + '"'


def words_of(command: str | Sequence[str]) -> list[str]:
    """A command as a list of words. Text is split as a POSIX shell splits it, with no comments."""
    if not isinstance(command, str):
        return [str(word) for word in command]
    words = shlex.shlex(command, posix=True)
    words.whitespace_split = True
    words.commenters = ""
    if ON_WINDOWS:
        words.escape = ""  # there a backslash is part of a path
    try:
        return list(words)
    except ValueError as error:
        raise InputError(f"cannot read the command: {str(error).lower()}.") from None
