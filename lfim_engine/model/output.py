"""What a simulator returns, as an array of summaries. Labelled values are matched by name."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from numbers import Integral
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import SimulatorError, listed, quoted


def as_rows(output: Any, size: int, summaries: Sequence[str], who: str = "The simulator") -> Array:
    """A (size, d) array, in single precision only if it came so."""
    shape = (size, len(summaries))
    if type(output) is np.ndarray and output.dtype == float and output.shape == shape:
        return output
    reader = _Reader(tuple(summaries), who)
    try:
        rows = reader.table(output, size)
    except SimulatorError:
        raise
    except (TypeError, ValueError):
        raise SimulatorError(
            f"{who} must return real numbers of shape {shape}, not {quoted(output)}."
        ) from None
    if _is_lone_nan(rows):
        rows = np.full(shape, np.nan)
    if rows.shape == shape or (shape[1] == 1 and rows.shape == (size,)):
        return rows.reshape(shape)
    advice = f"one row per data set and one column for each of {listed(summaries)}."
    if rows.shape == shape[::-1]:
        advice += " It looks transposed: use np.column_stack."
    elif rows.size == shape[1]:
        advice += " If it makes one data set per call, wrap it in lfim.one_at_a_time."
    raise SimulatorError(
        f"{who} returned shape {rows.shape} for size={size}. Expected {shape}: {advice}"
    )


class _Reader:
    def __init__(self, summaries: tuple[str, ...], who: str) -> None:
        self._summaries = summaries
        self._who = who

    def table(self, output: Any, size: int) -> Array:
        is_column = _is_series(output) and not self._names_any(output.index)
        if not is_column and (labelled := _labelled(output, self._names_any)) is not None:
            columns = [numbers(values) for values in self._in_order(*labelled)]
            if any(column.size != size for column in columns):  # the shape is for the message
                return np.stack(columns, axis=-1)
            return np.column_stack([column.ravel() for column in columns])
        is_list = isinstance(output, list | tuple) or getattr(output, "dtype", None) == "O"
        if is_list and len(output) == size:
            return self._stacked(output)
        return numbers(output)

    def _stacked(self, data_sets: Sequence[Any]) -> Array:
        rows = [self._row(data_set) for data_set in data_sets]
        whole = next((row for row in rows if not _is_lone_nan(row)), None)
        if whole is None:
            return np.array(np.nan)
        return np.stack([np.full_like(whole, np.nan) if _is_lone_nan(row) else row for row in rows])

    def _row(self, data_set: Any) -> Array:
        if (labelled := _labelled(data_set, self._names_any)) is not None:
            return np.concatenate([numbers(each).ravel() for each in self._in_order(*labelled)])
        row = numbers(data_set)
        return row.ravel() if row.ndim < 2 or row.shape[0] == 1 else row

    def _names_any(self, labels: Any) -> bool:
        return any(place is not None for place in _places(tuple(labels), self._summaries))

    def _in_order(self, labels: tuple[Any, ...], values: Sequence[Any]) -> Sequence[Any]:
        places = _places(labels, self._summaries)
        found = [place for place in places if place is not None]
        if len(found) == len(places):
            return [values[place] for place in found]
        if found:
            raise SimulatorError(
                f"{self._who} labels its values {listed(map(quoted, labels))}, which match the "
                f"summaries {listed(self._summaries)} only in part. Give each summary one label."
            )
        if len(labels) > 1 and not _are_positions(labels):
            raise SimulatorError(
                f"{self._who} labels its values {listed(map(quoted, labels))}, but the summaries "
                f"are called {listed(self._summaries)}. Use the same names in both places, or "
                "return a plain array in the summaries' order."
            )
        return values


def _are_positions(labels: tuple[Any, ...]) -> bool:
    """Whole numbers in order. Those of `value_counts`, which sorts by size, are not."""
    return all(isinstance(label, Integral) for label in labels) and list(labels) == sorted(labels)


@lru_cache(maxsize=16)
def _places(labels: tuple[Any, ...], summaries: tuple[str, ...]) -> tuple[int | None, ...]:
    """Where each summary stands among the labels. Letter case counts only if it has to."""
    folded = [_folded(label) for label in labels]
    places = []
    for summary in summaries:
        matches = [place for place, label in enumerate(labels) if label == summary]
        matches = matches or [
            place
            for place, label in enumerate(labels)
            if folded[place] == _folded(summary) and label not in summaries
        ]
        if len(matches) > 1:
            raise SimulatorError(f"More than one value is labelled {quoted(summary)}.")
        places.append(matches[0] if matches else None)
    return tuple(places)


def _folded(label: Any) -> str | None:
    return label.strip().casefold() if isinstance(label, str) else None


def _is_series(value: Any) -> bool:
    return hasattr(value, "index") and hasattr(value, "keys") and not hasattr(value, "columns")


def _labelled(value: Any, names_any: Any) -> tuple[tuple[Any, ...], Sequence[Any]] | None:
    """The labels and values of any container that has labels."""
    if fields := getattr(getattr(value, "dtype", None), "names", None):  # a structured array
        return fields, [value[field] for field in fields]
    if type(value) in (np.ndarray, list, tuple, float):
        return None
    if hasattr(value, "_fields"):  # a named tuple
        return value._fields, value
    if isinstance(value, Mapping):
        return tuple(value), list(value.values())
    if _is_series(value):
        return tuple(value.index), list(value.to_numpy())
    if hasattr(value, "iloc"):  # a pandas frame, which may have the summaries as its rows
        frame = value.T if names_any(value.index) and not names_any(value.columns) else value
        return tuple(frame.columns), [column for _, column in frame.items()]
    if hasattr(value, "columns"):  # Arrow or Polars
        names = tuple(getattr(value, "column_names", value.columns))
        return names, [value[name] for name in names]
    return None


def numbers(values: Any) -> Array:
    array = np.asarray(values)
    if array.dtype == object and any(value is None for value in array.flat):
        raise SimulatorError(
            "None was returned in place of real numbers. Check that every path of the function "
            "ends in a return, and give NaN for a data set that fails."
        )
    if array.dtype.kind in "cUS":
        raise TypeError
    if array.dtype != np.float32:
        array = array.astype(float, copy=False)
    if np.ma.isMaskedArray(values):  # NumPy's mark of a failure, such as log(0)
        return np.where(np.ma.getmaskarray(values), np.nan, array)
    return array


def _is_lone_nan(values: Array) -> bool:
    return values.size == 1 and bool(np.isnan(values).all())
