"""The one way into every table: from a file's bytes to its sheet, and back with notes."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

from lfim_engine import limits
from lfim_engine.errors import InputError, quoted
from lfim_engine.files.account import Account, NotHere
from lfim_engine.files.decoding import decoded
from lfim_engine.files.formats.json_rows import is_json, json_sheet
from lfim_engine.files.formats.sheet import Sheet
from lfim_engine.files.formats.text_rows import text_sheet
from lfim_engine.files.formats.workbook import Workbook, is_workbook
from lfim_engine.files.preview import Preview
from lfim_engine.files.questions import SHEET, Question
from lfim_engine.input_file import InputFile, Layout
from lfim_engine.model.data.raw_data import Reading

Interpret: TypeAlias = Callable[[Sheet], Reading]
# For a text in a format that only one reader knows: its sheet, and how to read that.
OwnFormat: TypeAlias = Callable[[str, Layout], tuple[Sheet, Interpret] | None]
# What a reader looks for in a workbook: a table of numbers, a table of any cells, or its own names.
Wanted: TypeAlias = Literal["numbers", "cells", "names"]
# No more of a workbook's sheets are read, once so many could hold the data.
MOST_SHEETS_OFFERED = 6
_GIVES_A_LINE = re.compile(r"\b[Ll]ines? \d")


def read_file(
    file: InputFile,
    interpret: Interpret,
    wanted: Wanted = "numbers",
    one_column: bool = False,
    most_rows: int = limits.ROWS,
    own_format: OwnFormat | None = None,
) -> Reading:
    """What `interpret` makes of the file. It raises `NotHere` for a sheet that is not the one.

    An error or a note that gives a line gives its file too.
    """
    try:
        if len(file.content) > limits.FILE_BYTES:
            raise InputError(
                f"The file is larger than the limit of {limits.FILE_BYTES // 2**20} MB."
            )
        file.previews[:] = [Preview()]
        if is_workbook(file.content):
            reading = _read_workbook(file, interpret, wanted, most_rows)
        elif file.layout.sheet is not None:
            raise InputError("A sheet was chosen, but the file is not a workbook.")
        else:
            text = decoded(file.content)
            account = Account(file.layout.answers, most_rows)
            if own_format and (own := own_format(text, file.layout)):
                sheet, interpret = own
            elif is_json(text):
                sheet = json_sheet(text, file.layout, account, by_names=wanted == "names")
            else:
                sheet = text_sheet(text, file.layout, account, one_column)
            reading = _read_sheet(file, sheet, interpret)
    except Question as question:
        question.cause = _in_file(file, question.cause)
        raise
    except InputError as error:
        error.args = (_in_file(file, str(error)),)
        raise
    return replace(reading, notes=[_in_file(file, note) for note in reading.notes])


def _in_file(file: InputFile, text: str) -> str:
    """Of the same type, since a note may be a `Caution`."""
    prefix = f"{Path(file.name).name}: "
    is_due = _GIVES_A_LINE.search(text) and not text.startswith(prefix)
    return type(text)(prefix + text) if is_due else text


def _read_sheet(file: InputFile, sheet: Sheet, interpret: Interpret) -> Reading:
    try:
        with sheet.account.settled():
            reading = interpret(sheet)
    finally:
        file.previews[:] = [Preview.of(sheet)]
    return replace(reading, notes=[*reading.notes, *sheet.account.notes()])


class _TriedSheet(NamedTuple):
    sheet: str
    result: Reading | InputError
    preview: Preview


def _read_workbook(
    file: InputFile, interpret: Interpret, wanted: Wanted, most_rows: int
) -> Reading:
    """The one sheet that holds what is wanted. If several may, the user says which."""
    book = Workbook(file.content)

    def outcome_of(name: str) -> _TriedSheet:
        file.previews[:] = [Preview(sheets=book.names)]
        try:
            sheet = book.sheet(name, file.layout, Account(file.layout.answers, most_rows))
            if len(book.names) > 1:
                sheet.account.note(f"Read the sheet {quoted(name)}, one of {len(book.names)}.")
            return _TriedSheet(name, _read_sheet(file, sheet, interpret), file.previews[0])
        except InputError as error:
            return _TriedSheet(name, error, file.previews[0])

    file.previews[:] = [Preview(sheets=book.names)]
    if file.layout.sheet is None:
        outcomes = list(_outcomes(book, wanted, outcome_of))
    else:
        outcomes = [outcome_of(book.named(file.layout.sheet))]
    if not outcomes:
        raise InputError("The workbook's visible sheets are empty.")
    likely = [each for each in outcomes if not isinstance(each.result, NotHere)]
    _, result, file.previews[0] = (likely or outcomes)[0]
    if len(likely) > 1:
        meanings = {each.sheet: f"Read the sheet {quoted(each.sheet)}" for each in likely}
        raise Question(SHEET, "Several sheets of the workbook could hold the data.", meanings)
    if isinstance(result, InputError):
        raise result
    return result


def _outcomes(
    book: Workbook, wanted: Wanted, outcome_of: Callable[[str], _TriedSheet]
) -> Iterator[_TriedSheet]:
    """From the fullest sheet. Beside a table, one with far fewer rows is a cover."""
    fullness = {name: book.fullness(name, wanted != "cells") for name in book.names}
    visible = [name for name in book.names if fullness[name] >= 0]
    least = found = 0.0
    for name in sorted(visible, key=lambda name: -fullness[name]):
        if fullness[name] < least or found == MOST_SHEETS_OFFERED:
            return
        outcome = outcome_of(name)
        if not isinstance(outcome.result, NotHere):
            found += 1
            least = least or (1 if wanted == "names" else max(2, fullness[name] / 2))
        if outcome.preview.lines or not isinstance(outcome.result, NotHere):
            yield outcome
