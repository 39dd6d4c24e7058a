"""Real data are rounded, and a continuous simulator's are not. This makes the two comparable.

Fine rounding moves no ordinary summary, but its ties would make the automatic ones impossible, so
they are spread out again. Coarse rounding is part of the design, and the simulations share it.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, one_of, quoted, real_number
from lfim_engine.model.data.atoms import Atoms, gaps_around
from lfim_engine.model.data.raw_data import AutomaticData, RawData, filled_columns
from lfim_engine.model.streams import Stream, generator

# Values are on a grid of decimals if they have at most this many digits, up to the error of single
# precision, in which Parquet and npz files often hold them.
MOST_DIGITS = 5
MOST_EXACT_DIGITS = 12
SINGLE_ERROR = 2e-7
DOUBLE_ERROR = 1e-14
# A step of 5 or 0.25 is believed if a finer one would give such values with less than this chance.
BY_CHANCE = 1e-3
# The quartiles of a normal distribution lie this many standard deviations apart.
NORMAL_QUARTILES = 1.349


class Grid(NamedTuple):
    """The values offset + k × step."""

    step: float
    offset: float = 0.0

    def nearest(self, values: Array) -> Array:
        exact = self.offset + self.step * np.round((values - self.offset) / self.step)
        # So that 3 × 0.1 is the 0.3 that a file holds.
        return np.round(exact, MOST_DIGITS - math.floor(math.log10(self.step)))


Rounding: TypeAlias = Mapping[str, Grid]  # by the column's name


class Observed(dict[str, float]):
    """Summaries that were computed, not typed, with any rounding that simulations must share, and
    the raw data that gave them.
    """

    def __init__(
        self, summaries: Mapping[str, float], rounding: Rounding, data_set: Array | None = None
    ) -> None:
        super().__init__(summaries)
        self.rounding = rounding
        self._source = None if data_set is None else (dict(summaries), data_set.copy())

    @property
    def data_set(self) -> Array | None:
        """None once a summary has been changed."""
        return self._source[1] if self._source and self._source[0] == self else None

    def copy(self) -> "Observed":
        return Observed(self, self.rounding, self.data_set)


def rounding_of(observed: Any) -> Rounding:
    return observed.rounding if isinstance(observed, Observed) else {}


def checked_rounding(steps: Any, columns: Sequence[str] | None = None) -> dict[str, Grid]:
    if not isinstance(steps, Mapping):
        raise InputError(f"Rounding must map columns of data to steps, not {quoted(steps)}.")
    rounding = {}
    for name, given in steps.items():
        one_of("A rounded column", name, [str(name)] if columns is None else columns)
        step, offset = given if isinstance(given, list | tuple) and len(given) == 2 else (given, 0)
        step = real_number(f"The step of {name}", step, 1e-100, 1e100)
        rounding[name] = Grid(step, real_number(f"The offset of {name}", offset))
    return rounding


def grid_of(values: Array) -> Grid | None:
    """The grid on which a column was recorded, if it has one."""
    largest = np.abs(values).max()
    for decimals in range(2 * MOST_EXACT_DIGITS):
        scaled = values * 10.0**decimals
        size = largest * 10.0**decimals
        if size > 10.0**MOST_EXACT_DIGITS:
            break
        error = SINGLE_ERROR if size < 10.0**MOST_DIGITS else DOUBLE_ERROR
        if (np.abs(scaled - np.round(scaled)) <= error * size).all():
            return _widest_grid(np.round(scaled).astype(np.int64), 10.0**decimals)
    return None


def _widest_grid(units: Array, per_one: float) -> Grid:
    step = int(np.gcd.reduce(units - units[0]))
    # The commonest value may be an atom, and then its copies are no evidence.
    evidence = len(units) - np.unique(units, return_counts=True)[1].max()
    if step == 0 or evidence * math.log(step) < -math.log(BY_CHANCE):
        step = 1
    return Grid(step / per_one, int(units[0]) % step / per_one)


def is_coarse(values: Array, grid: Grid, is_in_order: bool) -> bool:
    """Whether the step is above the standard error of a mean.

    Values in order may follow a trend, and then their spread is that of their changes.
    """
    recorded = np.round((values - grid.offset) / grid.step)
    changes = [np.diff(recorded) / math.sqrt(2)] if is_in_order else []
    return any(has_ties(each) and _standard_error(each) < 1 for each in (recorded, *changes))


def has_ties(values: Array) -> bool:
    return len(np.unique(values)) < len(values)


def _standard_error(values: Array) -> float:
    low, high = np.quantile(values, [0.25, 0.75])
    spread = (high - low) / NORMAL_QUARTILES or values.std()
    return float(spread / math.sqrt(len(values)))


def untied(values: Array, atoms: Atoms) -> Array:
    """One column, with its ties spread over no more than the room that rounding can have taken."""
    distinct, places = np.unique(values, return_inverse=True)
    if len(distinct) == 1:
        return values
    most = max(_standard_error(values), np.median(np.diff(distinct)))
    widths = np.minimum(gaps_around(distinct), most)[places]
    return _spread_out(values[None], widths[None], atoms.values)[0]


def _spread_out(stack: Array, widths: Array | float, kept: Sequence[float]) -> Array:
    """In each row, tied values are set evenly across a cell of the given width around them."""
    size = stack.shape[1]
    # Ties are taken in a fixed but irregular order, or a series would gain a trend.
    shuffle = generator(0, Stream.TIES).permutation(size)
    order = shuffle[np.argsort(stack[:, shuffle], axis=1, kind="stable")]
    ordered = np.take_along_axis(stack, order, axis=1)
    places = np.arange(size)
    is_first = np.diff(ordered, prepend=-np.inf) != 0
    is_last = np.roll(is_first, -1, axis=1)
    first = np.maximum.accumulate(np.where(is_first, places, 0), axis=1)
    last = np.minimum.accumulate(np.where(is_last, places, size)[:, ::-1], axis=1)[:, ::-1]
    # The outermost ties spread inwards, since the model's range may end there.
    centre = np.where(first == 0, first, np.where(last == size - 1, last, (first + last) / 2))
    share = ((first > 0) * 1 + (last < size - 1)) / 2
    shifts = np.empty(stack.shape)
    np.put_along_axis(shifts, order, share * (places - centre) / (last - first + 1), axis=1)
    return stack + np.where(np.isin(stack, kept), 0, shifts * widths)


@dataclass(frozen=True)
class Recorded:
    """From a stack of data sets to the same as they would be written down."""

    grids: Sequence[Grid | None]  # for each column
    atoms: Sequence[Atoms]
    unties: bool

    @classmethod
    def of(cls, raw: RawData, rounding: Rounding, atoms: Sequence[Atoms]) -> "Recorded":
        """People favour some digits, so no rounding would give real data's number of ties."""
        grids = [rounding.get(name) for name in raw.columns]
        return cls(grids, atoms, unties=isinstance(raw, AutomaticData))

    def __call__(self, stack: Array) -> Array:
        recorded = np.array(stack, dtype=float)
        columns = recorded.reshape(*recorded.shape[:2], len(self.grids))
        for j, (grid, atoms) in enumerate(zip(self.grids, self.atoms, strict=True)):
            if grid is None:
                continue
            columns[..., j] = grid.nearest(columns[..., j])
            if self.unties and atoms.are_few:
                kept = grid.nearest(np.array(atoms.values)).tolist()
                columns[..., j] = _spread_out(columns[..., j], grid.step, kept)
        return columns.reshape(recorded.shape)


def needed_rounding(
    data_set: Array,
    raw: RawData,
    summarise: Callable[[Array], Array],
    find_atoms: Callable[[], Sequence[Atoms]],
) -> dict[str, Grid]:
    """The grid of each column whose rounding the simulations must share."""
    columns = filled_columns(data_set)
    grids = [grid_of(column) for column in columns]
    if not any(grids):
        return {}
    if not has_unit(data_set, summarise):
        return {}
    is_in_order = _is_moved(data_set, generator(0, Stream.TIES).permutation(data_set), summarise)
    rounding = {}
    for j, (name, column, grid) in enumerate(zip(raw.columns, columns, grids, strict=True)):
        if grid is None:
            continue
        is_felt = raw.table.feels_rounding and raw.table.feels_rounding(j, column, grid.step)
        counts_ties = isinstance(raw, AutomaticData) and has_ties(column)
        if is_felt is None:
            is_felt = counts_ties or is_coarse(column, grid, is_in_order)
            must_share = is_felt and _must_share(column, grid, find_atoms()[j], is_in_order)
        else:  # here too, the simulator is spared its probes where it can be
            must_share = is_felt and not _is_own(grid, find_atoms()[j])
        if must_share:
            rounding[name] = grid
    return rounding


def has_unit(data_set: Array, summarise: Callable[[Array], Array]) -> bool:
    """Summaries with no unit, such as a correlation, let the simulations have one of their own."""
    return _is_moved(data_set, 2 * data_set, summarise)


def _is_moved(data_set: Array, changed: Array, summarise: Callable[[Array], Array]) -> bool:
    try:
        return not np.allclose(summarise(changed), summarise(data_set), rtol=1e-9, atol=0)
    except InputError:  # the values are codes, such as 0 and 1, and no measurements
        return False


def _must_share(column: Array, grid: Grid, atoms: Atoms, is_in_order: bool) -> bool:
    if not atoms.are_few:  # its own ties cannot be told from those of rounding
        return not _is_own(grid, atoms)
    return is_coarse(column[~np.isin(column, atoms.values)], grid, is_in_order)


def _is_own(grid: Grid, atoms: Atoms) -> bool:
    """Whether the simulator's values lie on the grid already."""
    own = np.array(atoms.values)
    is_on_it = np.allclose(grid.nearest(own), own, rtol=DOUBLE_ERROR, atol=0)
    return atoms.are_counts or (atoms.are_many and is_on_it)


def like_simulations(
    data_set: Array, raw: RawData, rounding: Rounding, find_atoms: Callable[[], Sequence[Atoms]]
) -> Array:
    """Real data, ready to be summarised beside simulations that have this rounding."""
    if rounding:
        data_set = Recorded.of(raw, rounding, find_atoms())(data_set[None])[0]
    if not isinstance(raw, AutomaticData):
        return data_set
    columns = data_set.reshape(len(data_set), -1).T.copy()
    for j, (name, values) in enumerate(zip(raw.columns, filled_columns(data_set), strict=True)):
        if name not in rounding and has_ties(values) and (atoms := find_atoms()[j]).are_few:
            columns[j, ~np.isnan(columns[j])] = untied(values, atoms)
    return columns.T.reshape(data_set.shape)


def in_words(rounding: Rounding) -> str:
    steps = listed(f"{name} in steps of {grid.step:g}" for name, grid in rounding.items())
    return (
        f"The data record {steps}. Every simulated data set was rounded alike, so the parameters "
        "describe the values before rounding."
    )
