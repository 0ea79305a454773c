"""The known faults that a case would miss, and a nearby case that catches them."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy

from cfgen.codegen.built import BuiltCase
from cfgen.errors import InputError
from cfgen.jobs.manufacture import build
from cfgen.model.box import AXES, Box
from cfgen.model.form import fractional_operators
from cfgen.model.kernel import DEFAULT_KERNEL
from cfgen.model.multi_term import DEFAULT_ALPHAS
from cfgen.model.numbers import as_list
from cfgen.model.options import CaseOptions
from cfgen.model.settings import case_arguments
from cfgen.study.faults.sensitivity import Sensitivity, sensitivity
from cfgen.study.record import Detection
from cfgen.study.scales import TargetSolution, size_of
from cfgen.symbolic.cases.spelling import as_typed
from cfgen.symbolic.expressions.parser import names_in
from cfgen.symbolic.expressions.typeset import text

# The faults that other orders, another box, or another T and other weights bring out.
_FAULTS_OF_ORDERS = {"order-swapped", "weights-reversed", "rate-inverted", "memory-shared"}
_FAULTS_OF_BOX = {
    "length-assumed",
    "origin-assumed",
    "spacing-shared",
    "axes-swapped",
    "boundary-zero",
    "normal-reversed",
    "flux-first-order",
}
_FAULTS_OF_CONSTANTS = {"final-time-assumed", "weights-assumed"}
# The shares that are cut off the two ends of each axis. Inside its own box, u is sure to have values.
_INSETS = ((0.1, 0.1), (0.2, 0.1), (0.15, 0.25))
_SMOOTH_DERIVATIVE = 1  # a D^alpha u that starts no rougher than this power of t leaves product rules their order 2
_NEEDS_A_ROUGH_DERIVATIVE = {"first-step-doubled"}  # this fault shows only if u_t is not 0 at t = 0
_HIGHEST_FRACTION = 0.7  # above this alpha, L1's order 2 - alpha is too near 1
_LOWER_FRACTION = sympy.Rational(3, 5)  # what the highest such alpha is lowered to
_PLAIN_BOX = (("-0.3", "0.5"), ("0.2", "0.9"), ("0.4", "1"))


def _has_smooth_derivative(case: BuiltCase) -> bool:
    """Whether a kernel is singular, like Caputo's, and D^alpha u is smooth enough for schemes of the integral form."""
    is_singular = any(not operator.kernel.is_bounded for operator in fractional_operators(case.problem.form))
    return is_singular and case.theory.derivative_start >= _SMOOTH_DERIVATIVE


def _time_factor(case: BuiltCase, time: str) -> str:
    """A function of t that is not 0 at the start, and changes there unless that would make D^alpha u rough."""
    if not _has_smooth_derivative(case):
        return f"exp({time})"
    power = math.ceil(max(case.problem.form.orders)) + 2
    base = time if time == "t" else f"({time})"
    return f"(1 + {base}^{power})"


def _to_one_digit(number: float) -> str:
    rounded = float(f"{number:.0e}")
    return f"{rounded:g}"


def _revealing_term(case: BuiltCase) -> str:
    """A term to add to u that brings faults out: it has u's size, and changes from the start, on every side."""
    problem = case.problem

    def scaled(name: str, length: float) -> str:
        return name if 0.25 <= length <= 4 else f"{name}/{_to_one_digit(length)}"

    size = size_of(case.exact, problem) or 1
    phase = " + ".join(scaled(axis, high - low) for axis, (low, high) in zip(AXES, problem.domain))
    if problem.is_steady:
        return f"{_to_one_digit(size)}*cos({phase})"
    factors = [] if 0.03 <= size <= 30 else [_to_one_digit(size)]
    factors.append(_time_factor(case, scaled("t", problem.T)))
    if phase:
        factors.append(f"cos({phase})")
    return "*".join(factors)


def _spelt_out(case: BuiltCase) -> CaseOptions:
    """The case's options with nothing left to a default or to an order's name, so that one part can change alone."""
    specification = case.symbolic.specification
    setting = specification.setting
    equation = setting.equation
    typed = as_typed(specification.options)
    terms = equation.terms if equation.is_diffusion else None
    return replace(
        typed,
        name=None,
        solution=specification.solution_text,
        alphas=[text(order) for order, _ in terms] if terms else None,
        weights=[text(weight) for _, weight in terms] if terms else None,
        equation=None if terms else setting.equation_text,
        domain=[(text(low), text(high)) for low, high in setting.domain] or None,
        T=None if setting.T == 1 else text(setting.T),
        parameters={n: text(v) for n, v in setting.parameters.items() if n in names_in(str(typed.normalization or 1))},
        kernel=None if equation.derivative.kernel == DEFAULT_KERNEL else equation.derivative.kernel.name,
        sides={name: kind for name, kind in setting.side_texts.items() if kind != "dirichlet"},
    )


def _with_other_orders(case: BuiltCase, options: CaseOptions) -> CaseOptions:
    """The options with one more term in the diffusion equation, or another equation's first order moved by 0.1."""
    if options.alphas and options.weights:
        highest = "0.6" if case.theory.orders.has_cusp else "0.8"
        extra = "0.3" if min(case.problem.alphas) > 0.4 else highest
        heaviest = sympy.nsimplify(max(case.problem.weights), tolerance=0.1, rational=True)
        heavier = text(2 * heaviest or sympy.S.One)
        return replace(options, alphas=[*as_list(options.alphas), extra], weights=[*as_list(options.weights), heavier])
    equation = case.symbolic.specification.setting.equation
    if not equation.orders:
        return options
    first = equation.orders[0]
    moved = first + sympy.Rational(-1 if first > 0.5 else 1, 10)
    return replace(options, equation=equation.with_orders({first: moved}).text)


def _with_lower_orders(case: BuiltCase, options: CaseOptions) -> CaseOptions:
    """The options with the orders just below 1 lowered.

    With Caputo's kernel and an order near 1, a slip of first order is hard to tell from L1's own error.
    """
    equation = case.symbolic.specification.setting.equation
    high = sorted({order for order in equation.orders if _HIGHEST_FRACTION < order < 1}, reverse=True)
    if not high or case.theory.orders.smooth == 2 or case.problem.is_system:
        return options
    lower = {order: _LOWER_FRACTION - sympy.Rational(k, 20) for k, order in enumerate(high)}
    if options.alphas and equation.terms:
        return replace(options, alphas=[text(lower.get(order, order)) for order, _ in equation.terms])
    return replace(options, equation=equation.with_orders(lower).text)


def _inset(box: Box) -> list[tuple[str, str]]:
    """A slightly smaller box inside this one, with its ends as short decimals."""

    def rounded(x: float, length: float) -> str:
        decimals = 2 - math.ceil(math.log10(length))
        return f"{round(x, decimals):.12g}"

    inner = []
    for (low, high), (before, after) in zip(box, _INSETS):
        length = high - low
        inner.append((rounded(low + before * length, length), rounded(high - after * length, length)))
    return inner


def _other_box(case: BuiltCase) -> list[tuple[str, str]]:
    """A box with other ends than the case's. A periodic axis is shifted, and keeps its length."""
    setting = case.symbolic.specification.setting
    box = _inset(case.problem.domain)
    for a, (axis, (low, high)) in enumerate(zip(AXES, setting.domain)):
        if any(sides[f"{axis}min"][0] == "periodic" for sides in setting.all_sides):
            shift = (high - low) / 5
            box[a] = (text(low + shift), text(high + shift))
    return box


def _with_other_setting(case: BuiltCase, missed: set[str]) -> CaseOptions:
    """The case's options with other orders, box, T and weights, as far as the missed faults call for them."""
    problem = case.problem
    typed = _spelt_out(case)
    options = _with_lower_orders(case, typed)
    has_other_orders = options != typed and not options.alphas  # a second change of the equation would undo them
    could_help = len(set(problem.form.orders)) == 1 or "prefactor-dropped" not in missed
    if missed & _FAULTS_OF_ORDERS and could_help and not (problem.is_system or has_other_orders):
        options = _with_other_orders(case, options)
    if missed & _FAULTS_OF_BOX and not problem.form.in_space:  # where u must vanish at the ends, it needs its own box
        options = replace(options, domain=_other_box(case))
    if "final-time-assumed" in missed:
        options = replace(options, T=f"{0.8 * problem.T:.3g}")
    if "weights-assumed" in missed and options.weights:
        options = replace(options, weights=["1.5", *as_list(options.weights)[1:]])
    return options


def _with_standard_solution(case: BuiltCase, options: CaseOptions) -> CaseOptions:
    """The options with a standard solution, box and T, and for the diffusion equation standard orders and weights."""
    problem = case.problem
    phase = " + ".join(AXES[: problem.dimension])
    in_time = _time_factor(case, "t")
    solution = f"{in_time}*cos(3*{phase})" if phase else in_time
    options = replace(options, solution=solution, domain=_PLAIN_BOX[: problem.dimension] or None, T="0.8")
    if problem.is_steady:
        options = replace(options, solution=f"cos(3*{phase})", T=None)
    if options.alphas:
        options = replace(options, alphas=DEFAULT_ALPHAS, weights=["1.5", "2", "3"])
    return options


def _candidates(case: BuiltCase, missed: set[str]) -> Iterator[CaseOptions]:
    """Cases that may catch the missed faults, with the nearest to this case first."""
    problem = case.problem
    options = _with_other_setting(case, missed)
    if problem.unknowns != ("u",) or "periodic" in options.sides.values() or problem.form.in_space:
        # The solutions below would not fit such a problem.
        yield options
        return
    if "normal-reversed" in missed:
        options = replace(options, sides={"xmin": "neumann", **options.sides})
    if missed - _FAULTS_OF_ORDERS - _FAULTS_OF_BOX - _FAULTS_OF_CONSTANTS - {"boundary-lagged"}:
        options = replace(options, solution=f"{options.solution} + {_revealing_term(case)}")
    yield options
    yield _with_standard_solution(case, options)


def truth_of(case: BuiltCase) -> TargetSolution:
    """The case's exact solution, as a study measures errors against it."""
    return TargetSolution.of(case.exact, case.exact_parts, case.problem)


def sensitivity_of(case: BuiltCase, truth: TargetSolution, detection: Detection | None) -> Sensitivity | None:
    """Which known faults the case catches, with a nearby case for those that it misses, if one is found.

    None where the embedded solver cannot take the problem.
    """
    any_region = case.symbolic.specification.options.any_region
    found = sensitivity(truth, case.problem, case.theory, any_region, detection)
    if not found or any_region:
        return found
    missed = set(found.missed) - {*found.unclaimed, *found.within_claim}
    if not missed:
        return found
    least = detection.lasting if detection else 0
    is_smooth = _has_smooth_derivative(case)
    allowed = _NEEDS_A_ROUGH_DERIVATIVE if is_smooth else set()
    if missed <= allowed:
        return found
    for options in _candidates(case, missed - allowed):
        with suppress(InputError):
            other = build(options)
            if is_smooth and not _has_smooth_derivative(other):
                continue
            of_other = sensitivity(truth_of(other), other.problem, other.theory, any_region, None, least)
            if of_other and of_other.missed.keys() <= allowed:
                return replace(found, suggestion=case_arguments(as_typed(options)), still_missed=list(of_other.missed))
    return found
