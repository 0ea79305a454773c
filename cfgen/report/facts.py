"""What a report says of the case itself, whichever solver ran."""

from dataclasses import replace

import numpy as np
from sympy import Add, Symbol

from cfgen.codegen.built import BuiltCase
from cfgen.codegen.data import AnyCase
from cfgen.codegen.heading import constants_of
from cfgen.codegen.modules import function_of
from cfgen.model.fields import Field
from cfgen.model.problem import Problem
from cfgen.model.side import side_names
from cfgen.report.case_report import ForcingCheck
from cfgen.solver.collocation import Grid
from cfgen.study.record import Samples
from cfgen.symbolic.cases.manufactured import Manufactured
from cfgen.symbolic.cases.posed import PosedProblem
from cfgen.symbolic.cases.sampled_definition import TOLERANCE as FORCING_TOLERANCE
from cfgen.symbolic.cases.sampled_definition import SampledDefinition, outliers, sample_definition
from cfgen.symbolic.cases.setting import Setting
from cfgen.symbolic.derivatives.fractional import is_closed
from cfgen.symbolic.derivatives.operator import Operator
from cfgen.symbolic.expressions.nodes import rename, t
from cfgen.symbolic.expressions.precise import precise_values
from cfgen.symbolic.expressions.typeset import text

_POINTS_ON_A_LINE = 500
_SAMPLES = (0, 601, 61, 25)  # points along each axis of a picture, by dimension


def _errors_of_the_formula(part: Manufactured, truth: SampledDefinition) -> np.ndarray:
    """The relative errors of the forcing's shown formula against the definition, in high precision."""
    symbols = list(map(rename, part.specification.setting.region))
    for digits in (30, 400):  # a term that cancels whole is missed at every precision below its size
        found = truth.relative_errors(precise_values(part.shown_forcing, symbols, truth.points, digits))
        if found.max() <= FORCING_TOLERANCE:
            break
    return found


def _errors_along(variable: Symbol, part: Manufactured, forcing: Field) -> np.ndarray:
    """The forcing's relative errors at the outliers among its values on a line along `variable`.

    An outlier is a value that its neighbours contradict, as at a front or at a slip of the code.
    """
    known = part.references[f"forcing{part.suffix}"]
    region = part.setting.region
    shares = (np.arange(_POINTS_ON_A_LINE) + 0.618) / _POINTS_ON_A_LINE  # none is on a kink
    low, high = region[variable]
    line = np.tile(known.points[0], (_POINTS_ON_A_LINE, 1))
    line[:, list(region).index(variable)] = low + (high - low) * shares
    points = line[outliers(forcing(*line.T))]
    if not len(points):
        return np.zeros(0)
    truth = sample_definition(part.specification, Add.make_args(part.setting.equation.tree), points)
    truth = replace(truth, least_scale=np.maximum(truth.least_scale, known.scales.min()))
    return truth.relative_errors(forcing(*points.T))


def _directions(setting: Setting) -> list[Symbol]:
    """Time, and each axis along which an operator integrates."""
    axes = {node.variable for node in setting.residuals.atoms(Operator)}
    return [each for each in setting.arguments if each == t or each in axes]


def check_forcing(case: BuiltCase) -> ForcingCheck:
    """Checks the code of f and of the sides' data, and the formula that is shown, against the definition."""
    parts = case.symbolic.parts
    references = case.symbolic.references
    errors = [each.relative_errors(function_of(case.module, name)(*each.points.T)) for name, each in references.items()]
    for part in parts:
        forcing = function_of(case.module, f"forcing{part.suffix}")
        errors += [_errors_along(variable, part, forcing) for variable in _directions(part.setting)]
    closed = [part for part in parts if is_closed(part.shown_forcing)]  # an integral is the definition itself
    errors += [_errors_of_the_formula(part, references[f"forcing{part.suffix}"]) for part in closed]
    error = float(np.concatenate(errors).max())
    shown = "; ".join(text(part.shown_forcing) for part in parts)
    return ForcingCheck(shown, len(closed) == len(parts), error <= FORCING_TOLERANCE, error)


def problem_as_dict(case: AnyCase, problem: Problem) -> dict[str, object]:
    """The problem as plain values: what a report holds under "problem"."""
    setting = case.setting
    facts = constants_of(case)
    manufactured = case if isinstance(case, Manufactured) else None
    options = case.specification.options if isinstance(case, Manufactured) else case.options
    terms = setting.equation.terms
    return {
        "solution": manufactured.specification.solution_text if manufactured else None,
        "data": case.formulas if isinstance(case, PosedProblem) else None,
        "alphas": list(facts.alphas),
        "weights": [float(weight) for _, weight in terms] if terms else None,
        "domain": list(map(list, problem.domain)),
        "T": problem.T,
        "steady": setting.is_steady,
        "parameters": facts.parameters,
        "normalization": text(setting.equation.normalization),
        "equation": manufactured.equation_text if manufactured else options.equation or setting.equation_text,
        "equation_as_read": setting.equation_text,
        "sides": setting.side_texts,
        "unknowns": list(problem.unknowns),
        "kernel": problem.kernel,
        "orders": [float(order) if order.is_number else text(order) for order in setting.orders_in_time_and_space],
        "any_region": options.any_region,
    }


def exact_samples(case: BuiltCase, unknown: int) -> list[Samples]:
    """The exact solution for the plots: one unknown on a grid at T or, with no space, each against t."""
    problem = case.problem
    if not problem.dimension:
        times = np.linspace(0, problem.T, _SAMPLES[1])
        return [Samples(name, times[None], part(times)) for name, part in zip(problem.unknowns, case.exact_parts)]
    lines = (np.linspace(low, high, _SAMPLES[problem.dimension]) for low, high in problem.domain)
    points = np.reshape(np.meshgrid(*lines, indexing="ij"), (problem.dimension, -1))
    return [Samples(problem.unknowns[unknown], points, case.exact_parts[unknown](*points, problem.T))]


def _interior_point(problem: Problem) -> list[float]:
    return [low + 0.4 * (high - low) for low, high in problem.domain]


def singular_forcing_warnings(case: BuiltCase) -> list[str]:
    """A warning for each side where f has no finite value, and one if it has none at t = 0."""
    problem = case.problem
    grid = Grid.on(problem.domain, 2)
    sides = [
        name
        for name in side_names(problem.dimension)
        if not np.isfinite(problem.forcing(*grid.face_points(name), problem.T)).any()
    ]
    places = [f"on {name}" for name in sides]
    if not np.isfinite(problem.forcing(*_interior_point(problem), 0.0)).all():
        places.append("at t = 0")
    return [f"f has no finite value {place}, so a solver must not evaluate it there." for place in places]


def boundary_warnings(case: BuiltCase) -> list[str]:
    """A warning if `boundary` is u inside the domain too, as in a module that an earlier release stored."""
    point = (*_interior_point(case.problem), case.problem.T)
    if case.symbolic.specification.options.any_region or np.any(case.problem.boundary(*point) != case.exact(*point)):
        return []
    return ["this module's boundary is u everywhere, which hides bugs of geometry: make it again with cfgen generate."]
