"""A way for one long simulation to be stopped, since its length cannot be known beforehand."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listeners: ContextVar[tuple[Callable[[], object], ...]] = ContextVar("listeners", default=())


class Interrupted(Exception):
    """It carries a listener's error past the code that would blame the simulator for it."""

    def __init__(self, error: Exception) -> None:
        self.error = error


@contextmanager
def listening(listener: Callable[[], object]) -> Iterator[None]:
    """A block in which each pulse of this thread calls `listener`, which may raise."""
    token = _listeners.set((*_listeners.get(), listener))
    try:
        yield
    except Interrupted as interrupted:
        raise interrupted.error from None
    finally:
        _listeners.reset(token)


def pulse() -> None:
    try:
        for listener in _listeners.get():
            listener()
    except Exception as error:
        raise Interrupted(error) from None
