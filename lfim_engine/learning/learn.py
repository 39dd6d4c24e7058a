"""From simulations to a learned ranking."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from itertools import compress
from typing import Any

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, whole_number
from lfim_engine.learning.fitting import fitted_network
from lfim_engine.learning.pairs import (
    Pairs,
    opened_table,
    pairs_in,
    simulated_pairs,
    summaries_among,
    training_ranges,
)
from lfim_engine.model.model import Model, check_model
from lfim_engine.model.streams import Stream, generator
from lfim_engine.parallel.progress import Progress, reporting
from lfim_engine.ranking.learned.network import NormalScores
from lfim_engine.ranking.learned.ranking import LearnedRanking, Scaling
from lfim_engine.ranking.learned.training import Training
from lfim_engine.space.box import Box
from lfim_engine.space.points import (
    Ranges,
    checked_names,
    checked_parameters,
    checked_window,
    ranges_by_name,
)

USUAL_SIMULATIONS = 50_000
FEWEST_ROWS = 10
# A positive parameter is learned on a log scale if its median lies in this lowest share of its
# range, as under a log-uniform prior.
SKEWED = 0.2


def learn(
    model: Model | Ranges,
    simulations: int = USUAL_SIMULATIONS,
    ranges: Ranges | None = None,
    table: Any = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> LearnedRanking:
    """Train a `Ranking` once, for `infer(depth=...)` on any data set from the model.

    However poorly it is trained, results stay exact. Only their sharpness depends on it.

    Parameters
    ----------
    model
        A `Model`. With a table, {parameter: (low, high)} will do, and the table's other columns
        are then the summaries.
    simulations
        How many data sets to simulate, spread evenly over the ranges.
    ranges
        {name: (low, high)}, in place of a parameter's limits, as it must be where those are
        infinite. Choose them without the observed data.
    table
        Simulations that you already have, in place of new ones: a row for each θ, with the
        parameters and the summaries as columns. It is a data frame, or a CSV, Parquet or npz file;
        sbi's arrays `theta` and `x` will do. Its rows must not have been selected, or their θ
        proposed, by closeness to the observed data.
    seed
        The seed of the simulations and of the training.
    executor, progress
        As for `infer`.

    Examples
    --------
    >>> model = models.correlation(summary="sufficient")
    >>> ranking = learn(model, simulations=500)
    >>> 0.5 in infer(model, [60, 15], n_sims=99, depth=ranking).interval("rho")
    True
    """
    seed = whole_number("seed", seed, 0, limits.SEED)
    with reporting(progress):
        if table is not None:
            return _from_table(model, opened_table(table), ranges, seed)
        check_model(model)
        assert isinstance(model, Model)
        training = planned_training(model, simulations, ranges, seed)
        pairs = simulated_pairs(model, training.simulations, training.ranges, seed, executor)
        return trained(_usable(pairs), model.summaries, training)


def planned_training(model: Model, simulations: Any, ranges: Any, seed: int) -> Training:
    count = whole_number("simulations", simulations, FEWEST_ROWS, limits.TRAINING_ROWS)
    return Training(
        count, training_ranges(model.parameters, ranges), seed, model.traits.domain.integers
    )


def _from_table(model: Any, table: Any, ranges: Any, seed: int) -> LearnedRanking:
    if isinstance(model, Mapping):
        parameters = checked_parameters(model)
        others = summaries_among(table, list(parameters))
        summaries = checked_names("summaries", others, limits.SUMMARIES)
        return from_pairs(
            pairs_in(table, list(parameters), summaries), parameters, summaries, ranges, seed
        )
    check_model(model)
    pairs = pairs_in(table, list(model.parameters), model.summaries, model)
    return from_pairs(pairs, model.parameters, model.summaries, ranges, seed)


def from_pairs(
    pairs: Pairs, parameters: Ranges, summaries: Sequence[str], ranges: Any, seed: int
) -> LearnedRanking:
    """From the rows within the limits and any ranges."""
    wanted = Box.of({**parameters, **checked_window(parameters, ranges, "training range")}.values())
    inside = wanted.holds(pairs.points)
    pairs = _usable(Pairs(pairs.points[inside], pairs.summaries[inside]))
    spanned = ranges_by_name(parameters, Box.around(pairs.points))
    if fixed := [name for name, (low, high) in spanned.items() if low == high]:
        raise InputError(f"The table has only one value of {listed(fixed)}, so it teaches nothing.")
    # The rows that are held out must be like the others, whatever the table's order.
    order = generator(seed, Stream.TRAINING).permutation(len(pairs.points))
    shuffled = Pairs(pairs.points[order], pairs.summaries[order])
    whole = tuple(compress(parameters, (pairs.points % 1 == 0).all(axis=0)))
    return trained(shuffled, summaries, Training(len(order), spanned, seed, whole, from_table=True))


def _usable(pairs: Pairs) -> Pairs:
    finite = pairs.finite()
    if len(finite.points) < FEWEST_ROWS:
        raise InputError(
            f"Only {len(finite.points)} simulations have finite summaries and a θ within the "
            f"ranges. Learning needs at least {FEWEST_ROWS}, and does well with 10,000 or more."
        )
    return finite


def trained(pairs: Pairs, summaries: Sequence[str], training: Training) -> LearnedRanking:
    scaling = _scaling(pairs.points, training)
    inputs = NormalScores.of(pairs.summaries)
    rng = generator(training.seed, Stream.FITTING)
    targets = scaling(pairs.points + _jitter(pairs.points, rng))
    network = fitted_network(inputs(pairs.summaries), targets, rng)
    return LearnedRanking(summaries, training, scaling, inputs, network)


def _scaling(points: Array, training: Training) -> Scaling:
    box = Box.of(training.ranges.values())
    is_skewed = np.median(points, axis=0) < box.low + SKEWED * box.width
    logged = training.from_table & (box.low > 0) & is_skewed
    values = Scaling(box, logged, np.zeros(len(logged)), np.ones(len(logged)))(points)
    spread = values.std(axis=0)
    return Scaling(box, logged, values.mean(axis=0), np.where(spread > 0, spread, box.width))


def _jitter(points: Array, rng: np.random.Generator) -> Array:
    """Whole numbers and grids are smeared over their steps, or a density would spike on each."""
    steps = [np.diff(np.unique(column)) for column in points.T]
    least = np.array([each.min() if len(each) else 0 for each in steps])
    return least * rng.uniform(-1 / 2, 1 / 2, points.shape)
