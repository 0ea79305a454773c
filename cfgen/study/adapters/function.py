"""A solver that is a Python function: in this process, or, when it is given by name, in one of its own."""

import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from cfgen.errors import HarnessError, InputError, Missing, Refusal, SolverFailure
from cfgen.study.adapters.process import Process, last_lines, timed_out
from cfgen.study.adapters.results import checked, unpacked
from cfgen.study.adapters.run import Run, Solver, SolverTask

_LONGEST_START = 60  # seconds. A short --timeout is not meant for imports.
_POLL_INTERVAL = 0.05  # seconds between two checks that the worker is alive
# The worker takes this very copy of cfgen, which need not be installed, and nothing else from beside it.
_START_THE_WORKER = f"""
import importlib.util, sys
spec = importlib.util.spec_from_file_location("cfgen", sys.argv.pop())
spec.loader.exec_module(sys.modules.setdefault("cfgen", importlib.util.module_from_spec(spec)))
importlib.import_module("{__package__}.worker").main()
"""


class _Alarm(BaseException):
    """Raised when a run's time is up. It is not an Exception, which a solver might catch."""


def failure_from(error: BaseException) -> SolverFailure:
    """The SolverFailure for an exception that the user's code raised, with the user's part of the traceback."""
    report = traceback.TracebackException.from_exception(error)
    ours = (str(Path(__file__).parent), "<frozen")
    report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith(ours)]
    message = last_lines(" ".join(str(error).split())[:400]).rstrip(".")
    kind = Missing if isinstance(error, ImportError | FileNotFoundError) else Refusal
    return kind(f"raised {type(error).__name__}: {message}".rstrip(": "), last_lines("".join(report.format())))


@contextmanager
def _time_limit(seconds: float | None) -> Iterator[None]:
    """Interrupts the block with a SolverFailure after so many seconds. None sets no limit."""
    if seconds is None:
        yield
        return

    def ring(*_: object) -> None:
        raise _Alarm

    handler = signal.signal(signal.SIGALRM, ring)
    timer = signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    except _Alarm:
        raise SolverFailure(timed_out(seconds)) from None
    finally:
        signal.setitimer(signal.ITIMER_REAL, *timer)
        signal.signal(signal.SIGALRM, handler)


class FunctionSolver(Solver):
    """A Python function `solver(problem, steps, n)` that is called in this process."""

    def __init__(self, function: Callable[..., object], timeout: float | None = None) -> None:
        if timeout and not (hasattr(signal, "SIGALRM") and threading.current_thread() is threading.main_thread()):
            raise InputError("a function cannot be interrupted here: for a timeout, name it as 'file.py:function'.")
        self.name = getattr(function, "__name__", "function")
        self._function = function
        self.timeout = timeout

    def run(self, task: SolverTask, steps: int, n: int) -> list[Run]:
        with _time_limit(self.timeout), np.errstate(all="ignore"):
            try:
                result = self._function(task.problem, steps, n)
            except (Exception, SystemExit) as error:
                raise failure_from(error) from None
        results = unpacked(result, task.problem.dimension, len(task.problem.unknowns))
        return [checked(each, task.problem, steps, n) for each in results]

    def output_tail(self) -> str:
        return ""  # it printed to this process's own streams


class Worker(Solver):
    """A Python function that is given by name, and runs in the process of `cfgen.study.adapters.worker`.

    A crash, a hang or a print there cannot harm this process.
    """

    timeout: float

    def __init__(self, name: str, folder: Path, timeout: float) -> None:
        self.name = name.strip()
        self.timeout = timeout
        source, _, function = self.name.rpartition(":")
        if not source or not all(map(str.isidentifier, function.split("."))):
            raise InputError(
                f"cannot read the solver '{self.name}': write file.py:function, module:function or file.m."
            )
        package = Path(__file__).absolute().parents[2] / "__init__.py"
        self._process = Process([sys.executable, "-P", "-u", "-c", _START_THE_WORKER, str(package)], folder, talks=True)
        self._request = source, function
        self._failure: SolverFailure | None = None

    def __enter__(self) -> "Worker":
        try:
            self._greet()
            self._ask(self._request, max(self.timeout, _LONGEST_START))
        except SolverFailure as failure:
            self._failure = failure
        except BaseException:
            self.__exit__()
            raise
        return self

    def _greet(self) -> None:
        """Checks that the worker has started. None of the user's code has run yet, so a failure is not theirs."""
        try:
            self._ask((), max(self.timeout, _LONGEST_START))
        except SolverFailure as failure:
            last_line = "".join(failure.output.splitlines()[-1:])
            raise HarnessError(f"the process for the solver did not start: it {failure}. {last_line}") from None

    def __exit__(self, *_: object) -> None:
        self._process.end()
        with suppress(OSError):
            self._process.handle.stdin.close()

    def _ask(self, request: tuple[object, ...], timeout: float) -> Any:
        """Sends a request to the worker and returns its answer. An answer that is an error is raised."""
        handle = self._process.handle
        answers = []

        def exchange() -> None:
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                pickle.dump(request, handle.stdin)
                handle.stdin.flush()
                answers.append(pickle.load(handle.stdout))
                return
            handle.wait()

        thread = threading.Thread(target=exchange, daemon=True)
        thread.start()
        deadline = time.monotonic() + timeout
        # The worker's children may hold the pipe open after it has ended.
        while thread.is_alive() and handle.poll() is None and time.monotonic() < deadline:
            thread.join(_POLL_INTERVAL)
        if not answers:
            is_running = handle.poll() is None
            output = self._process.end()
            raise SolverFailure(timed_out(timeout) if is_running else self._process.how_it_ended, output)
        answer = answers[0]
        if isinstance(answer, SolverFailure):
            output = last_lines(f"{self._process.printed()}\n{answer.output}".lstrip("\n"))
            raise answer.retold(str(answer), output)
        if isinstance(answer, InputError | HarnessError):
            raise answer
        return answer

    def run(self, task: SolverTask, steps: int, n: int) -> list[Run]:
        if self._failure:
            raise self._failure.retold(f"could not be loaded: it {self._failure}", self._failure.output)
        return self._ask(((task.file, type(task.problem)), steps, n), self.timeout)

    def output_tail(self) -> str:
        return self._process.printed()
