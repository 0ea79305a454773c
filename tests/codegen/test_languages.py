import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from programs import LANGUAGES, STRICT, execute, values_at
from reference import ROOT, table
from tools import run, tool

import cfgen
from cfgen.cli import main
from cfgen.jobs.generate import generate
from cfgen.model.case_names import digest
from cfgen.model.settings import job_from

EXAMPLES = ROOT / "examples"
ROWS = table("derivatives.csv") + table("kernels.csv")


def write(folder, language, **settings):
    generated = generate(job_from({"lang": language, **settings}))
    for name, source in generated.sources.items():
        (folder / name).write_text(source)
    return Path(generated.kinds[language]).stem


@cache
def generated_for(h, alpha, kernel):
    name = "h" + digest(f"{h} {alpha} {kernel}")
    return generate(job_from({"lang": list(LANGUAGES), "solution": h, "alpha": alpha, "kernel": kernel, "name": name}))


@pytest.mark.xdist_group("families")
@pytest.mark.parametrize("language", LANGUAGES)
def test_every_family_of_derivatives(tmp_path, language):
    points = []
    for row in ROWS:
        generated = generated_for(row["h"], row["alpha"], row.get("kernel"))
        for name, source in generated.sources.items():
            (tmp_path / name).write_text(source)
        points.append((generated.name, float(row["t"])))
    found = values_at(language, tmp_path, points)
    np.testing.assert_allclose(found, [float(row["value"]) for row in ROWS], rtol=1e-11, atol=0)


CASES = [
    {"solution": "t**8*x/3+1/2", "alpha": "0.001", "name": "end"},
    {"solution": "exp(-x*t)*sin(pi*y)+z*tanh(x*t)", "name": "T", "domain": "-1:1,0:1,0:1"},
    {"solution": "t**1.5*exp(-9*t)*(x-2)**3+sqrt(t)*exp(t/9)", "T": 30, "alpha": "0.2,0.9", "name": "Forcing"},
    {"solution": "t**(1+x)+Abs(x-1/2)**3*Max(t-1/3,0)**2", "name": "a ?? b ! %{ &"},
    {"solution": "gamma(2+t)*besseli(1,x)+besselk(1/3,1+t)*besselj(2,x)+bessely(0,2+x)", "name": "float"},
    {"solution": "10**25*(1+t+x)**5", "alpha": ",".join(f"0.{k}1234567890123" for k in range(10)), "name": "x" * 90},
    {"solution": "t**2*log(t)*x**3+exp(-1/t)*x**2", "bc": "xmin=neumann"},
    {"solution": "(1-tanh(x-t))**2", "domain": "-20:20"},
    {"solution": "exp(t)*besselj(1,2*x)", "domain": "-2:1"},
    {"solution": "t**2*gamma(x)", "domain": "-0.7:-0.3"},
    {"solution": "5", "domain": "0:1", "name": "1"},
    {"solution": "exp(t)*cos(2*x)", "equation": "u_t + D(u*u, 0.5) = u_xx", "bc": ["xmin=neumann", "xmax=robin:2"]},
    {"solution": "mittag_leffler(1.6, 2, -30*t*x) + mittag_leffler(0.3, x)*t**2", "kernel": "rl", "alpha": "0.5"},
    {"solution": "sin(x*t) + Max(0, t-1/2)**2*y", "equation": "Caputo(u, 1.5) + ABC(u, 0.6) + D(u, 0.2) = laplace(u)"},
    {
        "solution": "S = exp(t)*cos(x); s = t**2*x; rate = sin(x + t); end = 1 + t; D = x*t**3",
        "equation": "D(S,0.5) = S_xxx + s*D; D(s,0.3) = s_xx; rate_t = rate_xx; D(end,0.7) = -end; D(D,0.5) = D_xx",
        "bc": ["s.xmax=robin:2", "xmin=neumann"],
    },
    {"solution": "x = cos(t); y = t**2; z = x*y", "equation": "D(x,0.9) = y - x; D(y,0.9) = -x*z; D(z,0.9) = x*y - z"},
]


@pytest.mark.parametrize("language", ["c++", *LANGUAGES])
@pytest.mark.parametrize("case", CASES, ids=range(len(CASES)))
def test_self_tests_pass(tmp_path, language, case):
    name = write(tmp_path, language.removesuffix("++"), **case)
    assert execute(language, tmp_path, f"test_{name}", [name]).startswith("PASS")


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_self_test_can_fail(tmp_path, language):
    name = write(tmp_path, language, solution="t**2*sin(x)", name="heat")
    for path in tmp_path.glob("heat.*"):
        path.write_text(path.read_text().replace("sin(x)", "cos(x)"))
    with pytest.raises(AssertionError, match="FAIL"):
        execute(language, tmp_path, f"test_{name}", [name])


def test_cpp_can_include_the_header(tmp_path):
    write(tmp_path, "c", solution="t**2*x", name="class")
    (tmp_path / "main.cpp").write_text('#include "case_class.h"\nint main() { return case_class_exact(2, 3) != 18; }')
    run(tool("gcc"), "-c", "case_class.c", folder=tmp_path)
    run(tool("g++"), *STRICT, "main.cpp", "case_class.o", folder=tmp_path)
    run("./a.out", folder=tmp_path)


@pytest.mark.parametrize("solution", ["5", "t*t", "tanh(x*t)", "t**(1+x)*exp(x*t)", "exp(x*t)*Abs(x-1/2)**3"])
def test_matlab_broadcasts(tmp_path, solution):
    write(tmp_path, "matlab", solution=solution, domain="0:1", name="heat")
    code = "c = heat(); fprintf('%.17g ', c.forcing([.1; .4; .9], [0, .5, 1, .2]), c.initial([.1, .2]))"
    case, x, t = cfgen.manufacture(solution, domain=[(0, 1)]), np.array([0.1, 0.4, 0.9]), np.array([[0, 0.5, 1, 0.2]]).T
    expected = [*case.forcing(x, t).ravel(), *case.exact([0.1, 0.2], 0)]
    np.testing.assert_allclose(list(map(float, execute("matlab", tmp_path, code, []).split())), expected, rtol=1e-11)


def test_a_missing_function_is_refused_by_name(tmp_path):
    result = CliRunner().invoke(main, ["manufacture", "t*besselj(1/3,1+x)", "--lang", "c", "--out", str(tmp_path)])
    assert (result.exit_code, "C has no besselj" in result.stderr, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_example_solvers_pass(tmp_path, monkeypatch, language):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, language, solution="exp(t)*cos(3*x)", name="heat")
    command = "./solver {steps} {n} {out}"
    if language == "matlab":
        command = f"{tool('octave-cli')} '{EXAMPLES}/solver.m' {{case}} {{steps}} {{n}} {{out}}"
    else:
        compiler, suffix = ("gcc", "c") if language == "c" else ("gfortran", "f90")
        sources = (f"heat.{suffix}", EXAMPLES / f"solver.{suffix}")
        run(tool(compiler), *STRICT, "-I.", *sources, "-lm", "-o", "solver", folder=tmp_path)
    flags = ["--name", "heat", "--lang", language, "--expect-time", "2", "--expect-space", "2", "--format", "json"]
    result = CliRunner().invoke(main, ["manufacture", "exp(t)*cos(3*x)", "--command", command, *flags, "--json"])
    report = json.loads(result.stdout)
    assert (report["verdict"], Path(report["files"][language]).is_file()) == ("pass", True)
    assert report["spatial"]["rows"][-1]["linf"] < 3e-5
