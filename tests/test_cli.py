"""cfgen among other people's encodings, settings, pipes and signals."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import psutil
import pytest
from click.testing import CliRunner
from reference import ROOT

import cfgen
from cfgen.cli import main
from cfgen.model import shell
from cfgen.model.case_names import check_name, identifier
from cfgen.output.files import publish
from cfgen.report import formats

CFGEN = [sys.executable, "-m", "cfgen"]
QUICK = ["manufacture", "t^2*sin(x)", "--alpha", "0.5", "--name", "a", "--no-sensitivity"]
SUITE = '[defaults]\nformat = "json"\nalpha = 0.5\n[[case]]\nsolution = "t^2"\n[[case]]\nname = "[b]"\nsolution = "t^3"'


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("suite.toml").write_text(SUITE)


def run(*arguments, **environment):
    return subprocess.run([*CFGEN, *arguments], capture_output=True, env=os.environ | environment, timeout=200)


@pytest.mark.parametrize("arguments", [QUICK, ["verify", "suite.toml", "--format", "html,json", "--junit", "j.xml"]])
def test_a_crash_is_no_verdict_and_loses_nothing(monkeypatch, arguments):
    monkeypatch.setattr(formats, "html_files", lambda *_: 1 / 0)
    result = CliRunner().invoke(main, arguments)
    assert (result.exit_code, "Traceback" in result.output) == (70, False)
    assert "cfgen's own fault, and no verdict: ZeroDivisionError" in result.output
    assert json.loads(next(Path("generated").glob("*/*.json")).read_text())["verdict"] == "pass"


def test_any_letter_can_be_printed_in_cp1252():
    Path("errors.csv").write_text("Δt,‖e‖∞\n0.1,1e-2\n0.05,2.5e-3\n0.025,6.25e-4\n", encoding="utf-8")
    assert run("order", "errors.csv", "--expect", "2", PYTHONIOENCODING="cp1252").returncode == 0
    source = f"import sys; sys.path.append({str(ROOT / 'examples')!r}); import finite_differences as own\n"
    Path("mine.py").write_text(
        source + "def solve(*run):\n    print('α')\n    return own.solve(*run)", encoding="utf-8"
    )
    assert run(*QUICK, "--solver", "mine.py:solve", "--format", "json", PYTHONIOENCODING="cp1252").returncode == 0


def test_plots_depend_on_no_setting():
    assert run(*QUICK).returncode == 0
    page = Path("generated/a/a.html").read_bytes()
    Path("matplotlibrc").write_text("text.usetex: True\nfont.size: 30\nsavefig.bbox: tight\nbackend: tkagg\n")
    result = run(*QUICK, MPLBACKEND="no-such-backend")
    assert (result.returncode, result.stderr, Path("generated/a/a.html").read_bytes()) == (0, b"", page)


def test_plots_change_no_setting():
    with matplotlib.rc_context({"font.size": 30}):
        before = dict.copy(matplotlib.rcParams)
        assert len(cfgen.verify("t^2*sin(x)", sensitivity=False).plot().axes) == 4
        assert dict.copy(matplotlib.rcParams) == before
    code = "import cfgen.report.canvas, matplotlib; print(matplotlib.get_backend())"
    assert subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"MPLBACKEND": "pgf"}) == b"pgf\n"


@pytest.mark.parametrize("arguments", [QUICK, ["verify", "suite.toml"]])
def test_a_reader_that_leaves_loses_no_report(arguments):
    with subprocess.Popen([*CFGEN, *arguments], stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        process.stdout.close()
    assert (process.returncode, bool(list(Path("generated").glob("*/*.json")))) == (0, True)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.parametrize(
    ("number", "flags"),
    [
        (signal.SIGHUP, ["--solver", "mine.py:solve"]),
        (signal.SIGKILL, ["--command", "sh -c 'sleep 600 & touch started; wait' {out}"]),
        (signal.SIGKILL, ["--solver", "mine.py:solve", "--jobs", "2"]),
    ],
)
def test_nothing_outlives_cfgen(number, flags):
    Path("mine.py").write_text("import os\ndef solve(*_):\n    os.system('touch started; sleep 600')")
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may be under nohup
    with subprocess.Popen([*CFGEN, "verify", "suite.toml", *flags], stdout=subprocess.DEVNULL) as process:
        signal.signal(signal.SIGHUP, before)
        while not Path("started").exists() and process.poll() is None:
            time.sleep(0.05)
        family = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(number)
    deadline = time.monotonic() + 30
    while any(map(is_alive, family)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert family
    assert not list(filter(is_alive, family))


@pytest.mark.parametrize(("flags", "status"), [([], 0), (["--strict"], 3), (["--strict", "--no-sensitivity"], 3)])
def test_junit_agrees_with_the_exit_status(flags, status):
    result = CliRunner().invoke(main, ["verify", "suite.toml", "--junit", "junit.xml", *flags])
    root = ElementTree.parse("junit.xml").getroot()
    assert (result.exit_code, int(root.get("failures")), len(root.findall(".//failure"))) == (
        status,
        *[bool(status)] * 2,
    )


def test_a_terminal_gets_a_bar_and_a_log_its_lines():
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    shown = b""
    with subprocess.Popen([*CFGEN, "verify", "suite.toml"], stdout=theirs, stderr=theirs, env=environment):
        os.close(theirs)
        with suppress(OSError):
            while chunk := os.read(ours, 2**16):
                shown += chunk
    os.close(ours)
    assert re.search(rb"0 done, 2 left.*running t\^2", shown)
    assert b"[2/2] [b]: pass" in shown
    assert run("verify", "suite.toml").stderr.decode().splitlines()[1:] == ["[2/2] [b]: pass"]


def test_what_windows_needs(monkeypatch):
    monkeypatch.setattr(shell, "ON_WINDOWS", True)
    assert shell.words_of(r'"C:\my code\heat.exe" \\host\a {out}') == [r"C:\my code\heat.exe", r"\\host\a", "{out}"]
    assert shell.typed(["cfgen", "t^2*x", "--alpha", "0.3,0.5"]) == 'cfgen "t^2*x" --alpha "0.3,0.5"'
    assert identifier("(aux)") == "case_aux"
    for name in ("NUL", "com1.a", "a<b", "end."):
        with pytest.raises(cfgen.InputError, match="on Windows"):
            check_name(name)


def test_a_file_that_is_open_elsewhere_is_named(monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(cfgen.InputError, match="open in another program"):
        publish({Path("out/a.csv"): "u"})
    assert not list(Path("out").iterdir())
