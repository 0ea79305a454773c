"""Narrow features, many waves, slow powers, and derivatives that have decayed."""

from dataclasses import replace
from math import gamma

import mpmath
import numpy as np
import pytest
from fronts import SLOPES, Feature
from programs import in_four_languages
from reference import table

import cfgen
from cfgen.report.facts import check_forcing

KERNELS = ["cf", "caputo", "rl", "abc"]


def test_the_hard_values_in_four_languages(tmp_path):
    rows, cases = table("hard-values.csv"), []
    for row in rows:
        if row["kernel"] == "value":
            settings = {"solution": "t", "equation": f"u_t - 1 + {row['h']} = 0"}
        else:
            settings = {"solution": row["h"], "kernel": row["kernel"], "alpha": row["alpha"]}
        cases.append((settings, [[float(row["t"])]]))
    for found in in_four_languages(tmp_path, cases).values():
        np.testing.assert_allclose(found, [float(row["value"]) for row in rows], rtol=1e-10, atol=0)


def assert_right(found, feature, times, of_start=0):
    """Each has the height 1 and the width 1e-4 T or more, so the rounding of t alone moves it by 1e-12."""
    exact, mass = feature.derivative(times)
    error = np.abs(found - exact - of_start)
    assert (error / (mass + np.abs(of_start) + 0.1)).max() < 2e-11
    is_later = times > feature.centre + 30 * feature.width
    if "sqrt" not in feature.shape:  # whose slope cancels in its tails
        assert (error / (np.abs(exact + of_start) + 1e-4 * mass + 1e-300))[is_later].max(initial=0) < 1e-10


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("shape", SLOPES)
def test_fronts_and_pulses_at_a_thousand_times(shape, kernel, seed=0):
    feature = Feature.seeded(shape, kernel, seed)
    derivative, times = cfgen.derive(feature.text(), kernel=kernel, alpha=feature.alpha), feature.times(1000)
    start = float(derivative.function.subs("t", 0).evalf()) if kernel == "rl" else 0
    assert_right(derivative(times), feature, times, start * feature.memory(times))


@pytest.mark.parametrize("kernel", ["cf", "caputo"])
@pytest.mark.parametrize("shape", ["tanh(Z)", "exp(-Z^2)", "Max(0, 1 - Z^2)^3"])
def test_features_that_move_across_a_grid(shape, kernel):
    feature = Feature.seeded(shape, kernel, 1)
    x, times = np.linspace(0.1, 0.9, 260) * feature.T, np.array([0.33, 0.71, 1]) * feature.T
    found = cfgen.derive(feature.text("x"), kernel=kernel, alpha=feature.alpha)(times[:, None], x=x)
    for k in range(0, len(x), 7):
        assert_right(found[:, k], replace(feature, centre=x[k]), times)


def test_fronts_and_pulses_in_four_languages(tmp_path):
    features = [Feature.seeded(shape, ["caputo", "cf", "abc"][k % 3], 2) for k, shape in enumerate(SLOPES)][::2]
    times = [feature.times(10)[::2] for feature in features]
    settings = [{"solution": f.text(), "kernel": f.kernel, "alpha": f.alpha, "T": f.T} for f in features]
    for found in in_four_languages(tmp_path, [(each, own[:, None]) for each, own in zip(settings, times)]).values():
        for feature, own, values in zip(features, times, np.reshape(found, (len(features), -1))):
            assert_right(values, feature, own)


@pytest.mark.parametrize("kernel", ["cf", "caputo", "abc"])
@pytest.mark.parametrize("shape", ["tanh(Z)", "exp(-Z^2)", "Max(0, 1 - Z^2)^3"])
def test_such_a_forcing_is_verified(shape, kernel):
    feature = Feature.seeded(shape, kernel, 3)
    case = cfgen.manufacture(feature.text(), kernel=kernel, alphas=[feature.alpha], T=feature.T)
    assert check_forcing(case.__wrapped__).max_relative_error < 1e-11


def test_a_forcing_that_is_wrong_at_a_few_times_is_not_verified():
    built = cfgen.manufacture("exp(t)", kernel="caputo", alphas=[0.5]).__wrapped__
    right = built.module.forcing
    for low, high in ((0.341, 0.343), (0.6, 0.63)):
        built.module.forcing = lambda t, low=low, high=high: right(t) * np.where((low < t) & (t < high), 1 + 1e-7, 1)
        assert not check_forcing(built).verified


def test_a_derivative_that_has_decayed_is_within_the_stated_bound():
    """h'' has the transform 2 s^2/(s + 1)^3, whose series in s gives the derivative for a large t."""
    t = 1e6
    exact = sum((-1) ** k * (k + 1) * (k + 2) * t ** (-2.5 - k) / gamma(-1.5 - k) for k in range(4))
    mass = 1.24 * t**-0.5 / gamma(0.5)  # the integral of |h''| is 1.24
    assert abs(cfgen.derive("t^2*exp(-t)", kernel="caputo", alpha=1.5)(t) - exact) < 1e-14 * mass


@pytest.mark.parametrize(("h", "t", "cause"), [("t*cos(t^2)", 2000, "10,000 periods"), ("exp(t)", 800, "too large")])
def test_a_value_out_of_reach_is_refused_with_the_reason(h, t, cause):
    with pytest.raises(cfgen.InputError, match=cause):
        cfgen.derive(h, kernel="caputo", alpha=0.5)(t)


@pytest.mark.parametrize("alpha", [0.01, 0.05, 0.2])
@pytest.mark.parametrize(
    ("h", "coefficient"),
    [
        ("mittag_leffler(alpha, -pi^2*t^alpha)", None),
        ("1 - 2*t^alpha", lambda k: -2 * (k == 1)),
        ("exp(-3*t^alpha)", lambda k: (-3) ** k / mpmath.factorial(k)),
        ("1/(2 + t^alpha)", lambda k: -(mpmath.mpf(-2) ** -(k + 1))),
    ],
)
def test_slow_powers_are_neither_poles_nor_jumps(h, coefficient, alpha):
    case, t = cfgen.manufacture(h, kernel="caputo", alphas=[alpha]), 0.3
    assert check_forcing(case.__wrapped__).verified
    assert case.__wrapped__.theory.starts == [alpha]
    exact = -(np.pi**2) * case.exact(t)
    if coefficient:
        powers = ((coefficient(k), k * alpha) for k in range(1, 70))
        exact = float(sum(c * mpmath.gammaprod([p + 1], [p + 1 - alpha]) * t ** (p - alpha) for c, p in powers))
    assert case.forcing(t) == pytest.approx(exact, rel=1e-11)


@pytest.mark.parametrize(
    ("h", "cause"),
    [
        ("t^-0.01", "not finite"),
        ("1 + 1e-9*log(t)", "not finite"),
        ("log(Abs(t - 0.3701))", "not finite"),
        ("Heaviside(t)*(1 - t^0.01)", "jump"),
        ("sqrt(t) + 1e-6*sign(t)", "jump"),
    ],
)
def test_poles_and_jumps_are_still_refused(h, cause):
    with pytest.raises(cfgen.InputError, match=cause):
        cfgen.manufacture(h, kernel="caputo")


def test_a_derivative_of_a_derivative_has_a_closed_form():
    case = cfgen.manufacture("1 + t^2", kernel="caputo", equation="D(D(u, 0.5), 0.3) = 0")
    assert check_forcing(case.__wrapped__).closed_form
    assert case.forcing(0.7) == pytest.approx(2 * 0.7**1.2 / gamma(2.2), rel=1e-14)


@pytest.mark.parametrize(
    ("solution", "settings"),
    [
        ("mittag_leffler(alpha, -pi^2*t^alpha)*sin(pi*x)", {"alphas": [0.01]}),
        ("t^1.8*mittag_leffler(1.8, 2.8, -t^1.8)", {"equation": "D(u, 1.8) + u = 0", "T": 20}),
        ("(1 + t)*sin(x)", {"equation": "D(D(u, 0.5), 0.3) = u_xx"}),
    ],
)
def test_the_embedded_solver_passes_them(solution, settings):
    assert cfgen.verify(cfgen.manufacture(solution, kernel="caputo", **settings), sensitivity=False).verdict == "pass"


def test_a_time_within_rounding_of_a_kink_has_a_value():
    assert abs(cfgen.derive("Max(0, 1 - (10000*t - 1970)^2)^3", kernel="caputo", alpha=0.67)(0.197 - 0.0001)) < 1e-20
