"""Each rule decides on one side of its threshold, and another one on the other side."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from cfgen.model.claims import AtLeast
from cfgen.study.judging.conclusion import Direction, Whole, conclude
from cfgen.study.judging.joint import joint_refinement, lasts_before_the_end, rounded_points, stays_away
from cfgen.study.judging.judgement import Judgement
from cfgen.study.estimating.series import Level, Series
from cfgen.study.judging.verdict import judge

SOMETHING_TO_TYPE = r"(--[a-zA-Z]|cfgen )[^.]*(\.\S[^.]*)*\.?$"


def series(*orders, start=1e-2, then=(), **facts):
    errors = [*(start * 2.0 ** -np.cumsum([0, *orders])), *then]
    return Series([Level(10 * 2**k, error, 1e-12) for k, error in enumerate(errors)], flag="--steps", **facts)


def in_degrees(error, highest=24, **facts):
    return Series([Level(n, error(n), 1e-12) for n in range(4, highest + 1, 4)], flag="--sizes", **facts)


def starting_broken(others):
    return replace(others, levels=[Level(5, math.nan, 0), *others.levels])


PASS, FAIL, OPEN = "pass", "fail", "inconclusive"
RULES = [
    ("broke-down", FAIL, 2, series(2, 2, then=[math.nan]), starting_broken(series(2, 2))),
    ("coarse-runs-broke", OPEN, 2, starting_broken(series(2, 2)), series(2, 2)),
    ("exact", "exact", 2, series(0, 0, start=5e-12), series(0, 0, start=2e-11)),
    ("not-asymptotic", OPEN, 2, series(2, 2, 2, coarsest=21), series(2, 2, 2, coarsest=20)),
    ("too-few-levels", OPEN, 2, series(2), series(2, 2)),
    ("vanishes-at-once", OPEN, 2, series(2, 2, start=1e-8, then=[0]), series(2, 2, start=5e-9, then=[0])),
    ("order-met", PASS, 2, series(1.86, 1.86), series(1.84, 1.84)),
    ("order-met", PASS, 2, series(2.14, 2.14), series(2.16, 2.16)),
    ("order-met", PASS, 2, series(1.9, 1.95, 1.97), series(1.97, 1.95, 1.9)),
    ("order-met", PASS, AtLeast(3), series(4, 4), series(2.8, 2.8)),
    ("order-met", PASS, AtLeast(3), series(4.4, 4.2, 4.1), series(4, 3.8, 3.4)),
    ("stalls", FAIL, 2, series(2, 0.2), series(2, 0.3)),
    ("grows", FAIL, 2, series(2, -0.15), series(2, -0.05)),
    ("order-too-low", FAIL, 2, series(1, 1.09), series(1, 1.1)),
    ("order-slides", FAIL, 2, series(2, 1.9, 1.69), series(2, 1.9, 1.71)),
    ("order-too-high", OPEN, 2, series(3, 3.07), series(3, 3.08)),
    ("order-unsettled", OPEN, 2, series(1.5, 1.8), series(1.9, 1.95)),
    ("falls-to-the-floor", PASS, None, series(2, start=1e-10, then=[9e-12]), series(2, start=1e-10)),
    ("converges", PASS, None, series(1, 1.02), series(1, 1.04)),
    ("may-be-the-floor", OPEN, 2, series(2, 2, 0, start=1.5e-9), series(2, 2, 0, start=1.7e-9)),
    ("may-be-noise", OPEN, 2, series(2, -1, noise_ceiling=6e-3), series(2, -1, noise_ceiling=4e-3)),
    ("not-small", OPEN, 2, series(2, 2, largest_error=6e-4), series(2, 2, largest_error=7e-4)),
    ("wobbles", PASS, 2, series(*[1, 3] * 3, wobbles=True), series(*[1, 3] * 3)),
    ("faster-than-claimed", OPEN, 2, in_degrees(lambda n: 5.0**-n), in_degrees(lambda n: 2.0**-n)),
    ("spectral-to-the-floor", PASS, "spectral", in_degrees(lambda n: 5.0**-n), in_degrees(lambda n: 1e-3 / n**7)),
    ("accelerates", PASS, "spectral", in_degrees(lambda n: 1.4**-n), in_degrees(lambda n: 1.25**-n)),
    ("only-algebraic", FAIL, "spectral", in_degrees(lambda n: n**-4.0), in_degrees(lambda n: (n + 10.0) ** -4)),
    ("decay-unclear", OPEN, "spectral", in_degrees(lambda n: (n + 10.0) ** -4), in_degrees(lambda n: 2.0**-n)),
    ("resolved-but-wrong", FAIL, "spectral", *(in_degrees(lambda n: 2.0**-n, resolved_at=n) for n in (24, 26))),
]


@pytest.mark.parametrize(("rule", "verdict", "claim", "inside", "outside"), RULES, ids=[row[0] for row in RULES])
def test_rules_for_a_series(rule, verdict, claim, inside, outside):
    found, other = judge(inside, claim), judge(outside, claim)
    assert (found.rule, found.verdict) == (rule, verdict)
    assert other.rule != rule
    for each in (found, other):
        assert each.verdict != OPEN or re.search(SOMETHING_TO_TYPE, each.reason)


@pytest.mark.parametrize(("growth", "verdict"), [(0.6, None), (0.8, OPEN), (1.6, OPEN), (1.8, FAIL)])
def test_joint_refinement(growth, verdict):
    found = joint_refinement(series(-growth, -growth).levels, 2)
    assert (found and found.verdict) == verdict


def test_rounded_points_excuse_only_an_error_of_their_size():
    assert [rounded_points(Judgement(FAIL, ""), error, 1e-5).verdict for error in (9e-5, 2e-4)] == [OPEN, FAIL]


def test_an_error_before_the_end_must_last():
    assert lasts_before_the_end(series(0.05, 0.05).levels).verdict == FAIL
    assert lasts_before_the_end(series(0.05, 0.1).levels) is None


def test_a_plain_error_that_stays_large_fails():
    levels = series(0.1, 0.2, start=0.1).levels
    assert stays_away(levels, 0.05, 1, 1).verdict == FAIL
    assert [stays_away(levels, *facts) for facts in ((0.03, 1, 1), (0.05, 10, 1), (0.05, 1, 0.7))] == [None] * 3


def directions(time, space, is_claimed=True):
    return [Direction(title, Judgement(v, "So."), is_claimed) for title, v in (("Time", time), ("Space", space))]


@pytest.mark.parametrize(
    ("facts", "rule", "verdict"),
    [
        ({}, "every-study-passes", PASS),
        ({"is_verified": False}, "forcing-not-verified", FAIL),
        ({"miss": "It stalls.", "hole": "Half."}, "misses-u", FAIL),
        ({"directions": directions(OPEN, FAIL), "hole": "Half."}, "a-study-fails", FAIL),
        ({"hole": "Half."}, "part-of-the-box", OPEN),
        ({"directions": directions(PASS, OPEN)}, "a-study-is-open", OPEN),
        ({"directions": directions("exact", PASS)}, "shows-no-order", OPEN),
        ({"directions": directions("exact", PASS, False)}, "every-study-passes", PASS),
        ({"directions": directions("exact", "exact", False)}, "shows-no-order", OPEN),
        ({"blindness": "is blind."}, "blind-spots", OPEN),
    ],
)
def test_rules_for_a_case(facts, rule, verdict):
    found = conclude(replace(Whole(directions(PASS, PASS), True, True), **facts))
    assert (found.rule, found.verdict) == (rule, verdict)
