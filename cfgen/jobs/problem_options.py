"""A `Problem` back as the options that would give it, so that it can be shown, and written as code."""

import numbers
from dataclasses import replace
from typing import Any

import numpy as np

from cfgen.jobs.problem import Problem
from cfgen.jobs.problem_arguments import ProblemArguments
from cfgen.model.case_names import INITIAL_DATA
from cfgen.model.options import CaseOptions, TypedData
from cfgen.model.side import Side


class _NoFormula(Exception):
    pass


def _text(data: Any) -> str:
    if isinstance(data, list | tuple) or (isinstance(data, np.ndarray) and data.ndim):
        return "; ".join(map(_text, data))
    if isinstance(data, str | numbers.Real) or hasattr(data, "free_symbols"):
        return str(data)
    raise _NoFormula


def _text_if_given(data: Any) -> str | None:
    return None if data is None else _text(data)


def _data(problem: Problem, given: ProblemArguments | None) -> TypedData:
    if given is None:
        raise _NoFormula
    initial = _text(0 if given.initial is None else given.initial)
    sides = {key: _text(side.data) for key, side in given.sides.items() if isinstance(side, Side) and side.data}
    if problem.unknowns != ("u",) and "=" not in initial:
        parts = initial.split(";")
        initial = "; ".join(map("{} = {}".format, problem.unknowns, parts * (len(problem.unknowns) // len(parts))))
    has_dirichlet = any(
        side.kind == "dirichlet" and not {key, key[-4:], key[-4]} & sides.keys()
        for key, side in problem.own_sides.items()
    )
    boundary = _text_if_given(given.boundary)
    return TypedData(
        initial=initial,
        forcing=_text_if_given(given.forcing),
        boundary=boundary if has_dirichlet else None,
        sides=sides,
        history=_text_if_given(given.history),
        **dict(zip(INITIAL_DATA[1:], map(_text_if_given, (given.initial_rate, *given.higher_rates)))),
    )


def options_of(problem: Problem) -> tuple[CaseOptions, TypedData, bool]:
    """The options, the data, and whether those are formulas. If some are callables, all are given as zeros."""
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
        return options, _data(problem, given), True
    except _NoFormula:
        return options, TypedData("; ".join(f"{name} = 0" for name in problem.unknowns)), False
