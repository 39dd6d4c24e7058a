"""A cache that is bounded by the bytes of its values."""

import gc
import json
import sys
import threading
from collections import ChainMap, deque
from collections.abc import Callable
from functools import partial
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

import numpy as np
from cachetools import LRUCache
from plotly.graph_objects import Figure

T = TypeVar("T")
# A result grows a little with each question, after it was measured. This also caps the entries.
LEAST_BYTES = 2**20
_CONTAINERS = (dict, list, tuple, set, frozenset, partial, MappingProxyType)


class _Sized(NamedTuple):
    value: Any
    size: int


class Memo:
    """The most recently used values. Streamlit's own caches cannot hold work that moves a progress
    bar, and count only entries.
    """

    def __init__(self, most_bytes: int) -> None:
        self._recent: LRUCache[str, _Sized] = LRUCache(most_bytes, lambda entry: entry.size)
        self._rounds = deque[dict[str, _Sized]](maxlen=2)
        self._lock = threading.Lock()

    def begin_round(self) -> None:
        """If rounds are used, the values of this one and the last are kept whatever their size.

        They are a page's own, and it would compute them again at every click.
        """
        with self._lock:
            self._rounds.append({})

    def __contains__(self, key: Any) -> bool:
        return self._found(json.dumps(key, sort_keys=True)) is not None

    def get(self, key: Any, compute: Callable[[], T]) -> T:
        text = json.dumps(key, sort_keys=True)
        if (entry := self._found(text)) is None:
            value = compute()
            entry = _Sized(value, max(bytes_in(value), LEAST_BYTES))
        with self._lock:
            if self._rounds:
                self._rounds[-1][text] = entry
            if entry.size <= self._recent.maxsize:
                self._recent[text] = entry
        return entry.value

    def _found(self, text: str) -> _Sized | None:
        with self._lock:
            return ChainMap(*self._rounds, self._recent).get(text)


def bytes_in(value: Any) -> int:
    """About the memory that a value keeps alive: through containers and the engine's objects, but
    not through code, executors and the like, which live on anyway.
    """
    total = 0
    seen = {}  # it holds them too, so that no id is used twice
    waiting = [value]
    while waiting:
        each = waiting.pop()
        if id(each) in seen:
            continue
        seen[id(each)] = each
        total += sys.getsizeof(each)  # which counts the data of a frame, and of an array's owner
        if isinstance(each, np.ndarray):
            waiting.append(each.base)
        elif isinstance(each, Figure):
            waiting.append([trace.to_plotly_json() for trace in each.data])
        elif isinstance(each, _CONTAINERS) or type(each).__module__.startswith("lfim_engine"):
            waiting += gc.get_referents(each)
    return total
