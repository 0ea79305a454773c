"""Equations as papers print them. Each is held against the same one in cfgen's own syntax."""

import csv
import random

import pytest
from reference import ROOT

from cfgen.errors import InputError
from cfgen.model.settings import job_from
from cfgen.symbolic.cases.specification import specify

with (ROOT / "tests/data/equations.tsv").open(encoding="utf-8") as file:
    ROWS = [tuple(row.values()) for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)]


def residuals(equation, arguments="", solution="t^2*sin(x)"):
    words, settings = arguments.split(), {"solution": solution, "equation": equation, "param": []}
    for flag, value in zip(words[::2], words[1::2]):
        settings[flag[2:]] = [*settings["param"], value] if flag == "--param" else value
    return [each.expand() for each in specify(job_from(settings).case).setting.residuals]


@pytest.mark.parametrize(("typed", "arguments", "means"), ROWS)
def test_the_table_of_examples(typed, arguments, means):
    if means == "refused":
        with pytest.raises(InputError):
            residuals(typed, arguments)
    else:
        assert residuals(typed, arguments) == residuals(means)


@pytest.mark.parametrize(
    ("typed", "arguments", "solution", "means"),
    [
        (
            r"\begin{cases} {}^{ABC}_0D_t^{\alpha_1} S(t) = -\beta SI, & t>0,\\ "
            r"{}^{ABC}D^{\alpha_2} I = SI + f_2(t) \end{cases}",
            "--alpha 0.3,0.6 --param beta=2",
            "S = t; I = t^2",
            "ABC(S, 0.3) = -2*S*I; ABC(I, 0.6) = S*I",
        ),
        (
            r"\begin{align} D^\alpha x &= a(y - x), \label{a} \\ D^\alpha y &= -xy^2 \\ &\quad + y'(t)/2. \end{align}",
            "--alpha 0.3 --kernel rl --param a=2",
            "x = t; y = t^2",
            "RL(x, 0.3) = 2*(y - x); RL(y, 0.3) = -x*y^2 + y_t/2",
        ),
        (
            r"u_t - \nabla\cdot(a(x,y)\nabla u) + |\nabla u|^2 = f \quad \text{in } \Omega\times(0,T]",
            "--param a(x,y)=1+x*y",
            "t*x*y",
            "u_t - diff((1+x*y)*u_x, x) - diff((1+x*y)*u_y, y) + u_x^2 + u_y^2 = 0",
        ),
        (
            r"{}^C\mathcal{D}_{0+}^{0.5} u = D u_{xx} + g(u)",
            "--param D=2 --param g(s)=s^3",
            "t*x",
            "Caputo(u,0.5) = 2*u_xx + u^3",
        ),
        (
            r"\tau^2 D_*^{0.5} u + (-\Delta)^2 u = \Delta u^2",
            "--param tau=2",
            "t*x",
            "4*Caputo(u,0.5) + u_xxxx = diff(u^2,x,2)",
        ),
    ],
)
def test_systems_vectors_and_functions(typed, arguments, solution, means):
    assert residuals(typed, arguments, solution) == residuals(means, "", solution)


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("D(u,0.5) = -u(x - 1, t)", "at another point"),
        ("D(u,0.5) = -u^2(0.9375)", r"write u\^2\*\(0.9375\)"),
        (r"u_t + (-\Delta)^{0.5} u = 0", "fraclap.*speclap"),
        (r"u_t = \Delta u (1-u)", "ambiguous"),
        (r"u_t = \sin u\, u_x", "ambiguous"),
        (r"u_t = \int_0^t u", r"own syntax is D\(u, alpha\)"),
        (r"{}_a^CD_t^{0.5} u = u", "lower limit must be 0"),
        (r"{}^CD_x^{0.5} u = u", "write t for it"),
        (r"\frac{\partial^2 u}{\partial x} = u_t", "must agree"),
        (r"u_t = u_{xx} \\ u(x,0) = 0", "initial or a boundary condition"),
        ("u_t = u_xx - f", "add it once to the right side"),
    ],
)
def test_what_is_refused_says_why(typed, words):
    with pytest.raises(InputError, match=words):
        residuals(typed)


KERNELS = {"C": "Caputo", "CF": "CF", "RL": "RL", "ABC": "ABC"}
NAMED = [
    r"{{}}^{{{k}}}_0D_t^{{{a}}}",
    r"{{}}_{{0}}^{{{k}}}\!D^{{{a}}}_{{t}}",
    r"{{}}^{{\mathrm{{{k}}}}}\mathcal{{D}}_{{0,t}}^{{{a}}}",
]
UNNAMED = [
    r"\partial_t^{{{a}}} {h}",
    r"D^({a}) {h}",
    r"\frac{{\partial^{{{a}}} {h}}}{{\partial t^{{{a}}}}}",
    "∂ₜ^({a}) {h}",
]
ORDERS = {r"\alpha": "0.3", r"1-\alpha": "0.7", "0.45": "0.45", r"1+\alpha": "1.3", r"\beta": "0.2"}
OPERATORS = {
    "diff({h}, x)": [
        r"\partial_x {h}",
        r"\frac{{\partial {h}}}{{\partial x}}",
        "∂ₓ{h}",
        "({h})_x",
        r"\dfrac{{\partial}}{{\partial x}}{h}",
    ],
    "diff({h}, y, 2)": [
        r"\partial_y^2 {h}",
        r"\partial_{{yy}}{h}",
        r"\frac{{\partial^{{2}} {h}}}{{\partial y^2}}",
        "({h})_{{yy}}",
    ],
    "diff(diff({h}, x), y)": [r"\partial_x\partial_y {h}", r"\frac{{\partial^2 {h}}}{{\partial x \partial y}}"],
    "laplace({h})": [
        r"\Delta {h}",
        "Δ{h}",
        r"\nabla^2 {h}",
        "∇²{h}",
        r"\nabla\cdot\nabla {h}",
        r"\operatorname{{div}}(\nabla {h})",
    ],
    "diff({h}, t)": [
        r"\partial_t {h}",
        r"\frac{{\mathrm{{d}} {h}}}{{\mathrm{{d}}t}}",
        r"\frac{{\partial {h}}}{{\partial t}}",
    ],
    "(diff((1+x)*diff({h},x),x) + diff((1+x)*diff({h},y),y))": [
        r"\nabla\cdot\left(k(x)\nabla {h}\right)",
        "∇·((1+x)∇{h})",
    ],
    "{h}": ["{h}"],
}
OPERANDS = {
    "u": ["u", "u(x,y,t)", r"u\left(x, y, t\right)"],
    "(u^2)": ["(u^2)", r"\left(u^{2}\right)", "(u²)", "u^2(x,y,t)"],
}
FACTORS = {
    "1": [""],
    "2": ["2", r"2\,"],
    "0.1": [r"\nu ", "ν ", r"\nu\,"],
    "(1+x)": ["k(x)", "(1+x)"],
    "u": ["u ", r"u(x,y,t)\,"],
}
AROUND = [
    "{}",
    "${}$,",
    r"\[ {} \]",
    r"\begin{{equation}}\label{{e}} {}. \end{{equation}}",
    r"{}, \quad 0<x<1,\; t \in (0,T]",
]


def written(seed):
    """A random equation as it is pasted, its arguments, and the same in cfgen's own syntax."""
    draw = random.Random(seed)

    def one_of(spellings):
        plain = draw.choice(list(spellings))
        return plain, draw.choice(spellings[plain])

    def term():
        (factor, pasted_factor), (operator, pasted), (h, pasted_h) = map(one_of, (FACTORS, OPERATORS, OPERANDS))
        sign = draw.choice("+-")
        return f" {sign} {factor}*{operator.format(h=h)}", f" {sign} {pasted_factor} {pasted.format(h=pasted_h)}"

    label, order, (h, pasted_h) = draw.choice(list(KERNELS)), draw.choice(list(ORDERS)), one_of(OPERANDS)
    is_named = draw.random() < 0.5
    first = f"{draw.choice(NAMED)} {{h}}" if is_named else draw.choice(UNNAMED)
    (left, pasted_left), *rights = (term() for _ in range(draw.randint(2, 4)))
    pasted = first.format(k=label, a=order, h=pasted_h) + pasted_left + " =" + "".join(each for _, each in rights)
    plain = f"{KERNELS[label]}({h}, {ORDERS[order]}){left} ={''.join(each for each, _ in rights)}"
    arguments = "--param nu=0.1 --param beta=0.2 --param k(x)=1+x"
    arguments += " --alpha 0.3" if "alpha" in order else ""
    arguments += "" if is_named else f" --kernel {KERNELS[label]}"
    return draw.choice(AROUND).format(pasted + draw.choice(["", " + f", " + f(x,y,t)"])), arguments, plain


def outcome(seed):
    pasted, arguments, plain = written(seed)
    try:
        found = residuals(pasted, arguments, "t*x*y")
    except InputError:
        return "refused"
    return "read" if found == residuals(plain, "", "t*x*y") else f"misread: {pasted}"


def test_random_equations_are_read_or_refused_and_never_misread():
    outcomes = list(map(outcome, range(150)))
    assert set(outcomes) <= {"read", "refused"}
    assert outcomes.count("read") >= 0.95 * len(outcomes)


@pytest.mark.parametrize(
    ("typed", "means"),
    [
        (r"u_t = \partial^2_{xx} u + \partial^3_{xxx}u + u_{4x}", "u_t = u_xx + u_xxx + u_xxxx"),
        (r"({}^CD_{0+}^{0.5} u)(t) = (\Delta u)(x,t) + (u^2)(x)", "Caputo(u,0.5) = u_xx + u^2"),
        ("D(u,0.5)(t) = laplace(u)(x)", "D(u,0.5) = u_xx"),
        (r"u_t = \nabla\cdot k(x)\nabla u", "u_t = diff((1+x)*u_x, x)"),
        (r"u_t = \operatorname{div}\bigl(k\operatorname{grad}u\bigr)", "u_t = diff((1+x)*u_x, x)"),
        (r"u^{(2)}(t) + u'(t) = 0", "u_tt + u_t = 0"),
        ("∂ₜu = u(1 − u) (2)", "u_t = u*(1-u)"),
        (r"u_t = K_\alpha u_{xx} - \gamma(1-u) \quad -1<x<1", "u_t = 2*u_xx - 3*(1-u)"),
        (r"(\partial_t + 2\partial_t^2)u = -(1+\Delta)^2 u", "u_t + 2*u_tt = -u - 2*u_xx - u_xxxx"),
        (r"u_t = {\partial^2u\over\partial x^2} + \partial_x u\,\partial_x u", "u_t = u_xx + u_x^2"),
        ("u_t = DeltaH*u", "u_t = 5*u"),
        (r"u_t = \partial_x k(x)\partial_x u", None),
        (r"u_t = \partial_{xx}^3 u", None),
        (r"u_t + u^{(0.5)}(t) = 0", None),
        ("∂u/∂t = ∂2u/∂x2", "u_t = u_xx"),
        ("∂ₜu = ∂u/∂xα", None),
        ("∂ₜu = uxx + uux", None),
    ],
)
def test_spellings_that_are_easily_misread(typed, means):
    arguments = "--param k(x)=1+x --param K_alpha=2 --param gamma=3 --param DeltaH=5"
    if means:
        assert residuals(typed, arguments) == residuals(means)
    else:
        with pytest.raises(InputError, match=r"ambiguous|cannot read"):
            residuals(typed, arguments)
