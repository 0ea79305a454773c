"""Logs such as "dt = 0.1, error = 3e-2" or "dt 0.1 error 3e-2", as a header and rows."""

import re
from collections import Counter

from cfgen.reading.lines import LIST_JOINT, Text
from cfgen.reading.table_numbers import whole_number

_ASSIGNMENT = re.compile(r"([^\W\d][\w ^()|-]{0,30}?)\s*[=:]\s*([^\s,;]+)")
_LONGEST_LOG = 10**4


def _is_number(word: str) -> bool:
    return whole_number(word.partition(LIST_JOINT)[0]) is not None


def _pairs(text: str) -> dict[str, str]:
    if pairs := _ASSIGNMENT.findall(text):
        rest = _ASSIGNMENT.sub("", text).replace(",", " ").split()
        is_log = len(dict(pairs)) == len(pairs) and not (rest and _is_number(rest[-1]))
        return {name: value.rstrip(")") if "(" not in value else value for name, value in pairs} if is_log else {}
    found, name = {}, []
    for word in re.split(r"[,;]?\s+", text.strip()):
        if not (_is_number(word) or word in ("-", "--")):
            name.append(word)
        elif not name or " ".join(name) in found:
            return {}
        else:
            found[" ".join(name)], name = word, []
    return found


def without_labels(lines: list[Text]) -> list[Text]:
    """A record ends where a name comes again, so it may span lines. What is set only now and then is carried on."""
    plain = [line for line in lines if not line.is_comment]
    if len(plain) > _LONGEST_LOG or 2 * sum(not re.search(r"[^\W\deEdD_]", line.text) for line in plain) > len(plain):
        return lines
    found = [(line.number, pairs) for line in plain if any(map(_is_number, (pairs := _pairs(line.text)).values()))]
    counts = Counter(name for _, pairs in found for name in pairs)
    most = max(counts.values(), default=0)
    regular = [name for name, count in counts.items() if count == most]
    if most < 2 or sum(2 * count > most for count in counts.values()) < 2 or 2 * len(found) < len(plain):
        return lines
    beside = {name for _, pairs in found if pairs.keys() & regular for name in pairs}
    settings = [name for name, count in counts.items() if name not in beside and 1 < count <= most / 2]
    names = [*settings, *(name for name, count in counts.items() if name in beside or 2 * count > most)]
    records: list[tuple[int, dict[str, str]]] = []
    carried: dict[str, str] = {}
    for number, pairs in found:
        carried |= {name: value for name, value in pairs.items() if name in settings}
        if own := {name: value for name, value in pairs.items() if name in names and name not in settings}:
            if not records or own.keys() & records[-1][1].keys():
                records.append((number, dict(carried)))
            records[-1][1].update(own)
    rows = (Text(number, ";".join(record.get(name, "") for name in names)) for number, record in records)
    return [Text(0, ";".join(names)), *rows]
