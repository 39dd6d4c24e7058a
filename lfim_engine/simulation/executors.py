"""The executors that the command line and the dashboard run on."""

import logging
import os
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager

from lfim_engine.errors import InputError, quoted

MOST_THREADS = 8
CONNECT_SECONDS = 10


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def executor_for(workers: int | None, scheduler: str | None) -> Iterator[Executor | None]:
    """A Dask cluster if one is asked for; otherwise threads, or none for one worker."""
    if workers and scheduler:
        raise InputError("Give either a number of workers or a scheduler's address, not both.")
    if not scheduler and (workers or 1) == 1:
        threads = workers or min(_cores(), MOST_THREADS)
        with ThreadPoolExecutor(threads) as pool:
            yield pool if threads > 1 else None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("Workers need Dask. Install LFIM with its dask extra.") from None
    local = {
        "n_workers": workers,
        "threads_per_worker": 1,
        "dashboard_address": None,
        "silence_logs": logging.ERROR,
    }
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS) if scheduler else Client(**local)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {quoted(scheduler)}: {quoted(error)}."
        ) from None
    with client:
        yield client.get_executor(pure=False)
