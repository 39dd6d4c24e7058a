"""Progress reports, which are also the points at which long work can be stopped."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from lfim_engine.pulse import listening

Progress: TypeAlias = Callable[[int, int], object]


@dataclass
class _Tally:
    report: Progress
    done: int = 0
    total: int = 0


_tally: ContextVar[_Tally | None] = ContextVar("tally", default=None)


@contextmanager
def reporting(progress: Progress | None) -> Iterator[None]:
    """Call `progress(done, total)` for all work that this thread does in the block.

    It may raise to stop the work.
    """
    if progress is None:
        yield
        return
    tally = _Tally(progress)
    token = _tally.set(tally)
    try:
        with listening(partial(_report, tally)):
            yield
    finally:
        _tally.reset(token)
    if tally.done < tally.total:
        progress(tally.total, tally.total)


def _report(tally: _Tally) -> None:
    tally.report(tally.done, tally.total)


def expect(count: int) -> None:
    """Announce that at least `count` more steps are coming."""
    if tally := _tally.get():
        tally.total = max(tally.total, tally.done + count)


def advance(count: int = 1) -> None:
    if tally := _tally.get():
        tally.done += count
        tally.total = max(tally.total, tally.done)
        _report(tally)
