"""From a specification to its case, once it is known that the solution has the derivatives that are taken of it."""

import numpy as np
import sympy
from sympy import Expr, Symbol

from cfgen.errors import InputError
from cfgen.symbolic.cases.equation import expanded, jet, jets_in, letters_of, unknown_index
from cfgen.symbolic.cases.manufactured import Manufactured
from cfgen.symbolic.cases.specification import Specification
from cfgen.symbolic.derivatives.delay import Delayed
from cfgen.symbolic.derivatives.fractional import Fractional
from cfgen.symbolic.derivatives.operator import Operator
from cfgen.symbolic.derivatives.space.operator_in_space import OperatorInSpace
from cfgen.symbolic.expressions.calculus import differentiate, guard_logarithms
from cfgen.symbolic.expressions.nodes import VARIABLES, t
from cfgen.symbolic.expressions.regularity import (
    Region,
    Singularity,
    check_start,
    check_values,
    jump_error,
    singularities,
)
from cfgen.symbolic.expressions.sampling import sample, scattered
from cfgen.symbolic.expressions.typeset import text

_PERIOD_TOLERANCE = 1e-10  # of a derivative's size: how much it may differ across a period
_MARGIN = 1e-6  # of each interval, left out at its ends where values must be finite only inside
_DERIVATIVE_NAMES = ("value", "slope", "second derivative", "third derivative", "fourth derivative", "fifth derivative")


def _checked_in_time(expression: Expr, specification: Specification, what: str) -> list[Singularity]:
    """The singularities of an expression, which must be real, finite and continuous in t. `what` names it."""
    region = specification.setting.region
    check_values(expression, region, what)
    check_start(expression, region, what)
    found = list(singularities(expression, region, list(region)))
    for point in found:
        if not point.exponent > -0.005:
            raise InputError(f"{what} is not finite at {point.place}: it must be real and finite on the domain.")
    for point in found:
        if point.variable == t and point.is_jump:
            raise jump_error(what, point.place)
    return found


def check_time_derivatives(node: Operator, region: Region) -> None:
    """Refuses an operand h unless h' is continuous, as an order above 1 needs, and so on for higher orders."""
    order = text(node.parameters[-1])
    h = node.operand
    for name in _DERIVATIVE_NAMES[1 : node.derivatives]:
        what = f"the {name} of {text(node.operand)[:200]}, which a derivative of order {order} is taken of,"
        slope = differentiate(h, t)
        if not (isinstance(node, Fractional) and node.acts_on_constants):
            check_start(slope, region, what)
        for point in singularities(h, region, [t]):
            if point.interior and point.exponent < 1.005:
                smoother = f"Max(0, t - 1)**{node.derivatives}"
                raise InputError(f"{what} is not continuous at {point.place}. Take a smoother one, as with {smoother}.")
        h = slope


def _check_in_space(point: Singularity, order: int, operator: str) -> None:
    """Refuses an interior singularity at which a derivative of this order is a delta function or is not finite."""
    if point.interior and order and point.exponent < order - 0.995:
        fault = "a jump" if point.is_jump else "a kink"
        raise InputError(
            f"{operator} is not a function: the solution has {fault} at {point.place}, which puts a delta function "
            "into the forcing. Use a smoother solution, such as Abs(x - 1/2)**3."
        )
    if point.interior and point.exponent < min(order, 2) - 0.005:
        raise InputError(
            f"{operator} is not finite at {point.place}. Use a smoother solution, such as Abs(x - 1/2)**3."
        )


def _space_order(specification: Specification, axis: str) -> int:
    """The highest derivative along this axis that any equation takes of this unknown."""
    setting = specification.setting
    return max(
        (letters_of(each).count(axis) for each in jets_in(setting.residuals) if unknown_index(each) == setting.index),
        default=0,
    )


def _check_periods(specification: Specification) -> None:
    """Refuses a solution whose value or derivatives differ between the ends of a periodic axis."""
    setting = specification.setting
    shares = scattered(40, len(setting.region)).T
    points = {s: low + (high - low) * share for (s, (low, high)), share in zip(setting.region.items(), shares)}
    periodic_axes = [axis for axis in setting.space if setting.sides[f"{axis}min"][0] == "periodic"]
    for axis in periodic_axes:
        count = max(2, _space_order(specification, axis.name))
        for k, what in enumerate(_DERIVATIVE_NAMES[:count]):
            derivative = guard_logarithms(differentiate(specification.solution, *[axis] * k))
            low, high, inside = (sample(derivative, points | {axis: x}) for x in (*setting.region[axis], points[axis]))
            gap = np.abs(high - low).max()
            if not gap <= _PERIOD_TOLERANCE * np.abs(inside).max():
                ends = " and ".join(f"{axis} = {text(end)}" for end in setting.domain[setting.space.index(axis)])
                raise InputError(
                    f"the {what} of {setting.unknowns[setting.index]} differs by up to {gap:.3g} between {ends}, so it "
                    "is not periodic. Give its period with --domain, or take another solution."
                )


def _checked_solution(specification: Specification) -> list[Singularity]:
    """The singularities of one unknown's solution, which must be smooth enough for the equations."""
    setting = specification.setting
    solution = specification.solution
    found = _checked_in_time(solution, specification, f"the solution {text(solution)[:200]}")
    for point in (point for point in found if point.variable != t):
        order = _space_order(specification, point.variable.name)
        own = f"{setting.unknowns[setting.index]}_{point.variable.name * order}"
        _check_in_space(point, order, "laplace(u)" if setting.equation.is_diffusion else own)
    _check_periods(specification)
    return found


def _interior(region: Region) -> dict[Symbol, tuple[float, float]]:
    return {s: (low + _MARGIN * (high - low), high - _MARGIN * (high - low)) for s, (low, high) in region.items()}


def _check_operands_in_time(case: Manufactured) -> None:
    """Refuses a solution for which the operand of a derivative or an integral in time is not smooth enough."""
    setting = case.setting
    residual = setting.equation.residual
    in_time = [node for node in sympy.ordered(residual.atoms(Operator)) if node.variable == t]
    operands = {node.operand for node in in_time if node.derivatives}
    for each in jets_in(residual):
        operands |= {jet(letters_of(each)[:-k], each) for k in range(1, letters_of(each).count("t"))}
    for operand in sympy.ordered(operands):
        is_an_unknown = operand.is_Symbol and not letters_of(operand)
        if not operand.has(Operator) and not is_an_unknown:
            what = f"{text(operand)}, whose time derivative is taken,"
            _checked_in_time(case.applied(operand), case.specification, what)
    for node in in_time:
        if node.operand.has(Operator):
            continue
        if node.derivatives > 1:
            check_time_derivatives(node.on(case.applied(node.operand)), setting.region)
        elif not node.derivatives:
            check_values(case.applied(node.operand), _interior(setting.region), text(node.operand))


def _check_equation(case: Manufactured) -> None:
    """Refuses a solution for which an operator, the forcing or a side's data has no real, finite value."""
    region = case.setting.region
    residual = case.setting.equation.residual
    _check_operands_in_time(case)
    if residual.has(OperatorInSpace):
        for node in sympy.ordered(case.forcing.atoms(OperatorInSpace)):
            node.check(region)
    inside = _interior(region)
    any_value = sympy.Rational(37, 101)
    outer = residual.xreplace({node: any_value for node in residual.atoms(Operator) if not isinstance(node, Delayed)})
    check_values(case.applied(outer), inside, "the forcing")
    for datum in case.side_data.values():
        axis = VARIABLES[datum.side[0]]
        low, high = region[axis]
        end = high if datum.side.endswith("max") else low
        check_values(case.applied(expanded(datum.operator)), {**inside, axis: (end, end)}, f"the data on {datum.side}")


def manufacture(specification: Specification) -> Manufactured:
    """The manufactured case of a specification. A solution that is too rough for its equation is refused."""
    singularities_by_unknown = tuple(tuple(_checked_solution(part)) for part in specification.parts)
    case = Manufactured(specification, singularities_by_unknown)
    for part in case.parts:
        _check_equation(part)
    return case
