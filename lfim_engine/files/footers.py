"""Rows of a table that are not data: totals and other statistics, and closing notes."""

import re
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed
from lfim_engine.files.numbers import is_number
from lfim_engine.files.sheet import Sheet


def _standard_error(values: Array) -> float:
    return float(np.std(values, ddof=1) / np.sqrt(len(values)))


_TOTAL = r"(?:grand ?|sub-? ?)?totals?\b.*|.* total|sum|gesamt|summe|somme"
# Each label, with the ways in which its row could have been computed.
_SURE: dict[str, list[Callable[[Array], Any]]] = {
    _TOTAL: [np.sum, len],
    r"means?|averages?|avg|mittelwert|moyenne": [np.mean],
}
# These are also names of places and people, so they count only if their numbers bear them out.
_DOUBTFUL: dict[str, list[Callable[[Array], Any]]] = {
    r"s\.?d|st(?:andar)?d\.? ?(?:dev(?:iation)?)?|stdev|sigma": [partial(np.std, ddof=1), np.std],
    r"var(?:iance)?": [partial(np.var, ddof=1), np.var],
    r"s\.?e\.?m?|st(?:andar)?d\.? ?err(?:or)?": [_standard_error],
    r"median|50%": [np.median],
    r"q1|25%": [partial(np.percentile, q=25)],
    r"q3|75%": [partial(np.percentile, q=75)],
    r"min(?:imum)?": [np.min],
    r"max(?:imum)?": [np.max],
    r"n|count": [len],
    r"range": [np.ptp],
    r"all|overall": [np.sum, np.mean],
}
_STATISTICS = _SURE | _DOUBTFUL
# The first two rows of a footer that has no labels.
_OPENINGS: list[tuple[Callable[[Array], Any], Callable[[Array], Any]]] = [
    (np.mean, partial(np.std, ddof=1)),
    (np.mean, np.std),
    (np.mean, _standard_error),
    (np.sum, np.mean),
    (len, np.mean),
]
_MOST_UNLABELLED = 8  # as many as pandas' describe gives
_LABEL = re.compile(rf"(?i)(?:{'|'.join(f'({words})' for words in _STATISTICS)})[.:]?")
_LONGEST_LABEL = 40
# With more labelled rows than this, the labels are a category.
_MOST_CHECKED = 500
_FEWEST_SUMMED = 3
_JUDGED_COLUMNS = 12


def is_total(cell: str) -> bool:
    return bool(re.fullmatch(_TOTAL, cell.lower()))


def closing_notes(sheet: Sheet, rows: Array, width: int) -> list[int]:
    """The sentences that end a table."""
    found = []
    for i in rows[:0:-1].tolist():
        filled = [cell for cell in sheet.row(i) if cell]
        is_sentence = " " in filled[0] and not any(map(is_number, filled))
        if not (is_sentence and len(filled) <= max(1, width - 2)):
            break
        found.append(i)
    return found


def statistic_rows(sheet: Sheet, rows: Array, columns: list[int]) -> list[int]:
    """Those that end the table under a sure label, or whose numbers follow from the other rows."""
    labels = _labels(sheet, rows, columns)
    if not columns or len(labels) == len(rows):
        return []
    check = _Check(sheet, rows[~np.isin(rows, list(labels))], columns[:_JUDGED_COLUMNS])
    found = set()
    previous = -1
    for i, label in labels.items() if len(labels) <= _MOST_CHECKED else ():
        if check.follows(i, _STATISTICS[label], previous):
            found.add(i)
            previous = i
    ending = [i for i in labels if i > check.rows[-1]]
    categories = {labels[i] for i in labels.keys() - found - set(ending)}
    for i in ending:
        follows_footer = any(other in found for other in ending if other < i)
        if follows_footer or (labels[i] in _SURE and labels[i] not in categories):
            found.add(i)
    doubted = [i for i in labels if i not in found and (i in ending or labels[i] == _TOTAL)]
    if not labels:
        doubted = check.unlabelled_summaries()
    if doubted:
        sheet.account.caution(
            f"Line {listed(sheet.lines[doubted])} was read as data, but could be a total or "
            "another statistic of the other rows. If it is, delete it."
        )
    return sorted(found)


def _labels(sheet: Sheet, rows: Array, columns: list[int]) -> dict[int, str]:
    """The rows whose first or second cell names a statistic, each with its entry in the table."""
    labels: dict[int, str] = {}
    for j in (1, 0):
        for i, cell in zip(rows.tolist(), sheet.column(j, rows), strict=True):
            is_value = cell[:1].isdigit() and (j in columns or not cell.endswith("%"))
            if len(cell) < _LONGEST_LABEL and not is_value and (match := _LABEL.fullmatch(cell)):
                labels[i] = list(_STATISTICS)[(match.lastindex or 1) - 1]
    return dict(sorted(labels.items()))


class _Check:
    """Whether a row is a statistic of the unlabelled `rows`, to the digits that it shows."""

    def __init__(self, sheet: Sheet, rows: Array, columns: list[int]) -> None:
        self._sheet = sheet
        self.rows = rows
        self._columns = columns
        self._values: dict[int, Array] = {}

    def follows(self, i: int, functions: list[Callable[[Array], Any]], previous: int) -> bool:
        groups = (self.rows != i, (self.rows > previous) & (self.rows < i))
        return any(self._agrees(i, function, group) for function in functions for group in groups)

    def unlabelled_summaries(self) -> list[int]:
        """A last row that sums or averages the rest; or last rows that open as statistics do."""
        rows = self.rows.tolist()
        for start in range(max(len(rows) - _MOST_UNLABELLED, _FEWEST_SUMMED), len(rows) - 1):
            above = self.rows < rows[start]
            i, j = rows[start : start + 2]
            agree = (self._agrees(i, f, above) and self._agrees(j, g, above) for f, g in _OPENINGS)
            if self._is_telling(i) and self._has_fraction(j) and any(agree):
                return rows[start:]
        last = rows[-1]
        if len(rows) <= _FEWEST_SUMMED or not self._is_telling(last):
            return []
        above = self.rows < last
        is_mean = self._has_fraction(last) and self._agrees(last, np.mean, above)
        return [last] if is_mean or self._agrees(last, np.sum, above) else []

    def _is_telling(self, i: int) -> bool:
        """Among whole numbers, a sum of 0 or 1 is often met by chance, as is a whole mean."""
        cells = self._cells(i)
        return len(cells) == len(self._columns) and not set(cells.values()) <= {-1, 0, 1}

    def _has_fraction(self, i: int) -> bool:
        return any(value % 1 for value in self._cells(i).values())

    def _cells(self, i: int) -> dict[int, float]:
        row = self._sheet.row(i)
        values = {j: self._number(row[j]) for j in self._columns if j < len(row)}
        return {j: value for j, value in values.items() if np.isfinite(value)}

    def _agrees(self, i: int, function: Callable[[Array], Any], group: Array) -> bool:
        cells = self._cells(i)
        for j, shown in cells.items():
            values = self._column(j)[group]
            values = values[np.isfinite(values)]
            last_digit = 10.0 ** int(Decimal(repr(shown)).normalize().as_tuple().exponent)
            tolerance = min(last_digit, 1) / 2 + 1e-9 * abs(shown)
            if len(values) < 2 or not abs(function(values) - shown) <= tolerance:
                return False
        return bool(cells)

    def _column(self, j: int) -> Array:
        if j not in self._values:
            self._values[j] = np.fromiter(
                map(self._number, self._sheet.column(j, self.rows)), float
            )
        return self._values[j]

    def _number(self, cell: str) -> float:
        try:
            value = self._sheet.numbers.quickly(cell)
            return self._sheet.numbers.read(cell, "") if value is None else value
        except InputError:
            return np.nan
