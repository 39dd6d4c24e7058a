"""A file that a user brought, and what they said of how to read it."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from lfim_engine import limits
from lfim_engine.errors import InputError, quoted, texts, whole_number

FilePath: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True)
class Layout:
    """Whatever is left unsaid is read off the file, or asked. `open_file` describes each field."""

    sheet: str | None = None
    header: int | None = None
    columns: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    answers: tuple[str, ...] = ()

    @property
    def choices(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value not in (None, ())}


@dataclass(frozen=True)
class InputFile:
    name: str
    content: bytes = field(repr=False)
    layout: Layout = Layout()
    is_pasted: bool = False
    # A table's reader leaves its preview here, so that a page can show it even after an error.
    previews: list[Any] = field(default_factory=list, init=False, compare=False, repr=False)

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


def open_file(
    path: FilePath,
    sheet: str | int | None = None,
    header: int | None = None,
    columns: Sequence[str | int] = (),
    missing: Sequence[str | float] = (),
    answers: Sequence[str] = (),
) -> InputFile:
    """A file with the way to read it, for `read_table`, `read_graph` or a family's `FileSetting`.

    Parameters
    ----------
    path
        Where it is.
    sheet
        A workbook's sheet, by its name or its number from 1.
    header
        The line that holds the columns' names, from 1; or 0 if none does.
    columns
        The columns to use, by their names or their numbers from 1.
    missing
        More codes that stand for a missing value, such as -99.
    answers
        To the questions that the reader stopped with, such as `["hidden=skip"]`.
    """
    if header is not None:
        header = whole_number("header", header, 0, limits.LINES)
    sheet = None if sheet is None else str(sheet)
    layout = Layout(sheet, header, _texts(columns), _texts(missing), checked_answers(answers))
    with opened_for_reading(os.fspath(path)) as file:
        content = file.read(limits.FILE_BYTES + 1)
    if len(content) > limits.FILE_BYTES:
        raise InputError(f"{path} is larger than the limit of {limits.FILE_BYTES // 2**20} MB.")
    return InputFile(str(path), content, layout)


@contextmanager
def opened_for_reading(path: FilePath | BinaryIO) -> Iterator[BinaryIO]:
    """A file that is already open is left open."""
    try:
        if isinstance(path, str | os.PathLike):
            with Path(path).open("rb") as file:
                yield file
        else:
            yield path
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}.") from None


def as_input_file(file: FilePath | InputFile) -> InputFile:
    return file if isinstance(file, InputFile) else open_file(file)


def checked_answers(answers: Any) -> tuple[str, ...]:
    given = tuple(filter(None, map(str.strip, texts("answers", answers))))
    for text in given:
        if "=" not in text:
            raise InputError(f"Write an answer as in hidden=skip, not {quoted(text)}.")
    return given


def _texts(values: Any) -> tuple[str, ...]:
    return tuple(map(str, [values] if isinstance(values, str | int | float) else values))
