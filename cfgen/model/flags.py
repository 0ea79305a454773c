"""Options from flags and suite keys, and back to the flags that would give them."""

import re
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from cfgen.errors import InputError
from cfgen.model import shell
from cfgen.model.numbers import Numbers, as_list
from cfgen.model.options import CaseOptions, Job, OutputOptions, SolverOptions, StudyOptions, TypedData
from cfgen.model.systems import joined

_FIELDS = {"alpha": "alphas", "param": "parameters", "bc": "sides", "format": "formats", "lang": "languages"}
_GROUPS = (CaseOptions, StudyOptions, SolverOptions, OutputOptions)
_LISTS = ("alpha", "weights", "steps", "sizes", "format", "lang", "files", "exclude")
_TEXTS = ("name", "equation", "kernel", "solver", "interpreter", "out")
_SWITCHES = ("sensitivity", "strict", "any-region")


def flag_of(field: str) -> str:
    return next((flag for flag, name in _FIELDS.items() if name == field), field.replace("_", "-"))


KEYS = tuple(flag_of(field.name) for group in _GROUPS for field in fields(group) if field.name != "folder")


DATA_KEYS = ("initial", "forcing", "boundary", "initial-rate", "initial-tt", "initial-ttt", "history")


def _single(value: object, key: str) -> str | float:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"{key} takes a number or text, not {value!r}.")
    return value.strip() if isinstance(value, str) else value


def listed(value: object, key: str) -> list[str | float]:
    parts = value.split(",") if isinstance(value, str) else value if isinstance(value, list | tuple) else [value]
    return [_single(part, key) for part in parts]


def assignments(value: object, key: str) -> dict[str, Any]:
    if isinstance(value, Mapping):
        nested = {
            name: entry if isinstance(entry, Mapping) and key == "bc" else {"": entry} for name, entry in value.items()
        }
        flat = {f"{name}.{inner}".rstrip("."): v for name, entry in nested.items() for inner, v in entry.items()}
        return {name: _single(entry, f"{key}.{name}") for name, entry in flat.items()}
    texts = [part for entry in (value if isinstance(value, list | tuple) else [value]) for part in _parts(str(entry))]
    pairs = {name.strip(): rest.strip() for name, equals, rest in (text.partition("=") for text in texts) if equals}
    if len(pairs) != len(texts):
        raise InputError(f"{key} takes {'SIDE=KIND' if key == 'bc' else 'NAME=VALUE'}, once for each name.")
    return pairs


def _parts(entry: str) -> list[str]:
    is_several = all("=" in part for part in entry.split(","))
    return entry.split(",") if is_several else [entry]


def _intervals(value: object) -> list[list[str | float]]:
    parts = value if isinstance(value, list) else listed(value, "domain")
    if len(parts) == 2 and isinstance(value, list) and not any(isinstance(p, list) or ":" in str(p) for p in parts):
        parts = [parts]
    intervals = [listed(part if isinstance(part, list) else str(part).split(":"), "domain") for part in parts]
    if any(len(ends) != 2 for ends in intervals):
        raise InputError("the domain takes low:high for each axis, as in 0:pi,0:1.")
    return intervals


def _typed(key: str, value: object, folder: Path) -> object:
    if key in ("solution", "equation") and isinstance(value, list):
        return [_single(part, key) for part in value]
    if key in _LISTS:
        parts = listed(value, key)
        return [str(part).lower() for part in parts if part] if key in ("format", "lang") else parts
    if key in ("param", "bc"):
        return assignments(value, key)
    if key == "domain":
        return _intervals(value)
    if key in _SWITCHES:
        if not isinstance(value, bool):
            raise InputError(f"{key} takes true or false, not {value!r}.")
        return value
    if key == "command":
        return [str(word) for word in value] if isinstance(value, list) else str(value)
    if key in _TEXTS:
        text = str(_single(value, key))
        return folder / text if key == "out" else text
    return _single(value, key)


def _data(given: Mapping[str, Any]) -> TypedData | None:
    if "solution" in given and (keys := [key for key in DATA_KEYS if key in given]):
        raise InputError(f"{keys[0]} follows from the solution, so give only one of the two.")
    if not any(key in given for key in DATA_KEYS):
        return None
    boundary = given.get("boundary", ())
    if isinstance(boundary, Mapping):
        boundary = [f"{side}={data}" for side, data in assignments(boundary, "bc").items()]
    texts = list(map(str, boundary if isinstance(boundary, list | tuple) else [boundary]))
    named = [text for text in texts if re.match(r"\s*(\w+\.)?\w*(min|max|left|right)\s*=", text)]
    if len(shared := [text for text in texts if text not in named]) > 1:
        raise InputError("--boundary is given twice: name the sides, as in --boundary xmin=0 --boundary xmax=1.")
    formulas: dict[str, Any] = {key.replace("-", "_"): str(joined(given[key])) for key in DATA_KEYS if key in given}
    formulas.update(boundary=next(iter(shared), None), sides=assignments(named, "boundary"))
    return TypedData(**formulas)


def job_from(settings: Mapping[str, object], folder: Path = Path()) -> Job:
    """Paths are relative to `folder`. A setting that is None is left at its default."""
    values = {"out": "generated"} | {key.replace("_", "-"): v for key, v in settings.items() if v is not None}
    typed: dict[str, Any] = {
        _FIELDS.get(key, key.replace("-", "_")): _typed(key, value, folder)
        for key, value in values.items()
        if key not in DATA_KEYS
    }
    typed["folder"] = folder
    groups: Any = (group(**{f.name: typed[f.name] for f in fields(group) if f.name in typed}) for group in _GROUPS)
    case, study, solver, output = groups
    return Job(case, study, solver, output, _data(values))


def _joined(values: Numbers) -> str:
    return ",".join(map(str, as_list(values)))


def _data_arguments(data: TypedData) -> list[str]:
    flags = [
        ("--initial", data.initial),
        ("--forcing", data.forcing),
        ("--boundary", data.boundary),
        *(("--boundary", f"{side}={formula}") for side, formula in data.sides.items()),
        ("--initial-rate", data.initial_rate),
        ("--initial-tt", data.initial_tt),
        ("--initial-ttt", data.initial_ttt),
        ("--history", data.history),
    ]
    return [word for flag, value in flags if value for word in (flag, value)]


def case_arguments(typed: CaseOptions) -> list[str]:
    """Of options whose values are plain text."""
    flags = [
        ("--equation", typed.equation),
        ("--kernel", typed.kernel),
        ("--alpha", typed.alphas and _joined(typed.alphas)),
        ("--weights", typed.weights and _joined(typed.weights)),
        ("--domain", typed.domain and ",".join(f"{low}:{high}" for low, high in typed.domain)),
        ("--T", typed.T),
        *(("--param", f"{name}={value}") for name, value in typed.parameters.items()),
        ("--normalization", typed.normalization),
        *(("--bc", f"{name}={kind}") for name, kind in typed.sides.items()),
        ("--name", typed.name),
    ]
    words = (word for flag, value in flags if value for word in (flag, str(value)))
    return [str(typed.solution), *words, *["--any-region"] * typed.any_region]


def _flags(options: StudyOptions | SolverOptions | OutputOptions) -> Iterator[str]:
    for field in fields(options):
        value, flag = getattr(options, field.name), flag_of(field.name)
        if field.name in ("folder", "files", "exclude") or field.default in (
            value,
            tuple(value) if isinstance(value, list) else value,
        ):
            continue
        if isinstance(value, bool):
            yield f"--{flag}" if value else f"--no-{flag}"
        elif isinstance(value, list | tuple):
            yield from (f"--{flag}", shlex.join(value) if flag == "command" else ",".join(map(str, value)))
        else:
            yield from (f"--{flag}", f"{value:g}" if type(value) is float else str(value))


def command_line(job: Job) -> str:
    """Of a job whose case is in plain text."""
    solution, *flags = [*case_arguments(job.case), *_flags(job.study), *_flags(job.solver), *_flags(job.output)]
    return shell.typed(
        ["cfgen", *(["compare", *_data_arguments(job.data)] if job.data else ["manufacture", solution]), *flags]
    )
