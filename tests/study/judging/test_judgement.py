"""Each cause decides on one side of its threshold, and another one on the other side."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from cfgen.model.claimed_order import AtLeast
from cfgen.study.estimating.estimate import Estimate
from cfgen.study.estimating.interval import Basis, Interval
from cfgen.study.estimating.richardson import LastingError
from cfgen.study.estimating.series import Floor, Level, Series
from cfgen.study.judging.conclusion import CaseEvidence, Direction, DirectionJudged, conclude
from cfgen.study.judging.evidence import Evidence, LevelFlags, OrderReduction
from cfgen.study.judging.judgement import Cause, Judgement, because
from cfgen.study.judging.lasting_error import judge_growing_error, judge_limit
from cfgen.study.judging.verdict import judge

SOMETHING_TO_TYPE = r"(--[a-zA-Z]|cfgen )[^.]*(\.\S[^.]*)*\.?$"
FLAGS = LevelFlags("--steps", "--expect-time", is_fixed=False, budget=60)
PASS, FAIL, OPEN = "pass", "fail", "inconclusive"


def rates(*orders, start=1e-2, then=(), first=(), **facts):
    errors = [*first, *(start * 2.0 ** -np.cumsum([0, *orders])), *then]
    return Evidence(Estimate.of(Series([Level(10 * 2**k, e, 1e-12) for k, e in enumerate(errors)], **facts)), FLAGS)


def in_degrees(error, highest=24, **facts):
    return Evidence(Estimate.of(Series([Level(n, error(n), 1e-12) for n in range(4, highest + 1, 4)], **facts)), FLAGS)


def by_theory(evidence, order):
    return replace(evidence, estimate=replace(evidence.estimate, order=Interval.known(order, Basis.L1_THEORY)))


def starting_slowly(evidence):
    return replace(evidence, estimate=replace(evidence.estimate, starts_slowly=True))


def excused(evidence, order):
    return replace(
        evidence, excuses=[OrderReduction(Cause.ROUGH_DERIVATIVE, (order, order), "It is rough.", "Run cfgen again.")]
    )


SECOND, FIRST = rates(2, 2, 2), rates(1, 1, 1)
LOST = rates(2, start=1e-10, then=[1e-12, 1e-12], floor=Floor.NOISE)
CAUSES = [
    ("broke-down", FAIL, 2, rates(2, 2, then=[math.nan]), rates(2, 2, first=[math.nan])),
    ("coarse-runs-broke", OPEN, 2, rates(2, 2, first=[math.nan]), SECOND),
    ("exact", "exact", 2, rates(0, 0, start=5e-12), rates(0, 0, start=2e-11)),
    ("not-asymptotic", OPEN, 2, rates(2, 2, 2, coarsest=21), rates(2, 2, 2, coarsest=20)),
    ("too-few-levels", OPEN, 2, rates(2), rates(2, 2)),
    ("vanishes-at-once", OPEN, 2, rates(2, 2, start=1e-8, then=[0]), rates(2, 2, start=5e-9, then=[0])),
    ("order-met", PASS, 2, rates(1.86, 1.86), rates(1.84, 1.84)),
    ("order-met", PASS, 2, rates(2.14, 2.14), rates(2.16, 2.16)),
    ("order-met", PASS, 2, rates(1.9, 1.95, 1.97), rates(1.97, 1.95, 1.9)),
    ("order-met", PASS, 1.1, rates(1.06, 1.06), rates(0.99, 0.99)),
    ("order-met", PASS, AtLeast(3), rates(4, 4), rates(2.8, 2.8)),
    ("order-met", PASS, AtLeast(3), rates(4.4, 4.2, 4.1), rates(4, 3.8, 3.4)),
    ("order-met", PASS, AtLeast(2), rates(2.1, 2.2, 2.25), rates(2.1, 2.2, 2.5)),
    ("keeps-pace", PASS, 0.6, by_theory(rates(0.3, 0.35), 0.6), rates(0.3, 0.35)),
    ("beyond-theory", FAIL, 1.4, by_theory(rates(1.4, 1.4), 1), rates(1.4, 1.4)),
    ("slow-start", OPEN, 0.6, starting_slowly(rates(0.1, 0.15, 0.25)), rates(0.1, 0.15, 0.25)),
    ("stalls", FAIL, 2, rates(2, 0.2), rates(2, 0.3)),
    ("grows", FAIL, 2, rates(2, -0.15), rates(2, -0.05)),
    ("order-too-low", FAIL, 2, rates(1, 1.09), rates(1, 1.1)),
    ("order-slides", FAIL, 2, rates(2, 1.9, 1.69), rates(2, 1.9, 1.71)),
    ("order-too-high", OPEN, 2, rates(3, 3.07), rates(3, 3.2)),
    ("order-unsettled", OPEN, 2, rates(1.5, 1.8), rates(1.9, 1.95)),
    ("falls-to-the-floor", PASS, None, rates(2, start=1e-10, then=[9e-12]), rates(2, start=1e-10)),
    ("converges", PASS, None, rates(1, 1.02), rates(1, 0.8)),
    ("may-be-the-floor", OPEN, 2, rates(2, 2, 0, start=1.5e-9), rates(2, 2, 0, start=1.7e-9)),
    ("may-be-noise", OPEN, 2, replace(rates(2, -1), size=6), replace(rates(2, -1), size=4)),
    ("not-small", OPEN, 2, replace(SECOND, largest_error=1.5e-4), replace(SECOND, largest_error=1.6e-4)),
    ("wobbles", PASS, 2, rates(*[1, 3] * 3, wobbles=True), rates(*[1, 3] * 3)),
    ("out-of-time", OPEN, 2, replace(SECOND, is_out_of_time=True), SECOND),
    ("out-of-time", OPEN, 2, replace(FIRST, is_out_of_time=True), FIRST),
    ("misses-u", FAIL, 2, replace(SECOND, misses_u=True), SECOND),
    ("no-times", OPEN, 2, replace(SECOND, lacks_times=True), replace(FIRST, lacks_times=True)),
    ("joint-refinement", OPEN, 2, *(replace(SECOND, growth_in_time=(growth, 2)) for growth in (0.8, 0.6))),
    ("joint-refinement", FAIL, 2, *(replace(SECOND, growth_in_time=(growth, 2)) for growth in (1.8, 0.6))),
    ("rounded-points", OPEN, 2, *(replace(FIRST, error_of_points=error) for error in (1.3e-4, 1.2e-4))),
    ("too-few-digits", OPEN, 2, replace(LOST, digits=6), LOST),
    ("hidden-by-time", OPEN, 2, *(replace(rates(2, floor=Floor.TIME), other_has_failed=x) for x in (True, False))),
    ("rough-derivative", OPEN, 2, excused(FIRST, 1.04), excused(FIRST, 1.1)),
    ("faster-than-claimed", OPEN, 2, in_degrees(lambda n: 4.0**-n), in_degrees(lambda n: 2.0**-n)),
    ("spectral-to-the-floor", PASS, "spectral", in_degrees(lambda n: 5.0**-n), in_degrees(lambda n: 1e-3 / n**7)),
    ("accelerates", PASS, "spectral", in_degrees(lambda n: 1.4**-n), in_degrees(lambda n: 1.25**-n)),
    ("only-algebraic", FAIL, "spectral", in_degrees(lambda n: n**-4.0), in_degrees(lambda n: (n + 10.0) ** -4)),
    ("decay-unclear", OPEN, "spectral", in_degrees(lambda n: (n + 10.0) ** -4), in_degrees(lambda n: 2.0**-n)),
    ("resolved-but-wrong", FAIL, "spectral", *(in_degrees(lambda n: 2.0**-n, resolved_at=n) for n in (24, 26))),
]


@pytest.mark.parametrize(("rule", "verdict", "claim", "inside", "outside"), CAUSES, ids=[row[0] for row in CAUSES])
def test_causes_in_one_direction(rule, verdict, claim, inside, outside):
    found, other = judge(inside, claim), judge(outside, claim)
    assert (found.rule, found.verdict) == (rule, verdict)
    assert other.rule != rule
    for each in (found, other):
        assert each.verdict != OPEN or re.search(SOMETHING_TO_TYPE, each.reason)


def test_noise_is_not_the_only_way_on():
    reason = judge(replace(rates(2, -1), size=6), 2).reason
    assert reason.index("small bug") < reason.index("Tighten the tolerance") < reason.index("--floor")


@pytest.mark.parametrize(
    ("size", "facts", "rule"),
    [
        (1.9e-4, {}, "same-limit"),
        (3e-4, {}, "limit-unclear"),
        (5.1e-4, {}, "another-limit"),
        (5.1e-4, {"finest_in_space": 6e-4}, "limit-unclear"),
        (9e-8, {"of_time": 1e-9, "of_space": 0, "of_reference": 0, "finest_in_time": 1e-7}, "may-be-noise"),
        (9e-8, {"of_time": 1e-9, "of_space": 0, "of_reference": 0, "finest_in_time": 1e-5}, "same-limit"),
    ],
)
def test_causes_for_a_limit(size, facts, rule):
    gap = replace(
        LastingError(
            None,
            np.zeros((0, 1)),
            np.array([size]),
            of_time=2e-5,
            finest_in_time=1e-3,
            of_space=3e-5,
            of_reference=5e-5,
        ),
        **facts,
    )
    assert judge_limit(gap, 1, knows_u=False).rule == rule
    assert judge_limit(gap, 1, knows_u=False, budget=60).verdict == OPEN


def test_a_limit_that_is_hardly_known_does_not_pass_against_a_reference():
    assert (
        judge_limit(
            LastingError(None, np.zeros((0, 1)), np.array([1e-4]), of_time=1e-2, finest_in_time=0.1), 1, knows_u=False
        ).verdict
        == OPEN
    )


def test_a_receding_error_must_be_large():
    assert (judge_growing_error(0.02, 1, True).rule, judge_growing_error(0.02, 3, True)) == ("misses-u", None)


def directions(time, space, is_claimed=True):
    judged = ((Direction.TIME, time), (Direction.SPACE, space))
    return [DirectionJudged(each, Judgement(v, "So.", rule=f"of-{each}"), is_claimed) for each, v in judged]


@pytest.mark.parametrize(
    ("facts", "rule", "verdict"),
    [
        ({}, "every-study-passes", PASS),
        ({"is_verified": False}, "forcing-not-verified", FAIL),
        ({"limit": because(Cause.MISSES_U, FAIL, "It stalls."), "hole": "Half."}, "misses-u", FAIL),
        (
            {"limit": because(Cause.NO_REFERENCE, OPEN, "None."), "directions": directions(FAIL, PASS)},
            "no-reference",
            OPEN,
        ),
        ({"limit": because(Cause.LIMIT_UNCLEAR, OPEN, "Unclear.")}, "limit-unclear", OPEN),
        ({"directions": directions(OPEN, FAIL), "hole": "Half."}, "of-space", FAIL),
        ({"hole": "Half."}, "part-of-the-box", OPEN),
        ({"directions": directions(OPEN, PASS)}, "of-time", OPEN),
        ({"directions": directions("exact", PASS)}, "shows-no-order", OPEN),
        ({"directions": directions("exact", PASS, False)}, "every-study-passes", PASS),
        ({"directions": directions("exact", "exact", False)}, "shows-no-order", OPEN),
        ({"blind_spots": "It is blind."}, "blind-spots", OPEN),
    ],
)
def test_causes_for_a_case(facts, rule, verdict):
    found = conclude(replace(CaseEvidence(directions(PASS, PASS), True, True), **facts))
    assert (found.rule, found.verdict) == (rule, verdict)
