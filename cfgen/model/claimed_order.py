"""The order of convergence that is claimed for a solver."""

import math
import re

from cfgen.model.numbers import Formula, positive

Claim = float | tuple[float, float] | str | None  # an order, a range of orders, "spectral", or just convergence

_NAME_IN_A_FORMULA = re.compile(r"(?<![\d.])[^\W\d]|\d[^\W\de]")  # a letter, but not the e of 1e-3


class AtLeast(float):
    """An order or any higher one, typed as 2+."""

    def __str__(self) -> str:
        return f"{float(self):g}+"


def read_order(value: Formula, name: str, otherwise: str = ", as in 2 or 2+") -> float:
    """A positive order, which is `AtLeast` if it ends in +. `name` and `otherwise` go into the error message."""
    text = str(value).strip()
    return AtLeast(positive(text[:-1], name, otherwise)) if text.endswith("+") else positive(value, name, otherwise)


def order_or_formula(value: Formula, name: str) -> float | str:
    """An order, "spectral", or a formula with a name in it, which stays text until the case is known."""
    text = str(value).strip()
    if text.lower() != "spectral" and isinstance(value, str) and _NAME_IN_A_FORMULA.search(text):
        return text
    return order_or_spectral(value, name)


def order_or_spectral(value: Formula, name: str) -> float | str:
    """An order such as 2 or 2+, or the word "spectral"."""
    if str(value).strip().lower() == "spectral":
        return "spectral"
    return read_order(value, name, ", as in 2 or 2+, or 'spectral'")


def bounds(claim: float | tuple[float, float]) -> tuple[float, float]:
    """The lowest and the highest order that meet a claim."""
    if isinstance(claim, tuple):
        return claim
    return float(claim), math.inf if isinstance(claim, AtLeast) else claim
