"""The score ranking: any number of summaries, compressed to one for each parameter.

The statistics JᵀΣ⁻¹s are the quasi-score of Wedderburn (1974), known as MOPED in cosmology.
"""

from functools import partial

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.ranking.interface import BaseRanking, Context, PilotCost, Rule
from lfim_engine.ranking.misfits import Misfits
from lfim_engine.ranking.outliers import (
    Spread,
    penalties,
    penalties_in_value,
    penalty_for_standing_alone,
    spread_of,
)
from lfim_engine.ranking.pilots import Pilots, Slopes
from lfim_engine.ranking.whitening import ROUNDING, whiten


class Score(BaseRanking):
    name = "score"
    version = 2
    label = "Compressed (score)"
    advice = "for many summaries, or raw data."
    description = (
        "the Mahalanobis depth of their quasi-score, which separate pilot simulations estimated"
    )
    can_focus = True
    needs_simulator = True
    compresses = True

    def at(self, point: Array, context: Context) -> Rule:
        return partial(by_score, Pilots(context).slopes(point))

    def residuals(self, context: Context) -> int:
        return context.parameters + 1

    def pilot_cost(self, context: Context) -> PilotCost:
        return Pilots(context).cost

    @classmethod
    def is_worth_trying(cls, parameters: int, summaries: int) -> bool:
        return summaries > parameters


def by_score(pilots: Slopes, pool: Array) -> Misfits:
    return by_score_within(spread_of(pool, pilots.deviations), pilots, pool)


def by_score_within(spread: Spread, pilots: Slopes, pool: Array) -> Misfits:
    """For a caller who has the pool's `spread` already."""
    whitened = whiten(compressed(spread, spread.whitened(pilots.changes)))
    return standing_in(pool, spread, whitened.coordinates, whitened.degrees, whitened.spanning)


def compressed(spread: Spread, slopes: Array) -> Array:
    """Each point's statistics, one for each parameter."""
    # Where nothing is compressed away, no point can hide, and leaving it out only adds noise.
    is_compressed = slopes.shape[0] > slopes.shape[1]
    return slopes.T @ (spread.coordinates * (spread.left_out if is_compressed else 1))


def standing_in(
    pool: Array, spread: Spread, coordinates: Array, degrees: int, spanning: Array
) -> Misfits:
    """By the `coordinates` of some statistics, of which those `spanning` add a direction."""
    coordinates = _each_left_out(coordinates)
    misfits = np.einsum("ij,ij->j", coordinates, coordinates)
    # Where the statistics leave nothing out, only studentising can hide a point that is far off.
    distances = spread.distances
    if spanning.sum() == len(pool):
        misfits += penalties_in_value(distances)
    else:
        misfits += penalties(pool, distances) + penalty_for_standing_alone(distances)
    return Misfits(pool, misfits, coordinates[:, -1], degrees, distances)


def _each_left_out(coordinates: Array) -> Array:
    """Pooled whitening keeps every point within √M of the centre. This undoes that, and
    keeps their order.
    """
    leverage = np.square(coordinates).sum(axis=0) / max(coordinates.shape[1] - 1, 1)
    return coordinates * np.maximum(1 - leverage, ROUNDING**0.5) ** -0.5
