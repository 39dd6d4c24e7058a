"""The cells of a file as rows of text, held compactly."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.files.account import Account, NotHere, Role
from lfim_engine.files.numbers import Numbers, Typed, is_number
from lfim_engine.input_file import Layout

NumberedRows: TypeAlias = Iterable[tuple[int, list[str]]]

# NumPy holds a short text in 16 bytes, where Python takes about 60.
TEXT: Any = np.dtypes.StringDType()
CHUNK_CELLS = 100_000
# This many cells, spread evenly, settle what the file's commas and points mean.
EVIDENCE = 20_000


@dataclass(frozen=True, eq=False)
class Sheet:
    """Rows without comments, blank rows or trailing empty cells, and the line of each."""

    cells: Array  # row after row
    typed: Array  # which of them were numbers in their file
    starts: Array  # row i is cells[starts[i] : starts[i + 1]]
    lines: Array
    layout: Layout
    account: Account
    delimiter: str = ""

    @classmethod
    def of(
        cls, numbered: NumberedRows, layout: Layout, account: Account, delimiter: str = ""
    ) -> "Sheet":
        # Codes that are numbers are matched by value, once their column is read.
        codes = {code for code in layout.missing if not is_number(code)}
        chunks: list[Array] = []
        typed = bytearray()
        waiting: list[str] = []
        starts = [0]
        lines = []
        for line, row in numbered:
            while row and not row[-1]:
                row.pop()
            if not row:
                continue
            waiting += ["NA" if cell in codes else cell for cell in row] if codes else row
            typed += bytes(len(row)) if delimiter else bytes(type(cell) is Typed for cell in row)
            starts.append(len(typed))
            lines.append(line)
            account.check_size(len(lines), len(typed))
            if len(waiting) > CHUNK_CELLS:
                chunks.append(_packed(waiting))
                waiting = []
        if not lines:
            raise NotHere(
                "The file is empty. It should be a CSV, TSV, text, JSON or xlsx file with the "
                "values in it."
            )
        cells = np.concatenate([*chunks, _packed(waiting)])
        flags = np.frombuffer(typed, dtype=bool)
        return cls(cells, flags, np.array(starts), np.array(lines), layout, account, delimiter)

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def widths(self) -> Array:
        return np.diff(self.starts)

    def row(self, i: int) -> list[str]:
        return self.cells[self.starts[i] : self.starts[i + 1]].tolist()

    def text(self, i: int) -> str:
        return " ".join(filter(None, self.row(i)))

    def leave_out(self, rows: Iterable[int], role: Role) -> None:
        for i in rows:
            self.account.leave_out(int(self.lines[i]), self.text(i), role)

    def first_rows(self, count: int) -> list[list[str]]:
        return [self.row(i) for i in range(min(count, len(self)))]

    def numbered(self) -> Iterator[tuple[int, list[str]]]:
        return ((int(self.lines[i]), self.row(i)) for i in range(len(self)))

    def column(self, j: int, rows: Array) -> Array:
        """Cell j of these rows; empty in a row that ends sooner."""
        is_present = self.widths[rows] > j
        cells = self.cells[self.starts[rows] + np.where(is_present, j, 0)]
        cells[~is_present] = ""
        return cells

    def index_of(self, line: int) -> int:
        (matches,) = np.nonzero(self.lines == line)
        if not len(matches):
            raise InputError(f"Line {line} is empty or past the end, so it cannot be the header.")
        return int(matches[0])

    def as_one_column(self, first_row: int = 0) -> "Sheet":
        """For values that run across lines: a row for each cell."""
        start = self.starts[first_row]
        lines = np.repeat(self.lines, self.widths)[start:]
        parts = (self.cells[start:], self.typed[start:], np.arange(len(lines) + 1), lines)
        return Sheet(*parts, self.layout, self.account, self.delimiter)

    @cached_property
    def numbers(self) -> Numbers:
        evidence: list[str] = []
        for mark in ",.":
            has_mark = (np.strings.find(self.cells, mark) >= 0) & ~self.typed
            evidence += self.cells[spread(np.flatnonzero(has_mark), EVIDENCE)].tolist()
        return Numbers(evidence, self.delimiter == ";", self.layout.missing, self.account)


def _packed(cells: list[str]) -> Array:
    try:
        return np.array(cells, dtype=TEXT)
    except (TypeError, UnicodeError):  # JSON can spell half of a character
        return np.array([cell.encode(errors="replace").decode() for cell in cells], dtype=TEXT)


def spread(values: Array, count: int) -> Array:
    """At most about `count` of the values, evenly spaced."""
    return values[:: 1 + len(values) // count]


def counts_up(cells: Sequence[str] | Array, firsts: Sequence[int] = (0, 1)) -> bool:
    """Whether the cells are consecutive whole numbers, from one of `firsts`."""
    return any(
        all(cell == str(number) for cell, number in zip(cells, itertools.count(first)))
        for first in firsts
    )
