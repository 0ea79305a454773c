"""What lies around a solver is no fault of the solver's, and cfgen leaves it as it was."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import time
import venv
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from click.testing import CliRunner
from reference import ROOT
from tools import tool

import cfgen
from cfgen.cli import main
from cfgen.errors import HarnessError
from cfgen.study.adapters import function

QUICK = ["--alpha", "0.5", "--format", "json", "--json", "--no-sensitivity"]
# With an error of dt^2 on u = 1 + sin(t).
IN_MATLAB = """function [x, u] = mine(p, steps, n)
{}
x = []; u = 1 + 0.8414709848078965 + second_order(steps) + 0 * p.forcing(0.5);
end"""


@pytest.fixture
def here(tmp_path, monkeypatch):
    (tmp_path / "own").mkdir()
    monkeypatch.chdir(tmp_path / "own")
    return tmp_path / "own"


def report_on(*flags):
    result = CliRunner().invoke(main, ["manufacture", "1+sin(t)*sec(t)*cos(t)", "--expect-time", "2", *flags, *QUICK])
    assert result.exit_code in (0, 1), result.output
    return json.loads(result.stdout)


def in_octave(body=""):
    Path("mine.m").write_bytes(IN_MATLAB.format(body).encode("latin-1"))
    Path("second_order.m").write_text("function e = second_order(m)\ne = 1 / m^2;\nend")
    return report_on("--solver", "mine.m", "--interpreter", tool("octave-cli"))


def test_no_file_of_the_users_shadows_what_cfgen_calls(here):
    names = "load save fopen fclose fullfile pause sprintf struct double exp sin cos isfield set rename feval sec"
    for name in names.split():
        Path(f"{name}.m").write_text(f"function varargout = {name}(varargin)\nerror('not this {name}');\nend")
    assert in_octave()["verdict"] == "pass"


def test_the_solver_calls_its_own_file_of_a_shadowing_name(here):
    Path("load.m").write_text("function load()\nerror('my own load');\nend")
    assert "load.m, line 2: my own load" in in_octave("load();")["reason"]


def test_the_solvers_folder_is_found_after_a_cd(here):
    assert in_octave("cd('..');")["verdict"] == "pass"


def test_the_solvers_folder_is_found_after_a_startup_file(here, monkeypatch):
    monkeypatch.setenv("HOME", str(here.parent))
    (here.parent / ".octaverc").write_text(f"cd('{here.parent}');")
    assert in_octave()["verdict"] == "pass"


def test_a_message_with_a_latin_1_byte_is_kept(here):
    assert "mine.m, line 2: Größe falsch" in in_octave("error(['Gr' char([246 223]) 'e falsch']);")["reason"]


def test_a_clone_that_is_not_installed_runs_a_solver(tmp_path):
    venv.create(tmp_path / "bare")
    libraries = sysconfig.get_path("purelib")  # as a plain folder, so that its own .pth files are not read
    Path(sysconfig.get_path("purelib", "venv", {"base": tmp_path / "bare"}), "libraries.pth").write_text(libraries)
    for name in ("cfgen", "templates"):
        shutil.copytree(ROOT / name, tmp_path / "clone" / name)
    (tmp_path / "mine.py").write_text("def f(p, steps, n):\n    return (), 2 + steps**-2")
    python = Path(sysconfig.get_path("scripts", "venv", {"base": tmp_path / "bare"}), "python")
    command = [python, "-m", "cfgen", "manufacture", "1+t", "--solver", "../mine.py:f", "--expect-time", "2", *QUICK]
    result = subprocess.run(command, cwd=tmp_path / "clone", capture_output=True, text=True)
    assert json.loads(result.stdout)["verdict"] == "pass", result.stderr


def test_a_worker_that_cannot_start_gives_no_verdict(here, monkeypatch):
    monkeypatch.setattr(function, "_START_THE_WORKER", "raise ImportError('no numpy')")
    Path("mine.py").write_text("f = print")
    with pytest.raises(HarnessError, match="no numpy"):
        cfgen.verify("1+t", "mine.py:f")
    assert CliRunner().invoke(main, ["manufacture", "1+t", "--solver", "mine.py:f"]).exit_code == 70


def test_a_solver_that_aborts_with_a_process_pool_has_not_timed_out(here):
    source = "import os, multiprocessing as m\ndef f(*_):\n    pool = m.get_context('fork').Pool(1)\n    os.abort()"
    Path("mine.py").write_text(source)
    assert "was killed" in report_on("--solver", "mine.py:f", "--timeout", "100")["reason"]


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def has_ended(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.parametrize("start", ["timeout 99 {} &", "setsid {} &", "(setsid {} &)", "env -i timeout 99 {} &"])
def test_a_child_that_leaves_its_group_is_ended(here, start):
    tool("timeout"), tool("setsid")
    Path("child.sh").write_text("echo $$ > draft; mv draft pid; exec sleep 99")
    Path("run.sh").write_text(f"{start.format('sh child.sh')}\nuntil [ -e pid ]; do sleep 0.05; done; exit 3")
    assert report_on("--command", "sh run.sh {out}")["verdict"] == "fail"
    assert eventually(lambda: has_ended(int(Path("pid").read_text())))


def test_a_solver_ends_with_a_host_that_has_forked(here):
    Path("run.sh").write_text("echo $$ > draft; mv draft pid; exec sleep 99")
    host = """import os, threading, time, cfgen
threading.Thread(target=lambda: cfgen.verify("1+t", command="sh run.sh {out}"), daemon=True).start()
while not os.path.exists("pid"):
    time.sleep(0.05)
time.sleep(0.5)
if not os.fork():
    while not os.path.exists("over"):
        time.sleep(0.05)
os._exit(0)"""
    subprocess.run([sys.executable, "-c", host], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        assert eventually(lambda: has_ended(int(Path("pid").read_text())))
    finally:
        Path("over").touch()


OVERLAPPING = """
import threading, cfgen, numpy
from concurrent.futures import ThreadPoolExecutor
from threadpoolctl import threadpool_info

def threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

def solve(has_begun, may_end):
    def forcing(x, t):
        has_begun.set()
        may_end.wait(60)
        return x * t
    cfgen.solve(cfgen.Problem(domain=[(0, 1)], initial=0, forcing=forcing), steps=4, degree=4, estimate=False)

before, events, solves = threads(), [(threading.Event(), threading.Event()) for _ in range(2)], []
with ThreadPoolExecutor(2) as pool:
    for has_begun, may_end in events:
        solves.append(pool.submit(solve, has_begun, may_end))
        has_begun.wait(60)
    assert 1 in threads()
    for each, (_, may_end) in zip(solves, events):  # the first to begin is the first to end
        may_end.set()
        each.result()
    assert threads() == before
"""


def test_solves_that_overlap_in_threads_leave_blas_as_it_was():
    subprocess.run([sys.executable, "-c", OVERLAPPING], check=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "2"})
