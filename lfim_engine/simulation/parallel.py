"""Mapping a pure function over items, in series or on any `concurrent.futures` executor."""

import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import cached_property, lru_cache
from typing import Any

import cloudpickle

from lfim_engine.errors import InputError, quoted
from lfim_engine.simulation import progress

# Tasks are cut to about this long, so that progress is smooth, work stops promptly and callers take
# turns.
TASK_SECONDS = 0.1
# Items quicker than this hold the GIL most of the time, and threads would only slow them down.
THREADED_SECONDS = 2.5e-4
# Tasks kept in flight on an executor that does not say how many workers it has.
ASSUMED_WORKERS = 32
# How many of the latest tasks the time of an item is judged from.
TIMED_TASKS = 16


class Runner:
    """Timing decides only how items are grouped, never what is computed.

    A function that is not `thread_safe` gains nothing from threads, and stays in the caller's.
    """

    def __init__(
        self, function: Callable[[Any], Any], executor: Executor | None, thread_safe: bool = True
    ) -> None:
        if executor is not None and not hasattr(executor, "submit"):
            raise InputError(
                f"executor must be a concurrent.futures executor, not {quoted(executor)}."
            )
        self._function = function
        self._threaded = isinstance(executor, ThreadPoolExecutor)
        self.executor = None if self._threaded and not thread_safe else executor
        self._seconds: deque[float] = deque(maxlen=TIMED_TASKS)  # for one item

    def map(self, items: Sequence[Any]) -> Iterator[Any]:
        """Yield the results in order."""
        progress.expect(len(items))
        for results, seconds in self._chunks(items):
            self._seconds.append(seconds / len(results))
            yield from results
            progress.advance(len(results))

    def _chunks(self, items: Sequence[Any]) -> Iterator[tuple[list[Any], float]]:
        start = 0
        while start < len(items) and (
            self.executor is None or (self._threaded and self._is_quick())
        ):
            yield _run(self._function, items[start : start + 1])
            start += 1
        workers = getattr(self.executor, "_max_workers", ASSUMED_WORKERS)
        pending: deque[Future[tuple[list[Any], float]]] = deque()
        try:
            while pending or start < len(items):
                while start < len(items) and len(pending) < 2 * workers:
                    fair_share = (len(items) - start) // (2 * workers)
                    size = max(1, min(self._items_per_task(), fair_share))
                    pending.append(self._submit(items[start : start + size]))
                    start += size
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()

    def _items_per_task(self) -> int:
        slowest = max(self._seconds, default=TASK_SECONDS)
        return int(TASK_SECONDS / max(slowest, 1e-6))

    def _is_quick(self) -> bool:
        return min(self._seconds, default=THREADED_SECONDS) < THREADED_SECONDS

    def _submit(self, chunk: Sequence[Any]) -> Future[tuple[list[Any], float]]:
        assert self.executor is not None
        if self._threaded:
            return self.executor.submit(_run, self._function, chunk)
        # The nonce keeps Dask from mistaking a repeated task for one that it has already forgotten.
        return self.executor.submit(_run_packed, self._packed, chunk, uuid.uuid4().hex)

    @cached_property
    def _packed(self) -> bytes:
        try:
            return cloudpickle.dumps(self._function)
        except Exception as error:
            raise InputError(
                f"The model cannot be sent to other processes ({quoted(error)}); use threads."
            ) from error

    def forget_closed_executor(self) -> None:
        """A result outlives the `with` block of its executor, and then answers in series."""
        if self.executor is not None:
            try:
                self.executor.submit(int).cancel()
            except Exception:
                self.executor = None


def _run(function: Callable[[Any], Any], chunk: Sequence[Any]) -> tuple[list[Any], float]:
    started = time.perf_counter()
    return [function(item) for item in chunk], time.perf_counter() - started


_unpack = lru_cache(maxsize=2)(cloudpickle.loads)


def _run_packed(packed: bytes, chunk: Sequence[Any], _nonce: str) -> tuple[list[Any], float]:
    return _run(_unpack(packed), chunk)
