"""Long work on the command line."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

import click
from tqdm import tqdm

from lfim_engine.errors import on_one_line
from lfim_engine.parallel.progress import reporting


@contextmanager
def working() -> Iterator[None]:
    """A block with a progress bar, in which only the answer can reach the standard output."""
    with (
        tqdm(disable=None, leave=False, unit=" θ") as bar,
        redirect_stdout(sys.stderr),
        warnings.catch_warnings(),
    ):

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        def warn(message: Warning | str, *_: Any, **__: Any) -> None:
            click.echo(f"Warning: {on_one_line(message)}", err=True)

        warnings.showwarning = warn
        with reporting(show):
            yield
