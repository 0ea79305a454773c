"""A suite's cases on a Dask cluster. A solver's files travel with each task, and the results travel back."""

import time
import warnings
from asyncio import CancelledError
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from cfgen.errors import InputError
from cfgen.output.files import publish
from cfgen.suite.file import Entry
from cfgen.suite.processes import Results, Started
from cfgen.suite.remote import on_a_worker
from cfgen.suite.run_case import Outcome
from cfgen.suite.worker_files import files_to_send, tally
from cfgen.version import __version__

_POLL_SECONDS = 0.5  # between two looks at the workers
# Gives a worker's version of cfgen. It is text, because a worker with another cfgen, or none, could not unpickle a
# function of ours.
_VERSION_EXPRESSION = "__import__('importlib.util').util.find_spec('cfgen') and __import__('cfgen').__version__"


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install cfgen with the extra [dask].") from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None


class _Workers:
    """Watches a cluster's workers: which tasks they run, and which version of cfgen each has."""

    def __init__(self, client: Any, wait: float, warn: Callable[[Iterable[str]], None]) -> None:
        self._client = client
        self._wait = wait
        self._warn = warn
        self._last_seen = time.monotonic()
        self.versions: dict[str, object] = {}

    def running(self) -> set[str] | None:
        """The keys of the workers' tasks, or None once there has been no worker for too long."""
        with suppress(OSError):  # the scheduler may be gone too
            tasks = self._client.processing() if self._client.status == "running" else {}
            if tasks:
                self._check_versions([worker for worker in tasks if worker not in self.versions])
                self._last_seen = time.monotonic()
                return {key for keys in tasks.values() for key in keys}
        return set() if time.monotonic() - self._last_seen < self._wait else None

    def _check_versions(self, workers: list[str]) -> None:
        """Asks new workers for their version of cfgen, and warns of each that differs from ours."""
        found = self._client.run(eval, _VERSION_EXPRESSION, {}, workers=workers, on_error="ignore") if workers else {}
        self.versions |= found
        self._warn(_version_warning(worker, version) for worker, version in found.items() if version != __version__)


def _version_warning(worker: str, version: object) -> str:
    installed = f"cfgen {version}" if version else "no cfgen"
    return f"the worker {worker} has {installed}, and this is cfgen {__version__}."


def _collect(future: Any, entry: Entry, out: Path) -> Outcome:
    """Writes the files of a finished task under `out`, and returns its outcome."""
    try:
        outcome, files = future.result()
        publish({out / path: contents for path, contents in files.items()})
    except (Exception, CancelledError) as error:  # whatever befell it on the cluster is this case's outcome
        return Outcome(entry.label, "error", str(error) or type(error).__name__)
    return outcome


def _gather(
    pending: dict[Any, int], entries: Sequence[Entry], workers: _Workers, started: Started, wait: float
) -> Iterator[tuple[int, Outcome]]:
    """Yields each case's index and outcome as it finishes. `pending` has the index of each future."""
    while pending:
        running = workers.running()
        done = [future for future in pending if future.status in ("finished", "error", "cancelled")]
        for future in done:
            entry = entries[pending[future]]
            yield pending.pop(future), _collect(future, entry, entry.job.output.out)
        if running is None:
            reason = f"the cluster has had no worker for {wait:g} s (--wait), so this case was given up."
            yield from ((index, Outcome(entries[index].label, "error", reason)) for index in pending.values())
            return
        for future, index in pending.items():
            if future.key in running:
                started(index)
        time.sleep(0 if done else _POLL_SECONDS)


def files_by_solver(entries: Sequence[Entry]) -> dict[str, list[Path] | Exception]:
    """The files to send for each distinct solver of a suite, or the error that finding them raised."""
    found: dict[str, list[Path] | Exception] = {}
    for entry in entries:
        with suppress(InputError):  # a bad case is reported when its turn comes
            job = entry.job
            key = repr(job.solver)
            if key not in found:
                try:
                    found[key] = files_to_send(job.solver, job.output.out)
                except (InputError, OSError) as error:
                    found[key] = error
    return found


def all_files(by_solver: Mapping[str, list[Path] | Exception]) -> list[Path]:
    """The files of all the solvers, sorted and each once."""
    return sorted({path for paths in by_solver.values() if isinstance(paths, list) for path in paths})


def _send_files(client: Any, paths: list[Path] | Exception, priority: int) -> Any:
    """Sends the files to the cluster, and returns the future of their contents by path."""
    if isinstance(paths, Exception):
        raise paths
    with warnings.catch_warnings(action="ignore"):  # Dask advises against sending so much
        return client.submit(dict, [(path, path.read_bytes()) for path in paths], pure=False, priority=priority)


def on_cluster(
    entries: Sequence[Entry],
    address: str,
    wait: float,
    started: Started,
    warn: Callable[[Iterable[str]], None],
    tell: Callable[[str], None],
) -> Results:
    """Runs the cases on the Dask cluster at `address`, which is given up after `wait` seconds with no worker."""
    with _connect(address) as client:
        workers = _Workers(client, wait, warn)
        while not workers.versions:
            if workers.running() is None:
                raise InputError(f"the Dask scheduler at {address} has had no worker for {wait:g} s (--wait).")
            time.sleep(0 if workers.versions else _POLL_SECONDS)
        by_solver = files_by_solver(entries)
        if paths := all_files(by_solver):
            tell(f"Sending {tally(paths)} to the cluster. --list-files shows them, and sends nothing.")
        pending = {}
        sent = {}
        for index, entry in enumerate(entries):
            priority = len(entries) - index
            try:
                key = repr(entry.job.solver)
                if key not in sent:
                    sent[key] = _send_files(client, by_solver[key], priority)
            except (InputError, OSError) as error:
                yield index, Outcome(entry.label, "error", str(error))
                continue
            home = entry.solver_folder.resolve()
            future = client.submit(on_a_worker, entry, home, sent[key], pure=False, priority=priority)
            pending[future] = index
        yield from _gather(pending, entries, workers, started, wait)
