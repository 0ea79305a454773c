"""What the languages beside Python share: the same routines, constants and reference values."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef

from cfgen.codegen.data import AnyCase, add_data, add_forcing
from cfgen.codegen.heading import constants_of, heading_of
from cfgen.codegen.printer import Printer, comment_lines
from cfgen.codegen.right_side import add_right_side
from cfgen.codegen.routines import Routine, Routines
from cfgen.errors import InputError
from cfgen.model.case_names import side_function
from cfgen.output.templates import render
from cfgen.symbolic.cases.posed import PosedProblem
from cfgen.symbolic.derivatives.space.operator_in_space import OperatorInSpace
from cfgen.symbolic.derivatives.volterra import Volterra
from cfgen.symbolic.expressions.nodes import alpha, instant, mittag_leffler, now, t

_TOLERANCE = 1e-11  # of a self-test, relative to the size of the terms
_UNNAMED = "\0"  # stands for the name until the words that it must not clash with are known


@dataclass(frozen=True)
class PrintedRoutine:
    """A routine with its code printed in one language, as the templates take it."""

    name: str
    arguments: list[str]
    unused: list[str]  # the arguments that its code does not read
    comment: list[str]
    variables: list[str]
    statements: list[str]
    public: bool
    parts: list[str]  # the code of each unknown, if it gives them all
    is_worth_remembering: bool  # a costly function of t and alpha alone


@dataclass(frozen=True)
class ReferenceCheck:
    """One check of a self-test, as code: the value that a function must have at a point."""

    function: str
    point: list[str]
    value: str
    tolerance: str


class Language(Printer):
    """A printer of whole files. Its templates lie in the folder of its name."""

    suffixes: ClassVar[tuple[str, ...]]  # of the case's files; the first is also the self-test's
    comments: ClassVar[str]  # a regular expression for comments and strings, whose words cannot clash with a name
    reserved: ClassVar[str] = ""  # names that a case cannot have, beside those that its own code uses

    def __init__(self, case: AnyCase, with_right_side: bool = False) -> None:
        self._case = case
        self._heading = heading_of(case)
        self.facts = constants_of(case)
        self._coordinates = list(case.setting.space)
        if case.setting.residuals.has(OperatorInSpace):
            self._coordinates.append(instant)
        if case.setting.residuals.has(Volterra):
            self._coordinates.append(now)
        routines = Routines(self._coordinates)
        add_data(routines, case)
        add_forcing(routines, case)
        if with_right_side:
            add_right_side(routines, case.setting)
        self.routines = routines.all
        self.name = _UNNAMED

    def statement(self, variable: str | None, code: str) -> list[str]:
        """The lines that assign `code` to a variable or, with no variable, give it as the result."""
        raise NotImplementedError

    def whole_order(self, name: str, order: Expr) -> int:
        """The order of a Bessel function as an integer. Any other order is refused."""
        if not (order.is_Integer and abs(order) < 1000):
            raise InputError(
                f"{self.language} has no {name} of order {order}, which this case needs: leave that language out."
            )
        return int(order)

    def _printed(self, routine: Routine) -> PrintedRoutine:
        used = routine.body.free_symbols
        assignments = [(symbol.name, value) for symbol, value in routine.assignments if symbol in used]
        parts = list(map(self.doprint, routine.result)) if isinstance(routine.result, sympy.Tuple) else []
        statements = []
        for name, value in assignments:
            statements += self.statement(name, self.doprint(value))
        if not parts:
            statements += self.statement(None, self.doprint(routine.result))
        return PrintedRoutine(
            parts=parts,
            name=routine.name,
            arguments=[symbol.name for symbol in routine.arguments],
            unused=[symbol.name for symbol in routine.arguments if symbol not in used],
            comment=comment_lines(routine.purpose),
            variables=[name for name, _ in assignments],
            statements=statements,
            public=routine.public,
            is_worth_remembering=routine.arguments == (t, alpha) and routine.body.has(AppliedUndef, mittag_leffler),
        )

    def _checks(self) -> Iterator[ReferenceCheck]:
        """The checks of the self-test. A posed problem has none."""
        if isinstance(self._case, PosedProblem):
            return
        own = {name: values for part in self._case.parts for name, values in part.solution_references.items()}
        for name, reference in (own | dict(self._case.references)).items():
            lacks_time = name.startswith("initial") or self._case.setting.is_steady
            for point, value, scale in zip(reference.points.tolist(), reference.values, reference.scales):
                if not np.isfinite(value):  # a limit at t = 0 that the definition cannot reach
                    continue
                arguments = point[:-1] if lacks_time else point
                rounded = float(f"{value:.15e}") if abs(value) > 1e-300 else 0.0
                tolerance = float(f"{_TOLERANCE * scale:.1e}")
                yield ReferenceCheck(
                    name, list(map(self.number, arguments)), self.number(rounded), self.number(tolerance)
                )

    def _template_values(self) -> dict[str, object]:
        functions = list(map(self._printed, self.routines))
        facts = self.facts
        words = set(re.findall(r"\w+", " ".join(line for function in functions for line in function.statements)))
        return {
            "name": self.name,
            "heading": self._heading,
            "functions": functions,
            "uses": words,
            "space": [symbol.name for symbol in self._case.setting.space],
            "others": list(map(str, self._coordinates)),  # that each integrand takes before its own variable
            "alphas": list(map(self.number, facts.alphas)),
            "weights": list(map(self.number, facts.weights or ())),
            "domain": [list(map(self.number, interval)) for interval in facts.domain],
            "unknowns": facts.unknowns,
            "kernel": facts.kernel,
            "T": self.number(facts.T),
            "sides": {
                side_function(side, facts.unknowns).removeprefix("boundary_").upper(): self.number(c)
                for side, (kind, c) in facts.sides.items()
                if kind != "periodic"
            },
        }

    def _rendered(self) -> dict[str, str]:
        """The source of the case's files and of its self-test, by file name."""
        values = self._template_values() | {"checks": list(self._checks())}
        folder = self.language.lower()
        first = self.suffixes[0]
        files = {f"{self.name}.{suffix}": render(f"{folder}/case.{suffix}", **values) for suffix in self.suffixes}
        if values["checks"]:
            files[f"test_{self.name}.{first}"] = render(f"{folder}/test.{first}", **values)
        return files

    def main_file(self, name: str) -> str:
        """The source of the main file alone, for a case of that name."""
        self.name = name
        return render(f"{self.language.lower()}/case.{self.suffixes[0]}", **self._template_values())

    def _free_name(self, taken: Collection[str]) -> str:
        """The case's name, with case_ in front if it is taken."""
        return f"case_{self.facts.name}" if self.facts.name.lower() in taken else self.facts.name

    def files(self) -> dict[str, str]:
        """The source of each file, by its name. The main file comes first."""
        unnamed = self._rendered()
        code = re.sub(self.comments, "", "\n".join(unnamed.values()))
        name = self._free_name(re.findall(r"[a-z]\w*", f"{code} {self.reserved}".lower()))
        return {file.replace(_UNNAMED, name): source.replace(_UNNAMED, name) for file, source in unnamed.items()}
