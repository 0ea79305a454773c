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
_GLANCE = 0.05  # seconds between two looks at whether the worker is alive
# The worker takes this very copy of cfgen, which need not be installed, and nothing else from beside it.
_START_THE_WORKER = f"""
import importlib.util, sys
spec = importlib.util.spec_from_file_location("cfgen", sys.argv.pop())
spec.loader.exec_module(sys.modules.setdefault("cfgen", importlib.util.module_from_spec(spec)))
importlib.import_module("{__package__}.worker").main()
"""


class _Alarm(BaseException):
    """Not an Exception, which a solver might catch."""


def failure_from(error: BaseException) -> SolverFailure:
    """With the user's part of the traceback."""
    report = traceback.TracebackException.from_exception(error)
    ours = (str(Path(__file__).parent), "<frozen")
    report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith(ours)]
    message = last_lines(" ".join(str(error).split())[:400]).rstrip(".")
    kind = Missing if isinstance(error, ImportError | FileNotFoundError) else Refusal
    return kind(f"raised {type(error).__name__}: {message}".rstrip(": "), last_lines("".join(report.format())))


@contextmanager
def _time_limit(seconds: float | None) -> Iterator[None]:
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

    def last_words(self) -> str:
        return ""  # it printed to this process's own streams


class Worker(Solver):
    """Talks to `cfgen.study.adapters.worker`. A crash, a hang or a print there cannot harm this process."""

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
        """None of the user's code has run yet, so whatever goes wrong is not theirs."""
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
        handle, answers = self._process.handle, []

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
        # Its children may hold the pipe open after it has ended.
        while thread.is_alive() and handle.poll() is None and time.monotonic() < deadline:
            thread.join(_GLANCE)
        if not answers:
            is_running = handle.poll() is None
            output = self._process.end()
            raise SolverFailure(timed_out(timeout) if is_running else self._process.how_it_ended, output)
        if isinstance(answers[0], SolverFailure):
            output = last_lines(f"{self._process.printed()}\n{answers[0].output}".lstrip("\n"))
            raise answers[0].retold(str(answers[0]), output)
        if isinstance(answers[0], InputError | HarnessError):
            raise answers[0]
        return answers[0]

    def run(self, task: SolverTask, steps: int, n: int) -> list[Run]:
        if self._failure:
            raise self._failure.retold(f"could not be loaded: it {self._failure}", self._failure.output)
        return self._ask(((task.file, type(task.problem)), steps, n), self.timeout)

    def last_words(self) -> str:
        return self._process.printed()
