"""A problem as mathematics, for the pages that show it."""

from dataclasses import dataclass
from functools import cached_property

from sympy import Expr

from cfgen.codegen.data import AnyCase
from cfgen.model.case_names import INITIAL_DATA
from cfgen.model.form import forcing_names
from cfgen.report.mathematics import Formula, Sign, definition, equation_of
from cfgen.symbolic.cases.general import GeneralForm, general_form
from cfgen.symbolic.cases.manufactured import Manufactured
from cfgen.symbolic.cases.posed import PosedProblem
from cfgen.symbolic.cases.setting import Setting
from cfgen.symbolic.derivatives.fractional import in_sympy_terms
from cfgen.symbolic.expressions.typeset import decimal


@dataclass(frozen=True)
class Statement:
    """The formulas that state a problem: its equations, and its exact solution and forcing or its data."""

    setting: Setting
    case: AnyCase | None = None  # without one, the equations stand alone

    @cached_property
    def formulas(self) -> list[Formula]:
        """The equations, and then the case's data or its solutions and forcings.

        They are made on demand, since most formats show none.
        """
        equations = list(map(equation_of, self.setting.equations, _forcing_names(self.setting)))
        if self.case is None:
            return equations
        if isinstance(self.case, PosedProblem):
            return equations + _data(self.case)
        return equations + _solutions_and_forcings(self.case)

    @cached_property
    def general(self) -> GeneralForm | None:
        return general_form(self.case) if isinstance(self.case, Manufactured) else None

    @property
    def general_definitions(self) -> list[tuple[str, Expr]]:
        """The solutions and the forcings in alpha and the parameters' names, if they have a closed form in those."""
        if not self.general:
            return []
        names = [*self.setting.unknowns, *_forcing_names(self.setting)]
        return list(zip(names, [*self.general.solutions, *self.general.forcings]))

    @property
    def general_formulas(self) -> list[Formula]:
        """`general_definitions` as formulas, and last one that gives the names their values in this case."""
        if not self.general:
            return []
        values: Formula = []
        for symbol, value in self.general.values.items():
            as_decimal = decimal(value)
            values += [Sign("and"), symbol, Sign("="), Sign(as_decimal) if as_decimal else value]
        here = [Sign("where"), *values[1:]]
        return [*(definition(name, each) for name, each in self.general_definitions), here]


def _forcing_names(setting: Setting) -> list[str]:
    return forcing_names(len(setting.unknowns), "_")


def _data(case: PosedProblem) -> list[Formula]:
    """The formulas of a posed problem's forcing, initial data, history and boundary data."""
    unknowns = case.setting.unknowns
    sides = case.setting.keyed_sides
    found = [
        [*definition(name + end, each), Sign("initially")]
        for key, end in zip(INITIAL_DATA, ("", "_t", "_tt", "_ttt"))
        for name, each in zip(unknowns, case.data.get(key, ()))
    ]
    found += [[*definition(name, each), Sign("earlier")] for name, each in zip(unknowns, case.data.get("history", ()))]
    if any(kind == "dirichlet" and key not in case.sides for key, (kind, _) in sides.items()):
        place = "on the other sides" if case.sides else "on the sides"
        found += [[*definition(name, each), Sign(place)] for name, each in zip(unknowns, case.data["boundary"])]
    found += [[Sign(f"data on {key}"), *definition("g", each)[1:]] for key, each in case.sides.items()]
    return [*map(definition, _forcing_names(case.setting), case.data["forcing"]), *found]


def _solutions_and_forcings(case: Manufactured) -> list[Formula]:
    solutions = map(definition, case.setting.unknowns, map(in_sympy_terms, case.specification.solutions))
    forcings = map(definition, _forcing_names(case.setting), (part.shown_forcing for part in case.parts))
    return [*solutions, *forcings]


def statement_of(case: AnyCase) -> Statement:
    return Statement(case.setting, case)
