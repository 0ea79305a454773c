"""`Case`: a manufactured solution with its callables, and its verification."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from cfgen.codegen import python
from cfgen.codegen.callables import lambdified
from cfgen.modules import load_module, problem_of
from cfgen.options import CaseOptions, StudyOptions
from cfgen.problem import Field, Problem
from cfgen.report.result import ForcingCheck, Report
from cfgen.study.embedded import Studies, Theory
from cfgen.symbolic import audit as auditing
from cfgen.symbolic import manufactured
from cfgen.symbolic.derivative import is_closed
from cfgen.symbolic.nodes import CF, t
from cfgen.symbolic.reference import TOLERANCE
from cfgen.symbolic.specification import specify
from cfgen.symbolic.typeset import text


@dataclass(frozen=True, repr=False)
class Case:
    _symbolic: manufactured.Manufactured
    _module: Any

    @property
    def name(self) -> str:
        return self._symbolic.specification.name

    @property
    def exact(self) -> Field:
        return self._module.exact

    @property
    def forcing(self) -> Field:
        return self._module.forcing

    @cached_property
    def problem(self) -> Problem:
        return problem_of(self._module)

    def using(self, path: str | Path) -> "Case":
        """The same case with the callables of a generated module."""
        return replace(self, _module=load_module(Path(path)))


def manufacture(
    solution: Any,
    *,
    alphas: Any = None,
    weights: Any = None,
    domain: Any = None,
    T: Any = None,
    parameters: Any = None,
    normalization: Any = None,
    name: str | None = None,
) -> Case:
    """The case whose exact solution is `solution`. The defaults are those of the command line."""
    options = CaseOptions(
        solution=solution,
        alphas=alphas,
        weights=weights,
        domain=domain,
        T=T,
        parameters=parameters or {},
        normalization=normalization,
        name=name,
    )
    symbolic = manufactured.manufacture(specify(options))
    contents = python.module(symbolic)
    return Case(symbolic, lambdified(contents.routines, contents.constants))


def audit(case: Case, forcing: Any) -> auditing.Audit:
    """Whether `forcing` is the forcing of the case."""
    return auditing.audit(case._symbolic, forcing)


def _check_forcing(case: Case) -> ForcingCheck:
    shown, reference = case._symbolic.shown_forcing, case._symbolic.references["forcing"]
    error = float(reference.relative_errors(case.forcing(*reference.points.T)).max())
    return ForcingCheck(text(shown), is_closed(shown), error <= TOLERANCE, error)


def study(case: Case, options: StudyOptions, progress: Callable[[str], None] = lambda _: None) -> Report:
    symbolic, problem = case._symbolic, case.problem
    setting = symbolic.specification.setting
    theory = Theory(
        lowest_order=symbolic.lowest_time_order,
        kinked=any(point.variable == t and point.interior for point in symbolic.singularities),
        polynomial_degree=symbolic.polynomial_degree,
        costly_forcing=any(node.has(*setting.space) for node in symbolic.forcing.atoms(CF) if setting.space),
    )
    studies = Studies(case._module, problem, theory, options, progress)
    description = {
        "solution": text(symbolic.specification.solution),
        "alphas": list(problem.alphas),
        "weights": [float(weight) for _, weight in setting.equation.terms or ()],
        "domain": list(map(list, problem.domain)),
        "T": problem.T,
        "parameters": {name: float(value) for name, value in setting.parameters.items()},
        "normalization": text(setting.equation.normalization),
        "equation": symbolic.equation_text,
        "sides": setting.side_texts,
    }
    forcing = _check_forcing(case)
    return Report(
        case.name, description, forcing, *studies.both(), theory.lowest_order, setting.defaults, setting.warnings
    )


def verify(case: Case, *, steps: Any = None, degree: Any = None, sizes: Any = None, space_steps: Any = None) -> Report:
    """Check the forcing against the definition, and study the embedded solver's convergence on the case."""
    return study(case, StudyOptions(steps=steps, degree=degree, sizes=sizes, space_steps=space_steps))


def assert_order(case: Case, **levels: Any) -> Report:
    """`verify` for pytest: anything but a pass raises, with the tables."""
    report = verify(case, **levels)
    if report.verdict != "pass":
        raise AssertionError(str(report))
    return report
