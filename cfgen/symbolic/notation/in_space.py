"""Fractional derivatives in space, as papers print them."""

import re
from collections.abc import Callable, Collection

from cfgen.errors import InputError
from cfgen.model.kernel import CAPUTO, RIEMANN_LIOUVILLE, Kernel
from cfgen.symbolic.expressions.dialects import BRACED

RIESZ = "RIESZ"  # the label that `with_riesz` puts before a D

_POWER = rf"\s*\^\s*({BRACED}|\\[a-zA-Z]+|\d+(?:\.\d+)?|\w)"
_MODULUS = r"(?:\||\\vert)\s*([xyz])\s*(?:\||\\vert)|abs\(\s*([xyz])\s*\)"
_BY_THE_MODULUS = rf"\s*(?:\\partial|d)\s*(?:\{{\s*)?(?:{_MODULUS})(?:\s*\}}(?=\s*\^))?{_POWER}"
_QUOTIENTS = [
    re.compile(rf"\\[dt]?frac\s*\{{\s*(?:\\partial|d){_POWER}((?:[^{{}}]|{BRACED})*)\}}\s*\{{{_BY_THE_MODULUS}\s*\}}"),
    re.compile(rf"\\partial{_POWER}([^/=+]*)/{_BY_THE_MODULUS}"),
]


def with_riesz(text: str) -> str:
    """The text with each d^a u / d|x|^a as a D with the label RIESZ, which is then read like any other D."""

    def labelled(found: re.Match[str]) -> str:
        above = found[1]
        operand = found[2].strip()
        axis = found[3] or found[4]
        below = found[5]
        if re.sub(r"[{}\s]", "", above) != re.sub(r"[{}\s]", "", below):
            return found[0]
        operator = f" {{}}^{{{RIESZ}}}D_{{{axis}}}^{{{above}}} "
        return f"({operator}{{{operand}}})" if operand else operator

    for quotient in _QUOTIENTS:
        text = quotient.sub(labelled, text)
    return text


def _limit_argument(limit: str, known: Collection[str]) -> str:
    """The limit as a last argument, or "" for a name with no value, such as a or L: that means the domain's end."""
    if "infty" in limit or "∞" in limit:
        raise InputError(
            "a derivative from infinity needs u outside the domain. cfgen's start at the domain's ends: "
            "if u is 0 beyond them, write RL(u, a, x) or RL(u, a, x, right)."
        )
    has_a_value = set(re.findall(r"[^\W\d]\w*", limit)) <= {*known, "pi"}
    return f", {limit}" if has_a_value else ""


def one_sided(
    limits: list[str], order: str, kernel: Kernel | None, known: Collection[str]
) -> Callable[[str], str] | None:
    """A function that writes the left or right derivative of an operand, or None if the limits tell no side.

    `limits` are the subscripts, from before the D to after it, such as 0 and x.
    """
    if kernel not in (None, CAPUTO, RIEMANN_LIOUVILLE):
        return None
    match limits:
        case [start, axis] if axis in ("x", "y", "z"):
            side = "right" if start.endswith("-") else "left"
            end = start.rstrip("+-")
        case [axis, stop] if axis in ("x", "y", "z"):
            side = "left" if stop.endswith("+") else "right"
            end = stop.rstrip("+-")
        case _:
            return None
    label = (kernel or RIEMANN_LIOUVILLE).label
    return lambda operand: f"{label}({operand}, {order}, {axis}, {side}{_limit_argument(end, known)})"
