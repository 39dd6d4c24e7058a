"""A cache that is bounded by the bytes of its values."""

import gc
import json
import sys
import threading
from collections import OrderedDict
from collections.abc import Callable
from functools import partial
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

import numpy as np
from plotly.graph_objects import Figure

T = TypeVar("T")
# A result grows a little with each question, after it was measured. This also caps the entries.
LEAST_BYTES = 2**20
_CONTAINERS = (dict, list, tuple, set, frozenset, partial, MappingProxyType)


class _Entry(NamedTuple):
    value: Any
    size: int
    round: int  # in which it was last used


class Memo:
    """The most recently used values. Streamlit's own caches cannot hold work that moves a progress
    bar, and count only entries.
    """

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._entries = OrderedDict[str, _Entry]()
        self._lock = threading.Lock()
        self._round = 0

    def begin_round(self) -> None:
        """If rounds are used, the values of this one and the last are kept whatever their size.

        They are a page's own, and it would compute them again at every click.
        """
        self._round += 1

    def __contains__(self, key: Any) -> bool:
        return json.dumps(key, sort_keys=True) in self._entries

    def get(self, key: Any, compute: Callable[[], T]) -> T:
        text = json.dumps(key, sort_keys=True)
        with self._lock:
            if entry := self._entries.pop(text, None):
                self._entries[text] = entry._replace(round=self._round)
                return entry.value
        value = compute()
        entry = _Entry(value, max(bytes_in(value), LEAST_BYTES), self._round)
        with self._lock:
            self._entries[text] = entry
            self._trim()
        return value

    def _trim(self) -> None:
        excess = sum(entry.size for entry in self._entries.values()) - self._most_bytes
        for text, entry in list(self._entries.items()):
            if excess <= 0 or (self._round and entry.round >= self._round - 1):
                return
            del self._entries[text]
            excess -= entry.size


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
