"""A fault that people make. Each of its variants turns the right scheme into a faulty one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cfgen.model.problem import Problem
from cfgen.study.faults.scheme import Scheme
from cfgen.study.faults.traits import CaseTraits

Variant = Callable[[Scheme], Scheme]
Interval = tuple[float, float]
UNNAMED = ""  # the name of a slip that a diagnosis describes, but that is not among the known faults


def has_memory(problem: Problem) -> bool:
    """Whether the equation has a fractional derivative in time."""
    return bool(problem.form.orders)


@dataclass(frozen=True)
class Fault:
    """A known mistake in a solver, with the ways to put it into cfgen's own scheme."""

    name: str
    description: str
    variants: Callable[[Problem], Sequence[Variant]]
    excuse: Callable[[CaseTraits], str] = lambda _: ""  # why a case is blind to it, if that is known
    is_possible: Callable[[Problem], bool] = has_memory
    # The intervals that a solver with this fault may take for the axis (low, high).
    intervals: Callable[[float, float], Sequence[Interval]] = lambda *_: ()
    space_order: float | None = None  # the order in space that it leaves, if its effect falls as the cells shrink
