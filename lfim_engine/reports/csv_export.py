"""CSV files for users to take away."""

import csv
import io
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

_FORMULA_MARKS = tuple("=+-@")


def csv_bytes(rows: Iterable[Sequence[Any]]) -> bytes:
    """A CSV file in which no text can be taken for a spreadsheet formula."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    return text.getvalue().encode()


def frame_csv(frame: Any) -> bytes:
    return csv_bytes(itertools.chain([frame.columns], frame.itertuples(index=False)))


def _inert(cell: Any) -> Any:
    if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_MARKS):
        return "'" + cell
    return "" if isinstance(cell, float) and math.isnan(cell) else cell
