"""A data frame, or {name: values}, read by the rules for a file of raw data."""

import re
from collections.abc import Collection, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import Caution, InputError, listed, quoted
from lfim_engine.language.headings import finds
from lfim_engine.language.labels import check_distinct, label_of, no_rows
from lfim_engine.language.text.dependence import simulates_a_series
from lfim_engine.language.text.outline import TextOutline
from lfim_engine.model.data.times import counts_time, skipped, skipped_days

TRUTHS = ({"true": 1.0, "false": 0.0}, {"yes": 1.0, "no": 0.0})
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d.*)?")


class Cells(NamedTuple):
    """One column: numbers with NaN where they are missing, or labels with ""."""

    header: str
    values: Array
    notes: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()  # categories that no row has
    are_dates: bool = False

    @property
    def is_missing(self) -> Array:
        return self.values == "" if self.values.dtype == object else np.isnan(self.values)


def headers_of(frame: Any) -> list[Any]:
    if not (isinstance(frame, Mapping) or hasattr(frame, "columns")):
        raise InputError(f"data must be a data frame, or map names to values, not {quoted(frame)}.")
    return list(frame if isinstance(frame, Mapping) else frame.columns)


def header_for(wanted: str, headers: Collection[Any]) -> Any | None:
    found = [each for each in headers if each == wanted]
    found = found or [each for each in headers if finds(wanted, str(each))]
    if len(found) > 1:
        raise InputError(f"Two columns are named {quoted(wanted)}. Keep one.")
    return next(iter(found), None)


def cells_in(frame: Any, outline: TextOutline) -> dict[str, Cells]:
    """Those of the text's columns that the frame has, by their names in the text."""
    headers = headers_of(frame)
    found: dict[str, Cells] = {}
    for name, wanted in outline.headers.items():
        # A heading that is exactly another name is that one's, as with x and X.
        free = [each for each in headers if each in (name, wanted) or each not in outline.headers]
        header = header_for(wanted, free)
        header = name if header is None and name in headers else header
        for other in (other for other in found if found[other].header == str(header)):
            raise InputError(f"Both {other} and {name} find the column {quoted(header)}.")
        if header is not None and name in outline.factors:
            found[name] = labels_of(str(header), frame[header])
        elif header is not None:
            found[name] = numbers_of(str(header), frame[header], name * (name in outline.columns))
    return found


def labels_of(header: str, values: Any) -> Cells:
    column = _one_column(header, values, object).tolist()
    if not all(isinstance(value, Hashable) for value in column):
        raise InputError(f"{header} must have one label in each row, not {quoted(values)}.")
    spelled = {value: "" if _is_blank(value) else label_of(value) for value in set(column)}
    check_distinct(header, spelled)
    labels = np.array([spelled.get(value, "") for value in column], dtype=object)
    categories = getattr(getattr(values, "dtype", None), "categories", ())
    unused = sorted(set(map(label_of, categories)) - set(spelled.values()))
    return Cells(header, labels, unused=tuple(unused))


def numbers_of(header: str, values: Any, covariate: str = "") -> Cells:
    """Only a `covariate`, which goes by that name, may be dates."""
    column = _one_column(header, values, None)
    if column.dtype.kind in "biuf":
        return Cells(header, column.astype(float))
    if (moments := _moments_in(column)) is not None:
        if not covariate:
            raise InputError(f"{header} holds dates, which only a column of data may.")
        days, note = as_days(header, moments)
        return Cells(header, days, (note,), are_dates=True)
    cells = [None if _is_blank(each) or each == "" else each for each in column.tolist()]
    given = [each for each in cells if each is not None]
    words = [str(each).casefold() for each in cells]
    for truths in TRUTHS:
        if given and set(words) <= {*truths, "none"}:
            values = np.array([truths.get(word, np.nan) for word in words])
            return Cells(header, values, (read_as_truths(header, truths),))
    try:
        return Cells(header, np.array(cells, dtype=float))
    except (TypeError, ValueError, OverflowError):
        if covariate and all(isinstance(each, str) and each[0].isalpha() for each in given):
            raise InputError(not_numbers(header, given[0], covariate)) from None
        raise InputError(f"{header} must be a list of numbers, not {quoted(values)}.") from None


def _moments_in(column: Array) -> Array | None:
    """None unless it holds dates, as such or written as 2025-04-03."""
    if column.dtype.kind not in "OU":
        return column.astype("datetime64[us]") if column.dtype.kind == "M" else None
    cells = ["NaT" if _is_blank(each) or each == "" else str(each) for each in column.tolist()]
    given = set(cells) - {"NaT"}
    if not (given and all(map(_ISO_DATE.fullmatch, given))):
        return None
    try:
        return np.array([cell[:19] for cell in cells], dtype="datetime64[us]")
    except ValueError as error:
        raise InputError(f"{error}.") from None


def check_even_steps(frame: Any, used: Collection[str]) -> None:
    """For a series. A column that tells the time, and that the model does not take, must agree."""
    clocks = {str(each): frame[each] for each in frame.columns if str(each) not in used}
    for header, values in ({"index": getattr(frame, "index", ())} | clocks).items():
        column = np.asarray(values)
        moments = _moments_in(column) if column.ndim == 1 else None
        if moments is not None:
            times = moments[~np.isnat(moments)].astype(float) / 1e6
        elif counts_time(header) and column.dtype.kind in "iuf":
            times = column[~np.isnan(column)].astype(float)
        else:
            continue
        if len(np.unique(times)) < 2:
            continue
        is_uneven = skipped(times[:, None]) if moments is None else skipped_days(times)
        if (np.diff(times) <= 0).all() or is_uneven.any():
            raise InputError(
                f"The model takes the rows as a series with even steps, but {quoted(header)} is "
                f"out of order, or skips, after row {is_uneven.argmax() + 1}. Sort the rows, and "
                "give each missing time an empty one. To take them as they stand, drop that column."
            )


def _one_column(header: str, values: Any, kind: type | None) -> Array:
    try:
        column = np.atleast_1d(np.asarray(values, dtype=kind).squeeze())
    except ValueError:
        raise InputError(f"{header} must be one column, not {quoted(values)}.") from None
    if column.ndim > 1:
        raise InputError(f"{header} must be one column, not shape {column.shape}.")
    return column


def _is_blank(value: Any) -> bool:
    """As NumPy and pandas mark a missing value."""
    return not isinstance(value, str) and str(value) in ("None", "nan", "<NA>", "NaT")


class OwnData(NamedTuple):
    """The rows that are used. `observed` has NaN at each gap."""

    columns: dict[str, Array]
    observed: Array
    notes: list[str]


def own_data(cells: Mapping[str, Cells], outline: TextOutline, keeps_gaps: bool) -> OwnData:
    """Rows with a missing value are left out, unless an observed one may stay a gap."""
    names, is_series = [each.name for each in outline.observed], simulates_a_series(outline)
    rows = max(len(cells[name].values) for name in names)
    observed = np.full((rows, len(names)), np.nan)
    for j, name in enumerate(names):
        observed[: len(cells[name].values), j] = cells[name].values
    fixed = {name: cells[name] for name in outline.columns if name in cells}
    by_row = {name: each for name, each in fixed.items() if len(each.values) == rows}
    has_columns = ~np.any([each.is_missing for each in by_row.values()], axis=0)
    is_used = has_columns & used_rows(observed, is_series, keeps_gaps)
    if is_series and (np.diff(np.flatnonzero(is_used)) > 1).any():
        row = np.flatnonzero(~is_used & np.maximum.accumulate(is_used))[0]
        lacking = [each.header for each in cells.values() if each.is_missing[row : row + 1].any()]
        raise InputError(
            f"The model takes the rows as a series, and cannot do without {listed(lacking)} in row "
            f"{row + 1}. Fill it in, or cut the series there."
        )
    if not is_used.any():
        raise InputError(f"No row has all of {listed(each.header for each in cells.values())}.")
    for name in set(outline.indexing_factors()) & set(by_row):
        labels = by_row[name].values
        for label in (*sorted(set(labels) - {"", *labels[is_used]}), *by_row[name].unused):
            raise InputError(no_rows(by_row[name].header, label))
    notes = [note for each in cells.values() for note in each.notes]
    if left_out := (np.flatnonzero(~is_used) + 1).tolist():
        notes.append(Caution(f"{leaving_out(len(left_out))}, in row {listed(left_out)}."))
    columns = {
        name: each.values[is_used] if name in by_row else each.values
        for name, each in fixed.items()
    }
    return OwnData(columns, observed[is_used], notes)


def used_rows(observed: Array, is_series: bool, keeps_gaps: bool) -> Array:
    """By their observed values. A series keeps its empty rows, up to the last value."""
    is_there = ~np.isnan(observed)
    is_used: Array = np.all(is_there, axis=1)
    if keeps_gaps:
        is_used |= is_there.any(axis=1)
    return np.maximum.accumulate(is_used[::-1])[::-1] if is_series and keeps_gaps else is_used


def leaving_out(rows: int) -> str:
    return f"Left out {rows:,} row(s) with a missing value"


def read_as_truths(header: str, truths: Mapping[str, float]) -> str:
    yes, no = truths
    return f"In {quoted(header)}, {yes} was read as 1 and {no} as 0."


def as_days(header: str, moments: Array) -> tuple[Array, str]:
    """With a note that says so."""
    first = np.nanmin(moments)
    start = np.datetime_as_string(first, "auto")
    days = (moments - first) / np.timedelta64(1, "D")
    return days, f"The dates in {quoted(header)} were read as days since {start}."


def not_numbers(header: str, example: str, name: str) -> str:
    return (
        f"The column {quoted(header)} holds labels, such as {quoted(example)}, and not numbers. "
        f"Declare it as: factor {name}"
    )
