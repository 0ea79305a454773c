"""From the values of flags or of a suite's keys to a `Job`, and from a `Job` back to its command line."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from cfgen.errors import InputError
from cfgen.model import shell
from cfgen.model.flag_values import ASSIGNMENTS, assignments
from cfgen.model.flags import Flag, flags_in
from cfgen.model.options import (
    CLUSTER_FLAGS,
    CaseOptions,
    Job,
    OutputOptions,
    SolverOptions,
    StudyOptions,
    TypedData,
)

Group = TypeVar("Group")

KEYS = tuple(each.name for each in flags_in(CaseOptions, StudyOptions, SolverOptions, OutputOptions))
DATA_KEYS = tuple(each.name for each in flags_in(TypedData))
PROBLEM_KEYS = tuple(each.name for each in flags_in(CaseOptions, TypedData, without=("name", "any-region")))

_TYPED_FIRST = ("equation", "kernel")  # since they say what the other flags mean
_OF_ONE_SIDE = re.compile(r"\s*(\w+\.)?\w*(min|max|left|right)\s*=")


def _given(settings: Mapping[str, object]) -> dict[str, object]:
    return {key.replace("_", "-"): value for key, value in settings.items() if value is not None}


def _values_of(group: type, settings: Mapping[str, object]) -> dict[str, Any]:
    given = _given(settings)
    return {each.keyword: each.kind.read(given[each.name], each.name) for each in flags_in(group) if each.name in given}


def options_from(group: type[Group], settings: Mapping[str, object]) -> Group:
    """One class of options, from the values of its flags. A value that is None is left at its default."""
    return group(**_values_of(group, settings))


def _data(settings: Mapping[str, object]) -> TypedData | None:
    """The data that are given in place of a solution, or None if there are none."""
    keys = [key for key in DATA_KEYS if key in _given(settings)]
    if not keys:
        return None
    if settings.get("solution") is not None:
        raise InputError(f"{keys[0]} follows from the solution, so give only one of the two.")
    values = _values_of(TypedData, settings)
    boundary = values.pop("boundary", ())
    if isinstance(boundary, Mapping):
        boundary = ASSIGNMENTS.write(assignments(boundary, "bc"))
    texts = list(map(str, boundary if isinstance(boundary, list | tuple) else [boundary]))
    named = [text for text in texts if _OF_ONE_SIDE.match(text)]
    shared = [text for text in texts if text not in named]
    if len(shared) > 1:
        raise InputError("--boundary is given twice: name the sides, as in --boundary xmin=0 --boundary xmax=1.")
    return TypedData(**values, boundary=next(iter(shared), None), sides=assignments(named, "boundary"))


def job_from(settings: Mapping[str, object], folder: Path = Path()) -> Job:
    """The job that the values of flags, or a suite's keys, ask for. Paths are relative to `folder`."""
    case = options_from(CaseOptions, settings)
    study = options_from(StudyOptions, settings)
    solver = replace(options_from(SolverOptions, settings), folder=folder)
    output = options_from(OutputOptions, settings)
    return Job(case, study, solver, replace(output, out=folder / output.out), _data(settings))


def _words(options: object, flags: list[Flag]) -> list[str]:
    return [word for each in flags for word in each.words(getattr(options, each.keyword))]


def _data_arguments(data: TypedData) -> list[str]:
    words = []
    for each in flags_in(TypedData):
        values = [getattr(data, each.keyword)]
        if each.name == "boundary":
            values += ASSIGNMENTS.write(data.sides)
        words += [word for value in values for word in each.words(value)]
    return words


def case_arguments(typed: CaseOptions) -> list[str]:
    """The solution and the flags that give a case, whose values must be plain text."""
    flags = sorted(flags_in(CaseOptions, without=["solution"]), key=lambda each: each.name not in _TYPED_FIRST)
    return [str(typed.solution), *_words(typed, flags)]


def command_line(job: Job) -> str:
    """The command that runs a job, whose case must be in plain text."""
    solution, *words = case_arguments(job.case)
    for options in (job.study, job.solver, job.output):
        words += _words(options, flags_in(type(options), without=CLUSTER_FLAGS))
    command = ["compare", *_data_arguments(job.data)] if job.data else ["manufacture", solution]
    return shell.typed(["cfgen", *command, *words])
