"""Whether somebody's formula is the forcing of a solution, and if not, which usual slip would explain it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace

import numpy as np
import sympy
from sympy import Add, Expr

from cfgen.errors import InputError
from cfgen.model.numbers import Formula
from cfgen.model.systems import for_each, joined
from cfgen.symbolic.cases.equation import Equation
from cfgen.symbolic.cases.manufactured import Manufactured
from cfgen.symbolic.cases.sampled_definition import TOLERANCE, SampledDefinition, sample_definition, sample_points
from cfgen.symbolic.cases.setting import Setting
from cfgen.symbolic.cases.specification import (
    Specification,
    given_orders,
    in_plain_notation,
    indexed_names,
    specify,
    takes_orders,
)
from cfgen.symbolic.derivatives.fractional import Fractional
from cfgen.symbolic.derivatives.kernels import DERIVATIVES
from cfgen.symbolic.derivatives.orders import Distributed, Varying
from cfgen.symbolic.derivatives.space.fraclap import Fraclap
from cfgen.symbolic.derivatives.space.one_sided import CaputoInSpace, OneSided, RLInSpace
from cfgen.symbolic.derivatives.space.riesz import Riesz
from cfgen.symbolic.expressions.nodes import alpha
from cfgen.symbolic.expressions.parser import as_text, names_in, parse
from cfgen.symbolic.expressions.precise import precise_values
from cfgen.symbolic.expressions.sampling import sample
from cfgen.symbolic.expressions.scope import Scope
from cfgen.symbolic.expressions.typeset import in_lines, latex, text
from cfgen.symbolic.expressions.vocabulary import FORMULA_FUNCTIONS

_SAMPLES = 12
_FEWEST_INSIDE = 3  # samples that must lie inside a ball, for those outside it to be left out
_ROUNDING_ERROR = 1e-4  # a smaller relative error is put down to a rounded constant
_OTHER_ORDER = sympy.Rational(83, 100)  # a formula is checked again at this multiple of each order's fraction
_PLAUSIBLE_FACTOR = 1e3  # a larger one, or one below its inverse, is an accident of the fit and nobody's slip
_ABBREVIATIONS = {name: value for each in DERIVATIVES.values() for name, value in each.abbreviations(alpha).items()}
_NORMALIZATIONS = (sympy.S.One, 2 / (2 - alpha), 1 - alpha + alpha / sympy.gamma(alpha))


@dataclass(frozen=True, repr=False)
class Audit:
    """Whether a formula is the forcing of a solution. `audit` makes one.

    Attributes
    ----------
    agrees : bool
        Whether it is.
    solution, forcing : str
        The solution and the formula, as they were read.
    expression : str
        The right forcing.
    max_relative_error : float
        The largest difference over the sample points.
    point, given, expected
        The worst sample point, with the formula's value and the true one there.
    pattern : str or None
        The usual slip that explains the difference, if one does.
    warnings : tuple of str
        What is doubtful in the input.
    unknown : str or None
        In a system, the one whose equation has the worst sample.

    Examples
    --------
    >>> result = cfgen.audit("t^2", "2*t^1.5/gamma(2.5)", alphas=[0.5])
    >>> result.agrees, "Caputo" in result.pattern
    (False, True)
    """

    agrees: bool
    solution: str
    forcing: str
    expression: str
    max_relative_error: float
    point: dict[str, float]
    given: float
    expected: float
    pattern: str | None
    warnings: tuple[str, ...] = ()
    unknown: str | None = None
    _latex: tuple[str, ...] = field(default=(), compare=False)  # F and f, for each equation

    @property
    def finding(self) -> list[str]:
        """The result in a sentence or two."""
        if self.agrees:
            return [f"F is the forcing, to a relative error of {self.max_relative_error:.1e}."]
        whose = f" of {self.unknown}'s equation" if self.unknown else ""
        first = f"F is not the forcing{whose}: at {self.point} it is {self.given!r}, and f is {self.expected!r}."
        if self.pattern:
            return [first, f"Likely cause: {self.pattern}."]
        return [first]

    def to_dict(self) -> dict[str, object]:
        """The attributes, as `cfgen audit --json` prints them."""
        return {key: value for key, value in asdict(self).items() if not key.startswith("_")}

    def __repr__(self) -> str:
        return (
            f"Audit(agrees={self.agrees}, max_relative_error={self.max_relative_error:.1e}, pattern={self.pattern!r})"
        )

    def _repr_latex_(self) -> str:
        verdict = " ".join([f"F is {'' if self.agrees else 'not '}the forcing.", *self.finding[1:]])
        plain = re.sub(r"[\\{}$%&#_^~]", " ", verdict)  # what MathJax and KaTeX would read differently
        return in_lines([*self._latex, rf"\text{{{plain}}}"])


def _formula_scope(setting: Setting) -> Scope:
    """The names that a formula may use: the setting's, the kernels' abbreviations such as beta, and the weights."""
    equation = setting.equation
    orders = [order for order, _ in equation.terms] if equation.terms else equation.orders
    names = Scope(functions=FORMULA_FUNCTIONS, imaginary=frozenset("I"))
    for symbol, meaning in _ABBREVIATIONS.items():
        names |= indexed_names(symbol.name, (meaning.subs(alpha, order % 1) for order in orders))
    if equation.terms:
        names |= indexed_names("d", (weight for _, weight in equation.terms))
    return names | setting.scope


def _compared(specification: Specification, source: Formula) -> tuple[Expr, np.ndarray, SampledDefinition]:
    """(the parsed formula, its values at the sample points, the true forcing at those points)."""
    setting = specification.setting
    solutions = dict(zip(setting.unknowns, specification.solutions)) if setting.is_system else {}
    formula = parse(source, _formula_scope(setting) | Scope(solutions, unknowns=frozenset(solutions)))
    truth = sample_definition(
        specification, Add.make_args(setting.equation.tree), sample_points(specification, _SAMPLES)
    )
    return formula, precise_values(formula, list(setting.region), truth.points), truth


def _nearby_order(order: Expr) -> Expr:
    """A somewhat lower order with the same whole part."""
    return order - (1 - _OTHER_ORDER) * (order % 1)


def _at_other_orders(specification: Specification, source: Formula) -> Iterator[str]:
    """A warning if a formula in alpha fails at nearby orders. A slip such as 1/beta for beta hides at alpha = 1/2."""
    options = in_plain_notation(specification.options)
    equation = specification.setting.equation
    stems = "|".join(map(str, (alpha, *_ABBREVIATIONS)))
    names = names_in(as_text(source)) - set(options.parameters)
    if not any(re.fullmatch(rf"({stems})_?\d*", name) for name in names):
        return
    orders = list(map(_nearby_order, equation.orders))
    if takes_orders(options):
        options = replace(options, alphas=list(map(_nearby_order, given_orders(options))))
    else:
        moved = (each.with_orders(dict(zip(equation.orders, orders))) for each in specification.setting.equations)
        options = replace(options, equation="; ".join(each.text for each in moved))
    with suppress(InputError):
        _, given, truth = _compared(specify(options).parts[specification.setting.index], source)
        if truth.relative_errors(given).max() > TOLERANCE:
            own = ", ".join(map(text, equation.orders))
            other = ", ".join(map(text, orders))
            yield (
                f"F holds at alpha = {own}, but not at {other}. "
                "If it is meant for every order, it has a slip that this order hides: audit it with another --alpha."
            )


def audited(case: Manufactured, source: Formula) -> Audit:
    """The audit of a formula. For a system it reports the first formula that is wrong, or else the least accurate."""
    specification = case.specification
    setting = specification.setting
    typed = str(joined(source))
    setting.check_unnamed(typed)
    sources = for_each(typed, setting.unknowns, "the forcing") if setting.is_system else [source]
    found, lines = zip(*map(_audit_of_one_equation, case.parts, sources))
    wrong = [k for k, each in enumerate(found) if not each.agrees]
    errors = [each.max_relative_error for each in found]
    worst = wrong[0] if wrong else errors.index(max(errors))
    return replace(
        found[worst],
        solution=specification.solution_text,
        forcing="; ".join(each.forcing for each in found),
        expression="; ".join(each.expression for each in found),
        warnings=tuple(dict.fromkeys(warning for each in found for warning in each.warnings)),
        unknown=setting.unknowns[worst] if setting.is_system else None,
        _latex=sum(lines, ()),
    )


def _outside_the_ball(case: Manufactured, truth: SampledDefinition) -> np.ndarray:
    """For each sample, whether u lives on a ball that the sample lies outside of. Some must lie inside."""
    is_zero = sample(case.specification.solution, dict(zip(case.setting.region, truth.points.T))) == 0
    has_a_ball = case.setting.residuals.has(Fraclap) and np.count_nonzero(~is_zero) >= _FEWEST_INSIDE
    return is_zero if has_a_ball else np.zeros_like(is_zero)


def _audit_of_one_equation(case: Manufactured, source: Formula) -> tuple[Audit, tuple[str, str]]:
    """(the audit of one unknown's formula F, the lines "F = ..." and "f = ..." in LaTeX)."""
    specification = case.specification
    setting = case.setting
    formula, given, truth = _compared(specification, source)
    errors = truth.relative_errors(given)
    remarks = []
    is_outside = _outside_the_ball(case, truth)
    if errors.max() > TOLERANCE and errors[~is_outside].max() <= TOLERANCE:
        errors[is_outside] = 0
        remarks.append("F is the forcing on the ball only. Outside it u is 0, and f is not F.")
    worst = int(errors.argmax())
    agrees = bool(errors[worst] <= TOLERANCE)
    found = Audit(
        agrees=agrees,
        solution=text(specification.solution),
        forcing=text(formula),
        expression=text(case.shown_forcing),
        max_relative_error=float(errors[worst]),
        point={symbol.name: float(value) for symbol, value in zip(setting.arguments, truth.points[worst])},
        given=float(given[worst]),
        expected=float(truth.values[worst]),
        pattern=None if agrees else _likely_cause(specification, given, truth),
        warnings=(*setting.warnings, *remarks, *(_at_other_orders(specification, source) if agrees else ())),
    )
    index = f"_{{{setting.index + 1}}}" if setting.is_system else ""
    return found, (f"F{index} = {latex(formula)}", f"f{index} = {latex(case.shown_forcing)}")


def _likely_cause(specification: Specification, given: np.ndarray, truth: SampledDefinition) -> str | None:
    """The slip, or the other operator, that explains the `given` values, or None."""
    setting = specification.setting
    if found := _slip_in_the_terms(given, truth, Add.make_args(setting.equation.tree), setting):
        return found
    for description, tree in _with_other_operators(setting):
        with suppress(InputError):  # the first sample tells most of them apart, and more confirm it
            found_at = (
                sample_definition(specification, Add.make_args(tree), truth.points[:count])
                for count in (1, _SAMPLES // 3)
            )
            if all(each.relative_errors(given[: len(each.points)]).max() <= TOLERANCE for each in found_at):
                return description
    return None


def _with_other_operators(setting: Setting) -> Iterator[tuple[str, Expr]]:
    """(description, left - right) for each other equation that a wrong formula may be the forcing of."""
    tree = setting.equation.tree
    own = setting.equation.derivative
    others = [each for each in DERIVATIVES.values() if each is not own and tree.has(own)]
    for other in others:
        yield (
            f"F is the forcing for the {other.kernel.title} kernel: pass --kernel {other.kernel.name}",
            tree.replace(own, other),
        )
    if tree.has(OneSided):
        exchanged = {node: node.func(*node.args[:3], -node.side) for node in tree.atoms(OneSided)}
        yield "the left and the right derivative in space are exchanged", tree.xreplace(exchanged)
    for right, wrong in ((RLInSpace, CaputoInSpace), (CaputoInSpace, RLInSpace)):
        if tree.has(right):
            yield (
                f"F has the {wrong.label} derivative in space, where the equation has {right.label}",
                tree.replace(right, wrong),
            )


def _slip_in_the_terms(
    given: np.ndarray, truth: SampledDefinition, terms: tuple[Expr, ...], setting: Setting
) -> str | None:
    """What explains the `given` values in this equation: no finite value, one of `_slips`, or rounding. Else None."""
    if not np.isfinite(given).all():
        return "F has no real, finite value at this point"
    for description, factors in _slips(given, truth, terms, setting):
        allowed = 10 * TOLERANCE * truth.scales * max(1, *np.abs(factors))
        if np.all(np.abs(truth.terms @ factors - given) <= allowed):
            return description
    if truth.relative_errors(given).max() < _ROUNDING_ERROR:
        return "the difference is small, as from a rounded constant"
    return None


def _slips_in_riesz(terms: tuple[Expr, ...]) -> Iterator[tuple[str, np.ndarray]]:
    """The `_slips` in the factor -1/(2 cos(pi a/2)) of Riesz's derivative."""
    nodes = [next(iter(term.atoms(Riesz)), None) for term in terms]
    cosines = np.array([np.cos(np.pi * float(node.order) / 2) if node else np.nan for node in nodes])
    if any(nodes):
        for factors in (cosines, -cosines, 2 * cosines, -2 * cosines):
            yield "the factor 1/(2 cos(pi a/2)) of Riesz's derivative lacks its cosine", np.nan_to_num(factors, nan=1)
        yield (
            "Riesz's derivative has the wrong sign: its factor is -1/(2 cos(pi a/2))",
            np.where(np.isnan(cosines), 1, -1),
        )


def _slips_in_the_prefactor(equation: Equation, orders: Sequence[Expr | None]) -> Iterator[tuple[str, np.ndarray]]:
    """The `_slips` in the factor before the derivative's integral. `orders` has each term's order, or None."""
    prefactor = equation.derivative.prefactor(alpha)
    factor_text = text(prefactor).replace(" ", "")
    if max(equation.orders, default=0) > 1:
        prefactor = prefactor.subs(alpha, sympy.frac(alpha))

    def on_derivatives(factor: Expr) -> np.ndarray:
        return np.array([1 if order is None else float(factor.subs(alpha, order)) for order in orders])

    label = equation.derivative.kernel.label
    yield f"the factor {factor_text} is missing from the {label} derivative", on_derivatives(1 / prefactor)
    for other in _NORMALIZATIONS:
        hint = f'F uses another normalisation, M(alpha) = {text(other)}: pass --normalization "{text(other)}"'
        yield hint, on_derivatives(other / equation.normalization)
    yield f"the factor {factor_text} is applied twice", on_derivatives(prefactor)


def _groups_of_terms(equation: Equation, terms: tuple[Expr, ...]) -> dict[str, np.ndarray]:
    """Masks over the terms, by their names in a message: the derivatives in time, the rest, and each term alone."""
    groups = {}
    in_time = np.array([term.has(Fractional, Varying, Distributed) for term in terms])
    if in_time.any():
        rest = "laplace(u)" if equation.is_diffusion else "the rest of the equation"
        groups[f"the {equation.derivative.kernel.label} derivative"] = in_time
        groups[rest] = ~in_time
    for k, term in enumerate(terms):
        unsigned = -term if term.could_extract_minus_sign() else term
        groups[f"the term {text(equation.with_names(unsigned))}"] = np.arange(len(terms)) == k
    return groups


def _slips(
    given: np.ndarray, truth: SampledDefinition, terms: tuple[Expr, ...], setting: Setting
) -> Iterator[tuple[str, np.ndarray]]:
    """(description, the factor that it puts on each term) for each usual slip, the likeliest first."""
    equation = setting.equation
    orders = [next(iter(term.atoms(Fractional))).args[1] if term.count(Fractional) == 1 else None for term in terms]
    yield from _slips_in_riesz(terms)
    yield "F has the opposite sign", -np.ones(len(terms))
    yield from _slips_in_the_prefactor(equation, orders)
    groups = _groups_of_terms(equation, terms)
    for name, group in groups.items():
        yield f"{name} has the wrong sign", np.where(group, -1, 1)
        yield f"{name} is missing", np.where(group, 0, 1)
    if equation.terms:
        weights = {order: sum(w for a, w in equation.terms if a == order) for order, _ in equation.terms}
        yield "the weights are left out", np.array([1 / float(weights.get(order, 1)) for order in orders])
    for name, group in {"F": np.ones(len(terms), dtype=bool), **groups}.items():
        part = truth.terms @ group / truth.scales
        others = (given - truth.terms @ ~group) / truth.scales
        if part.any():
            factor = float(part @ others / (part @ part))  # by least squares
            if 1 / _PLAUSIBLE_FACTOR < abs(factor) < _PLAUSIBLE_FACTOR:
                yield f"{name} is off by the constant factor {factor:.10g}", np.where(group, factor, 1)
