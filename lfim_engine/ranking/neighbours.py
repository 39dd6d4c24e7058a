"""The neighbours ranking: a point is deep where the pool is dense, whatever the cloud's shape."""

import numpy as np
from scipy.spatial import KDTree

from lfim_engine.arrays import Array
from lfim_engine.ranking.scored import Scored
from lfim_engine.ranking.whitening import whiten

# The number of neighbours is this many times √M: 10 at M = 200, and 22 at M = 1,000.
NEIGHBOURS = 0.7


def by_neighbours(columns: Array, fitted: int) -> Scored:
    """The squared mean distance to the nearest other points, in the whitened pool."""
    whitened = whiten(columns, fitted)
    points = whitened.coordinates.T
    count = min(max(round(NEIGHBOURS * np.sqrt(fitted)), 1), fitted - 1)
    if not count:
        return Scored(np.zeros(len(points)), np.zeros(len(columns)), 1, np.zeros(len(points)))
    gaps, nearest = KDTree(points[:fitted]).query(points, count + 1)
    # A pooled point is its own nearest.
    misfits = np.square(np.vstack([gaps[:fitted, 1:], gaps[fitted:, :-1]]).mean(axis=1))
    offset = points[-1] - points[nearest[-1, 1:]].mean(axis=0)
    usual_gap = max(float(np.sqrt(np.median(misfits))), 1 / fitted)
    degrees = max(int(whitened.spanning.sum()), 1)
    return Scored(misfits, offset / usual_gap, degrees, misfits)
