"""A `Problem` back as the options that would give it, so that it can be shown, and written as code."""

import numbers
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cfgen.jobs.problem import Problem
from cfgen.jobs.problem_arguments import ProblemArguments
from cfgen.model.case_names import INITIAL_DATA
from cfgen.model.options import CaseOptions, TypedData
from cfgen.model.side import Side


class _NoFormula(Exception):
    """Some of the data cannot be written as text, as a callable cannot."""


def _text(data: Any) -> str:
    """A formula or a number as text, and a list of them joined by ";"."""
    if isinstance(data, list | tuple) or (isinstance(data, np.ndarray) and data.ndim):
        return "; ".join(map(_text, data))
    if isinstance(data, str | numbers.Real) or hasattr(data, "free_symbols"):
        return str(data)
    raise _NoFormula


def _text_if_given(data: Any) -> str | None:
    return None if data is None else _text(data)


def _initial_text(initial: Any, unknowns: tuple[str, ...]) -> str:
    """The initial data as text, which names the unknowns unless u is the only one."""
    text = _text(0 if initial is None else initial)
    if unknowns == ("u",) or "=" in text:
        return text
    parts = text.split(";")
    parts *= len(unknowns) // len(parts)  # a single part holds for every unknown
    return "; ".join(f"{name} = {part}" for name, part in zip(unknowns, parts))


def _has_own_data(key: str, sides: Mapping[str, str]) -> bool:
    """Whether `sides` has data for a side such as "v.xmax": under that key, under "xmax" or under "x"."""
    side = key[-len("xmax") :]
    axis = side[0]
    return key in sides or side in sides or axis in sides


def _typed_data(problem: Problem, given: ProblemArguments | None) -> TypedData:
    """The problem's data as text. Raises `_NoFormula` if some are not formulas."""
    if given is None:
        raise _NoFormula
    initial = _initial_text(given.initial, problem.unknowns)
    sides = {key: _text(side.data) for key, side in given.sides.items() if isinstance(side, Side) and side.data}
    uses_boundary = any(
        side.kind == "dirichlet" and not _has_own_data(key, sides) for key, side in problem.own_sides.items()
    )
    boundary = _text_if_given(given.boundary)
    return TypedData(
        initial=initial,
        forcing=_text_if_given(given.forcing),
        boundary=boundary if uses_boundary else None,
        sides=sides,
        history=_text_if_given(given.history),
        **dict(zip(INITIAL_DATA[1:], map(_text_if_given, (given.initial_rate, *given.higher_rates)))),
    )


def options_of(problem: Problem) -> tuple[CaseOptions, TypedData, bool]:
    """The problem's options, its data as text, and whether all the data are formulas.

    If some are callables, all are given as zeros.
    """
    given = problem.__arguments__
    options = CaseOptions(
        equation=None if problem.is_diffusion else problem.equation,
        domain=problem.domain or None,
        T=problem.T,
        kernel=problem.kernel,
        sides={
            key: f"robin:{side.coefficient!r}" if side.kind == "robin" else side.kind
            for key, side in problem.own_sides.items()
            if side.kind != "dirichlet"
        },
    )
    if problem.is_diffusion:
        options = replace(options, alphas=problem.alphas, weights=problem.weights)
    elif given is None:
        options = replace(options, parameters=problem.parameters)
    elif given.form is None:
        options = replace(options, alphas=given.alphas, weights=given.weights, parameters=problem.parameters)
    try:
        return options, _typed_data(problem, given), True
    except _NoFormula:
        return options, TypedData("; ".join(f"{name} = 0" for name in problem.unknowns)), False
