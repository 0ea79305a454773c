"""The forcings of operators that are fractional in space."""

import mpmath
import numpy as np
import pytest
import sympy
from programs import in_four_languages
from reference import table

import cfgen


def test_the_reference_values_in_four_languages(tmp_path):
    rows, cases = table("space.tsv"), []
    for pair in zip(rows[::2], rows[1::2], strict=True):
        settings = {key: pair[0][key] for key in ("solution", "equation", "domain")}
        points = [[float(x) for x in f"{row['point']},{row['t']}".split(",") if x] for row in pair]
        cases.append(({**settings, "kernel": "caputo"}, points))
    for language, values in in_four_languages(tmp_path, cases).items():
        assert values == pytest.approx([float(row["forcing"]) for row in rows], abs=1e-10), language


def by_series(h, order, x, low, high, side, is_caputo=False):
    """Term by term, from the Taylor series of an entire function at that end, in 80 digits."""
    end, away = (low, sympy.Symbol("d")) if side > 0 else (high, sympy.Symbol("d"))
    g = sympy.lambdify(away, sympy.sympify(h.replace("^", "**")).subs("x", end + side * away), "mpmath")
    with mpmath.workdps(80):
        # Cauchy's integral on a circle gives the coefficients.
        values = [g(4 * mpmath.expjpi(mpmath.mpf(j) / 64)) for j in range(128)]
        roots = [mpmath.expjpi(-mpmath.mpf(j) / 64) for j in range(128)]
        order, distance = mpmath.mpf(order), side * (mpmath.mpf(x) - end)
        return mpmath.fsum(
            mpmath.fdot(values, (roots[j * k % 128] for j in range(128))).real / 128 / 4**k
            * mpmath.gammaprod([k + 1], [k + 1 - order]) * distance ** (k - order)
            for k in range(int(order) + 1 if is_caputo else 0, 60)
        )  # fmt: skip


def riesz_by_series(h, order, *place):
    with mpmath.workdps(80):
        both = by_series(h, order, *place, 1) + by_series(h, order, *place, -1)
        return -both / (2 * mpmath.cos(mpmath.pi * mpmath.mpf(order) / 2))


SHAPES = ["x^6*(1 - x)^6", "exp(2*x)*x^2", "cos(3*x) + x", "(x + 1)^3*(2 - x)^4", "sin(x)^2*(1 - x)", "1 + x^9"]


@pytest.mark.parametrize("seed", range(36))
def test_seeded_derivatives_against_their_series(seed):
    rng, h = np.random.default_rng(seed), SHAPES[seed % 6]
    low, high = [(0, 1), (-1, 2), (0, 1)][rng.integers(3)]
    order = f"{rng.choice([rng.uniform(0.05, 0.95), rng.uniform(1.05, 1.95)]):.2f}"
    x = float(rng.uniform(low, high))
    kind, side = ["RL", "Caputo", "Riesz"][seed // 6 % 3], rng.choice([1, -1])
    if kind == "Riesz":
        text, exact = f"Riesz({h}, {order}, x)", riesz_by_series(h, order, x, low, high)
    else:
        text = f"{kind}({h}, {order}, x{', right' if side < 0 else ''})"
        exact = by_series(h, order, x, low, high, int(side), kind == "Caputo")
    assert cfgen.derive(text, domain=[(low, high)])(x) == pytest.approx(float(exact), rel=1e-11, abs=1e-12)


@pytest.mark.parametrize("order", ["1.000000001", "0.999999", "1.01", "0.96"])
@pytest.mark.parametrize("h", ["x^6*(1 - x)^6", "cos(3*x) + x"])
def test_riesz_keeps_its_digits_near_order_one(order, h):
    found = cfgen.derive(f"Riesz({h}, {order}, x)")([0.02, 0.83])
    assert found == pytest.approx([float(riesz_by_series(h, order, x, 0, 1)) for x in (0.02, 0.83)], rel=1e-11)


def test_a_polynomial_keeps_its_digits_where_it_is_small():
    found = cfgen.derive("RL(x^12*(1 - x)^12, 1.5, x)")
    assert found.closed_form
    assert found(0.97) == pytest.approx(float(by_series("x^12*(1 - x)^12", "1.5", 0.97, 0, 1, 1)), rel=1e-13)


@pytest.mark.parametrize(
    ("solution", "equation", "domain"),
    [
        ("x^1.3*(1 - x)^2.6", "RL(u, 1.7, x) + Caputo(u, 0.4, x, right) = 0", [(0, 1)]),
        ("(x*(1 - x))^0.5", "Riesz(u, 1.5, x) = 0", [(0, 1)]),
        ("(1 - x^2)^0.3*(1 + x)", "fraclap(u, 0.5) = 0", [(-1, 1)]),
        ("Max(0, 1 - x^2)^0.6", "fraclap(u, 0.8) = 0", [(-2, 1.5)]),
        ("Max(0, 1 - x^2)^3", "Riesz(u, 1.4, x) = 0", [(-2, 1.5)]),
        ("exp(t)*Max(0, 4 - (x - 1)^2 - y^2)^2 + t*Max(0, 1 - x^2 - y^2)^0.7", "u_t = -fraclap(u, 0.3)", [(-3, 3)] * 2),
        ("Max(0, 1 - x^2 - y^2 - z^2)^1.2", "fraclap(u, 0.9) + u = 0", [(-1, 1)] * 3),
        ("sin(x)^3*sin(2*y)*cos(t)", "u_t + speclap(u_t + u, 0.4) = 0", [(0, "pi")] * 2),
        ("exp(x*t)/(2 + x)", "D(RL(u, 0.5, x), 0.3) = diff((1 + x)*RL(u^2, 0.8, x, right), x)", [(0, 1)]),
        ("sin(x*y + t)", "u_t = RL(u, 1.2, x) + Caputo(u_y, 0.5, y, right)", [(0, 1), (1, 2)]),
    ],
)
def test_harder_forcings_agree_with_their_definitions(solution, equation, domain):
    from cfgen.report.facts import check_forcing

    case = cfgen.manufacture(solution, equation=equation, domain=domain, kernel="caputo")
    assert check_forcing(case.__wrapped__).max_relative_error < 1e-10


def test_a_ball_in_four_languages(tmp_path):
    """Against Dyda's two hypergeometric functions, inside the ball and outside it."""
    settings = {"solution": "Max(0, 1 - x^2 - y^2)^2", "equation": "fraclap(u, 0.3) = 0", "domain": "-1:1,-1:1"}
    factor, gamma = 4**0.3 * mpmath.gamma(1.3) * 2, mpmath.gamma
    inside = factor / gamma(2.7) * mpmath.hyp2f1(1.3, -1.7, 1, 0.25)
    outside = factor / gamma(-0.3) / 6 * 1.28**-1.3 * mpmath.hyp2f1(1.3, 1.3, 4, 1 / 1.28)
    for language, values in in_four_languages(tmp_path, [(settings, [(0.3, 0.4), (0.8, 0.8)])]).items():
        assert values == pytest.approx([float(inside), float(outside)], abs=1e-12), language


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        (r"u_t = {}_aD_x^\alpha u + 2\,{}_xD_b^\alpha u + f", "u_t = RL(u, alpha, x) + 2*RL(u, alpha, x, right)"),
        (
            r"u_t = {}_{0}^{C}D_{x}^{\alpha} u(x,t) - {}_x^CD_1^{0.4} u",
            "u_t = Caputo(u,alpha,x) - Caputo(u,0.4,x,right)",
        ),
        (r"u_t = D_{0,x}^\alpha u + 3 D_{x,1}^\alpha (u^2)", "u_t = RL(u, alpha, x) + 3*RL(u^2, alpha, x, right)"),
        (r"u_t = \partial^\alpha u/\partial|x|^\alpha", "u_t = Riesz(u, alpha, x)"),
        (r"u_t = x\frac{\partial^{\alpha} u(x,t)}{\partial \left|x\right|^{\alpha}}", "u_t = x*Riesz(u, alpha, x)"),
        (r"u_t = \frac{\partial^\alpha}{\partial |x|^\alpha} u - u", "u_t = Riesz(u, alpha, x) - u"),
    ],
)
def test_pasted_operators(pasted, plain):
    first, second = (cfgen.manufacture("t*exp(x)", equation=each, alphas=[1.5]) for each in (pasted, plain))
    assert first.forcing(0.3, 0.8) == pytest.approx(second.forcing(0.3, 0.8), rel=1e-13)


@pytest.mark.parametrize(
    ("solution", "equation", "cause"),
    [
        ("t*x", "u_t = D(u, 1.5, x)", r"RL\(u, a, x\).*Riesz"),
        ("t*x", r"u_t = \partial^{1.5} u/\partial x^{1.5}", "does not say which"),
        ("t*x", r"u_t = {}_{-1}D_x^{1.5} u", "--domain"),
        ("t*x", r"u_t = {}_xD_{2\pi}^{1.5} u", "--domain"),
        ("t*x", r"u_t = {}_{-\infty}D_x^{1.5} u", "from infinity"),
        ("t*x", r"u_t = {}_0D_x^{1.5,2} u", "second parameter"),
        ("t*x", "u_t = RL(u, 2.5, x)", "between 0 and 2"),
        ("t*x", "u_t = fraclap(u, 1.5)", "half the order"),
        ("t*x*y", "u_t = fraclap(u, 0.5)", "Max"),
        ("t*Max(0, 1 - x^2 - y^2)", "u_t = fraclap(u, 0.5)", "out of the box"),
        ("t*x*(1 - x)", "u_t = speclap(u, 0.5)", "eigenfunctions"),
        ("t*Abs(x - 1/2)", "u_t = RL(u, 1.5, x)", "kink"),
        ("t*sqrt(x)", "u_t = Caputo(u, 1.5, x)", "no Caputo"),
        ("t*x", "-u_xx = 0", "no time derivative"),
    ],
)
def test_what_has_no_meaning_is_refused(solution, equation, cause):
    with pytest.raises(cfgen.InputError, match=cause):
        cfgen.manufacture(solution, equation=equation)


LEFT, RIGHT = (
    "2*x^0.5/gamma(1.5)",
    "((1 - x)^(-1.5)/gamma(-0.5) - 2*(1 - x)^(-0.5)/gamma(0.5) + 2*(1 - x)^0.5/gamma(1.5))",
)


@pytest.mark.parametrize(
    ("equation", "forcing", "slip"),
    [
        ("RL(u, 1.5, x) = 0", RIGHT, "exchanged"),
        ("RL(u, 1.5, x, right) = 0", "2*(1 - x)^0.5/gamma(1.5)", "F has the Caputo derivative"),
        ("u + Riesz(u, 1.5, x) = 0", f"x^2 - ({LEFT} + {RIGHT})/2", "lacks its cosine"),
        ("u + Riesz(u, 1.5, x) = 0", f"x^2 + ({LEFT} + {RIGHT})/(2*cos(3*pi/4))", "wrong sign"),
    ],
)
def test_audit_names_the_usual_slips(equation, forcing, slip):
    assert slip in cfgen.audit(cfgen.manufacture("x^2", equation=equation), forcing).pattern


def test_a_periodic_axis_is_refused():
    with pytest.raises(cfgen.InputError, match="cannot be periodic"):
        cfgen.manufacture("t*sin(2*pi*x)", equation="u_t = -fraclap(u, 0.5)", sides={"x": "periodic"})


def test_audit_takes_a_forcing_that_is_given_on_the_ball_only():
    case = cfgen.manufacture("Max(0, 1 - x^2 - y^2)^0.3", equation="fraclap(u, 0.3) = 0", domain=[(-1, 1)] * 2)
    found = cfgen.audit(case, "4^0.3*gamma(1.3)^2")
    assert found.agrees and "on the ball only" in found.warnings[0]
    assert not cfgen.audit(case, "4^0.3*gamma(1.3)").agrees


def test_riesz_at_an_end_where_it_is_finite():
    right = 2 / mpmath.gamma(2.05) - 1 / mpmath.gamma(1.05)
    exact = float(right / (2 * mpmath.cos(mpmath.pi * 0.475)))
    assert cfgen.derive("Riesz(x*(1 - x), 0.95, x)")(0) == pytest.approx(exact)
