"""What runs are held against: the manufactured u, or a reference with an error of its own."""

from dataclasses import dataclass

from cfgen.model.theory import Theory
from cfgen.study.judging.evidence import Excuse
from cfgen.study.reference.solution import Reference
from cfgen.study.scales import Truth


@dataclass(frozen=True)
class Target:
    truth: Truth
    theory: Theory
    knows_u: bool = True
    reference: Reference | None = None
    doubt: str = ""  # why there is no reference, or why it is not to be trusted
    rough_at_the_end: Excuse | None = None  # how the problem itself limits the orders, where u is not known
    rough_over_time: Excuse | None = None
    rough_in_space: Excuse | None = None
