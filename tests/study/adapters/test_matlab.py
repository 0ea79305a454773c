import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from reference import ROOT
from tools import tool

import cfgen
from cfgen.cli import main
from cfgen.errors import SolverFailure
from cfgen.study.adapters.layouts import Layouts
from cfgen.study.adapters.matlab import command_for


@pytest.fixture
def manufacture(tmp_path, monkeypatch):
    tool("octave-cli")
    monkeypatch.chdir(tmp_path)
    flags = ["--format", "json", "--json", "--no-sensitivity"]
    return lambda *arguments: CliRunner().invoke(main, ["manufacture", "--interpreter", "octave", *arguments, *flags])


def test_one_interpreter_serves_a_study_with_the_functions_beside_it(manufacture):
    folder = Path("it's my $code")
    folder.mkdir()
    shutil.copy(ROOT / "examples/heat.m", folder)
    mine = "function [x, u, t] = mine(p, m, n)\r\nclear functions; disp('α')\r\n[x, u, t] = heat(p, m, n);\r\n"
    mine += "figure; h = plot(x, u); hold on; set(h, 'LineWidth', 2); set(gca, 'FontSize', 9)\r\nend"
    (folder / "mine.m").write_bytes(mine.encode())
    counter = Path("counting-octave").absolute()
    counter.write_text(f'#!/bin/sh\necho >> "$0.log"\nexec {tool("octave-cli")} "$@"')
    counter.chmod(0o700)
    claims = ["--expect-time", "2", "--expect-space", "2", "--name", "heat", "--lang", "matlab"]
    result = manufacture("exp(t)*cos(3*x)", "--solver", f"{folder}/mine.m", "--interpreter", str(counter), *claims)
    report = json.loads(result.stdout)
    assert (report["verdict"], report["temporal"]["measure"]) == ("pass", "all")
    assert report["spatial"]["rows"][-1]["linf"] < 3e-5
    assert Path("counting-octave.log").read_text() == "\n"


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("x = 1;\nu = missing(x);", "mine.m, line 3"),
        ("x = helper();", "helper.m, line 2: no luck"),
        ("x = 1;\nu = (;", "line 3"),
        ("x = linspace(0, 1, [1, 2]); u = interp1();", "mine.m, line 2"),
        ("while true, end", "timed out"),
        ("exit(4)", "exited with status 4"),
        ("x = linspace(0, 1, n); u = x * NaN;", "NaN"),
        ("x = linspace(0, 1, n); u = zeros(n, steps);", "return the times as a third output"),
        ("x = linspace(0, 1, n); u = 'text';", "not an array of numbers"),
        ("x = linspace(0, 1, n); u = problem.exact(x, 1);", "(problem has "),
    ],
)
def test_a_broken_file_fails_with_its_cause(manufacture, body, cause):
    Path("mine.m").write_text(f"function [x, u] = mine(problem, steps, n)\n{body}\nend\n")
    Path("helper.m").write_text("function x = helper()\nerror('no luck');\nend\n")
    result = manufacture("t**2*x", "--solver", "mine.m", "--timeout", "1" if cause == "timed out" else "60")
    assert (result.exit_code, cause in json.loads(result.stdout)["reason"]) == (1, True), result.stdout


@pytest.mark.parametrize(
    ("source", "flags", "message"),
    [
        ("x = 1;", [], "must be a function file"),
        ("function u = mine(steps, n)\nend", [], "must be a function file"),
        ("", ["--solver", "other.m"], "cannot find"),
        ("", ["--interpreter", "nowhere/matlab"], "not on the PATH"),
        ("", ["--interpreter", sys.executable], "did not start"),
    ],
)
def test_what_cannot_be_run_is_bad_input(manufacture, source, flags, message):
    Path("mine.m").write_text(source)
    result = manufacture("t**2*x", "--solver", "mine.m", *flags)
    assert (result.exit_code, message in result.stderr) == (2, True), result.output


def test_the_problem_has_the_python_names(manufacture):
    checks = [
        "isequal(p.domain, [0 1; 2 4])",
        "isequal(p.orders, [0.5 0.7]) && p.T == 2 && p.parameters.k == 3",
        "strcmp(p.kernel, 'caputo') && isequal(p.unknowns, {'u', 'v'})",
        "strcmp(p.sides.v.xmax.kind, 'robin') && p.sides.v.xmax.coefficient == 2",
        "p.sides.v.xmax.data(1, 3, 2) == 6 && p.sides.u.xmax.data(1, 3, 2) == 18",
        "isequal(p.initial([0.5 1], [2 2]), zeros(2))",
    ]
    body = "\n".join(f"assert({check});" for check in checks)
    Path("mine.m").write_text(f"function [x, u] = mine(p, steps, n)\n{body}\nerror('all is well');\nend")
    flags = ["--equation", "D(u,0.5) = laplace(u); D(v,0.7) = laplace(v)", "--domain", "0:1,2:4", "--T", "2"]
    flags += ["--kernel", "caputo", "--param", "k=3", "--bc", "v.xmax=robin:2", "--solver", "mine.m"]
    assert "all is well" in json.loads(manufacture("u = k*t*y; v = t*x", *flags).stdout)["reason"]


def test_matlab_gets_its_batch_flag():
    assert command_for("/opt/bin/matlab", Path("/a'b"))[1:] == ["-batch", "addpath('/a''b'); cfgen_serve"]


def test_the_order_of_indices_is_found_and_remembered():
    problem, layouts = cfgen.Problem(domain=[(0, 1)], initial=0), Layouts()
    for points, times in ((3, 5), (4, 4)):
        values = np.arange(points * times).reshape(points, times)
        _, found, _ = layouts.as_in_python(np.ones((points, 1)), values, np.ones((1, times)), problem)
        np.testing.assert_array_equal(found[:, 0], values.T)
    with pytest.raises(SolverFailure, match="u is 2 x 2, for 3 points"):
        layouts.as_in_python(np.ones((3, 1)), np.ones((2, 2)), None, problem)


def test_a_compiled_solver_is_built_for_each_case_of_a_suite(tmp_path):
    tool("cc")
    flags = ["--out", str(tmp_path), "--format", "json", "--no-sensitivity"]
    assert (
        "2 cases: 2 pass" in CliRunner().invoke(main, ["verify", str(ROOT / "examples/compiled.toml"), *flags]).stdout
    )
