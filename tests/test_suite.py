import json
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner
from reference import ROOT

from cfgen.cli import main

SUITE = """
[defaults]
weights = [1]
format = "json"
param.k = 2

[[case]]
name = "single"
solution = "exp(t)*cos(k*x)"
sweep.alpha = [[0.1], [0.9]]

[[case]]
name = "<broken> & co"
solution = "sin(x"
alpha = 0.5

[[case]]
name = "mine"
solution = "exp(t)*cos(k*x)"
alpha = "0.5"
domain = [[0, "pi"]]
solver = "mine.py:solve"
expect-time = 3
"""


@pytest.fixture
def suite(tmp_path, monkeypatch):
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path)
    Path("project/differences.py").write_text((ROOT / "examples/finite_differences.py").read_text())
    Path("project/mine.py").write_text("from differences import solve")
    Path("project/suite.toml").write_text(SUITE)
    return Path("project/suite.toml")


def cfgen(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def check_verification(suite, *flags):
    result = cfgen("verify", suite, "--junit", "junit.xml", "--json", *flags)
    cases = json.loads(result.stdout)["cases"]
    verdicts = [("single_1", "pass"), ("single_2", "pass"), ("<broken> & co", "error"), ("mine", "fail")]
    assert ([(case["name"], case["verdict"]) for case in cases], result.exit_code) == (verdicts, 2)
    assert cases[3]["temporal"]["observed_order"] == pytest.approx(2, abs=0.05)
    assert json.loads(Path("project/generated/single_2/single_2.json").read_text())["problem"]["alphas"] == [0.9]
    tests = ElementTree.parse("junit.xml").findall(".//testcase")
    assert [[child.tag for child in test] for test in tests] == [[], [], ["error"], ["failure"]]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_broken_case_does_not_stop_the_others(suite, jobs):
    check_verification(suite, "--jobs", jobs)


def test_on_a_dask_cluster(suite):
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as cluster:
        # The solver says where it runs from, and that must not be the project's folder.
        guard = f"assert not __file__.startswith({str(suite.parent.absolute())!r})\n"
        Path("project/mine.py").write_text(guard + "from differences import solve")
        check_verification(suite, "--scheduler", cluster.scheduler_address)


def test_check_finds_stale_files_and_writes_nothing(suite):
    suite.write_bytes(SUITE.replace('"sin(x"', '"t*x"').replace("\n", "\r\n").encode("utf-16"))
    assert cfgen("generate", suite, "--check").exit_code == 1
    assert not Path("project/generated").exists()
    assert [cfgen("generate", suite, *flags).exit_code for flags in ([], ["--check"])] == [0, 0]
    suite.write_text(SUITE.replace('"sin(x"', '"t*x"').replace("0.9", "0.8"))
    cases = json.loads(cfgen("generate", suite, "--check", "--json").stdout)["cases"]
    assert [case["name"] for case in cases if case["verdict"] == "stale"] == ["single_2"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("weights", "wieghts", "nearest valid key is 'weights'"),
        ("sweep.alpha", "sweep.alphas", "nearest valid key is 'alpha'"),
        ("[defaults]", "[default]", "nearest valid key is 'defaults'"),
        ('"mine"', '"Single_1"', "two cases have the name"),
        ('"json"', "json", "line 4"),
        ('solution = "sin(x"', "", "case 2 has no solution"),
    ],
)
def test_a_bad_suite_is_refused_whole(suite, old, new, message):
    suite.write_text(SUITE.replace(old, new))
    result = cfgen("verify", suite)
    assert (result.exit_code, Path("project/generated").exists()) == (2, False)
    assert message in result.stderr


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_keeps_what_was_finished(suite, jobs):
    Path("project/mine.py").write_text("import time\ndef solve(*_): time.sleep(600)")
    command = [sys.executable, "-m", "cfgen", "verify", suite, "--junit", "junit.xml", "--jobs", jobs]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith("[3/4]"))
        process.send_signal(signal.SIGTERM if signal.getsignal(signal.SIGINT) == signal.SIG_IGN else signal.SIGINT)
        assert "2 pass, 1 error, 1 not run" in process.communicate(timeout=60)[0]
    assert process.returncode == 130
    assert ElementTree.parse("junit.xml").getroot().get("skipped") == "1"


def test_one_order_for_a_whole_suite(suite):
    cases = json.loads(cfgen("verify", "starter", "--alpha", "0.6", "--format", "json", "--json").stdout)["cases"]
    assert [(case["problem"]["alphas"], case["problem"]["weights"]) for case in cases] == [([0.6], [1])] * 2
