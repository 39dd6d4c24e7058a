"""Rejection ABC with independent uniform priors."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.baselines.posterior import Posterior
from lfim_engine.errors import InputError, NotEvaluated, listed
from lfim_engine.inference.box import Box
from lfim_engine.inference.model import Model, Transformed, simulator_of, space_of, traits_of
from lfim_engine.inference.parallel import Runner
from lfim_engine.inference.sampler import Sampler, Stream, generator

PAPER_PRIORS = {"g": (-10.0, 10.0), "k": (-0.5, 10.0)}
PAPER_DRAWS = 100_000
PAPER_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class ReferenceTable:
    """Draws from the prior, each with the summaries of one data set. It serves any number of observations."""

    names: list[str]
    points: Array
    summaries: Array

    @cached_property
    def _scale(self) -> Array:
        deviation = np.median(np.abs(self.summaries - np.median(self.summaries, axis=0)), axis=0)
        return np.where(deviation > 0, deviation, self.summaries.std(axis=0) + 1e-300)

    def posterior(self, observed: Array, share: float = PAPER_SHARE) -> Posterior:
        """The closest draws, by Euclidean distance in units of each summary's median absolute deviation."""
        distances = sum(
            np.square((column - own) / scale)
            for column, own, scale in zip(self.summaries.T, observed, self._scale, strict=True)
        )
        count = max(1, round(share * len(self.points)))
        kept = np.sort(np.argpartition(distances, count - 1)[:count])
        return Posterior(self.names, self.points[kept], np.full(count, 1 / count))


def reference_table(
    model: Model, priors: Mapping[str, tuple[float, float]], draws: int, seed: int = 0, executor: Executor | None = None
) -> ReferenceTable:
    if set(priors) != set(model.parameters):
        raise InputError(f"ABC needs a prior range for each of {listed(model.parameters)}.")
    box = Box.of(priors[name] for name in model.parameters)
    if not (np.isfinite(box.ends).all() and space_of(model).holds(box.ends).all()):
        raise InputError("Each prior range must be finite, and lie within its parameter's limits.")
    points = generator(seed, Stream.BASELINE).uniform(box.low, box.high, (draws, len(priors)))
    block = traits_of(model).block if is_vectorised(model) else 50
    blocks = [(start, points[start : start + block]) for start in range(0, draws, block)]
    summaries = np.vstack(list(Runner(partial(_simulate_block, model, seed), executor).map(blocks)))
    finite = np.isfinite(summaries).all(axis=1)
    if not finite.any():
        raise InputError("No draw from the prior gave finite summaries. Choose other prior ranges.")
    return ReferenceTable(list(model.parameters), points[finite], summaries[finite])


def is_vectorised(model: Model) -> bool:
    simulate = simulator_of(model)
    return isinstance(simulate, Transformed) and simulate.broadcasts


def _simulate_block(model: Model, seed: int, block: tuple[int, Array]) -> Array:
    start, points = block
    if is_vectorised(model):
        theta = dict(zip(model.parameters, points.T[..., None], strict=True))
        with np.errstate(all="ignore"):
            return np.asarray(simulator_of(model)(theta, len(points), generator(seed, Stream.BASELINE, start)))
    rows = np.full((len(points), len(model.summaries)), np.nan)
    for index, point in enumerate(points):
        try:
            rows[index] = Sampler(model, 1, seed, Stream.BASELINE, start + index).at(point)[0]
        except NotEvaluated:
            continue
    return rows
