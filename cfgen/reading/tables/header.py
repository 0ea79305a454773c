"""Which lines above a block name its columns, and which words belong to which column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

from cfgen.reading.cells import Block, Line
from cfgen.reading.tables.column_names import LEVELS, has_levels, role_by_name
from cfgen.reading.tables.columns import Column, looks_like_rates

_LONGEST_NAME = 4  # words
_AGREES, _JARS = 2.0, -4.0  # a name with its column's values
_UNNAMED = -2.0


@dataclass(frozen=True)
class Header:
    line: Line
    names: list[str]
    groups: list[str]  # from a header row above it
    title: str


def _fit(name: str, column: Column, is_rate: bool) -> float:
    role = role_by_name(name)
    if role == "unknown":
        return 0
    if role == "rate":
        return _AGREES if is_rate or column.has_gap_at_an_end else -1 if not column.is_whole else _JARS
    if role in ("setting", "other", "index"):
        return _AGREES / 2 if role != "index" or column.is_whole or column.is_index else _JARS
    wants_whole = role in ("count", "cells", "dofs") and name.lower() not in ("mesh", "grid")
    if is_rate or column.is_text or (wants_whole and not column.is_whole):
        return _JARS
    return -1 if column.is_whole and role in ("error", "size") else _AGREES


def _lined_up(text: str, columns: Sequence[Column]) -> tuple[float, list[str]]:
    """Words set apart by single spaces are shared out among the columns, so that names and values agree best."""
    words = list(re.finditer(r"(?:[^\s=]|\s*=\s*)+", text.replace("# ", "#")))
    rates = [looks_like_rates(column, columns[:k]) or column.has_gap_at_an_end for k, column in enumerate(columns)]

    def cost_of_joining(group: Sequence[re.Match[str]], name: str) -> float:
        roles = [role_by_name(word[0]) for word in group]
        swallows = role_by_name(name) not in LEVELS and any(role in LEVELS for role in roles)
        is_apart = group[-1].end() - group[0].start() > len(name)
        is_twice = len({word[0] for word in group}) < len(group) or roles.count("rate") > 1 + ("conv" in name.lower())
        is_unknown = len(group) > 1 and role_by_name(name) == "unknown"
        return -0.1 * (len(group) - 1) ** 2 + _JARS * (swallows + is_twice) + _UNNAMED * (is_apart + is_unknown)

    @cache
    def best(w: int, k: int) -> tuple[float, tuple[str, ...]]:
        if k == len(columns) or len(words) - w > _LONGEST_NAME * (len(columns) - k):
            return (0.0 if w == len(words) else -1e9), ()
        score, names = best(w, k + 1)
        options = [(score + (0 if rates[k] or (not k and columns[k].is_index) else _UNNAMED), ("", *names))]
        for end in range(w + 1, min(w + _LONGEST_NAME, len(words)) + 1):
            name = " ".join(word[0] for word in words[w:end])
            (score, names) = best(end, k + 1)
            options.append(
                (score + _fit(name, columns[k], rates[k]) + cost_of_joining(words[w:end], name), (name, *names))
            )
        return max(reversed(options), key=lambda option: option[0])

    score, names = best(0, 0)
    return score, list(names)


def _is_known(names: Sequence[str]) -> bool:
    return any(role_by_name(name) != "unknown" for name in names if name)


def _names(block: Block, line: Line, columns: Sequence[Column]) -> list[str] | None:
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
    score, names = _lined_up(line.text.replace(", ", " ").replace('"', " "), columns)
    if len(cells) == width and has_levels(cells) and score < 0:
        return cells
    is_plain = all(role_by_name(name) != "unknown" or " " not in name for name in names)
    return names if score > 0 and is_plain and (has_levels(names) or "" not in names or len(cells) > 1) else None


def _spanning(block: Block, upper: Line, names: list[str]) -> list[str] | None:
    """The cells of a header row above the names, one for each column."""
    cells = [cell for cell in upper.cells if cell]
    if block.separator != " ":
        if len(upper.cells) < 2:
            return None
        filled = [*upper.cells, *[""] * len(names)][: len(names)]
        for k in range(1, len(filled)):
            filled[k] = filled[k] or filled[k - 1] * (role_by_name(filled[k - 1]) not in LEVELS and bool(names[k]))
        return filled
    lead = cells[:1] if not names[0] and role_by_name(cells[0]) in LEVELS else []
    errors = [k for k, name in enumerate(names) if role_by_name(name) == "error"]
    starts = [k for k in errors if names[k] == names[errors[0]]]
    if len(starts) < 2 or len(starts) != len(cells) - len(lead):
        return [*lead, *[""] * (len(names) - 1)] if lead else None
    spans = [*(lead or [""]), *cells[len(lead) :]]
    return [spans[sum(k >= start for start in starts)] for k in range(len(names))]


def header_of(block: Block, columns: Sequence[Column]) -> Header | None:
    """The nearest line that names the levels, or else the nearest that names anything."""
    found = []
    for k, line in reversed(list(enumerate(block.above))[-8:]):
        if names := _names(block, line, columns):
            spans = _spanning(block, block.above[k - 1], names) if k and not block.above[k - 1].is_comment else None
            groups = [span * bool(name) for name, span in zip(names, spans or [""] * len(names))]
            own = [span * (span != before) for before, span in pairwise(["", *(spans or groups)])]
            names = [name or span for name, span in zip(names, own)]
            titles = block.above[k + 1 :] or block.above[: k - bool(spans)]
            found.append(Header(line, names, groups, title_of(titles)))
            if has_levels(names):
                return found[-1]
    return next((header for header in found if not header.line.is_comment or "" not in header.names), None)


def title_of(lines: Sequence[Line]) -> str:
    return " ".join(" ".join(filter(None, dict.fromkeys(lines[-1].cells))).split()).strip("-=*: ") if lines else ""
