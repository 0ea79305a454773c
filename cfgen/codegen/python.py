"""A case as a standalone Python module, and the pytest file that goes beside it."""

import inspect
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import sympy

from cfgen.codegen.data import AnyCase, add_data, add_forcing, variable_orders
from cfgen.codegen.heading import constants_of, heading_of
from cfgen.codegen.printer import PythonPrinter, comment_lines, python_tuple, wrap
from cfgen.codegen.routines import TERMS, Routine, Routines, add_form, needs_scipy, reference_to
from cfgen.codegen.runtime import HELPERS
from cfgen.model.kernel import DEFAULT_KERNEL
from cfgen.model.options import StudyOptions
from cfgen.output.templates import render
from cfgen.symbolic.cases.manufactured import Manufactured
from cfgen.symbolic.cases.posed import PosedProblem
from cfgen.symbolic.cases.sampled_definition import TOLERANCE
from cfgen.symbolic.cases.spelling import as_typed
from cfgen.symbolic.cases.symbolic_form import symbolic_form
from cfgen.symbolic.expressions.nodes import alpha, helper, t

# The comments above the constants of a generated module.
_NOTES = {
    "WEIGHTS": "with M(alpha) folded in",
    "TYPED_WEIGHTS": "without it",
    "UNKNOWNS": "in VARIABLES they are u1, u2 and so on, or u if there is one",
    "SIDES": "the kind, and c in du/dn + c u",
    "TIME_OPERATORS": "(order, operand) of the last variables; order 1 is d/dt",
    "SPACE_OPERATORS": "(kind, operand, its unknown, order, axes, 1 from the left or -1 from the right)",
}


@dataclass(frozen=True)
class PythonModule:
    """The contents of a generated Python module, before they are printed."""

    routines: list[Routine]
    constants: dict[str, object]


def _add_adjustable_forcing(routines: Routines, case: Manufactured) -> dict[str, object]:
    """Adds a forcing that takes other orders and weights as keywords, and returns the constants that it needs."""
    equation = case.setting.equation
    constants: dict[str, object] = {}
    default_weights = "WEIGHTS"
    if equation.normalization != 1:
        default_weights = "TYPED_WEIGHTS"
        constants["TYPED_WEIGHTS"] = tuple(float(weight) for _, weight in equation.terms or ())
        routines.add("normalization", [alpha], "M(alpha).", equation.normalization, public=False)
    keywords = sympy.symbols("alphas weights")
    terms = helper("weighted_orders", *keywords, reference_to("ALPHAS"), reference_to(default_weights))
    purpose = "The forcing f. Pass alphas= or weights= to try other values."
    arguments = (*case.setting.space, t)
    routines.add("forcing", arguments, purpose, case.adjustable_forcing, first=[(TERMS, terms)], keywords=keywords)
    return constants


def module(case: AnyCase) -> PythonModule:
    """The routines and constants of the case's Python module. A constant that has its default value is left out."""
    setting = case.setting
    equation = setting.equation
    facts = constants_of(case)
    routines = Routines()
    names = variable_orders(routines, setting)
    orders = tuple(names.get(order) or float(order) for order in setting.orders_in_time_and_space)

    constants: dict[str, object] = {"ALPHAS": facts.alphas}
    if facts.weights:
        constants["WEIGHTS"] = facts.weights
    constants["DOMAIN"] = facts.domain
    constants["T"] = facts.T
    if facts.sides:
        constants["SIDES"] = facts.sides
    if facts.kernel != DEFAULT_KERNEL.name:
        constants["KERNEL"] = facts.kernel
    if orders != facts.alphas:
        constants["ORDERS"] = orders
    if facts.parameters:
        constants["PARAMETERS"] = facts.parameters
    if facts.unknowns != ("u",):
        constants["UNKNOWNS"] = facts.unknowns

    add_data(routines, case)
    if equation.is_diffusion and (max(facts.alphas) > 1 or isinstance(case, PosedProblem)):
        add_forcing(routines, case)
    elif equation.terms and equation.is_diffusion and isinstance(case, Manufactured):
        constants |= _add_adjustable_forcing(routines, case)
    else:
        add_forcing(routines, case)
        constants["EQUATION"] = (
            setting.plain_equation_text if isinstance(case, PosedProblem) else case.equation_for_solvers
        )
        constants |= add_form(routines, symbolic_form(setting), setting.space)
    return PythonModule(routines.all, constants)


def _literal(value: object) -> str:
    """The Python source of a value, with strings in double quotes."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_literal(key)}: {_literal(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, tuple | list):
        entries = list(map(_literal, value))
        return f"[{', '.join(entries)}]" if isinstance(value, list) else python_tuple(entries)
    return json.dumps(value) if isinstance(value, str) else repr(value)


def _statement(head: str, value: str, indent: str = "    ") -> str:
    """`head` and `value` as one statement, in several lines if it is long. `value` is code or a string literal."""
    if len(indent + head + value) <= 120:
        return indent + head + value
    if value.startswith('"'):
        whole = json.loads(value)
        lines = [json.dumps(whole[k : k + 90]) for k in range(0, len(whole), 90)]
    else:
        lines = wrap(value, 108)
    return f"{indent}{head}(\n" + "".join(f"{indent}    {line}\n" for line in lines) + f"{indent})"


def _definition(routine: Routine) -> str:
    """The source of the Python function for a routine."""
    printer = PythonPrinter()
    keywords = ["*", *(f"{keyword}=None" for keyword in routine.keywords)] if routine.keywords else []
    arguments = ", ".join([*map(printer.doprint, routine.arguments), *keywords])
    first, *rest = comment_lines(routine.purpose, 108)
    lines = ["@on_arrays"] if routine.public else []
    lines.append(f"def {routine.name}({arguments}):")
    if rest:
        lines += [f'    """{first}', *(f"    {line}" for line in rest), '    """']
    else:
        lines.append(f'    """{first}"""')
    lines += [_statement(f"{symbol} = ", printer.doprint(value)) for symbol, value in routine.assignments]
    return "\n".join([*lines, _statement("return ", printer.doprint(routine.result))])


def _helper_sources(code: str) -> list[str]:
    """The source of each runtime helper that the code calls, directly or through another helper."""
    needed: dict[str, str] = {}
    for name in reversed(HELPERS):  # each comes after those that it calls
        if re.search(rf"@{name}\b|\b{name}\(|, {name},", "\n".join([code, *needed.values()])):
            needed[name] = inspect.getsource(HELPERS[name]).rstrip()
    return list(reversed(needed.values()))


def standalone_source(routines: Sequence[Routine], heading: Iterable[str], constants: Iterable[str] = ()) -> str:
    """The source of a module with these routines and the helpers that they call. It does not import cfgen."""
    definitions = list(map(_definition, routines))
    decorator, *helpers = _helper_sources("\n".join(definitions))
    return render(
        "python/case.py",
        heading=list(heading),
        needs_scipy=needs_scipy(routines),
        constants=list(constants),
        blocks=[decorator, *definitions, *helpers],
    )


def _notes_on(constants: Mapping[str, Any]) -> dict[str, str]:
    """The comment above each constant, where this case needs one."""
    notes = dict(_NOTES)
    if "TYPED_WEIGHTS" not in constants:
        del notes["WEIGHTS"]
    if any(isinstance(kind, str) for kind, *_ in constants.get("TIME_OPERATORS", ())):
        notes["TIME_OPERATORS"] = "(order or kind, operand, parameters) of the last variables; order 1 is d/dt"
    return notes


def case_source(case: AnyCase) -> str:
    """The source of the case's Python module."""
    contents = module(case)
    notes = _notes_on(contents.constants)
    constants = []
    for name, value in contents.constants.items():
        comment = f"# {notes[name]}\n" if notes.get(name) else ""
        constants.append(comment + _statement(f"{name} = ", _literal(value), ""))
    return standalone_source(contents.routines, heading_of(case), constants)


def _reference_rows(case: Manufactured) -> list[str]:
    """The source of a tuple (function, point, value, tolerance) for each reference value."""
    rows = []
    for name, reference in case.references.items():
        for point, value, scale in zip(reference.points.tolist(), reference.values, reference.scales):
            arguments = tuple(point[: len(case.setting.arguments)])
            rounded = float(f"{value:.15e}")
            tolerance = float(f"{TOLERANCE * scale:.1e}")
            rows.append(_literal((name, arguments, rounded, tolerance)))
    return rows


def pytest_source(case: Manufactured, study: StudyOptions) -> str:
    """The source of the pytest file that goes beside the case's module."""
    typed = as_typed(case.specification.options)
    given = {f.name: getattr(typed, f.name) for f in fields(typed) if getattr(typed, f.name) not in (None, {}, False)}
    levels = {name: getattr(study, name) for name in ("steps", "degree", "sizes", "space_steps", "grading", "scheme")}
    rows = _reference_rows(case)
    return render(
        "python/test_case.py",
        name=constants_of(case).name,
        rows=rows,
        is_general=not case.specification.setting.equation.is_diffusion,
        arguments=[_statement(f"{name}=", _literal(value), " " * 8) for name, value in given.items()],
        levels=[f"        {name}={_literal(value)}" for name, value in levels.items() if value],
    )
