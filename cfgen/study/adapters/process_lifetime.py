"""Ties a process, and all that it starts, to this one. However this one ends, even by SIGKILL, they end too."""

import os
import subprocess
import sys
import time
from collections.abc import Callable

from cfgen.study.adapters import process_tree

Terminator = Callable[[], None]  # ends the process and all that it started, at once

if sys.platform == "win32":
    import ctypes

    _EXTENDED_LIMITS = 9
    _KILL_ON_JOB_CLOSE = 0x2000
    _SET_QUOTA_AND_TERMINATE = 0x0101

    class _Limits(ctypes.Structure):
        """JOBOBJECT_EXTENDED_LIMIT_INFORMATION."""

        _fields_ = (
            ("times", ctypes.c_int64 * 2),
            ("flags", ctypes.c_uint32),
            ("working_set", ctypes.c_size_t * 2),
            ("processes", ctypes.c_uint32),
            ("affinity", ctypes.c_size_t),
            ("classes", ctypes.c_uint32 * 2),
            ("io", ctypes.c_uint64 * 6),
            ("memory", ctypes.c_size_t * 4),
        )

    def tie_to_this_process(pid: int, mark: str) -> Terminator:
        """Puts the process in a job. Windows ends the processes of a job when the job's last handle closes."""
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = kernel.OpenProcess.restype = ctypes.c_void_p
        job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
        process = ctypes.c_void_p(kernel.OpenProcess(_SET_QUOTA_AND_TERMINATE, False, pid))
        limits = _Limits(flags=_KILL_ON_JOB_CLOSE)
        kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, ctypes.byref(limits), ctypes.sizeof(limits))
        kernel.AssignProcessToJobObject(job, process)
        kernel.CloseHandle(process)
        return lambda: kernel.CloseHandle(job)

else:
    _CLOCK_SLACK = 5.0  # seconds: a time of creation is known to about one, and the process has already started

    def tie_to_this_process(pid: int, mark: str) -> Terminator:
        """Starts a watcher, which ends the process and all that it started once this one has ended.

        The process must lead a session, and have a variable named `mark` in its environment.
        """
        since = time.time() - _CLOCK_SLACK
        watcher = subprocess.Popen(
            [sys.executable, "-P", process_tree.__file__, str(os.getpid()), str(pid), mark, str(since)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

        def terminate() -> None:
            process_tree.end_tree(pid, mark, since)
            with watcher:
                watcher.kill()

        return terminate
