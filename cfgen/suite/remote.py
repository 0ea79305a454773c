"""One case of a suite on a worker that shares no disk with the client."""

import os
import re
import tempfile
import threading
from dataclasses import replace
from pathlib import Path

from cfgen.model.options import Job, SolverOptions
from cfgen.model.shell import words_of
from cfgen.output.files import is_ours
from cfgen.solver.machine import sharing_the_machine
from cfgen.suite.file import Entry
from cfgen.suite.run_case import Outcome, run_guarded, verify_job
from cfgen.suite.worker_files import Files

_ONE_AT_A_TIME = threading.Lock()  # mpmath's precision belongs to the whole process
_ADVICE = "If that is a file, name it in the suite's key files. If it is a library, install it on the workers."


def _unpack(options: SolverOptions, home: Path, files: Files, folder: Path) -> SolverOptions:
    """Writes the sent files under `folder`, and returns the solver's options with their paths moved there.

    `home` is the solver's folder on the client.
    """

    def copy_of(path: Path) -> Path:
        return Path(folder, *path.parts[1:])

    def moved(word: str) -> str:
        was_sent = Path(word).is_absolute() and Path(os.path.abspath(word)) in files
        return str(copy_of(Path(word))) if was_sent else word

    copy_of(home).mkdir(parents=True)
    for path, contents in files.items():
        copy_of(path).parent.mkdir(parents=True, exist_ok=True)
        copy_of(path).write_bytes(contents)
        copy_of(path).chmod(0o700)
    source, function = re.fullmatch(r"(?s)(.*?)(:[\w.]+)?", str(options.solver or "")).groups("")  # type: ignore[union-attr]
    command = options.command
    if command:
        command = list(map(moved, words_of(command)))
    solver = options.solver
    if solver:
        solver = moved(source) + function
    return replace(options, folder=copy_of(home), solver=solver, command=command)


def _as_error_if_lacking(outcome: Outcome) -> Outcome:
    """The outcome, or an error if the solver lacked something on the worker: it may be quite right on the client."""
    if not outcome.lacking:
        return outcome
    return Outcome(outcome.name, "error", f"something is missing on the worker. {outcome.lacking} {_ADVICE}")


def on_a_worker(entry: Entry, home: Path, files: Files) -> tuple[Outcome, Files]:
    """Runs one case, and returns its outcome and the files that it wrote, by their path in the output folder."""
    folder = tempfile.TemporaryDirectory(prefix="cfgen-", ignore_cleanup_errors=True)
    with _ONE_AT_A_TIME, sharing_the_machine(), folder as scratch:
        out = Path(scratch, "out")

        def work(job: Job) -> Outcome:
            solver = _unpack(job.solver, home, files, Path(scratch, "sent"))
            return _as_error_if_lacking(verify_job(replace(job, solver=solver), out))

        outcome = run_guarded(entry, work)
        if outcome.verdict == "error":
            return outcome, {}
        written = [path for path in out.glob("*/*") if path.is_file() and is_ours(path)]
        return outcome, {path.relative_to(out): path.read_bytes() for path in written}
