"""Calling the functions that a model's author wrote."""

import os
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from lfim_engine.errors import InputError, NotEvaluated, described

# One lock serves all models that are not thread-safe. What makes them unsafe, such as NumPy's
# global seed or an embedded R, is shared by every model built from the same code.
_lock = threading.RLock()


def _renew_lock() -> None:
    """A forked child inherits the lock, but not the thread that would release it."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


def turn_to_run(thread_safe: bool) -> AbstractContextManager[Any]:
    """A block in which a model's code may run."""
    return nullcontext() if thread_safe else _lock


@contextmanager
def blamed_on(what: str) -> Iterator[None]:
    """Report an exception from a user's function as bad input that names the function."""
    try:
        yield
    except (InputError, NotEvaluated):
        raise
    except Exception as error:
        raise InputError(f"{what} failed with {described(error)}") from error
