"""The text of a system: formulas that are set apart by semicolons, and may each begin with an unknown's name."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from cfgen.errors import InputError

MOST_UNKNOWNS = 50
_NAMED = re.compile(r"\s*\\?([^\W\d]\w*)\s*(?:\([\w\s,]*\))?\s*:?=(?!=)")


def joined(value: Any) -> object:
    """A list of formulas, or a mapping from names to formulas, as such text."""
    if isinstance(value, Mapping):
        return "; ".join(f"{name} = {formula}" for name, formula in value.items())
    return (
        "; ".join(map(str, value)) if isinstance(value, list | tuple) or getattr(value, "is_Matrix", False) else value
    )


def parts_of(text: str) -> list[str]:
    """A semicolon that ends a statement, or stands before a comment, sets nothing apart."""
    parts = re.split(r"(?<!\\);(?![ \t]*(?:%|//|!|#))|\n(?=\s*\w+\s*=(?!=))", text)
    return [part.strip() for part in parts if part.strip()] or [text]


def formulas_in(source: Any, unknowns: Sequence[str]) -> list[Any]:
    """The formulas that are typed for these unknowns. That of a lone unknown is kept whole, and may be SymPy's."""
    return parts_of(str(source)) if len(unknowns) > 1 else [source]


def name_of(part: str) -> str | None:
    return found[1] if (found := _NAMED.match(part)) else None


def for_each(text: str, unknowns: Sequence[str], what: str, default: str | None = None) -> list[str]:
    """A formula for each unknown: by name, or else in their order. With a default, one formula may serve them all."""
    parts = formulas_in(text, unknowns)
    named = {name_of(part): part for part in parts}
    if len(named) == len(parts) and named.keys() <= set(unknowns) and (default or len(parts) == len(unknowns)):
        return [named.get(name) or str(default) for name in unknowns]
    if default and (strays := sorted(set(filter(None, named)) - set(unknowns))) and len(unknowns) > 1:
        raise InputError(f"{what} names '{strays[0]}', and the unknowns are {', '.join(unknowns)}.")
    if len(parts) != len(unknowns) and not (default and len(parts) == 1):
        raise InputError(f"{what} has {len(parts)} formulas, for the {len(unknowns)} unknowns {', '.join(unknowns)}.")
    return parts * (len(unknowns) // len(parts))
