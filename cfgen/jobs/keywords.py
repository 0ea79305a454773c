"""The flags as keywords of the public functions: in their signatures, in their docstrings, and read into options."""

import inspect
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from cfgen.model.flag_values import ASSIGNMENTS, SWITCH
from cfgen.model.flags import Flag, flags_in, flags_named
from cfgen.model.options import CLUSTER_FLAGS, CaseOptions, SolverOptions, StudyOptions

Function = TypeVar("Function", bound=Callable[..., Any])

(_SIDES,) = flags_named(CaseOptions, "bc")
_BC = replace(_SIDES, keyword="bc", help="Another name for `sides`.", in_python="")
CASE_KEYWORDS = [*flags_in(CaseOptions, without=["solution"]), _BC]
STUDY_KEYWORDS = flags_in(SolverOptions, StudyOptions, without=("solver", *CLUSTER_FLAGS))

_PLACE_IN_DOCSTRING = "**keywords"


def _docstring_entry(flag: Flag) -> Iterator[str]:
    """The flag's entry among the Parameters of a docstring: its heading, and then its description."""
    has_default = flag.default is not None
    default = f"default {flag.default!r}" if has_default else "optional"
    yield f"{flag.keyword} : {flag.kind.in_python}, {default}"
    sentences = [flag.help]
    if flag.in_python:
        sentences.append(f"In Python that is ``{flag.in_python}``.")
    if flag.shown_default and not has_default:
        sentences.append(f"Default: {flag.shown_default}.")
    yield textwrap.indent(textwrap.fill(" ".join(sentences), 100), "    ")


def takes(flags: Sequence[Flag]) -> Callable[[Function], Function]:
    """Spells out a function's `**keywords` as these flags, in its signature and in that line of its docstring."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        own = [each for each in signature.parameters.values() if each.kind != each.VAR_KEYWORD]
        added = [
            inspect.Parameter(
                flag.keyword, inspect.Parameter.KEYWORD_ONLY, default=flag.default, annotation=flag.annotation
            )
            for flag in flags
        ]
        function.__signature__ = signature.replace(parameters=[*own, *added])  # type: ignore[attr-defined]
        entries = "\n".join(line for flag in flags for line in _docstring_entry(flag))
        function.__doc__ = (inspect.getdoc(function) or "").replace(_PLACE_IN_DOCSTRING, entries)
        return function

    return decorate


def check_keywords(function: Callable[..., object], keywords: Mapping[str, object]) -> None:
    """Refuses a keyword that is not in the signature, as Python itself would."""
    if unknown := keywords.keys() - inspect.signature(function).parameters.keys():
        raise TypeError(f"{function.__name__}() got an unexpected keyword argument '{min(unknown)}'")


def chosen(flags: Sequence[Flag], keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that belong to these flags. None stands for the default, and for a switch it means off."""
    found: dict[str, Any] = {}
    for flag in flags:
        value = keywords.get(flag.keyword)
        if flag.kind is SWITCH and flag.keyword in keywords:
            found[flag.keyword] = bool(value)
        elif value is not None:
            found[flag.keyword] = (value or {}) if flag.kind is ASSIGNMENTS else value
    return found


def study_options(keywords: Mapping[str, Any]) -> StudyOptions:
    return StudyOptions(**chosen(flags_in(StudyOptions), keywords))


def solver_options(solver: Callable[..., object] | str | None, keywords: Mapping[str, Any]) -> SolverOptions:
    return SolverOptions(solver=solver, **chosen(flags_in(SolverOptions), keywords))
