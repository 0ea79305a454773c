"""The sentences for each cause of a verdict in one direction. If it is inconclusive, the last says what to type."""

import math
from dataclasses import dataclass, replace

from cfgen.study.estimating.interval import Basis, Interval
from cfgen.study.estimating.rates import since_last_sign_change, spaced
from cfgen.study.estimating.series import FEWEST_LEVELS, Floor, Series, pair_rates
from cfgen.study.judging.band import ClaimBand
from cfgen.study.judging.evidence import Evidence
from cfgen.study.judging.judgement import Cause, Verdict

_ADVISED = 6  # levels, which are enough for a fit of two terms
_RATE_GAP = 0.05  # between the fitted order and the last rate: a larger one is explained
LARGER_ERRORS = "a case with larger errors, such as those of cfgen verify starter"


def order_text(order: Interval) -> str:
    """The order in the limit as words, with its interval."""
    if order.low == -math.inf:
        return "an order that cannot be told yet" if order.high == math.inf else f"order {order.high:z.2f} or less"
    if order.high == math.inf:
        return f"order {order.low:z.2f} or more"
    low = math.floor(100 * order.low + 1e-6) / 100
    high = math.ceil(100 * order.high - 1e-6) / 100
    if order.basis in (Basis.L1_THEORY, Basis.FIRST_STEP):
        return f"order {order.best:.3g}"
    return f"order {min(max(order.best, low), high):z.2f} (between {low:z.2f} and {high:z.2f})"


def more_budget(budget: float) -> str:
    """The advice to run again with four times this budget."""
    return f"Give it more time, with --budget {4 * budget:g}."


@dataclass(frozen=True)
class Wording:
    """Writes the reason for a verdict in one direction."""

    evidence: Evidence
    band: ClaimBand
    order: Interval | None
    verdict: Verdict

    def of(self, cause: Cause) -> str:
        """The whole reason for a verdict with this cause."""
        excuse = next((excuse for excuse in self.evidence.excuses if excuse.cause is cause), None)
        if excuse:
            return f"{self._against_the_claim} {excuse.fact} {excuse.advice}"
        sentences = self._of_an_order(cause) or self._of_a_decay(cause) or self._of_a_doubt(cause)
        return " ".join(filter(None, sentences))

    @property
    def _series(self) -> Series:
        return self.evidence.estimate.series

    @property
    def _finest_error(self) -> float:
        return self._series.usable[-1].error

    @property
    def _rates(self) -> str:
        before, last = pair_rates(spaced(self._series.usable))[-2:]
        return f"The finest levels show the rates {before:z.2f} and {last:z.2f}"

    @property
    def _against_the_claim(self) -> str:
        """The sentence that gives the observed order beside the claimed one."""
        assert self.order
        subject = "At T the error" if self.order is self.evidence.estimate.at_the_end else "The error"
        claim = f", and {self.band} is expected" if self.band.claim else "; none was claimed"
        return f"{subject} falls at {order_text(self.order)}{claim}."

    @property
    def _basis(self) -> str:
        """A sentence on why the order is not that of the table's last rows, or "" if it is."""
        assert self.order
        if self.order.basis is Basis.L1_THEORY:
            return f"{self._rates}, as L1 does on these steps, on its way to that order."
        if self.order.basis is Basis.FIRST_STEP:
            return f"{self._rates}, which rise. The error is the first steps', and is bounded by u's own change there."
        if self.order.basis is Basis.LINE:
            return "Rates wobble at a kink between the nodes, so one line was fitted through all levels."
        if self.order.basis is Basis.TWO_TERMS and abs(self.order.best - self.evidence.estimate.last_rate) > _RATE_GAP:
            return f"{self._rates}, and a fit of two powers to the signed errors shows where they are heading."
        return ""

    @property
    def _holds_at_the_end(self) -> str:
        """Sentences to add if the claim holds at T alone, and otherwise ""."""
        at_the_end = self.evidence.estimate.at_the_end
        if not (self.band.claim and at_the_end and at_the_end.low >= self.band.lowest()):
            return ""
        fact = f"At T alone it falls at {order_text(at_the_end)}."
        if not self.evidence.start_may_limit:
            return f"{fact} So look at the earlier steps."
        where = "at a kink" if self._series.wobbles else "in their first steps"
        return f"{fact} Many schemes have a lower order {where}: if the claim is for T, give --measure final."

    @property
    def _at_least(self) -> str:
        """The flag that claims at least the lowest claimed order, as in "--expect-time 2+"."""
        flags = self.evidence.flags
        return f"{flags.claim if flags else '--expect'} {self.band.claimed[0]:g}+"

    @property
    def _advice_to_refine(self) -> str:
        """The advice on how to get finer levels."""
        flags = self.evidence.flags
        series = self._series
        if not flags:
            return "Add finer rows, and run cfgen order again."
        if self.evidence.is_out_of_time:
            return more_budget(flags.budget)
        finest = max(4 * series.levels[-1].resolution, 2 ** (_ADVISED - 1) * series.coarsest)
        first = max(2, math.ceil(finest / 2 ** (_ADVISED - 1)))
        levels = ",".join(str(first * 2**k) for k in range(_ADVISED))
        return f"Try {flags.levels} {levels}{flags.with_finer}."

    @property
    def _advice_at_the_floor(self) -> str:
        """The advice on how to get more levels whose errors lie above the floor."""
        flags = self.evidence.flags
        if not flags:
            return "Add coarser rows, and run cfgen order again."
        if self.evidence.is_out_of_time:
            return more_budget(flags.budget)
        if self._series.floor in (Floor.GRID, Floor.TIME) and flags.to_lower_the_floor:
            return f"Try {flags.to_lower_the_floor}."
        return f"Leave out {flags.levels}, so that cfgen picks them." if flags.is_fixed else f"Take {LARGER_ERRORS}."

    @property
    def _advice_on_levels(self) -> str:
        return self._advice_at_the_floor if self._series.at_floor else self._advice_to_refine

    @property
    def _unsettled(self) -> str:
        """The words on why the rates do not yet give an order."""
        assert self.order
        usable = self._series.usable
        if len(since_last_sign_change(usable)) < FEWEST_LEVELS:
            changes = "may change" if usable[-1].signed is None else "changes"
            return f"The error {changes} sign on the finest levels, which hides its order."
        claim = f", and {self.band} is expected" if self.band.claim else ""
        if self.order.gaining:
            return (
                f"{self._rates}{claim}. But the error {self.order.gaining} falls more slowly, and is nearly as large."
            )
        if self.order.width == math.inf:
            return f"{self._rates}{claim}: the order has not settled."
        if self.band.holds(replace(self.order, is_thin=False)):
            return (
                f"{self._rates}{claim}. They still move, as they also do before a slower term of the other sign shows."
            )
        return f"{self._rates}{claim}: the order may be anywhere from {self.order.low:z.2f} to {self.order.high:z.2f}."

    def _of_an_order(self, cause: Cause) -> list[str]:
        """The sentences for a cause that concerns an algebraic order. There are none for another cause."""
        series = self._series
        match cause:
            case Cause.WOBBLES if self.verdict == "inconclusive":
                return [self._unsettled, self._basis, self._holds_at_the_end or self._advice_on_levels]
            case Cause.ORDER_MET | Cause.KEEPS_PACE | Cause.CONVERGES | Cause.WOBBLES:
                return [self._against_the_claim, self._basis]
            case Cause.ORDER_TOO_LOW | Cause.ORDER_SLIDES | Cause.BEYOND_THEORY:
                return [self._against_the_claim, self._basis, self._holds_at_the_end]
            case Cause.ORDER_TOO_HIGH:
                explanation = "The claim is too low, or the case misses the leading error term."
                return [
                    self._against_the_claim,
                    explanation,
                    f"Try another solution, or {self._at_least}.",
                ]
            case Cause.ORDER_UNSETTLED:
                return [self._unsettled, self._advice_on_levels]
            case Cause.SLOW_START:
                explanation = "The largest error is the first steps', which settle slowly with this kernel."
                return [self._unsettled, explanation, self._holds_at_the_end or self._advice_on_levels]
            case Cause.STALLS:
                return [f"The error stalls at {self._finest_error:.1e}, far above {series.floor}."]
            case Cause.GROWS:
                return [f"The error grows under refinement, to {self._finest_error:.1e}."]
            case Cause.FALLS_TO_THE_FLOOR:
                return [f"The error falls to {series.floor}, too soon to show a rate."]
            case Cause.EXACT:
                return [f"There is no error above {series.floor}."]
            case Cause.TOO_FEW_LEVELS:
                count = "there is 1" if len(series.usable) == 1 else f"there are {len(series.usable)}"
                where = f" above {series.floor}" if series.at_floor else ""
                return [f"A rate needs three usable levels, and {count}{where}.", self._advice_on_levels]
            case Cause.NOT_ASYMPTOTIC:
                return [f"Levels below {math.ceil(series.coarsest):,} are not asymptotic.", self._advice_to_refine]
            case Cause.BROKE_DOWN:
                return ["A run broke down: its error is not finite."]
            case Cause.MISSES_U:
                return ["The runs do not converge to u, so their order says nothing."]
        return []

    def _of_a_decay(self, cause: Cause) -> list[str]:
        """The sentences for a cause that concerns spectral convergence. There are none for another cause."""
        series = self._series
        match cause:
            case Cause.SPECTRAL_TO_THE_FLOOR | Cause.FASTER_THAN_CLAIMED:
                arrival = series.at_floor[0].resolution
                fact = f"The error falls faster than any power, to {series.floor} by N = {arrival:g}."
                if self.verdict == "pass":
                    return [fact]
                return [
                    fact,
                    f"Claim spectral convergence, or at least this order, with {self._at_least}.",
                ]
            case Cause.ACCELERATES:
                return ["The error falls faster and faster with N."]
            case Cause.ONLY_ALGEBRAIC:
                assert self.order
                return [
                    f"The error falls at the steady order {self.order.best:.2f}, which is algebraic and not spectral."
                ]
            case Cause.RESOLVED_BUT_WRONG:
                return [
                    f"The error stays at {self._finest_error:.1e}, although degree {series.resolved_at:g} resolves u."
                ]
            case Cause.DECAY_UNCLEAR:
                return [f"{self._rates}, which is neither clearly spectral nor algebraic.", self._advice_on_levels]
        return []

    def _of_a_doubt(self, cause: Cause) -> list[str]:
        """The sentences for any other cause, which is a doubt about a pass or a fail."""
        evidence = self.evidence
        series = self._series
        flags = evidence.flags
        match cause:
            case Cause.OUT_OF_TIME:
                return ["The time ran out before a finer level could confirm what these show.", self._advice_to_refine]
            case Cause.VANISHES_AT_ONCE:
                return [
                    "The error falls at the claimed order and then vanishes at once, so check the finest runs.",
                    self._advice_to_refine,
                ]
            case Cause.COARSE_RUNS_BROKE:
                advice = self._advice_to_refine if flags else "Leave their rows out, and run cfgen order again."
                return ["The coarsest runs broke down, although the others converge.", advice]
            case Cause.NOT_SMALL:
                advice = (
                    self._advice_to_refine
                    if flags
                    else "If the solution is much larger than 1, give its round-off with --floor."
                )
                return [f"The finest error, {series.levels[-1].error:.1e}, is not small beside the solution.", advice]
            case Cause.JOINT_REFINEMENT:
                assert evidence.growth_in_time
                growth, _ = evidence.growth_in_time
                fact = f"The error in time grows like n^{growth:.1f}, so refining both together loses the order."
                advice = f"See what it gives on one fine grid, with --degree {series.levels[-1].resolution:g}."
                return [fact] if self.verdict == "fail" else [fact, advice]
            case Cause.NO_TIMES:
                return [
                    "The solver does not return its times, which --measure all needs.",
                    "Return them, or give --measure final.",
                ]
            case Cause.MAY_BE_THE_FLOOR:
                return [
                    f"The error stops near {self._finest_error:.0e}, which may be {series.floor}.",
                    self._advice_at_the_floor,
                ]
            case Cause.MAY_BE_NOISE:
                return [f"The error stops falling, at {self._finest_error:.1e}.", noise_or_bug(self._finest_error)]
            case Cause.TOO_FEW_DIGITS:
                return [
                    f"The solver gives only {evidence.digits} digits, and the error is lost below them.",
                    f"Give 16, or take {LARGER_ERRORS}.",
                ]
            case Cause.ROUNDED_POINTS:
                error = evidence.error_of_points
                fact = f"The solver's coordinates are rounded, which alone makes an error of up to {error:.0e}."
                return [fact, "Return them with every digit, and run cfgen again."]
            case Cause.HIDDEN_BY_TIME:
                return ["The error in time is in the way.", "Mend that, and run cfgen again."]
        raise AssertionError(cause)


def noise_or_bug(error: float) -> str:
    """The advice for a lasting error so small that it may be the solver's own noise."""
    return (
        "That is a small bug, or the solver's own noise, such as a tolerance. Tighten the tolerance to tell which: "
        f"only if the error follows it, give --floor {error:.0e}."
    )
