"""A suite file as a list of cases."""

import difflib
import itertools
import math
import os
import re
import tomllib
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cfgen.errors import InputError
from cfgen.model.flag_values import assignments
from cfgen.model.options import Job
from cfgen.model.settings import DATA_KEYS, KEYS, PROBLEM_KEYS, job_from
from cfgen.reading.decoding import read_text

MOST_CASES = 10_000
READY = {path.stem: path for path in Path(__file__).with_name("ready").glob("*.toml")}  # the suites that ship
_TABLES = ("param", "bc")  # keys whose values are tables, which are merged entry by entry
# For hints: the key that is meant by another name.
_ALSO_CALLED = {"parameters": "param", "sides": "bc", "expr": "solution", "expression": "solution", "u": "solution"}

Settings = dict[str, Any]


@dataclass(frozen=True)
class Entry:
    """One case of a suite. Its values are not checked yet, so that a bad one spoils this case alone."""

    label: str  # its name, or else its solution
    settings: Settings
    folder: Path  # where the case's relative paths start
    solver_folder: Path  # where the solver's do

    @property
    def job(self) -> Job:
        job = job_from(self.settings, self.folder)
        return replace(job, solver=replace(job.solver, folder=self.solver_folder))


def _with_valid_keys(table: object, valid: Collection[str], where: str) -> Settings:
    """The table with each key spelt as in `valid`. A key that is unknown, or given twice, is refused."""
    if not isinstance(table, dict):
        raise InputError(f"{where} must be a table of keys.")
    by_spelling = {key.lower(): key for key in valid}
    settings = {}
    for typed, value in table.items():
        spelling = typed.lower().replace("_", "-")
        if spelling not in by_spelling:
            hints = by_spelling | {other: key for other, key in _ALSO_CALLED.items() if key in valid}
            nearest = difflib.get_close_matches(spelling, hints, 1, 0)[0]
            raise InputError(f"{where}: unknown key {typed!r}. The nearest valid key is '{hints[nearest]}'.")
        if by_spelling[spelling] in settings:
            raise InputError(f"{where}: the key '{by_spelling[spelling]}' is given twice.")
        settings[by_spelling[spelling]] = value
    return settings


def _merged(under: Mapping[str, Any], over: Mapping[str, Any]) -> Settings:
    """The settings `under`, overridden by `over`. A key also displaces its rivals, as a command does a solver."""
    replaced: set[str] = set()
    if over.keys() & {"solver", "command"}:
        replaced |= {"solver", "command"}
    if "initial" in over:
        replaced.add("solution")
    elif "solution" in over:
        replaced.update(DATA_KEYS)
    if "equation" in over and "alpha" not in str(over["equation"]):
        replaced |= {"alpha", "weights"}
    settings = {key: value for key, value in under.items() if key not in replaced} | dict(over)
    for key in _TABLES:
        if key in under and key in over:
            settings[key] = assignments(under[key], key) | assignments(over[key], key)
    return settings


def _swept(settings: Settings, where: str) -> Iterator[Settings]:
    """One case for each combination of the swept values, the last key fastest."""
    axes: list[list[Settings]] = []
    sweep = _with_valid_keys(settings.pop("sweep", {}), {*KEYS, *DATA_KEYS} - {"name"}, f"{where}, sweep")
    for key, values in sweep.items():
        named = values.items() if key in _TABLES and isinstance(values, dict) else [(None, values)]
        for name, choices in named:
            if not isinstance(choices, list) or not choices:
                raise InputError(f"{where}: sweep.{key} must be a list, with one value for each case.")
            axes.append([{key: choice if name is None else {name: choice}} for choice in choices])
    if math.prod(map(len, axes)) > MOST_CASES:
        raise InputError(f"{where}: the sweep is too large. The limit is {MOST_CASES:,} cases.")
    for k, changes in enumerate(itertools.product(*axes), 1):
        case = dict(settings)
        if axes and "name" in settings:
            case["name"] = f"{settings['name']}_{k}"
        for change in changes:
            case = _merged(case, change)
        yield case


def _parsed(path: Path) -> Settings:
    """The suite file's TOML, with its tables `defaults` and `case`."""
    text = read_text(path, str(path), limit_mib=5, guess=False)
    # Word processors and web pages put in spaces that TOML does not know.
    text = re.sub("[\u00a0\u2009\u202f]", " ", text).replace("\u200b", "")
    text = unicodedata.normalize("NFC", text)
    try:
        return _with_valid_keys(tomllib.loads(text), ("defaults", "case"), str(path))
    except tomllib.TOMLDecodeError as error:
        hint = ' Text needs straight quotes, as in solution = "t*sin(x)".' if "Invalid value" in str(error) else ""
        raise InputError(f"{path} is not valid TOML: {error}.{hint}") from None
    except RecursionError:
        raise InputError(f"{path} is not valid TOML: it nests too deeply.") from None


def _identity(settings: Settings) -> str:
    """What two cases must not share. Unnamed cases are named after their problem, and folders may ignore case."""
    problem = [(key, settings.get(key)) for key in PROBLEM_KEYS]
    return str(settings.get("name", problem)).strip().casefold()


def _label(settings: Settings) -> str:
    """The first that the case has of a name, a solution, initial data and an equation, on one line."""
    given = (settings[key] for key in ("name", "solution", "initial", "equation") if key in settings)
    return " ".join(str(next(given, None)).split())


def read_suite(path: Path, overrides: Mapping[str, Any], solver_folder: Path | None = None) -> list[Entry]:
    """The cases of a suite file, with its defaults, its sweeps and the `overrides` applied."""
    document = _parsed(path)
    valid = (*KEYS, *DATA_KEYS, "sweep")
    defaults = _with_valid_keys(document.get("defaults", {}), valid, f"{path}, [defaults]")
    tables = document.get("case")
    if not tables or not isinstance(tables, list):
        raise InputError(f"{path} has no case: begin each with [[case]], in double brackets.")
    entries: dict[str, Entry] = {}
    for number, table in enumerate(tables, 1):
        where = f"{path}, case {number}"
        for settings in _swept(_merged(defaults, _with_valid_keys(table, valid, where)), where):
            if not settings.keys() & {"solution", *DATA_KEYS}:
                raise InputError(
                    f'{where} has no solution: add one, as in solution = "exp(t)*cos(3*x)". To compare, give initial.'
                )
            identity = _identity(settings)
            if identity in entries:
                clash = f"the name {settings['name']!r}" if "name" in settings else "the same problem and no name"
                raise InputError(f"{where}: two cases have {clash}. Give each a name of its own.")
            kept = dict(settings)
            if "alpha" in overrides:
                kept.pop("weights", None)
            overridden = _merged(kept, overrides)
            entries[identity] = Entry(_label(settings), overridden, path.parent, solver_folder or path.parent)
        if len(entries) > MOST_CASES:
            raise InputError(f"{path} is too large: the limit is {MOST_CASES:,} cases.")
    return list(entries.values())


def entries_of(suite: str, settings: Settings) -> list[Entry]:
    """The cases of a suite, given by its path or as the name of a ready one.

    The flags in `settings` override the suite's keys. Their paths start where the command is typed.
    """
    job_from(settings)  # a bad flag is refused once, and not for each case
    overrides = {key.replace("_", "-"): value for key, value in settings.items() if value is not None}
    if "out" in overrides and Path(suite).parent != Path():
        overrides["out"] = os.path.abspath(overrides["out"])
    solver_folder = Path() if overrides.keys() & {"solver", "command"} else None
    if suite in READY and not Path(suite).is_file():
        return [replace(entry, folder=Path()) for entry in read_suite(READY[suite], overrides, Path())]
    return read_suite(Path(suite), overrides, solver_folder)
