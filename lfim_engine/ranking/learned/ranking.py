"""A learned ranking: the log density of θ given the summaries, by a mixture density network.

At a fixed θ, the exact posterior would order data sets as the ratio p(s | θ) / p(s) does, and that
ranking gives the smallest regions on average over the training ranges.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.envelope import RANKING
from lfim_engine.errors import InputError, listed
from lfim_engine.input_file import FilePath, opened_for_reading
from lfim_engine.plain_data import plain, typed
from lfim_engine.ranking.focus.direction import (
    focus_weights,
    shrink_sides,
    side_weights,
    unit_direction,
)
from lfim_engine.ranking.function import Ranking
from lfim_engine.ranking.interface import Context, Rule
from lfim_engine.ranking.learned.mixture import Mixtures, outputs_for
from lfim_engine.ranking.learned.network import Network, NormalScores
from lfim_engine.ranking.learned.training import Training, checked_training
from lfim_engine.ranking.misfits import Misfits, as_chi_squared
from lfim_engine.ranking.outliers import penalties, spread_of
from lfim_engine.ranking.whitening import whiten
from lfim_engine.space.box import Box
from lfim_engine.space.points import Theta, as_vector, checked_names
from lfim_engine.writing import write_atomically

# A component of the mixture with less weight than this is no peak worth a look.
LEAST_WEIGHT = 0.002
# Within the training ranges, the misfits' 90th percentile is less than this above their median, and
# none is the second number below it.
WIDEST_STEP = 20.0
LARGEST_LEAD = 50.0


@dataclass(frozen=True, eq=False)
class Scaling:
    """From θ to the network's coordinates. A θ beyond the `box` is ranked as on its edge."""

    box: Box = field(repr=False)  # the training's ranges
    logged: Array
    centre: Array
    scale: Array

    def __call__(self, points: Array) -> Array:
        inside = self.box.clip(points)
        values = np.where(self.logged, np.log(np.where(self.logged, inside, 1)), inside)
        return (values - self.centre) / self.scale

    def points(self, coordinates: Array) -> Array:
        low, high = self(self.box.ends)
        values = self.centre + self.scale * np.clip(coordinates, low, high)
        return self.box.clip(np.where(self.logged, np.exp(values * self.logged), values))

    def rates(self, point: Array) -> Array:
        """The change in each parameter for a unit of its coordinate."""
        return self.scale * np.where(self.logged, self.box.clip(point), 1)


@dataclass(eq=False, repr=False)
class LearnedRanking(Ranking):
    """What `learn` returns. It holds plain arrays, and needs no scikit-learn."""

    name = "learned"
    label = "Learned from simulations"
    advice = "often the sharpest with many summaries. It first trains for about half a minute."
    description = (
        "the density of the parameters given the summaries, as learned by a mixture density network"
    )
    can_focus = True
    can_be_saved = True
    needs_training = True
    compresses = True
    follows_shapes = False  # it says itself where the peaks are

    summaries: Sequence[str]
    training: Training
    scaling: Scaling
    inputs: NormalScores
    network: Network

    def __post_init__(self) -> None:
        self.parameters = list(self.training.ranges)
        self.summaries = list(self.summaries)

    def __repr__(self) -> str:
        return (
            f"Ranking(learned from {self.training.simulations:,} simulations, for parameters "
            f"{self.parameters} and {len(self.summaries)} summaries)"
        )

    def scores(self, summaries: ArrayLike, theta: Theta) -> Array:
        rows = np.array(summaries, dtype=float, ndmin=2)
        if rows.shape[1:] != (len(self.summaries),):
            raise InputError(
                f"summaries must have shape (m, {len(self.summaries)}), not {rows.shape}."
            )
        point = as_vector("theta", self.parameters, theta)
        return self._mixtures(rows).log_density(self.scaling(point))

    def save(self, path: FilePath | BinaryIO) -> None:
        if isinstance(path, str | os.PathLike):
            write_atomically(path, self.to_bytes())
        else:
            path.write(self.to_bytes())

    def to_bytes(self) -> bytes:
        return RANKING.sealed(self)

    @cached_property
    def checksum(self) -> str:
        return RANKING.checksum(plain(self))

    def check_suits(self, parameters: Sequence[str], summaries: Sequence[str]) -> None:
        for kind, own, given in (
            ("parameters", self.parameters, parameters),
            ("summaries", self.summaries, summaries),
        ):
            if own != list(given):
                raise InputError(
                    f"The ranking was learned for the {kind} {listed(own)}, in that order, and "
                    f"not for {listed(given)}. Learn one for this model."
                )

    @classmethod
    def is_worth_trying(cls, parameters: int, summaries: int) -> bool:
        return summaries > parameters

    @property
    def saved_form(self) -> "LearnedRanking":
        return self

    def residuals(self, context: Context) -> int:
        return context.parameters + 1

    def at(self, point: Array, context: Context) -> Rule:
        gradient = context.gradient(point)
        focus = None if gradient is None else gradient * self.scaling.rates(point)
        return partial(self._by_density, self.scaling(point), focus)

    def peaks(self, observed: Array) -> Iterator[tuple[Array, Array]]:
        mixture = self._mixtures(observed[None])
        weights = np.exp(mixture.log_weights[0])
        for k in np.argsort(-weights)[: np.count_nonzero(weights > LEAST_WEIGHT)]:
            point = self.scaling.points(mixture.means[0, k])
            rates = self.scaling.rates(point)
            yield point, mixture.covariances[0, k] * np.outer(rates, rates)

    def _mixtures(self, rows: Array) -> Mixtures:
        return Mixtures.of(self.network(self.inputs(rows)), len(self.parameters))

    def _by_density(self, at: Array, focus: Array | None, pool: Array) -> Misfits:
        mixtures = self._mixtures(pool.T)
        misfits = -2 * mixtures.log_density(at)
        slopes = mixtures.slope_in_theta(at).T
        whitened = whiten(slopes)
        direction = whitened.coordinates[:, -1:]
        degrees = len(at)
        if focus is not None:
            own = -2 * mixtures.marginal_log_density(at, focus)
            rest = as_chi_squared(misfits - own, misfits - own, degrees - 1)
            misfits = own + rest * side_weights(rest, degrees)
            weights = focus_weights(slopes @ slopes.T, focus)
            if weights is not None:
                along = unit_direction(whitened, weights @ slopes)
                direction = shrink_sides(direction, along, degrees)
            degrees = 1
        distances = spread_of(pool).distances
        misfits = _penalised(misfits, penalties(pool, distances))
        return Misfits(pool, misfits, direction[:, 0], degrees, distances)


def _penalised(misfits: Array, penalties: Array) -> Array:
    """Far beyond its training, a network finds all simulations absurd and only the data ordinary.

    So no misfit counts as far below the pool's, and penalties grow with a spread that is huge.
    """
    median, high = np.quantile(misfits, [0.5, 0.9])
    scale = max((high - median) / WIDEST_STEP, 1)
    return np.maximum(misfits, median - scale * LARGEST_LEAD) + scale * penalties


def checked_ranking(content: Mapping[str, Any]) -> LearnedRanking:
    summaries = checked_names("summaries", content["summaries"], limits.SUMMARIES)
    training = checked_training(content["training"])
    size = len(training.ranges)
    parts = typed(dict[str, Array], content["scaling"])
    logged, centre, scale = (parts[name].reshape(size) for name in ("logged", "centre", "scale"))
    inputs = typed(NormalScores, content["inputs"])
    network = typed(Network, content["network"])
    outputs = network(inputs(np.zeros((1, len(summaries)))))
    if outputs.size % outputs_for(size, 1) or not (np.isfinite(outputs).all() and scale.all()):
        raise ValueError
    scaling = Scaling(Box.of(training.ranges.values()), logged > 0, centre, scale)
    return LearnedRanking(summaries, training, scaling, inputs, network)


def read_ranking(path: FilePath | BinaryIO) -> LearnedRanking:
    with opened_for_reading(path) as file:
        text = file.read(limits.RANKING_BYTES + 1)
    with RANKING.opened(text) as (_, content):
        return checked_ranking(content)
