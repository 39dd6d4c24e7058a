"""Sheets from an xlsx workbook, with what a spreadsheet program would show or hide."""

import io
import itertools
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from defusedxml import ElementTree

from lfim_engine import limits
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.account import Account, Role
from lfim_engine.files.formats.sheet import NumberedRows, Sheet
from lfim_engine.files.numbers import NO_VALUE, cell_text, is_number
from lfim_engine.input_file import Layout

# A sheet is judged by this many of its rows, and is a full table if this many of those hold data.
SAMPLE_ROWS = 60
FULL_TABLE = 8
_LAST_ROW = 1_048_576
_HIDDEN = rb"<(?:\w+:)?%s\b(?=[^>]*\bhidden=.(?:1|true))([^>]*)>"
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


class Workbook:
    def __init__(self, content: bytes) -> None:
        self._content = content
        with _parsing():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            if sum(member.file_size for member in self._archive.infolist()) > limits.UNPACKED_BYTES:
                raise InputError(
                    "The workbook unpacks to more than the limit of "
                    f"{limits.UNPACKED_BYTES // 2**20} MB. Save it as CSV."
                )
            self._book = self._opened(values=True)
            self.names = [sheet.title for sheet in self._book.worksheets]
            # Programs that write formulas and compute none ask for that to be done on opening.
            settings = self._archive.read("xl/workbook.xml")
            self._is_uncalculated = bool(re.search(rb"fullCalcOnLoad=.(?:1|true)", settings))
            self._is_from_a_spreadsheet = "xl/calcChain.xml" in self._archive.namelist()

    def named(self, choice: str) -> str:
        if choice in self.names:
            return choice
        if choice.isdecimal() and 1 <= int(choice) <= len(self.names):
            return self.names[int(choice) - 1]
        raise InputError(
            f"There is no sheet {quoted(choice)}. The workbook has "
            f"{listed(map(quoted, self.names))}."
        )

    def fullness(self, name: str, of_numbers: bool) -> int:
        """How much a visible sheet looks like a table and not a cover; −1 for a hidden one."""
        if self._book[name].sheet_state != "visible":
            return -1
        with _parsing():
            rows = [row for _, row in itertools.islice(self._rows(name, Account()), SAMPLE_ROWS)]
        if of_numbers:
            return min(sum(any(map(is_number, row)) for row in rows), FULL_TABLE)
        return min(sum(sum(map(bool, row)) > 1 for row in rows), FULL_TABLE)

    def sheet(self, name: str, layout: Layout, account: Account) -> Sheet:
        account.sheets = self.names
        with _parsing():
            totals = self._totals_rows(name)
            rows = self._without(totals, self._rows(name, account), account, Role.FOOTER)
            return Sheet.of(self._shown(name, rows, account), layout, account)

    def _opened(self, values: bool) -> Any:
        import openpyxl

        return openpyxl.load_workbook(io.BytesIO(self._content), read_only=True, data_only=values)

    @cached_property
    def _formulas(self) -> Any:
        """The workbook with each formula in place of its value."""
        return self._opened(values=False)

    def _path(self, name: str) -> str:
        return str(self._book[name]._worksheet_path)

    def _rows(self, name: str, account: Account) -> NumberedRows:
        stored = _values(self._book[name])
        has_formulas = _FORMULA.search(self._archive.read(self._path(name)))
        written = _values(self._formulas[name]) if has_formulas else itertools.repeat(())
        results = set()
        cells = 0
        for line, (values, sources) in enumerate(zip(stored, written, strict=False), 1):
            cells += len(values)
            if line > _LAST_ROW:
                raise InputError(f"The sheet goes on past row {_LAST_ROW:,}, the limit of xlsx.")
            account.check_size(0, cells)
            row = list(map(cell_text, values))
            for j, (value, source) in enumerate(zip(values, sources, strict=False)):
                if source != value:  # a formula
                    results.add(value)
                    if self._lacks_value(value):
                        row[j] = NO_VALUE
            if any(row):
                yield line, row
        if results == {0} and not self._is_uncalculated:
            cause = (
                "Every formula in the sheet holds 0, as if none was ever calculated. Recalculate "
                "the workbook, and save it again."
            )
            account.ask("formulas", cause, {"zero": "Read them as 0"})

    def _lacks_value(self, stored: Any) -> bool:
        """XlsxWriter stores 0 in place of a result. A calculated empty text is read as None."""
        return (self._is_uncalculated and stored in (None, 0)) or (
            stored is None and not self._is_from_a_spreadsheet
        )

    def _totals_rows(self, name: str) -> set[int]:
        """The last rows of the sheet's tables, where those are marked as totals."""
        folder, file = posixpath.split(self._path(name))
        relations = f"{folder}/_rels/{file}.rels"
        if relations not in self._archive.namelist():
            return set()
        lines = set()
        for relation in ElementTree.fromstring(self._archive.read(relations)):
            if relation.get("Type", "").endswith("/table"):
                path = posixpath.normpath(posixpath.join(folder, relation.get("Target")))
                table = ElementTree.fromstring(self._archive.read(path.lstrip("/")))
                if int(table.get("totalsRowCount", 0)):
                    lines.add(int(re.findall(r"\d+", table.get("ref"))[-1]))
        return lines

    @staticmethod
    def _without(lines: set[int], rows: NumberedRows, account: Account, role: Role) -> NumberedRows:
        for line, row in rows:
            if line in lines:
                account.leave_out(line, " ".join(row), role)
            else:
                yield line, row

    def _shown(self, name: str, rows: NumberedRows, account: Account) -> NumberedRows:
        """Rows are hidden both to leave them out and just to see the others better."""
        source = self._archive.read(self._path(name))
        if re.search(_HIDDEN % b"col", source):
            account.note("The sheet has hidden columns, which were read like the others.")
        tags = re.findall(_HIDDEN % b"row", source)
        hidden = {int(found[1]) for tag in tags if (found := re.search(rb"\br=.(\d+)", tag))}
        if not hidden:
            return rows
        rows = list(rows)
        if not (lines := [line for line, _ in rows if line in hidden]):
            return rows
        cause = f"{len(lines):,} row(s) are hidden or filtered out: line {listed(lines)}."
        meanings = {"skip": "Leave the hidden rows out", "read": "Read the hidden rows too"}
        if account.ask("hidden", cause, meanings, meanwhile="read") == "read":
            return rows
        return self._without(hidden, rows, account, Role.UNUSED)


def _values(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # the stated size is often wrong
    return sheet.iter_rows(values_only=True)


@contextmanager
def _parsing() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception:  # openpyxl lets the errors of its parsers through
        raise InputError(
            "The file is a zip archive but not a readable xlsx workbook. Save it again as xlsx or "
            "CSV."
        ) from None
