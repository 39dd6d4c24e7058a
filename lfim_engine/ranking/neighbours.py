"""The neighbours ranking: a point is deep where the pool is dense, whatever the cloud's shape."""

import numpy as np
from scipy.spatial import KDTree

from lfim_engine.arrays import Array
from lfim_engine.ranking.interface import BaseRanking, Context, Rule
from lfim_engine.ranking.misfits import Misfits
from lfim_engine.ranking.whitening import whiten

# The number of neighbours is this many times √M: 10 at M = 200, and 22 at M = 1,000.
NEIGHBOURS = 0.7
# Distances say little in more summaries than this.
FEW_SUMMARIES = 4


class Neighbours(BaseRanking):
    name = "neighbours"
    label = "Any shape (neighbours)"
    advice = "for a few summaries whose simulations are curved or have two peaks."
    description = "their mean distance to their nearest neighbours"
    follows_shapes = True

    def at(self, point: Array, context: Context) -> Rule:
        return _by_neighbours

    @classmethod
    def is_worth_trying(cls, parameters: int, summaries: int) -> bool:
        return summaries <= FEW_SUMMARIES


def _by_neighbours(pool: Array) -> Misfits:
    """The squared mean distance to the nearest other points, in the whitened pool."""
    whitened = whiten(pool)
    points = whitened.coordinates.T
    size = len(points)
    count = min(max(round(NEIGHBOURS * np.sqrt(size)), 1), size - 1)
    if not count:
        return Misfits(pool, np.zeros(size), np.zeros(len(pool)), 1)
    gaps, nearest = KDTree(points).query(points, count + 1)  # each point is its own nearest
    misfits = np.square(gaps[:, 1:].mean(axis=1))
    offset = points[-1] - points[nearest[-1, 1:]].mean(axis=0)
    usual_gap = max(float(np.sqrt(np.median(misfits))), 1 / size)
    return Misfits(pool, misfits, offset / usual_gap, whitened.degrees)
