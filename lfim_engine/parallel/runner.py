"""Mapping a pure function over items, in series or on any `concurrent.futures` executor."""

import statistics
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import cloudpickle

from lfim_engine.errors import InputError, quoted
from lfim_engine.parallel import progress
from lfim_engine.parallel.cluster import ClusterWatch
from lfim_engine.parallel.helpers import helped_by
from lfim_engine.pulse import listening

Timed: TypeAlias = tuple[list[Any], float]  # a task's results, and the seconds that they took

# Tasks are cut to about this long, so that progress is smooth, work stops promptly and callers take
# turns.
TASK_SECONDS = 0.1
# How many of the latest tasks the time of an item is judged from.
TIMED_TASKS = 16
# Items quicker than this hold the GIL most of the time, and threads would only slow them down.
THREADED_SECONDS = 1e-3
# Slower ones may do so too. After so many runs each way, threads must be this many times as fast.
FEWEST_TO_COMPARE = 5
LEAST_GAIN = 1.2
# Each worker has a task running and one waiting. Some executors do not say how many they have.
TASKS_PER_WORKER = 2
ASSUMED_WORKERS = 32
# How often a wait is broken off, to look at the cluster and to let the caller stop.
WAIT_SECONDS = 0.25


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
        self._cluster = ClusterWatch.of(executor)
        self._seconds: deque[float] = deque(maxlen=TIMED_TASKS)  # for one item
        # The time that passed for each item, when they ran one at a time and when side by side.
        self._alone: deque[float] = deque(maxlen=TIMED_TASKS)
        self._together: deque[float] = deque(maxlen=TIMED_TASKS)

    def map(self, items: Sequence[Any]) -> Iterator[Any]:
        """Yield the results in order."""
        progress.expect(len(items))
        for results, seconds in self._tasks(items):
            self._seconds.append(seconds / len(results))
            yield from results
            progress.advance(len(results))

    def forget_closed_executor(self) -> None:
        """A result outlives the `with` block of its executor, and then answers in series."""
        if self.executor is not None:
            try:
                self._workers()
                self.executor.submit(int).cancel()
            except Exception:
                self.executor = self._cluster = None

    def _tasks(self, items: Sequence[Any]) -> Iterator[Timed]:
        start = 0
        while start < len(items) and (self.executor is None or self._do_threads_hinder()):
            with helped_by(self.executor):
                timed = _run(self._function, items[start : start + 1])
            self._alone.append(timed[1])
            yield timed
            start += 1
        if left := len(items) - start:
            started = time.perf_counter()
            yield from self._tasks_on_executor(items[start:])
            times = self._alone if left == 1 else self._together
            times.append((time.perf_counter() - started) / left)

    def _tasks_on_executor(self, items: Sequence[Any]) -> Iterator[Timed]:
        start = 0
        in_order: deque[Future[Timed]] = deque()
        in_flight: set[Future[Timed]] = set()
        abandoned = threading.Event()
        try:
            while in_order or start < len(items):
                # One slow task holds back the results behind it, but not the work.
                room = TASKS_PER_WORKER * self._workers()
                while start < len(items) and len(in_flight) < room:
                    size = max(1, min(self._items_per_task(), (len(items) - start) // room))
                    # Threads fall idle only during the last tasks, and may then help with those.
                    is_late = len(items) - start <= self._workers()
                    in_order.append(self._submit(items[start : start + size], is_late, abandoned))
                    in_flight.add(in_order[-1])
                    start += size
                in_flight = self._wait_for_one(in_flight)
                while in_order and in_order[0] not in in_flight:
                    with self._explained():
                        timed = in_order.popleft().result()
                    yield timed
        finally:
            abandoned.set()
            for future in in_order:
                future.cancel()

    def _wait_for_one(self, in_flight: set[Future[Timed]]) -> set[Future[Timed]]:
        finished, _ = futures.wait(in_flight, WAIT_SECONDS, futures.FIRST_COMPLETED)
        if not finished:
            progress.advance(0)
            if self._cluster:
                self._cluster.check()
        return {future for future in in_flight if not future.done()}

    def _workers(self) -> int:
        if self._cluster:
            return max(1, self._cluster.threads())
        return getattr(self.executor, "_max_workers", ASSUMED_WORKERS)

    def _items_per_task(self) -> int:
        slowest = max(self._seconds.copy(), default=TASK_SECONDS)
        return int(TASK_SECONDS / max(slowest, 1e-6))

    def _do_threads_hinder(self) -> bool:
        if not self._threaded:
            return False
        if min(self._seconds.copy(), default=THREADED_SECONDS) < THREADED_SECONDS:
            return True
        alone, together = self._alone.copy(), self._together.copy()
        is_known = min(len(alone), len(together)) >= FEWEST_TO_COMPARE
        return is_known and LEAST_GAIN * statistics.median(together) > statistics.median(alone)

    def _submit(
        self, chunk: Sequence[Any], may_be_helped: bool, abandoned: threading.Event
    ) -> Future[Timed]:
        assert self.executor is not None
        if self._threaded:
            helpers = self.executor if may_be_helped else None
            return self.executor.submit(_run_helped, self._function, chunk, helpers, abandoned)
        # The nonce keeps Dask from mistaking a repeated task for one that it has already forgotten.
        with self._explained():
            return self.executor.submit(_run_packed, self._packed, chunk, uuid.uuid4().hex)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Say in one line what became of the workers.

        Dask is optional, so its errors go by name.
        """
        try:
            yield
        except Exception as error:
            kind = type(error).__name__
            if isinstance(error, futures.BrokenExecutor) or kind == "KilledWorker":
                raise InputError(
                    "A worker process keeps dying: the simulator crashes it, or it runs out of "
                    "memory. Run without workers to see why."
                ) from error
            is_cut_off = isinstance(error, futures.CancelledError) or "Closed" in kind
            if self._cluster and is_cut_off:
                raise self._cluster.lost() from error
            raise

    @cached_property
    def _packed(self) -> bytes:
        try:
            return cloudpickle.dumps(self._function)
        except Exception as error:
            raise InputError(
                f"The model cannot be sent to other processes ({quoted(error)}). Run it in series, "
                "or in threads if it is thread_safe."
            ) from error


def _run(function: Callable[[Any], Any], chunk: Sequence[Any]) -> Timed:
    started = time.perf_counter()
    return [function(item) for item in chunk], time.perf_counter() - started


def _run_helped(
    function: Callable[[Any], Any],
    chunk: Sequence[Any],
    helpers: Executor | None,
    abandoned: threading.Event,
) -> Timed:
    def stop_if_abandoned() -> None:
        if abandoned.is_set():
            raise futures.CancelledError

    with helped_by(helpers), listening(stop_if_abandoned):
        return _run(function, chunk)


@lru_cache(maxsize=2)
def _unpack(packed: bytes) -> Callable[[Any], Any]:
    try:
        return cloudpickle.loads(packed)
    except ImportError as error:
        raise InputError(f"A worker cannot load the model: {error}. Install that there.") from None


def _run_packed(packed: bytes, chunk: Sequence[Any], _nonce: str) -> Timed:
    return _run(_unpack(packed), chunk)
