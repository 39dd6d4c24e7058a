"""What kind of values each column of a table holds, before there is a model to read it for."""

from collections import Counter
from contextlib import suppress
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.files.account import NotHere
from lfim_engine.files.dates import looks_like_a_date
from lfim_engine.files.formats.sheet import Sheet
from lfim_engine.files.numbers import is_number
from lfim_engine.files.opening import read_file
from lfim_engine.files.questions import Question
from lfim_engine.files.tables.cells import labels_among, labels_in, numbers_in
from lfim_engine.files.tables.columns import Table, tabulate
from lfim_engine.input_file import InputFile
from lfim_engine.language.labels import Factor
from lfim_engine.model.data.raw_data import Reading

FEW_LEVELS = 10


class Kind(Enum):
    NUMBERS = auto()
    DATES = auto()
    LABELS = auto()


class Column(NamedTuple):
    header: str
    kind: Kind
    values: Array  # numbers with NaN where they are missing, or labels with ""

    @property
    def is_missing(self) -> Array:
        return self.values == "" if self.kind is Kind.LABELS else np.isnan(self.values)

    def levels(self, rows: Array) -> tuple[str, ...]:
        return Factor.of(self.header, self.values[rows & ~self.is_missing]).levels


def surveyed(file: InputFile) -> list[Column]:
    """The columns that vary, of the fullest sheet that has any.

    Whatever the file leaves open is asked when a model reads it, and is only guessed here.
    """
    found: list[list[Column]] = []

    def interpret(sheet: Sheet) -> Reading:
        table = tabulate(sheet, has_statistics=True)
        numeric = table.holding()
        columns = [_column(table, j, j in numeric) for j in _named_once(table)]
        varying = [each for each in columns if len(set(each.values[~each.is_missing])) > 1]
        if not varying:
            raise NotHere("No column of the file has two different values.")
        found.append(varying)
        return Reading(varying)

    try:
        read_file(file, interpret)
    except Question:
        if not found:
            raise
    return found[0]


def _named_once(table: Table) -> list[int]:
    """Without the columns that only number the rows."""
    counts, labels = Counter(table.names(table.columns)), table.row_names()
    first = table.columns[0]
    if len(table.columns) > 1 and table.is_named_as_index(first) and table.numbers_rows(first):
        labels.append(first)
    return [j for j in table.columns if j not in labels and counts[table.name(j)] == 1]


def _column(table: Table, j: int, is_numeric: bool) -> Column:
    header = table.name(j)
    if _has_a_level_in_words(table, j, is_numeric):
        return _labels(table, j)
    if is_numeric:  # a stray word among numbers does not make them labels
        values = np.array([table.sheet.numbers.value_or_nan(cell) for cell in table.cells(j)])
        return Column(header, Kind.NUMBERS, values)
    with suppress(InputError):
        values = numbers_in(table, j, header)
        is_dated = looks_like_a_date(table.cells(j)[np.isnan(values).argmin()])
        return Column(header, Kind.DATES if is_dated else Kind.NUMBERS, values)
    return _labels(table, j)


def _has_a_level_in_words(table: Table, j: int, is_numeric: bool) -> bool:
    """As the doses 10, 20 and control have, or the answers yes, no and none."""
    counts = Counter(labels_among(table.cells(j).tolist(), table))
    words = [cell for cell, count in counts.items() if count > 1 and not is_number(cell)]
    has_one = bool(words) if is_numeric else "none" in map(str.casefold, words)
    return has_one and len(counts) <= FEW_LEVELS


def _labels(table: Table, j: int) -> Column:
    levels, codes = labels_in(table, j)
    labels = np.append(levels, "")[np.nan_to_num(codes, nan=-1).astype(int)]
    return Column(table.name(j), Kind.LABELS, labels)
