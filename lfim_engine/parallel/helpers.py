"""Letting a pool's idle threads help with one piece of work.

A search often asks for fewer values of θ than there are threads, and then waits for the slowest.
"""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent import futures
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from typing import TypeVar

T = TypeVar("T")

_pool: ContextVar[ThreadPoolExecutor | None] = ContextVar("pool", default=None)


@contextmanager
def helped_by(executor: Executor | None) -> Iterator[None]:
    """A block in which `shared` may call on this executor, if it is a pool of threads."""
    token = _pool.set(executor if isinstance(executor, ThreadPoolExecutor) else None)
    try:
        yield
    finally:
        _pool.reset(token)


def shared(work: Callable[[int, int], T], count: int) -> list[T]:
    """The results of `work(start, stop)`, in order, for runs that cover `range(count)`.

    The caller takes runs itself and never waits for a helper to start, so a busy pool cannot block
    it. Of several errors, that of the earliest run is raised.
    """
    pool = _pool.get()
    if pool is None or pool._max_workers == 1 or count <= 1:
        return [work(0, count)]
    runs = deque(_runs(count, pool._max_workers))
    results: dict[int, T] = {}
    errors: dict[int, Exception] = {}

    def take_runs() -> None:
        with suppress(IndexError):  # none is left
            while True:
                start, stop = runs.popleft()
                try:
                    results[start] = work(start, stop)
                except Exception as error:
                    errors[start] = error
                    runs.clear()

    helpers = []
    try:
        with suppress(RuntimeError):  # the pool has been shut down
            for _ in range(min(pool._max_workers, len(runs)) - 1):
                helpers.append(pool.submit(copy_context().run, take_runs))
        take_runs()
    finally:
        runs.clear()
        started = [helper for helper in helpers if not helper.cancel()]
        futures.wait(started)
    for helper in started:
        helper.result()
    if errors:
        raise errors[min(errors)]
    return [results[start] for start in sorted(results)]


def _runs(count: int, threads: int) -> Iterator[tuple[int, int]]:
    """Guided self-scheduling: long runs keep calls few, and short ones let threads end together."""
    start = 0
    while start < count:
        stop = start + max(1, (count - start) // threads)
        yield start, stop
        start = stop
