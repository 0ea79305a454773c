"""The interval against made-up errors, whose order is known."""

import math

import numpy as np
import pytest

from cfgen.study.estimating.interval import Basis
from cfgen.study.estimating.order import estimate_order
from cfgen.study.estimating.over_time import estimate_at_the_start
from cfgen.study.estimating.richardson import extrapolate
from cfgen.study.estimating.series import Level, Series

STEPS = 20 * 2.0 ** np.arange(7)


def series(errors, has_signs=True):
    signed = [np.atleast_1d(error) for error in errors]
    return Series([Level(n, np.abs(e).max(), 0, signed=e if has_signs else None) for n, e in zip(STEPS, signed)])


def two_terms(seed):
    """The order, and errors on seven levels. The second term has either sign, and crosses the first by 200 steps."""
    random = np.random.default_rng(seed)
    order, gap, crossing = random.uniform(0.3, 5), random.uniform(0.25, 2), random.uniform(1, 200)
    shapes = random.uniform(-1, 1, (2, 5)) if seed % 2 else np.array([[1.0], [random.choice([-1, 1])]])
    return order, np.outer(STEPS**-order, shapes[0]) + np.outer(STEPS**-order * (crossing / STEPS) ** gap, shapes[1])


def test_two_terms_give_the_order_wherever_they_cross():
    for seed in range(500):
        order, errors = two_terms(seed)
        found = estimate_order(series(errors))
        assert order - 0.1 < found.low <= found.high < order + 0.1, seed


@pytest.mark.parametrize("levels", [4, 5, 6, 7])
@pytest.mark.parametrize("has_signs", [True, False])
def test_the_ceiling_is_not_below_the_order(levels, has_signs):
    for seed in range(0, 600, 2):
        order, errors = two_terms(seed)
        assert estimate_order(series(errors[:levels], has_signs)).ceiling > order - 0.1, seed


def test_signs_narrow_the_interval():
    errors = STEPS**-1.6 * (1 - (600 / STEPS) ** 0.4)
    signed, unsigned = (estimate_order(series(errors[:5], has_signs)) for has_signs in (True, False))
    assert (signed.low, signed.high, signed.basis) == (pytest.approx(1.6), pytest.approx(1.6), Basis.TWO_TERMS)
    assert (unsigned.low, unsigned.high) == (-math.inf, math.inf)


def test_a_third_term_widens_the_interval_and_does_not_mislead_it():
    for seed in range(0, 600, 2):
        order, errors = two_terms(seed)
        third = np.random.default_rng(seed).uniform(-3, 3) * STEPS**-order * (5 / STEPS) ** 1.5
        found = estimate_order(series(errors[:, 0] + third))
        assert found.low < order + 0.25 and found.ceiling > order - 0.1, seed


@pytest.mark.parametrize(("alpha", "stiffness"), [(0.1, 10), (0.25, 30), (0.5, 100)])
def test_first_steps_that_stay_level_get_the_order_of_u(alpha, stiffness):
    errors = STEPS**-alpha / (1 + stiffness * STEPS**-alpha)
    assert np.log2(errors[-2] / errors[-1]) < alpha / 2
    found = estimate_at_the_start(series(errors), bound=alpha)
    assert (found.low, found.high) == pytest.approx((alpha, alpha))


def test_first_steps_that_sink_to_a_level_are_not_called_stalled():
    errors = STEPS**-2 + 1e-4
    assert estimate_at_the_start(series(errors), bound=0.4).ceiling == math.inf


def test_the_limit_is_near_enough_never_to_be_called_another():
    """That takes five times its uncertainty."""
    sharp = 0
    for seed in range(300):
        _, errors = two_terms(seed)
        errors /= np.abs(errors).max()
        for levels in (3, 5, 7):
            limit = extrapolate(STEPS[:levels], list(3 + errors[:levels]), [1e-15] * levels)
            assert np.abs(limit.values - 3).max() <= 3 * limit.uncertainty + 1e-14, (seed, levels)
        sharp += limit.uncertainty < 0.1 * np.abs(errors[-1]).max() + 1e-14
    assert sharp > 250
