"""Locks that let one thread at a time run a user's code."""

import os
import threading
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

# Locks go by the name of the code that they guard, so that all models made from it share one, as
# do their copies on a worker.
_locks: dict[str, Any] = {}
if hasattr(os, "register_at_fork"):  # a child would inherit locks, but not the threads holding them
    os.register_at_fork(after_in_child=_locks.clear)


def lock_named(name: str) -> AbstractContextManager[Any]:
    return _locks.setdefault(name, threading.RLock())


def place_of(function: Any) -> str:
    """Where a callable was defined, which is the same for all closures of one function."""
    if isinstance(function, partial):
        return place_of(function.func)
    if code := getattr(function, "__code__", None):
        return f"{code.co_filename}:{code.co_firstlineno}:{code.co_name}"
    return f"{type(function).__module__}.{type(function).__qualname__}"
