"""The operators that are fractional in space, as a solver sees them."""

from dataclasses import dataclass
from typing import Literal

from cfgen.model.time_operators import Operand

LEFT, RIGHT = 1, -1  # the direction in which the distance from that end of an axis grows


@dataclass(frozen=True)
class SpaceOperator:
    """A fractional derivative or fractional Laplacian in space, times `factor`."""

    operand: Operand | None  # None unless it is a function of the unknowns' whole derivatives in space
    kind: Literal["rl", "caputo", "riesz", "fraclap", "speclap"]
    order: float  # for the two Laplacians, their power
    axes: str
    side: int = LEFT
    factor: float = 1.0

    @property
    def is_one_sided(self) -> bool:
        return self.kind in ("rl", "caputo")
