"""Rejection ABC with independent uniform priors."""

from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, NotEvaluated, listed
from lfim_engine.model.model import Model
from lfim_engine.model.output import as_rows
from lfim_engine.model.sampler import Sampler, simulating
from lfim_engine.model.simulators import FromDraws
from lfim_engine.model.streams import Stream, generator
from lfim_engine.parallel.runner import Runner
from lfim_engine.space.box import Box
from lfim_engine.studies.posterior import Posterior

# The share of draws that is kept, as in Cella and Hector's comparison.
KEPT_SHARE = 0.01
# A simulator that takes one θ at a time is given this many in a task.
DRAWS_PER_TASK = 50


@dataclass(frozen=True, eq=False)
class ReferenceTable:
    """Draws from the prior, each with the summaries of one data set.

    It serves any number of observations.
    """

    names: list[str]
    points: Array
    summaries: Array

    @cached_property
    def _scale(self) -> Array:
        deviation = np.median(np.abs(self.summaries - np.median(self.summaries, axis=0)), axis=0)
        return np.where(deviation > 0, deviation, self.summaries.std(axis=0) + 1e-300)

    def posterior(self, observed: Array, share: float = KEPT_SHARE) -> Posterior:
        """The closest draws, by Euclidean distance in units of each summary's median absolute
        deviation.
        """
        distances = sum(
            np.square((column - own) / scale)
            for column, own, scale in zip(self.summaries.T, observed, self._scale, strict=True)
        )
        count = max(1, round(share * len(self.points)))
        kept = np.sort(np.argpartition(distances, count - 1)[:count])
        return Posterior(self.names, self.points[kept], np.full(count, 1 / count))


def reference_table(
    model: Model,
    priors: Mapping[str, tuple[float, float]],
    draws: int,
    seed: int = 0,
    executor: Executor | None = None,
) -> ReferenceTable:
    if set(priors) != set(model.parameters):
        raise InputError(f"ABC needs a prior range for each of {listed(model.parameters)}.")
    box = Box.of(priors[name] for name in model.parameters)
    if not (
        np.isfinite(box.ends).all() and Box.of(model.parameters.values()).holds(box.ends).all()
    ):
        raise InputError("Each prior range must be finite, and lie within its parameter's limits.")
    points = generator(seed, Stream.BASELINE).uniform(box.low, box.high, (draws, len(priors)))
    points = model.traits.domain.rounded(points)
    points = points[model.traits.domain.holds(points)]
    if not len(points):
        raise InputError("No draw from the prior meets the constraints. Choose other prior ranges.")
    block = model.traits.cost.block if broadcasts(model) else DRAWS_PER_TASK
    blocks = [(start, points[start : start + block]) for start in range(0, len(points), block)]
    runner = Runner(partial(_simulate_block, model, seed), executor, model.traits.thread_safe)
    summaries = np.vstack(list(runner.map(blocks)))
    finite = np.isfinite(summaries).all(axis=1)
    if not finite.any():
        raise InputError("No draw from the prior gave finite summaries. Choose other prior ranges.")
    return ReferenceTable(list(model.parameters), points[finite], summaries[finite])


def broadcasts(model: Model) -> bool:
    return isinstance(model.traits.simulator, FromDraws) and model.traits.simulator.broadcasts


def _simulate_block(model: Model, seed: int, block: tuple[int, Array]) -> Array:
    start, points = block
    if broadcasts(model):
        thetas: dict[str, Any] = dict(zip(model.parameters, points.T[..., None], strict=True))
        thetas |= {name: thetas[name].astype(int) for name in model.traits.domain.integers}
        rng = generator(seed, Stream.BASELINE, start)
        # A simulator that gives up on one of these θ is asked for each alone.
        with suppress(NotEvaluated), simulating(model, "many θ at once (broadcasts=True)"):
            output = model.traits.simulator(thetas, len(points), rng)
            return as_rows(output, len(points), model.summaries).copy()
    rows = np.full((len(points), len(model.summaries)), np.nan)
    for index, point in enumerate(points):
        try:
            rows[index] = Sampler(model, 1, seed, Stream.BASELINE, start + index).at(point)[0]
        except NotEvaluated:
            continue
    return rows
