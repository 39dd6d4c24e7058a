"""Finding a sheet's header, and the row at which its data start."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from lfim_engine import limits
from lfim_engine.errors import quoted
from lfim_engine.files.formats.sheet import Sheet, counts_up, spread
from lfim_engine.files.numbers import is_missing, is_number
from lfim_engine.language.headings import key

IsValue: TypeAlias = Callable[[str], bool]

# The header lies within this many rows. It is judged by this many of their cells, and the columns
# by this many rows from all over the sheet.
OPENING_ROWS = 200
JUDGED_COLUMNS = 50
JUDGED_ROWS = 300
MOST_HEADER_ROWS = 5
_NEARLY_A_NUMBER = re.compile(
    r"(?i)[-+]?inf\w*|\S+ -?\d+[.,]\d+"
    r"|(?:[<>~≈≤≥]|about|approx\w*|around|ca|circa|over|under)\.? ?-?\d+(?:[.,]\d+)?"
)


class Heading(NamedTuple):
    header: int | None  # a row of the sheet
    start: int


def usual_width(sheet: Sheet, least: int = 1) -> int:
    """Of the rows that hold numbers, if any do, since titles and notes have other lengths.

    It is at least `least`, if any row is that wide.
    """
    rows = spread(np.arange(len(sheet)), JUDGED_ROWS)[::-1]
    with_numbers = [i for i in rows if any(map(is_number, sheet.row(i)[:JUDGED_COLUMNS]))]
    judged = with_numbers if len(with_numbers) > len(rows) / 4 else rows
    counts = Counter(sheet.widths[judged].tolist())
    usual = max(counts, key=lambda width: (counts[width], width))
    return max(usual, min(least, int(sheet.widths.max())))


def mostly(is_value: IsValue, cells: Sequence[str]) -> bool:
    present = [cell for cell in cells if not is_missing(cell)]
    return sum(map(is_value, present)) > len(present) / 2


def find_heading(sheet: Sheet, width: int, known: Collection[str], is_value: IsValue) -> Heading:
    """The row with the most `known` names, or else the one above the first values."""
    if sheet.layout.header == 0:
        return Heading(None, 0)
    rows = sheet.first_rows(OPENING_ROWS)
    columns = _value_columns(sheet, width, is_value)
    if sheet.layout.header is not None:
        header = sheet.index_of(sheet.layout.header)
        return Heading(header, _past_more_headers(sheet, header + 1, columns, is_value))

    keys = {key(name) for name in known}
    matches = [_known_names(row, keys) for row in rows]
    named = matches.index(max(matches))
    start = _first_values(rows, width, columns, is_value)
    is_above_values = start is None or named < start
    if matches[named] >= min(2, width) or (
        matches[named] and is_above_values and len(rows[named]) >= width - 1
    ):
        return Heading(named, _past_more_headers(sheet, named + 1, columns, is_value))
    if start is None:
        return Heading(None, 0)
    above = _header_above(rows, start, width)
    if above is not None:
        if _could_be_data(sheet.row(above), columns, is_value) and not is_header(sheet, above):
            return Heading(None, above)
        return Heading(above, _past_more_headers(sheet, above + 1, columns, is_value))
    return _numbered_heading(sheet, start)


def _known_names(row: list[str], keys: set[str]) -> int:
    if not keys or any(is_number(cell) and not _is_year(cell) for cell in row[:JUDGED_COLUMNS]):
        return 0
    return len(keys.intersection(map(key, row[: limits.COLUMNS])))


def _is_year(cell: str) -> bool:
    return cell.isdecimal() and 1800 < int(cell[:5]) < 2200


def _value_columns(sheet: Sheet, width: int, is_value: IsValue) -> list[int]:
    full = np.flatnonzero(sheet.widths >= width)
    judged = spread(full[len(full) // 3 or len(full) - 1 :], JUDGED_ROWS)
    columns = range(min(width, JUDGED_COLUMNS))
    return [j for j in columns if mostly(is_value, sheet.column(j, judged).tolist())]


def _may_be_value(cell: str, is_value: IsValue) -> bool:
    """One spoilt cell must not turn a row of data into a header."""
    return is_value(cell) or bool(cell and (is_missing(cell) or _NEARLY_A_NUMBER.fullmatch(cell)))


def _first_values(
    rows: list[list[str]], width: int, columns: list[int], is_value: IsValue
) -> int | None:
    for i, row in enumerate(rows if columns else ()):
        follows_full_row = i > 0 and len(rows[i - 1]) >= width
        values = sum(j < len(row) and _may_be_value(row[j], is_value) for j in columns)
        is_enough = 2 * values >= len(columns) + (not follows_full_row)
        if is_enough and (len(row) >= min(width, 2) or follows_full_row) and not _is_units(row):
            return i
    return None


def _is_units(row: list[str]) -> bool:
    filled = [cell for cell in row if cell and cell != "-"]
    are_bracketed = all(cell[0] in "([" and not is_number(cell) for cell in filled)
    return are_bracketed and (bool(filled) or len(row) > 1)


def _header_above(rows: list[list[str]], start: int, width: int) -> int | None:
    """The nearest row above the values that gives each column a name of its own."""
    nearest_first = range(start - 1, max(start - 1 - MOST_HEADER_ROWS, -1), -1)
    # R's write.table gives the row names no heading.
    least = width - 1 if width > 2 or counts_up([row[0] for row in rows[start:]]) else width
    wide = [i for i in nearest_first if len(rows[i]) >= least]
    distinct = [i for i in wide if len(set(rows[i])) == len(rows[i]) and not _is_units(rows[i])]
    return next(iter(distinct or wide), None)


def _past_more_headers(sheet: Sheet, start: int, columns: list[int], is_value: IsValue) -> int:
    """Units and further names may stand under a header, with no value in any column of values."""
    first = start
    for i in range(first, min(first + MOST_HEADER_ROWS, len(sheet) - 1)):
        row = sheet.row(i)
        cells = [row[j] for j in columns if j < len(row) and row[j] not in ("", "-")]
        has_values = any(_may_be_value(cell, is_value) for cell in cells)
        is_words = bool(columns) and not has_values and not any(map(is_number, row))
        is_lone = len(row) == 1 and (columns == [0] or i == first)
        if not (_is_units(row) or (is_words and not is_lone)):
            break
        start = i + 1
    return start


def _could_be_data(header: list[str], columns: list[int], is_value: IsValue) -> bool:
    """A row of data with spoilt cells has words too. Years are usual names."""
    if not header[0] and counts_up(header[1:]):
        return False  # pandas' names, beside its empty corner
    cells = [header[j] for j in columns if j < len(header)]
    values = sum(is_value(cell) and not _is_year(cell) for cell in cells)
    return values > 0 and 3 * values >= len(columns)


def _numbered_heading(sheet: Sheet, start: int) -> Heading:
    """pandas heads its columns 0, 1, 2, …, and people use years. Either could be data."""
    row = sheet.row(start)
    has_corner = row[0] == ""
    labels = row[has_corner:]
    below = {cell for other in sheet.first_rows(start + 50)[start + 1 :] for cell in other}
    if not below or not all(cell.isdecimal() for cell in labels) or len(set(labels)) < len(labels):
        return Heading(None, start)
    are_fractions = sum(not cell.lstrip("-").isdecimal() for cell in below) > 0.7 * len(below)
    is_default = counts_up(labels, [0])
    if has_corner and (counts_up(labels) or are_fractions):
        return Heading(start, start + 1)
    are_years = all(map(_is_year, labels))
    if (is_default or are_years) and are_fractions and len(labels) > 2:
        return Heading(start, start + 1)
    is_doubtful = is_default or (are_fractions and (are_years or len(labels) > 1))
    if is_doubtful and is_header(sheet, start, is_likely=is_default and are_fractions):
        return Heading(start, start + 1)
    return Heading(None, start)


def is_header(sheet: Sheet, i: int, is_likely: bool = False) -> bool:
    """The user's word on a row that could be either."""
    cause = f"Line {sheet.lines[i]}, {quoted(sheet.text(i))}, could be a header, or data."
    meanings = {"data": "Read it as data", "header": "Read it as the header"}
    return sheet.account.ask("first-row", cause, meanings, "header" * is_likely) == "header"
