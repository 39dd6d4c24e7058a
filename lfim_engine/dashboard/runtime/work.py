"""Engine calls from a page: cached, with a progress bar, and stopped when the visitor moves on."""

import hashlib
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import streamlit as st

from lfim_engine.analysis import Analysis
from lfim_engine.arrays import Array
from lfim_engine.dashboard.runtime import hosting
from lfim_engine.dashboard.runtime.memo import Memo
from lfim_engine.inference.answers import Surface
from lfim_engine.inference.result import Result, with_raw_data
from lfim_engine.parallel.progress import reporting
from lfim_engine.plain_data import plain

T = TypeVar("T")
SHARED_BYTES = 128 * 2**20
OWN_BYTES = 128 * 2**20
UPDATE_SECONDS = 0.25  # between moves of a progress bar


@dataclass
class _Stopwatch:
    """The time that one request has spent in the engine, over all its panels."""

    spent: float = 0.0
    read_at: float = 0.0


# A key here spells out all the input, so a visitor can only be handed what they could have computed
# themselves.
_shared = Memo(SHARED_BYTES)
_at_work: list[int] = []  # the threads of the visitors who are waiting for the engine


def begin_request() -> None:
    st.session_state["clock"] = _Stopwatch()
    _own().begin_round()


def shared(label: str, key: Any, compute: Callable[[], T]) -> T:
    """Cached for all visitors, and for this one too, whose work the others cannot push out."""

    def fetch() -> T:
        with working(label):
            return _shared.get([label, key], compute)

    return own([label, key], fetch)


def own(key: Any, compute: Callable[[], T]) -> T:
    """Cached for this visitor alone: their uploads, and the questions they have asked."""
    return _own().get(key, compute)


def is_known(key: Any) -> bool:
    return key in _own()


def _own() -> Memo:
    return st.session_state.setdefault("memo", Memo(OWN_BYTES))


@contextmanager
def working(label: str) -> Iterator[None]:
    """Streamlit can stop a run only at one of its own calls, so moving the bar is also what lets
    work be stopped.
    """
    bar = st.empty()
    allowed = hosting.allowed(hosting.SECONDS)
    updated = time.monotonic()
    clock: _Stopwatch = st.session_state["clock"]

    def show(done: int, total: int) -> None:
        nonlocal updated
        now = time.monotonic()
        # Time is shared among those at work, so a busy server is slow but refuses no more than a
        # quiet one.
        clock.spent += (now - clock.read_at) / len(set(_at_work))
        clock.read_at = now
        if clock.spent > allowed:
            raise hosting.out_of_time()
        if now > updated + UPDATE_SECONDS:
            updated = now
            bar.progress(done / max(total, 1), f"{label} ({done:,} steps)")

    clock.read_at = updated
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


def data_key(analysis: Analysis, raw: Array | None) -> list[str]:
    """Other raw data may have the same summaries, and so the same contour."""
    return [analysis.key, "" if raw is None else hashlib.sha256(raw.tobytes()).hexdigest()]


def result_of(analysis: Analysis, raw: Array | None = None) -> Result:
    """The contour is shared by all visitors, and what the `raw` data add is not."""
    hosting.check_work(analysis)

    def fetch() -> Result:
        ready = with_ranking(analysis)
        with working("Computing the contour"):
            contour = _shared.get(analysis.key, lambda: ready.run(hosting.executor()))
            return with_raw_data(contour, raw)

    return own(data_key(analysis, raw), fetch)


def with_ranking(analysis: Analysis) -> Analysis:
    """One learned ranking serves all data sets, and all visitors."""
    if analysis.learned or not analysis.training:
        return analysis
    key = [analysis.setup.key, plain(analysis.training)]
    learned = shared(
        "Learning the ranking", key, lambda: analysis.with_ranking(hosting.executor()).learned
    )
    return replace(analysis, learned=learned)
