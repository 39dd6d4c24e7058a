"""A model that simulates further statistics of its raw data, after the summaries that it fits."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.language.labels import Factor
from lfim_engine.model.automatic.regression import Range
from lfim_engine.model.automatic.signs import Observable, Signs
from lfim_engine.model.data.atoms import Atoms
from lfim_engine.model.data.raw_data import RawData, filled_columns
from lfim_engine.model.data.rounding import Recorded, grid_of, has_unit
from lfim_engine.model.model import Model, plain_summaries
from lfim_engine.model.output import as_rows
from lfim_engine.ranking.pilots import finite_or_zero

Statistics = Callable[[Array], Array]  # from (size, rows, columns) to (size, statistics)
Draw = Callable[[dict[str, float], int, np.random.Generator], tuple[Array, Array]]
# Of a longer table only the last rows are clues, and a factor's first levels.
MOST_CLUES = 400


def draws_tables(model: Model) -> bool:
    return model.traits.can_round and raw_of(model).rows is not None


def raw_of(model: Model) -> RawData:
    assert model.traits.raw is not None
    return model.traits.raw


@dataclass(frozen=True, eq=False)
class Widening:
    """For a model that `draws_tables`, with the one that was observed, if it is at hand."""

    model: Model
    data_set: Array | None

    @cached_property
    def has_unit(self) -> bool:
        assert self.data_set is not None
        are_zeros = not np.nan_to_num(self.data_set).any()  # which are the same in any unit
        return are_zeros or has_unit(self.data_set, partial(plain_summaries, self.model))

    @cached_property
    def _as_written(self) -> Recorded:
        """Further statistics may count ties, so they are always of rounded data."""
        columns = [] if self.data_set is None else filled_columns(self.data_set)
        grids = [grid_of(each) if self.has_unit else None for each in columns]
        return Recorded(grids, [Atoms()] * len(grids), unties=False)

    @cached_property
    def signs(self) -> Signs:
        table = raw_of(self.model).table
        columns = table.observables() if table.observables else self._plain_columns()
        return Signs(columns, table.is_series, self.has_unit)

    def _plain_columns(self) -> list[Observable]:
        raw, found = raw_of(self.model), []
        for j, name in enumerate(raw.columns):
            found.append(Observable(name, np.arange(raw.rows or 0), raw.table.design))
            if self.are_counts(j):
                found[j] = found[j]._replace(values=Range(0, np.inf, is_whole=True))
        return found

    def are_counts(self, column: int) -> bool:
        """By the simulator itself, which is spared its probes where the data say otherwise."""
        if self.data_set is None:
            return False
        values = filled_columns(self.data_set)[column]
        could_be = bool(((values >= 0) & (values % 1 == 0)).all())
        return could_be and self.model.traits.atoms[column].are_counts

    @cached_property
    def clues(self) -> Statistics:
        """Rows, and their means in each level, of which some may tell of a new value."""
        raw = raw_of(self.model)
        labels = [each for each in raw.table.columns.values() if each.dtype == object]
        factors = [Factor.of("", each) for each in labels if len(each) == raw.rows]
        levels = [each.codes == np.c_[: min(len(each.levels), MOST_CLUES)] for each in factors]
        return partial(_clues, np.vstack([np.ones(raw.rows or 0), *levels]))

    def widened(
        self,
        statistics: Sequence[Statistics],
        count: int,
        source: Model | None = None,
        draw: Draw | None = None,
    ) -> Model:
        """The summaries are followed by `count` more: the statistics, and all else that is drawn.

        They are of the data sets of the `source`, which is by default the model itself.
        """
        wide = copy.copy(source or self.model)
        wide.summaries = [*self.model.summaries, *(f"further value {j + 1}" for j in range(count))]
        simulator = partial(
            self._simulated, statistics, draw or partial(_alone, source or self.model)
        )
        wide.traits = replace(wide.traits, simulator=simulator)
        return wide

    def _simulated(
        self,
        statistics: Sequence[Statistics],
        draw: Draw,
        theta: dict[str, float],
        size: int,
        rng: np.random.Generator,
    ) -> Array:
        stack, more = draw(theta, size, rng)
        traits, raw = self.model.traits, raw_of(self.model)
        recorded = (
            Recorded.of(raw, traits.rounding, traits.atoms)(stack) if traits.rounding else stack
        )
        own = summaries_of(self.model, recorded)
        return np.hstack([own, self.further(statistics, stack), more])

    def further(self, statistics: Sequence[Statistics], stack: Array) -> Array:
        """One that has no value counts as 0, and does not fail its data set."""
        if not statistics:
            return np.empty((len(stack), 0))
        tables = self._as_written(stack).reshape(*stack.shape[:2], -1)
        with np.errstate(all="ignore"):
            return finite_or_zero(np.hstack([each(tables) for each in statistics]))


def summaries_of(model: Model, stack: Array) -> Array:
    raw = raw_of(model)
    shaped = stack.reshape(stack.shape[:2]) if len(raw.columns) == 1 else stack
    with model.traits.turn_to_run():
        return as_rows(raw.summarise(shaped.copy()), len(stack), model.summaries)


def _alone(
    model: Model, theta: dict[str, float], size: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    draw = raw_of(model).draw
    assert draw is not None
    return np.array(draw(theta, size, rng), dtype=float), np.empty((size, 0))


def _clues(members: Array, tables: Array) -> Array:
    filled = np.nan_to_num(tables)
    means = members @ filled / members.sum(axis=1, keepdims=True)
    return np.hstack([filled[:, -MOST_CLUES:], means]).reshape(len(tables), -1)
