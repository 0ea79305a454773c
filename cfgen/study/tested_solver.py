"""Whoever makes the runs of a study: the embedded solver, or a user's. It is seen through one unknown."""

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
    """The methods that are not abstract have what holds for a solver that is fully known, as the embedded one is."""

    __test__ = False  # for pytest, which would go by the name
    is_users = False

    def __init__(self, problem: Problem, target: Target, unknown: int, options: StudyOptions) -> None:
        self.problem, self.target, self.unknown, self.options = problem, target, unknown, options
        self.theory = target.theory.of(unknown)
        self.exact = target.truth.parts[unknown]
        self.size = target.truth.sizes[unknown]

    # Runs

    @abstractmethod
    def errors(self, steps: int, n: int) -> Errors:
        """Of the run with these steps on this grid."""

    @abstractmethod
    def row(self, steps: int, n: int) -> Row:
        """That run's norms at T."""

    @abstractmethod
    def noise(self, steps: int, n: int) -> float:
        """The size of what is erratic in that run."""

    @property
    def noise_kind(self) -> Floor:
        return Floor.ROUND_OFF

    def source_in_time(self, plan: TimePlan) -> ErrorSource:
        return self

    def finds_noise(self, error: float, steps: int, n: int) -> bool:
        """Looks for noise that is not known of yet, and says whether there is enough to matter to this error."""
        return False

    def affords(self, steps: int, n: int, share: float) -> bool:
        """A run, within this share of the budget."""
        return True

    # Levels and claims

    @abstractmethod
    def time_planner(self) -> Planner[TimePlan]: ...

    @abstractmethod
    def space_planner(self, in_time: TimePlan | None) -> Planner[SpacePlan]:
        """A steady problem has no plan in time."""

    @property
    @abstractmethod
    def levels_in_time(self) -> Series:
        """A series with no levels, which says what is known of them beforehand."""

    @property
    @abstractmethod
    def levels_in_space(self) -> Series: ...

    def claim_in_time(self, plan: TimePlan) -> Claim:
        return self.options.expect_time

    @property
    def claim_in_space(self) -> Claim:
        return self.options.expect_space

    @property
    def remark(self) -> str:
        """On the order in time that the case leaves to the scheme."""
        return self.theory.orders.remark

    @property
    def scale_of_errors(self) -> float:
        """What an error must be small beside."""
        return self.size or math.inf

    # What is in the way

    @property
    @abstractmethod
    def excuses_in_space(self) -> list[OrderReduction]:
        """The ways in which the case, and not the solver, can lower the order in space."""

    @abstractmethod
    def obstacle(self, error: Exception) -> Study:
        """The study that a failed run leaves."""

    @abstractmethod
    def instability(self, plan: TimePlan, judgement: Judgement, is_final: bool) -> Judgement | None:
        """If the problem magnifies errors too much for that judgement in time to stand."""

    @property
    def few_digits(self) -> int | None:
        return None

    def error_of_points(self, steps: int, n: int) -> float:
        """That the rounding of the returned coordinates makes."""
        return 0

    @property
    def hole(self) -> str:
        """The part of the box that the points leave out."""
        return ""

    @property
    def may_have_a_region(self) -> bool:
        """Whether a region of the solver's own, of which cfgen was not told, could explain an error."""
        return False

    @property
    def warnings(self) -> Sequence[str]:
        return ()

    def diagnosis(self, symptoms: Symptoms) -> Diagnosis | None:
        """Of a solver that has failed."""
        return None


UnderStudy = Callable[[int, StudyOptions], TestedSolver]  # a solver as one unknown sees it, with these claims
