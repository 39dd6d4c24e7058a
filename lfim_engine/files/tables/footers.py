"""Rows of a table that are not data: totals and other statistics, and closing notes."""

import re
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import listed, quoted
from lfim_engine.files.formats.sheet import Sheet
from lfim_engine.files.numbers import is_number


def _standard_error(values: Array) -> float:
    return float(np.std(values, ddof=1) / np.sqrt(len(values)))


_TOTAL = r"(?:grand ?|sub-? ?)?totals?\b.*|.* total|gesamt|summe"
# Each label, with the ways in which its row could have been computed.
_SURE: dict[str, list[Callable[[Array], Any]]] = {
    _TOTAL: [np.sum, len, np.mean],
    r"all|overall": [np.sum, np.mean],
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
    r"sum|somme": [np.sum],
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
# A statistic that is out of date, or of rows that were since removed, is within this share.
NEARLY = 0.2
# Rows without a label are doubted if data would agree so well with at most this chance.
BY_CHANCE = 0.002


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
    """Those whose labels and numbers show them to be statistics. The user settles the doubtful."""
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
    doubted = [i for i in labels if i < check.rows[-1] and i not in found and labels[i] == _TOTAL]
    for i in sorted(set(ending) - found):
        is_sure = labels[i] in _SURE and labels[i] not in categories
        is_near = check.is_near(i, _STATISTICS[labels[i]])
        if (is_sure and is_near) or any(other in found for other in ending if other < i):
            found.add(i)
        elif is_sure or labels[i] == _TOTAL or (is_near and labels[i] not in categories):
            doubted.append(i)
    if not labels:
        doubted = check.unlabelled_summaries()
    if doubted:
        cause = (
            f"Line {listed(sheet.lines[doubted])} could be data, or a total or another statistic "
            f"of the other rows: {quoted(sheet.text(doubted[0]))}."
        )
        meanings = {"skip": "Leave out as a statistic", "data": "Read as data"}
        if sheet.account.ask("totals", cause, meanings) == "skip":
            found.update(doubted)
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

    def is_near(self, i: int, functions: list[Callable[[Array], Any]]) -> bool:
        cells = self._cells(i)
        return not cells or any(
            abs(function(values) - shown) <= NEARLY * abs(shown)
            for j, shown in cells.items()
            if len(values := self._finite(j, self.rows != i)) > 1
            for function in functions
        )

    def unlabelled_summaries(self) -> list[int]:
        """A last row that sums or averages the rest; or last rows that open as statistics do."""
        rows = self.rows.tolist()
        starts = range(max(len(rows) - _MOST_UNLABELLED, _FEWEST_SUMMED), len(rows) - 1)
        for start in starts:
            above = self.rows < rows[start]
            i, j = rows[start : start + 2]
            if any(self._agrees(i, f, above) and self._agrees(j, g, above) for f, g in _OPENINGS):
                tries = len(starts) * len(_OPENINGS)
                if tries * self._chance(i, above) * self._chance(j, above) < BY_CHANCE:
                    return rows[start:]
        last = rows[-1]
        above = self.rows < last
        if len(rows) <= _FEWEST_SUMMED:
            return []
        agrees = self._agrees(last, np.mean, above) or self._agrees(last, np.sum, above)
        return [last] if agrees and self._chance(last, above) < BY_CHANCE else []

    def _chance(self, i: int, group: Array) -> float:
        """That a row like those of the group has these very digits, by a normal density."""
        chance = 1.0
        for j, shown in self._cells(i).items():
            values = self._finite(j, group)
            unit = _last_digit(shown)
            spread = max(float(values.std(ddof=1)), unit / 2)
            distance = (shown - values.mean()) / spread
            chance *= unit / spread * np.exp(-(distance**2) / 2) / np.sqrt(2 * np.pi)
        return chance

    def _cells(self, i: int) -> dict[int, float]:
        row = self._sheet.row(i)
        values = {
            j: self._sheet.numbers.value_or_nan(row[j]) for j in self._columns if j < len(row)
        }
        return {j: value for j, value in values.items() if np.isfinite(value)}

    def _agrees(self, i: int, function: Callable[[Array], Any], group: Array) -> bool:
        cells = self._cells(i)
        for j, shown in cells.items():
            values = self._finite(j, group)
            tolerance = _last_digit(shown) / 2 + 1e-9 * abs(shown)
            if len(values) < 2 or not abs(function(values) - shown) <= tolerance:
                return False
        return bool(cells)

    def _finite(self, j: int, group: Array) -> Array:
        if j not in self._values:
            cells = self._sheet.column(j, self.rows)
            self._values[j] = np.fromiter(map(self._sheet.numbers.value_or_nan, cells), float)
        values = self._values[j][group]
        return values[np.isfinite(values)]


def _last_digit(value: float) -> float:
    """The unit of its last decimal, or 1."""
    return 10.0 ** min(int(Decimal(repr(value)).normalize().as_tuple().exponent), 0)
