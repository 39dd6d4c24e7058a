"""The focused score: rank mainly along one direction of summary space.

docs/focus.md gives the reasoning.
"""

import numpy as np
from scipy.special import chdtri

from lfim_engine.arrays import Array
from lfim_engine.ranking.whitening import Whitened

# The other directions share a light weight, against 1 for the focused one, which holds the nuisance
# parameters in. They count in full once they are rarer than a tail chance, which closes the contour
# far from the data.
SIDE_WEIGHT = 0.12
SIDE_TAIL = 0.01
# For a linear model, a 90% interval is narrowest if this is 1.64. More also holds in δ's jitter.
LEAK_WEIGHT = 2.0
# A direction with this share of the information has none. A feature cannot be estimated if the
# second share of its gradient lies along such directions.
LEAST_INFORMATION = 1e-10
LARGEST_MISS = 0.1


def focus_weights(information: Array, gradient: Array) -> Array | None:
    """The combination of the scores that estimates a feature; None where there is none."""
    scale = np.sqrt(np.diag(information))
    scale[scale == 0] = 1
    correlations = information / np.outer(scale, scale)
    wanted = gradient / scale
    if not np.isfinite([*correlations, wanted]).all():
        return None
    weights = np.linalg.lstsq(correlations, wanted, rcond=LEAST_INFORMATION)[0]
    missed = np.linalg.norm(correlations @ weights - wanted)
    return weights / scale if missed < LARGEST_MISS * np.linalg.norm(wanted) else None


def unit_direction(whitened: Whitened, projection: Array) -> Array:
    """The whitened unit vector along which `projection` of the same points grows."""
    along = whitened.coordinates @ (projection - projection.mean())
    length = np.linalg.norm(along)
    return along / length if 0 < length < np.inf else np.zeros_like(along)


def shrink_sides(coordinates: Array, direction: Array, dimension: int, leak: float = 0) -> Array:
    """Shrink whitened points across `direction`, so that their squared length is the score."""
    if dimension < 2 or not direction.any():
        return coordinates
    along = np.outer(direction, direction @ coordinates)
    side = coordinates - along
    squared = np.einsum("ij,ij->j", side, side)
    return along + side * np.sqrt(side_weights(squared, dimension, leak))


def side_weights(squared: Array, dimension: int, leak: float = 0) -> Array:
    """What each point's squared distance across the focused direction counts for.

    `leak` is how far the focused direction may be off, as a slope. A profile would use that error
    by moving the nuisance parameters, unless their weight grows with it.
    """
    sides = dimension - 1
    light = max(SIDE_WEIGHT / sides, LEAK_WEIGHT * leak / np.sqrt(sides))
    past_the_tail = 1 - chdtri(sides, SIDE_TAIL) / np.maximum(squared, 1e-300)
    return np.minimum(light + np.maximum(0, past_the_tail), 1)
