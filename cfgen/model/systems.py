"""The text of a system: formulas that are set apart by semicolons, and may each begin with an unknown's name."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from cfgen.errors import InputError

MOST_UNKNOWNS = 50
_NAMED = re.compile(r"\s*\\?([^\W\d]\w*)\s*(?:\([\w\s,]*\))?\s*:?=(?!=)")


def joined(value: Any) -> object:
    """A list of formulas, or a mapping from names to formulas, as a system's text. Other values stay as they are."""
    if isinstance(value, Mapping):
        return "; ".join(f"{name} = {formula}" for name, formula in value.items())
    if isinstance(value, list | tuple) or getattr(value, "is_Matrix", False):
        return "; ".join(map(str, value))
    return value


def parts_of(text: str) -> list[str]:
    """The formulas in a system's text, split at semicolons and before each line that begins with "name =".

    A semicolon that ends a statement, or stands before a comment, sets nothing apart.
    """
    parts = re.split(r"(?<!\\);(?![ \t]*(?:%|//|!|#))|\n(?=\s*\w+\s*=(?!=))", text)
    return [part.strip() for part in parts if part.strip()] or [text]


def formulas_in(source: Any, unknowns: Sequence[str]) -> list[Any]:
    """The formulas that are typed for these unknowns. That of a lone unknown is kept whole, and may be SymPy's."""
    return parts_of(str(source)) if len(unknowns) > 1 else [source]


def name_of(part: str) -> str | None:
    """The name on the left of a formula such as "v = ..." or "v(x, t) = ...", or None if it has none."""
    found = _NAMED.match(part)
    return found[1] if found else None


def for_each(text: str, unknowns: Sequence[str], what: str, default: str | None = None) -> list[str]:
    """A formula for each unknown: by name, or else in their order. With a default, one formula may serve them all."""
    parts = formulas_in(text, unknowns)
    named = {name_of(part): part for part in parts}
    has_distinct_unknowns = len(named) == len(parts) and named.keys() <= set(unknowns)
    if has_distinct_unknowns and (default or len(parts) == len(unknowns)):
        return [named.get(name) or str(default) for name in unknowns]
    strays = sorted(set(filter(None, named)) - set(unknowns))
    if default and strays and len(unknowns) > 1:
        raise InputError(f"{what} names '{strays[0]}', and the unknowns are {', '.join(unknowns)}.")
    if len(parts) != len(unknowns) and not (default and len(parts) == 1):
        raise InputError(f"{what} has {len(parts)} formulas, for the {len(unknowns)} unknowns {', '.join(unknowns)}.")
    return parts * (len(unknowns) // len(parts))
