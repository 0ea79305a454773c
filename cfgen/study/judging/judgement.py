"""A verdict, with its cause."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Literal

Verdict = Literal["pass", "fail", "inconclusive", "exact"]
Convergence = Literal["spectral", "algebraic", "exact", "none"]
Wants = Literal["finer", "coarser"] | None


class Cause(StrEnum):
    """Why a verdict is what it is. It picks the wording, and is `rule` in JSON."""

    # The interval for the order, against the claim
    ORDER_MET = "order-met"
    KEEPS_PACE = "keeps-pace"
    WOBBLES = "wobbles"
    CONVERGES = "converges"
    FALLS_TO_THE_FLOOR = "falls-to-the-floor"
    EXACT = "exact"
    ORDER_TOO_LOW = "order-too-low"
    ORDER_SLIDES = "order-slides"
    BEYOND_THEORY = "beyond-theory"
    STALLS = "stalls"
    GROWS = "grows"
    ORDER_TOO_HIGH = "order-too-high"
    ORDER_UNSETTLED = "order-unsettled"
    SLOW_START = "slow-start"
    TOO_FEW_LEVELS = "too-few-levels"
    NOT_ASYMPTOTIC = "not-asymptotic"

    # Spectral convergence
    SPECTRAL_TO_THE_FLOOR = "spectral-to-the-floor"
    ACCELERATES = "accelerates"
    ONLY_ALGEBRAIC = "only-algebraic"
    RESOLVED_BUT_WRONG = "resolved-but-wrong"
    DECAY_UNCLEAR = "decay-unclear"
    FASTER_THAN_CLAIMED = "faster-than-claimed"

    # Doubts about a pass or a fail
    OUT_OF_TIME = "out-of-time"
    VANISHES_AT_ONCE = "vanishes-at-once"
    COARSE_RUNS_BROKE = "coarse-runs-broke"
    NOT_SMALL = "not-small"
    SWINGS = "swings"
    JOINT_REFINEMENT = "joint-refinement"
    NO_TIMES = "no-times"
    MAY_BE_THE_FLOOR = "may-be-the-floor"
    MAY_BE_NOISE = "may-be-noise"
    TOO_FEW_DIGITS = "too-few-digits"
    ROUNDED_POINTS = "rounded-points"
    HIDDEN_BY_TIME = "hidden-by-time"

    # The case forbids the claimed order
    NEEDS_TIMES = "needs-times"
    ROUGH_DERIVATIVE = "rough-derivative"
    ROUGH_PROBLEM = "rough-problem"
    ROUGH_AT_THE_ENDS = "rough-at-the-ends"

    # No runs to judge
    BROKE_DOWN = "broke-down"
    SOLVER_BROKE = "solver-broke"
    NEEDS_MORE_STEPS = "needs-more-steps"
    UNSTABLE = "unstable"
    UNSOLVABLE = "unsolvable"

    # The limit
    SAME_LIMIT = "same-limit"
    MISSES_U = "misses-u"
    ANOTHER_LIMIT = "another-limit"
    LIMIT_UNCLEAR = "limit-unclear"
    NO_REFERENCE = "no-reference"

    # The whole case
    FORCING_NOT_VERIFIED = "forcing-not-verified"
    PART_OF_THE_BOX = "part-of-the-box"
    SHOWS_NO_ORDER = "shows-no-order"
    BLIND_SPOTS = "blind-spots"
    EVERY_STUDY_PASSES = "every-study-passes"


@dataclass(frozen=True)
class Judgement:
    """A verdict with its reason, its cause and the order that was observed."""

    verdict: Verdict
    reason: str  # if it is inconclusive, its last sentence says what to type
    observed_order: float | None = None
    convergence: Convergence = "none"
    wants: Wants = None  # the levels that could change the verdict
    rule: str = ""  # the value of a `Cause`
    interval: tuple[float, float] | None = None  # for the order in the limit. An open end is infinite.

    @property
    def is_met(self) -> bool:
        return self.verdict in ("pass", "exact")

    @property
    def does_not_converge(self) -> bool:
        return self.rule in (Cause.STALLS, Cause.GROWS, Cause.RESOLVED_BUT_WRONG, Cause.BROKE_DOWN)

    def adding(self, remark: str) -> "Judgement":
        """The judgement with a remark added to its reason. The remark goes before the advice, where there is some."""
        if self.verdict != "inconclusive" or ". " not in self.reason:
            return replace(self, reason=self.reason + remark)
        facts, _, advice = self.reason.rpartition(". ")
        return replace(self, reason=f"{facts}.{remark} {advice}")


def because(cause: Cause, verdict: Verdict, *sentences: str) -> Judgement:
    """A judgement with no order to show. Empty sentences are left out."""
    return Judgement(verdict, " ".join(filter(None, sentences)), rule=cause.value)


def overall(verdicts: Iterable[Verdict]) -> Verdict:
    """The worst of the verdicts, where "exact" counts as a pass."""
    found = set(verdicts)
    if "fail" in found:
        return "fail"
    if "inconclusive" in found:
        return "inconclusive"
    return "pass"
