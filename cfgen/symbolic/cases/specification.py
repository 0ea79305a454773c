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
from cfgen.symbolic.cases.equation import diffusion_equation
from cfgen.symbolic.cases.equation_reader import EquationReader, mentions, without_a_time_derivative, without_time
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
_ANY_ORDER = 0.5  # in place of one that varies, which is checked once the domain is known
_LONGEST_UNKNOWN = 24  # letters, so that names in code stay within what Fortran allows


@dataclass(frozen=True)
class Specification:
    name: str
    solutions: tuple[Expr, ...]
    setting: Setting
    options: CaseOptions

    @property
    def solution(self) -> Expr:
        return self.solutions[self.setting.index]

    @property
    def parts(self) -> list["Specification"]:
        """The same, as each unknown sees it."""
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
    """alpha1, alpha_1, alpha2 and so on, and the bare stem where it can mean only one value."""
    listed = list(values)
    names = {f"{stem}{joint}{k}": value for k, value in enumerate(listed, 1) for joint in ("", "_")}
    if len(set(listed)) == 1:
        return Scope({stem: listed[0], **names})
    choice = f"write {stem}1 to {stem}{len(listed)}, or give a single order, as in --alpha 0.5"
    reason = f"'{stem}' is ambiguous, because the case has {len(listed)} orders: {choice}."
    return Scope(names, refused={stem: reason if listed else f"'{stem}' has no value: the equation has no order."})


def read_normalization(source: Formula | None, parameters: Mapping[str, Expr], orders: Iterable[Expr]) -> Expr:
    normalization = sympy.S.One if source is None else parse(source, Scope({**parameters, "alpha": alpha}))
    for order in orders:
        if order.is_number and not normalization.subs(alpha, order).evalf().is_positive:
            raise InputError(f"the normalization {text(normalization)} is not positive at alpha = {text(order)}.")
    return normalization


def _read_sides(given: Mapping[str, str], dimension: int, scope: Scope) -> dict[str, tuple[str, Expr]]:
    sides = dict.fromkeys(side_names(dimension), ("dirichlet", sympy.S.Zero))
    for name, description in given.items():
        sides[name] = read_side(name, str(description), partial(parse_number, what=f"c on {name}", scope=scope))
    check_periods({name: kind for name, (kind, _) in sides.items()})
    return sides


def _default_interval(expressions: Sequence[Expr], axis: Symbol, sides: Mapping[str, str]) -> Interval:
    elsewhere = {symbol: Rational(37 + 17 * k, 101) for k, symbol in enumerate(VARIABLES.values())}

    def at(end: Expr) -> list[Expr]:
        return [expression.xreplace({**elsewhere, axis: end}) for expression in expressions]

    with suppress(TypeError, ValueError):  # it is not real there
        if any(
            str(kind).lower() == "periodic" and key.rpartition(".")[2][:1] == axis.name for key, kind in sides.items()
        ):
            start = Rational(3, 10)
            has_unit_period = all(abs(a - b).evalf() < 1e-12 for a, b in zip(at(start), at(start + 1)))
            return sympy.S.Zero, sympy.S.One if has_unit_period else 2 * sympy.pi
        if all(each.has(axis) for each in expressions) and all(end == 0 for end in (*at(sympy.S.Zero), *at(sympy.pi))):
            return sympy.S.Zero, sympy.pi
    return sympy.S.Zero, sympy.S.One


def dimension_of(names: Iterable[str], unknowns: Sequence[str] = ("u",)) -> int:
    """The number of axes that names such as x and u_yy call for."""
    words = (name.rpartition("_") for name in names if name not in unknowns)
    letters = [
        end
        for stem, _, end in words
        if re.fullmatch("[xyzt]+" if stem in unknowns else "[xyz]", end) and stem in ("", *unknowns)
    ]
    return max((AXES.index(axis) + 1 for axis in "".join(letters) if axis in AXES), default=0)


def unknowns_of(formulas: Formula, equation: str | None) -> tuple[str, ...]:
    """The names in "S = ...; I = ...". One formula alone is for u, unless the equation uses its name instead."""
    parts = parts_of(formulas) if isinstance(formulas, str) else [""]
    typed = list(map(name_of, parts))
    names = [min(names_in(name), default="") if name else "" for name in typed]
    if len(parts) == 1:
        is_used = names[0] and equation and mentions(equation, names[0]) and not mentions(equation, "u")
        return (names[0],) if is_used else ("u",)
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
    """Numbers, or formulas in x and t."""
    listed = as_list(DEFAULT_ALPHAS if options.alphas is None else options.alphas)
    varies = [bool(names_in(as_text(order)) & set(VARIABLES)) for order in listed]
    numbers = _numbers([0 if variable else order for order, variable in zip(listed, varies)], "alpha")
    return tuple(
        parse(order, Scope(VARIABLES)) if variable else number
        for order, variable, number in zip(listed, varies, numbers)
    )


def _with_a_variable_order(options: CaseOptions) -> CaseOptions:
    """--param "alpha(x,t)=..." is another way to write --alpha."""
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


def read_setting(
    options: CaseOptions,
    sources: Sequence[Formula],
    vanishing: Formula,
    unknowns: Sequence[str] = ("u",),
    extra: Scope | None = None,
) -> Setting:
    """`sources` are all the problem's expressions. The default interval is 0:pi where `vanishing` is 0 at its ends."""
    defaults = []
    options = _with_a_variable_order(options)
    used = set().union(*(names_in(as_text(source)) for source in sources))
    in_equation = names_in(options.equation) if options.equation is not None else set()
    has_alphas = takes_orders(options)
    takes_weights = options.equation is None or any(
        re.fullmatch(r"d_?\d+", name) for name in in_equation - set(options.parameters)
    )
    if not has_alphas and (options.alphas is not None or options.weights is not None):
        raise InputError(
            "--equation has its own orders and weights, so it cannot go with --alpha or --weights "
            "unless its text uses alpha."
        )
    orders = given_orders(options)
    weights = _numbers(range(1, len(orders) + 1) if options.weights is None else options.weights, "weights")
    check_terms([float(order) if order.is_number else _ANY_ORDER for order in orders], [*map(float, weights)])
    if not takes_weights and options.weights is not None and set(weights) != {1}:
        raise InputError("--weights would have no effect: write them into the equation, or use d1, d2 and so on in it.")
    for flag, given, taken, values in (
        ("alpha", options.alphas, has_alphas, orders),
        ("weights", options.weights, takes_weights, weights),
    ):
        defaults += [f"--{flag} {','.join(map(text, values))}"] if given is None and taken else []

    known = indexed_names("alpha", orders) if has_alphas else Scope()
    parameters = read_parameters(options.parameters, known, len(unknowns) > 1)
    used |= in_equation.union(
        *(
            names_in(as_text(v))
            for v in (
                *options.parameters.values(),
                options.T or 1,
                options.normalization or 1,
                *(kind.partition(":")[2] for kind in options.sides.values()),
            )
        )
    )
    used |= {symbol.name for order in orders for symbol in order.free_symbols}
    given_domain = None if options.domain is None else intervals(options.domain)
    used |= set().union(*(names_in(as_text(end)) for interval in given_domain or () for end in interval))
    dimension = dimension_of(used, unknowns)
    if given_domain is not None and len(given_domain) < dimension:
        raise InputError(
            f"the domain has no interval for {AXES[dimension - 1]}: give one for each axis, as in 0:1,0:1."
        )
    dimension = dimension if given_domain is None else min(len(given_domain), len(AXES))
    numbers = known | Scope(parameters)
    variables = Scope({symbol.name: symbol for symbol in (*SPACE[:dimension], t)}) | (extra or Scope())
    variables |= read_functions(options.parameters, numbers | variables)

    derivative = DERIVATIVES[kernel_named(options.kernel)]
    doubts: list[str] = []
    if options.equation is None:
        normalization = read_normalization(options.normalization, parameters, orders)
        equations = [diffusion_equation(tuple(zip(orders, weights)), dimension, normalization, derivative)]
    else:
        of_weights = Scope({n: w for n, w in indexed_names("d", weights).values.items() if n != "d" and takes_weights})
        reader = EquationReader(options.equation, of_weights | numbers | variables, dimension, derivative, unknowns)
        equations = reader.equations(read_normalization(options.normalization, parameters, reader.orders))
        doubts = reader.warnings
        named = reader.orders or list(dict.fromkeys(order for each in equations for order in each.with_those_in_space))
        numbers = numbers if has_alphas else indexed_names("alpha", named) | numbers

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
    if given_domain is None and domain:
        defaults.append("--domain " + ",".join(f"{text(low)}:{text(high)}" for low, high in domain))
    of_time = {"--T 1": options.T, "--normalization 1": options.normalization}
    defaults += [flag for flag, given in of_time.items() if given is None]
    unused = tuple(name for name in (*parameters, *variables.defined) if name not in used)
    sides = tuple(_read_sides(own, dimension, numbers) for own in by_unknown(options.sides, dimension, unknowns))
    setting = Setting(
        tuple(equations), domain, final_time, sides, parameters, scope, tuple(defaults), unused, tuple(doubts)
    )
    _check_not_periodic(setting)
    box = dict(zip(SPACE, domain))
    setting = setting.with_each(lambda node: node.within(setting.region).in_box(box))
    if not setting.is_steady:
        return setting
    return replace(setting, defaults=tuple(each for each in defaults if each not in of_time))


def read_expression(source: Formula, scope: Scope) -> Expr:
    expression = guard_steps(parse(source, scope))
    check_differentiable(expression)
    return expression


def with_plain_equation(options: CaseOptions, naming: Formula) -> CaseOptions:
    """In cfgen's own syntax. `naming` is the text that names the unknowns: the solution, or the initial data."""
    if options.equation is None:
        return options
    from cfgen.symbolic.notation.pasted import Names, plain_equation  # its patterns are slow to compile

    heads = [head_of(typed) for typed in options.parameters]
    unknowns = {min(names_in(name), default="") for part in parts_of(str(naming)) if (name := name_of(part))}
    numbers = frozenset(name for name, arguments in heads if arguments is None)
    functions = frozenset(name for name, arguments in heads if arguments is not None)
    plain = plain_equation(options.equation, Names(frozenset({"u", *unknowns}), numbers, functions), options.kernel)
    return replace(options, equation=plain.text, kernel=plain.kernel)


def in_plain_notation(options: CaseOptions) -> CaseOptions:
    """With the equation in cfgen's own syntax, and with x, y and z for indexed coordinates."""
    options = with_plain_equation(options, options.solution)
    solution, equation = with_coordinates([options.solution, options.equation or ""])
    return replace(options, solution=solution, equation=options.equation and str(equation))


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
    """Each may use those before it, as in R = 1 - S - I."""
    found: dict[str, Expr] = {}
    for name, part in zip(unknowns, formulas_in(source, unknowns)):
        later = {each: f"the solution for {name} uses {each}, which must then come before it." for each in unknowns}
        found[name] = read_expression(
            part, scope | Scope(found, refused=later if len(unknowns) > 1 else {}, unknowns=frozenset(found))
        )
    return tuple(found.values())


def _with_a_history(setting: Setting, solutions: Sequence[Expr]) -> Setting:
    """A solution such as t^0.5 has no values before t = 0, so there it stays at its initial one."""
    if (earliest := setting.earliest or 0) >= 0:
        return setting
    point = {symbol: low + 0.3719 * (high - low) for symbol, (low, high) in setting.region.items()}
    if all(
        np.isfinite(sample(each, {**point, t: np.linspace(earliest, 0, 400, endpoint=False)})).all()
        for each in solutions
    ):
        return setting
    doubt = "the solution has no real value at some t < 0, so its history is taken to be its initial value."
    resting = setting.with_each(lambda node: node.resting() if isinstance(node, Delayed) else node)
    return replace(resting, doubts=(*setting.doubts, doubt))


def specify(options: CaseOptions) -> Specification:
    if options.name is not None:
        check_name(options.name)
    plain = in_plain_notation(options)
    unknowns = unknowns_of(plain.solution, plain.equation)
    sources = formulas_in(plain.solution, unknowns)
    with refusing_complex(plain, plain.solution, ""):
        setting = read_setting(plain, sources, plain.solution, unknowns)
        solutions = read_solutions(plain.solution, unknowns, setting.scope)
    if not any(each.has(t) for each in solutions) and setting.domain and setting.orders:
        setting = replace(setting, doubts=(*setting.doubts, without_time(", ".join(map(text, solutions)))))
    if setting.is_steady and any(each.has(t) for each in solutions):
        raise without_a_time_derivative(setting.equation_text, unknowns[0])
    setting = _with_a_history(setting, solutions)
    unnamed = Specification("", solutions, setting, options)
    solution, equation, kernel = unnamed.solution_text, setting.equation, setting.equation.derivative.kernel
    problem = (solution, setting.equation_text, text(equation.normalization), setting.domain_text, text(setting.T))
    facts = repr((problem, setting.side_texts)) + kernel.name * (kernel != DEFAULT_KERNEL)
    return replace(unnamed, name=options.name or slug(solution, facts))
