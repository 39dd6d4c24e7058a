"""Calling the functions that a model's author wrote."""

import os
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any

from lfim_engine.errors import InputError, NotEvaluated, described
from lfim_engine.model.simulators import FromDraws, OneAtATime, Summarised

# Locks go by the name of the code that they guard, so that all models made from it share one, as
# do their copies on a worker.
_locks: dict[str, Any] = {}
if hasattr(os, "register_at_fork"):  # a child would inherit locks, but not the threads holding them
    os.register_at_fork(after_in_child=_locks.clear)


def lock_named(name: str) -> AbstractContextManager[Any]:
    return _locks.setdefault(name, threading.RLock())


def code_name(function: Any) -> str:
    """Where a callable was defined, which is the same for all closures of one function."""
    if isinstance(function, OneAtATime):
        return code_name(function.simulate_one)
    if isinstance(function, FromDraws):
        return code_name(function.transform)
    if isinstance(function, Summarised):
        return code_name(function.source)
    if isinstance(function, partial):
        return code_name(function.func)
    if code := getattr(function, "__code__", None):
        return f"{code.co_filename}:{code.co_firstlineno}:{code.co_name}"
    return f"{type(function).__module__}.{type(function).__qualname__}"


@contextmanager
def blamed_on(what: str) -> Iterator[None]:
    """Report an exception from a user's function as bad input that names the function."""
    try:
        yield
    except (InputError, NotEvaluated):
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{what} failed with {described(error)}") from error
