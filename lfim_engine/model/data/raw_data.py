"""Raw data, from which a model's summaries are computed."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

import numpy as np
from immutabledict import immutabledict
from numpy.typing import ArrayLike

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, check_function, listed, quoted, texts, whole_number
from lfim_engine.input_file import InputFile
from lfim_engine.language.text.design import Design
from lfim_engine.model.simulators import Simulate


@dataclass(frozen=True, eq=False)
class Reading:
    """What a reader found in a file. A reader with nothing to add returns the value alone.

    Parameters
    ----------
    value
        What was read: raw data, or the value of a `FileSetting`.
    notes
        Sentences for the user on what was read and what was left out.
    settings
        The model's settings that raw data imply, as {name: value}.
    unplaced
        A {column: value} record for each row that could not be used. Users see them as a table.
    """

    value: Any
    notes: Sequence[str] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    unplaced: Sequence[Mapping[str, Any]] = ()


def as_reading(found: Any) -> Reading:
    return found if isinstance(found, Reading) else Reading(found)


class Table(NamedTuple):
    """What more is known of raw data whose columns come from a text, or stand beside covariates."""

    gaps: Array | None = None  # for each row and column, whether every data set has NaN there
    # From a column's place, its values and their step: whether simulations must be rounded alike.
    feels_rounding: Callable[[int, Array, float], bool | None] | None = None
    from_frame: Callable[[Any], Any] | None = None  # from a data frame to one data set
    columns: Mapping[str, Array] = immutabledict()  # the covariates, with labels as objects
    is_series: bool = False
    is_sample: bool = False  # all rows are alike
    design: Design = Design()
    # A text says more: of each observed column, and of anything that is to be predicted.
    observables: Callable[[], list[Any]] | None = None
    targets: Callable[..., Any] | None = None


@dataclass(frozen=True, eq=False)
class RawData:
    """The data behind a model's summaries, for `Model(raw=...)`. Users can then upload them.

    One data set is an array of `rows` values, or of shape (rows, columns) if it has several
    columns.

    Parameters
    ----------
    summarise
        A function from a stack of data sets, (size, rows) or (size, rows, columns), to their
        (size, d) summaries. The simulator can use the same one.
    draw
        A function of `(theta, size, rng)` that returns such a stack. It gives the page its example
        data and its template.
    rows
        How many rows the simulated data sets have, or None if that varies. Data of another length
        are refused, since they would be ranked among the wrong simulations.
    columns
        The names of the columns.
    help
        A sentence on the file, shown beside the upload box.
    read
        For data that are not columns of numbers: a function from a file, which has a `.name` and a
        `.content` in bytes, to one data set or a `Reading`.
    write
        With `read`: a function from one data set to the rows of a CSV file, for the template.
    check
        A function of one real data set that raises `InputError` for values that cannot occur.
    """

    summarise: Callable[[Array], ArrayLike]
    draw: Simulate | None = None
    _: KW_ONLY
    rows: int | None
    columns: Sequence[str] = ("x",)
    help: str = ""
    read: Callable[[InputFile], Any] | None = None
    write: Callable[[Array], Iterable[Sequence[Any]]] | None = None
    check: Callable[[Array], object] | None = None
    table: Table = field(default=Table(), init=False, repr=False)

    def __post_init__(self) -> None:
        check_function("summarise", self.summarise, "data_sets")
        check_function("draw", self.draw, "theta, size, rng", optional=True)
        check_function("read", self.read, "file", optional=True)
        check_function("write", self.write, "data_set", optional=True)
        check_function("check", self.check, "data_set", optional=True)
        object.__setattr__(self, "columns", texts("columns", self.columns))
        whole_number("The number of columns", len(self.columns), 1, limits.COLUMNS)
        if self.rows is not None:
            whole_number("rows", self.rows, 1, limits.ROWS)


class AutomaticData(RawData):
    """Raw data with automatic summaries, some of which count ties."""


def with_table(raw: RawData, table: Table) -> RawData:
    object.__setattr__(raw, "table", table)
    return raw


def is_whole(raw: RawData, data_set: Array) -> bool:
    """Whether it is finite but for the gaps."""
    is_finite = np.isfinite(data_set.reshape(len(data_set), -1))
    return bool(np.all(is_finite if raw.table.gaps is None else is_finite | raw.table.gaps))


def check_none_missing(raw: RawData, data_set: Array) -> None:
    if raw.read is None and raw.table.gaps is None:
        is_missing = np.isnan(data_set.reshape(len(data_set), -1)).any(axis=1)
        if rows := (np.flatnonzero(is_missing) + 1).tolist():
            raise InputError(
                f"The data have a missing value in row {listed(rows)}. Leave out the same rows "
                "from the data and from what the model simulates."
            )


def filled_columns(data_set: Array) -> list[Array]:
    """Each without its gaps."""
    return [column[~np.isnan(column)] for column in data_set.reshape(len(data_set), -1).T]


def as_data_set(raw: RawData, values: Any) -> Array:
    """One data set, checked against the shape of the simulated ones."""
    if raw.table.from_frame and (hasattr(values, "columns") or isinstance(values, Mapping)):
        values = raw.table.from_frame(values)
    if raw.read is None and set(raw.columns) <= set(getattr(values, "columns", ())):
        values = values[list(raw.columns)]
    try:
        data_set = np.asarray(values, dtype=float if raw.read is None else None)
    except (TypeError, ValueError):
        raise InputError(f"Raw data must be an array of numbers, not {quoted(values)}.") from None
    if raw.read is None:
        width = len(raw.columns)
        if width == 1 and data_set.shape[1:] == (1,):
            data_set = data_set[:, 0]
        if data_set.ndim == 0 or data_set.shape[1:] != ((width,) if width > 1 else ()):
            raise InputError(
                f"Raw data must have a row for each value of {listed(raw.columns)}, not the shape "
                f"{data_set.shape}."
            )
    if raw.rows is not None and data_set.shape[:1] != (raw.rows,):
        raise InputError(
            f"The data have {len(np.atleast_1d(data_set)):,} rows, but the model simulates data "
            f"sets of {raw.rows:,}. Change the model's size so that the two agree."
        )
    return data_set
