"""What a column's name says that it holds."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

Role = Literal["size", "count", "cells", "dofs", "index", "rate", "error", "value", "setting", "other", "unknown"]

LEVELS = ("size", "count", "cells", "dofs")  # the roles of a column that gives the levels of refinement
COUNTS = ("count", "cells", "dofs")  # those of them that are whole numbers

_HOW_MANY = r"(n|num|number|numberof|no|noof|total|active)?"
_PATTERNS: dict[Role, str] = {
    "size": r"(d|δ|delta)[txyz]|[hk]|h[txyz]|hmax|(max)?h|tau|τ|(time)?step(size|length)(dt|tau|h)?|timestep(dt|tau)?"
    r"|(mesh|grid|cell)(size|spacing|width)h?|spacing",
    "count": _HOW_MANY + r"(time)?steps|[nm][txyz]?|degree|mesh|grid|resolution|1/(h|dt|δt|tau|τ)",
    "cells": _HOW_MANY + r"(grid|mesh)?(cells?|elements|elems?|points|pts|nodes|intervals|vertices)|ne|nel",
    "dofs": _HOW_MANY + r"(dofs?|unknowns|degreesoffreedom)",
    "rate": r".*(rate|ratio|slope|eoc|ordnung|ordre).*|(?!.*err).*(order|conv).*|.*order|co|roc|ord",
    "error": r".*(err|norm|l2|linf|h1|rms|‖).*",
    "index": r"(ref(inement)?)?(level|lvl|lev)s?|cycle|ref(ine(ments?)?)?|run|index|no|id|i",
    "setting": r"(alpha|beta|gamma|[αβγ])\d*|method|scheme|case|solver|example|problem",
    "other": r".*(cpu|time|sec|iter|cond|memory|elapsed).*",
    "value": r".*(exact|reference|analytic|computed|numerical|approx|solution|value|result|estimate).*|true|unum|uex",
}


@lru_cache(maxsize=4096)
def role_by_name(name: str) -> Role:
    """The role that a column's name alone suggests. Case, punctuation and a unit in brackets are ignored."""
    bare = re.sub(r"(?<=\w)\s*(\(\w{1,7}\)|\[\w*\])$", "", name)
    word = re.sub(r"[^\w/‖]|_", "", bare.replace("∆", "δ").lower())
    if re.search(r"\|.*\||^[eE][_(]", name) and not re.fullmatch(_PATTERNS["rate"], word):
        return "error"
    if re.fullmatch(r"[uvwxy]_?\w?\s*\([\d.,Tt\s]+\)", name):
        return "value"
    if "=" in name:  # it says which study this is
        return "rate" if re.fullmatch(_PATTERNS["rate"], word) else "error"
    return next((role for role, pattern in _PATTERNS.items() if re.fullmatch(pattern, word)), "unknown")


def has_levels(names: Iterable[str]) -> bool:
    """Whether any of the names is that of a column of levels, such as dt or N."""
    return any(role_by_name(name) in LEVELS for name in names)
