"""The score ranking: any number of summaries, compressed to one for each parameter.

The statistics JᵀΣ⁻¹s are the quasi-score of Wedderburn (1974), known as MOPED in cosmology.
"""

from dataclasses import dataclass

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.ranking.focus import focus_weights, shrink_sides, unit_direction
from lfim_engine.ranking.outliers import penalties, spread_of
from lfim_engine.ranking.scored import Scored
from lfim_engine.ranking.whitening import ROUNDING, whiten


@dataclass(frozen=True, eq=False)
class Score:
    """What the pilots at one θ found."""

    changes: Array  # (summaries, parameters): in the mean, over a step in each parameter
    deviations: Array  # (summaries, pilot data sets), each from the mean of its own sample
    focus: Array | None  # the change in the focused feature over each of those steps

    def __call__(self, columns: Array, fitted: int) -> Scored:
        spread = spread_of(columns, fitted, self.deviations)
        slopes = spread.whitened(self.changes)
        # Where nothing is compressed away, no point can hide, and leaving it out only adds noise.
        is_compressed = slopes.shape[0] > slopes.shape[1]
        statistics = slopes.T @ (spread.coordinates * (spread.left_out if is_compressed else 1))
        whitened = whiten(statistics, fitted)
        degrees = max(int(whitened.spanning.sum()), 1)
        coordinates = whitened.coordinates
        weights = None if self.focus is None else focus_weights(slopes.T @ slopes, self.focus)
        if weights is not None:
            direction = unit_direction(whitened, weights @ statistics[:, :fitted])
            coordinates = shrink_sides(coordinates, direction, degrees, has_nuisance=True)
            degrees = 1
        coordinates = _each_left_out(coordinates, fitted)
        misfits = np.einsum("ij,ij->j", coordinates, coordinates)
        if whitened.spanning.sum() < len(columns):  # or the statistics leave nothing out
            misfits += penalties(columns, fitted, spread.distances)
        return Scored(misfits, coordinates[:, -1], degrees, spread.distances)


def _each_left_out(coordinates: Array, fitted: int) -> Array:
    """Pooled whitening keeps every point within √M of the centre. This undoes that, and
    keeps their order.
    """
    leverage = np.square(coordinates[:, :fitted]).sum(axis=0) / max(fitted - 1, 1)
    stretch = np.ones(coordinates.shape[1])
    stretch[:fitted] = np.maximum(1 - leverage, ROUNDING**0.5) ** -0.5
    return coordinates * stretch
