"""Text as people type and paste it, cut into tokens."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from cfgen.errors import InputError
from cfgen.symbolic.expressions.dialects import translated

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ᵗˣ", "0123456789-+tx")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_SPELLINGS = {
    **dict.fromkeys(["**", ".^"], "^"),
    **dict.fromkeys([".*", "×", "·", "⋅", "∗", "\\cdot", "\\times"], "*"),
    **dict.fromkeys(["./", "÷", "∕"], "/"),
    **dict.fromkeys("−–—‐‑", "-"),
    "≤": "<=",
    "≥": ">=",
    "&&": "&",
    ":=": "=",
}
_TOKEN = re.compile(
    r"""(?P<space>[\s\u200b\ufeff]+)
      | (?P<number>(?:[0-9]+(?:\.(?![*/^])[0-9]*)?|\.[0-9]+)(?:[eE][-+−]?[0-9]+|[dD][-+]?[0-9]+(?![\w.]))?)
      | (?P<operator>\*\*|\.[*/^]|[<>=:]=|&&|\\cdot|\\times|[-+*/^(){}\[\],<>=&|?:;×·⋅∗÷∕−–—‐‑≤≥√])
      | \\?(?P<name>[A-Za-z][A-Za-z0-9_₀-₉]*|[α-ωΑ-Ωϵϕ][0-9₀-₉]*)
      | (?P<superscript>[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ᵗˣ]+)""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Token:
    """A number, a name or an operator in its standard spelling, with its place in the original text."""

    kind: Literal["number", "name", "operator", "end"]
    text: str
    start: int
    end: int


def syntax_error(text: str, position: int, problem: str) -> InputError:
    """An error that shows the text around a position, and points at it."""
    first = max(0, position - 60)
    shown = "".join(character if character.isprintable() else " " for character in text[first : position + 40])
    return InputError(f"syntax error: {problem}\n    {shown}\n    {' ' * (position - first)}^")


def _spelled_out(name: str) -> str:
    """A name in ASCII: a Greek letter becomes its English name, and subscripts become digits."""
    if not name[0].isascii():
        words = unicodedata.name(name[0]).replace("LAMDA", "LAMBDA").removesuffix(" SYMBOL").split()
        name = (words[-1].title() if "CAPITAL" in words else words[-1].lower()) + name[1:]
    return name.translate(_SUBSCRIPTS)


def tokenize(text: str) -> list[Token]:
    """The tokens of a text, and last one of the kind "end". A superscript becomes the tokens of ^(...)."""
    tokens = []
    position = 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if not match:
            raise syntax_error(text, position, f"unexpected character {text[position]!r}.")
        word = match[match.lastgroup or 0]
        span = match.span()
        if match.lastgroup == "number":
            tokens.append(Token("number", re.sub("[dD]", "e", word).replace("−", "-"), *span))
        elif match.lastgroup == "name":
            tokens.append(Token("name", _spelled_out(word), *span))
        elif word == "√":
            tokens.append(Token("name", "sqrt", *span))
        elif match.lastgroup == "operator":
            tokens.append(Token("operator", _SPELLINGS.get(word, word), *span))
        elif match.lastgroup == "superscript":
            plain = tokenize(f"^({word.translate(_SUPERSCRIPTS)})")[:-1]
            tokens += [Token(token.kind, token.text, *span) for token in plain]
        position = match.end()
    return [*tokens, Token("end", "", len(text), len(text))]


def ascii_spelling(text: str) -> str:
    """The same expression on one line of ASCII, for a comment in generated code."""
    if text.isascii() and text.isprintable() and "\\" not in text:
        return text
    tokens = tokenize(translated(text))[:-1]
    words = [token.text for token in tokens[:1]]
    for before, token in pairwise(tokens):
        if before.end < token.start or "operator" not in (before.kind, token.kind):
            words.append(" ")
        words.append(token.text)
    return "".join(words)
