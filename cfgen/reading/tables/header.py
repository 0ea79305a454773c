"""Which lines above a block name its columns, and which words belong to which column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

from cfgen.reading.cells import Block, Line
from cfgen.reading.tables.column_names import COUNTS, LEVELS, has_levels, role_by_name
from cfgen.reading.tables.columns import Column, looks_like_rates

_LONGEST_NAME = 4  # words
_FARTHEST_HEADER = 8  # lines above the rows

# Scores of a name for a column.
_AGREES = 2.0  # it suits the values
_DOUBTFUL = -1.0
_CONFLICTS = -4.0  # it contradicts the values
_UNNAMED = -2.0  # the column gets no name


@dataclass(frozen=True)
class Header:
    """The line that names a block's columns, with a name for each."""

    line: Line
    names: list[str]
    groups: list[str]  # for each column, the cell that spans it in a header row above
    title: str


def _fit(name: str, column: Column, is_rate: bool) -> float:
    """A score for how well a name suits a column's values."""
    role = role_by_name(name)
    if role == "unknown":
        return 0
    if role == "rate":
        if is_rate or column.has_gap_at_an_end:
            return _AGREES
        return _CONFLICTS if column.is_whole else _DOUBTFUL
    if role in ("setting", "other", "index"):
        return _AGREES / 2 if role != "index" or column.is_whole or column.is_index else _CONFLICTS
    wants_whole = role in COUNTS and name.lower() not in ("mesh", "grid")
    if is_rate or column.is_text or (wants_whole and not column.is_whole):
        return _CONFLICTS
    return _DOUBTFUL if column.is_whole and role in ("error", "size") else _AGREES


def _score_of_joining(words: Sequence[re.Match[str]], name: str) -> float:
    """A score of at most 0 for taking consecutive words of a header as the one name `name`."""
    roles = [role_by_name(word[0]) for word in words]
    hides_levels = role_by_name(name) not in LEVELS and any(role in LEVELS for role in roles)
    most_rate_words = 2 if "conv" in name.lower() else 1  # as in "convergence rate"
    repeats = len({word[0] for word in words}) < len(words) or roles.count("rate") > most_rate_words
    is_spread_out = words[-1].end() - words[0].start() > len(name)
    is_unknown = len(words) > 1 and role_by_name(name) == "unknown"
    conflicts = [hides_levels, repeats].count(True)
    doubts = [is_spread_out, is_unknown].count(True)
    return -0.1 * (len(words) - 1) ** 2 + _CONFLICTS * conflicts + _UNNAMED * doubts


def _share_out_words(text: str, columns: Sequence[Column]) -> tuple[float, list[str]]:
    """(score, names): the words of a header shared out among the columns, so that names and values agree best."""
    words = list(re.finditer(r"(?:[^\s=]|\s*=\s*)+", text.replace("# ", "#")))
    rates = [looks_like_rates(column, columns[:k]) or column.has_gap_at_an_end for k, column in enumerate(columns)]

    @cache
    def best(start: int, k: int) -> tuple[float, tuple[str, ...]]:
        """The best (score, names) for the columns from k on, out of the words from `start` on."""
        if k == len(columns) or len(words) - start > _LONGEST_NAME * (len(columns) - k):
            return (0.0 if start == len(words) else -1e9), ()
        score, names = best(start, k + 1)
        needs_no_name = rates[k] or (k == 0 and columns[k].is_index)
        options = [(score if needs_no_name else score + _UNNAMED, ("", *names))]
        for end in range(start + 1, min(start + _LONGEST_NAME, len(words)) + 1):
            name = " ".join(word[0] for word in words[start:end])
            score, names = best(end, k + 1)
            total = score + _fit(name, columns[k], rates[k]) + _score_of_joining(words[start:end], name)
            options.append((total, (name, *names)))
        return max(reversed(options), key=lambda option: option[0])

    score, names = best(0, 0)
    return score, list(names)


def _is_known(names: Sequence[str]) -> bool:
    return any(role_by_name(name) != "unknown" for name in names if name)


def _names(block: Block, line: Line, columns: Sequence[Column]) -> list[str] | None:
    """The name of each column if `line` is a header of the block, and else None."""
    width = len(columns)
    cells = line.cells
    if block.separator != " " and len(cells) > 1:
        if not _is_known(cells):
            return None
        if len(cells) == width - 1 and columns[0].is_index:  # as R and pandas print
            return ["", *cells]
        if len(cells) >= width:
            return [*cells[:width], *filter(None, cells[width:])]
        if has_levels(cells) and block.separator in ",;\t" and not line.is_comment:
            row = max(block.rows, key=lambda row: len(row.cells))
            raise block.error(row, f"there are {width} cells, and the header has {len(cells)}")
        return [*cells, *[""] * (width - len(cells))] if has_levels(cells) else None
    if len(cells) == width and role_by_name(cells[0]) in LEVELS and len(cells) > 20:
        return cells
    score, names = _share_out_words(line.text.replace(", ", " ").replace('"', " "), columns)
    if len(cells) == width and has_levels(cells) and score < 0:
        return cells
    is_plain = all(role_by_name(name) != "unknown" or " " not in name for name in names)
    is_header = score > 0 and is_plain and (has_levels(names) or "" not in names or len(cells) > 1)
    return names if is_header else None


def _spanning(block: Block, upper: Line, names: list[str]) -> list[str] | None:
    """For each column, the cell of `upper` that spans it, or None if `upper` is no upper header row."""
    cells = [cell for cell in upper.cells if cell]
    if block.separator != " ":
        if len(upper.cells) < 2:
            return None
        filled = [*upper.cells, *[""] * len(names)][: len(names)]
        for k in range(1, len(filled)):
            if not filled[k] and names[k] and role_by_name(filled[k - 1]) not in LEVELS:
                filled[k] = filled[k - 1]
        return filled
    lead = cells[:1] if not names[0] and role_by_name(cells[0]) in LEVELS else []
    errors = [k for k, name in enumerate(names) if role_by_name(name) == "error"]
    starts = [k for k in errors if names[k] == names[errors[0]]]
    if len(starts) < 2 or len(starts) != len(cells) - len(lead):
        return [*lead, *[""] * (len(names) - 1)] if lead else None
    spans = [*(lead or [""]), *cells[len(lead) :]]
    return [spans[sum(k >= start for start in starts)] for k in range(len(names))]


def _header_at(block: Block, k: int, names: list[str]) -> Header:
    """The header whose names are on line k above the rows, with the spanning cells above it and the title."""
    spans = None
    if k > 0 and not block.above[k - 1].is_comment:
        spans = _spanning(block, block.above[k - 1], names)
    above_header = block.above[: k - 1] if spans else block.above[:k]
    title = title_of(block.above[k + 1 :] or above_header)
    spans = spans or [""] * len(names)
    groups = [span if name else "" for name, span in zip(names, spans)]
    # A column with no name takes that of a span that begins there.
    beginning = ["" if span == before else span for before, span in pairwise(["", *spans])]
    names = [name or span for name, span in zip(names, beginning)]
    return Header(block.above[k], names, groups, title)


def header_of(block: Block, columns: Sequence[Column]) -> Header | None:
    """A block's header: the nearest line above it that names the levels, or else the nearest that names anything."""
    found = []
    for k, line in reversed(list(enumerate(block.above))[-_FARTHEST_HEADER:]):
        if names := _names(block, line, columns):
            header = _header_at(block, k, names)
            if has_levels(header.names):
                return header
            found.append(header)
    return next((header for header in found if not header.line.is_comment or "" not in header.names), None)


def title_of(lines: Sequence[Line]) -> str:
    """The last of the lines as a title, without repeated cells and without rules or colons at its ends."""
    if not lines:
        return ""
    text = " ".join(dict.fromkeys(lines[-1].cells))
    return " ".join(text.split()).strip("-=*: ")
