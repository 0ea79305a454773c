"""Ends a process and all that it has started, wherever those have gone.

Run as a script, it waits until its parent has ended, and then does so. It imports nothing of cfgen, to start quickly.
"""

import os
import sys
import time
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import psutil

_POLL_INTERVAL = 0.1  # seconds between two checks that the parent is alive
_ROUNDS = 20  # a process may start another while it is being ended
_LONGEST_EXEC = 1.0  # seconds that a loaded machine may take to replace the program of a process
_SHORTEST_EXEC = 0.001  # seconds that an idle machine takes


def _is_busy(process: "psutil.Process") -> bool:
    import psutil

    return process.status() in (psutil.STATUS_RUNNING, psutil.STATUS_DISK_SLEEP)


def _environment(process: "psutil.Process", since: float) -> dict[str, str]:
    """The environment of a process.

    During an `exec` it reads as empty, or is cut short. So that of a process which was created at the time `since` or
    later is read until it shows the same variables twice, or the process is at rest.
    """
    deadline = time.monotonic() + _LONGEST_EXEC
    environment: dict[str, str] = process.environ()
    may_be_in_exec = process.create_time() >= since
    while may_be_in_exec:
        may_be_in_exec = _is_busy(process) and time.monotonic() < deadline
        earlier = environment
        environment = process.environ()
        if environment and environment == earlier:
            break
        time.sleep(_SHORTEST_EXEC)
    return environment


def _family(session: int, mark: str, since: float) -> set["psutil.Process"]:
    """The processes of that session, those with the mark in their environment, and the descendants of both."""
    import psutil

    found = set()
    for pid in psutil.pids():  # process_iter would remember an earlier process of the same number
        with suppress(psutil.Error, OSError):
            process = psutil.Process(pid)
            is_ours = os.getsid(pid) == session or mark in _environment(process, since)
            if is_ours and process.status() != psutil.STATUS_ZOMBIE:
                found |= {process, *process.children(recursive=True)}
    return found


def end_tree(session: int, mark: str, since: float) -> None:
    """Kills the processes of that session, those with `mark` in their environment, and the descendants of both.

    None of them was created before the time `since`, in seconds since the epoch.
    """
    import psutil

    ended: set[psutil.Process] = set()
    for _ in range(_ROUNDS):
        running = _family(session, mark, since) - ended
        if not running:
            return
        for end in (psutil.Process.suspend, psutil.Process.kill):  # so that none acts on the end of another
            for process in running:
                with suppress(psutil.Error):
                    end(process)
        ended |= running


if __name__ == "__main__":
    parent = int(sys.argv[1])
    session = int(sys.argv[2])
    mark = sys.argv[3]
    since = float(sys.argv[4])
    while os.getppid() == parent:  # a pipe would not do, since a fork of the parent holds it open
        time.sleep(_POLL_INTERVAL)
    end_tree(session, mark, since)
