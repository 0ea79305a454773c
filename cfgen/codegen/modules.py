"""A generated module, and the `Problem` that it describes."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import takewhile
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol, cast

from cfgen.errors import InputError
from cfgen.model.box import Box
from cfgen.model.case_names import INITIAL_DATA, side_function, suffixes
from cfgen.model.fields import Field, SteadyField
from cfgen.model.form import Form, Structure
from cfgen.model.problem import Problem
from cfgen.model.side import Side, side_keys
from cfgen.model.space_operators import SpaceOperator
from cfgen.model.time_operators import Operand, Partials, operator_from

_HIGHEST_ORDER = 6  # the highest order in space of an equation, and so the most data that a side can have


class CaseModule(Protocol):
    """What every generated case has. Which other functions it has depends on its axes and sides: see `function_of`."""

    ALPHAS: tuple[float, ...]
    DOMAIN: Box
    T: float
    exact: Field
    forcing: Field
    initial: Field
    boundary: Field


class FormModule(Protocol):
    """What a generated module also has when its equation is not the paper's diffusion equation."""

    EQUATION: str
    VARIABLES: tuple[str, ...]
    TIME_OPERATORS: tuple[tuple[Any, ...], ...]  # as `operator_from` takes them
    STRUCTURE: Structure
    residual: Field
    jacobian: Partials


def function_of(module: CaseModule, name: str) -> Field:
    """The module's function of that name, such as exact_x. That of a steady case accepts a time too."""
    is_steady = getattr(module, "TIME_OPERATORS", None) == ()
    return SteadyField(getattr(module, name), len(module.DOMAIN)) if is_steady else getattr(module, name)


def function_of_unknown(module: CaseModule, name: str, k: int) -> Field:
    """The module's function for unknown number k, such as exact_S. With one unknown, `name` has no suffix."""
    return function_of(module, name + suffixes(getattr(module, "UNKNOWNS", ("u",)))[k])


def module_from_source(source: str, name: str) -> CaseModule:
    """Runs source text as a module.

    This avoids `import`, whose cache takes a file rewritten within the second for the old one.
    """
    module = ModuleType(Path(name).stem)
    exec(compile(source, name, "exec"), vars(module))
    return cast(CaseModule, module)


def load_module(path: Path) -> CaseModule:
    try:
        return module_from_source(path.read_text(encoding="utf-8-sig"), str(path))
    except OSError as error:
        raise InputError(f"cannot read the case {path}: {error.strerror}.") from None


def form_of(module: FormModule) -> Form:
    """The equation that a generated module describes, as the `Form` that the embedded solver takes."""
    variables = module.VARIABLES

    def operand(name: str) -> Operand:
        if name in variables:
            return variables.index(name)
        return getattr(module, name), getattr(module, f"{name}_jacobian")

    in_space = getattr(module, "SPACE_OPERATORS", ())
    local = variables[: len(variables) - len(in_space) - len(module.TIME_OPERATORS)]
    stems, _, letters = zip(*(name.partition("_") for name in local))
    owners = [int(stem[1:]) - 1 for stem in stems if stem != "u"]
    if owners:
        owners += [owner for _, _, owner, *_ in in_space]
    space_operators = tuple(
        SpaceOperator(None if name is None else operand(name), kind, *more) for kind, name, _, *more in in_space
    )
    time_operators = tuple(
        operator_from(kind, operand(name), parameters, partial(getattr, module))
        for kind, name, *parameters in module.TIME_OPERATORS
    )
    return Form(
        derivatives=(*letters, *(each.axes.upper() for each in space_operators)),
        owners=tuple(owners),
        in_space=space_operators,
        operators=time_operators,
        residual=module.residual,
        jacobian=module.jacobian,
        structure=module.STRUCTURE,
    )


def _sides_of(module: CaseModule, unknowns: Sequence[str]) -> dict[str, Side]:
    kinds: Mapping[str, tuple[str, float]] = getattr(module, "SIDES", {})
    sides = {}
    for key in side_keys(unknowns, len(module.DOMAIN)):
        data, *normal = (getattr(module, side_function(key, unknowns, k), None) for k in range(_HIGHEST_ORDER))
        sides[key] = Side(*kinds.get(key, ("dirichlet", 0.0)), data, tuple(filter(None, normal)))
    return sides


def problem_of(module: CaseModule, problem_class: Callable[..., Problem]) -> Problem:
    """The problem that a module describes. `problem_class` is `cfgen.Problem`, which lies in a higher layer."""
    general = cast(FormModule, module) if hasattr(module, "residual") else None
    unknowns = getattr(module, "UNKNOWNS", ("u",))
    orders = getattr(module, "ORDERS", module.ALPHAS)
    return problem_class(
        alphas=module.ALPHAS,
        weights=getattr(module, "WEIGHTS", None),
        domain=module.DOMAIN,
        T=module.T,
        forcing=module.forcing,
        initial=getattr(module, "initial", None),
        boundary=module.boundary,
        equation=general.EQUATION if general else None,
        form=form_of(general) if general else None,
        kernel=getattr(module, "KERNEL", None),
        orders=[function_of(module, each) if isinstance(each, str) else each for each in orders],
        parameters=getattr(module, "PARAMETERS", None),
        initial_derivatives=[function_of(module, name) for name in takewhile(partial(hasattr, module), INITIAL_DATA)],
        history=getattr(module, "history", None),
        sides=_sides_of(module, unknowns),
        unknowns=unknowns,
    )
