"""The `lfim` command. This file imports nothing slow, since Ctrl-C is not caught before `main`."""

import os
import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Bad input ends with one line on stderr."""
    try:
        with _ended_by_ctrl_c():
            from lfim_engine.cli.commands import run_command
        return run_command(arguments)
    except KeyboardInterrupt:
        return INTERRUPTED


@contextmanager
def _ended_by_ctrl_c() -> Iterator[None]:
    """A library that is being imported may swallow a KeyboardInterrupt, or call it an ImportError.
    There is nothing to clean up yet, so the process just ends.
    """
    is_interruptible = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_interruptible or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: os._exit(INTERRUPTED))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
