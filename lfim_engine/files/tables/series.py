"""The rows of a series: in order of time, and with no gap that the model would not know of."""

import calendar
import datetime
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.dates import looks_like_a_date, read_moments
from lfim_engine.files.numbers import is_missing
from lfim_engine.files.tables.columns import Table
from lfim_engine.files.tables.header import mostly
from lfim_engine.language.headings import key
from lfim_engine.model.data.times import counts_time, skipped, skipped_days, time_unit

_YEAR, _QUARTER, _MONTH, _DAY = 0, 1, 2, 4
_MONTHS = {name.lower(): number for number, name in enumerate(calendar.month_abbr) if name}
_CLOCK = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?")
_LABELLED = re.compile(r"[^\W\d]+ ?(\d+)")  # such as Q3 or day 12
_DATE_NAMES = ("date", "dates", "datum")
_DIGITS_OF_A_DATE = re.compile(r"(?:1[89]|20)\d\d[01]\d(?:[0-3]\d)?")
_JUDGED_CELLS = 20


class Clock(NamedTuple):
    """The columns that tell the time, and for each row its time in one unit or in several."""

    columns: list[int]
    times: Array
    is_dated: bool = False  # then in seconds since 1970


def series_rows(
    table: Table,
    is_complete: Array,
    observed: Collection[int],
    given: Collection[int],
    order_matters: Callable[[], bool],
) -> Array:
    """The places of the complete rows, in the order in which the model takes them.

    `observed` and `given` are the columns that the model simulates, and those that it takes as
    data. `order_matters` may be slow, so it is called only for a file that leaves something open.
    """
    in_file = np.flatnonzero(is_complete)
    might_have_gaps = not is_complete.all() or (len(table.columns) == 1 and table.blank_lines)
    others = [j for j in table.columns if j not in observed]
    has_times = any(counts_time(table.name(j)) or _holds_dates(table, j) for j in others)
    if len(in_file) < 2 or not (might_have_gaps or has_times) or not order_matters():
        return in_file
    clock = _clock(table, others, in_file)
    rows = in_file if clock is None else in_file[_order(table, clock)]
    if clock is not None and set(clock.columns) <= set(given):
        return rows  # the model knows when each row was observed
    gaps = _missing_between(table, rows)
    if clock is not None:
        times = clock.times[np.searchsorted(in_file, rows)]
        skips = skipped_days(times[:, 0]) if clock.is_dated else skipped(times)
        cause = f"{table.described(clock.columns)} skips, or is unevenly spaced,"
        gaps = dict.fromkeys(np.flatnonzero(skips).tolist(), cause) | gaps
    return _settled(table, rows, gaps) if gaps else rows


def _settled(table: Table, rows: Array, gaps: dict[int, str]) -> Array:
    first = min(gaps)
    before, after = table.lines[rows[first : first + 2]]
    more = f" It has {len(gaps):,} gaps in all." * (len(gaps) > 1)
    cause = (
        f"The model takes the rows as a series with even steps, but {gaps[first]} between lines "
        f"{before} and {after}.{more}"
    )
    meanings = {
        "cut": f"Use only the {first + 1:,} row(s) before that gap",
        "join": "Take the rows as consecutive",
    }
    # While the question is open all rows stay, so that a file is not refused for its length.
    is_cut = table.account.ask("gaps", cause, meanings, meanwhile="join") == "cut"
    return rows[: first + 1] if is_cut else rows


def _missing_between(table: Table, rows: Array) -> dict[int, str]:
    """For rows in the file's order or its reverse, the steps that pass over a missing value."""
    if len(set(np.sign(np.diff(rows)).tolist())) > 1:
        return {}  # rows that had to be sorted show their gaps by their times
    is_gap = np.abs(np.diff(rows)) > 1
    if len(table.columns) == 1 and table.blank_lines:  # there, a blank line is an empty cell
        is_gap |= np.diff(np.cumsum([0, *table.after_blank_lines()])[rows]) != 0
    return dict.fromkeys(np.flatnonzero(is_gap).tolist(), "a value is missing")


def _order(table: Table, clock: Clock) -> Array:
    in_file = np.arange(len(clock.times))
    by_time = np.lexsort(clock.times.T[::-1])
    backwards = np.lexsort(clock.times[::-1].T[::-1])
    names = table.described(clock.columns)
    if (by_time == in_file).all() or _is_cyclic(clock, clock.times):
        return in_file
    if (backwards == in_file).all() or _is_cyclic(clock, clock.times[::-1]):
        table.account.note(f"{names} runs backwards, so the rows were read from last to first.")
        return in_file[::-1]
    are_distinct = len(np.unique(clock.times, axis=0)) == len(in_file)
    if clock.is_dated and are_distinct:
        table.account.note(f"The rows were put in order of {names}.")
        return by_time
    cause = f"The model takes the rows as a series, but {names} is not in order."
    meanings = {"time": "Sort the rows by it", "file": "Keep the file's order"}
    return by_time if table.account.ask("order", cause, meanings) == "time" else in_file


def _is_cyclic(clock: Clock, times: Array) -> bool:
    """As months or hours alone are: they count up, and begin again from 0 or 1."""
    counter = times[:, 0]
    steps = np.diff(counter)
    restarts = (steps < 0) & (counter[1:] == counter.min()) & (counter[1:] <= 1)
    is_counting = ((steps >= 0) | restarts).all() and (steps > 0).sum() > restarts.sum()
    return not clock.is_dated and bool(is_counting)


def _holds_dates(table: Table, j: int) -> bool:
    judged = table.sheet.column(j, table.rows[:_JUDGED_CELLS]).tolist()
    cells = [cell for cell in judged if not is_missing(cell)]
    if counts_time(table.name(j)) and all(map(_DIGITS_OF_A_DATE.fullmatch, cells)):
        return bool(cells)
    return mostly(looks_like_a_date, cells)


def _clock(table: Table, others: list[int], rows: Array) -> Clock | None:
    """By a column of dates, or else by those that are named as units of time."""
    units = {j: unit for j in others if (unit := time_unit(table.name(j))) is not None}
    counters = {
        j: values
        for j in sorted(units, key=units.__getitem__)
        if not _holds_dates(table, j) and (values := _counter(table, j, rows)) is not None
    }
    for j in others:
        if _holds_dates(table, j) and np.ptp(seconds := _seconds(table, j, rows)) > 0:
            return _dated(j, seconds, counters)
    by_unit = {units[j]: j for j in counters}
    for unit, in_a_year in ((_QUARTER, 4), (_MONTH, 12)):
        if by_unit.keys() == {_YEAR, unit}:
            years, within = counters.values()
            return Clock(list(counters), (in_a_year * years + within)[:, None])
    if by_unit.keys() == {_YEAR, _MONTH, _DAY}:
        parts = np.column_stack(list(counters.values())).astype(int).tolist()
        with suppress(ValueError, TypeError, OverflowError):
            days = np.array([datetime.date(*each) for each in parts], dtype="datetime64[s]")
            return Clock(list(counters), days.astype(float)[:, None], is_dated=True)
    return Clock(list(counters), np.column_stack(list(counters.values()))) if counters else None


def _dated(j: int, seconds: Array, counters: dict[int, Array]) -> Clock:
    """Where a date recurs, other columns may tell the hour."""
    if len(np.unique(seconds)) == len(seconds) or not counters:
        return Clock([j], seconds[:, None], is_dated=True)
    return Clock([j, *counters], np.column_stack([seconds, *counters.values()]))


def _seconds(table: Table, j: int, rows: Array) -> Array:
    lines = table.lines[rows]
    moments = read_moments(table.cells(j)[rows].tolist(), lines.tolist(), table.account)
    _check_given(table, j, lines[[moment is None for moment in moments]])
    return np.array(moments, dtype="datetime64[us]").astype(float) / 1e6


def _counter(table: Table, j: int, rows: Array) -> Array | None:
    """Numbers, the names of months, or times of day; None for any other column."""
    values = np.array([_counted(table, cell) for cell in table.cells(j)[rows].tolist()])
    if np.isnan(values).mean() < 0.5:
        _check_given(table, j, table.lines[rows][np.isnan(values)])
        return values
    if key(table.name(j)) in _DATE_NAMES:
        cause = (
            f"The rows are a series, but {quoted(table.name(j))} cannot be read as dates such as "
            "2025-04-03."
        )
        table.account.ask("order", cause, {"file": "Take the rows as they stand, with no gaps"})
    return None


def _counted(table: Table, cell: str) -> float:
    if clock := _CLOCK.fullmatch(cell):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3] or 0)
    if cell.isalpha():
        return _MONTHS.get(cell[:3].lower(), np.nan)
    labelled = _LABELLED.fullmatch(cell)
    return table.sheet.numbers.value_or_nan(labelled[1] if labelled else cell)


def _check_given(table: Table, j: int, lines_without: Array) -> None:
    if len(lines_without):
        raise InputError(
            f"The rows are a series, but {quoted(table.name(j))} gives no time on line "
            f"{listed(lines_without)}. Fill it in."
        )
