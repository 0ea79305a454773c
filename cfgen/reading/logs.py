"""Logs such as "dt = 0.1, error = 3e-2" or "dt 0.1 error 3e-2", as a header and rows."""

import re
from collections import Counter
from typing import NamedTuple

from cfgen.reading.lines import LIST_JOINT, Text
from cfgen.reading.table_numbers import count_or_number

_ASSIGNMENT = re.compile(r"([^\W\d][\w ^()|-]{0,30}?)\s*[=:]\s*([^\s,;]+)")
_LONGEST_LOG = 10**4  # lines


class _Record(NamedTuple):
    """Values by their names, and the line of the log on which they begin."""

    line_number: int
    pairs: dict[str, str]


def _is_number(word: str) -> bool:
    return count_or_number(word.partition(LIST_JOINT)[0]) is not None


def _pairs(text: str) -> dict[str, str]:
    """The values on a line of a log, by their names. It is empty for any other line."""
    if pairs := _ASSIGNMENT.findall(text):
        rest = _ASSIGNMENT.sub("", text).replace(",", " ").split()
        repeats_a_name = len(dict(pairs)) < len(pairs)
        if repeats_a_name or (rest and _is_number(rest[-1])):
            return {}
        return {name: value if "(" in value else value.rstrip(")") for name, value in pairs}
    found = {}
    words_of_name = []
    for word in re.split(r"[,;]?\s+", text.strip()):
        if not (_is_number(word) or word in ("-", "--")):
            words_of_name.append(word)
            continue
        name = " ".join(words_of_name)
        if not words_of_name or name in found:
            return {}
        found[name] = word
        words_of_name = []
    return found


def _records(logged: list[_Record], names: list[str], settings: list[str]) -> list[_Record]:
    """The lines of a log joined into rows. A row ends where a name comes again, and settings are carried on."""
    records: list[_Record] = []
    carried: dict[str, str] = {}
    for number, pairs in logged:
        carried |= {name: value for name, value in pairs.items() if name in settings}
        own = {name: value for name, value in pairs.items() if name in names and name not in settings}
        if not own:
            continue
        if not records or own.keys() & records[-1].pairs.keys():
            records.append(_Record(number, dict(carried)))
        records[-1].pairs.update(own)
    return records


def log_as_table(lines: list[Text]) -> list[Text]:
    """A log as a header and rows with semicolons between the cells. Any other lines are returned as they are."""
    plain = [line for line in lines if not line.is_comment]
    if len(plain) > _LONGEST_LOG:
        return lines
    without_words = sum(not re.search(r"[^\W\deEdD_]", line.text) for line in plain)
    if 2 * without_words > len(plain):
        return lines
    parsed = (_Record(line.number, _pairs(line.text)) for line in plain)
    logged = [record for record in parsed if any(map(_is_number, record.pairs.values()))]
    counts = Counter(name for _, pairs in logged for name in pairs)
    most = max(counts.values(), default=0)
    frequent = [name for name, count in counts.items() if 2 * count > most]
    if most < 2 or len(frequent) < 2 or 2 * len(logged) < len(plain):
        return lines
    regular = [name for name, count in counts.items() if count == most]
    beside_regular = {name for _, pairs in logged if pairs.keys() & regular for name in pairs}
    # A setting has lines of its own, and is given only now and then.
    settings = [name for name, count in counts.items() if name not in beside_regular and 1 < count <= most / 2]
    names = [*settings, *(name for name in counts if name in beside_regular or 2 * counts[name] > most)]
    rows = [
        Text(number, ";".join(values.get(name, "") for name in names))
        for number, values in _records(logged, names, settings)
    ]
    return [Text(0, ";".join(names)), *rows]
