"""A column's cells, and what its values look like."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from cfgen.reading.cells import is_blank
from cfgen.reading.table_numbers import count_or_number, number
from cfgen.reading.tables.column_names import Role

_FALL_OF_ERRORS = 30  # a column that falls steadily by more than this factor holds no rates
_SAMPLE = 8  # rows that are enough to tell what a column is
_FARTHEST_ERROR = 6  # the most columns from a rate back to its error
_LARGEST_EXPONENT = 700.0  # whose exp is still a double
_RATE_TOLERANCE = 0.04  # how far a printed rate may be from the one that its rounded errors give
_SHARE_OF_RATES = 0.6  # the share of printed rates that must agree: others may be typing errors, or start another study


@dataclass(frozen=True)
class Column:
    """One column of a table, with its cells as text."""

    name: str
    cells: Sequence[str]
    role: Role = "unknown"
    group: str = ""  # the header that spans it
    place: int = 0  # its position in the table, from 1

    @cached_property
    def sample(self) -> list[float]:
        """The values of the first cells, with NaN where there is no number."""
        return [math.nan if (value := number(cell)) is None else value for cell in self.cells[:_SAMPLE]]

    @cached_property
    def counts(self) -> list[float]:
        """The values of the first cells read as counts, with NaN for 0 and where there is no number."""
        return [count_or_number(cell) or math.nan for cell in self.cells[:_SAMPLE]]

    @property
    def is_text(self) -> bool:
        return all(count_or_number(cell) is None for cell in self.cells[:_SAMPLE])

    @property
    def is_whole(self) -> bool:
        return all(count % 1 == 0 for count in self.counts)

    @property
    def is_index(self) -> bool:
        """Whether it numbers the rows from 0 or 1, in any order."""
        values = sorted(int(cell) if cell.isdecimal() and len(cell) < 9 else -1 for cell in self.cells)
        return len(values) > 2 and values in ([*range(len(values))], [*range(1, len(values) + 1)])

    @property
    def has_gap_at_an_end(self) -> bool:
        """Whether the first cell or the last is blank, but not both, as in a column of rates."""
        ends = sum(map(is_blank, (self.cells[0], self.cells[-1])))
        return ends == 1 and len(self.cells) > 2 and not is_blank(self.cells[1])

    def falls(self, times: float = 1) -> bool:
        """Whether the first values fall in size at every row, and in all by more than the factor `times`."""
        sizes = [abs(value) for value in self.sample]
        return all(b < a for a, b in pairwise(sizes)) and sizes[0] > times * sizes[-1]


def _log_ratios(values: Sequence[float]) -> list[float]:
    return [math.log(abs(a / b)) if a and b and 0 < abs(a / b) < math.inf else math.nan for a, b in pairwise(values)]


def follows(rates: Column, errors: Column, levels: Sequence[float] | None, factor: float = 1) -> bool:
    """Whether the rates are `factor` times the orders of those errors. With no levels, whether they are ratios."""
    falls = _log_ratios(errors.sample)
    if levels is None:
        expected = [math.exp(min(abs(fall), _LARGEST_EXPONENT)) for fall in falls]
    else:
        expected = [factor * abs(fall / step) if step else math.nan for fall, step in zip(falls, _log_ratios(levels))]

    def agrees(given: float, rate: float) -> bool:
        if math.isclose(abs(given), rate, rel_tol=_RATE_TOLERANCE):
            return True
        # A ratio may be printed either way up.
        return levels is None and math.isclose(abs(given), 1 / rate, rel_tol=_RATE_TOLERANCE)

    for printed in (rates.sample[1:], rates.sample[:-1]):  # beside the finer row, or beside the coarser
        hits = [
            agrees(given, rate)
            for given, rate in zip(printed, expected)
            if math.isfinite(given) and 0 < rate < math.inf
        ]
        if hits and sum(hits) >= max(_SHARE_OF_RATES * len(hits), min(2, len(falls))):
            return True
    return False


def looks_like_rates(column: Column, before: Sequence[Column]) -> bool:
    """Whether it holds the orders or ratios of an earlier column, for any of the levels that the first ones may be."""
    if column.is_text or not any(0.1 < abs(value) < 100 for value in column.sample) or column.falls(_FALL_OF_ERRORS):
        return False
    halvings = [2.0**k for k in range(len(column.sample))]
    possible_levels = [each.counts if each.is_whole else each.sample for each in before[:4]]
    for errors in before[-_FARTHEST_ERROR:]:
        if errors.is_whole:
            continue
        if follows(column, errors, None) or follows(column, errors, halvings):
            return True
        for levels in possible_levels:
            if levels is not errors.sample and any(follows(column, errors, levels, factor) for factor in (1, 2, 3)):
                return True
    return False
