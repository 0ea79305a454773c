"""x[0], x(1) and x[:, 2], as finite-element and learning codes write x, y and z."""

import re
from collections.abc import Sequence
from typing import TypeVar

from cfgen.errors import InputError
from cfgen.model.box import AXES
from cfgen.symbolic.expressions.dialects import without_head

Source = TypeVar("Source")

_ALL = r"\s*(?::|\.\.\.)\s*"
_INDEX = rf"(?:{_ALL},)?\s*(?P<index>\d+)(?::\d+)?\s*(?:,{_ALL})?"
_INDEXED = re.compile(
    rf"(?<![A-Za-z_\\])[xX]\s*(?:(?P<round>\()|(?P<double>\[\[)|\[){_INDEX}(?(round)\)|(?(double)\]\]|\]))"
)
_PLAIN = re.compile(r"(?<![A-Za-z_\\])[xyz](?![\w])")


def with_coordinates(sources: Sequence[Source]) -> list[Source | str]:
    """The formulas of one command, with x, y and z in place of indexed coordinates.

    Indices count from 0 if any formula has an index 0, and otherwise from 1.
    """
    found = [match for source in sources if isinstance(source, str) for match in _INDEXED.finditer(source)]
    indices = {int(match["index"]) for match in found}
    if indices == {1}:
        raise InputError(
            f"'{found[0][0]}' is ambiguous: it is x if indices count from 1, and y if they count from 0. Write x or y."
        )
    base = 0 if 0 in indices else 1

    def axis(match: re.Match[str]) -> str:
        k = int(match["index"]) - base
        if k >= len(AXES):
            raise InputError(f"'{match[0]}' is no coordinate: indices count from {base}, and there are x, y and z.")
        return f"({AXES[k]})" if re.match(r"[\w(\[]", match.string[match.end() :]) else AXES[k]

    def rewritten(text: str) -> str:
        indexed = _INDEXED.search(text)
        if not indexed:
            return text
        formula, _ = without_head(text)
        if plain := _PLAIN.search(_INDEXED.sub("", formula)):
            raise InputError(
                f"'{indexed[0]}' is ambiguous beside a plain {plain[0]}: it may be a coordinate, or a product. "
                f"Write x, y and z throughout, or x*{indexed['index']}."
            )
        return _INDEXED.sub(axis, text)

    return [rewritten(source) if isinstance(source, str) else source for source in sources]
