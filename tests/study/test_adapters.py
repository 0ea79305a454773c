import json
import os
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import pytest
from click.testing import CliRunner
from reference import ROOT

import cfgen
from cfgen.cli import main

EXAMPLES = ROOT / "examples"
case_of = cache(cfgen.manufacture)


@pytest.fixture
def manufacture(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(main, ["manufacture", *arguments, "--format", "json", "--json"])


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("raise KeyError('lost')", "raised KeyError: 'lost'"),
        ("time.sleep(99)", "timed out"),
        ("os._exit(7)", "exited with status 7"),
        ("sys.exit(0)", "SystemExit"),
        ("os.abort()", "was killed"),
        ("return x, x * np.nan", "NaN"),
        ("return x, x[1:]", "wrong shape"),
        ("return x", "not the pair"),
        ("return 9 * x, x", "outside"),
        ("return x[[0, -1]], x[[0, -1]]", "no point inside"),
        ("return x**steps, x", "the same points"),
    ],
)
def test_a_broken_function_fails_with_its_cause_and_output(manufacture, body, cause):
    start = "import os, sys, time, numpy as np\nprint('{')\ndef f(p, steps, n):\n    x = np.linspace(0, 1, n)\n"
    Path("mine.py").write_text(f"{start}    os.write(1, b'last words\\x1b')\n    {body}\n")
    result = manufacture("t**2*x", "--solver", "mine:f", "--timeout", "1")
    temporal = json.loads(result.stdout)["temporal"]
    assert (result.exit_code, temporal["verdict"]) == (1, "fail")
    assert cause in temporal["reason"]
    assert "last words?" in temporal["output"]


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("exit 3", "status 3"),
        ("sleep 99", "timed out"),
        ("true", "wrote nothing"),
        ("echo 0.5 NaN > $1", "NaN"),
        ("printf '0.1 1\\n0.5 1 2\\n' > $1", "line 2: a row must be x u"),
    ],
)
def test_a_broken_command_fails(manufacture, script, cause):
    Path("run.sh").write_text(f"echo last words; {script}")
    report = json.loads(manufacture("t**2*x", "--command", "sh run.sh {out}", "--timeout", "1").stdout)
    assert (report["verdict"], report["temporal"]["output"]) == ("fail", "last words")
    assert cause in report["reason"]


def test_a_function_in_this_process_can_time_out():
    assert "timed out" in cfgen.verify(case_of("t**2*x"), lambda *_: time.sleep(99), timeout=0.1).reason


@pytest.mark.parametrize(
    "flags",
    [
        ["--solver", "missing.py:solve"],
        ["--solver", "missing.inner:solve"],
        ["--solver", "math:solve"],
        ["--solver", "solve"],
        ["--command", "./missing {out}"],
        ["--command", "sh missing.sh {out}"],
        ["--command", "echo > {out}"],
        ["--expect-time", "-1"],
    ],
)
def test_a_solver_that_cannot_be_found_is_bad_input(manufacture, flags):
    result = manufacture("t**2*x", *flags)
    assert (result.exit_code, result.stderr[:6], os.listdir()) == (2, "Error:", [])


def test_the_generated_test_takes_a_users_solver(manufacture):
    manufacture("exp(t)*cos(3*x)")
    for order, summary in (("2", "7 passed"), ("3", "1 failed, 6 passed")):
        mine = {"CFGEN_SOLVER": f"{EXAMPLES}/finite_differences.py:solve", "CFGEN_EXPECT_SPACE": order}
        run = subprocess.run([sys.executable, "-m", "pytest"], env=os.environ | mine, capture_output=True, text=True)
        assert summary in run.stdout
