"""A solver that is a MATLAB function file. One interpreter serves a whole study, since MATLAB is slow to start.

MATLAB's batch mode has no standard input, so requests and answers are files in a folder that both sides watch.
"""

import os
import re
import shutil
import tempfile
import time
from collections.abc import Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from cfgen.errors import HarnessError, InputError, Missing, Refusal, SolverFailure
from cfgen.model import shell
from cfgen.model.case_names import INITIAL_DATA, side_function
from cfgen.model.explicit import NOT_EXPLICIT
from cfgen.model.problem import Problem
from cfgen.output.templates import render
from cfgen.study.adapters.layouts import Layouts
from cfgen.study.adapters.process import Process, last_lines, timed_out
from cfgen.study.adapters.results import checked, unpacked
from cfgen.study.adapters.run import NEEDS_FORMULAS, Run, Solver, SolverTask

Answer = dict[str, np.ndarray]

_PROGRAMS = {"matlab": ("matlab",), "octave": ("octave-cli", "octave")}
_LONGEST_START = 300  # seconds. A short --timeout is not meant for the interpreter's start.
# Octave cannot draw without a screen, so there these do nothing.
_DRAWING = (
    "axes axis bar box caxis clf close colorbar colormap contour contourf drawnow figure fill gca gcf grid hold "
    "imagesc legend line loglog mesh pcolor plot plot3 print saveas scatter semilogx semilogy shading stairs stem "
    "subplot surf text title view waitbar xlabel xlim ylabel ylim zlabel zlim"
)
_NOT_FOUND = ("Octave:undefined-function", "MATLAB:UndefinedFunction", "MATLAB:load:couldNotReadFile")
_CALLER_DEPENDENT = {"nargin", "nargout", "varargin", "end"}  # no other function can stand in for these
_MOST_FILES = 5000  # in the solver's subfolders, that are checked for shadowing a library function
_POLL_INTERVAL = 0.002  # seconds between two checks of the folder


def matlab_file(solver: str) -> Path | None:
    """The file that "heat.m" or "heat.m:heat" names, or None if the solver is not a MATLAB file."""
    found = re.fullmatch(r"(.*\.m)(?::(\w+))?", solver.strip())
    if found and found[2] not in (None, Path(found[1]).stem):
        raise InputError(f"only a file's first function can be called, so write {found[1]} alone.")
    return Path(found[1]).expanduser() if found else None


def _program(interpreter: str | None, folder: Path) -> str:
    """The absolute path of the given interpreter, or else of MATLAB or Octave, whichever is found first."""
    if interpreter and os.path.dirname(interpreter):
        interpreter = str((folder / os.path.expanduser(interpreter)).absolute())
    if interpreter:
        names = _PROGRAMS.get(interpreter.lower(), (interpreter,))
    else:
        names = (*_PROGRAMS["matlab"], *_PROGRAMS["octave"])
    for name in names:
        if found := shutil.which(name):
            return os.path.abspath(found)
    missing = f"'{interpreter}' is not" if interpreter else "neither MATLAB nor Octave is"
    raise InputError(f"{missing} on the PATH, and a .m file needs one: give its path with --interpreter.")


def _quoted(text: object) -> str:
    """The text as a MATLAB string literal."""
    return "'" + str(text).replace("'", "''") + "'"


def command_for(program: str, folder: Path) -> list[str]:
    """The command line that makes MATLAB or Octave run the server in `folder`."""
    statement = f"addpath({_quoted(folder)}); cfgen_serve"
    if "octave" in Path(program).name.lower():
        return [program, "--quiet", "--no-history", "--no-window-system", "--eval", statement]
    if shell.ON_WINDOWS:
        return [program, "-wait", "-batch", statement]
    return [program, "-batch", statement]


def _constants(problem: Problem) -> dict[str, Any]:
    """The problem's constants, in the form that `scipy.io.savemat` takes."""
    names = ("alphas", "weights", "T", "dimension")
    return {
        **{name: np.array(getattr(problem, name), float) for name in names if hasattr(problem, name)},
        "orders": np.array([np.nan if callable(order) else order for order in problem.orders]),
        "domain": np.reshape(problem.domain, (-1, 2)),
        "equation": problem.equation,
        "kernel": problem.kernel,
        "unknowns": np.array(problem.unknowns, object),
    }


def _server(task: SolverTask, file: Path, shadowed: Sequence[str]) -> str:
    """The source of cfgen_serve.m, which calls the solver in `file` for each request."""
    problem = task.problem
    sides = {}
    for key, side in problem.own_sides.items():
        field = ".".join(f"({_quoted(part)})" for part in key.split("."))
        functions = [side_function(key, problem.unknowns, k) for k in range(1 + len(side.normal_derivatives))]
        sides[field] = (side, functions)
    home = _quoted(file.parent.resolve())
    components = ", ".join(f"y({k})" for k in range(1, len(problem.unknowns) + 1)) if problem.is_system else "y"
    return render(
        "matlab/serve.m",
        components=components,
        not_explicit=NOT_EXPLICIT,
        solver=file.stem,
        quoted_home=home,
        problem=problem,
        sides=sides,
        starts=() if problem.is_steady else INITIAL_DATA[: len(problem.initial_derivatives)],
        variable_orders=[(k, order.__name__) for k, order in enumerate(problem.orders, 1) if callable(order)],
        shadowed=shadowed,
        glance=_POLL_INTERVAL,
    )


def _shadowed(source: str, folder: Path) -> list[str]:
    """The library's functions that the case calls, and that a file of the user's in or under the folder shadows."""
    code = re.sub(r"'[^'\n]*'|%.*", "", source)
    own = set(re.findall(r"(?m)^function .*?(\w+)\(", code))
    theirs = {path.stem for path in chain(folder.glob("*.m"), islice(folder.glob("*/*.m"), _MOST_FILES))}
    used = set(re.findall(r"(?<![\w.])[A-Za-z]\w*", code))
    return sorted((used - own - _CALLER_DEPENDENT) & theirs)


def _text(answer: Answer, key: str) -> str:
    """A text field of an answer. It travels as numbers: bytes in any encoding from Octave, and UTF-16 from MATLAB."""
    codes = answer[key].ravel().astype(int).tolist()
    if max(codes, default=0) > 255:
        return np.array(codes, "<u2").tobytes().decode("utf-16-le", "replace")
    try:
        return bytes(codes).decode()
    except UnicodeDecodeError:
        return bytes(codes).decode("cp1252", "replace")


class MatlabSolver(Solver):
    """A MATLAB function file, which a server in one MATLAB or Octave process calls for each run."""

    timeout: float

    def __init__(self, name: Path, folder: Path, interpreter: str | None, timeout: float) -> None:
        file = folder / name
        if not file.is_file():
            raise InputError(f"cannot find the solver's file {file.absolute()}.")
        if not re.fullmatch(r"[A-Za-z]\w*", file.stem, re.ASCII):
            raise InputError(f"MATLAB cannot call '{file.stem}': name the file with letters, digits and _ alone.")
        self.name = str(name)
        self.timeout = timeout
        self._file = file
        self._program = _program(interpreter, folder)
        self._scratch = tempfile.TemporaryDirectory(prefix="cfgen-", ignore_cleanup_errors=True)
        self._folder = Path(self._scratch.name)
        self._layouts = Layouts()
        self._count = 0
        self._process: Process | None = None
        self._failure: SolverFailure | None = None

    def close(self) -> None:
        if self._process:
            self._process.end()
        self._scratch.cleanup()

    def prepare(self, task: SolverTask) -> None:
        """Writes the server and the case, starts the interpreter, and checks that the file is a solver."""
        from scipy.io import savemat

        if task.matlab is None:
            raise InputError(NEEDS_FORMULAS)
        self._write_the_server(task, task.matlab())
        savemat(self._folder / "problem.mat", _constants(task.problem))
        try:
            self._process = Process(command_for(self._program, self._folder), self._file.parent)
            answer = self._answer(max(self.timeout, _LONGEST_START))
        except (OSError, SolverFailure) as error:
            last = getattr(error, "output", "").splitlines()[-3:]
            raise InputError(" ".join([f"{self._program} did not start: it {error}.", *last])) from None
        if "message" in answer:
            failure = self._failure_in(answer)
            self._failure = failure.retold(f"could not be loaded: it {failure}", failure.output)
        elif not answer["is_solver"].item():
            head = f"function [x, u] = {self._file.stem}(problem, steps, n)"
            raise InputError(f"{self.name} must be a function file that begins like this: {head}")

    def _write_the_server(self, task: SolverTask, case: str) -> None:
        """Writes the server, the case and their helpers to the scratch folder.

        A function in `private` comes before any file of the user's, for the files beside that folder alone.
        """
        shadowed = _shadowed(case, self._file.parent)
        files = {
            "cfgen_serve.m": _server(task, self._file, shadowed),
            "cfgen_library.m": render("matlab/library.m"),
            "case/cfgen_case.m": case.replace("\n", "\nmlock;\n", 1),  # against a solver's clear all
            **{f"case/private/{name}.m": render("matlab/unshadowed.m", name=name) for name in shadowed},
            **{f"blind/{name}.m": render("matlab/blind.m", name=name) for name in _DRAWING.split()},
        }
        for name, source in files.items():
            (self._folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self._folder / name).write_text(source, encoding="utf-8")

    def _answer(self, timeout: float) -> Answer:
        """Waits for the server's answer to the latest request. Raises a SolverFailure if it ends or times out first."""
        from scipy.io import loadmat

        assert self._process
        file = self._folder / f"{self._count}.mat"
        deadline = time.monotonic() + timeout
        while not file.with_suffix(".done").exists():
            is_running = self._process.handle.poll() is None
            if is_running and time.monotonic() < deadline:
                time.sleep(_POLL_INTERVAL)
                continue
            output = self._process.end()
            self._failure = SolverFailure(timed_out(timeout) if is_running else self._process.how_it_ended, output)
            raise self._failure
        answer = loadmat(file)
        file.unlink()
        if "own_fault" in answer:
            raise HarnessError(f"in the MATLAB server, {_text(answer, 'own_fault')}")
        return answer

    def _failure_in(self, answer: Answer) -> SolverFailure:
        """The SolverFailure for an answer that reports an error in the user's code."""
        message = _text(answer, "message")
        identifier = _text(answer, "identifier")
        files = _text(answer, "files").splitlines()
        places = [
            f"{Path(file).name}, line {int(line)}"
            for file, line in zip(files, answer["lines"].ravel())
            if line > 0 and self._is_users(file, _text(answer, "root"))
        ]
        if re.search("no member|field", message):
            message += f" (problem has {', '.join(_text(answer, 'fields').split())})"
        words = " ".join(message.partition(">>>")[0].split())
        where = f" in {places[0]}" if places else ""
        output = last_lines("\n".join([self.output_tail(), message, *(f"  in {place}" for place in places)]).strip())
        # Octave's load gives no identifier, but it names itself.
        kind = Missing if identifier in _NOT_FOUND or message.startswith("load: unable to find") else Refusal
        return kind(f"raised an error{where}: {last_lines(words[:400]).rstrip('.!')}", output)

    def _is_users(self, file: str, root: str) -> bool:
        """Whether a file of a traceback is the user's, and not cfgen's or that of the interpreter at `root`."""
        is_library = file.startswith(os.path.join(root, "toolbox")) or re.search(r"octave.[\d.]+.m.", file)
        return bool(file) and not is_library and self._folder.name not in Path(file).parts

    def run(self, task: SolverTask, steps: int, n: int) -> list[Run]:
        if self._failure:
            raise self._failure
        self._count += 1
        draft = self._folder / "draft"
        draft.write_text(f"{steps} {n}\n")
        draft.rename(self._folder / f"{self._count}.ask")
        answer = self._answer(self.timeout)
        problem = task.problem
        if "message" in answer:
            raise self._failure_in(answer)
        result = self._layouts.as_in_python(answer["points"], answer["values"], answer.get("times"), problem)
        results = unpacked(result, problem.dimension, len(problem.unknowns))
        return [checked(each, problem, steps, n) for each in results]

    def output_tail(self) -> str:
        return self._process.printed() if self._process else ""
