"""Routines as Python callables, through `sympy.lambdify` and the printer that writes the generated modules."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import cast

import numpy as np
import sympy

from cfgen.codegen import python
from cfgen.codegen.data import AnyCase
from cfgen.codegen.modules import CaseModule, FormModule, form_of
from cfgen.codegen.printer import PythonPrinter
from cfgen.codegen.routines import Routine, Routines, add_form, needs_scipy
from cfgen.codegen.runtime import HELPERS
from cfgen.codegen.runtime.arguments import on_arrays
from cfgen.errors import InputError
from cfgen.model.fields import Field
from cfgen.model.form import Form
from cfgen.model.numbers import Formula
from cfgen.symbolic.cases.setting import Setting
from cfgen.symbolic.cases.specification import read_expression
from cfgen.symbolic.cases.symbolic_form import symbolic_form
from cfgen.symbolic.expressions.nodes import VARIABLES, any_time
from cfgen.symbolic.expressions.scope import Scope


def lambdified(routines: list[Routine], constants: Mapping[str, object]) -> SimpleNamespace:
    """The routines as callables, in a namespace with the constants, as a generated module would offer them."""
    namespace: dict[str, object] = {**HELPERS, "np": np, **constants}
    if needs_scipy(routines):
        from scipy import special

        namespace["special"] = special
    for routine in routines:
        arguments = [*routine.arguments, *routine.keywords]
        function = sympy.lambdify(
            arguments,
            sympy.S.Zero,
            modules=[namespace],
            printer=PythonPrinter(),
            cse=lambda _, routine=routine: (routine.assignments, routine.result),
            use_imps=False,
            docstring_limit=0,
        )
        function.__name__ = routine.name
        function.__doc__ = routine.purpose
        function.__defaults__ = (None,) * len(routine.keywords)
        namespace[routine.name] = on_arrays(function) if routine.public else function
    names = [*constants, *(routine.name for routine in routines)]
    return SimpleNamespace(**{name: namespace[name] for name in names})


def read_field(source: Formula, variables: str, what: str) -> Field:
    """An expression in some of x, y, z and t as a callable of those."""
    symbols = VARIABLES | {"t": any_time} if what == "history" else VARIABLES
    expression = read_expression(source, Scope(symbols))
    arguments = [symbols[name] for name in variables]
    if stray := expression.free_symbols - set(arguments):
        allowed = ", ".join(variables) or "no variable"
        raise InputError(f"{what} may depend on {allowed}, and not on {min(map(str, stray))}.")
    routines = Routines()
    routines.add("field", arguments, what, expression)
    return lambdified(routines.all, {}).field


def callables_of(case: AnyCase) -> CaseModule:
    """The functions and constants of the case's Python module, made without its source text."""
    contents = python.module(case)
    return cast(CaseModule, lambdified(contents.routines, contents.constants))


def numeric_form(setting: Setting) -> tuple[Form, list[float] | None, list[float] | None]:
    """(form, orders, weights) of an equation. The last two are None unless they give the whole left side."""
    routines = Routines()
    constants = add_form(routines, symbolic_form(setting), setting.space)
    terms = setting.equation.normalized.terms
    alphas = [float(order) for order, _ in terms] if terms else None
    weights = [float(weight) for _, weight in terms] if terms else None
    return form_of(cast(FormModule, lambdified(routines.all, constants))), alphas, weights
