"""What a solver is claimed to do."""

import math
import re

from cfgen.model.numbers import Formula, positive

Claim = float | tuple[float, float] | str | None  # an order, a range of orders, "spectral", or just convergence


class AtLeast(float):
    """An order or any higher one, typed as 2+."""

    def __str__(self) -> str:
        return f"{float(self):g}+"


def read_order(value: Formula, name: str, otherwise: str = ", as in 2 or 2+") -> float:
    text = str(value).strip()
    return AtLeast(positive(text[:-1], name, otherwise)) if text.endswith("+") else positive(value, name, otherwise)


def order_or_formula(value: Formula, name: str) -> float | str:
    """A formula with a name in it is left as it is, until the case is known."""
    text = str(value).strip()
    if text.lower() != "spectral" and isinstance(value, str) and re.search(r"(?<![\d.])[^\W\d]|\d[^\W\de]", text):
        return text
    return order_or_spectral(value, name)


def order_or_spectral(value: Formula, name: str) -> float | str:
    return (
        "spectral"
        if str(value).strip().lower() == "spectral"
        else read_order(value, name, ", as in 2 or 2+, or 'spectral'")
    )


def bounds(claim: float | tuple[float, float]) -> tuple[float, float]:
    return claim if isinstance(claim, tuple) else (float(claim), math.inf if isinstance(claim, AtLeast) else claim)
