"""What runs are compared with: the manufactured u, or a reference with an error of its own."""

from dataclasses import dataclass

from cfgen.model.theory import Theory
from cfgen.study.judging.evidence import OrderReduction
from cfgen.study.reference.reference_solution import ReferenceSolution
from cfgen.study.scales import TargetSolution


@dataclass(frozen=True)
class Target:
    """The solution to compare runs with, and what is known of the orders that it allows."""

    truth: TargetSolution
    theory: Theory
    knows_u: bool = True
    reference: ReferenceSolution | None = None
    doubt: str = ""  # why there is no reference, or why it is not to be trusted
    rough_at_the_end: OrderReduction | None = None  # how the problem itself limits the orders, where u is not known
    rough_over_time: OrderReduction | None = None
    rough_in_space: OrderReduction | None = None
