"""The Mittag-Leffler function over its whole range: 0 < a <= 2, |b| <= 30 and any real z."""

import mpmath
import numpy as np
import pymittagleffler
import pytest
from scipy.special import erfcx

from cfgen.model.special import mittag_leffler
from cfgen.symbolic.expressions.mittag_leffler import precise_mittag_leffler


def seeded_arguments(count, seed=0):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        a = rng.choice([rng.uniform(0.05, 2), 10 ** rng.uniform(-9, -1), rng.choice([0.5, 0.9995, 1, 1.0005, 1.1, 2])])
        b = rng.choice([rng.uniform(-30, 30), rng.uniform(-3, 3), rng.integers(-60, 61) / 2, a, 1])
        radius = 10 ** rng.uniform(-1, 2.5)  # |z|^(1/a), which decides how the function behaves
        z = rng.choice([radius**a, -(radius**a), -(10 ** rng.uniform(-3, 8)), rng.uniform(-1, 1)])
        yield float(a), float(b), float(z)


def truth(a, b, z):
    with mpmath.workdps(30):
        return precise_mittag_leffler(a, b, z)


def test_doubles_are_right_for_arguments_within_1e_12():
    for a, b, z in seeded_arguments(500):
        with mpmath.workdps(30):
            exact, nudge = truth(a, b, z), mpmath.mpf(10) ** -12
            moved = abs(truth(a, b, z * (1 + nudge)) - exact) + abs(truth(a, b + nudge, z) - exact)
        assert abs(float(mittag_leffler(a, b, z)) - exact) <= 1e-12 * abs(exact) + moved, (a, b, z)


@pytest.mark.parametrize(("a", "b"), [(0.5, 0.5), (0.5, -12.5), (1.5, 1.5), (0.9995, 1), (1.25, -3.75), (0.75, 0)])
def test_no_digits_are_lost_where_the_first_term_is_zero_or_small(a, b):
    z = -np.array([1e-12, 1e3, 1e6, 1e12])
    np.testing.assert_allclose(mittag_leffler(a, b, z), [float(truth(a, b, x)) for x in z], rtol=1e-12)


def by_hankels_integral(a, b, z):
    """Along an arc and two rays at 0.55 pi. For a below 1.8 the poles lie to their left."""
    a, b, z, angle = *map(mpmath.mpf, (a, b, z)), 0.55 * mpmath.pi
    radius = 2 + max(b, 0) + (z ** (1 / a) if z > 0 else 0)

    def integrand(s):
        return mpmath.exp(s) * s ** (a - b) / (s**a - z)

    arc = mpmath.quad(lambda y: integrand(s := radius * mpmath.expj(y)) * 1j * s, [0, angle / 2, angle])
    ray = mpmath.quad(
        lambda r: integrand(r * mpmath.expj(angle)) * mpmath.expj(angle),
        [radius + 40 * k for k in range(25)],
        method="gauss-legendre",
    )
    return (arc + ray).imag / mpmath.pi


@pytest.mark.parametrize(
    "arguments",
    [(1e-8, 1, -1), (1e-8, 2.5, 1), (1e-8, -3.3, 0.999), (0.01, 1, -1.01), (0.01, 9, 1.02), (1.5, -5, -1e6)],
)
def test_high_precision_against_an_integral(arguments):
    with mpmath.workdps(40):
        assert abs(truth(*arguments) / by_hankels_integral(*arguments) - 1) < 1e-25


def test_high_precision_against_the_plain_series():
    for a, b, z in seeded_arguments(150, seed=1):
        if a > 0.3 and abs(z) < 150**a:
            with mpmath.workdps(180):
                exact = mpmath.fsum(
                    mpmath.mpf(z) ** k * mpmath.rgamma(mpmath.mpf(a) * k + b) for k in range(int(600 / a))
                )
                assert abs(truth(a, b, z) - exact) <= 1e-27 * abs(exact), (a, b, z)


def test_high_precision_against_closed_forms():
    for x in (0.1, 3, 30, 3000):
        assert float(truth(0.5, 1, -x)) == pytest.approx(erfcx(x), rel=1e-14)
    assert float(truth(2, 1, -9e8)) == pytest.approx(np.cos(3e4), rel=1e-14)


def test_a_second_opinion():
    """Garrappa's algorithm, where it is at its best."""
    rng = np.random.default_rng(2)
    for a, b, z in rng.uniform([0.2, 0.2, -40], [1.95, 2, 1.5], (300, 3)):
        theirs = pymittagleffler.mittag_leffler(z, a, b).real
        assert mittag_leffler(a, b, z) == pytest.approx(theirs, rel=1e-11, abs=1e-13), (a, b, z)
