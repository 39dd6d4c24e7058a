"""CSV files for users to take away."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """A CSV file in which no text can be taken for a spreadsheet formula."""

    def inert(cell: Any) -> Any:
        if isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@"):
            return "'" + cell
        return "" if isinstance(cell, float) and math.isnan(cell) else cell

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([inert(cell) for cell in row] for row in (header, *rows))
    return text.getvalue().encode()


def frame_csv(frame: Any) -> bytes:
    return csv_bytes(list(frame.columns), frame.itertuples(index=False))
