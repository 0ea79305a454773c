"""What is known of an order in the limit."""

import math
from dataclasses import dataclass
from enum import Enum, auto


class Basis(Enum):
    """What an interval rests on."""

    RATES = auto()  # the last rates, carried on as their changes shrink
    TWO_TERMS = auto()  # two powers, fitted to the signed errors
    LINE = auto()  # one line through all levels, where single rates wobble
    FIRST_STEP = auto()  # u's own change in the first step, which bounds the error there
    L1_THEORY = auto()  # the errors are L1's, whose order is known


@dataclass(frozen=True)
class Interval:
    """The order lies between `low` and `high`. An end that the evidence does not bound is infinite."""

    low: float
    high: float
    ceiling: float  # the most that it could be on a generous reading. A fail must hold against this.
    best: float  # the likeliest single value
    basis: Basis = Basis.RATES
    is_steady: bool = False  # the rates have stopped moving, so another level would tell nothing new
    is_thin: bool = False  # the rates are too few, or have just turned, to show a trend
    gaining: str = ""  # where a slower part of the error is gaining on the largest, which lowers `low`

    @property
    def width(self) -> float:
        return self.high - self.low

    @classmethod
    def unbounded(cls, best: float) -> "Interval":
        """An interval that says nothing but the likeliest value."""
        return cls(-math.inf, math.inf, math.inf, best)

    @classmethod
    def known(cls, order: float, basis: Basis) -> "Interval":
        return cls(order, order, order, order, basis, is_steady=True)
