"""A learned ranking: the log density of θ given the summaries, by a mixture density network."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed
from lfim_engine.input_file import FilePath, opened_for_reading
from lfim_engine.plain_data import plain
from lfim_engine.ranking.focus import focus_weights, shrink_sides, side_weights, unit_direction
from lfim_engine.ranking.function import Ranking
from lfim_engine.ranking.interface import Context, Rule
from lfim_engine.ranking.learned.mixture import Mixtures, outputs_for
from lfim_engine.ranking.learned.network import Network, NormalScores
from lfim_engine.ranking.learned.training import Training
from lfim_engine.ranking.misfits import Misfits, as_chi_squared
from lfim_engine.ranking.outliers import penalties, spread_of
from lfim_engine.ranking.whitening import whiten
from lfim_engine.space.box import Box
from lfim_engine.space.points import Theta, as_vector, checked_names
from lfim_engine.writing import write_atomically

FORMAT = "lfim-ranking"
VERSION = 1
# A component of the mixture with less weight than this is no peak worth a look.
LEAST_WEIGHT = 0.002
_DAMAGED = "The file is damaged, or is not a ranking saved by LFIM."


@dataclass(frozen=True, eq=False)
class Scaling:
    """From θ to the network's coordinates. A θ beyond the `box` is ranked as on its edge."""

    box: Box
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

    def __init__(
        self,
        summaries: Sequence[str],
        training: Training,
        scaling: Scaling,
        inputs: NormalScores,
        network: Network,
    ) -> None:
        self.parameters = list(training.ranges)
        self.summaries = list(summaries)
        self.training = training
        self._scaling = scaling
        self._inputs = inputs
        self._network = network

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
        return self._mixtures(rows).log_density(self._scaling(point))

    def save(self, path: FilePath | BinaryIO) -> None:
        if isinstance(path, str | os.PathLike):
            write_atomically(path, self.to_bytes())
        else:
            path.write(self.to_bytes())

    def to_bytes(self) -> bytes:
        document = {"format": FORMAT, "version": VERSION, "sha256": self.checksum}
        return json.dumps(document | {"content": self.to_json()}, separators=(",", ":")).encode()

    @cached_property
    def checksum(self) -> str:
        return hashlib.sha256(json.dumps(self.to_json(), sort_keys=True).encode()).hexdigest()

    def to_json(self) -> dict[str, Any]:
        scaling = {name: getattr(self._scaling, name) for name in ("logged", "centre", "scale")}
        parts = {"training": self.training.to_json(), "scaling": scaling}
        layers = {"inputs": vars(self._inputs), "network": vars(self._network)}
        return plain({"summaries": self.summaries, **parts, **layers})

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "LearnedRanking":
        summaries = checked_names("summaries", content["summaries"], limits.SUMMARIES)
        training = Training.from_json(content["training"])
        size = len(training.ranges)
        logged, centre, scale = (
            np.array(content["scaling"][name], dtype=float).reshape(size)
            for name in ("logged", "centre", "scale")
        )
        ranking = cls(
            summaries,
            training,
            Scaling(Box.of(training.ranges.values()), logged > 0, centre, scale),
            NormalScores(**_arrays(content["inputs"])),
            Network(**_arrays(content["network"])),
        )
        outputs = ranking._network(ranking._inputs(np.zeros((1, len(summaries)))))
        if outputs.size % outputs_for(size, 1) or not (np.isfinite(outputs).all() and scale.all()):
            raise ValueError
        return ranking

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

    def residuals(self, context: Context) -> int:
        return context.parameters + 1

    def at(self, point: Array, context: Context) -> Rule:
        gradient = context.gradient(point)
        focus = None if gradient is None else gradient * self._scaling.rates(point)
        return partial(self._by_density, self._scaling(point), focus)

    def peaks(self, observed: Array) -> Iterator[tuple[Array, Array]]:
        mixture = self._mixtures(observed[None])
        weights = np.exp(mixture.log_weights[0])
        for k in np.argsort(-weights)[: np.count_nonzero(weights > LEAST_WEIGHT)]:
            point = self._scaling.points(mixture.means[0, k])
            rates = self._scaling.rates(point)
            yield point, mixture.covariances[0, k] * np.outer(rates, rates)

    def _mixtures(self, rows: Array) -> Mixtures:
        return Mixtures.of(self._network(self._inputs(rows)), len(self.parameters))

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
        misfits += penalties(pool, distances)
        return Misfits(pool, misfits, direction[:, 0], degrees, distances)


def _arrays(parts: Mapping[str, Any]) -> dict[str, list[Array]]:
    return {name: [np.array(each, dtype=float) for each in part] for name, part in parts.items()}


def read_ranking(path: FilePath | BinaryIO) -> LearnedRanking:
    with opened_for_reading(path) as file:
        text = file.read(limits.RANKING_BYTES + 1)
    try:
        document = json.loads(text)
        if document["format"] != FORMAT:
            raise ValueError
        if document["version"] > VERSION:
            raise InputError("The ranking is from a newer LFIM. Upgrade LFIM to open it.")
        ranking = LearnedRanking.from_json(document["content"])
        if ranking.checksum != document["sha256"]:
            raise ValueError
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, OverflowError):
        raise InputError(_DAMAGED) from None
    return ranking
