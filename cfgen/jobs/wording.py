"""A `Problem` back as the options that would give it, so that it can be shown, and written as code."""

import numbers
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cfgen.model.names import INITIAL_DATA
from cfgen.model.options import CaseOptions, TypedData
from cfgen.model.problem import Problem
from cfgen.model.side import Side


class _NoFormula(Exception):
    pass


def _text(data: Any) -> str:
    if isinstance(data, list | tuple) or (isinstance(data, np.ndarray) and data.ndim):
        return "; ".join(map(_text, data))
    if isinstance(data, str | numbers.Real) or hasattr(data, "free_symbols"):
        return str(data)
    raise _NoFormula


def _data(problem: Problem, given: Mapping[str, Any]) -> TypedData:
    if not given:
        raise _NoFormula
    given = {"initial": 0, **given}
    given = {**dict(zip(INITIAL_DATA, given.get("initial_derivatives") or ())), **given}
    forcing, boundary, initial, *others = (
        None if given.get(key) is None else _text(given[key])
        for key in ("forcing", "boundary", *INITIAL_DATA, "history")
    )
    sides = {
        key: _text(side.data)
        for key, side in (given.get("sides") or {}).items()
        if isinstance(side, Side) and side.data
    }
    if problem.unknowns != ("u",) and "=" not in str(initial):
        parts = str(initial).split(";")
        initial = "; ".join(map("{} = {}".format, problem.unknowns, parts * (len(problem.unknowns) // len(parts))))
    has_dirichlet = any(
        side.kind == "dirichlet" and not {key, key[-4:], key[-4]} & sides.keys()
        for key, side in problem.own_sides.items()
    )
    return TypedData(str(initial), forcing, boundary if has_dirichlet else None, sides, *others)


def options_of(problem: Problem) -> tuple[CaseOptions, TypedData, bool]:
    """And whether the data are formulas. If some are callables, all are given as zeros."""
    given = vars(problem).get("__arguments__", {})
    options = CaseOptions(
        equation=None if problem.is_diffusion else str(problem.equation),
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
    elif "form" not in given:
        options = replace(
            options, alphas=given.get("alphas"), weights=given.get("weights"), parameters=problem.parameters
        )
    try:
        return options, _data(problem, given), True
    except _NoFormula:
        return options, TypedData("; ".join(f"{name} = 0" for name in problem.unknowns)), False
