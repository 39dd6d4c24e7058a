"""A few lines of a file, each with the role that it was given."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lfim_engine.files.account import Role
from lfim_engine.files.formats.sheet import Sheet

# It shows this many rows from the start and from the end, and this many of the other lines that
# are not data.
FIRST_ROWS = 30
LAST_ROWS = 5
OTHER_LINES = 50
MOST_COLUMNS = 50
LONGEST_CELL = 80


class Line(NamedTuple):
    number: int
    role: Role
    cells: list[str]


@dataclass(frozen=True)
class Preview:
    sheets: Sequence[str] = ()
    names: Sequence[str] = ()
    column_roles: Sequence[Role] = ()
    lines: Sequence[Line] = ()

    @classmethod
    def of(cls, sheet: Sheet) -> "Preview":
        account = sheet.account
        others = list(itertools.islice(account.roles, OTHER_LINES))
        is_shown = np.isin(sheet.lines, others)
        is_shown[:FIRST_ROWS] = is_shown[-LAST_ROWS:] = True
        rows = [
            (int(sheet.lines[i]), sheet.row(i)) for i in np.flatnonzero(is_shown)[: 2 * OTHER_LINES]
        ]
        # Comments, and a workbook's totals and hidden rows, never became rows.
        for role in (Role.COMMENT, Role.FOOTER, Role.UNUSED):
            texts = itertools.islice(account.left_out(role).items(), OTHER_LINES)
            rows += [(line, [text]) for line, text in texts if line not in sheet.lines]
        lines = [
            Line(
                line,
                account.roles.get(line, Role.DATA),
                [cell[:LONGEST_CELL] for cell in row[:MOST_COLUMNS]],
            )
            for line, row in sorted(rows, key=lambda numbered: numbered[0])
        ]
        roles = [account.column_roles.get(j, Role.UNUSED) for j in range(len(account.names))]
        return cls(account.sheets, account.names, roles, lines)

    def with_columns_of(self, other: "Preview") -> "Preview":
        """A column that a second reading of the same file used counts as used."""
        used = {j for j, role in enumerate(other.column_roles) if role is Role.DATA}
        roles = [Role.DATA if j in used else role for j, role in enumerate(self.column_roles)]
        return replace(self, column_roles=roles)
