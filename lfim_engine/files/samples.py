"""Raw data that come as columns of numbers."""

from collections.abc import Sequence

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.columns import tabulate
from lfim_engine.files.notes import Omission
from lfim_engine.files.numbers import is_missing, is_number
from lfim_engine.files.sheet import Sheet, read_sheet
from lfim_engine.simulation.raw_data import InputFile


class WhichColumns(InputError):
    """More columns could hold the data than the model takes."""

    def __init__(self, choices: list[str], count: int) -> None:
        super().__init__(
            f"The file has the numeric columns {listed(map(quoted, choices))}. Choose {count} of "
            "them."
        )
        self.choices = choices
        self.count = count


def read_columns(
    file: InputFile, names: Sequence[str], chosen: Sequence[str] = ()
) -> tuple[Array, list[str]]:
    """Raw data with one column for each name, and notes on how it was read.

    Rows with a missing value are left out.
    """
    sheet = read_sheet(file, one_column=len(names) == 1)
    if len(names) == 1 and not chosen and _is_run_of_numbers(sheet):
        cells = [
            (cell, line) for row, line in zip(sheet.rows, sheet.lines, strict=True) for cell in row
        ]
        sheet = Sheet(
            [[cell] for cell, _ in cells], [line for _, line in cells], sheet.delimiter, sheet.notes
        )
    table = tabulate(sheet, chosen or names)
    table = table.without_index(spare=not chosen and len(table.numeric()) > len(names))
    picked = [table.find(name) for name in chosen or names]
    numeric = table.numeric()
    if chosen and (None in picked or len(picked) != len(names)):
        raise InputError(
            f"Choose {len(names)} of the columns {listed(map(quoted, table.names))}, not "
            f"{listed(map(quoted, chosen))}."
        )
    if None in picked and len(numeric) > len(names):
        raise WhichColumns([table.names[j] for j in numeric], len(names))
    if None in picked and len(numeric) < len(names):
        if not any(is_number(cell) for row in sheet.rows for cell in row):
            raise InputError(
                f"The file holds no numbers. It begins {quoted(' '.join(sheet.rows[0]))}."
            )
        found = quoted(" ".join(column[0] for column in table.columns))
        raise InputError(
            f"The data need {len(names)} column(s) of numbers, and the file has {len(numeric)}. "
            f"Its first row is {found}."
        )
    indices = numeric if None in picked else [j for j in picked if j is not None]
    values = np.column_stack([table.values(j) for j in indices])
    if empty := [
        quoted(table.names[j])
        for j, column in zip(indices, values.T, strict=True)
        if np.isnan(column).all()
    ]:
        raise InputError(f"The column {listed(empty)} has no values.")
    complete = ~np.isnan(values).any(axis=1)
    notes = [
        f"Read {complete.sum():,} rows of {listed(quoted(table.names[j]) for j in indices)}.",
        *table.notes,
    ]
    if not complete.all():
        where = listed(np.array(table.lines)[~complete])
        notes.append(
            Omission(
                f"Left out {(~complete).sum():,} row(s) with a missing value, on line {where}."
            )
        )
    return values[complete], notes


def _is_run_of_numbers(sheet: Sheet) -> bool:
    """One line of values."""
    return len(sheet.rows) == 1 and all(
        is_number(cell) or is_missing(cell) for cell in sheet.rows[0]
    )
