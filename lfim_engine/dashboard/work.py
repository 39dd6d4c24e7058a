"""Engine calls from a page: cached, with a progress bar, and stopped when the visitor moves on."""

import json
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import streamlit as st

from lfim_engine.analysis import Analysis
from lfim_engine.dashboard import hosting
from lfim_engine.inference.answers import Surface
from lfim_engine.inference.result import Result
from lfim_engine.simulation.progress import reporting

T = TypeVar("T")
SHARED_ENTRIES = 32
OWN_ENTRIES = 36
UPDATE_SECONDS = 0.25  # between moves of a progress bar


class Memo:
    """The most recently used values.

    Streamlit's own caches cannot hold work that moves a progress bar.
    """

    def __init__(self, entries: int) -> None:
        self._entries = entries
        self._values = OrderedDict[str, Any]()
        self._lock = threading.Lock()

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


# A key here spells out all the input, so a visitor can only be handed what they could have computed
# themselves.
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
    """Streamlit can stop a run only at one of its own calls, so moving the bar is also what lets
    work be stopped.
    """
    bar = st.empty()
    allowed = hosting.allowed(hosting.SECONDS)
    updated = time.monotonic()
    spent = 0.0

    def show(done: int, total: int) -> None:
        nonlocal updated, spent
        if (now := time.monotonic()) > updated + UPDATE_SECONDS:
            # Time is shared among those at work, so a busy server is slow but refuses no more than
            # a quiet one.
            spent += (now - updated) / len(set(_at_work))
            updated = now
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


def surface_of(analysis: Analysis) -> Surface:
    names = list(analysis.parameters)
    return own(["surface", analysis.key], lambda: result_of(analysis).surface(*names))


def result_of(analysis: Analysis) -> Result:
    hosting.check_work(analysis)
    result = shared("Computing the contour", analysis.key, lambda: analysis.run(hosting.executor()))
    return own(analysis.key, result.copy)
