"""The intervals of full analyses, over many data sets from one truth."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.evaluation.method import Method
from lfim_engine.inference.answers import Marginal
from lfim_engine.inference.infer import inferred
from lfim_engine.model.data_sets import computed, data_sets, true_point
from lfim_engine.model.model import Model
from lfim_engine.parallel.progress import reporting
from lfim_engine.parallel.runner import Runner
from lfim_engine.space.points import Ranges, Theta


def interval_study(
    model: Model,
    truth: Theta,
    features: Sequence[str],
    levels: Sequence[float],
    replicates: int,
    method: Method,
    window: Ranges,
    executor: Executor | None = None,
) -> Array:
    """The (replicate, level, 2) ends, with the levels of each feature in turn.

    Each data set has its own seed.
    """
    data = data_sets(model, true_point(model, truth), replicates, method.seed)

    def intervals(number: int) -> list[tuple[float, ...]]:
        own = replace(method, seed=(method.seed + 1 + number) % (limits.SEED + 1))
        with reporting(lambda *_: None):  # the study counts data sets, not their evaluations
            result = inferred(model, computed(model, data[number]), own, window)
            return [tuple(result.interval(each, level)) for each in features for level in levels]

    runner = Runner(intervals, executor, model.traits.thread_safe)
    return np.array(list(runner.map(range(replicates))))


def level_ends(curve: Marginal, level: float) -> tuple[float, float]:
    """The hull of {π > 1 − level} on a curve's grid, out to midway to the next value."""
    inside = np.flatnonzero(curve.contour > 1 - level)
    if not len(inside):
        return np.nan, np.nan
    padded = np.pad(curve.values, 1, mode="edge")
    middles = (padded[:-1] + padded[1:]) / 2
    return float(middles[inside[0]]), float(middles[inside[-1] + 1])
