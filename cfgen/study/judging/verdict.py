"""The verdict in one direction.

An interval within the claim's tolerance passes, and one wholly below it fails. Anything else is inconclusive, and so is
a pass or a fail that something casts doubt on.
"""

import math

from cfgen.model.claimed_order import Claim
from cfgen.model.options import TOLERANCE
from cfgen.study.estimating.decay import SpectralDecay, is_beyond_any_power
from cfgen.study.estimating.estimate import Estimate
from cfgen.study.estimating.interval import Basis, Interval
from cfgen.study.estimating.order import SHARP
from cfgen.study.estimating.series import DOUBTFUL, FEWEST_LEVELS, NEAR_FLOOR, NOISE_CEILING, Floor
from cfgen.study.judging.band import ClaimBand
from cfgen.study.judging.evidence import TOLERANCE_OF_A_SOLVER, Evidence
from cfgen.study.judging.judgement import Cause, Convergence, Judgement, Verdict, Wants
from cfgen.study.judging.wording import Wording

_GROWING = -0.1  # a rate below which the error does not just stall
_NOISE_GROWS = -0.5  # a rate: noise grows with the condition, and faster than this
_STILL_FALLING = 0.5  # a rate at which a lasting term that a fit foresees has yet to be seen
_GROWS_WITH_N = 0.7  # an order in n. The error in time of a sound scheme settles, with changes like h^2.
_NEARLY = 0.3  # a growth with n that comes this near to the order in dt fails

Decision = tuple[Verdict, Cause]

_FOR_SPECTRAL: dict[SpectralDecay, Decision] = {
    SpectralDecay.SPECTRAL_TO_THE_FLOOR: ("pass", Cause.SPECTRAL_TO_THE_FLOOR),
    SpectralDecay.ACCELERATING: ("pass", Cause.ACCELERATES),
    SpectralDecay.ALGEBRAIC: ("fail", Cause.ONLY_ALGEBRAIC),
    SpectralDecay.STALLED: ("fail", Cause.STALLS),
    SpectralDecay.UNRESOLVED: ("fail", Cause.RESOLVED_BUT_WRONG),
    SpectralDecay.UNCLEAR: ("inconclusive", Cause.DECAY_UNCLEAR),
}
_WITHOUT_CONVERGENCE = (
    Cause.STALLS,
    Cause.GROWS,
    Cause.BROKE_DOWN,
    Cause.RESOLVED_BUT_WRONG,
    Cause.DECAY_UNCLEAR,
    Cause.MAY_BE_THE_FLOOR,
    Cause.MAY_BE_NOISE,
)


def _judged_order(estimate: Estimate, band: ClaimBand) -> Interval | None:
    """The interval for the order that the verdict rests on.

    With no claim, it is the one at T if the first steps settle slowly: those do not decide whether the runs converge.
    """
    return estimate.at_the_end if band.claim is None and estimate.starts_slowly else estimate.order


def _cause_of_a_miss(estimate: Estimate, order: Interval, band: ClaimBand) -> Cause:
    """The cause of a fail, for an order that lies below the band."""
    if order.basis is Basis.L1_THEORY:
        return Cause.BEYOND_THEORY
    if estimate.last_rate < _GROWING and order.high < 0:
        return Cause.GROWS
    if order.high < band.stall:
        return Cause.STALLS
    return Cause.ORDER_SLIDES if order.low == -math.inf else Cause.ORDER_TOO_LOW


def _by_the_interval(estimate: Estimate, order: Interval, band: ClaimBand) -> Decision:
    """The verdict and its cause, from where the interval for the order lies against the band."""
    if band.holds(order):
        if order.basis is Basis.L1_THEORY:
            return "pass", Cause.KEEPS_PACE
        if order.basis is Basis.LINE:
            return "pass", Cause.WOBBLES
        return "pass", Cause.ORDER_MET if band.claim else Cause.CONVERGES
    is_only_foreseen = (
        order.basis is Basis.TWO_TERMS and order.high < band.stall and estimate.last_rate > _STILL_FALLING
    )
    if band.is_missed_by(order) and not is_only_foreseen:
        return "fail", _cause_of_a_miss(estimate, order, band)
    if band.is_exceeded_by(order):
        return "inconclusive", Cause.ORDER_TOO_HIGH
    if order.basis is Basis.LINE:
        return "inconclusive", Cause.WOBBLES
    return "inconclusive", Cause.SLOW_START if estimate.starts_slowly else Cause.ORDER_UNSETTLED


def _by_the_errors(estimate: Estimate, band: ClaimBand) -> Decision:
    """The verdict and its cause from the errors alone, before any doubt about them."""
    series = estimate.series
    order = _judged_order(estimate, band)
    if series.breaks_down:
        return "fail", Cause.BROKE_DOWN
    if series.is_exact:
        return "exact", Cause.EXACT
    if len(series.asymptotic) < min(FEWEST_LEVELS, len(series.levels) - len(series.broken)):
        return "inconclusive", Cause.NOT_ASYMPTOTIC
    has_an_order = order is not None and order.width < SHARP
    if band.claim == "spectral" or (band.claim is None and estimate.decay.is_spectral and not has_an_order):
        if order or estimate.decay is not SpectralDecay.UNCLEAR:
            verdict, cause = _FOR_SPECTRAL[estimate.decay]
            if cause is Cause.STALLS and estimate.last_rate < _GROWING:
                cause = Cause.GROWS
            return verdict, cause
    elif is_beyond_any_power(series) and not (order and (has_an_order or band.holds(order))):
        verdict = "pass" if band.claimed[1] == math.inf else "inconclusive"
        return verdict, Cause.FASTER_THAN_CLAIMED
    if order is not None:
        return _by_the_interval(estimate, order, band)
    if band.claim is None and series.at_floor:
        return "pass", Cause.FALLS_TO_THE_FLOOR
    return "inconclusive", Cause.TOO_FEW_LEVELS


def _vanishes_at_once(estimate: Estimate) -> bool:
    """Whether the error drops to the floor far sooner than its order predicts.

    No scheme of a fixed order does that. A solver that hands back u does.
    """
    series = estimate.series
    if not (series.at_floor and estimate.order):
        return False
    finest = series.usable[-1]
    level = series.at_floor[0]
    expected = finest.error * (finest.resolution / level.resolution) ** max(estimate.order.high, estimate.last_rate)
    return expected > DOUBTFUL * level.floor


def _doubt_about_a_pass(evidence: Evidence, cause: Cause) -> Cause | None:
    """The cause that makes a pass inconclusive, or None."""
    estimate = evidence.estimate
    if cause is Cause.ORDER_MET and _vanishes_at_once(estimate):
        return Cause.VANISHES_AT_ONCE
    if estimate.series.broken:
        return Cause.COARSE_RUNS_BROKE
    if estimate.series.levels[-1].error > evidence.largest_error:
        return Cause.NOT_SMALL
    return None


def _doubt_about_a_fail(evidence: Evidence, cause: Cause) -> Cause | None:
    """The cause that makes a fail inconclusive, or None: the floor, noise, or a known order reduction."""
    estimate = evidence.estimate
    if cause in (Cause.BROKE_DOWN, Cause.RESOLVED_BUT_WRONG):
        return None
    finest = estimate.series.usable[-1]
    has_stopped = cause in (Cause.STALLS, Cause.GROWS)
    is_steady = estimate.order is not None and estimate.order.is_steady
    is_near_the_floor = finest.error <= NEAR_FLOOR * finest.floor and not is_steady
    if is_near_the_floor or (has_stopped and finest.error <= DOUBTFUL * finest.floor):
        return Cause.MAY_BE_THE_FLOOR
    noise_ceiling = NOISE_CEILING if evidence.digits or estimate.last_rate < _NOISE_GROWS else TOLERANCE_OF_A_SOLVER
    if (has_stopped or cause is Cause.ORDER_SLIDES) and finest.error <= noise_ceiling * evidence.size:
        return Cause.MAY_BE_NOISE
    excuses = [excuse for excuse in evidence.excuses if excuse.covers_a_stall or not has_stopped]
    return next((excuse.cause for excuse in excuses if excuse.explains(estimate)), None)


def _hindrance(evidence: Evidence, verdict: Verdict, band: ClaimBand) -> Cause | None:
    """What is known to hide the order where the claim is not met, or None: rounding, or the error in time."""
    series = evidence.estimate.series
    if verdict != "exact" and series.levels[-1].error <= NEAR_FLOOR * evidence.error_of_points:
        return Cause.ROUNDED_POINTS
    if evidence.digits and series.at_floor and series.floor is Floor.NOISE and verdict != "fail":
        return Cause.TOO_FEW_DIGITS if verdict != "exact" or band.claim else None
    if evidence.other_has_failed and verdict == "inconclusive" and series.floor is Floor.TIME:
        return Cause.HIDDEN_BY_TIME
    return None


def _wants(estimate: Estimate, verdict: Verdict, cause: Cause, band: ClaimBand) -> Wants:
    """The levels that could change a decision."""
    order = _judged_order(estimate, band)
    more: Wants = "coarser" if estimate.series.at_floor else "finer"
    if verdict == "pass":
        is_thin = cause in (Cause.ORDER_MET, Cause.CONVERGES) and order is not None and order.is_thin
        return more if is_thin or cause is Cause.FALLS_TO_THE_FLOOR else None
    if cause in (Cause.EXACT, Cause.BROKE_DOWN, Cause.RESOLVED_BUT_WRONG, Cause.FASTER_THAN_CLAIMED):
        return None
    is_decided = verdict == "fail" or cause is Cause.ORDER_TOO_HIGH
    if is_decided and order and order.is_steady and not order.is_thin:
        return None
    return more


def _decide(evidence: Evidence, band: ClaimBand) -> tuple[Verdict, Cause, Wants]:
    """(verdict, its cause, the levels that could change it), from the errors and every doubt about them."""
    verdict, cause = _by_the_errors(evidence.estimate, band)
    wants = _wants(evidence.estimate, verdict, cause, band)
    if evidence.misses_u and not (verdict == "fail" and cause in (Cause.STALLS, Cause.GROWS)):
        return "fail", Cause.MISSES_U, None
    if evidence.growth_in_time and evidence.growth_in_time[0] >= _GROWS_WITH_N and verdict != "fail":
        growth, order = evidence.growth_in_time
        verdict = "fail" if growth > order - _NEARLY else "inconclusive"
        return verdict, Cause.JOINT_REFINEMENT, None
    if evidence.lacks_times and verdict != "fail":
        return "inconclusive", Cause.NO_TIMES, None
    if verdict != "pass" and (hindrance := _hindrance(evidence, verdict, band)):
        if wants is None and verdict == "exact":
            wants = "coarser"
        return "inconclusive", hindrance, wants
    if verdict in ("pass", "exact") and (doubt := _doubt_about_a_pass(evidence, cause)):
        return "inconclusive", doubt, "finer" if doubt is Cause.NOT_SMALL else None
    if verdict == "fail" and (doubt := _doubt_about_a_fail(evidence, cause)):
        return "inconclusive", doubt, "coarser" if doubt is Cause.MAY_BE_THE_FLOOR else wants
    if evidence.is_out_of_time and verdict != "inconclusive":
        return "inconclusive", Cause.OUT_OF_TIME, wants
    return verdict, cause, wants


def _convergence(cause: Cause, order: Interval | None) -> Convergence:
    if cause is Cause.EXACT:
        return "exact"
    if cause in (Cause.SPECTRAL_TO_THE_FLOOR, Cause.ACCELERATES, Cause.FASTER_THAN_CLAIMED):
        return "spectral"
    if order is None or cause in _WITHOUT_CONVERGENCE:
        return "none"
    return "algebraic"


def judge(evidence: Evidence, claim: Claim, tolerance: float = TOLERANCE) -> Judgement:
    """The judgement of one direction's evidence against the claimed order."""
    band = ClaimBand(claim, tolerance)
    verdict, cause, wants = _decide(evidence, band)
    order = _judged_order(evidence.estimate, band)
    convergence = _convergence(cause, order)
    shown = None if convergence in ("spectral", "exact") else order
    return Judgement(
        verdict,
        Wording(evidence, band, order, verdict).of(cause),
        observed_order=shown.best if shown else None,
        convergence=convergence,
        wants=wants,
        rule=cause.value,
        interval=(shown.low, shown.high) if shown else None,
    )
