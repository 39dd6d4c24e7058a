"""Tables in the binary formats that simulation tools write: Parquet, and NumPy's npz."""

import io
import math
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import Caution, InputError, listed, on_one_line, quoted
from lfim_engine.files.account import Account
from lfim_engine.files.missing_codes import in_either_precision, without_codes
from lfim_engine.files.preview import Preview
from lfim_engine.input_file import InputFile, Layout
from lfim_engine.model.data.raw_data import Reading

# What pandas calls an index that it stores.
_INDEX = "__index_level_"


def is_array_table(content: bytes) -> bool:
    return content.startswith(b"PAR1") or bool(_arrays_in(content))


def _arrays_in(content: bytes) -> list[zipfile.ZipInfo]:
    if content.startswith(b"PK"):
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            return members if all(each.filename.endswith(".npy") for each in members) else []
    return []


def read_array_table(file: InputFile) -> Reading:
    """A data frame of the numeric columns."""
    import pandas as pd

    file.previews[:] = [Preview()]  # so that a page offers the ways to read it
    is_parquet = file.content.startswith(b"PAR1")
    try:
        arrays = list((_from_parquet if is_parquet else _from_npz)(file.content))
    except InputError:
        raise
    except Exception as error:  # both libraries raise many kinds
        kind = "Parquet" if is_parquet else "npz"
        raise InputError(f"The {kind} file cannot be read: {on_one_line(error)}") from None
    numeric = [(name, array) for name, array in arrays if array.dtype.kind in "biuf" and array.ndim]
    rows = max((len(array) for _, array in numeric), default=0)
    columns: dict[str, Array] = {}
    for name, array in numeric:
        for label, column in columns_of(name, array) if len(array) == rows else ():
            if columns.setdefault(label, column) is not column:
                raise InputError(f"Two different columns are named {quoted(label)}. Keep one.")
    _check_size(rows, len(columns))
    if not rows or not columns:
        raise InputError("The file has no column of numbers.")
    account = Account(file.layout.answers)
    with account.settled():
        columns = _as_told(columns, file.layout)
        columns = without_codes(columns, np.arange(1, rows + 1), account, "row")
    notes = [f"Read {rows:,} rows of {listed(map(quoted, columns))}.", *account.notes()]
    if short := [quoted(name) for name, array in numeric if len(array) < rows]:
        notes.append(Caution(f"Left out, as they have fewer rows: {listed(short)}."))
    if others := [quoted(name) for name, _ in arrays if name not in dict(numeric)]:
        notes.append(f"Not used: {listed(others)}.")
    return Reading(pd.DataFrame(columns), notes)


def columns_of(name: str, array: Array) -> Iterator[tuple[str, Array]]:
    """An array x of several columns becomes x1, x2 and so on."""
    flat = array.reshape(len(array), math.prod(array.shape[1:])).astype(float)
    for j, column in enumerate(flat.T, 1):
        yield (name if flat.shape[1] == 1 else f"{name}{j}"), column


def _as_told(columns: dict[str, Array], layout: Layout) -> dict[str, Array]:
    """Those that were chosen, by name or number, with the codes for missing as NaN."""
    names = dict(zip(map(str, range(1, len(columns) + 1)), columns, strict=True))
    names |= {name: name for name in columns}
    if unknown := [quoted(name) for name in layout.columns if name not in names]:
        raise InputError(f"The file has no column {listed(unknown)}. It has {listed(columns)}.")
    codes: list[float] = []
    for code in layout.missing:
        with suppress(ValueError):
            codes += in_either_precision(float(code))
    chosen = [names[name] for name in layout.columns] or list(columns)
    return {name: np.where(np.isin(columns[name], codes), np.nan, columns[name]) for name in chosen}


def _check_size(rows: int, columns: int) -> None:
    if rows > limits.ROWS or columns > limits.COLUMNS or rows * columns > limits.CELLS:
        raise InputError(
            f"The table has {rows:,} rows and {columns:,} columns. The limits are {limits.ROWS:,} "
            f"rows, {limits.COLUMNS:,} columns and {limits.CELLS:,} values."
        )


def _check_unpacked(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise InputError(
            f"The file unpacks to over {limits.UNPACKED_BYTES // 2**20} MB, the limit."
        )


def _from_npz(content: bytes) -> Iterator[tuple[str, Array]]:
    _check_unpacked(sum(member.file_size for member in _arrays_in(content)))
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        for name in arrays:
            try:
                array = arrays[name]
            except ValueError as error:
                if "pickle" not in str(error):
                    raise
                array = np.empty(0, dtype=object)  # it is never unpickled
            fields = array.dtype.names
            yield from ((field, array[field]) for field in fields) if fields else [(name, array)]


def _from_parquet(content: bytes) -> Iterator[tuple[str, Array]]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    parquet = pq.ParquetFile(pa.BufferReader(content))
    about = parquet.metadata
    groups = [about.row_group(index) for index in range(about.num_row_groups)]
    _check_size(about.num_rows, about.num_columns)
    _check_unpacked(sum(group.total_byte_size for group in groups))
    # A column of lists holds more values than rows.
    values = sum(group.column(j).num_values for group in groups for j in range(about.num_columns))
    _check_size(about.num_rows, values // max(about.num_rows, 1))
    for field in parquet.schema_arrow:
        kind = getattr(field.type, "value_type", field.type)
        is_number = (
            pa.types.is_integer,
            pa.types.is_floating,
            pa.types.is_boolean,
            pa.types.is_decimal,
        )
        if field.name.startswith(_INDEX) or not any(test(kind) for test in is_number):
            yield field.name, np.empty(0, dtype=object)
            continue
        column = parquet.read([field.name], use_threads=False).column(0).combine_chunks()
        if kind == field.type or pa.types.is_dictionary(field.type):
            yield field.name, _floats(column)
        elif len(set(column.value_lengths().to_pylist())) == 1:
            yield field.name, _floats(column.flatten()).reshape(len(column), -1)
        else:
            raise InputError(f"The lists in the column {quoted(field.name)} differ in length.")


def _floats(column: Any) -> Array:
    return column.cast("float64", safe=False).to_numpy(zero_copy_only=False)
