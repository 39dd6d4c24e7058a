"""The pairs of θ and summaries that a ranking is learned from: simulated here, or from a table."""

import math
import os
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, NotEvaluated, listed, quoted
from lfim_engine.files.tables import read_table
from lfim_engine.inference.table import table_columns
from lfim_engine.simulation.box import Box
from lfim_engine.simulation.input_file import InputFile
from lfim_engine.simulation.model import Model
from lfim_engine.simulation.output import as_rows
from lfim_engine.simulation.parallel import Runner
from lfim_engine.simulation.sampler import Sampler
from lfim_engine.simulation.space import Ranges, checked_window
from lfim_engine.simulation.streams import Stream, generator

# A call of a simulator costs far more than one more data set, so each θ gets several, up to the
# second number, as long as that leaves this many θ values for each parameter.
THETAS_PER_PARAMETER = 2000
MOST_PER_THETA = 10
# Draws that break a constraint are made again, this many times over.
MOST_DRAWINGS = 200


class Pairs(NamedTuple):
    points: Array
    summaries: Array

    def finite(self) -> "Pairs":
        kept = np.isfinite(self.points).all(axis=1) & np.isfinite(self.summaries).all(axis=1)
        return Pairs(self.points[kept], self.summaries[kept])


def training_ranges(parameters: Ranges, ranges: Any) -> dict[str, tuple[float, float]]:
    """The given ranges, and the limits of the other parameters."""
    merged = {**parameters, **checked_window(parameters, ranges, "training range")}
    if unbounded := [name for name, ends in merged.items() if not np.isfinite(ends).all()]:
        raise InputError(
            f"A ranking is learned over finite ranges, and the limits of {listed(unbounded)} are "
            "infinite. Give ranges that hold every value you find possible, chosen without the "
            "observed data."
        )
    return merged


def simulated_pairs(
    model: Model, count: int, ranges: Ranges, seed: int, executor: Executor | None
) -> Pairs:
    """Uniform over the ranges, within any constraints."""
    each = int(np.clip(count // (THETAS_PER_PARAMETER * len(ranges)), 1, MOST_PER_THETA))
    points = _spread(model, Box.of(ranges.values()), math.ceil(count / each), seed)
    sizes = np.minimum(each, count - each * np.arange(len(points)))
    tasks = list(zip(range(len(points)), points, sizes.tolist(), strict=True))
    runner = Runner(partial(_simulated, model, seed), executor, model.traits.thread_safe)
    return Pairs(np.repeat(points, sizes, axis=0), np.vstack(list(runner.map(tasks))))


def _spread(model: Model, box: Box, count: int, seed: int) -> Array:
    domain = model.traits.domain
    rng = generator(seed, Stream.TRAINING)
    margin = domain.whole / 2  # so that a whole number at an end is as likely as any other
    points = np.empty((0, len(box.low)))
    for _ in range(MOST_DRAWINGS):
        drawn = domain.rounded(
            rng.uniform(box.low - margin, box.high + margin, (count, len(margin)))
        )
        points = np.vstack([points, drawn[domain.holds(drawn) & box.holds(drawn)]])
        if len(points) >= count:
            return domain.off_the_limits(points[:count], 0)
    raise InputError("Hardly any θ in the training ranges meets the constraints. Narrow them.")


def _simulated(model: Model, seed: int, task: tuple[int, Array, int]) -> Array:
    number, point, size = task
    with suppress(NotEvaluated):
        return Sampler(model, size, seed, Stream.TRAINING, number).at(point)
    return np.full((size, len(model.summaries)), np.nan)


def opened_table(table: Any) -> Any:
    """A data frame or a mapping of columns, from that or from a file."""
    if isinstance(table, str | os.PathLike | InputFile):
        return read_table(table)
    if not hasattr(table, "keys"):
        raise InputError(
            "table must be a data frame, a mapping of columns or the path of a file, not "
            f"{quoted(table)}."
        )
    return table


def pairs_in(
    table: Any, parameters: Sequence[str], summaries: Sequence[str], model: Model | None = None
) -> Pairs:
    """By the columns' names. With a model, a table may hold raw data in place of summaries."""
    points = _block(table, parameters, "theta")
    raw = model and model.traits.raw
    if raw and not all(name in table for name in summaries):
        data = _numbered(table, "x")
        if data is not None and data.shape[1] == raw.rows != len(summaries):
            return Pairs(points, as_rows(raw.summarise(data), len(data), summaries, "summarise"))
    rows = _block(table, summaries, "x")
    if len(rows) != len(points):
        raise InputError(
            f"The table has {len(points):,} rows of θ, but {len(rows):,} of summaries."
        )
    return Pairs(points, rows)


def _block(table: Any, names: Sequence[str], stem: str) -> Array:
    """Columns by their names, or else all those of one array, as sbi's theta and x are."""
    whole = None if any(name in table for name in names if name != stem) else _numbered(table, stem)
    if whole is None or (stem in names and whole.shape[1] == 1):
        return table_columns(table, names)
    if whole.shape[1] != len(names):
        raise InputError(
            f"The table's {stem} has {whole.shape[1]} columns, but there must be {len(names)}: "
            f"{listed(names)}."
        )
    return whole


def _numbered(table: Any, stem: str) -> Array | None:
    """An array called `stem`, or the columns that `read_table` makes of one."""
    if stem in table:
        values = np.asarray(table[stem], dtype=float)
        return values.reshape(len(values), -1)
    count = next(j for j in range(len(table.keys()) + 1) if f"{stem}{j + 1}" not in table)
    return table_columns(table, [f"{stem}{j + 1}" for j in range(count)]) if count else None
