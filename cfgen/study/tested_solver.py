"""The interface of a solver under study: the embedded solver, or a user's."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from cfgen.model.claimed_order import Claim
from cfgen.model.options import StudyOptions
from cfgen.model.problem import Problem
from cfgen.study.estimating.series import Floor, Series
from cfgen.study.judging.evidence import OrderReduction
from cfgen.study.judging.judgement import Judgement
from cfgen.study.measuring.source import ErrorSource
from cfgen.study.planning.planner import Planner
from cfgen.study.plans import SpacePlan, TimePlan
from cfgen.study.record import Diagnosis, Row, Study
from cfgen.study.signed_errors import Errors
from cfgen.study.symptoms import Symptoms
from cfgen.study.target import Target


class TestedSolver(ABC):
    """A solver under study, for one unknown.

    The defaults of the methods suit a solver that is fully known, as the embedded one is.
    """

    __test__ = False  # for pytest, which would go by the name
    is_users = False

    def __init__(self, problem: Problem, target: Target, unknown: int, options: StudyOptions) -> None:
        self.problem = problem
        self.target = target
        self.unknown = unknown
        self.options = options
        self.theory = target.theory.of(unknown)
        self.exact = target.truth.parts[unknown]
        self.size = target.truth.sizes[unknown]

    # Runs

    @abstractmethod
    def errors(self, steps: int, n: int) -> Errors:
        """The signed errors of the run with these steps on the grid of size n."""

    @abstractmethod
    def row(self, steps: int, n: int) -> Row:
        """The norms of a run's error at T."""

    @abstractmethod
    def noise(self, steps: int, n: int) -> float:
        """The size of the erratic part of a run's error."""

    @property
    def noise_kind(self) -> Floor:
        return Floor.ROUND_OFF

    def source_in_time(self, plan: TimePlan) -> ErrorSource:
        """The runs that the study in time measures for this plan."""
        return self

    def finds_noise(self, error: float, steps: int, n: int) -> bool:
        """Looks for noise that is not known of yet, and says whether there is enough to matter to this error."""
        return False

    def affords(self, steps: int, n: int, share: float) -> bool:
        """Whether a run fits within this share of the budget."""
        return True

    # Levels and claims

    @abstractmethod
    def time_planner(self) -> Planner[TimePlan]: ...

    @abstractmethod
    def space_planner(self, in_time: TimePlan | None) -> Planner[SpacePlan]:
        """The planner of the study in space. `in_time` is None for a steady problem."""

    @property
    @abstractmethod
    def levels_in_time(self) -> Series:
        """An empty series that holds what is known beforehand of the levels in time."""

    @property
    @abstractmethod
    def levels_in_space(self) -> Series:
        """An empty series that holds what is known beforehand of the levels in space."""

    def claim_in_time(self, plan: TimePlan) -> Claim:
        return self.options.expect_time

    @property
    def claim_in_space(self) -> Claim:
        return self.options.expect_space

    @property
    def remark(self) -> str:
        """A remark on the order in time that the case allows the scheme."""
        return self.theory.orders.remark

    @property
    def scale_of_errors(self) -> float:
        """The size relative to which an error must be small."""
        return self.size or math.inf

    # What is in the way

    @property
    @abstractmethod
    def excuses_in_space(self) -> list[OrderReduction]:
        """The ways in which the case, and not the solver, can lower the order in space."""

    @abstractmethod
    def obstacle(self, error: Exception) -> Study:
        """The study to report after a run has raised this error."""

    @abstractmethod
    def instability(self, plan: TimePlan, judgement: Judgement, is_final: bool) -> Judgement | None:
        """An inconclusive verdict if the problem magnifies errors too much for `judgement` to stand, else None.

        It is asked after the first plan in time, and with `is_final` once that study has settled.
        """

    @property
    def few_digits(self) -> int | None:
        """The number of digits that the solver gives, if they are too few."""
        return None

    def error_of_points(self, steps: int, n: int) -> float:
        """The error that comes from the rounding of the returned coordinates."""
        return 0

    @property
    def hole(self) -> str:
        """A sentence on the part of the box that the solver's points leave out, if there is one."""
        return ""

    @property
    def may_have_a_region(self) -> bool:
        """Whether a region of the solver's own, of which cfgen was not told, could explain an error."""
        return False

    @property
    def warnings(self) -> Sequence[str]:
        return ()

    def diagnosis(self, symptoms: Symptoms) -> Diagnosis | None:
        """The likely faults of a solver that has failed."""
        return None


# Makes the solver under study for an unknown, with these claims.
SolverFactory = Callable[[int, StudyOptions], TestedSolver]
