"""Random members of each family against the definition."""

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mpf

import cfgen
from cfgen.report.facts import check_forcing
from cfgen.symbolic.expressions.precise_integrals import QuadratureCuts, integrate

FAMILIES = [
    "t**{n}*exp(-{a}*t)*sin({b}*t)**{n}",
    "(1+t)**{n}*cosh({a}*t)+{b}**t",
    "t**{a}*exp(-{b}*t)",
    "({b}+t)**({a}+1/7)*exp(-t)",
    "t**{n}*log({a}+t)",
    "t**{n}*log(t)",
    "t**{n}/(({a}+t)*({b}+2*t))",
    "t**{n}*exp(-{a}*(t-{b})**2)",
    "t*erf({a}*t-{b})",
    "Abs(t-{b})**{n}*exp(-{a}*t)",
    "Max(t, {b})**2+Min(t, {b})*sin({a}*t)",
    "(t-{b})**(1+{a})*Heaviside(t-{b})",
]
decimals = st.integers(2, 29).map(lambda k: k / 10)
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=6)


def definition(h, alpha, time, kink):
    """Integrated by parts, so that it needs only values of h."""
    with mpmath.workdps(50):
        branches = h.replace(sympy.Abs, sympy.Function("fabs"))
        value = sympy.lambdify(sympy.Symbol("t"), branches, [{"fabs": abs, "Max": max, "Min": min}, "mpmath"])
        alpha, time, kink = (mpmath.mpf(str(x)) for x in (alpha, time, kink))
        beta, now = alpha / (1 - alpha), value(time)
        cuts = sorted(c for c in {0, kink, time / 2, time - 8 / beta, time - 60 / beta, time} if 0 <= c <= time)
        memory = mpmath.quad(lambda s: (now - value(s)) * beta * mpmath.exp(-beta * (time - s)), cuts)
        return float(((now - value(mpmath.mpf("1e-900"))) * mpmath.exp(-beta * time) + memory) / (1 - alpha))


@pytest.mark.parametrize("family", FAMILIES)
@seeded
@given(
    st.integers(1, 3),
    decimals,
    decimals,
    st.sampled_from([0.5, 1e-6, 0.3, 0.9999]),
    st.sampled_from([3.14, 0.013, 7.7]),
)
def test_families_against_the_definition(family, n, a, b, alpha, time):
    d = cfgen.derive(family.format(n=n, a=a, b=b))
    true = pytest.approx(definition(d.function, alpha, time, b), rel=2e-12, abs=1e-40)
    assert d.closed_form
    assert d(time, alpha=alpha) == true
    if alpha in (0.3, 0.5):
        shown = cfgen.derive(family.format(n=n, a=a, b=b), alpha=alpha).expression
        assert complex(shown.subs("t", sympy.Rational(str(time))).evalf(25, maxn=400)) == true


@seeded
@given(st.sampled_from(FAMILIES), st.sampled_from(FAMILIES), decimals)
def test_linearity_and_limits(first, second, c):
    g, h = (family.format(n=2, a=0.7, b=1.1) for family in (first, second))
    d = cfgen.derive(f"{g} + {c}*({h})")
    assert d(2, alpha=0.4) == pytest.approx(cfgen.derive(g)(2, 0.4) + c * cfgen.derive(h)(2, 0.4), rel=1e-11)
    start, before, now, after = (float(d.function.evalf(30, subs={"t": t})) for t in (1e-99, 2 - 1e-6, 2, 2 + 1e-6))
    assert d(2, alpha=1e-8) == pytest.approx(now - start, abs=1e-5)
    assert d(2, alpha=1 - 1e-8) == pytest.approx((after - before) / 2e-6, abs=1e-5)


@pytest.mark.parametrize("h", ["t*exp(-t)", "t**0.3*exp(-0.6*t)", "exp(-(t-5)**2)"])
def test_what_a_pulse_leaves_behind_at_a_small_alpha(h):
    d = cfgen.derive(h)
    assert d(50, alpha=1e-6) == pytest.approx(definition(d.function, 1e-6, 50, 5), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("h", "kink", "is_closed"),
    [
        ("Abs(t**3+t-2)", 1, True),
        ("Abs(exp(t)-2)", mpmath.log(2), True),
        ("Abs(sin(t))", mpmath.pi, False),
        ("Piecewise((t-1, (t>1) & (t<9)), (8, t>=9), (0, True))", 1, True),
        ("sqrt(t)*cos(t)", 1, True),
        ("exp(t**2/9)", 1, True),
    ],
)
def test_kinks_of_each_kind_and_rarer_rules(h, kink, is_closed):
    d = cfgen.derive(h, alpha=0.4)
    true = pytest.approx(definition(d.function, 0.4, 4, kink), rel=1e-11)
    assert (d(4), d.closed_form) == (true, is_closed)
    assert not is_closed or complex(d.expression.subs("t", 4).evalf(20)) == true


def test_a_kink_that_moves_with_x():
    d = cfgen.derive("Max(t-x, 0)**2", alpha=0.4)
    true = pytest.approx(definition(d.function.subs("x", 1), 0.4, 4, 1), rel=1e-12)
    assert (d(4, x=1), float(d.expression.subs({"t": 4, "x": 1}))) == (true, true)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_shown_forcing_of_each_family_is_verified(family):
    case = cfgen.manufacture(f"({family.format(n=2, a=1.3, b=0.6)})*x", alphas=[0.01, 0.5, 0.999], T=3)
    assert check_forcing(case.__wrapped__).max_relative_error < 1e-11


def test_too_many_waves_are_refused_after_few_values():
    values = []
    with mpmath.workdps(28), pytest.raises(cfgen.InputError, match="1,000 periods"):
        integrate(lambda s: values.append(s) or mpmath.cos(50000 * s), mpf(1), QuadratureCuts(), mpf(1))
    assert len(values) < 3000
    with mpmath.workdps(28):
        found = integrate(lambda s: mpmath.cos(600 * s), mpf(1), QuadratureCuts(), mpf(1))
        assert abs(found - mpmath.sin(600) / 600) < 1e-15
