"""The manufactured case: from an exact solution to its forcing and data, and what theory predicts for it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import sympy
from sympy import Add, Expr

from cfgen.model.box import AXES
from cfgen.model.case_names import side_function, suffixes
from cfgen.model.side import side_key
from cfgen.model.systems import parts_of
from cfgen.model.theory import Orders, Theory
from cfgen.symbolic.cases.equation import expanded, jets_in, laplace, letters_of, time_derivative_count, unknown_index
from cfgen.symbolic.cases.sampled_definition import SampledDefinition, sample_definition, sample_points
from cfgen.symbolic.cases.setting import Setting
from cfgen.symbolic.cases.specification import Specification, with_plain_equation
from cfgen.symbolic.derivatives.convolved import with_closed_forms
from cfgen.symbolic.derivatives.delay import Delayed
from cfgen.symbolic.derivatives.fractional import Fractional, each_derivative, in_sympy_terms
from cfgen.symbolic.derivatives.operator import Operator, distribute, each_operator, written_out
from cfgen.symbolic.derivatives.space.fraclap import Fraclap
from cfgen.symbolic.derivatives.space.one_sided import CaputoInSpace
from cfgen.symbolic.derivatives.space.operator_in_space import OperatorInSpace
from cfgen.symbolic.derivatives.space.speclap import Speclap
from cfgen.symbolic.expressions.calculus import differentiate, grouped, guard_logarithms
from cfgen.symbolic.expressions.nodes import VARIABLES, Diff, RealFunction, alpha, any_time, t, u, unknown
from cfgen.symbolic.expressions.parser import names_in
from cfgen.symbolic.expressions.regularity import Singularity, lowest_other_power, power_at_an_end
from cfgen.symbolic.expressions.sampling import sample, scattered
from cfgen.symbolic.expressions.tokens import ascii_spelling
from cfgen.symbolic.expressions.typeset import text

_SAMPLES = 6
_LEAST_SIZE = 1e-280
_DECOY = 1.3  # of max|u|: no round number, which might cancel a slope of u


class SumOverTerms(RealFunction):
    """SumOverTerms(D^alpha h) = sum_i d_i M(alpha_i) D^alpha_i h, for whichever orders and weights the caller picks."""


def _expanded(node: Operator) -> Expr:
    closed = node.on(with_closed_forms(node.operand))
    return closed.expanded_by_linearity() if isinstance(closed, Operator) else closed


def applied_operators(expression: Expr) -> Expr:
    """The expression with its operators, which act on known functions, in the form that their rules take."""
    return each_operator(expression, _expanded)


@dataclass(frozen=True)
class SideDatum:
    """A boundary value other than u itself, such as du/dn + c u, that a solver is given on one side."""

    side: str
    operator: Expr  # applied to the unknown
    description: str
    lengths: int = 1  # its size is about max|u| / length^lengths


@dataclass(frozen=True)
class Manufactured:
    """An exact solution with the forcing and the data that it implies.

    These are for unknown number `setting.index`. `parts` has the case of every unknown.
    """

    specification: Specification
    singularities_by_unknown: tuple[tuple[Singularity, ...], ...]

    @property
    def singularities(self) -> tuple[Singularity, ...]:
        return sum(self.singularities_by_unknown, ())

    @cached_property
    def parts(self) -> list["Manufactured"]:
        """The case of each unknown. This one is among them, so that what it has cached is kept."""
        return [
            self if k == self.setting.index else replace(self, specification=part)
            for k, part in enumerate(self.specification.parts)
        ]

    @property
    def name(self) -> str:
        return self.specification.name

    @property
    def setting(self) -> Setting:
        return self.specification.setting

    @property
    def suffix(self) -> str:
        """What follows the names of this unknown's functions in generated code."""
        return suffixes(self.setting.unknowns)[self.setting.index]

    @property
    def _unknown(self) -> Expr:
        return unknown(self.setting.index, len(self.specification.solutions))

    def applied(self, residual: Expr) -> Expr:
        """An expanded expression with the exact solutions in place of the unknowns."""
        solutions = self.specification.solutions
        derivatives = {
            jet: differentiate(solutions[unknown_index(jet)], *map(VARIABLES.get, letters_of(jet)))
            for jet in jets_in(residual)
        }
        return applied_operators(residual.xreplace(derivatives))

    @cached_property
    def forcing(self) -> Expr:
        """The forcing f, with its fractional derivatives unevaluated."""
        return grouped(self.applied(self.setting.equation.residual))

    @cached_property
    def adjustable_forcing(self) -> Expr:
        """The forcing of the multi-term diffusion equation, with the orders and weights left open."""
        whole = self.setting.equation.derivative(self.specification.solution, alpha)
        in_time = each_derivative(distribute(whole), SumOverTerms)
        return grouped(in_time - self.applied(expanded(laplace(u, len(self.setting.domain)))))

    @cached_property
    def shown_forcing(self) -> Expr:
        """The forcing to print, with each operator as its closed form or its integral."""
        return in_sympy_terms(grouped(written_out(self.forcing)))

    @property
    def equation_text(self) -> str:
        return self.specification.options.equation or self.setting.equation_text

    @property
    def equation_for_solvers(self) -> str:
        """The equation as it was typed if that stands by itself, and else with its numbers and M(alpha) written in."""
        setting = self.setting
        options = self.specification.options
        if with_plain_equation(options, options.solution).equation != options.equation:
            return setting.plain_equation_text
        names = names_in(self.equation_text) - set(VARIABLES)
        has_names = names & {*setting.scope.values, *setting.scope.defined, "d1", "d_1", "f", "f1", "f_1"}
        if has_names or setting.equation.normalization != 1:
            return setting.plain_equation_text
        return "; ".join(map(ascii_spelling, parts_of(self.equation_text)))

    @cached_property
    def side_data(self) -> Mapping[str, SideDatum]:
        """The sides' data by their names in code: du/dn + c u at a flux, and normal derivatives above order 2."""
        setting = self.setting
        found = {}
        name = setting.unknowns[setting.index]
        space_derivatives = [
            letters_of(jet).replace("t", "")
            for jet in jets_in(setting.residuals)
            if unknown_index(jet) == setting.index
        ]
        for side, (kind, c) in setting.sides.items():
            key = side_key(setting.unknowns, setting.index, side)
            axis = VARIABLES[side[0]]
            outward = 1 if side.endswith("max") else -1
            if kind in ("neumann", "robin"):
                description = f"d{name}/dn + {text(c)}*{name}" if c else f"d{name}/dn"
                operator = outward * Diff(self._unknown, axis, 1) + c * self._unknown
                found[side_function(key, setting.unknowns)] = SideDatum(side, operator, description)
            order = max((len(letters) for letters in space_derivatives if axis.name in letters), default=0)
            if order <= 2 or kind == "periodic":
                continue
            for k in range(1, order):
                description = f"d{k}{name}/dn{k}" if k > 1 else f"d{name}/dn"
                operator = outward**k * Diff(self._unknown, axis, k)
                found[side_function(key, setting.unknowns, k)] = SideDatum(side, operator, description, k)
        return found

    @cached_property
    def _size(self) -> float:
        """An estimate of max|u|, from scattered points."""
        region = self.setting.region
        shares = scattered(200, len(region)).T
        points = {s: low + (high - low) * share for (s, (low, high)), share in zip(region.items(), shares)}
        return max(float(np.nanmax(np.abs(sample(self.specification.solution, points)))), _LEAST_SIZE)

    @property
    def _size_off_boundary(self) -> float:
        """The size of a term that is added to make data wrong on purpose. It is not 0 even if u is."""
        return _DECOY * (self._size if self._size > _LEAST_SIZE else 1)

    def off_boundary_term(self, sides: Sequence[str], unit: Expr = sympy.S.One) -> Expr:
        """A smooth term that vanishes on these sides alone, and is about as large as u in the middle of the box.

        Added to data, it keeps a solver whose boundary is in the wrong place from getting the right values there.
        """
        if self.specification.options.any_region:
            return sympy.S.Zero
        distances = []
        size = self._size_off_boundary / float(unit)
        for name in sides:
            axis = VARIABLES[name[0]]
            low, high = self.setting.domain[AXES.index(name[0])]
            distances.append(high - axis if name.endswith("max") else axis - low)
            size *= 2 / float(high - low)
        return sympy.Mul(sympy.Rational(f"{size:.1e}"), *distances)

    @property
    def history(self) -> Expr:
        """u up to t = 0, in `any_time`. Later it is wrong on purpose, so that no solver can read u from it."""
        rests = any(node.args[2] for node in self.setting.residuals.atoms(Delayed))
        time = sympy.S.Zero if rests else sympy.Min(any_time, 0)
        before = guard_logarithms(self.specification.solution).xreplace({t: time})
        size = self._size_off_boundary / float(self.setting.T)
        return before - sympy.Rational(f"{size:.1e}") * sympy.Max(any_time, 0)

    def _on_side(self, name: str, points: np.ndarray) -> np.ndarray:
        """The points, projected onto the side with this name."""
        moved = points.copy()
        axis = AXES.index(name[0])
        low, high = self.setting.domain[axis]
        moved[:, axis] = high if name.endswith("max") else low
        return moved

    @cached_property
    def references(self) -> Mapping[str, SampledDefinition]:
        """The `own_references` of all unknowns, by the name of the generated function that must give them."""
        return {name: values for part in self.parts for name, values in part.own_references().items()}

    def own_references(self) -> dict[str, SampledDefinition]:
        """This unknown's forcing and side data by definition, by the names of their generated functions."""
        specification = self.specification
        setting = self.setting
        points = sample_points(specification, _SAMPLES)
        references = {
            f"forcing{self.suffix}": sample_definition(specification, Add.make_args(setting.equation.tree), points)
        }
        for name, datum in self.side_data.items():
            low, high = setting.region[VARIABLES[datum.side[0]]]
            found = sample_definition(
                specification, Add.make_args(datum.operator), self._on_side(datum.side, points[:3])
            )
            references[name] = replace(found, least_scale=self._size / (high - low) ** datum.lengths)
        return references

    @cached_property
    def solution_references(self) -> dict[str, SampledDefinition]:
        """This unknown's exact, initial and boundary values, by the names of their generated functions."""
        points = sample_points(self.specification, 3)[:3]
        places = {"exact": points}
        if not self.setting.is_steady:
            is_space = np.arange(points.shape[1]) < points.shape[1] - 1
            places["initial"] = points[:1] * is_space
        if sides := self.setting.dirichlet_sides:
            places["boundary"] = np.vstack([self._on_side(name, points[1:2]) for name in sides])
        return {
            name + self.suffix: replace(
                sample_definition(self.specification, [self._unknown], where), least_scale=self._size
            )
            for name, where in places.items()
        }

    @cached_property
    def theory(self) -> Theory:
        """The smoothness of the solution, and the orders that L1 can reach for it."""
        residual = self.setting.residuals
        harmless = max(2, time_derivative_count(residual) + 1)
        starts = [_roughest(own, at_start=True, harmless=harmless) for own in self.singularities_by_unknown]
        kinks = [_roughest(own, at_start=False, harmless=harmless) for own in self.singularities_by_unknown]
        terms = [
            (node.kernel.of_order(float(node.order) % 1), node.derivatives + _rates_in(node))
            for node in residual.atoms(Fractional)
        ]
        return Theory(
            orders=self._with_inner_derivatives(Orders.of(terms, _rates_in(residual), min(starts), min(kinks))),
            starts=starts,
            kinks=kinks,
            kinked=any(point.variable == t and point.interior for point in self.singularities),
            polynomial_degree=self._polynomial_degree,
            costly_forcing=self._has_costly_forcing,
            curvature=self._curvature,
            derivative_start=self._derivative_start,
            normalizations=self.setting.normalizations,
            vanishing=self._vanishing,
        )

    @property
    def _has_costly_forcing(self) -> bool:
        """Whether an operator in some forcing depends on both space and time."""
        space = self.setting.space
        nodes = (node for part in self.parts for node in part.forcing.atoms(Operator))
        return bool(space) and any(node.has(*space) and node.has(t) for node in nodes)

    @property
    def _vanishing(self) -> float:
        """The lowest power of the distance with which an operand in space leaves an end that it is integrated from."""
        nodes = (
            node
            for node in self.setting.residuals.atoms(OperatorInSpace)
            if not isinstance(node, Speclap | CaputoInSpace)
        )
        powers = (
            power_at_an_end(self.applied(node.operand), self.setting.region, span.axis, span.end(side), side)
            for node in nodes
            for span in node.spans
            for side in node.sides
            if len(node.spans) == 1 and not node.operand.has(Operator)
        )
        return min(powers, default=math.inf)

    @property
    def lives_on_a_ball(self) -> bool:
        """Whether an equation has fraclap on several axes, for which u must be 0 outside a ball."""
        return any(len(node.spans) > 1 for node in self.setting.residuals.atoms(Fraclap))

    def _with_inner_derivatives(self, orders: Orders) -> Orders:
        """The orders, lowered for nested derivatives: D^a t^p is like t^(p - a), so rough even for a smooth u."""
        pairs = [
            (outer, inner)
            for outer in self.setting.residuals.atoms(Fractional)
            for inner in outer.operand.atoms(Fractional)
        ]
        totals = [float(outer.order + inner.order) for outer, inner in pairs if not inner.kernel.is_bounded]
        if not totals:
            return orders
        smooth = [sympy.S.Zero, sympy.Integer(4)]
        power = min(lowest_other_power(each, self.setting.region, smooth) for each in self.specification.solutions)
        at_the_end = max(power + 1 - max(totals), 0.01)
        return replace(
            orders, at_the_end=min(orders.at_the_end, at_the_end), over_time=min(orders.over_time, power, at_the_end)
        )

    @property
    def _derivative_start(self) -> float:
        """The lowest power of t that makes D^alpha u rough, or infinity unless there is one and it is positive.

        With Caputo's kernel, the terms 1 and t^(alpha + k) of u, and t for alpha > 1, have smooth derivatives.
        """
        orders = [node.order for node in self.setting.residuals.atoms(Fractional) if not node.kernel.is_bounded]
        if not orders:
            return math.inf
        order = max(orders)
        smooth = [*map(sympy.Integer, range(math.ceil(order))), *(order + k for k in range(4))]
        powers = [lowest_other_power(each, self.setting.region, smooth) for each in self.specification.solutions]
        return round(min(powers) - float(order), 2) if min(powers) > order else math.inf

    @property
    def _time_singularity(self) -> Singularity | None:
        """The worst singularity in time, if it can show in the order of convergence."""
        rough = [point for point in self.singularities if point.variable == t and point.exponent < 2]
        return min(rough, key=lambda point: point.exponent, default=None)

    @property
    def _curvature(self) -> float:
        """max|h''| for a solution h(t) with no space, if that is bounded."""
        setting = self.setting
        if setting.space or setting.is_system or self._time_singularity:
            return math.inf
        times = np.append(np.linspace(0, 1, 20001)[1:], np.geomspace(1e-12, 1e-4, 50)) * float(setting.T)
        return float(np.nanmax(np.abs(sample(differentiate(self.specification.solution, t, t), {t: times}))))

    @property
    def _polynomial_degree(self) -> int | None:
        """The highest power of any one space variable, if the solution is a polynomial in them."""
        degrees = [_degree(each, axis) for each in self.specification.solutions for axis in self.setting.space]
        return None if math.inf in degrees else int(max(degrees, default=0))


def _roughest(points: Sequence[Singularity], at_start: bool, harmless: int) -> float:
    """The lowest power of t that can show in the order, as those from `harmless` up cannot."""
    powers = (point.exponent for point in points if point.variable == t and (point.position == 0) == at_start)
    return min((power for power in powers if power < harmless), default=math.inf)


def _rates_in(expression: Expr) -> int:
    """The most d/dt in any jet variable of the expression: 2 for u_tt."""
    return max((letters_of(jet).count("t") for jet in jets_in(expression)), default=0)


def _degree(expression: Expr, variable: Expr) -> float:
    """The degree of the expression as a polynomial in the variable, or infinity if it is none."""
    if not expression.has(variable):
        return 0
    if expression.is_Piecewise and not any(condition.has(variable) for _, condition in expression.args):
        return max(_degree(value, variable) for value, _ in expression.args)
    if expression.is_Add or expression.is_Mul:
        degrees = [_degree(part, variable) for part in expression.args]
        return max(degrees) if expression.is_Add else sum(degrees)
    if expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
        return int(expression.exp) * _degree(expression.base, variable)
    return 1 if expression == variable else math.inf
