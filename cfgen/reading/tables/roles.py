"""What each column holds, from its name and its values together."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from cfgen.reading.table_numbers import last_digit
from cfgen.reading.tables.column_names import LEVELS, Role, role_by_name
from cfgen.reading.tables.columns import Column, looks_like_rates

_SMALLEST_RATE = 0.2  # smaller numbers are errors, even under a name such as "first order", which then names a scheme
_VANISHES = 4  # results that fall by more than this factor are errors, whatever they are called
_AGREEMENT = 0.05  # the relative tolerance between an error's changes and its result's, beside their rounding


def _is_setting(column: Column, has_levels: bool) -> bool:
    """Whether a column stays the same for each whole study. It may be written in a study's first row alone."""
    if role_by_name(column.name) == "unknown" and column.name.lower() == "t" and len(set(column.cells)) == 1:
        return True
    filled = [cell for cell in column.cells if cell]
    runs = [len(list(same)) for _, same in groupby(filled)]
    takes_turns = max(runs) == 1 and (has_levels or column.is_text)
    is_sparse = 2 * len(filled) <= len(column.cells)
    return is_sparse or (1 < len(set(filled)) <= len(filled) / 2 and (min(runs) > 1 or takes_turns))


def _is_result_of(column: Column, errors: Column) -> bool:
    """Whether a column is constant, like the exact value, or changes as that error does, like the computed one."""
    slack = min(2 * max(map(last_digit, column.cells[:4])), abs(errors.sample[0]) / 4)
    is_well_above = min(map(abs, column.sample)) > 2 * max(map(abs, errors.sample))
    if not is_well_above:
        return False
    if len(set(column.cells)) == 1:
        return True
    changes = [(abs(b - a), abs(d - c)) for (a, b), (c, d) in zip(pairwise(column.sample), pairwise(errors.sample))]
    scales = (1, abs(column.sample[-1]))  # the error may be relative
    return any(
        all(math.isclose(own, scale * of_error, rel_tol=_AGREEMENT, abs_tol=slack) for own, of_error in changes)
        for scale in scales
    )


def _role(column: Column, before: Sequence[Column], named_errors: Sequence[Column], has_levels: bool) -> Role:
    """The role of a column, from its name, its values, and the columns before it, whose roles are known."""
    role = column.role if column.role != "unknown" else role_by_name(column.name)
    if column.name.lower() in ("mesh", "grid") and not column.is_whole:
        return "size"
    if role == "rate" and all(0 < value < _SMALLEST_RATE for value in column.sample):
        return "error"
    if role == "value" and column.falls(_VANISHES) and not named_errors:
        return "error"
    if role != "unknown":
        return role
    is_in_front = not any(each.role in ("error", "value") for each in before)
    if column.is_index:
        return "index"
    if _is_setting(column, has_levels) and (is_in_front or column.is_text or column.name.lower() == "t"):
        return "setting"
    if column.is_text or (has_levels and column.is_whole and is_in_front and len(before) < 2 and not column.name):
        return "other"
    lacks_an_end = column.has_gap_at_an_end and min(map(abs, column.sample[1:-1])) > _SMALLEST_RATE
    if not is_in_front and (lacks_an_end or looks_like_rates(column, before)):
        return "rate"
    return "value" if any(_is_result_of(column, errors) for errors in named_errors) else "error"


def with_roles(columns: Sequence[Column]) -> list[Column]:
    """The columns, each with its role."""
    named_errors = [column for column in columns if role_by_name(column.name) == "error"]
    has_levels = any(role_by_name(column.name) in LEVELS for column in columns)
    found: list[Column] = []
    for column in columns:
        found.append(replace(column, role=_role(column, found, named_errors[:4], has_levels)))
    return found
