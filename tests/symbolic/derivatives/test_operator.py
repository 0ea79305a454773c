"""The forcings of integrals, typed kernels, variable and distributed orders, high orders and delays."""

import math

import mpmath
import numpy as np
import pytest
from programs import in_four_languages
from reference import table

import cfgen


def test_the_reference_values_in_four_languages(tmp_path):
    rows, cases = table("memory.tsv"), []
    for pair in zip(rows[::2], rows[1::2], strict=True):
        settings = {key: pair[0][key] for key in ("solution", "equation", "domain") if pair[0][key]}
        points = [[float(row[key]) for key in ("point", "t") if row[key]] for row in pair]
        cases.append(({**settings, "kernel": "caputo"}, points))
    for language, values in in_four_languages(tmp_path, cases).items():
        assert values == pytest.approx([float(row["forcing"]) for row in rows], abs=1e-10), language


# Each kernel in t and s, with the power of its singularity as a multiple of p.
KERNELS = [
    "(t^2 + t - s^2 - s)^(-p)",
    "(exp(t) - exp(s))^(-p)",
    "log((1 + t)/(1 + s))^(-p)/(1 + s)",
    "sin(t - s)^(-p)*cos(t*s)",
    "(t - s)^(-p)*exp(-3*(t - s))",
    "(sqrt(1 + t) - sqrt(1 + s))^(-p)",
    "(1 - cos(t - s))^(-p/2)",
    "(t - s)^(-p)*log(t - s)",
]


@pytest.mark.parametrize("seed", range(16))
def test_a_kernel_that_cancels_keeps_its_digits(seed):
    """The truth is taken in 600 digits, with lag = w^20, which takes the singularity away."""
    rng, kernel = np.random.default_rng(seed), KERNELS[seed % len(KERNELS)]
    p, time = round(rng.uniform(0.1, 0.85), 2), round(rng.uniform(0.05, 2), 2)
    formula = compile(kernel.replace("^", "**"), "kernel", "eval")

    def integrand(w):
        with mpmath.workdps(600):
            t, lag = mpmath.mpf(time), max(w, 1e-12) ** mpmath.mpf(20)
            value = eval(formula, vars(mpmath).copy(), {"t": t, "s": t - lag, "p": mpmath.mpf(str(p))})
            return 20 * w**19 * value * mpmath.cos(2 * (t - lag))

    end = mpmath.mpf(time) ** (mpmath.mpf(1) / 20)
    exact = float(mpmath.quad(integrand, [0, 0.8 * end, end]))
    assert cfgen.derive(f"Volterra(cos(2*t), {kernel})", parameters={"p": p})(time) == pytest.approx(exact, abs=1e-10)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("I(t^2, 0.5)", 2 * 0.7**2.5 / math.gamma(3.5)),
        ("I(1, 0.5)", 0.7**0.5 / math.gamma(1.5)),
        ("D(t^2, 0.5 + t/4)", 2 * 0.7 ** (1.5 - 0.175) / math.gamma(2.5 - 0.175)),
        ("Distributed(t^2, gamma(3 - a), 0, 1)", 2 * (0.49 - 0.7) / math.log(0.7)),
        ("Volterra(t, s)", 0.7**3 / 3),
        ("D(t^4, 3.5) + D(t^2, 1)", 24 * 0.7**0.5 / math.gamma(1.5) + 1.4),
    ],
)
def test_derive_works_out_an_operator_in_closed_form(text, value):
    found = cfgen.derive(text, kernel="caputo")
    assert found.closed_form
    assert found(0.7) == pytest.approx(value, rel=1e-12)
    assert float(found.expression.subs("t", 0.7)) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        (r"u_t = \int_0^t K(t,s) u(x,s)\,ds + f(x,t)", "u_t = Volterra(u, exp(s - t))"),
        (r"u_t = \int_{0}^{t} (t-\tau)^{-0.4} \Delta u(x,\tau)\,\mathrm{d}\tau", "u_t = Volterra(u_xx, (t-s)^(-0.4))"),
        (r"\int_0^t \frac{\partial u(x,s)}{\partial s}\frac{ds}{\sqrt{t-s}} = 0", "Volterra(u_t, 1/sqrt(t-s)) = 0"),
        (r"u_t = \int_0^t x s\,u^2(x,s)\,ds - u\int_0^t u(x,s)ds", "u_t = x*Volterra(u^2, s) - u*Volterra(u, 1)"),
        (r"u_t = I_t^{0.4} u_{xx} + {}_0I_t^{1.5}(u^2) + J^{0.2} u", "u_t = I(u_xx,0.4) + I(u^2,1.5) + I(u,0.2)"),
        (r"D_t^{\beta(x,t)} u(x,t) = u_{xx}", "D(u, 0.5 + x*t/8) = u_xx"),
        (r"\int_0^1 w(\alpha) D_t^\alpha u\,d\alpha = u_{xx}", "Distributed(u, a, 0, 1) = u_xx"),
        (r"u_t = \partial_x^2 u(x,t-1) - u(x,t/2)^2", "u_t = u_xx(t - 1) - u(t/2)^2"),
    ],
)
def test_pasted_operators(pasted, plain):
    parameters = {"K(t,s)": "exp(s - t)", "w(a)": "a", "beta(x,t)": "0.5 + x*t/8"}
    first, second = (
        cfgen.manufacture("(1 + t^2)*sin(x)", equation=each, kernel="caputo", parameters=parameters).forcing(0.3, 0.8)
        for each in (pasted, plain)
    )
    assert first == pytest.approx(second, rel=1e-13)


@pytest.mark.parametrize("given", [{"alphas": ["0.5 + x*t/8"]}, {"parameters": {"alpha(x,t)": "0.5 + x*t/8"}}])
def test_a_solver_reads_a_variable_order_as_a_function(given):
    case = cfgen.manufacture("t*sin(x)", equation=r"{}^C D_t^{\alpha(x,t)} u = u_{xx}", **given)
    assert case.problem.orders[0](np.array([0, 2]), 0.5) == pytest.approx([0.5, 0.625])


def test_the_history_is_u_before_the_start_and_not_after_it():
    history = cfgen.manufacture("2 + sin(3*t)", equation="u_t = -u(t - 0.3)").problem.history
    assert history(-0.2) == pytest.approx(2 + math.sin(-0.6))
    assert abs(history(0.5) - 2 - math.sin(1.5)) > 0.5


@pytest.mark.parametrize(
    ("equation", "cause"),
    [
        ("u_t = Volterra(u, (t - s)^(-1.2))", "not integrable"),
        ("u_t = Volterra(u, 1/sin(t - s))", "not integrable"),
        ("D(u, 0.5 + t) = 0", "between two whole numbers"),
        ("u_t = u(t + 1)", "later than t"),
        ("u_t = u(2*t - 0.5)", "later than t"),
        (r"u_t = \int_0^t u(t) ds", "at the earlier time"),
        (r"u_t = \int_0^1 u(s) ds", "from 0 to t"),
    ],
)
def test_what_has_no_meaning_is_refused(equation, cause):
    with pytest.raises(cfgen.InputError, match=cause):
        cfgen.manufacture("1 + t^2", equation=equation)


def test_a_power_that_changes_with_s():
    """In w, with lag = w^20, the integrand is smooth."""

    def integrand(w):
        s, order = 1 - w**20, 0.5 + 0.4 * (1 - w**20)
        return 20 * w ** (19 - 20 * order) * 2 * s / mpmath.gamma(1 - order)

    kernel = "(t-s)^(-0.5-0.4*s)/gamma(0.5-0.4*s)"
    assert cfgen.derive(f"Volterra(2*t, {kernel})")(1) == pytest.approx(float(mpmath.quad(integrand, [0, 0.8, 1])))
    case = cfgen.manufacture("t^2", equation=f"Volterra(u_t, {kernel}) = -u")
    assert cfgen.solve(case.problem, tolerance=1e-9, estimate=False)() == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Volterra(2*t, (t-s)^(-0.9-0.09*s))", "the limit is -0.95"),
        ("Volterra(t^(-0.6), s^(-0.6))", "not integrable"),
        ("Distributed(t^0.5, 1, 0, 2)", "not finite"),
    ],
)
def test_derive_refuses_what_it_cannot_sum(text, cause):
    with pytest.raises(cfgen.InputError, match=cause):
        cfgen.derive(text, kernel="caputo")(1)


def test_a_limit_at_the_start_that_is_not_zero():
    assert cfgen.derive("Volterra(1, (t^2 - s^2)^(-0.5))")([0, 1]) == pytest.approx([math.pi / 2] * 2)


@pytest.mark.parametrize("kernel", ["caputo", "cf", "abc"])
def test_a_derivative_that_is_zero_is_verified(kernel):
    assert cfgen.audit(cfgen.manufacture("t^2", equation="D(u, 3.5) = -u", kernel=kernel), "t^2").agrees
