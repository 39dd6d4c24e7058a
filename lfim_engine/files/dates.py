"""Dates, in whatever order and spelling a file has them."""

import datetime
import re
import warnings
from collections.abc import Sequence

from dateutil import parser

from lfim_engine.errors import InputError, quoted
from lfim_engine.files.numbers import is_missing

_NUMERIC = re.compile(r"(\d{1,2})([/.\- ])\s?(\d{1,2})\2\s?(?:\d{4}|\d{2})\b.*")
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)


def read_dates(cells: Sequence[str], lines: Sequence[int]) -> list[datetime.date | None]:
    """None for a missing date.

    The whole column settles whether the day or the month comes first.
    """
    first_line = dict(zip(cells[::-1], lines[::-1], strict=True))
    day_first = _is_day_first(
        {cell: match for cell in first_line if (match := _NUMERIC.fullmatch(cell))}, first_line
    )
    known = {
        cell: None if is_missing(cell) else _date(cell, line, day_first)
        for cell, line in first_line.items()
    }
    return [known[cell] for cell in cells]


def _is_day_first(numeric: dict[str, re.Match[str]], line_of: dict[str, int]) -> bool:
    days, months = (
        [cell for cell, match in numeric.items() if int(match[group]) > 12] for group in (1, 3)
    )
    if days and months:
        raise InputError(
            f"The dates mix two orders, as in {quoted(days[0])} and {quoted(months[0])}. Write "
            "them as 2025-04-03."
        )
    unclear = [
        cell
        for cell, match in numeric.items()
        if int(match[1]) != int(match[3]) and match[2] != "."
    ]
    if unclear and not (days or months):
        raise InputError(
            f"On line {line_of[unclear[0]]}, the date {quoted(unclear[0])} could have the day or "
            "the month first, and no other date settles it. Write dates as 2025-04-03."
        )
    return not months


def _date(cell: str, line: int, day_first: bool) -> datetime.date:
    try:
        if re.fullmatch(r"\d{5}(?:[.,]\d+)?", cell):
            return _SPREADSHEET_EPOCH + datetime.timedelta(int(cell[:5]))
        # Seconds or milliseconds since 1970, as pandas writes in JSON.
        if re.fullmatch(r"\d{10}|\d{13}", cell):
            return datetime.datetime.fromtimestamp(int(cell[:10]), datetime.UTC).date()
        text = re.sub("[年月]", "-", cell).replace("日", " ")
        order = day_first and bool(_NUMERIC.fullmatch(cell))
        # Two defaults show up a date that lacks its day, month or year, which the parser would fill
        # in silently.
        with warnings.catch_warnings(action="ignore"):
            (date,) = {
                parser.parse(
                    text, default=datetime.datetime(year, year - 1999, year - 1999), dayfirst=order
                ).date()
                for year in (2000, 2004)
            }
    except (ValueError, OverflowError):
        raise InputError(
            f"On line {line}, {quoted(cell)} is not a whole date such as 2025-04-03."
        ) from None
    return date
