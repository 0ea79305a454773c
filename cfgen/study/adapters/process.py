"""A child process that cfgen can always end, with the last lines that it printed."""

import os
import signal
import subprocess
import threading
import time
import uuid
from functools import cache
from pathlib import Path
from typing import IO, Any

from cfgen.solver.machine import thread_variables
from cfgen.study.adapters.process_lifetime import tie_to_this_process

_KEPT_BYTES = 4000
_KEPT_LINES = 15
_WINDOWS_CRASH = 0xC0000000  # the lowest exit status that means a crash
_CATCH_UP = 0.05  # seconds for the listener to read what is still in the pipe


def last_lines(text: str) -> str:
    """The last lines of a text, with "?" for each character that cannot be printed."""
    lines = text[-_KEPT_BYTES:].rstrip().expandtabs().splitlines()[-_KEPT_LINES:]
    return "\n".join("".join(c if c.isprintable() else "?" for c in line) for line in lines)


class Process:
    """A child process, of whose output the end is kept.

    With `talks`, standard input and output are left to the caller, and only standard error is kept.
    """

    def __init__(self, arguments: list[str], folder: Path, talks: bool = False) -> None:
        mark = f"CFGEN_SOLVER_{uuid.uuid4().hex}"  # all that it starts inherits this, and can be found by it
        own = {mark: "1", "PYTHONIOENCODING": "utf-8:backslashreplace"}  # a Python solver may print any letter
        self.handle: Any = subprocess.Popen(
            arguments,
            cwd=folder,
            stdin=subprocess.PIPE if talks else subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE if talks else subprocess.STDOUT,
            start_new_session=True,  # so that what it starts can be ended with it
            env=os.environ | thread_variables() | own,
        )
        self._tail = b""
        self._end_tree = cache(tie_to_this_process(self.handle.pid, mark))
        stream = self.handle.stderr if talks else self.handle.stdout
        self._listener = threading.Thread(target=self._listen, args=[stream], daemon=True)
        self._listener.start()

    def _listen(self, stream: IO[bytes]) -> None:
        with stream:
            while chunk := os.read(stream.fileno(), 2**16):
                self._tail = (self._tail + chunk)[-_KEPT_BYTES:]

    def printed(self) -> str:
        """The end of its output so far."""
        time.sleep(_CATCH_UP)
        return last_lines(self._tail.decode(errors="replace"))

    def end(self) -> str:
        """Ends the process and all that it started, and returns the end of its output."""
        self._end_tree()
        self.handle.kill()
        self.handle.wait()
        self._listener.join(2)
        return last_lines(self._tail.decode(errors="replace"))

    @property
    def how_it_ended(self) -> str:
        status = self.handle.returncode
        if status >= _WINDOWS_CRASH:
            return f"crashed with the code {status:#x}"
        return f"exited with status {status}" if status >= 0 else f"was killed ({signal.strsignal(-status)})"


def timed_out(seconds: float) -> str:
    """The words for a solver that was still running after so many seconds."""
    return f"timed out: it was still running after {seconds:g} s (--timeout)"
