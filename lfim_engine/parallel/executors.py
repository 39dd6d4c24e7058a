"""The executors that the command line and the dashboard run on."""

import logging
import os
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from threadpoolctl import threadpool_limits

from lfim_engine.errors import InputError, quoted
from lfim_engine.parallel.cluster import ANSWER_SECONDS

MOST_THREADS = 8
CLOSING_SECONDS = 5
# Ctrl-C reaches every process of the terminal, and it is for the parent to stop its workers.
_IGNORE_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"


@contextmanager
def executor_for(workers: int | None, scheduler: str | None) -> Iterator[Executor | None]:
    """A Dask cluster if one is asked for; otherwise threads, or none for one worker."""
    if workers and scheduler:
        raise InputError("Give either a number of workers or a scheduler's address, not both.")
    if scheduler or (workers or 1) > 1:
        with dask_client(workers, scheduler) as client:
            yield client.get_executor(pure=False)
        return
    threads = workers or min(_cores(), MOST_THREADS)
    # BLAS's own threads gain little on such small arrays, and spin on the other cores when idle.
    with ThreadPoolExecutor(threads) as pool, threadpool_limits(1):
        yield pool if threads > 1 else None


@contextmanager
def dask_client(workers: int | None, scheduler: str | None = None) -> Iterator[Any]:
    """A client of the scheduler at an address, or else of that many new local workers."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("Workers need Dask. Install LFIM with its dask extra.") from None
    # What goes wrong is said in one line, where Dask would log pages of tracebacks.
    silent = logging.CRITICAL + 1
    for name in ("distributed", "distributed.client", "tornado.application"):
        logging.getLogger(name).setLevel(silent)
    try:
        if scheduler:
            client = Client(scheduler, timeout=ANSWER_SECONDS, set_as_default=False)
        else:
            client = Client(
                n_workers=workers,
                threads_per_worker=1,
                dashboard_address=None,
                # It serves HTTP even so, by default on a port that a second cluster would want.
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                silence_logs=silent,
                preload=[_IGNORE_CTRL_C],
                set_as_default=False,
            )
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {quoted(scheduler)}: {quoted(error)}."
        ) from None
    try:
        yield client
    finally:
        with suppress(OSError):  # a lost scheduler cannot be taken leave of
            client.close(timeout=CLOSING_SECONDS)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
