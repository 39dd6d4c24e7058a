"""Simulation tables."""

from typing import TYPE_CHECKING

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, quoted
from lfim_engine.files.account import NotHere, Role
from lfim_engine.files.formats.array_tables import is_array_table, read_array_table
from lfim_engine.files.formats.sheet import Sheet
from lfim_engine.files.numbers import is_infinite, is_number
from lfim_engine.files.opening import read_file
from lfim_engine.files.tables.columns import tabulate
from lfim_engine.input_file import FilePath, InputFile, as_input_file
from lfim_engine.model.data.raw_data import Reading

if TYPE_CHECKING:
    import pandas as pd


def read_simulations(file: InputFile) -> Reading:
    """A data frame of the numeric columns."""
    if is_array_table(file.content):
        return read_array_table(file)
    return read_file(file, _simulations_in)


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_infinite(cell)


def _simulations_in(sheet: Sheet) -> Reading:
    import pandas as pd

    table = tabulate(sheet, is_value=_is_value, has_statistics=True)
    if table.header is None:
        raise NotHere("A simulation table needs a header that names its parameters and summaries.")
    labels = table.row_names()
    table.use(labels, Role.INDEX)
    columns = table.chosen() or [j for j in table.holding(_is_value) if j not in labels]
    values: dict[str, Array] = {}
    read = table.without_codes({j: table.values(j, infinite=True) for j in columns})
    for name, column in zip(table.names(columns), read, strict=True):
        if not np.array_equal(values.setdefault(name, column), column, equal_nan=True):
            raise InputError(f"Two different columns are named {quoted(name)}. Keep one.")
    note = f"Read {len(table.rows):,} rows of {table.described(columns)}."
    return Reading(pd.DataFrame(values, copy=False), [note])


def read_table(path: FilePath | InputFile) -> "pd.DataFrame":
    """The numeric columns of a simulation table, as a data frame for `infer_from_table` or `learn`.

    Its `attrs["notes"]` say what was read and what was left out.

    Parameters
    ----------
    path
        A CSV, TSV, text, JSON, xlsx, Parquet or npz file; or `open_file(...)`, to say how to read
        it.
    """
    reading = read_simulations(as_input_file(path))
    reading.value.attrs["notes"] = [str(note) for note in reading.notes]
    return reading.value
