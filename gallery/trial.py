"""What the gallery is made of: a solver on some cases, and a rule for what must come of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import cfgen
from cfgen.jobs.manufacture import build
from cfgen.suite.file import entries_of

NEARLY_ALL = 0.95
RIGHT, NONE, WRONG = "rightly named", "not named", "wrongly named"


@dataclass(frozen=True)
class Result:
    verdicts: Sequence[str]
    remark: str = ""
    complaint: str = ""  # empty unless cfgen got it wrong
    least_passes: float = 0  # the share of its group's verdicts that must be passes
    names: Sequence[str] = ()  # for each failed bug in a Caputo scheme: RIGHT, NONE or WRONG

    @property
    def fault(self) -> str:
        """What cfgen got wrong."""
        return self.complaint or (f"{WRONG}: {self.remark}" if WRONG in self.names else "")


@dataclass(frozen=True)
class Trial:
    group: str
    name: str
    run: Callable[[], Result]
    is_quick: bool = False  # the tests run it too


def naming(reports: Sequence[cfgen.Report], fault: str | None) -> list[str]:
    """Of those that fail. `fault` is the bug's name, if it has one. Others may stand beside it in a tie."""
    found = [report.diagnosis.faults if report.diagnosis else [] for report in reports if report.verdict == "fail"]
    return [RIGHT if fault in names else WRONG if names else NONE for names in found]


@cache
def ready_suite(name: str) -> list[cfgen.Case]:
    return [cfgen.Case(build(entry.job.case)) for entry in entries_of(name, {})]


@cache
def case(solution: str, **options) -> cfgen.Case:
    """Sides are given as pairs, and lists as tuples, so that a case is made once."""
    return cfgen.manufacture(solution, **options | {"sides": dict(options.get("sides", ()))})


def remembered(solver: Callable) -> Callable:
    """For one case, on which several claims are tried."""
    runs = {}

    def solve(problem, steps, n):
        if (steps, n) not in runs:
            runs[steps, n] = solver(problem, steps, n)
        return runs[steps, n]

    return solve
