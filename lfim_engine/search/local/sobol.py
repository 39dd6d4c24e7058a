"""Evenly spread points that depend on the arguments alone, so that a search always repeats."""

from functools import cache

import numpy as np
from scipy.special import ndtri

from lfim_engine.arrays import Array
from lfim_engine.space.box import Box

TABLE_BITS = 13


def uniform(count: int, dimension: int, skip: int = 0) -> Array:
    """Sobol points of the open unit cube."""
    table = _table(dimension)
    return table[(skip + np.arange(count)) % len(table)]


def normal(count: int, dimension: int, skip: int = 0) -> Array:
    return ndtri(uniform(count, dimension, skip))


def across(box: Box, count: int) -> Array:
    return box.low + box.width * uniform(count, len(box.low))


@cache
def _table(dimension: int) -> Array:
    from scipy.stats import qmc  # it is slow to import, and most commands never search

    points = qmc.Sobol(dimension, scramble=False).random_base2(TABLE_BITS)
    # An irrational shift keeps points off the faces and off the diagonals, in any SciPy version.
    return (points + np.pi * np.sqrt(np.arange(1, dimension + 1))) % 1
