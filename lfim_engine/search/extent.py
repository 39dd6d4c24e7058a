"""The extent of one plausible region, with coordinates in which it is roughly round."""

from dataclasses import dataclass, replace

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.space.box import Box

# A region's coordinates are linear for this many standard errors and logarithmic beyond, so that a
# long tail does not squash the peak.
LINEAR_RANGE = 8
# Its points fill a ball of about this radius, and are taken to be at most this much longer than
# wide.
REGION_RADIUS = 3.5
MOST_ELONGATION = 300
# Its axes are fitted once it has this many points above the floor for each parameter.
POINTS_FOR_AXES = 4


@dataclass(frozen=True, eq=False)
class Extent:
    box: Box
    peak: Array
    scale: Array  # of each parameter: how far from the peak the coordinates are linear
    axes: Array  # columns are steps of about one standard error, in compressed coordinates

    @classmethod
    def around(cls, box: Box, peak: Array, frame: Array) -> "Extent":
        scale = LINEAR_RANGE * np.minimum(np.linalg.norm(frame, axis=1), box.width)
        return cls(box, peak, scale, frame / scale[:, None])

    def coordinates(self, points: Array) -> Array:
        return self._compressed(points) @ np.linalg.inv(self.axes).T

    def middles(self, first: Array, second: Array) -> Array:
        compressed = (self._compressed(first) + self._compressed(second)) / 2
        middles = self.peak + self.scale * np.sinh(compressed)
        # Exactly on a face if both ends are.
        return np.clip(middles, np.minimum(first, second), np.maximum(first, second))

    def fitted_to(self, evaluations: Evaluations) -> "Extent":
        """With axes in which the points above the floor fill a ball."""
        high = self._compressed(evaluations.points[evaluations.above_floor])
        size = len(self.peak)
        if len(high) <= POINTS_FOR_AXES * size:
            return self
        sides = np.ptp(self._compressed(self.box.ends), axis=0)
        # Points that fill a ball have a variance of radius² / (size + 2) in each direction.
        covariance = np.cov((high / sides).T) * (size + 2) / REGION_RADIUS**2
        variances, directions = np.linalg.eigh(np.atleast_2d(covariance))
        lengths = np.sqrt(np.maximum(variances, 0))
        thinnest = max(lengths[-1], 1 / MOST_ELONGATION) / MOST_ELONGATION
        return replace(self, axes=sides[:, None] * directions * np.maximum(lengths, thinnest))

    def _compressed(self, points: Array) -> Array:
        return np.arcsinh((points - self.peak) / self.scale)
