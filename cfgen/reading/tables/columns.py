"""A column's cells, and what its values look like."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from cfgen.reading.cells import is_blank
from cfgen.reading.table_numbers import number, whole_number
from cfgen.reading.tables.column_names import Role

_ERRORS_FALL = 30  # times, and steadily, as no rates do
_SAMPLE = 8  # rows that are enough to tell what a column is
_FARTHEST = 6  # columns from a rate to its error
_PRINTED = 0.04  # how far a printed rate may be from the one that its rounded errors give
_MOST = 0.6  # of the rates must follow. Others may be typing errors, or start another study.


@dataclass(frozen=True)
class Column:
    name: str
    cells: Sequence[str]
    role: Role = "unknown"
    group: str = ""  # the header that spans it
    place: int = 0  # from 1

    @cached_property
    def sample(self) -> list[float]:
        """NaN where there is no number."""
        return [math.nan if (value := number(cell)) is None else value for cell in self.cells[:_SAMPLE]]

    @cached_property
    def counts(self) -> list[float]:
        return [whole_number(cell) or math.nan for cell in self.cells[:_SAMPLE]]

    @property
    def is_text(self) -> bool:
        return all(whole_number(cell) is None for cell in self.cells[:_SAMPLE])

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
        ends = sum(map(is_blank, (self.cells[0], self.cells[-1])))
        return ends == 1 and len(self.cells) > 2 and not is_blank(self.cells[1])

    def falls(self, times: float = 1) -> bool:
        sizes = [abs(value) for value in self.sample]
        return all(b < a for a, b in pairwise(sizes)) and sizes[0] > times * sizes[-1]


def _log_ratios(values: Sequence[float]) -> list[float]:
    return [math.log(abs(a / b)) if a and b and 0 < abs(a / b) < math.inf else math.nan for a, b in pairwise(values)]


def follows(rates: Column, errors: Column, levels: Sequence[float] | None, factor: float = 1) -> bool:
    """Whether the rates are `factor` times the orders of those errors. With no levels, whether they are ratios."""
    falls = _log_ratios(errors.sample)
    if levels is None:
        expected = [math.exp(abs(fall)) for fall in falls]
    else:
        expected = [factor * abs(fall / step) if step else math.nan for fall, step in zip(falls, _log_ratios(levels))]
    for printed in (rates.sample[1:], rates.sample[:-1]):  # beside the finer row, or beside the coarser
        hits = [
            any(math.isclose(abs(given), rate, rel_tol=_PRINTED) for rate in (own, 1 / own)[: 1 + (levels is None)])
            for given, own in zip(printed, expected)
            if math.isfinite(given) and 0 < own < math.inf
        ]
        if hits and sum(hits) >= max(_MOST * len(hits), min(2, len(falls))):
            return True
    return False


def looks_like_rates(column: Column, before: Sequence[Column]) -> bool:
    """Whether it holds the orders or ratios of an earlier column, for any of the levels that the first ones may be."""
    if column.is_text or not any(0.1 < abs(value) < 100 for value in column.sample) or column.falls(_ERRORS_FALL):
        return False
    halvings = [2.0**k for k in range(len(column.sample))]
    levels = [each.counts if each.is_whole else each.sample for each in before[:4]]
    return any(
        follows(column, errors, each, factor)
        for errors in before[-_FARTHEST:]
        if not errors.is_whole
        for each, factor in [
            (None, 1),
            (halvings, 1),
            *((each, d) for each in levels if each is not errors.sample for d in (1, 2, 3)),
        ]
    )
