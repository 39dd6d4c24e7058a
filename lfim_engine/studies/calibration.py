"""Checking the guarantee by simulation: the distribution of δ at the truth."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import NotEvaluated, real_number, whole_number
from lfim_engine.evaluation.checkpoint import Checkpoint
from lfim_engine.evaluation.evaluations import DELTA
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.evaluation.method import Method
from lfim_engine.input_file import FilePath
from lfim_engine.language.features import Feature
from lfim_engine.language.quantities import Quantity
from lfim_engine.model.data_sets import data_sets, true_point
from lfim_engine.model.example import Focus, Usual
from lfim_engine.model.model import LEFT_OUT, Model
from lfim_engine.model.sampler import Sampler
from lfim_engine.model.streams import Stream
from lfim_engine.parallel.progress import Progress, reporting
from lfim_engine.parallel.runner import Runner
from lfim_engine.ranking.registry import Depth
from lfim_engine.space.points import by_name


@dataclass(frozen=True, eq=False)
class Calibration:
    """What `calibrate` found.

    Parameters
    ----------
    ranks
        δ at the truth for each replicate. The guarantee is that δ ≤ α has a chance of at most α.
    """

    ranks: Array

    def coverage(self, level: float = 0.9) -> float:
        """The share of replicates in which the region {δ > 1 − level} held the truth.

        Parameters
        ----------
        level
            The confidence level, from 0 to 1.
        """
        alpha = round(1 - real_number("level", level, 0, 1), 12)
        return float(np.mean(self.ranks > alpha))


def band(replicates: int, false_alarm: float = 0.05) -> float:
    """How far a calibrated curve may rise above the diagonal (Dvoretzky–Kiefer–Wolfowitz)."""
    return float(np.sqrt(np.log(2 / false_alarm) / (2 * replicates)))


def excess(ranks: Array) -> float:
    """How far the share of ranks at most α rises above α, at worst."""
    shares = np.arange(1, len(ranks) + 1) / len(ranks)
    return float(np.max(shares - np.sort(ranks)))


def stays_below_band(ranks: Array) -> bool:
    return excess(ranks) <= band(len(ranks))


def calibrate(
    model: Model,
    truth: Any,
    replicates: int = 1000,
    n_sims: int = 200,
    depth: Depth | None = None,
    seed: int = 0,
    focus: Focus = Usual.FOCUS,
    executor: Executor | None = None,
    progress: Progress | None = None,
    checkpoint: FilePath | None = None,
) -> Calibration:
    """Draw data sets at a truth, and rank each among fresh simulations of its own.

    This tests the simulator and the method. It cannot say whether the model suits real data.

    Parameters
    ----------
    model
        A `Model`.
    truth
        The θ at which to draw, as {name: value} or in order.
    replicates
        How many data sets to draw.
    n_sims, depth, seed, focus, executor, progress, checkpoint
        As for `infer`. Under the focus "each", the replicates take the parameters in turn.
    """
    method = Method.of(model, n_sims, depth, seed, focus)
    replicates = whole_number("replicates", replicates, 1, limits.REPLICATES)
    point = true_point(model, truth)
    replicate = partial(_replicate, model, point, method)
    runner = Runner(replicate, executor, model.traits.thread_safe)
    with reporting(progress):
        try:
            data = _drawn(model, point, replicates, method.seed)
        except NotEvaluated:
            return Calibration(np.ones(replicates))
        numbered = list(np.column_stack([np.arange(replicates), data]))
        if checkpoint is None:
            rows = runner.map(numbered)
        else:
            run = {"truth": by_name(model.parameters, point)}
            alike = Evaluator(model, data[0], _method_of(method, point, 0))
            log = Checkpoint(checkpoint, run, alike, replicate)
            rows = log.map(runner, numbered)
        return Calibration(np.nan_to_num([row[DELTA] for row in rows], nan=1.0))


def _drawn(model: Model, point: Array, replicates: int, seed: int) -> Array:
    """Where a failure is an outcome, a failed data set is a replicate like any other."""
    if model.traits.failures == LEFT_OUT:
        return data_sets(model, point, replicates, seed)
    return Sampler(model, replicates, seed, Stream.STUDY_DATA, 0).at(point)


def _method_of(method: Method, point: Array, number: int) -> Method:
    return method.about(Quantity.of(Feature.parameter(number % len(point)).tree))


def _replicate(model: Model, point: Array, method: Method, numbered: Array) -> Array:
    """It takes a data set's number, followed by its summaries."""
    number = int(numbered[0])
    evaluator = Evaluator(model, numbered[1:], _method_of(method, point, number), number)
    # A failed data set ranks above all others, so its δ is 1.
    return evaluator.row(point) if np.isfinite(numbered).all() else evaluator.layout.blank_row()
