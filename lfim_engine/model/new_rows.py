"""What is to be predicted: values that are drawn along with a data set, and not observed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.language.faults import TextError
from lfim_engine.language.labels import Factor
from lfim_engine.language.text.declarations import Declarations
from lfim_engine.language.text.dependence import (
    columns_behind,
    keeps_rows_apart,
    simulates_a_series,
)
from lfim_engine.language.text.graph import NOISES, Support
from lfim_engine.language.text.outline import TextOutline
from lfim_engine.language.text.program import Program
from lfim_engine.model.data.frames import cells_in
from lfim_engine.model.data.raw_data import RawData
from lfim_engine.model.data.sizes import Sizing
from lfim_engine.model.simulators import Simulate

Theta = dict[str, float]
# Whether new rows leave the observed ones alone is tried with all noise of each kind at one value,
# and to this tolerance, since a solver's steps change with the times that are read.
TRIAL_NOISE = (0.3, 0.6, 0.7)
SAME_ROWS = 1e-3


@dataclass(frozen=True)
class Targets:
    """`draw` gives a stack of data sets, and their (size, targets) values."""

    draw: Callable[[Theta, int, np.random.Generator], tuple[Array, Array]]
    rows: Mapping[str, Array]  # the columns that tell the targets apart
    support: Support

    @property
    def count(self) -> int:
        return len(next(iter(self.rows.values())))


def covariates_of(raw: RawData, name: str) -> dict[str, Array]:
    """The columns that a new row needs."""
    text = raw.table.targets
    return text.covariates(name) if isinstance(text, OfText) else dict(raw.table.columns)


def open_factors(raw: RawData) -> list[str]:
    """Those that can have new levels."""
    text = raw.table.targets
    return text.outline.drawn_factors() if isinstance(text, OfText) else []


def in_a_fresh_data_set(raw: RawData, name: str, data: Any, steps: int | None) -> Targets:
    """For a simulator that cannot be read, and so cannot be given more rows."""
    assert raw.draw is not None and raw.rows is not None
    if name not in raw.columns:
        raise InputError(f"The model's data are called {listed(raw.columns)}, not {quoted(name)}.")
    if data is not None or steps is not None or raw.table.is_series:
        raise InputError(
            "A simulator in Python can only repeat its own rows. For new rows, or the next steps "
            "of a series, write the model as a text."
        )
    count = 1 if raw.table.is_sample else _checked_count(raw.rows)
    rows = raw.table.columns or {"row": np.arange(1, count + 1)}
    return Targets(partial(_twice, raw.draw, raw.columns.index(name), count), rows, Support())


def _twice(
    draw: Simulate, column: int, count: int, theta: Theta, size: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    first, second = (np.array(draw(theta, size, each), dtype=float) for each in rng.spawn(2))
    return first, second.reshape(*second.shape[:2], -1)[:, :count, column]


def _checked_count(count: int) -> int:
    if not 0 < count <= limits.PREDICTIONS:
        raise InputError(
            f"One prediction is of 1 to {limits.PREDICTIONS:,} values, not {count:,}. Give the "
            "rows to predict at."
        )
    return count


@dataclass(frozen=True)
class OfText:
    """The `program` of a text, under its constants."""

    outline: TextOutline
    constants: Mapping[str, float]
    program: Program

    def __call__(self, name: str, data: Any, steps: int | None, theta: Theta) -> Targets:
        """Without new rows, an observed name is drawn again, and any other is that of the data.

        The text's structure is tried out at `theta`.
        """
        own = self._program(name, {}, {})
        if name not in own.observed and data is None and steps is None:
            count, factor = _checked_count(own.lengths[-1]), own.wanted_factor
            rows = self._rows_of(count) or {"row": np.arange(1, count + 1)}
            rows = {factor.name: np.array(factor.levels, dtype=object)} if factor else rows
            return self._targets(own, np.arange(count), rows, False)
        length = self._length_for(name)
        rows = self._new_rows(name, length, data, steps)
        count = len(next(iter(rows.values())))
        longer = self._extended(name, length, rows, count)
        self._check_leaves_the_data(longer, theta)
        if (factor := longer.wanted_factor) and factor.name in rows:
            places = np.array(list(map(factor.place_of, rows[factor.name])))
        elif longer.lengths[-1] == own.lengths[-1] + count:
            places = np.arange(count) + own.lengths[-1]
        else:
            raise InputError(f"{name} has no value for each row. Predict it without new rows.")
        # Each row's interval holds by itself, so they may share their noise. A band is then smooth.
        levels = [len(set(longer.columns[each])) for each in self.outline.factors]
        is_by_row = longer.lengths[-1] == length + count and length + count not in levels
        are_tied = is_by_row and not factor and keeps_rows_apart(self.outline, name)
        return self._targets(longer, places, rows, are_tied)

    def check(self, name: str, data: Any, steps: int | None) -> None:
        """All that can be refused without a θ."""
        self.check_name(name)
        if name in self.program.observed or data is not None or steps is not None:
            self._new_rows(name, self._length_for(name), data, steps)

    def check_name(self, name: str) -> None:
        self._program(name, {}, {})

    def covariates(self, name: str) -> dict[str, Array]:
        behind = columns_behind(self.outline, name)
        columns = self._rows_of(self._length_for(name))
        return {each: values for each, values in columns.items() if each in behind}

    def _length_for(self, name: str) -> int:
        """How many rows the data have. Observed columns may differ in that."""
        lengths = dict(zip(self.program.observed, self.program.lengths, strict=True))
        return lengths.get(name, max(lengths.values()))

    def _rows_of(self, length: int) -> dict[str, Array]:
        return {name: each for name, each in self.program.columns.items() if len(each) == length}

    def _new_rows(self, name: str, length: int, data: Any, steps: int | None) -> dict[str, Array]:
        own = self.covariates(name)
        needed = list(own)
        if not needed and data is not None:
            raise InputError(f"{name} depends on no column of data. Give steps in place of rows.")
        if not needed:
            return {"row": length + np.arange(1, _checked_count(steps or 1) + 1)}
        if data is not None:
            return self._checked_rows(data, needed)
        if steps is not None or simulates_a_series(self.outline):
            raise InputError(f"Give the new rows' values of {listed(needed)}.")
        _checked_count(length)
        return own

    def _checked_rows(self, data: Any, needed: list[str]) -> dict[str, Array]:
        cells = cells_in(data, self.outline)
        if lacking := [self.outline.headers[name] for name in needed if name not in cells]:
            raise InputError(f"The new rows lack {listed(lacking)}.")
        count = _checked_count(max(len(cells[name].values) for name in needed))
        for name in needed:
            header, values = cells[name].header, cells[name].values
            if len(values) not in (1, count):
                raise InputError(f"{header} has {len(values):,} new values, and others {count:,}.")
            is_unusable = cells[name].is_missing if values.dtype == object else ~np.isfinite(values)
            if is_unusable.any():
                raise InputError(f"New row {is_unusable.argmax() + 1} has no value of {header}.")
            if cells[name].are_dates:
                raise InputError(dates_in_new_rows(header))
        for name in (each for each in needed if each in self.outline.factors):
            self._check_labels(name, cells[name].values)
        return {name: np.resize(cells[name].values, count) for name in needed}

    def _check_labels(self, factor: str, labels: Array) -> None:
        levels = Factor.of(factor, self.program.columns[factor]).levels
        spellings = {level.casefold(): level for level in levels}
        for label in sorted(set(labels) - set(levels)):
            if known := spellings.get(label.casefold()):  # or it would pass for a new group
                raise InputError(f"The data spell the level {quoted(label)} as {quoted(known)}.")
            if factor not in self.outline.drawn_factors():
                raise InputError(
                    f"The model cannot speak for the level {quoted(label)} of {factor}, since it "
                    f"draws no effect for each level. It has {listed(map(quoted, levels))}."
                )

    def _extended(self, name: str, length: int, rows: Mapping[str, Array], count: int) -> Program:
        """The columns that the prediction does not need repeat their last value."""
        columns = {
            each: np.append(values, rows.get(each, np.repeat(values[-1:], count)))
            for each, values in self._rows_of(length).items()
        }
        wanted = np.array(self.program.lengths) + count
        shape = np.where(np.arange(wanted.max())[:, None] < wanted, 0, np.nan)
        sizing = Sizing(self.outline, self.constants, self.program.columns | columns)
        try:
            sizes = sizing.shape_for(shape).sizes
            return self._program(name, sizes, columns, (length, length + count))
        except TextError as error:
            raise InputError(f"The text cannot take the new rows. {error}") from None

    @np.errstate(all="ignore")
    def _program(
        self,
        name: str,
        sizes: Mapping[str, float],
        columns: Mapping[str, Array],
        grown: tuple[int, int] = (0, 0),
    ) -> Program:
        constants = {**self.constants, **sizes}
        declared = Declarations(self.outline, constants, self.program.columns | dict(columns))
        return Program(self.outline, declared, {}, name, grown)

    def _check_leaves_the_data(self, longer: Program, theta: Theta) -> None:
        lengths, grown = self.program.lengths, longer.lengths[:-1]
        if grown == lengths:
            raise InputError(
                "The text fixes its number of rows, so none can be added. Give that number a "
                f"name, as in: constant n = {max(lengths)}"
            )
        trials = []
        for program in (self.program, longer):
            noise = list(map(np.full, [(rows, 1) for rows in program.noise], TRIAL_NOISE))
            with np.errstate(all="ignore"):
                simulated = program.simulate(theta, noise)
            trials.append(simulated[_first_rows(program.lengths, lengths)])
        before, after = trials
        slack = SAME_ROWS * np.nan_to_num(before).std()
        if not np.allclose(before, after, SAME_ROWS, slack, equal_nan=True):
            raise InputError(
                "New rows would change what the text says of the observed ones. Write what it "
                "works out from whole columns, or from their length, as constants."
            )

    def _targets(
        self, longer: Program, places: Array, rows: Mapping[str, Array], are_tied: bool
    ) -> Targets:
        support = Support(
            *(np.resize(each, longer.lengths[-1])[places] for each in longer.supports[-1])
        )
        tied = (longer.lengths[-1] - len(places), longer.lengths[-1]) if are_tied else None
        return Targets(partial(_drawn, self.program, longer, places, tied), rows, support)


def dates_in_new_rows(header: str) -> str:
    return f"In the new rows, give {header} as a number of days since the data's first date."


def _first_rows(lengths: list[int], wanted: list[int]) -> Array:
    """The places of so many rows of each of a program's outputs."""
    starts = np.cumsum([0, *lengths])
    return np.concatenate([start + np.arange(n) for start, n in zip(starts, wanted, strict=False)])


@np.errstate(all="ignore")
def _drawn(
    own: Program,
    longer: Program,
    places: Array,
    tied: tuple[int, int] | None,
    theta: Theta,
    size: int,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """Draws of the second `tied` length repeat their noise from the first one on."""
    noise = longer.draw(size, rng)
    for kind, first, length in longer.draws:
        if tied and length == tied[1]:
            rows = noise[NOISES.index(kind)][first + tied[0] : first + length]
            rows[1:] = rows[0]
    simulated = longer.simulate(theta, noise)
    stack = own.columns_in(simulated[_first_rows(longer.lengths, own.lengths)]).T
    values = simulated[-longer.lengths[-1] :][places].T
    return (stack[..., 0] if len(own.observed) == 1 else stack), values
