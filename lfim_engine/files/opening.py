"""The one way into every table: from a file's bytes to its sheet, and back with notes."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Literal, TypeAlias

from lfim_engine import limits
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.account import NotHere
from lfim_engine.files.decoding import decoded
from lfim_engine.files.json_rows import is_json, json_sheet
from lfim_engine.files.preview import Preview
from lfim_engine.files.sheet import Sheet
from lfim_engine.files.text_rows import text_sheet
from lfim_engine.files.workbook import Workbook, is_workbook
from lfim_engine.simulation.input_file import InputFile
from lfim_engine.simulation.raw_data import Reading

# What a reader looks for in a workbook: a table of numbers, a table of any cells, or its own names.
Wanted: TypeAlias = Literal["numbers", "cells", "names"]


def read_file(
    file: InputFile,
    interpret: Callable[[Sheet], Reading],
    wanted: Wanted = "numbers",
    one_column: bool = False,
) -> Reading:
    """What `interpret` makes of the first likely sheet in which it does not raise `NotHere`."""
    if len(file.content) > limits.FILE_BYTES:
        raise InputError(f"The file is larger than the limit of {limits.FILE_BYTES // 2**20} MB.")
    file.previews[:] = [Preview()]
    first_failure = None
    for sheet in _sheets(file, wanted, one_column):
        try:
            return read_sheet(file, sheet, interpret)
        except NotHere as error:
            first_failure = first_failure or (error, file.previews[0])
    if first_failure is None:
        raise InputError("The workbook's visible sheets are empty.")
    failure, file.previews[0] = first_failure
    raise failure


def read_sheet(file: InputFile, sheet: Sheet, interpret: Callable[[Sheet], Reading]) -> Reading:
    try:
        reading = interpret(sheet)
    finally:
        file.previews[:] = [Preview.of(sheet)]
    return replace(reading, notes=[*reading.notes, *sheet.account.notes()])


def _sheets(file: InputFile, wanted: Wanted, one_column: bool) -> Iterator[Sheet]:
    if is_workbook(file.content):
        return _workbook_sheets(file, wanted)
    if file.layout.sheet is not None:
        raise InputError("A sheet was chosen, but the file is not a workbook.")
    text = decoded(file.content)
    if is_json(text):
        return iter([json_sheet(text, file.layout)])
    return iter([text_sheet(text, file.layout, one_column)])


def _workbook_sheets(file: InputFile, wanted: Wanted) -> Iterator[Sheet]:
    book = Workbook(file.content)
    file.previews[:] = [Preview(sheets=book.names)]
    if file.layout.sheet is not None:
        name = book.named(file.layout.sheet)
        sheet = book.sheet(name, file.layout)
        sheet.account.note(f"Read the sheet {quoted(name)}.")
        yield sheet
        return
    fullness = {name: book.fullness(name, wanted != "cells") for name in book.names}
    visible = [name for name in book.names if fullness[name] >= 0]
    if wanted != "names":
        visible.sort(key=lambda name: -fullness[name])
    for name in visible:
        try:
            sheet = book.sheet(name, file.layout)
        except NotHere:
            continue
        rivals = [quoted(other) for other in visible if other != name and fullness[other] > 1]
        told = f"Read the sheet {quoted(name)}, one of {len(book.names)}."
        if rivals:
            sheet.account.caution(f"{told} Choose the sheet if you meant {listed(rivals)}.")
        elif len(book.names) > 1:
            sheet.account.note(told)
        yield sheet
