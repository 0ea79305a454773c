"""A case as a standalone Python module, and the pytest file that goes beside it."""

import inspect
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields

import sympy

from cfgen.codegen.data import AnyCase, add_data, add_forcing, variable_orders
from cfgen.codegen.heading import heading_of, outline
from cfgen.codegen.printer import PythonPrinter, comment_lines, wrap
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

_NOTES = {
    "WEIGHTS": "with M(alpha) folded in",
    "TYPED_WEIGHTS": "without it",
    "UNKNOWNS": "in VARIABLES they are u1, u2 and so on, or u if there is one",
    "SIDES": "the kind, and c in du/dn + c u",
    "TIME_OPERATORS": "(order or kind, operand, parameters) of the last variables; order 1 is d/dt",
    "SPACE_OPERATORS": "(kind, operand, its unknown, order, axes, 1 from the left or -1 from the right)",
}


@dataclass(frozen=True)
class PythonModule:
    routines: list[Routine]
    constants: dict[str, object]


def module(case: AnyCase) -> PythonModule:
    setting = case.setting
    facts = outline(case)
    equation, everywhere = setting.equation, (*setting.space, t)
    constants: dict[str, object] = {"ALPHAS": facts.alphas}
    constants |= {"WEIGHTS": facts.weights} if facts.weights else {}
    constants |= {"DOMAIN": facts.domain, "T": facts.T} | ({"SIDES": facts.sides} if facts.sides else {})
    constants |= {"KERNEL": facts.kernel} if facts.kernel != DEFAULT_KERNEL.name else {}
    routines = Routines()
    names = variable_orders(routines, setting)
    orders = tuple(names.get(order) or float(order) for order in setting.orders_in_time_and_space)
    constants |= {"ORDERS": orders} if orders != facts.alphas else {}
    constants |= {"PARAMETERS": facts.parameters} if facts.parameters else {}
    constants |= {"UNKNOWNS": facts.unknowns} if facts.unknowns != ("u",) else {}
    add_data(routines, case)
    if equation.is_diffusion and (max(facts.alphas) > 1 or isinstance(case, PosedProblem)):
        add_forcing(routines, case)
    elif equation.terms and equation.is_diffusion and isinstance(case, Manufactured):
        own_weights = "WEIGHTS"
        if equation.normalization != 1:
            own_weights = "TYPED_WEIGHTS"
            constants["TYPED_WEIGHTS"] = tuple(float(d) for _, d in equation.terms)
            routines.add("normalization", [alpha], "M(alpha).", equation.normalization, public=False)
        keywords = sympy.symbols("alphas weights")
        terms = helper("weighted_orders", *keywords, reference_to("ALPHAS"), reference_to(own_weights))
        purpose = "The forcing f. Pass alphas= or weights= to try other values."
        routines.add("forcing", everywhere, purpose, case.adjustable_forcing, first=[(TERMS, terms)], keywords=keywords)
    else:
        add_forcing(routines, case)
        constants["EQUATION"] = (
            setting.plain_equation_text if isinstance(case, PosedProblem) else case.equation_for_solvers
        )
        constants |= add_form(routines, symbolic_form(setting), setting.space)
    return PythonModule(routines.all, constants)


def _literal(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_literal(key)}: {_literal(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, tuple | list):
        inside = ", ".join(map(_literal, value))
        return f"[{inside}]" if isinstance(value, list) else f"({inside}{',' * (len(value) == 1)})"
    return json.dumps(value) if isinstance(value, str) else repr(value)


def _statement(head: str, value: str, indent: str = "    ") -> str:
    """`value` is code, or a string that is to be broken as a literal."""
    if len(indent + head + value) <= 120:
        return indent + head + value
    if value.startswith('"'):
        whole = json.loads(value)
        lines = [json.dumps(whole[k : k + 90]) for k in range(0, len(whole), 90)]
    else:
        lines = wrap(value, 108)
    return f"{indent}{head}(\n" + "".join(f"{indent}    {line}\n" for line in lines) + f"{indent})"


def _definition(routine: Routine) -> str:
    printer = PythonPrinter()
    keywords = ["*", *(f"{keyword}=None" for keyword in routine.keywords)] if routine.keywords else []
    arguments = ", ".join([*map(printer.doprint, routine.arguments), *keywords])
    first, *rest = comment_lines(routine.purpose, 108)
    lines = ["@on_arrays"] * routine.public + [f"def {routine.name}({arguments}):"]
    lines += [f'    """{first}', *(f"    {line}" for line in rest), '    """'] if rest else [f'    """{first}"""']
    lines += [_statement(f"{symbol} = ", printer.doprint(value)) for symbol, value in routine.assignments]
    return "\n".join([*lines, _statement("return ", printer.doprint(routine.result))])


def _helper_sources(code: str) -> list[str]:
    """Those that the code calls, and those that they call."""
    needed: dict[str, str] = {}
    for name in reversed(HELPERS):  # each comes after those that it calls
        if re.search(rf"@{name}\b|\b{name}\(|, {name},", "\n".join([code, *needed.values()])):
            needed[name] = inspect.getsource(HELPERS[name]).rstrip()
    return list(reversed(needed.values()))


def standalone_source(routines: Sequence[Routine], heading: Iterable[str], constants: Iterable[str] = ()) -> str:
    definitions = list(map(_definition, routines))
    decorator, *helpers = _helper_sources("\n".join(definitions))
    return render(
        "python/case.py",
        heading=list(heading),
        needs_scipy=needs_scipy(routines),
        constants=list(constants),
        blocks=[decorator, *definitions, *helpers],
    )


def case_source(case: AnyCase) -> str:
    contents = module(case)
    notes = _NOTES if "TYPED_WEIGHTS" in contents.constants else {**_NOTES, "WEIGHTS": ""}
    constants = [
        (f"# {notes[name]}\n" if notes.get(name) else "") + _statement(f"{name} = ", _literal(value), "")
        for name, value in contents.constants.items()
    ]
    return standalone_source(contents.routines, heading_of(case), constants)


def pytest_source(case: Manufactured, study: StudyOptions) -> str:
    typed = as_typed(case.specification.options)
    given = {f.name: getattr(typed, f.name) for f in fields(typed) if getattr(typed, f.name) not in (None, {}, False)}
    levels = {name: getattr(study, name) for name in ("steps", "degree", "sizes", "space_steps", "grading", "scheme")}
    rows = [
        _literal(
            (
                name,
                tuple(point[: len(case.setting.arguments)]),
                float(f"{value:.15e}"),
                float(f"{TOLERANCE * scale:.1e}"),
            )
        )
        for name, reference in case.references.items()
        for point, value, scale in zip(reference.points.tolist(), reference.values, reference.scales)
    ]
    return render(
        "python/test_case.py",
        name=outline(case).name,
        rows=rows,
        is_general=not case.specification.setting.equation.is_diffusion,
        arguments=[_statement(f"{name}=", _literal(value), " " * 8) for name, value in given.items()],
        levels=[f"        {name}={_literal(value)}" for name, value in levels.items() if value],
    )
