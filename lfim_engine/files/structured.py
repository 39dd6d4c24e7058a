"""Rows from the formats whose numbers are typed: JSON and xlsx."""

import datetime
import io
import itertools
import json
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

from lfim_engine import limits
from lfim_engine.errors import InputError, quoted
from lfim_engine.files.numbers import Typed

NumberedRows: TypeAlias = Iterable[tuple[int, list[str]]]
_SHEET_ROWS = 1_048_576


def _cell(value: Any) -> str:
    if isinstance(value, bool | str) or value is None:
        return "" if value is None else str(value).strip()
    if isinstance(value, int | float):
        return Typed(repr(value).removesuffix(".0"))
    return value.isoformat() if isinstance(value, datetime.date) else quoted(value)


def workbook_rows(content: bytes) -> tuple[NumberedRows, list[str]]:
    """The rows of the first visible sheet that holds numbers."""
    import openpyxl

    try:
        if (
            sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
            > limits.UNPACKED_BYTES
        ):
            raise InputError(
                f"The workbook unpacks to more than the limit of {limits.UNPACKED_BYTES // 2**20} "
                "MB. Save it as CSV."
            )
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            chosen = next((sheet for sheet in sheets if _has_numbers(sheet)), sheets[0])
            rows = list(_sheet_rows(chosen))
    except InputError:
        raise
    except Exception:  # openpyxl lets the errors of its parsers through
        raise InputError(
            "The file is a zip archive but not a readable xlsx workbook. Save it again as xlsx or "
            "CSV."
        ) from None
    return rows, [f"Read the sheet {quoted(chosen.title)}, one of {len(sheets)}."] if len(
        sheets
    ) > 1 else []


def _has_numbers(sheet: Any) -> bool:
    return any(
        cell.lstrip("-−")[:1].isdigit()
        for _, row in itertools.islice(_sheet_rows(sheet), 50)
        for cell in row
    )


def _sheet_rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # the stated size is often wrong
    cells = 0
    for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(row)
        if line > _SHEET_ROWS or cells > limits.CELLS:
            raise InputError(
                f"The sheet has more than the limit of {limits.ROWS:,} rows or {limits.CELLS:,} "
                "cells."
            )
        if any(value is not None for value in row):
            yield line, [_cell(value) for value in row]


def json_rows(text: str) -> list[list[str]]:
    try:
        try:
            document = json.loads(text, object_pairs_hook=_without_repeats)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            document = [
                json.loads(line, object_pairs_hook=_without_repeats)
                for line in text.splitlines()
                if line.strip()
            ]
        return [[_cell(value) for value in row] for row in _tabulated(document)]
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(
            f"The file is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(
            "The JSON is nested too deeply, or holds a number that is too long."
        ) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        if found.setdefault(name, value) is not value and found[name] != value:
            raise InputError(
                f"The JSON gives {quoted(name)} twice, with different values. Keep one."
            )
    return found


def _tabulated(document: Any) -> list[list[Any]]:
    """Records, columns, a matrix, or one object: each as a header and rows."""
    if isinstance(document, list):
        if document and all(isinstance(item, dict) for item in document):
            records = [_flat(item) for item in document]
            names = list(dict.fromkeys(name for record in records for name in record))
            if len(names) * len(records) > limits.CELLS:
                raise InputError(f"The file has more than the limit of {limits.CELLS:,} cells.")
            return [names, *([record.get(name) for name in names] for record in records)]
        return [
            item if isinstance(item, list) else ["NA" if item is None else item]
            for item in document
        ]
    if isinstance(document.get("columns"), list) and isinstance(
        document.get("data"), list
    ):  # pandas, orient="split"
        return [document["columns"], *_tabulated(document["data"])]
    fields = _flat(document)
    lists = {
        name: value for name, value in fields.items() if isinstance(value, list) and len(value) > 1
    }
    tables = [
        value
        for value in fields.values()
        if isinstance(value, list) and value and isinstance(value[0], dict | list)
    ]
    scalars = {
        name: value[0] if isinstance(value, list) and value else value
        for name, value in fields.items()
        if name not in lists
    }
    if tables:
        beside = [
            [name, value] for name, value in scalars.items() if not isinstance(value, dict | list)
        ]
        return beside + _tabulated(max(tables, key=len))
    if not lists:
        return [list(scalars), list(scalars.values())]
    return [
        *map(list, scalars.items()),
        list(lists),
        *(
            ["NA" if v is None else v for v in row]
            for row in itertools.zip_longest(*lists.values())
        ),
    ]


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    pairs: list[tuple[str, Any]] = []
    for name, value in record.items():
        if (
            isinstance(value, dict) and value and all(index.isdigit() for index in value)
        ):  # pandas, orient="columns"
            value = list(value.values())
        pairs += _flat(value).items() if isinstance(value, dict) else [(name, value)]
    return _without_repeats(pairs)
