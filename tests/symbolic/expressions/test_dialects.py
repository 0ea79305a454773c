import csv
import random
import re
from functools import cache

import pytest
import sympy
from click.testing import CliRunner
from reference import ROOT
from sympy.printing.mathematica import mathematica_code

import cfgen
from cfgen.cli import main
from cfgen.symbolic.expressions.nodes import VARIABLES, rename
from cfgen.symbolic.expressions.parser import parse
from cfgen.symbolic.expressions.scope import Scope

t, x, y = sympy.symbols("t x y")
BROUGHT = list(csv.reader((ROOT / "tests/data/inputs/expressions.tsv").read_text().splitlines()[1:], delimiter="\t"))
PASTED = [
    ("u_exact = @(x,t) exp(-t).*sin(pi*x);  % the solution", "exp(-t)*sin(pi*x)"),
    ("(t>=0.5).*(t-0.5).^2 + x.*(t<0.5 & t>0)", "Piecewise(((t-1/2)**2, t>=1/2), (x, True))"),
    ("def u(x, t):\n    return jnp.sin(jnp.pi * x[:, 0:1]) * t  # exact", "sin(pi*x)*t"),
    ("ue = lambda x, t: np.where(t > 0.5, (t - 0.5)**2, 0) + x", "Max(t-1/2, 0)**2 + x"),
    ('Expression("t*sin(DOLFIN_PI*x[0])*x[1]", degree=2)', "t*sin(pi*x)*y"),
    ("return std::pow(t, 2.5) * std::sin(M_PI_2*x) + 0.5f*expf(t);", "t**2.5*sin(pi*x/2) + exp(t)/2"),
    ("const double u = t > 0.5 ? pow(t - 0.5, 2) : 0.0;", "Max(t-1/2, 0)**2"),
    ("u = 2.5d0*dcos(x) &\n  & + 1.e-1_wp*DEXP(-t)", "2.5*cos(x) + exp(-t)/10"),
    ("(x, t) -> cospi.(2x) .* t .^ (3 // 2) .+ ℯ^t", "cos(2*pi*x)*t**1.5 + exp(t)"),
    ("u[x_, t_] := 1.5*^-1 E^(-t) Log[2, 1 + x] + ArcTan[1, t]", "0.15*exp(-t)*log(1+x)/log(2) + atan(t)"),
    ("Piecewise[{{(t - 1/2)^2, t > 1/2}}, 0]", "Max(t-1/2, 0)**2"),
    (r"$u(x,t) = \mathrm{e}^{-t}\sin 2\pi x \cos \pi y$,", "exp(-t)*sin(2*pi*x)*cos(pi*y)"),
    (r"\[ u\left(x,t\right) &= \frac{t^{2}}{\Gamma(2.5)} \sqrt[3]{1+x} . \]", "t**2/gamma(2.5)*(1+x)**(1/3)"),
    (r"\frac12 te^{-xt} + \sin^2\frac{\pi x}{2} + \left|1+x\right|", "t*exp(-x*t)/2 + sin(pi*x/2)**2 + 1 + x"),
    (r"\bigl(1+t^2\bigr)\,\ln x \cdot \cos t", "(1+t**2)*log(x)*cos(t)"),
    ("t^2(x+1)", "t**2*(x+1)"),
    ("t*x(2)", "t*y"),
]


def read(text):
    return rename(parse(text, Scope(VARIABLES)))


def is_same(first, second):
    points = [{t: 0.2, x: 0.3, y: 0.45}, {t: 0.8, x: 0.65, y: 0.15}]
    return all(complex(first.subs(p)) == pytest.approx(complex(second.subs(p)), rel=1e-11) for p in points)


@pytest.mark.parametrize(("typed", "meant"), BROUGHT + PASTED)
def test_a_pasted_formula_keeps_its_meaning(typed, meant):
    assert is_same(read(typed), sympy.sympify(meant))


@pytest.mark.parametrize("typed", [typed for typed, _ in BROUGHT + PASTED[11:15]])
def test_and_is_remade_from_its_generated_test(typed):
    from cfgen.symbolic.cases.spelling import plain_text

    assert read(plain_text(typed)) == read(typed)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("t*sin(x[1])", "x if indices count from 1, and y"),
        ("x[0]*x[3]", "no coordinate"),
        ("x(2)*sin(x)", "beside a plain x"),
        ("t[0]*x", "Only x takes an index"),
        (r"\sin x\, t^2", r"sin\(x\)\*t\^2 or sin\(x\*t\^2\)"),
        (r"\sin \pi x / 2", "ambiguous"),
        ("log(2, 1 + t)", "which is the base"),
        ("t % 2", "unexpected"),
        ("t // 2", "unexpected"),
        ("t.cos(x)", "unexpected"),
        ("cosine(x)", "Did you mean cos"),
    ],
)
def test_what_has_two_readings_is_refused(typed, message):
    with pytest.raises(cfgen.InputError, match=message):
        read(typed)


def test_the_formulas_of_one_command_share_their_base(tmp_path):
    flags = ["--initial", "x[1]", "--boundary", "x[1]", "--forcing", "t*x[0]", "--steps", "4", "--degree", "4"]
    assert "initial   y\n" in CliRunner().invoke(main, ["solve", *flags, "--out", str(tmp_path / "u.csv")]).stdout
    assert cfgen.Problem(domain=[(0, 1)] * 2, initial="x[1]", forcing="x[0]").initial(2, 3) == 3
    assert cfgen.audit(cfgen.manufacture("x[0] + x[1]**3"), "-6*x[1]").agrees


def test_derive_says_when_there_is_no_t():
    declared, bare = (CliRunner().invoke(main, ["derive", text]) for text in ("g(x) = x**3", "x**3"))
    assert (declared.exit_code, "write it in t" in declared.stderr) == (2, True)
    assert (bare.exit_code, "has no t" in bare.stderr) == (0, True)


def test_a_mask_makes_a_case():
    masked, plain = (cfgen.manufacture(f"{h}*sin(x)") for h in ("(t>0.25).*(t-0.25).^3", "Max(0, t-1/4)**3"))
    assert masked.forcing(1, 0.7) == pytest.approx(plain.forcing(1, 0.7), rel=1e-12)


def random_expression(rng, depth):
    if not depth:
        return rng.choice([t, x, y, t, x, sympy.pi, sympy.E, *map(sympy.S, ("2", "3", "1/2", "5/3", "0.25", "1.5e-5"))])
    a, b = (random_expression(rng, rng.randrange(depth)) for _ in range(2))
    functions = [sympy.sin, sympy.cos, sympy.tanh, sympy.exp, sympy.atan, sympy.erf, sympy.Abs, sympy.cosh]
    of_positive = [sympy.sqrt, sympy.log, sympy.cbrt, sympy.gamma, lambda p: p**b, lambda p: p ** sympy.S("-3/2")]
    shapes = [a + b, a - b, a * b, a * b, -a, a / (1 + b**2), a**2, rng.choice(functions)(a * b), sympy.Max(a, b)]
    return rng.choice([*shapes, rng.choice(functions)(a) * b, rng.choice(of_positive)(1 + a**2)])


PRINTERS = {
    "LaTeX": sympy.latex,
    "Octave": sympy.octave_code,
    "C": sympy.ccode,
    "Fortran": lambda e: sympy.fcode(e, source_format="free", standard=2008, human=False)[2],
    "Julia": sympy.julia_code,
    "Mathematica": mathematica_code,
}


@cache
def random_expressions(count):
    rng = random.Random(15)
    return [random_expression(rng, 4) for _ in range(count)]


@pytest.mark.parametrize("language", PRINTERS)
def test_printed_expressions_are_read_back_or_refused(language):
    refused, count = [], 150
    for expression in random_expressions(count):
        text = PRINTERS[language](expression)
        if re.search(r"-[\d.]+d0\*\*", text):
            continue  # SymPy drops the brackets of a negative base in Fortran
        try:
            assert is_same(read(text), expression), text
        except cfgen.InputError as error:
            refused.append(f"{text}: {error}")
    print(f"{language}: {1 - len(refused) / count:.0%} are read", *refused, sep="\n")
    assert len(refused) < 0.05 * count


@pytest.mark.parametrize("spelling", [("&", "|"), ("&&", "||"), (".and.", ".or.")])
def test_and_binds_tighter_than_or(spelling):
    rng = random.Random(0)
    for _ in range(20):
        comparisons = [f"(t {rng.choice('<>')} {rng.randint(1, 5)})" for _ in range(4)]
        template = " {} ".join(comparisons)
        is_and = [rng.random() < 0.5 for _ in range(3)]
        typed = template.format(*(spelling[0] if each else spelling[1] for each in is_and))
        in_python = template.format(*("and" if each else "or" for each in is_and))
        formula = read(f"where({typed}, 1, 0)")
        for t in (0.5, 1.5, 2.5, 3.5, 4.5, 5.5):
            assert formula.subs(dict.fromkeys(formula.free_symbols, t)) == int(eval(in_python, {"t": t})), typed
