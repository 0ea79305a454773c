"""A fault that people make. Each of its variants turns the right scheme into a faulty one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cfgen.model.problem import Problem
from cfgen.study.faults.scheme import Scheme
from cfgen.study.faults.traits import CaseTraits

Variant = Callable[[Scheme], Scheme]
Interval = tuple[float, float]
UNNAMED = ""  # a slip that a diagnosis describes, but that is not among the known faults


def has_memory(problem: Problem) -> bool:
    return bool(problem.form.orders)


@dataclass(frozen=True)
class Fault:
    name: str
    description: str
    variants: Callable[[Problem], Sequence[Variant]]
    excuse: Callable[[CaseTraits], str] = lambda _: ""  # why a case is blind to it, if that is known
    is_possible: Callable[[Problem], bool] = has_memory
    intervals: Callable[[float, float], Sequence[Interval]] = lambda *_: ()  # that such a solver may take for an axis
    space_order: float | None = None  # that it leaves, if its effect falls with the cells
