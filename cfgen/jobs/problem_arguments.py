"""The arguments of `cfgen.Problem`, and the equation that they describe. SymPy is imported only for text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

from cfgen.errors import InputError
from cfgen.jobs.problem_data import Data, read_numbers
from cfgen.model.box import Box
from cfgen.model.fields import Field
from cfgen.model.form import DiffusionForm, Form, diffusion_form
from cfgen.model.kernel import kernel_named
from cfgen.model.multi_term import DEFAULT_ALPHAS, check_terms, diffusion_text
from cfgen.model.numbers import Numbers
from cfgen.model.options import CaseOptions
from cfgen.model.side import Side
from cfgen.model.systems import joined, name_of
from cfgen.model.time_operators import VariableOrder


@dataclass(frozen=True, kw_only=True)
class ProblemArguments:
    """The arguments of `cfgen.Problem` that may hold formulas, as they were given."""

    equation: str | None
    form: Form | None
    kernel: str | None
    alphas: Numbers | None
    weights: Numbers | None
    parameters: Mapping[str, float]
    unknowns: tuple[str, ...] | None
    initial: Any
    initial_rate: Data | None
    higher_rates: tuple[Data, ...]  # u_tt and u_ttt at t = 0
    forcing: Data | None
    boundary: Data | None
    history: Data | None
    sides: Mapping[str, Side | str]


def in_plain_syntax(given: ProblemArguments) -> ProblemArguments:
    """The same arguments with the equation and the coordinates in cfgen's own syntax, and the unknowns named."""
    given = _with_plain_equation(given)
    given = _with_unknowns(given)
    return _in_plain_coordinates(given)


def _with_plain_equation(given: ProblemArguments) -> ProblemArguments:
    """The arguments with the equation in cfgen's own syntax, and with the kernel that its notation implies."""
    if not isinstance(given.equation, str) or given.form:
        return given
    from cfgen.symbolic.cases.specification import with_plain_equation

    # `naming` is text that names the unknowns, such as "S = 0; I = 0".
    names = given.unknowns
    if not names and isinstance(given.initial, Mapping):
        names = tuple(given.initial)
    naming = "; ".join(f"{name} = 0" for name in names) if names else str(joined(given.initial))
    typed = CaseOptions(equation=given.equation, kernel=given.kernel, parameters=given.parameters)
    plain = with_plain_equation(typed, naming)
    return replace(given, equation=plain.equation, kernel=plain.kernel)


def _with_unknowns(given: ProblemArguments) -> ProblemArguments:
    """The arguments with the unknowns that the initial data name, as "S = 1; I = 0.1" or a mapping does."""
    initial = given.initial
    unknowns = given.unknowns
    if isinstance(initial, list | tuple) and all(isinstance(part, str) and name_of(part) for part in initial):
        initial = joined(initial)
    if isinstance(initial, Mapping):
        unknowns = tuple(initial)
        initial = list(initial.values()) if len(initial) > 1 else next(iter(initial.values()), 0)
    elif isinstance(initial, str) and "=" in initial and unknowns is None:
        from cfgen.symbolic.cases.specification import unknowns_of

        unknowns = unknowns_of(initial, given.equation)
    return replace(given, initial=initial, unknowns=unknowns)


def _in_plain_coordinates(given: ProblemArguments) -> ProblemArguments:
    """The arguments with x for x[0] or x(1), and so on. All of a problem's formulas count from the same index."""
    values = {each.name: getattr(given, each.name) for each in fields(given)}
    texts = {name: value for name, value in values.items() if isinstance(value, str) and "x" in value.lower()}
    if not texts:
        return given
    from cfgen.symbolic.expressions.coordinates import with_coordinates

    plain: dict[str, Any] = dict(zip(texts, with_coordinates(list(texts.values()))))
    return replace(given, **plain)


class ReadEquation(NamedTuple):
    """An equation as numbers. It has `alphas` and `weights` if its left side is a sum of fractional derivatives."""

    text: str
    form: Form
    alphas: tuple[float, ...] | None = None
    weights: tuple[float, ...] | None = None


def _diffusion_terms(alphas: Numbers | None, weights: Numbers | None) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The orders and the weights of the default equation, with their defaults where none are given."""
    orders = read_numbers(list(map(float, DEFAULT_ALPHAS)) if alphas is None else alphas)
    return orders, read_numbers(range(1, len(orders) + 1) if weights is None else weights)


def restates_the_default(given: ProblemArguments, dimension: int) -> bool:
    """Whether the equation is only the text of another problem's default one, handed on with its other attributes."""
    if given.form is not None:
        return isinstance(given.form, DiffusionForm) and given.equation == given.form.text
    if given.equation is None or given.alphas is None:
        return False
    try:
        return given.equation == diffusion_text(*_diffusion_terms(given.alphas, given.weights), dimension)
    except InputError:  # orders that are no numbers belong to another equation
        return False


def read_equation(given: ProblemArguments, box: Box, T: float) -> ReadEquation:
    """The equation that was given, or else the default one with the given orders and weights."""
    kernel = kernel_named(given.kernel)
    unknowns = given.unknowns or ("u",)
    if given.equation is None:
        if len(unknowns) > 1:
            raise InputError("a system needs its equations, as in equation='D(u, 0.5) = -v; D(v, 0.5) = u'.")
        terms = _diffusion_terms(given.alphas, given.weights)
        check_terms(*terms)
        default = diffusion_form(*terms, len(box), kernel)
        return ReadEquation(default.text, default, *terms)
    form = given.form
    alphas = given.alphas
    weights = given.weights
    if form is None:
        from cfgen.codegen.callables import numeric_form
        from cfgen.symbolic.cases.specification import read_setting

        options = CaseOptions(
            equation=given.equation,
            alphas=alphas,
            weights=weights,
            domain=box,
            T=T,
            kernel=kernel.name,
            parameters=given.parameters,
        )
        form, alphas, weights = numeric_form(read_setting(options, [], 0, unknowns))
    if alphas is None or weights is None:
        return ReadEquation(given.equation, form)
    return ReadEquation(given.equation, form, read_numbers(alphas), read_numbers(weights))


def orders_of(form: Form) -> Sequence[float | Field]:
    """The equation's orders, first in time and then in space. A variable order is a function of (x, t)."""
    derivatives = (each for each in form.operators if each.has_constant_order or isinstance(each, VariableOrder))
    in_time = [each.order_at if isinstance(each, VariableOrder) else each.order for each in derivatives]
    return [*in_time, *(each.order for each in form.in_space)]
