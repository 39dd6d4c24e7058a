"""A sheet as a table: named columns over its rows of data."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.account import Account, NotHere, Role
from lfim_engine.files.formats.sheet import Sheet, counts_up, spread
from lfim_engine.files.missing_codes import without_codes
from lfim_engine.files.numbers import FLAGS, is_missing, is_number
from lfim_engine.files.tables.footers import closing_notes, statistic_rows
from lfim_engine.files.tables.header import (
    JUDGED_ROWS,
    Heading,
    IsValue,
    find_heading,
    mostly,
    usual_width,
)
from lfim_engine.language.headings import finds, key

# What R, readr and pandas call a column of row names when they read one back.
_ROW_NAMES = re.compile(r"Unnamed: ?0(?:\.\d+)*|\.\.\.\d+|level_0|__index_level_0__")
# These may also name a variable, so they label rows only if they count them.
_COUNTERS = re.compile(r"X(?:\.\d+|1)?|index")
_INDEX_NAMES = {
    "index", "row", "rowid", "id", "obs", "observation", "no", "nr", "subject", "case", "patient",
    "plot", "trial", "run", "rep", "replicate", "sample", "site", "unit",
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Table:
    """Columns go by their place in the sheet. Those that are wholly empty have no name."""

    sheet: Sheet
    header: list[str] | None
    rows: Array
    columns: list[int]

    @property
    def account(self) -> Account:
        return self.sheet.account

    @property
    def lines(self) -> Array:
        return self.sheet.lines[self.rows]

    @property
    def blank_lines(self) -> int:
        """How many lie between the first row and the last."""
        first, last = self.lines[[0, -1]]
        explained = {line for line in self.account.roles if first < line < last}
        return int(last - first + 1 - len(explained.union(self.lines.tolist())))

    def after_blank_lines(self) -> Array:
        """For each row but the first, whether more blank lines come before it than is usual."""
        explained = sorted(self.account.roles.keys() - set(self.lines.tolist()))
        steps = np.diff(self.lines - np.searchsorted(explained, self.lines))
        return steps > steps.min()

    def name(self, j: int) -> str:
        return (self.header and self.header[j]) or f"column {j + 1}"

    def names(self, columns: Iterable[int]) -> list[str]:
        return [self.name(j) for j in columns]

    def described(self, columns: Iterable[int]) -> str:
        return listed(map(quoted, self.names(columns)))

    def cells(self, j: int) -> Array:
        return self.sheet.column(j, self.rows)

    def find(self, *spellings: str) -> int | None:
        """The column with the first of these names that the header has."""
        for spelling in spellings:
            found = [j for j in self.columns if self.name(j) == spelling]
            found = found or [j for j in self.columns if finds(spelling, self.name(j))]
            if any((self.cells(j) != self.cells(found[0])).any() for j in found[1:]):
                raise InputError(
                    f"Two different columns are named {quoted(spelling)}. Keep one, or choose one "
                    "by its number."
                )
            if found:
                return found[0]
        return None

    def chosen(self, *counts: int) -> list[int]:
        """The columns that the user chose, if any, whose number must be one of `counts`."""
        choices = self.sheet.layout.columns
        columns = []
        for choice in choices:
            number = int(choice) - 1 if choice.isdecimal() else None
            found = self.find(choice)
            columns.append(number if found is None and number in self.columns else found)
        is_wrong_count = bool(counts) and len(set(columns)) not in counts
        if choices and (None in columns or is_wrong_count or len(set(columns)) < len(columns)):
            how_many = " or ".join(map(str, counts)) or "some"
            raise NotHere(
                f"Choose {how_many} of the columns {self.described(self.columns)}, not "
                f"{listed(map(quoted, choices))}."
            )
        return [j for j in columns if j is not None]

    def use(self, columns: Iterable[int], role: Role = Role.DATA) -> None:
        self.account.column_roles.update(dict.fromkeys(columns, role))

    def values(self, j: int, infinite: bool = False) -> Array:
        """A column's numbers, with NaN where they are missing."""
        self.use([j])
        cells = self.cells(j)
        name = quoted(self.name(j))
        values = self.sheet.numbers.column(cells, self.lines, name, infinite)
        has_flag = np.any([np.strings.endswith(cells, flag) for flag in FLAGS], axis=0)
        flagged = has_flag & ~np.isnan(values)
        if flagged.any():
            example = quoted(cells[flagged][0])
            self.account.note(
                f"In {name}, a mark after a number was passed over, as in {example}: line "
                f"{listed(self.lines[flagged])}."
            )
        return values

    def without_codes(self, values: Mapping[int, Array]) -> list[Array]:
        """The values of these columns, with NaN for what the user says are codes for missing."""
        counts = Counter(self.names(values))
        names = [self.name(j) if counts[self.name(j)] == 1 else f"column {j + 1}" for j in values]
        named = dict(zip(names, values.values(), strict=True))
        return list(without_codes(named, self.lines, self.account).values())

    def distinct(self, j: int) -> list[float]:
        """The numbers in a column that is only looked at, in order."""
        values = {self.sheet.numbers.value_or_nan(cell) for cell in set(self.cells(j).tolist())}
        return sorted(value for value in values if not np.isnan(value))

    def holding(self, is_value: IsValue = is_number) -> list[int]:
        """The columns that mostly hold values. One with few is judged by those that it has."""
        found = []
        for j in self.columns:
            judged = self.sheet.column(j, spread(self.rows, JUDGED_ROWS)).tolist()
            if all(map(is_missing, judged)):
                judged = [cell for cell in self.cells(j) if not is_missing(cell)][:JUDGED_ROWS]
            if mostly(is_value, judged):
                found.append(j)
        return found

    def row_names(self) -> list[int]:
        """The leading columns that R or pandas wrote to label the rows."""
        if not self.header:
            return []
        found = []
        for j in self.columns[:-1]:
            name = self.header[j]
            is_unnamed = not name or bool(_ROW_NAMES.fullmatch(name))
            is_counter = bool(_COUNTERS.fullmatch(name)) and self._is_counting(j)
            if not (is_counter or (is_unnamed and self._are_labels(j))):
                break
            found.append(j)
        return found

    def is_named_as_index(self, j: int) -> bool:
        """Such a name may also head what was measured, so the cells must be whole numbers."""
        is_named_so = key(self.name(j)) in _INDEX_NAMES
        return is_named_so and all(value % 1 == 0 for value in self.distinct(j))

    def numbers_rows(self, j: int) -> bool:
        """In order from 0 or 1; or from 0 in any order, as a sorted data frame has them."""
        cells = self.cells(j)
        if len(cells) < 3 or not np.strings.isdecimal(cells).all():
            return False
        return counts_up(cells) or counts_up(sorted(cells, key=int), [0])

    def _are_labels(self, j: int) -> bool:
        """Fractions under an empty heading are data."""
        judged = self.sheet.column(j, spread(self.rows, JUDGED_ROWS)).tolist()
        return not any(is_number(cell) and not cell.rstrip("%").isdecimal() for cell in judged)

    def _is_counting(self, j: int) -> bool:
        """Files that were joined each count from 0 or 1 again."""
        cells = self.cells(j)
        if not np.strings.isdecimal(cells).all() or np.strings.str_len(cells).max() > 12:
            return False
        numbers = cells.astype(np.int64)
        steps = np.diff(numbers)
        return bool(((steps == 1) | (numbers[1:] <= 1)).all() and np.mean(steps == 1) > 0.5)


def tabulate(
    sheet: Sheet,
    known: Collection[str] = (),
    is_value: IsValue = is_number,
    heading: Heading | None = None,
    least_width: int = 1,
    has_statistics: bool = False,
) -> Table:
    """Split off titles, the header and footers, and say so in the sheet's account.

    With `has_statistics`, rows such as a mean or a total are looked for among the data.
    """
    width = usual_width(sheet, least_width)
    header_row, start = heading or find_heading(sheet, width, known, is_value)
    rows = np.arange(start, len(sheet))
    sheet.leave_out((i for i in range(start) if i != header_row), Role.UNUSED)
    header = None
    if header_row is not None:
        header = sheet.row(header_row)
        rows = _without_repeats(sheet, header_row, rows)
    if not len(rows):
        raise NotHere("The file has a header but no rows of data.")
    rows = _without(sheet, rows, closing_notes(sheet, rows, width))
    if header and len(header) == width - 1 and _are_row_names(sheet.column(0, rows)):
        header = ["", *header]  # R's write.table gives them no heading
    width = _checked_width(sheet, rows, width, header)
    if header:
        header += [""] * (width - len(header))
    columns = [j for j in range(width) if (header and header[j]) or _has_cells(sheet, j, rows)]
    table = Table(sheet, header, rows, columns)
    sheet.account.names = table.names(range(width))
    table.use(set(range(width)) - set(columns), Role.MISSING)
    if has_statistics:
        labels = table.row_names()
        numeric = [j for j in table.holding() if j not in labels]
        rows = _without(sheet, rows, statistic_rows(sheet, rows, numeric))
    return Table(sheet, header, rows, columns)


def _without(sheet: Sheet, rows: Array, footers: Sequence[int]) -> Array:
    sheet.leave_out(footers, Role.FOOTER)
    return rows[~np.isin(rows, footers)] if footers else rows


def _without_repeats(sheet: Sheet, header_row: int, rows: Array) -> Array:
    """Files that were joined end to end each bring their header."""
    header = sheet.row(header_row)
    alike = rows[sheet.column(len(header) - 1, rows) == header[-1]]
    is_words = not all(is_number(cell) for cell in header if cell) or not header[0]
    repeats = [i for i in alike.tolist() if is_words and sheet.row(i) == header]
    sheet.account.mark(sheet.lines[[header_row, *repeats]].tolist(), Role.HEADER)
    if repeats:
        sheet.account.note(f"The header stands again on line {listed(sheet.lines[repeats])}.")
    return rows[~np.isin(rows, repeats)]


def _are_row_names(cells: Array) -> bool:
    judged = cells[:JUDGED_ROWS].tolist()
    return (
        all(cell.isdecimal() or not is_number(cell) for cell in judged)
        and len(set(judged)) > len(judged) / 2
    )


def _checked_width(sheet: Sheet, rows: Array, width: int, header: list[str] | None) -> int:
    """Rows may end early or carry a remark, but a number too many means that cells have shifted."""
    width = max(width, len(header or ()))
    longer = rows[sheet.widths[rows] > width]
    for i in () if sheet.account.sheets else longer.tolist():  # a workbook's cells cannot shift
        row = sheet.row(i)
        if any(map(is_number, row[width:])):
            raise InputError(
                f"Line {sheet.lines[i]} has {len(row)} values where the others have {width}. Look "
                "for a stray separator."
            )
    width = int(sheet.widths[longer].max(initial=width))
    if width > limits.COLUMNS:
        raise InputError(f"The file has {width:,} columns; the limit is {limits.COLUMNS:,}.")
    return width


def _has_cells(sheet: Sheet, j: int, rows: Array) -> bool:
    return bool(
        (sheet.column(j, rows[:JUDGED_ROWS]) != "").any() or (sheet.column(j, rows) != "").any()
    )
