"""Checks of the simulations: that they are random, and like the raw and the observed data."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, NotEvaluated, SimulatorError
from lfim_engine.evaluation.cache import EvaluationCache
from lfim_engine.inference.checks.redundancy import about_relations
from lfim_engine.inference.notices import Kind, Notice
from lfim_engine.model.data_sets import raw_data_set
from lfim_engine.model.model import Model
from lfim_engine.model.sampler import Sampler, simulating
from lfim_engine.model.simulators import FromDraws
from lfim_engine.model.streams import Stream, generator
from lfim_engine.ranking.rank import rank
from lfim_engine.search.contour import Contour
from lfim_engine.space.points import by_name, spelled

# Draws for this many data sets that agree across two seeds do not come from them.
COMPARED_DRAWS = 64
# Raw data are unlike the simulations if all but one of this many have a δ this low. By chance that
# happens about once in 100,000 analyses at M = 19, and more rarely with more simulations.
RAW_DATA_SETS = 8
UNUSUAL = 0.05

_IGNORES_RNG = Notice(
    Kind.RANDOMNESS,
    "The simulator gave different rows from the same seed, so it ignores rng. Results will not "
    "repeat, and the contour is noisy. Draw every random number from rng.",
)
_SEEDS_ITSELF = Notice(
    Kind.RANDOMNESS,
    "The simulator gave identical rows from different seeds, so it seeds itself or is not random, "
    "and the guarantee does not hold. Draw every random number from rng.",
)
_IDENTICAL_ROWS = Notice(
    Kind.RANDOMNESS,
    "The simulator returns identical rows within a call. Each row must be an independent data set.",
)


def greatest_cost(n_sims: int) -> int:
    """The most data sets that the checks simulate: three samples, and some raw data."""
    return 3 * n_sims + RAW_DATA_SETS


def best_rows(cache: EvaluationCache, contour: Contour) -> Array | None:
    """The simulations at the best θ, which the checks go by."""
    with suppress(NotEvaluated):
        return cache.evaluator.sampler.at(_best_point(cache, contour))
    return None


def _best_point(cache: EvaluationCache, contour: Contour) -> Array:
    return cache.callable_at(contour.evaluations.best().points)[0]


def about_simulator(cache: EvaluationCache, contour: Contour, rows: Array) -> Iterator[Notice]:
    sampler = cache.evaluator.sampler
    model = sampler.model
    seen = contour.evaluations
    point = _best_point(cache, contour)
    try:
        sampler.release()  # so that any draws are made again too
        if not np.allclose(rows, sampler.at(point), rtol=1e-12, atol=0, equal_nan=True):
            yield _IGNORES_RNG
        elif isinstance(model.traits.simulator, FromDraws):
            yield from _about_draws(model, model.traits.simulator)
        else:
            other_seed = Sampler(model, len(rows), 0, Stream.DESIGN).at(point)
            yield from _about_rows(rows, other_seed, ever_vary=bool((seen.sd > 0).any()))
    except NotEvaluated:
        return
    _check_raw_data(model, point, rows)
    yield from about_relations(rows, seen, cache.evaluator.observed, model.summaries)


def _check_raw_data(model: Model, point: Array, rows: Array) -> None:
    """Users' data pass through `summarise` and not the simulator, so the two must agree."""
    raw = model.traits.raw
    if raw is None or raw.draw is None:
        return
    outliers = 0
    for number in range(RAW_DATA_SETS):
        try:
            data_set = raw_data_set(model, point, number)
        except NotEvaluated:
            return
        with suppress(InputError):  # a failed data set says nothing
            outliers += rank(rows, list(model.summarise(data_set).values())) <= UNUSUAL
    if outliers >= RAW_DATA_SETS - 1:
        raise SimulatorError(
            f"At {spelled(by_name(model.parameters, point))}, the simulator's summaries are unlike "
            "those of the model's own raw data, from its draw and summarise. Make the two agree, "
            "or leave raw= out and give the observed summaries."
        )


def _about_rows(rows: Array, other_seed: Array, ever_vary: bool) -> Iterator[Notice]:
    # Rows that are all alike at one θ may be right, as the counts at a rate of 0 are.
    should_differ = np.ptp(rows, axis=0).any() or not ever_vary
    if should_differ and np.array_equal(rows, other_seed, equal_nan=True):
        yield _SEEDS_ITSELF
    elif len(rows) > 1 and not ever_vary:
        yield _IDENTICAL_ROWS


def _about_draws(model: Model, simulator: FromDraws) -> Iterator[Notice]:
    size = min(COMPARED_DRAWS, model.traits.cost.block)
    with simulating(model, "its draws"):
        first = [part.copy() for part in simulator.draws(size, generator(0, Stream.DESIGN))]
        second = simulator.draws(size, generator(1, Stream.DESIGN))
    if all(map(np.array_equal, first, second)):
        yield _SEEDS_ITSELF
