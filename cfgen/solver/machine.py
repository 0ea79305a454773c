"""Settings of BLAS threads and of the memory allocator that make the time marches fast."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

_controller = cache(ThreadpoolController)
_limit_is_set = threading.Lock()
_solvers_get_one_thread = ContextVar("solvers_get_one_thread", default=False)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limits BLAS to one thread. The matrices are small, and threads spend longer waiting than working.

    The limit belongs to the whole process, and only the thread that set it can lift it. So others leave it alone.
    """
    with ExitStack() as held:
        if _limit_is_set.acquire(blocking=False):
            held.callback(_limit_is_set.release)
            held.enter_context(_controller().limit(limits=1, user_api="blas"))
        yield


@contextmanager
def sharing_the_machine() -> Iterator[None]:
    """Limits BLAS to one thread, here and in the solvers started from here, while several cases run at once."""
    token = _solvers_get_one_thread.set(True)
    try:
        with one_blas_thread():
            yield
    finally:
        _solvers_get_one_thread.reset(token)


def thread_variables() -> dict[str, str]:
    """The environment variables that limit the threads of a solver started now. Empty outside `sharing_the_machine`."""
    return dict.fromkeys(_THREADS, "1") if _solvers_get_one_thread.get() else {}


@cache
def keep_freed_memory() -> None:
    """Makes glibc keep freed memory, by allocating and freeing one large array that is never touched.

    Otherwise glibc gives each block's temporary arrays back to the system, and two thirds of the time goes to page
    faults. It keeps twice the largest allocation that was freed (mallopt(3), M_MMAP_THRESHOLD).
    """
    np.empty(2**21)
