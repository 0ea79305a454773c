"""A manufactured case together with the code that was made of it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cfgen.codegen.modules import CaseModule, function_of, function_of_unknown
from cfgen.model.fields import Field
from cfgen.model.problem import Problem
from cfgen.model.theory import Theory
from cfgen.symbolic.cases.manufactured import Manufactured


@dataclass(frozen=True)
class BuiltCase:
    """A manufactured case in its three forms: symbolic, as a module of callables, and as a `Problem`."""

    symbolic: Manufactured
    module: CaseModule
    problem: Problem
    path: Path | None = None  # of the generated module, if the callables are from a file

    @property
    def exact(self) -> Field:
        return function_of(self.module, "exact")

    @property
    def exact_parts(self) -> list[Field]:
        """The exact solution of each unknown."""
        return [function_of_unknown(self.module, "exact", k) for k in range(len(self.problem.unknowns))]

    @property
    def name(self) -> str:
        return self.symbolic.specification.name

    @cached_property
    def theory(self) -> Theory:
        """The orders that theory predicts, given which equation has which unknown."""
        return self.symbolic.theory.coupled(self.problem)
