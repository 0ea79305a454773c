import json
import os
import threading
import time
from pathlib import Path

import pytest
from click.testing import CliRunner
from distributed import Client, LocalCluster
from reference import ROOT
from tools import tool

from cfgen.cli import main
from cfgen.suite import cluster as ours

HEAD = '[defaults]\nsolution = "t^2*sin(x)"\nalpha = 0.5\nformat = "json"\nsensitivity = false\n'


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        yield cluster


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def verify(cluster, *flags):
    result = CliRunner().invoke(
        main, ["verify", "own/suite.toml", "--scheduler", cluster.scheduler_address, "--json", *flags]
    )
    return result, {case["name"]: case for case in json.loads(result.stdout)["cases"]}


def test_a_solver_is_sent_what_it_needs_and_is_not_blamed_for_the_rest(cluster, monkeypatch):
    monkeypatch.setattr(ours, "__version__", "99")
    solver = "from lib.scheme import solve\nassert 'sent' in __file__\nopen('data/k.txt'), open('../far/k.txt')"
    cases = {"sent": 'files = ["../far/*.txt"]', "unsent": "", "misspelt": 'files = "nowhere"'}
    suite = (
        HEAD + 'solver = "mine.py:solve"\n' + "".join(f'[[case]]\nname = "{n}"\n{key}\n' for n, key in cases.items())
    )
    scheme = (ROOT / "examples/finite_differences.py").read_text()
    write(
        {
            "own/suite.toml": suite,
            "own/mine.py": solver,
            "own/lib/scheme.py": scheme,
            "own/data/k.txt": "1",
            "far/k.txt": "2",
        }
    )
    result, found = verify(cluster)
    assert (result.exit_code, [case["verdict"] for case in found.values()]) == (2, ["pass", "error", "error"])
    assert "missing on the worker" in found["unsent"]["reason"]
    assert "../far/k.txt" in found["unsent"]["reason"]
    assert [path.name for path in Path("own/generated").iterdir()] == ["sent"]
    assert f"the worker {next(iter(cluster.scheduler.workers))} has cfgen" in result.stderr


def test_when_the_last_worker_is_lost_the_finished_cases_are_kept(cluster):
    mark = Path("started").absolute()
    suite = HEAD + '[[case]]\nname = "first"\n[[case]]\nname = "second"\nsolver = "slow.py:solve"'
    slow = f"import time\ndef solve(*_):\n    open({str(mark)!r}, 'w')\n    time.sleep(600)"
    write({"own/suite.toml": suite, "own/slow.py": slow})

    def lose_it():
        while not (mark.exists() and Path("own/generated/first").exists()):
            time.sleep(0.1)
        cluster.scale(0)

    threading.Thread(target=lose_it, daemon=True).start()
    result, found = verify(cluster, "--wait", "1")
    assert (result.exit_code, found["first"]["verdict"], found["second"]["verdict"]) == (2, "pass", "error")
    assert "no worker for 1 s" in found["second"]["reason"]


def test_a_matlab_file_travels_with_its_helpers(cluster):
    tool("octave-cli")
    mine = "function [x, u, t] = mine(p, m, n)\n[x, u, t] = heat(p, m, n);\nend"
    suite = HEAD + '[[case]]\nname = "a"\nsolver = "code/mine.m"\nsteps = [20, 40, 80]\nsizes = [8, 16, 32]'
    write({"own/suite.toml": suite, "own/code/mine.m": mine, "own/code/heat.m": (ROOT / "examples/heat.m").read_text()})
    assert verify(cluster)[1]["a"]["verdict"] == "pass"


def test_a_solvers_own_not_found_is_a_fail_and_the_worker_is_left_as_it_was(cluster):
    suite = HEAD + '[[case]]\nname = "a"\nsolver = "mine.py:solve"'
    write({"own/suite.toml": suite, "own/mine.py": "def solve(*_):\n    raise ValueError('Newton: root not found')"})
    with Client(cluster) as client:
        client.run(lambda: os.environ.pop("MKL_NUM_THREADS", None))
        before = client.run(lambda: dict(os.environ))
        result, found = verify(cluster)
        assert client.run(lambda: dict(os.environ)) == before
    assert (found["a"]["verdict"], "Newton: root not found" in found["a"]["reason"]) == ("fail", True)
    size = sum(path.stat().st_size for path in Path("own").glob("*.*"))
    assert f"2 files ({size} bytes)" in result.stderr
