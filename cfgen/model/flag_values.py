"""The kinds of value that a flag or a suite's key takes: how each is read from what was typed, and typed again."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cfgen.errors import InputError
from cfgen.model.systems import joined


def _single(value: object, key: str) -> str | float:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"{key} takes a number or text, not {value!r}.")
    return value.strip() if isinstance(value, str) else value


def _as_sequence(value: object) -> Sequence[object]:
    return value if isinstance(value, list | tuple) else [value]


def listed(value: object, key: str) -> list[str | float]:
    """The entries of a list, or of text with commas. `key` names the value in a message."""
    parts = value.split(",") if isinstance(value, str) else _as_sequence(value)
    return [_single(part, key) for part in parts]


def assignments(value: object, key: str) -> dict[str, Any]:
    """The values by name, from a mapping or from texts such as "k=2". `key` names them in a message."""
    if isinstance(value, Mapping):
        flat: dict[str, object] = {}
        for name, entry in value.items():
            if key == "bc" and isinstance(entry, Mapping):  # TOML reads bc.v.xmax as a table in a table
                flat |= {f"{name}.{side}": kind for side, kind in entry.items()}
            else:
                flat[str(name)] = entry
        return {name: _single(entry, f"{key}.{name}") for name, entry in flat.items()}
    texts = [part for entry in _as_sequence(value) for part in _parts(str(entry))]
    pairs = {name.strip(): rest.strip() for name, equals, rest in (text.partition("=") for text in texts) if equals}
    if len(pairs) != len(texts):
        raise InputError(f"{key} takes {'SIDE=KIND' if key == 'bc' else 'NAME=VALUE'}, once for each name.")
    return pairs


def _parts(entry: str) -> list[str]:
    """The assignments in one text. The comma in "K(t,s)=1" sets none apart."""
    is_several = all("=" in part for part in entry.split(","))
    return entry.split(",") if is_several else [entry]


def _intervals(value: object, key: str) -> list[list[str | float]]:
    """[low, high] for each axis, from "0:1,0:2" or from lists. A plain pair is the interval of one axis."""
    parts = value if isinstance(value, list) else listed(value, key)
    if len(parts) == 2 and isinstance(value, list) and not any(isinstance(p, list) or ":" in str(p) for p in parts):
        parts = [parts]
    intervals = [listed(part if isinstance(part, list) else str(part).split(":"), key) for part in parts]
    if any(len(ends) != 2 for ends in intervals):
        raise InputError("the domain takes low:high for each axis, as in 0:pi,0:1.")
    return intervals


def _formulas(value: object, key: str) -> object:
    return [_single(part, key) for part in value] if isinstance(value, list) else _single(value, key)


def _equations(value: object, key: str) -> object:
    return _formulas(value, key) if isinstance(value, list) else _text(value, key)


def _text(value: object, key: str) -> str:
    return str(_single(value, key))


def _choices(value: object, key: str) -> list[str]:
    return [str(part).lower() for part in listed(value, key) if part]


def _truth_value(value: object, key: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{key} takes true or false, not {value!r}.")
    return value


def _command(value: object, _: str) -> str | list[str]:
    return [str(word) for word in value] if isinstance(value, list) else str(value)


def _as_one_word(value: object) -> list[str]:
    return [f"{value:g}" if type(value) is float else str(value)]


def _with_commas(values: Any) -> list[str]:
    return [",".join(map(str, values))]


def _as_assignments(values: Mapping[str, object]) -> list[str]:
    return [f"{name}={value}" for name, value in values.items()]


def _as_intervals(domain: Any) -> list[str]:
    return _with_commas(f"{low}:{high}" for low, high in domain) if domain else []


def _as_a_command(command: str | list[str]) -> list[str]:
    return [command if isinstance(command, str) else shlex.join(command)]


@dataclass(frozen=True)
class ValueKind:
    """`read(value, key)` checks what was typed. `write(value)` gives one text for each time that the flag is typed."""

    in_python: str  # its type, as a docstring says it
    read: Callable[[object, str], object]
    write: Callable[[Any], list[str]] = _as_one_word
    is_repeatable: bool = False


NUMBER = ValueKind("number or str", _single)
TEXT = ValueKind("str", _text)
PATH = ValueKind("str or Path", lambda value, key: Path(_text(value, key)))
SWITCH = ValueKind("bool", _truth_value)
LIST = ValueKind("list", listed, _with_commas)
CHOICES = ValueKind("list of str", _choices, _with_commas)
ASSIGNMENTS = ValueKind("dict", assignments, _as_assignments, is_repeatable=True)
INTERVALS = ValueKind("list of pairs", _intervals, _as_intervals)
COMMAND = ValueKind("str or list of str", _command, _as_a_command)
SOLUTIONS = ValueKind("str, list or dict", _formulas)
EQUATIONS = ValueKind("str or list of str", _equations)
DATA = ValueKind("str, list or dict", lambda value, _: str(joined(value)))
DATA_BY_SIDE = ValueKind("str, list or dict", lambda value, _: value, is_repeatable=True)
