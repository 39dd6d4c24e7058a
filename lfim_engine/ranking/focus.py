"""The focused score: rank mainly along one direction of summary space.

docs/focus.md gives the reasoning.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from lfim_engine.arrays import Array
from lfim_engine.ranking.whitening import Whitened

# The other directions share a light weight, against 1 for the focused one, and count in full once
# they are rarer than a tail chance. That closes the contour far from the data; where there are
# other parameters, it must also hold those in.
WEIGHT_AND_TAIL = {True: (0.12, 0.01), False: (0.0, 0.001)}
# A direction with this share of the information has none. A feature cannot be estimated if the
# second share of its gradient lies along such directions.
LEAST_INFORMATION = 1e-10
LARGEST_MISS = 0.1


class Focus(NamedTuple):
    weights: Array  # the combination of summaries to rank by
    has_nuisance: bool


def focus_weights(information: Array, gradient: Array) -> Array | None:
    """The combination of the scores that estimates a feature; None where there is none."""
    scale = np.sqrt(np.diag(information))
    scale[scale == 0] = 1
    correlations = information / np.outer(scale, scale)
    wanted = gradient / scale
    weights = np.linalg.lstsq(correlations, wanted, rcond=LEAST_INFORMATION)[0]
    missed = np.linalg.norm(correlations @ weights - wanted)
    return weights / scale if missed < LARGEST_MISS * np.linalg.norm(wanted) else None


def unit_direction(whitened: Whitened, projection: Array) -> Array:
    """The whitened unit vector along which `projection` of the same points grows."""
    along = whitened.coordinates[:, : len(projection)] @ (projection - projection.mean())
    length = np.linalg.norm(along)
    return along / length if 0 < length < np.inf else np.zeros_like(along)


def shrink_sides(coordinates: Array, direction: Array, dimension: int, has_nuisance: bool) -> Array:
    """Shrink whitened points across `direction`, so that their squared length is the score."""
    if dimension < 2 or not direction.any():
        return coordinates
    along = np.outer(direction, direction @ coordinates)
    side = coordinates - along
    squared = np.einsum("ij,ij->j", side, side)
    return along + side * np.sqrt(side_weights(squared, dimension, has_nuisance))


def side_weights(squared: Array, dimension: int, has_nuisance: bool) -> Array:
    """What each point's squared distance across the focused direction counts for."""
    light, tail = WEIGHT_AND_TAIL[has_nuisance]
    past_the_tail = 1 - chdtri(dimension - 1, tail) / np.maximum(squared, 1e-300)
    return np.minimum(light / (dimension - 1) + np.maximum(0, past_the_tail), 1)
