"""The pairs of θ and summaries that a ranking is learned from: simulated here, or from a table."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, NotEvaluated, listed, quoted
from lfim_engine.files.formats.array_tables import columns_of
from lfim_engine.files.tables.simulations import read_table
from lfim_engine.inference.tables.designs import OWN_COLUMNS
from lfim_engine.inference.tables.table import table_columns
from lfim_engine.input_file import InputFile
from lfim_engine.model.model import Model
from lfim_engine.model.output import as_rows
from lfim_engine.model.sampler import Sampler
from lfim_engine.model.streams import Stream, generator
from lfim_engine.model.users_code import blamed_on
from lfim_engine.parallel.runner import Runner
from lfim_engine.space.box import Box
from lfim_engine.space.points import Ranges, checked_window

# A call of a simulator costs far more than one more data set, so each θ gets several, up to the
# second number, as long as that leaves this many θ values for each parameter.
THETAS_PER_PARAMETER = 2000
MOST_PER_THETA = 10
# Draws that break a constraint are made again, this many times over.
MOST_DRAWINGS = 200
_ROW_LABELS = re.compile(r"Unnamed: \d+|index|")

Columns: TypeAlias = Mapping[str, Array]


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


def opened_table(table: Any) -> Columns:
    """The numeric columns of a data frame, a mapping of arrays, or a file."""
    if isinstance(table, str | os.PathLike | InputFile):
        table = read_table(table)
    if not hasattr(table, "keys"):
        raise InputError(
            "table must be a data frame, a mapping of columns or the path of a file, not "
            f"{quoted(table)}."
        )
    columns: dict[str, Array] = {}
    for name in table:
        with suppress(TypeError, ValueError):  # text, or a lone number
            columns.update(columns_of(str(name), np.asarray(table[name], dtype=float)))
    if len(lengths := {len(column) for column in columns.values()}) > 1:
        raise InputError(f"The table's columns differ in length: {listed(sorted(lengths))} rows.")
    return columns


def summaries_among(columns: Columns, parameters: Sequence[str]) -> list[str]:
    """All but θ, and the columns that only number the rows."""
    others = {*_names_for(columns, parameters, "theta"), *OWN_COLUMNS}
    return [name for name in columns if name not in others and not _ROW_LABELS.fullmatch(name)]


def pairs_in(
    columns: Columns,
    parameters: Sequence[str],
    summaries: Sequence[str],
    model: Model | None = None,
) -> Pairs:
    """By the columns' names. With a model, a table may hold raw data in place of summaries."""
    points = table_columns(columns, _names_for(columns, parameters, "theta"))
    raw = model.traits.raw if model else None
    numbered = _numbered(columns, "x")
    if not raw or len(numbered) != raw.rows or all(name in columns for name in summaries):
        return Pairs(points, table_columns(columns, _names_for(columns, summaries, "x")))
    if len(numbered) == len(summaries):
        raise InputError(
            f"The table's x could be raw data or summaries, as the model has {raw.rows} of each. "
            f"Give the summaries as columns named {listed(summaries)}."
        )
    with blamed_on("summarise"):
        output = raw.summarise(table_columns(columns, numbered))
    return Pairs(points, as_rows(output, len(points), summaries, "summarise"))


def _names_for(columns: Columns, names: Sequence[str], stem: str) -> Sequence[str]:
    """The names themselves, or else all the columns of one array, as sbi's theta and x are."""
    numbered = _numbered(columns, stem)
    if not numbered or any(name in columns for name in names):
        return names
    if len(numbered) != len(names):
        raise InputError(
            f"The table's {stem} has {len(numbered)} columns, but there must be {len(names)}: "
            f"{listed(names)}."
        )
    return numbered


def _numbered(columns: Columns, stem: str) -> list[str]:
    """Such as x, or x1, x2, …, or x_0, x_1, …, in the order of their numbers."""
    matches = filter(None, (re.fullmatch(rf"{stem}_?(\d*)", name) for name in columns))
    return [match[0] for match in sorted(matches, key=lambda match: int(match[1] or 0))]
