"""A suite's cases on this machine: one after another, or in several processes."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool

from cfgen.suite.file import Entry
from cfgen.suite.run_case import Outcome, prepare, verify_entry

Results = Generator[tuple[int, Outcome], None, None]  # each case's index and outcome, as it finishes
Started = Callable[[int], None]  # is called with the index of a case that is running


def _verify_beside_others(entry: Entry) -> Outcome:
    from cfgen.solver.machine import sharing_the_machine

    with sharing_the_machine():
        return verify_entry(entry)


def _end_with_the_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _start_worker() -> None:
    """Sets a worker process up: it ends with its parent, and leaves Ctrl-C to the parent."""
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwinds, which ends a running solver too
    prepare()


def _worker() -> ProcessPoolExecutor:
    """A pool of one process, so that a process that dies takes only its own case with it."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _start_worker)


def in_processes(entries: Sequence[Entry], jobs: int, started: Started) -> Results:
    """Runs the cases in up to `jobs` processes at once, or with one job in this process."""
    if jobs == 1:
        prepare()
        for index, entry in enumerate(entries):
            started(index)
            yield index, verify_entry(entry)
        return
    idle = [_worker() for _ in entries[:jobs]]
    waiting = list(enumerate(entries))[::-1]
    running: dict[Future[Outcome], tuple[int, ProcessPoolExecutor]] = {}
    try:
        while waiting or running:
            while waiting and idle:
                index, entry = waiting.pop()
                worker = idle.pop()
                running[worker.submit(_verify_beside_others, entry)] = index, worker
                started(index)
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                index, worker = running.pop(future)
                if isinstance(future.exception(), BrokenProcessPool):
                    idle.append(_worker())
                    reason = "the process that ran this case died, perhaps for lack of memory."
                    yield index, Outcome(entries[index].label, "error", reason)
                else:
                    idle.append(worker)
                    yield index, future.result()
    finally:
        for child in multiprocessing.active_children():
            child.terminate()
        for worker in (*idle, *(worker for _, worker in running.values())):
            worker.shutdown()
