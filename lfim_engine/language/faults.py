"""Errors that point at a place in what a user typed."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from lfim_engine.errors import InputError

# How alike two names must be, from 0 to 1, for one to be offered in place of the other.
ALIKE = 0.5
A_SLIP = 0.75


class Fault(InputError):
    """`at` counts characters from the start of the text."""

    def __init__(self, message: str, at: int = 0) -> None:
        super().__init__(message)
        self.at = at


class TextError(InputError):
    """A fault in a model's text. Its line and column count from 1."""

    def __init__(self, message: str, line: int = 1, column: int = 1) -> None:
        super().__init__(message)
        self.line = line
        self.column = column

    @classmethod
    def of(cls, fault: Fault, text: str) -> "TextError":
        line = text.count("\n", 0, fault.at) + 1
        column = fault.at - text.rfind("\n", 0, fault.at)
        return cls(f"Line {line}, column {column}: {fault}", line, column)


class Runaway(TextError):
    """A data set that failed by taking all the work that it may."""


@contextmanager
def located_in(text: str) -> Iterator[None]:
    try:
        yield
    except Fault as fault:
        raise TextError.of(fault, text) from None


@contextmanager
def placed(at: int) -> Iterator[None]:
    """A block whose errors, if they have no place of their own, are at this one."""
    try:
        yield
    except Fault:
        raise
    except InputError as error:
        raise Fault(str(error), at) from None


def nearest(name: str, known: Iterable[str], alike: float = ALIKE) -> str | None:
    by_lower_case = {each.lower(): each for each in known}
    matches = difflib.get_close_matches(name.lower(), by_lower_case, 1, alike)
    return by_lower_case[matches[0]] if matches else None


def suggestion(name: str, known: Iterable[str], alike: float = ALIKE) -> str:
    """A sentence that offers the nearest known name, to follow another; or nothing."""
    meant = nearest(name, known, alike)
    return f" Did you mean {meant}?" if meant else ""
