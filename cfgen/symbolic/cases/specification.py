"""From what was typed to exact values, with every default filled in and noted."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import sympy
from sympy import Expr, Rational, Symbol

from cfgen.errors import ComplexInput, InputError
from cfgen.model.box import AXES, check_extent, intervals
from cfgen.model.case_names import check_name, slug
from cfgen.model.kernel import DEFAULT_KERNEL, kernel_named
from cfgen.model.multi_term import DEFAULT_ALPHAS, check_terms
from cfgen.model.numbers import Formula, Numbers, as_list
from cfgen.model.options import CaseOptions
from cfgen.model.side import by_unknown, check_periods, read_side, side_names
from cfgen.model.systems import MOST_UNKNOWNS, formulas_in, name_of, parts_of
from cfgen.symbolic.cases.doubts import with_doubts
from cfgen.symbolic.cases.equation import Equation, diffusion_equation
from cfgen.symbolic.cases.equation_reader import EquationReader, mentions, without_a_time_derivative
from cfgen.symbolic.cases.parameters import head_of, read_functions, read_parameters
from cfgen.symbolic.cases.real_system import COMPLEX, real_system
from cfgen.symbolic.cases.setting import Interval, Setting
from cfgen.symbolic.derivatives.delay import Delayed
from cfgen.symbolic.derivatives.kernels import DERIVATIVES
from cfgen.symbolic.derivatives.space.operator_in_space import OperatorInSpace
from cfgen.symbolic.expressions.calculus import guard_steps
from cfgen.symbolic.expressions.coordinates import with_coordinates
from cfgen.symbolic.expressions.nodes import SPACE, VARIABLES, alpha, t
from cfgen.symbolic.expressions.parser import as_text, names_in, parse, parse_number
from cfgen.symbolic.expressions.sampling import sample
from cfgen.symbolic.expressions.scope import Scope
from cfgen.symbolic.expressions.typeset import text
from cfgen.symbolic.expressions.vocabulary import check_differentiable

_MOST_TERMS = 50
_ANY_ORDER = 0.5  # stands in for a variable order, which is checked once the domain is known
_LONGEST_UNKNOWN = 24  # letters, so that names in code stay within what Fortran allows
_PERIOD_TOLERANCE = 1e-12


@dataclass(frozen=True)
class Specification:
    """The exact solution of each unknown, with the setting and the options that they were read from."""

    name: str
    solutions: tuple[Expr, ...]
    setting: Setting
    options: CaseOptions

    @property
    def solution(self) -> Expr:
        return self.solutions[self.setting.index]

    @property
    def parts(self) -> list["Specification"]:
        """One specification for each unknown, with `setting.index` set to it."""
        return [replace(self, setting=replace(self.setting, index=k)) for k in range(len(self.solutions))]

    @property
    def solution_text(self) -> str:
        if self.setting.unknowns == ("u",):
            return text(self.solution)
        return "; ".join(f"{name} = {text(each)}" for name, each in zip(self.setting.unknowns, self.solutions))


def _numbers(values: Numbers, what: str) -> tuple[Expr, ...]:
    listed = as_list(values)
    if len(listed) > _MOST_TERMS:
        raise InputError(f"there are {len(listed)} values of {what}, and the limit is {_MOST_TERMS}.")
    return tuple(parse_number(value, what) for value in listed)


def indexed_names(stem: str, values: Iterable[Expr]) -> Scope:
    """The names alpha1, alpha_1, alpha2 and so on for a stem, and the bare stem if it can mean only one value."""
    listed = list(values)
    names = {f"{stem}{joint}{k}": value for k, value in enumerate(listed, 1) for joint in ("", "_")}
    if len(set(listed)) == 1:
        return Scope({stem: listed[0], **names})
    choice = f"write {stem}1 to {stem}{len(listed)}, or give a single order, as in --alpha 0.5"
    if listed:
        reason = f"'{stem}' is ambiguous, because the case has {len(listed)} orders: {choice}."
    else:
        reason = f"'{stem}' has no value: the equation has no order."
    return Scope(names, refused={stem: reason})


def read_normalization(source: Formula | None, parameters: Mapping[str, Expr], orders: Iterable[Expr]) -> Expr:
    """M(alpha), which is 1 by default and must be positive at each constant order."""
    normalization = sympy.S.One if source is None else parse(source, Scope({**parameters, "alpha": alpha}))
    for order in orders:
        if order.is_number and not normalization.subs(alpha, order).evalf().is_positive:
            raise InputError(f"the normalization {text(normalization)} is not positive at alpha = {text(order)}.")
    return normalization


def _read_sides(given: Mapping[str, str], dimension: int, scope: Scope) -> dict[str, tuple[str, Expr]]:
    """(kind, coefficient) of every side of one unknown. A side that is not given is Dirichlet."""
    sides = dict.fromkeys(side_names(dimension), ("dirichlet", sympy.S.Zero))
    for name, description in given.items():
        sides[name] = read_side(name, str(description), partial(parse_number, what=f"c on {name}", scope=scope))
    check_periods({name: kind for name, (kind, _) in sides.items()})
    return sides


def _default_interval(expressions: Sequence[Expr], axis: Symbol, sides: Mapping[str, str]) -> Interval:
    """0:pi if all expressions vanish at both its ends, else 0:1. A periodic axis has 0:1 for period 1, else 0:2 pi."""
    elsewhere = {symbol: Rational(37 + 17 * k, 101) for k, symbol in enumerate(VARIABLES.values())}

    def at(end: Expr) -> list[Expr]:
        return [expression.xreplace({**elsewhere, axis: end}) for expression in expressions]

    with suppress(TypeError, ValueError):  # an expression is not real there
        periodic_axes = {key.rpartition(".")[2][:1] for key, kind in sides.items() if str(kind).lower() == "periodic"}
        if axis.name in periodic_axes:
            start = Rational(3, 10)
            has_unit_period = all(abs(a - b).evalf() < _PERIOD_TOLERANCE for a, b in zip(at(start), at(start + 1)))
            return sympy.S.Zero, sympy.S.One if has_unit_period else 2 * sympy.pi
        if all(each.has(axis) for each in expressions) and all(end == 0 for end in (*at(sympy.S.Zero), *at(sympy.pi))):
            return sympy.S.Zero, sympy.pi
    return sympy.S.Zero, sympy.S.One


def dimension_of(names: Iterable[str], unknowns: Sequence[str] = ("u",)) -> int:
    """The number of axes that names such as x and u_yy call for."""
    letters = ""
    for name in names:
        stem, _, end = name.rpartition("_")
        is_derivative = stem in unknowns and re.fullmatch("[xyzt]+", end)
        is_coordinate = not stem and re.fullmatch("[xyz]", end)
        if name not in unknowns and (is_derivative or is_coordinate):
            letters += end
    return max((AXES.index(axis) + 1 for axis in letters if axis in AXES), default=0)


def unknowns_of(formulas: Formula, equation: str | None) -> tuple[str, ...]:
    """The unknowns' names in "S = ...; I = ...". A lone formula is for u, unless the equation uses its name instead."""
    parts = parts_of(formulas) if isinstance(formulas, str) else [""]
    typed = list(map(name_of, parts))
    names = [min(names_in(name), default="") if name else "" for name in typed]
    if len(parts) == 1:
        if names[0] and equation and mentions(equation, names[0]) and not mentions(equation, "u"):
            return (names[0],)
        return ("u",)
    if not all(names):
        raise InputError(
            f"'{parts[names.index('')][:60]}' does not name its unknown: write a system as 'u = ...; v = ...'."
        )
    if len(names) > MOST_UNKNOWNS or max(map(len, names)) > _LONGEST_UNKNOWN:
        raise InputError(f"the limit is {MOST_UNKNOWNS} unknowns, with names of up to {_LONGEST_UNKNOWN} letters.")
    for name in names:
        if names.count(name) > 1 or re.fullmatch(r"t|f|pi|alpha_?\d*|.*_[xyzt]+", name):
            why = "is given twice" if names.count(name) > 1 else "has another meaning in an equation"
            raise InputError(f"the unknown '{name}' {why}: rename it.")
    if equation is None:
        raise InputError(f"a system needs an equation for each of {', '.join(names)}: give --equation '...; ...'.")
    return tuple(names)


def takes_orders(options: CaseOptions) -> bool:
    """Whether the equation's orders come from --alpha."""
    return options.equation is None or any(re.fullmatch(r"alpha_?\d*", name) for name in names_in(options.equation))


def given_orders(options: CaseOptions) -> tuple[Expr, ...]:
    """The orders from --alpha, or the default ones. Each is a number, or a formula in x and t."""
    listed = as_list(DEFAULT_ALPHAS if options.alphas is None else options.alphas)
    varies = [bool(names_in(as_text(order)) & set(VARIABLES)) for order in listed]
    numbers = _numbers([0 if variable else order for order, variable in zip(listed, varies)], "alpha")
    return tuple(
        parse(order, Scope(VARIABLES)) if variable else number
        for order, variable, number in zip(listed, varies, numbers)
    )


def _with_a_variable_order(options: CaseOptions) -> CaseOptions:
    """The options with --param "alpha(x,t)=..." moved to --alpha, which means the same."""
    for typed, formula in options.parameters.items():
        name, arguments = head_of(typed)
        if name == "alpha" and arguments and set(arguments) <= set(VARIABLES) and options.alphas is None:
            others = {key: value for key, value in options.parameters.items() if key != typed}
            return replace(options, alphas=[formula], parameters=others)
    return options


def _check_not_periodic(setting: Setting) -> None:
    for node in sympy.ordered(setting.residuals.atoms(OperatorInSpace)):
        for axis in node.variables:
            if any(sides[f"{axis}min"][0] == "periodic" for sides in setting.all_sides):
                raise InputError(f"{node.label} takes u to be 0 outside the box, so {axis} cannot be periodic.")


def _takes_weights(options: CaseOptions) -> bool:
    """Whether the equation's weights come from --weights."""
    if options.equation is None:
        return True
    return any(re.fullmatch(r"d_?\d+", name) for name in names_in(options.equation) - set(options.parameters))


def _orders_and_weights(options: CaseOptions) -> tuple[tuple[Expr, ...], tuple[Expr, ...]]:
    """(orders, weights) from --alpha and --weights, or their defaults. A flag that would have no effect is refused."""
    if not takes_orders(options) and (options.alphas is not None or options.weights is not None):
        raise InputError(
            "--equation has its own orders and weights, so it cannot go with --alpha or --weights "
            "unless its text uses alpha."
        )
    orders = given_orders(options)
    weights = _numbers(range(1, len(orders) + 1) if options.weights is None else options.weights, "weights")
    check_terms([float(order) if order.is_number else _ANY_ORDER for order in orders], [*map(float, weights)])
    if options.weights is not None and not _takes_weights(options) and set(weights) != {1}:
        raise InputError("--weights would have no effect: write them into the equation, or use d1, d2 and so on in it.")
    return orders, weights


def _names_in_all(formulas: Iterable[Formula]) -> set[str]:
    return {name for formula in formulas for name in names_in(as_text(formula))}


def _names_in_options(options: CaseOptions) -> set[str]:
    """The names that the equation, the parameters, T, the normalization and the sides' coefficients use."""
    in_equation = set() if options.equation is None else names_in(options.equation)
    coefficients = [kind.partition(":")[2] for kind in options.sides.values()]
    formulas = [*options.parameters.values(), options.T or 1, options.normalization or 1, *coefficients]
    return in_equation | _names_in_all(formulas)


def _axis_count(needed: int, given_domain: Sequence[object] | None) -> int:
    """The number of axes: that of the given domain, which must have the `needed` ones, or else just those."""
    if given_domain is None:
        return needed
    if len(given_domain) < needed:
        raise InputError(f"the domain has no interval for {AXES[needed - 1]}: give one for each axis, as in 0:1,0:1.")
    return min(len(given_domain), len(AXES))


def _weight_names(options: CaseOptions, weights: Sequence[Expr]) -> Scope:
    """d1, d_1, d2 and so on, if the equation takes its weights from --weights."""
    if not _takes_weights(options):
        return Scope()
    return Scope({name: weight for name, weight in indexed_names("d", weights).values.items() if name != "d"})


def _orders_in_space(equations: Sequence[Equation]) -> list[Expr]:
    """The distinct orders of equations that have none in time."""
    return list(dict.fromkeys(order for each in equations for order in each.orders_in_time_and_space))


def _defaults_taken(
    options: CaseOptions, setting: Setting, orders: Sequence[Expr], weights: Sequence[Expr]
) -> tuple[str, ...]:
    """The flags that were left out and have an effect, with the values that they took."""
    defaults = []
    if options.alphas is None and takes_orders(options):
        defaults.append(f"--alpha {','.join(map(text, orders))}")
    if options.weights is None and _takes_weights(options):
        defaults.append(f"--weights {','.join(map(text, weights))}")
    if options.domain is None and setting.domain:
        defaults.append(f"--domain {setting.domain_text}")
    if not setting.is_steady:
        if options.T is None:
            defaults.append("--T 1")
        if options.normalization is None:
            defaults.append("--normalization 1")
    return tuple(defaults)


def read_setting(
    options: CaseOptions,
    sources: Sequence[Formula],
    vanishing: Formula,
    unknowns: Sequence[str] = ("u",),
    extra: Scope | None = None,
) -> Setting:
    """The setting that the options describe, with every default filled in.

    `sources` are all the problem's expressions, and `extra` has further names that they may use.
    The default interval is 0:pi where `vanishing` is 0 at its ends.
    """
    options = _with_a_variable_order(options)
    used = _names_in_all(sources)
    orders, weights = _orders_and_weights(options)
    has_alphas = takes_orders(options)
    order_names = indexed_names("alpha", orders) if has_alphas else Scope()
    parameters = read_parameters(options.parameters, order_names, len(unknowns) > 1)
    numbers = order_names | Scope(parameters)

    used |= _names_in_options(options)
    used |= {symbol.name for order in orders for symbol in order.free_symbols}
    given_domain = None if options.domain is None else intervals(options.domain)
    used |= _names_in_all(end for interval in given_domain or () for end in interval)
    dimension = _axis_count(dimension_of(used, unknowns), given_domain)
    variables = Scope({symbol.name: symbol for symbol in (*SPACE[:dimension], t)}) | (extra or Scope())
    variables |= read_functions(options.parameters, numbers | variables)

    derivative = DERIVATIVES[kernel_named(options.kernel)]
    if options.equation is None:
        normalization = read_normalization(options.normalization, parameters, orders)
        equations = [diffusion_equation(tuple(zip(orders, weights)), dimension, normalization, derivative)]
    else:
        in_equation = _weight_names(options, weights) | numbers | variables
        reader = EquationReader(options.equation, in_equation, dimension, derivative, unknowns)
        equations = reader.equations(read_normalization(options.normalization, parameters, reader.orders))
        if not has_alphas:
            numbers = indexed_names("alpha", reader.orders or _orders_in_space(equations)) | numbers
    scope = numbers | variables

    if given_domain is None:
        expressions = read_solutions(vanishing, unknowns, scope) if dimension else ()
        domain = tuple(_default_interval(expressions, axis, options.sides) for axis in SPACE[:dimension])
    else:
        domain = tuple(
            (parse_number(a, "an interval's end", numbers), parse_number(b, "an interval's end", numbers))
            for a, b in given_domain
        )
    final_time = parse_number(1 if options.T is None else options.T, "T", numbers)
    check_extent([(float(low), float(high)) for low, high in domain], float(final_time))
    sides = tuple(_read_sides(own, dimension, numbers) for own in by_unknown(options.sides, dimension, unknowns))

    as_read = Setting(
        equations=tuple(equations),
        domain=domain,
        T=final_time,
        all_sides=sides,
        parameters=parameters,
        scope=scope,
        defaults=(),
        unused=tuple(name for name in (*parameters, *variables.defined) if name not in used),
        equations_as_read=tuple(equations),
    )
    _check_not_periodic(as_read)
    box = dict(zip(SPACE, domain))
    setting = as_read.with_each(lambda node: node.within(as_read.region).in_box(box))
    return replace(setting, defaults=_defaults_taken(options, setting, orders, weights))


def read_expression(source: Formula, scope: Scope) -> Expr:
    """A solution or a datum as an expression, which must be one that cfgen can differentiate."""
    expression = guard_steps(parse(source, scope))
    check_differentiable(expression)
    return expression


def with_plain_equation(options: CaseOptions, naming: Formula) -> CaseOptions:
    """The options with the equation in cfgen's syntax. `naming`, the solution or initial data, names the unknowns."""
    if options.equation is None:
        return options
    from cfgen.symbolic.notation.pasted import Names, plain_equation  # its patterns are slow to compile

    heads = [head_of(typed) for typed in options.parameters]
    typed_names = map(name_of, parts_of(str(naming)))
    unknowns = {min(names_in(name), default="") for name in typed_names if name}
    numbers = frozenset(name for name, arguments in heads if arguments is None)
    functions = frozenset(name for name, arguments in heads if arguments is not None)
    plain = plain_equation(options.equation, Names(frozenset({"u", *unknowns}), numbers, functions), options.kernel)
    return replace(options, equation=plain.text, kernel=plain.kernel)


def in_plain_notation(options: CaseOptions) -> CaseOptions:
    """The options with the equation in cfgen's own syntax, and with x, y and z for indexed coordinates."""
    options = with_plain_equation(options, options.solution)
    solution, equation = with_coordinates([options.solution, options.equation or ""])
    if not options.equation:
        return replace(options, solution=solution)
    return replace(options, solution=solution, equation=str(equation))


@contextmanager
def refusing_complex(options: CaseOptions, naming: Formula, flag: str) -> Iterator[None]:
    """Adds the real system to the refusal of complex text. `naming` has the formulas that `flag` gave."""
    try:
        yield
    except ComplexInput as refusal:
        with suppress(InputError):
            unknowns = unknowns_of(naming, options.equation)
            sources = formulas_in(naming, unknowns)
            setting = read_setting(options, sources, 0, unknowns, COMPLEX)
            formulas, equations = real_system(setting, read_solutions(naming, unknowns, setting.scope))
            kernel = setting.equation.derivative.kernel.name
            system = f'{flag}"{formulas}" --equation "{equations}" --kernel {kernel}'
            refusal = ComplexInput(f"{refusal} Take the real and the imaginary parts as a system:\n    {system}")
        raise refusal from None


def read_solutions(source: Formula, unknowns: Sequence[str], scope: Scope) -> tuple[Expr, ...]:
    """The solution of each unknown. Each may use those before it, as in R = 1 - S - I."""
    found: dict[str, Expr] = {}
    for name, part in zip(unknowns, formulas_in(source, unknowns)):
        later = {each: f"the solution for {name} uses {each}, which must then come before it." for each in unknowns}
        earlier = Scope(found, refused=later if len(unknowns) > 1 else {}, unknowns=frozenset(found))
        found[name] = read_expression(part, scope | earlier)
    return tuple(found.values())


def _with_a_history(setting: Setting, solutions: Sequence[Expr]) -> Setting:
    """The setting with a constant history, u(0), if a solution such as t^0.5 has no values where a delay needs them."""
    earliest = setting.earliest or 0
    if earliest >= 0:
        return setting
    point = {symbol: low + 0.3719 * (high - low) for symbol, (low, high) in setting.region.items()}
    past = np.linspace(earliest, 0, 400, endpoint=False)
    if all(np.isfinite(sample(each, {**point, t: past})).all() for each in solutions):
        return setting
    doubt = "the solution has no real value at some t < 0, so its history is taken to be its initial value."
    resting = setting.with_each(lambda node: node.resting() if isinstance(node, Delayed) else node)
    return replace(resting, doubts=(*setting.doubts, doubt))


def _default_name(specification: Specification) -> str:
    """A name made of the solution's words and a digest of the problem."""
    setting = specification.setting
    solution = specification.solution_text
    normalization = text(setting.equation.normalization)
    problem = (solution, setting.equation_text, normalization, setting.domain_text, text(setting.T))
    facts = repr((problem, setting.side_texts))
    kernel = setting.equation.derivative.kernel
    if kernel != DEFAULT_KERNEL:
        facts += kernel.name
    return slug(solution, facts)


def specify(options: CaseOptions) -> Specification:
    """The specification that the options describe, in exact values and with a name."""
    if options.name is not None:
        check_name(options.name)
    plain = in_plain_notation(options)
    unknowns = unknowns_of(plain.solution, plain.equation)
    sources = formulas_in(plain.solution, unknowns)
    with refusing_complex(plain, plain.solution, ""):
        setting = read_setting(plain, sources, plain.solution, unknowns)
        solutions = read_solutions(plain.solution, unknowns, setting.scope)
    setting = with_doubts(setting, solutions)
    if setting.is_steady and any(each.has(t) for each in solutions):
        raise without_a_time_derivative(setting.equation_text, unknowns[0])
    setting = _with_a_history(setting, solutions)
    unnamed = Specification("", solutions, setting, options)
    return replace(unnamed, name=options.name or _default_name(unnamed))
