"""`cfgen.manufacture`: text -> specification -> manufactured case -> module -> Problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from sympy import Expr, ImmutableMatrix

from cfgen.codegen.built import BuiltCase
from cfgen.codegen.callables import callables_of
from cfgen.codegen.modules import CaseModule, load_module, problem_of
from cfgen.jobs.keywords import CASE_KEYWORDS, check_keywords, chosen, takes
from cfgen.jobs.problem import Problem
from cfgen.model.fields import Field
from cfgen.model.flag_values import assignments
from cfgen.model.numbers import Formula
from cfgen.model.options import CaseOptions
from cfgen.report.mathematics import for_notebooks
from cfgen.report.plain import shortened
from cfgen.report.statement import statement_of
from cfgen.symbolic.cases import checks, manufactured
from cfgen.symbolic.cases.specification import specify
from cfgen.symbolic.derivatives.fractional import in_sympy_terms
from cfgen.symbolic.expressions.nodes import rename


def case_from_module(symbolic: manufactured.Manufactured, module: CaseModule, path: Path | None = None) -> BuiltCase:
    """The symbolic case with its module's callables and `Problem`. `path` is the module's file, if it has one."""
    return BuiltCase(symbolic, module, problem_of(module, Problem), path)


def build(options: CaseOptions) -> BuiltCase:
    """Derives the forcing for these options and makes the case's callables, with no file written."""
    symbolic = checks.manufacture(specify(options))
    return case_from_module(symbolic, callables_of(symbolic))


def _scalar_or_matrix(parts: Sequence[Expr]) -> Expr:
    """The one unknown's expression, or for a system a column with a row for each unknown."""
    return rename(parts[0]) if len(parts) == 1 else ImmutableMatrix(list(map(rename, parts)))


@dataclass(frozen=True, repr=False, eq=False)
class Case:
    """A manufactured solution, its forcing, and the problem that a solver is given. `manufacture` makes one.

    Examples
    --------
    >>> case = cfgen.manufacture("t^2*x", equation="u_t = u_xx")
    >>> float(case.exact(0.5, 2)), float(case.forcing(0.5, 2))
    (2.0, 2.0)
    """

    __wrapped__: BuiltCase  # the case as the other jobs use it. It is no part of the public surface.

    @property
    def name(self) -> str:
        """The name of the case, and of its folder."""
        return self.__wrapped__.name

    @property
    def exact(self) -> Field:
        """The solution u, as a function of (x[, y[, z]], t) that takes NumPy arrays."""
        return self.__wrapped__.module.exact

    @property
    def forcing(self) -> Field:
        """The forcing f, as a function of (x[, y[, z]], t) that takes NumPy arrays."""
        return self.__wrapped__.module.forcing

    @property
    def problem(self) -> Problem:
        """What a solver is given. Nothing in it gives u away."""
        return cast(Problem, self.__wrapped__.problem)

    @property
    def solution_expression(self) -> Expr:
        """The solution in SymPy. That of a system is a Matrix, with a row for each unknown."""
        return _scalar_or_matrix([in_sympy_terms(each) for each in self.__wrapped__.symbolic.specification.solutions])

    @property
    def forcing_expression(self) -> Expr:
        """The forcing in SymPy, a Matrix for a system. It holds an Integral where there is no closed form."""
        return _scalar_or_matrix([part.shown_forcing for part in self.__wrapped__.symbolic.parts])

    def __repr__(self) -> str:
        return f"Case({shortened(self.__wrapped__.symbolic.specification.solution_text)!r})"

    def _repr_latex_(self) -> str:
        return for_notebooks(statement_of(self.__wrapped__.symbolic).formulas)

    def using(self, path: str | Path) -> "Case":
        """The same case with the callables of a generated module."""
        return Case(case_from_module(self.__wrapped__.symbolic, load_module(Path(path)), Path(path).absolute()))


@takes(CASE_KEYWORDS)
def manufacture(solution: Formula | Sequence[str] | Mapping[str, Formula], **keywords: Any) -> Case:
    r"""Derive the forcing that makes `solution` the exact solution of an equation.

    With no other `equation`, the forcing is

    .. math:: f = \sum_i d_i D^{\alpha_i} u - \Delta u.

    Parameters
    ----------
    solution : str, SymPy expression, list or dict
        u, in x, y, z and t. A system's solutions name its unknowns, as in "u = t^2; v = exp(t)".
    **keywords

    Returns
    -------
    Case
        The solution, its forcing, and the problem that a solver is given.

    Raises
    ------
    InputError
        If a formula cannot be read, or the solution lacks a derivative that the equation takes.

    Examples
    --------
    >>> case = cfgen.manufacture("t*x^2", alphas=[0.5], kernel="caputo")
    >>> case.forcing_expression
    2*sqrt(t)*x**2/sqrt(pi) - 2*t
    """
    check_keywords(manufacture, keywords)
    given = chosen(CASE_KEYWORDS, keywords)
    sides = assignments(given.pop("sides", {}), "bc")
    sides = sides | assignments(given.pop("bc", {}), "bc")
    return Case(build(CaseOptions(solution=cast(Formula, solution), sides=sides, **given)))


def as_case(case: Case | Formula, keywords: Mapping[str, Any]) -> Case:
    """A case as it is, or one that is made from a solution's text and the keywords of `manufacture`."""
    given = chosen(CASE_KEYWORDS, keywords)
    if not isinstance(case, Case):
        return manufacture(case, **given)
    if given:
        raise TypeError(f"unexpected keyword argument '{min(given)}': the case is already made.")
    return case
