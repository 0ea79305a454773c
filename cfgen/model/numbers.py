"""Numbers as users give them."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import SupportsFloat, cast

from cfgen.errors import InputError

Formula = str | SupportsFloat  # text, a number or a SymPy expression
Numbers = Iterable[Formula] | Formula


def real(value: Formula) -> float:
    """The value as a float. Raises InputError if it is not a real number."""
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"{value!r} is not a real number.") from None


def positive(value: Formula, name: str, otherwise: str = "") -> float:
    """A finite positive number, which may be typed as a fraction. `name` and `otherwise` go into the error message."""
    try:
        number = float(Fraction(value) if isinstance(value, str) and "/" in value else value)
        if not isinstance(value, bool) and 0 < number < math.inf:
            return number
    except (TypeError, ValueError, ArithmeticError):
        pass
    raise InputError(f"{name} must be a positive number{otherwise}, not '{str(value).strip()}'.")


def count(value: Formula, name: str) -> int:
    """A positive whole number. `name` is the option that the error message names."""
    try:
        if not isinstance(value, bool) and float(value) > 0 and float(value).is_integer():
            return int(float(value))
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name.replace('_', '-')} must be a positive whole number, not '{value}'.")


def as_list(values: Numbers) -> list[Formula]:
    """The values as a list. A single number or text becomes a list of one."""
    is_single = isinstance(values, str) or not isinstance(values, Iterable)
    return [cast(Formula, values)] if is_single else list(cast(Iterable[Formula], values))
