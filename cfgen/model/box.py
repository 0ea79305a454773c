"""The domain: a box in space, up to a final time."""

import math
from collections.abc import Iterable, Sequence

from cfgen.errors import InputError
from cfgen.model.numbers import Formula

AXES = "xyz"

Box = tuple[tuple[float, float], ...]


def check_extent(domain: Sequence[Sequence[float]], final_time: float) -> None:
    """Raises InputError unless the box has at most three finite, non-empty intervals, and 0 < T < inf."""
    if len(domain) > len(AXES):
        raise InputError(f"the domain has {len(domain)} intervals, and at most 3 (x, y, z) are supported.")
    for axis, (low, high) in zip(AXES, domain):
        if not -math.inf < low < high < math.inf:
            raise InputError(f"the interval {low:g}:{high:g} for {axis} is empty or not finite: write low:high.")
    if not 0 < final_time < math.inf:
        raise InputError(f"T = {final_time:g}: the final time must be positive and finite.")


def intervals(domain: Iterable[Sequence[Formula]]) -> list[tuple[Formula, Formula]]:
    """The domain as a list of (low, high) pairs. Raises InputError if it has another shape."""
    try:
        return [(low, high) for low, high in domain]
    except (TypeError, ValueError):
        raise InputError(f"the domain must be a list of (low, high) pairs, such as [(0, 1)], not {domain!r}.") from None
