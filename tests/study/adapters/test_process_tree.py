"""Every process with a solver's mark is ended, whatever it is doing at that moment, and no other."""

import os
import signal
import subprocess
import time

from tools import tool

from cfgen.study.adapters.process_tree import end_tree

NO_SESSION = -1


def test_a_process_in_the_middle_of_an_exec_is_ended(tmp_path):
    (tmp_path / "again.sh").write_text("exec sh again.sh")
    mark = f"MARK_{os.getpid()}"
    for _ in range(100):  # a single look at its environment misses it about one time in ten
        child = subprocess.Popen([tool("sh"), "again.sh"], cwd=tmp_path, env=os.environ | {mark: "1"})
        try:
            end_tree(NO_SESSION, mark, since=time.time() - 60)
            assert child.wait(10) == -signal.SIGKILL
        finally:
            child.kill()


def test_a_busy_process_with_no_environment_is_left_alone():
    stranger = subprocess.Popen([tool("sh"), "-c", "while :; do :; done"], env={})
    end_tree(NO_SESSION, f"MARK_{os.getpid()}", since=time.time() - 60)
    stranger.terminate()
    assert stranger.wait() == -signal.SIGTERM
