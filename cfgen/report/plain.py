"""Values made safe for JSON, and text made safe for terminals, Markdown and LaTeX."""

import math
import re
import unicodedata
from typing import Any


def without_nan(value: Any) -> Any:
    """The value with None for each NaN or infinity in it, which JSON does not have."""
    if isinstance(value, dict):
        return {key: without_nan(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [without_nan(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _stand_in(character: str) -> str:
    return " " if character.isspace() else "?"


def printable(text: str) -> str:
    """The text with a space or ? for each control character, which could steer a terminal or break XML."""
    return "".join(c if c.isprintable() or c == "\n" else _stand_in(c) for c in text)


def shortened(text: str) -> str:
    """The text cut to 80 characters, for a repr."""
    return text if len(text) <= 80 else f"{text[:76]} ..."


def markdown_text(text: str) -> str:
    """The text with the special characters of Markdown and HTML escaped."""
    return re.sub(r"([\\`*_\[\]|~$#])", r"\\\1", text).replace("&", "&amp;").replace("<", "&lt;")


_LATEX = {c: f"\\{c}" for c in "#$%&"} | {c: rf"\texttt{{\char{ord(c)}}}" for c in '\\^_~{}<>|"`'} | {"-": "-{}"}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc"))


def latex_text(text: str) -> str:
    """The text escaped for LaTeX. A character that pdflatex's own fonts lack is given by its code point."""

    def letter(c: str) -> str:
        base, *marks = list(unicodedata.normalize("NFD", c))
        if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
            return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
        return _LATEX.get(c, c) if c.isascii() else f"[U+{ord(c):04X}]"

    return "".join(map(letter, " ".join(printable(text).split())))
