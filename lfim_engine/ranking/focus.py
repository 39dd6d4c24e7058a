"""The focused score: rank mainly along one direction of summary space. docs/focus.md gives the reasoning."""

from functools import cache

import numpy as np
from scipy.special import chdtri

from lfim_engine.arrays import Array
from lfim_engine.ranking.whitening import Whitened

# The other directions share this weight, against 1 for the focused one...
SIDE_WEIGHT = 0.12
# ...and count in full once they are rarer than this, which closes the contour far from the data.
SIDE_TAIL = 0.01


def unit_direction(whitened: Whitened, projection: Array) -> Array:
    """The unit vector, in whitened coordinates, along which `projection` of the same points grows."""
    along = whitened.coordinates[:, : len(projection)] @ (projection - projection.mean())
    length = np.linalg.norm(along)
    return along / length if 0 < length < np.inf else np.zeros_like(along)


def shrink_sides(coordinates: Array, direction: Array, dimension: int) -> Array:
    """Shrink whitened points across `direction`, so that their squared length is the focused score."""
    if dimension < 2 or not direction.any():
        return coordinates
    along = np.outer(direction, direction @ coordinates)
    side = coordinates - along
    squared = np.maximum(np.einsum("ij,ij->j", side, side), 1e-300)
    weight = SIDE_WEIGHT / (dimension - 1) + np.maximum(0, 1 - _rare(dimension - 1) / squared)
    return along + side * np.sqrt(np.minimum(weight, 1))


@cache
def _rare(dimension: int) -> float:
    return float(chdtri(dimension, SIDE_TAIL))
