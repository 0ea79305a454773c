"""What a bracket after a name means everywhere, and what is shown of a case."""

import json
import math
import shlex
from pathlib import Path

import pytest
import sympy
from click.testing import CliRunner

import cfgen
from cfgen.cli import main
from cfgen.errors import InputError

PASTED = r"{}^C_0D_t^\alpha u(x,t) = u_{xx} - 2u(x,t) + f"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(main, list(arguments))


@pytest.mark.parametrize(
    "read",
    [
        lambda k: cfgen.manufacture("t*k(x)", parameters=k).exact(2, 1),
        lambda k: cfgen.derive("t*k(x)", alpha=0.5, parameters=k | {"x": 2}, kernel="caputo")(1) * math.gamma(1.5),
        lambda k: cfgen.manufacture("t*x", equation="u_t = -k(x)", parameters=k).forcing(2, 1) - 2,
        lambda k: 5 * cfgen.audit("t*(1+x^2)", "k(x)", equation="u_t = 0", parameters=k).agrees,
    ],
)
def test_a_name_is_applied_or_refused_in_the_same_way_everywhere(read):
    assert read({"k(x)": "1+x^2"}) == pytest.approx(5)
    with pytest.raises(InputError, match=r"'k\(x\)' is ambiguous"):
        read({"k": 2})


def test_a_solution_may_use_an_earlier_one_at_its_variables():
    case = cfgen.manufacture("S = t^2; R = 1 - S(t)", equation="D(S,0.5) = -S; D(R,0.5) = S")
    assert case.exact(3.0).tolist() == [9, -8]


@pytest.mark.parametrize(
    "text",
    [
        r"E_{2,1}(-t^2)",
        r"E_{2.0}\left(-t^2\right)",
        "mlf(2, 1, -t^2, 10)",
        "ml(-t^2, 2)",
        "E_{2,2}(-t^2)/sin(1)*cos(1)",
    ],
)
def test_the_names_of_mittag_lefflers_function(text):
    assert cfgen.manufacture(text, equation="u_t = 0").exact(1.0) == pytest.approx(math.cos(1))


def test_every_report_shows_the_equation_as_it_was_read_and_the_forcing_in_alpha(run):
    flags = ["--alpha", "0.4", "--equation", PASTED, "--name", "a", "--no-sensitivity"]
    result = run("manufacture", "t^3*sin(x)", *flags, "--format", "json,markdown,html,latex")
    files = {path.suffix: path.read_text() for path in Path("generated/a").glob("a.*") if path.suffix != ".pdf"}
    problem, as_read = json.loads(files[".json"])["problem"], "D(u, 0.4) = -2*u + u_xx"
    assert (problem["equation"], problem["equation_as_read"], problem["kernel"]) == (PASTED, as_read, "caputo")
    assert all(f"{as_read} + f" in text for text in (result.stdout, files[".py"], files[".md"]))
    assert "6*t**(3 - alpha)/gamma(4 - alpha)" in files[".md"]
    assert r"\Gamma\left(4 - \alpha\right)" in files[".tex"]
    assert "In general" in files[".html"]


@pytest.mark.parametrize(("kernel", "solution"), [("cf", "exp(k*t)"), ("rl", "1 + t^k"), ("abc", "k*t^2")])
def test_the_general_forcing_is_that_of_another_order(run, kernel, solution):
    flags = ["--kernel", kernel, "--alpha", "0.4", "--param", "k=2", "--name", "a", "--no-sensitivity"]
    run("manufacture", solution, *flags, "--format", "markdown")
    forcing = Path("generated/a/a.md").read_text().rpartition("    f = ")[2].partition("\n")[0]
    assert sympy.Symbol("alpha") in sympy.sympify(forcing.replace("gamma", "g")).free_symbols
    assert cfgen.audit(solution, forcing, kernel=kernel, alphas=[0.75], parameters={"k": 3}).agrees


def test_a_problem_takes_a_pasted_equation():
    problem = cfgen.Problem(equation=r"{}^C D^{0.5} y(t) = -y(t)", initial="y = 1", domain=[])
    assert (problem.kernel, problem.rhs(0, 2.0)) == ("caputo", -2)


@pytest.mark.parametrize(
    ("solution", "equation", "words"),
    [("t*(2-x^2)", "D(u,0.5) + (-laplace(u))^0.75 = 0", "point by point"), ("y = x^2", "D(y,0.5) = -y(x)", "has no t")],
)
def test_what_may_be_meant_otherwise_gets_a_warning(solution, equation, words):
    assert words in " ".join(cfgen.audit(solution, "0", equation=equation).warnings)


@pytest.mark.parametrize("unit", ["I", "1j", "sqrt(-1)"])
def test_a_complex_case_is_refused_with_its_real_system(run, unit):
    """A plane wave solves Schroedinger's equation with this cubic term, so both forcings are 0."""
    equation = f"{unit}*u_t + u_xx + 2*abs(u)^2*u = 0"
    result = run("manufacture", f"exp({unit}*(x + t))", "--equation", equation)
    assert result.exit_code == 2
    assert run("audit", *shlex.split(result.stderr.splitlines()[-1]), "--forcing", "0; 0").exit_code == 0
