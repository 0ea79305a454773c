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


def _family(session: int, mark: str) -> set["psutil.Process"]:
    """The processes of that session, those with the mark in their environment, and the descendants of both."""
    import psutil

    found = set()
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            is_ours = os.getsid(process.pid) == session or mark in process.environ()
            if is_ours and process.status() != psutil.STATUS_ZOMBIE:
                found |= {process, *process.children(recursive=True)}
    return found


def end_tree(session: int, mark: str) -> None:
    """Kills the processes of that session, those with `mark` in their environment, and the descendants of both."""
    import psutil

    ended: set[psutil.Process] = set()
    for _ in range(_ROUNDS):
        running = _family(session, mark) - ended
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
    while os.getppid() == parent:  # a pipe would not do, since a fork of the parent holds it open
        time.sleep(_POLL_INTERVAL)
    end_tree(session, mark)
