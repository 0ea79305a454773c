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
    """What a generated module would offer."""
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
        function.__name__, function.__doc__ = routine.name, routine.purpose
        function.__defaults__ = (None,) * len(routine.keywords)
        namespace[routine.name] = on_arrays(function) if routine.public else function
    return SimpleNamespace(**{name: namespace[name] for name in (*constants, *(r.name for r in routines))})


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
    contents = python.module(case)
    return cast(CaseModule, lambdified(contents.routines, contents.constants))


def numeric_form(setting: Setting) -> tuple[Form, list[float] | None, list[float] | None]:
    """The form, and the orders and weights if they describe the whole left side."""
    routines = Routines()
    constants = add_form(routines, symbolic_form(setting), setting.space)
    terms = setting.equation.normalized.terms
    alphas, weights = ([float(term[k]) for term in terms] if terms else None for k in (0, 1))
    return form_of(cast(FormModule, lambdified(routines.all, constants))), alphas, weights
