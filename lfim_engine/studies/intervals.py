"""The intervals of full analyses, over many data sets from one truth."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.inference.answers import Marginal
from lfim_engine.inference.infer import infer
from lfim_engine.model.data_sets import computed, data_sets, true_point
from lfim_engine.model.model import Model
from lfim_engine.parallel.progress import reporting
from lfim_engine.parallel.runner import Runner
from lfim_engine.space.points import Theta


def interval_study(
    model: Model,
    truth: Theta,
    features: Sequence[str],
    levels: Sequence[float],
    replicates: int,
    executor: Executor | None = None,
    **options: Any,
) -> Array:
    """The (replicate, level, 2) ends, with the levels of each feature in turn.

    `options` go to `infer`. Each data set has its own seed.
    """
    data = data_sets(model, true_point(model, truth), replicates, options["seed"])
    analyse = partial(_intervals, model, features, levels, options)
    return np.array(
        list(Runner(analyse, executor, model.traits.thread_safe).map(list(enumerate(data))))
    )


def _intervals(
    model: Model,
    features: Sequence[str],
    levels: Sequence[float],
    options: Mapping[str, Any],
    numbered: tuple[int, Array],
) -> list[tuple[float, ...]]:
    number, observed = numbered
    seed = (options["seed"] + 1 + number) % (limits.SEED + 1)
    with reporting(lambda *_: None):  # the study counts data sets, not their evaluations
        result = infer(model, computed(model, observed), **{**options, "seed": seed})
        return [tuple(result.interval(feature, level)) for feature in features for level in levels]


def level_ends(curve: Marginal, level: float) -> tuple[float, float]:
    """The hull of {π > 1 − level} on a curve's grid, out to midway to the next value."""
    inside = np.flatnonzero(curve.contour > 1 - level)
    if not len(inside):
        return np.nan, np.nan
    padded = np.pad(curve.values, 1, mode="edge")
    middles = (padded[:-1] + padded[1:]) / 2
    return float(middles[inside[0]]), float(middles[inside[-1] + 1])
