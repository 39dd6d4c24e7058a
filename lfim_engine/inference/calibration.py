"""Checking the guarantee by simulation: the distribution of δ at the truth."""

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, NotEvaluated, whole_number
from lfim_engine.inference.checkpoint import Checkpoint, FilePath
from lfim_engine.inference.cloud import DELTA
from lfim_engine.inference.evaluator import Evaluator, checked_options
from lfim_engine.inference.infer import depth_name
from lfim_engine.inference.model import Model, as_point, as_theta, space_of, spelled
from lfim_engine.inference.parallel import Runner
from lfim_engine.inference.progress import Progress, reporting
from lfim_engine.inference.sampler import Sampler, Stream, off_the_limits
from lfim_engine.ranking.rank import Depth

REDRAWS = 100


@dataclass(frozen=True, eq=False)
class Calibration:
    """δ at the truth for each replicate. The guarantee is that a share of at most α of them are at most α."""

    ranks: Array

    def coverage(self, level: float = 0.9) -> float:
        """The share of replicates in which the region {δ > 1 − level} held the truth."""
        return float(np.mean(self.ranks > round(1 - level, 12)))


def band(replicates: int, false_alarm: float = 0.05) -> float:
    """How far a calibrated study's curve may rise above the diagonal anywhere (Dvoretzky–Kiefer–Wolfowitz)."""
    return float(np.sqrt(np.log(2 / false_alarm) / (2 * replicates)))


def excess(ranks: Array) -> float:
    """How far the share of ranks at most α rises above α, at worst."""
    return float(np.max(np.arange(1, len(ranks) + 1) / len(ranks) - np.sort(ranks)))


def stays_below_band(ranks: Array) -> bool:
    return excess(ranks) <= band(len(ranks))


def calibrate(
    model: Model,
    truth: Any,
    replicates: int = 1000,
    n_sims: int = 200,
    depth: Depth = "mahalanobis",
    seed: int = 0,
    focus: str | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    checkpoint: FilePath | None = None,
) -> Calibration:
    """Draw data sets at `truth`, and rank each among fresh simulations of its own."""
    n_sims, seed = checked_options(model, n_sims, depth, seed, focus)
    replicates, point = whole_number("replicates", replicates, 1, limits.REPLICATES), true_point(model, truth)
    replicate = _Replicate(model, point, n_sims, depth, seed, focus)
    with reporting(progress):
        try:
            data = data_sets(model, point, replicates, seed)
        except NotEvaluated:
            return Calibration(np.ones(replicates))
        items, runner = list(np.column_stack([np.arange(replicates), data])), Runner(replicate, executor)
        if checkpoint is None:
            rows = runner.map(items)
        else:
            run = {"truth": as_theta(model.parameters, point), "n_sims": n_sims, "depth": depth_name(depth)}
            rows = Checkpoint(checkpoint, run | {"seed": seed, "focus": focus}, replicate).map(runner, items)
        return Calibration(np.nan_to_num([row[DELTA] for row in rows], nan=1.0))


def true_point(model: Model, truth: Any) -> Array:
    inset = 1e-12 * np.minimum(space_of(model).width, 1)
    return off_the_limits(model, as_point(model.parameters, truth, "truth"), inset)


def data_sets(model: Model, point: Array, count: int, seed: int, stream: Stream = Stream.STUDY_DATA) -> Array:
    """Summaries of `count` data sets. Failed ones are drawn again, since an observed summary is always finite."""
    kept = np.empty((0, len(model.summaries)))
    for attempt in range(REDRAWS):
        rows = Sampler(model, count, seed, stream, attempt).at(point)
        kept = np.vstack([kept, rows[np.isfinite(rows).all(axis=1)]])
        if len(kept) >= count:
            return kept[:count]
    raise InputError(
        f"Nearly all simulations at {spelled(as_theta(model.parameters, point))} have a NaN or infinite summary."
    )


@dataclass(frozen=True, eq=False)
class _Replicate:
    model: Model
    point: Array
    n_sims: int
    depth: Depth
    seed: int
    focus: str | None

    def __call__(self, numbered: Array) -> Array:
        evaluator = Evaluator(
            self.model, numbered[1:], self.n_sims, self.depth, self.seed, self.focus, int(numbered[0])
        )
        return evaluator.row(self.point)
