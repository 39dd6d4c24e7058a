"""Finding the header, the body and the columns of a sheet."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, quoted
from lfim_engine.files.numbers import Numbers, is_missing, is_number
from lfim_engine.files.sheet import Sheet, key

_INDEX_NAMES = {"", "unnamed0", "index", "row", "rowid", "id", "obs", "no", "level0"}
_TOTALS = {"total", "totals", "sum", "grandtotal", "subtotal", "mean", "average"}


@dataclass(frozen=True, eq=False)
class Table:
    header: list[str] | None
    columns: list[Sequence[str]]
    lines: list[int]
    numbers: Numbers
    notes: tuple[str, ...]

    @property
    def names(self) -> list[str]:
        return [
            name or f"column {j + 1}"
            for j, name in enumerate(self.header or [""] * len(self.columns))
        ]

    def find(self, *spellings: str) -> int | None:
        """The column with the first of these names that the header has."""
        for spelling in spellings:
            found = [j for j, name in enumerate(self.names) if name == spelling]
            found = found or [j for j, name in enumerate(self.names) if key(name) == key(spelling)]
            if any(self.columns[j] != self.columns[found[0]] for j in found):
                raise InputError(f"Two different columns are named {quoted(spelling)}. Keep one.")
            if found:
                return found[0]
        return None

    def values(self, j: int, infinite: bool = False) -> Array:
        return self.numbers.column(self.columns[j], self.lines, quoted(self.names[j]), infinite)

    def numeric(self) -> list[int]:
        return [j for j, column in enumerate(self.columns) if _is_numeric(column[:200])]

    def without_index(self, spare: bool) -> "Table":
        """Drop the row numbers that R and pandas write.

        Unnamed ones go only if there is a column to `spare`.
        """
        if len(self.columns) < 2:
            return self
        first = self.columns[0]
        name = key(self.header[0]) if self.header else None
        counted = (
            all(cell.isdecimal() for cell in first)
            and int(first[0]) <= 1
            and (np.diff(list(map(int, first))) == 1).all()
        )
        if (name in ("", "unnamed0") and len(set(first)) == len(first)) or (
            spare and (name in _INDEX_NAMES or (counted and len(first) > 2))
        ):
            return replace(self, header=self.header and self.header[1:], columns=self.columns[1:])
        return self


def _is_numeric(cells: Sequence[str]) -> bool:
    present = [cell for cell in cells if not is_missing(cell)]
    return sum(map(is_number, present)) > len(present) / 2


def tabulate(sheet: Sheet, known: Collection[str] = ()) -> Table:
    """Split off titles, the header and footers.

    The header is the row with most `known` names, or the one above the numbers.
    """
    rows = sheet.rows
    lines = sheet.lines
    width = Counter(map(len, rows[-500:][::-1][len(rows) > 4 :])).most_common(1)[0][0]
    start = _first_data_row(rows, width, {key(name) for name in known})
    header = rows[start - 1] if start and len(rows[start - 1]) >= width - 1 else None
    if header and len(header) == width - 1 and not _numbers_rows([row[0] for row in rows[start:]]):
        header = header if width > 2 else None
    elif header and len(header) == width - 1:  # R's write.table gives the row names no heading
        header = ["", *header]
    end = len(rows)
    while end > start + 1 and _is_footer(rows[end - 1], width):
        end -= 1
    units = (
        [start]
        if header
        and start + 1 < end
        and _is_units(rows[start])
        and any(map(is_number, rows[start + 1]))
        else []
    )
    skipped = [*range(start - bool(header)), *units, *range(end, len(rows))]
    body = [i for i in range(start + len(units), end) if rows[i] != header]
    notes = [f"Skipped line {lines[i]}: {quoted(' '.join(rows[i]))}." for i in skipped[:6]]
    if not body:
        raise InputError("The file has a header but no rows of data.")
    width = max(width, len(header or ()))
    if width > limits.COLUMNS:
        raise InputError(f"The file has {width:,} columns; the limit is {limits.COLUMNS:,}.")
    if header is None:
        width = (
            max(width, *(len(rows[i]) for i in body[:500]))
            if width > 2 and not is_number(rows[start][0])
            else width
        )
    for i in body:
        if len(rows[i]) > width and any(map(is_number, rows[i][width:])):
            raise InputError(
                f"Line {lines[i]} has {len(rows[i])} values where the others have {width}. Look "
                "for a stray separator."
            )
    columns = [[rows[i][j] if j < len(rows[i]) else "" for i in body] for j in range(width)]
    header = header and header + [""] * (width - len(header))
    kept = [j for j in range(width) if any(columns[j]) or (header and header[j])]
    return Table(
        header and [header[j] for j in kept],
        [columns[j] for j in kept],
        [lines[i] for i in body],
        sheet.numbers,
        (*sheet.notes, *notes),
    )


def _numbers_rows(cells: list[str]) -> bool:
    return all(cell.isdecimal() for cell in cells[:200]) and len(set(cells)) == len(cells)


def _first_data_row(rows: list[list[str]], width: int, known: set[str]) -> int:
    matches = [
        len({key(cell) for cell in row[: limits.COLUMNS]} & known)
        * (not any(map(is_number, row[:50])))
        for row in rows[:50]
    ]
    named = matches.index(max(matches)) + 1 if max(matches) else 0
    if max(matches) >= min(2, width):
        return named
    tail = [row for row in rows[:300] if len(row) == width][-100:]
    numeric = [
        j for j in range(min(width, 50)) if _is_numeric([row[j] for row in tail[len(tail) == 2 :]])
    ]
    for i, row in enumerate(rows[:100] if numeric else ()):
        follows_header = i > 0 and len(rows[i - 1]) == width
        if follows_header and (
            matches[min(i - 1, 49)]
            or (_is_units(row) and any(cell[:1] in "([" or is_missing(cell) for cell in row))
        ):
            return i
        # One spoilt cell must not turn a row of data into a header.
        values = [j < len(row) and _may_be_value(row[j]) for j in numeric]
        if 2 * sum(values) >= len(values) + (not follows_header) and (
            len(row) >= min(width, 2) or follows_header
        ):
            return i + _is_default_header(row, rows[i + 1 : i + 50])
    return named


def _may_be_value(cell: str) -> bool:
    return (
        is_number(cell)
        or bool(cell and is_missing(cell))
        or bool(re.fullmatch(r"(?i)[-+]?inf\w*|(\S+ |[<>~])-?\d+[.,]\d+", cell))
    )


def _is_units(row: list[str]) -> bool:
    """A row under the header that gives each column's unit."""
    filled = [cell for cell in row if not is_missing(cell)]
    bracketed = all(cell[0] in "([" for cell in filled)
    is_labelled = bool(filled) or (len(row) > 1 and set(row) == {"-"})
    return is_labelled and (bracketed or len(row) > 1) and not any(map(_may_be_value, filled))


def _is_default_header(row: list[str], following: list[list[str]]) -> bool:
    """pandas heads unnamed columns 0, 1, 2, …"""
    labels = row[1:] if row[0] == "" else row
    if not following or labels != [str(j) for j in range(len(labels))]:
        return False
    below = {cell for other in following for cell in other}
    return (
        row[0] == ""
        or all(re.search("[.,]", cell) for cell in below)
        or (len(labels) > 2 and below <= {"-1", "0", "1"})
    )


def _is_footer(row: list[str], width: int) -> bool:
    filled = [cell for cell in row if cell]
    sentence = len(filled) < max(width, 2) and " " in filled[0] and not any(map(is_number, filled))
    return key(filled[0]) in _TOTALS or (sentence and len(filled) <= max(1, width - 2))
