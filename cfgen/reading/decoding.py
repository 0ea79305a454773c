"""From a file's bytes to its text."""

import codecs
import re
from pathlib import Path
from typing import BinaryIO

from cfgen.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _encoding(data: bytes) -> str:
    """The encoding that a byte-order mark shows, or UTF-16 if many of the first bytes are 0, or else UTF-8."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:400]
    even_zeros = start[0::2].count(0)
    odd_zeros = start[1::2].count(0)
    if max(even_zeros, odd_zeros) <= len(start) / 4:
        return "utf-8"
    return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"


def decode(data: bytes, name: str, guess: bool = True) -> str:
    """The text of a file's bytes, with Unix line ends.

    What is not Unicode is read as Windows-1252. Without `guess`, that is allowed only in comments.
    """
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
        if not guess and (line := re.search(r"(?m)^[^#\n]*[^\x00-\x7f]", text)):
            number = text.count("\n", 0, line.end()) + 1
            raise InputError(f"{name}, line {number}: this is not UTF-8 text. Save the file as UTF-8.") from None
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{name} is not a text file. Save it as plain text or CSV.")
    return text


def read_stream(stream: BinaryIO, name: str, limit_mib: int, guess: bool = True) -> str:
    """The decoded text of a stream of at most `limit_mib` MiB. `name` is what messages call it."""
    data = stream.read(limit_mib * 2**20 + 1)
    if len(data) > limit_mib * 2**20:
        raise InputError(f"{name} is too large: the limit is {limit_mib} MiB.")
    return decode(data, name, guess)


def read_text(path: Path, name: str, limit_mib: int, guess: bool = True) -> str:
    """The decoded text of a file of at most `limit_mib` MiB. `name` is what messages call it."""
    try:
        with path.open("rb") as stream:
            return read_stream(stream, name, limit_mib, guess)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}.") from None
