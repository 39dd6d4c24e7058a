"""A file of rows to predict at."""

from collections.abc import Collection, Mapping
from functools import partial

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.account import NotHere
from lfim_engine.files.dates import looks_like_a_date
from lfim_engine.files.formats.sheet import Sheet
from lfim_engine.files.numbers import is_number
from lfim_engine.files.opening import read_file
from lfim_engine.files.tables.cells import labels_in, numbers_in
from lfim_engine.files.tables.columns import Table, tabulate
from lfim_engine.input_file import InputFile
from lfim_engine.model.data.raw_data import Reading
from lfim_engine.model.new_rows import dates_in_new_rows


def read_new_rows(file: InputFile, headers: Mapping[str, str], factors: Collection[str]) -> Reading:
    """{name: values}, of the columns with these `headers`. A missing value stays in its row."""
    return read_file(file, partial(_rows_in, headers, factors), "names", len(headers) == 1)


def _rows_in(headers: Mapping[str, str], factors: Collection[str], sheet: Sheet) -> Reading:
    table = tabulate(sheet, list(headers.values()))
    places = {name: table.find(header, name) for name, header in headers.items()}
    if table.header is None and len(table.columns) == len(headers) == 1:
        places = dict.fromkeys(headers, table.columns[0])
    found = {name: j for name, j in places.items() if j is not None}
    if lacking := [header for name, header in headers.items() if name not in found]:
        raise NotHere(
            f"The new rows lack {listed(lacking)}. They have {table.described(table.columns)}."
        )
    labels = {name: _labels(table, j) for name, j in found.items() if name in factors}
    numbers = {j: _numbers(table, j) for name, j in found.items() if name not in factors}
    cleaned = dict(zip(numbers, table.without_codes(numbers), strict=True))
    return Reading(
        {name: labels[name] if name in labels else cleaned[j] for name, j in found.items()}
    )


def _labels(table: Table, j: int) -> list[str | None]:
    levels, codes = labels_in(table, j)
    return [levels[int(code)] if code >= 0 else None for code in codes]


def _numbers(table: Table, j: int) -> Array:
    first = str(table.cells(j)[0])
    if looks_like_a_date(first) and not is_number(first):
        raise InputError(dates_in_new_rows(quoted(table.name(j))))
    return numbers_in(table, j, None)
