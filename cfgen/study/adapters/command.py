"""A solver that is a program."""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from cfgen.errors import InputError, Missing, Refusal, SolverFailure
from cfgen.model.shell import words_of
from cfgen.reading.solver_output import read_output
from cfgen.study.adapters.process import Process, timed_out
from cfgen.study.adapters.results import checked, from_rows
from cfgen.study.adapters.run import Run, Solver, SolverTask

_PLACEHOLDER = re.compile(r"\{(steps|n|dt|case|name|out)\}")
_MISSPELT = re.compile(r"\{(step|nsteps|nt|N|nx|size|degree|tau|output|outfile|file|folder)\}")
_NOT_FOUND_STATUSES = (126, 127)  # of a shell, or of the loader of libraries
_NOT_FOUND_IN_PYTHON = ("ModuleNotFoundError", "ImportError", "FileNotFoundError")  # the type that ends a traceback
_INTERPRETER = r"(python[\d.]*|octave(-cli)?|julia|Rscript|node|perl|(ba)?sh)(\.exe)?"
_SHELL_OPERATORS = (">", ">>", "<", "|", "&&", ";", "2>&1", ">{out}")


class CommandSolver(Solver):
    """A program that is started once for each run, and writes its result to the file {out}."""

    timeout: float

    def __init__(self, command: str | Sequence[str], folder: Path, timeout: float) -> None:
        self._words = words_of(command)
        self._folder = folder
        self.timeout = timeout
        self.name = command.strip() if isinstance(command, str) else shlex.join(self._words)
        self._output = ""
        self._check_command()

    def _check_command(self) -> None:
        """Raises an InputError for a command that cannot work, before any run."""
        if not self._words:
            raise InputError('the command is empty: write it as in "./heat {steps} {n} {out}".')
        if not _PLACEHOLDER.search(self._words[0]):
            self._program(self._words[0])
        for word in self._words:
            if word in _SHELL_OPERATORS:
                raise InputError(f"the command runs without a shell, so '{word}' means nothing: put it in a script.")
            if _MISSPELT.fullmatch(word):
                raise InputError(
                    f"unknown placeholder {word}: there are {{steps}}, {{n}}, {{dt}}, {{case}}, {{name}} and {{out}}."
                )
        if "{out}" not in self.name:
            raise InputError("the command has no {out}, which stands for the file that it must write its result to.")
        script = "".join(self._words[1:2])
        is_script = re.fullmatch(_INTERPRETER, Path(self._words[0]).name) and re.fullmatch(r"[^-{][^{]*\.\w+", script)
        if is_script and not (self._folder / script).exists():
            raise InputError(f"cannot find the command's script {self._folder / script}.")

    def _program(self, word: str) -> str:
        """The absolute path of the program that the command's first word names."""
        is_path = bool(os.path.dirname(word))
        if found := shutil.which((self._folder / word).absolute() if is_path else word):
            return os.path.abspath(found)
        if not (self._folder / word).is_file():
            raise InputError(f"cannot find the command's program '{word}'.")
        raise InputError(f"'{word}' is not executable." if is_path else f"'{word}' is not on the PATH: write ./{word}.")

    def run(self, task: SolverTask, steps: int, n: int) -> list[Run]:
        """Runs the command with its placeholders filled in, and reads a `Run` for each unknown from its file."""
        with tempfile.TemporaryDirectory(prefix="cfgen-", ignore_cleanup_errors=True) as scratch:
            out = Path(scratch, "out.txt")
            values = {"steps": steps, "n": n, "dt": task.problem.T / steps, "name": task.name, "out": out}
            if "{case}" in self.name:
                values["case"] = task.file.parent
            program, *arguments = (_PLACEHOLDER.sub(lambda m: str(values[m[1]]), word) for word in self._words)
            output = self._output = self._execute([self._program(program), *arguments])
            try:
                if not out.is_file():
                    raise SolverFailure("wrote nothing to {out}")
                dimension = task.problem.dimension
                unknowns = task.problem.unknowns
                results = from_rows(read_output(out, dimension, unknowns), dimension, len(unknowns))
                return [checked(each, task.problem, steps, n) for each in results]
            except InputError as error:
                raise SolverFailure(f"wrote what cannot be read: {str(error).rstrip('.')}", output) from None
            except SolverFailure as failure:
                raise failure.retold(str(failure), output) from None

    def output_tail(self) -> str:
        return self._output

    def _execute(self, arguments: list[str]) -> str:
        """Runs the program and returns the end of what it printed. Raises a SolverFailure if it fails or times out."""
        try:
            process = Process(arguments, self._folder)
        except OSError as error:
            raise InputError(f"cannot run '{self._words[0]}': {error.strerror}.") from None
        try:
            status = process.handle.wait(self.timeout)
        except subprocess.TimeoutExpired:
            status = None
        finally:
            output = process.end()
        if status is None:
            raise SolverFailure(timed_out(self.timeout), output)
        if status != 0:
            last_line = "".join(output.splitlines()[-1:])
            if status in _NOT_FOUND_STATUSES or last_line.partition(":")[0] in _NOT_FOUND_IN_PYTHON:
                raise Missing(f"{process.how_it_ended} ({last_line})" if last_line else process.how_it_ended, output)
            raise Refusal(process.how_it_ended, output)
        return output
