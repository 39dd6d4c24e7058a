"""Raw data that come as columns of numbers."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.account import NotHere, Role, WhichColumns
from lfim_engine.files.columns import Table, tabulate
from lfim_engine.files.header import Heading
from lfim_engine.files.numbers import is_missing, is_number
from lfim_engine.files.opening import read_file
from lfim_engine.files.sheet import Sheet, key
from lfim_engine.simulation.input_file import InputFile
from lfim_engine.simulation.raw_data import Reading

FEWEST_IN_A_RUN = 3
_FREQUENCIES = {"count", "counts", "freq", "frequency"}


def read_columns(file: InputFile, names: Sequence[str]) -> Reading:
    """An array with a column for each name. Rows with a missing value are left out."""
    return read_file(file, partial(_columns_in, names), one_column=len(names) == 1)


def _columns_in(names: Sequence[str], sheet: Sheet) -> Reading:
    table = _run_of_values(sheet) if len(names) == 1 else None
    table = table or tabulate(sheet, sheet.layout.columns or names, has_statistics=True)
    columns = table.chosen(len(names)) or _likely_columns(table, names)
    values = np.column_stack([table.values(j) for j in columns])
    for j, column in zip(columns, values.T, strict=True):
        if np.isnan(column).all():
            raise InputError(f"The column {quoted(table.name(j))} has no values.")
        table.caution_codes(j, column)
    _caution_frequencies(table)
    complete = ~np.isnan(values).any(axis=1)
    if not complete.all():
        lines = table.lines[~complete].tolist()
        table.account.mark(lines, Role.MISSING)
        table.account.caution(
            f"Left out {len(lines):,} row(s) with a missing value, on line {listed(lines)}."
        )
    if len(table.columns) == 1 and table.blank_lines:
        table.account.note("Blank rows between the values were skipped.")
    notes = [f"Read {complete.sum():,} rows of {table.described(columns)}."]
    # Letters such as x and y say nothing of which column is which.
    if len(names) > 1 and table.names(columns) != list(names) and max(map(len, names)) > 1:
        notes.append(f"They were taken as {listed(names)}, in that order.")
    return Reading(values[complete], notes)


def _caution_frequencies(table: Table) -> None:
    counts = [j for j in table.columns[1:] if key(table.name(j)) in _FREQUENCIES]
    if counts and not table.sheet.layout.columns:
        table.account.caution(
            f"Each row was read as one observation. If {table.described(counts)} says how often "
            "a row occurred, write that row as many times."
        )


def _run_of_values(sheet: Sheet) -> Table | None:
    """One line of values, alone or under a line of labels; or one that was wrapped."""
    last = sheet.row(len(sheet) - 1)
    if sheet.layout.columns or sheet.layout.header:
        return None
    if _is_wrapped(sheet):
        sheet.account.caution("The values of all lines and columns were read as one sample.")
        return tabulate(sheet.as_one_column(), heading=Heading(None, 0))
    if len(sheet) > 2:
        return None
    if not all(is_number(cell) or is_missing(cell) for cell in last):
        return None
    if len(sheet) == 2:
        if len(last) < FEWEST_IN_A_RUN or any(map(is_number, sheet.row(0))):
            return None
        sheet.leave_out([0], Role.UNUSED)
    return tabulate(sheet.as_one_column(len(sheet) - 1), heading=Heading(None, 0))


def _is_wrapped(sheet: Sheet) -> bool:
    """As R's write and print leave a vector: lines of one length, and a shorter last one."""
    width = sheet.widths[0]
    is_full = (sheet.widths[:-1] == width).all() and width >= FEWEST_IN_A_RUN
    return bool(is_full and sheet.widths[-1] < width and all(map(is_number, sheet.cells)))


def _likely_columns(table: Table, names: Sequence[str]) -> list[int]:
    """Those with the model's names, and for its other names the other numeric ones, in order."""
    labels = table.row_names()
    table.use(labels, Role.INDEX)
    named = [None if (j := table.find(name)) in labels else j for name in names]
    if None not in named:
        return [j for j in named if j is not None]
    numeric = [j for j in table.holding() if j not in labels]
    first = table.columns[0]
    is_index = table.is_named_as_index(first)
    if first in numeric and first not in named and (is_index or table.numbers_rows(first)):
        name = quoted(table.name(first))
        if len(numeric) > len(names):
            table.use([numeric.pop(0)], Role.INDEX)
            if not is_index:
                table.account.caution(
                    f"{name} was taken for the rows' numbers. If it is data, choose the columns."
                )
        elif len(table.columns) > 1:
            table.account.caution(f"{name} was read as data, but could be the rows' numbers.")
    spare = [j for j in numeric if j not in named]
    if len(spare) > named.count(None):
        raise WhichColumns("numeric columns", table.names(numeric), len(names))
    if len(spare) < named.count(None):
        raise NotHere(_too_few(table, len(names), len(numeric)))
    return [spare.pop(0) if j is None else j for j in named]


def _too_few(table: Table, needed: int, found: int) -> str:
    sheet = table.sheet
    if not any(map(is_number, sheet.cells)):
        return f"The file holds no numbers. It begins {quoted(sheet.text(0))}."
    return (
        f"The data need {needed} column(s) of numbers, and the file has {found}. Its first row is "
        f"{quoted(sheet.text(table.rows[0]))}."
    )
