"""Raw data that come as columns of numbers."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.account import NotHere, Role, WhichColumns
from lfim_engine.files.columns import Table, tabulate
from lfim_engine.files.header import JUDGED_ROWS, Heading
from lfim_engine.files.numbers import is_missing, is_number
from lfim_engine.files.opening import read_file
from lfim_engine.files.sheet import Sheet, key
from lfim_engine.simulation.input_file import InputFile
from lfim_engine.simulation.raw_data import Reading

FEWEST_IN_A_RUN = 3
LEFT_OUT = "row(s) with a missing value"
_TRUTHS = {"true": 1.0, "false": 0.0}
_FREQUENCIES = {"count", "counts", "freq", "frequency"}


def read_columns(file: InputFile, names: Sequence[str], names_matter: bool = False) -> Reading:
    """An array with a column for each name. Rows with a missing value are left out.

    With `names_matter`, columns that are matched by their order get a warning.
    """
    return read_file(file, partial(_columns_in, names, names_matter), one_column=len(names) == 1)


def _columns_in(names: Sequence[str], names_matter: bool, sheet: Sheet) -> Reading:
    table = _run_of_values(sheet) if len(names) == 1 else None
    table = table or tabulate(sheet, sheet.layout.columns or names, has_statistics=True)
    columns = table.chosen(len(names)) or _likely_columns(table, names)
    values = np.column_stack([_values(table, j) for j in columns])
    for j, column in zip(columns, values.T, strict=True):
        if np.isnan(column).all():
            raise InputError(f"The column {quoted(table.name(j))} has no values.")
        table.caution_codes(j, column)
    _caution_frequencies(table)
    complete = ~np.isnan(values).any(axis=1)
    if not complete.all():
        lines = table.lines[~complete].tolist()
        table.account.mark(lines, Role.MISSING)
        table.account.caution(f"Left out {len(lines):,} {LEFT_OUT}, on line {listed(lines)}.")
    if len(table.columns) == 1 and table.blank_lines:
        table.account.note("Blank rows between the values were skipped.")
    notes = [f"Read {complete.sum():,} rows of {table.described(columns)}."]
    order = f"were taken as {listed(names)}, in that order."
    is_by_order = len(names) > 1 and list(map(key, table.names(columns))) != list(map(key, names))
    if is_by_order and names_matter and not sheet.layout.columns:
        table.account.caution(f"{table.described(columns)} {order} If not, choose the columns.")
    # Otherwise, letters such as x and y say nothing of which column is which.
    elif is_by_order and (names_matter or max(map(len, names)) > 1):
        notes.append(f"They {order}")
    return Reading(values[complete], notes)


def _values(table: Table, j: int) -> Array:
    """R and pandas write a yes or no as TRUE and FALSE."""
    cells = table.cells(j)
    if not any(cell.casefold() in _TRUTHS for cell in cells[:JUDGED_ROWS].tolist()):
        return table.values(j)
    words = [cell.casefold() for cell in cells.tolist()]
    if not all(word in _TRUTHS or table.sheet.numbers.is_missing(word) for word in words):
        return table.values(j)
    table.use([j])
    table.account.note(f"In {quoted(table.name(j))}, true was read as 1 and false as 0.")
    return np.array([_TRUTHS.get(word, np.nan) for word in words])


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
