"""A column of raw data: as numbers, which may be written as words or dates, or as labels."""

from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, quoted
from lfim_engine.files.dates import looks_like_a_date, read_moments
from lfim_engine.files.numbers import is_number
from lfim_engine.files.tables.columns import Table
from lfim_engine.files.tables.header import JUDGED_ROWS
from lfim_engine.language.labels import check_distinct, label_of
from lfim_engine.model.data.frames import TRUTHS, as_days, not_numbers, read_as_truths


class Labels(NamedTuple):
    levels: Array
    codes: Array  # each row's place among the levels, or NaN


def numbers_in(table: Table, j: int, covariate: str | None) -> Array:
    """NaN where they are missing. Only a `covariate`, which goes by that name, may be dates."""
    cells = table.cells(j)
    is_missing = table.sheet.numbers.is_missing
    judged = [cell for cell in cells[:JUDGED_ROWS].tolist() if not is_missing(cell)]
    if not judged or all(map(is_number, judged)):
        return table.values(j)
    table.use([j])
    words = [cell.casefold() for cell in cells.tolist()]
    for truths in TRUTHS:
        if all(word in truths or is_missing(word) for word in set(words)):
            table.account.note(read_as_truths(table.name(j), truths))
            return np.array([truths.get(word, np.nan) for word in words])
    if covariate and all(map(looks_like_a_date, judged)):
        dates = ["" if is_missing(cell) else cell for cell in cells.tolist()]
        moments = read_moments(dates, table.lines.tolist(), table.account)
        days, note = as_days(table.name(j), np.array(moments, dtype="datetime64[us]"))
        table.account.note(note)
        return days
    if covariate and not any(map(is_number, judged)):
        raise InputError(not_numbers(table.name(j), judged[0], covariate))
    return table.values(j)


def labels_in(table: Table, j: int) -> Labels:
    table.use([j])
    numbers = table.sheet.numbers
    cells, places = np.unique(table.cells(j), return_inverse=True)
    given = labels_among(cells.tolist(), table)
    spelled = {cell: label_of(cell) for cell in given}
    if all(map(is_number, given)):  # 0,5 is 0.5, but 007 is a code
        spelled |= {c: label_of(numbers.value_or_nan(c)) for c in given if not c.isdecimal()}
    check_distinct(table.name(j), spelled)
    spelled = _one_spelling(table, j, spelled)
    levels = sorted(set(spelled.values()))
    place_of = {label: place for place, label in enumerate(levels)}
    codes = np.array([place_of.get(spelled.get(cell, ""), np.nan) for cell in cells.tolist()])
    return Labels(np.array(levels, dtype=object), codes[places])


def labels_among(cells: list[str], table: Table) -> list[str]:
    """As a label, "none" is more likely a treatment than a gap, and so is a minus beside a plus."""
    meant = {"none", *("-−–" if "+" in cells else "")}
    is_missing = table.sheet.numbers.is_missing
    return [cell for cell in cells if not is_missing(cell) or cell.casefold() in meant]


def _one_spelling(table: Table, j: int, spelled: dict[str, str]) -> dict[str, str]:
    """Labels that differ only in case are usually a slip, but genotypes AA and Aa are not."""
    first: dict[str, str] = {}
    twins = [
        (first[each.casefold()], each)
        for each in spelled.values()
        if first.setdefault(each.casefold(), each) != each
    ]
    if not twins:
        return spelled
    one, other = map(quoted, twins[0])
    cause = f"The column {quoted(table.name(j))} has both {one} and {other}."
    meanings = {"same": "Take such labels as one", "different": "Keep them apart"}
    if table.account.ask("spellings", cause, meanings) == "different":
        return spelled
    return {cell: first[label.casefold()] for cell, label in spelled.items()}
