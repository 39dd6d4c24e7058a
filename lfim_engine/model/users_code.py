"""Calling the functions that a model's author wrote."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from lfim_engine.errors import InputError, NotEvaluated, described
from lfim_engine.model.simulators import FromDraws, OneAtATime, Summarised
from lfim_engine.parallel.locks import place_of


def code_name(function: Any) -> str:
    """Where the user's own part of a simulator was defined."""
    if isinstance(function, OneAtATime):
        return code_name(function.simulate_one)
    if isinstance(function, FromDraws):
        return code_name(function.transform)
    if isinstance(function, Summarised):
        return code_name(function.source)
    return code_name(function.func) if isinstance(function, partial) else place_of(function)


@contextmanager
def blamed_on(what: str) -> Iterator[None]:
    """Report an exception from a user's function as bad input that names the function."""
    try:
        yield
    except (InputError, NotEvaluated):
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{what} failed with {described(error)}") from error
