"""The verdict on a whole case, from those on its parts. Its reason opens with one short sentence."""

from dataclasses import dataclass, replace
from enum import StrEnum

from cfgen.study.judging.judgement import Cause, Judgement, Verdict, because

_LESS_SIMPLE = "Try a less simple solution, such as those of cfgen verify starter."
_OPENINGS: dict[str, str] = {
    Cause.SOLVER_BROKE: "The solver broke.",
    Cause.BROKE_DOWN: "The solver broke down.",
    Cause.GROWS: "The solver does not converge.",
    Cause.STALLS: "The solver does not converge.",
    Cause.UNSTABLE: "No solver can be judged on this case.",
    Cause.UNSOLVABLE: "The embedded solver cannot take this case.",
    Cause.NEEDS_TIMES: "This case may not allow the claimed order.",
    Cause.ROUGH_DERIVATIVE: "This case may not allow the claimed order.",
    Cause.ROUGH_AT_THE_ENDS: "This case may not allow the claimed order.",
    Cause.ROUGH_PROBLEM: "This problem may not allow the claimed order.",
    Cause.ORDER_TOO_HIGH: "The order in {direction} is higher than claimed.",
}
_LIMIT_OPENINGS: dict[str, str] = {
    Cause.ANOTHER_LIMIT: "The solver converges to something other than u.",
    Cause.SOLVER_BROKE: _OPENINGS[Cause.SOLVER_BROKE],
    Cause.NO_REFERENCE: "There is nothing to hold the solver against.",
}


class Direction(StrEnum):
    """What a convergence study refines."""

    TIME = "time"
    SPACE = "space"


@dataclass(frozen=True)
class DirectionJudged:
    """The judgement of the study in one direction, which is time or space."""

    direction: Direction
    judgement: Judgement
    is_claimed: bool

    @property
    def in_short(self) -> str:
        """How the solver converges, as in "at order 2.00 in time". It is for a direction whose claim is met."""
        judgement = self.judgement
        where = self.direction
        if judgement.convergence == "algebraic" and judgement.observed_order is not None:
            return f"at order {judgement.observed_order:.2f} in {where}"
        how = {"spectral": "spectrally", "exact": "exactly"}.get(judgement.convergence, "to the floor")
        return f"{how} in {where}"


@dataclass(frozen=True)
class CaseEvidence:
    """What the verdict on a whole case is made from. Texts are empty where there is nothing to say."""

    directions: list[DirectionJudged]  # time, and then space if there is any
    is_verified: bool  # whether the forcing agrees with its definition
    is_users: bool  # whether the solver is the user's, and not the embedded one
    limit: Judgement | None = None  # whether the runs converge to u, or to the reference
    hole: str = ""  # the part of the box that the points leave out
    region_advice: str = ""  # advice for when a region of the solver's own could explain the error
    blind_spots: str = ""  # the blind spots that --strict does not allow, with what to try


def _worst_direction(whole: CaseEvidence, verdict: Verdict) -> Judgement | None:
    """The judgement of the most telling direction with this verdict, with an opening sentence, or None.

    An order in time that is off says most. Otherwise the last study does.
    """
    found = [each for each in whole.directions if each.judgement.verdict == verdict]
    if not found:
        return None
    chosen = found[0] if found[0].judgement.convergence == "algebraic" else found[-1]
    if verdict == "fail":
        usual = "The order in {direction} is lower than claimed."
    else:
        usual = "The study in {direction} does not decide."
    opening = _OPENINGS.get(chosen.judgement.rule, usual).format(direction=chosen.direction)
    advice = whole.region_advice if chosen.direction is Direction.SPACE else ""
    return replace(chosen.judgement, reason=f"{opening} {chosen.judgement.reason} {advice}".strip())


def _of_the_limit(whole: CaseEvidence, limit: Judgement) -> Judgement:
    """The judgement of the solver's limit as that of the whole case, with an opening sentence."""
    if limit.rule == Cause.MISSES_U:
        return because(
            Cause.MISSES_U, "fail", "The solver does not converge to u.", limit.reason, whole.hole, whole.region_advice
        )
    opening = _LIMIT_OPENINGS.get(limit.rule, "It is not clear that the solver converges to u.")
    return replace(limit, reason=f"{opening} {limit.reason}")


def _without_an_order(whole: CaseEvidence) -> Judgement | None:
    """An inconclusive judgement if the solver is exact where it had to show an order, and otherwise None."""
    exact = [each for each in whole.directions if each.judgement.verdict == "exact"]
    if whole.is_users and len(exact) == len(whole.directions):
        fact = "The solver is exact in every direction, so it may be handing back its data."
        return because(Cause.SHOWS_NO_ORDER, "inconclusive", fact, _LESS_SIMPLE)
    for each in exact:
        if each.is_claimed:
            fact = f"The solver is exact in {each.direction}, which shows no order."
            return because(Cause.SHOWS_NO_ORDER, "inconclusive", fact, _LESS_SIMPLE)
    return None


def conclude(whole: CaseEvidence) -> Judgement:
    """The judgement of the whole case: the first failure, or else the first doubt, or else a pass."""
    limit = whole.limit
    if not whole.is_verified:
        return because(
            Cause.FORCING_NOT_VERIFIED,
            "fail",
            "The generated forcing, or a side's data, does not agree with the definition.",
        )
    # With no reference nothing is known of the problem, so even a missed order may be no fault.
    if limit and (limit.verdict == "fail" or limit.rule == Cause.NO_REFERENCE):
        return _of_the_limit(whole, limit)
    if failed := _worst_direction(whole, "fail"):
        return failed
    if whole.hole:
        return because(Cause.PART_OF_THE_BOX, "inconclusive", whole.hole, "Return the whole box, or give --any-region.")
    if undecided := _worst_direction(whole, "inconclusive"):
        return undecided
    if limit and limit.verdict == "inconclusive":
        return _of_the_limit(whole, limit)
    if orderless := _without_an_order(whole):
        return orderless
    if whole.blind_spots:
        return because(
            Cause.BLIND_SPOTS, "inconclusive", "The orders are right, but --strict is set.", whole.blind_spots
        )
    orders = ", and ".join(each.in_short for each in whole.directions)
    return because(Cause.EVERY_STUDY_PASSES, "pass", f"The solver converges {orders}.")
