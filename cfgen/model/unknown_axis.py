"""Inside cfgen one equation is a system of one, so values have an entry for each unknown.

What users and generated modules see has no such axis for a single unknown. These functions cross that border.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np


def with_unknown_axis(values: Any, count: int) -> Sequence[Any]:
    """An entry for each of the `count` unknowns, from values as users see them."""
    return values if count > 1 else [values]


def without_lone_axis(values: Sequence[np.ndarray] | np.ndarray) -> np.ndarray:
    """Values as users see them, from an entry for each unknown."""
    return np.asarray(values if len(values) > 1 else values[0])
