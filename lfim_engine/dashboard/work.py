"""Engine calls from a page: cached, with a progress bar, and stopped when the visitor moves on."""

import json
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any, TypeVar

import streamlit as st

from lfim_engine.dashboard import hosting
from lfim_engine.inference.progress import reporting
from lfim_engine.inference.result import Result, unasked
from lfim_engine.models.analysis import Analysis, Setup
from lfim_engine.models.catalogue import BUILT_IN
from lfim_engine.plots import maps

T = TypeVar("T")
SHARED_ENTRIES = 32
OWN_ENTRIES = 24


class Memo:
    """The most recently used values. Streamlit's own caches cannot hold work that moves a progress bar."""

    def __init__(self, entries: int) -> None:
        self._entries, self._values, self._lock = entries, OrderedDict[str, Any](), threading.Lock()

    def get(self, key: Any, compute: Callable[[], T]) -> T:
        text = json.dumps(key, sort_keys=True)
        with self._lock:
            if text in self._values:
                self._values.move_to_end(text)
                return self._values[text]
        value = compute()
        with self._lock:
            self._values[text] = value
            if len(self._values) > self._entries:
                self._values.popitem(last=False)
        return value


# A key here spells out all the input, so a visitor can only be handed what they could have computed themselves.
_shared = Memo(SHARED_ENTRIES)
_at_work: list[int] = []  # the threads of the visitors who are waiting for the engine


def shared(label: str, key: Any, compute: Callable[[], T]) -> T:
    with working(label):
        return _shared.get([label, key], compute)


def own(key: Any, compute: Callable[[], T]) -> T:
    """Cached for this visitor alone: their uploads, and the questions they have asked."""
    return st.session_state.setdefault("memo", Memo(OWN_ENTRIES)).get(key, compute)


@contextmanager
def working(label: str) -> Iterator[None]:
    """Streamlit can stop a run only at one of its own calls, so moving the bar is also what lets work be stopped."""
    bar, allowed = st.empty(), hosting.allowed(hosting.SECONDS)
    updated, spent = time.monotonic(), 0.0

    def show(done: int, total: int) -> None:
        nonlocal updated, spent
        if (now := time.monotonic()) > updated + 0.25:
            # Time is shared among those at work, so a busy server is slow but refuses no more than a quiet one.
            updated, spent = now, spent + (now - updated) / len(set(_at_work))
            if spent > allowed:
                raise hosting.out_of_time()
            bar.progress(done / max(total, 1), f"{label} ({done:,} steps)")

    _at_work.append(threading.get_ident())
    try:
        with reporting(show):
            yield
    finally:
        _at_work.remove(threading.get_ident())
        bar.empty()


def executor_for(setup: Setup) -> Executor | None:
    return hosting.executor(thread_safe=setup.description.name in BUILT_IN)


def surface_of(analysis: Analysis) -> maps.Surface:
    return own(["surface", analysis.key], lambda: maps.surface_of(result_of(analysis)))


def result_of(analysis: Analysis) -> Result:
    hosting.check_work(analysis)
    result = shared("Computing the contour", analysis.key, lambda: analysis.run(executor_for(analysis.setup)))
    return own(analysis.key, lambda: unasked(result))
