"""Verify solvers of fractional equations by the method of manufactured solutions.

`manufacture` derives the forcing of an exact solution, and `verify` studies a solver's convergence on that case.
`compare` tests a solver that takes no forcing, `audit` checks a published forcing, and `order` judges a table of
errors. `derive` gives one derivative, and `solve` solves a `Problem` whose solution is not known.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from cfgen.errors import AccuracyWarning, InputError
from cfgen.version import __version__

if TYPE_CHECKING:
    from cfgen.jobs.audit import audit
    from cfgen.jobs.compare import compare
    from cfgen.jobs.derivative import Derivative
    from cfgen.jobs.derive import derive
    from cfgen.jobs.manufacture import Case, manufacture
    from cfgen.jobs.order import order
    from cfgen.jobs.problem import Problem
    from cfgen.jobs.report import Report
    from cfgen.jobs.solve import solve
    from cfgen.jobs.verify import assert_order, verify
    from cfgen.model.side import Side
    from cfgen.solver.l1 import FastL1, direct_l1, fast_l1
    from cfgen.solver.solution import Solution
    from cfgen.symbolic.cases.audit import Audit

__all__ = [
    "AccuracyWarning",
    "Audit",
    "Case",
    "Derivative",
    "FastL1",
    "InputError",
    "Problem",
    "Report",
    "Side",
    "Solution",
    "__version__",
    "assert_order",
    "audit",
    "compare",
    "derive",
    "direct_l1",
    "fast_l1",
    "manufacture",
    "order",
    "solve",
    "verify",
]

# Imported on first use, so that `cfgen --help` loads neither SymPy nor SciPy.
_HOMES = {
    "jobs.audit": ["audit"],
    "jobs.manufacture": ["Case", "manufacture"],
    "jobs.compare": ["compare"],
    "jobs.derivative": ["Derivative"],
    "jobs.derive": ["derive"],
    "jobs.order": ["order"],
    "jobs.problem": ["Problem"],
    "jobs.solve": ["solve"],
    "jobs.verify": ["assert_order", "verify"],
    "model.side": ["Side"],
    "jobs.report": ["Report"],
    "solver.l1": ["FastL1", "direct_l1", "fast_l1"],
    "solver.solution": ["Solution"],
    "symbolic.cases.audit": ["Audit"],
}


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"cfgen.{home}"), name)
    raise AttributeError(f"module 'cfgen' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__all__", "__doc__", "__file__", "__name__", "__path__"]
