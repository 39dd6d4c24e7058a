"""One live region of the contour, with coordinates in which it is roughly round."""

from dataclasses import dataclass, replace

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.simulation.box import Box
from lfim_engine.simulation.evaluations import Evaluations

# Coordinates are linear out to about this many standard errors and logarithmic beyond, so that a
# long tail does not squash the peak.
LINEAR_RANGE = 8


@dataclass(frozen=True, eq=False)
class Patch:
    box: Box
    centre: Array
    frame: Array  # columns are steps of about one standard error at the centre
    axes: Array  # the same for the live region as a whole, in compressed coordinates
    converged: bool = True

    @classmethod
    def around(cls, box: Box, centre: Array, frame: Array) -> "Patch":
        return cls(box, centre, frame, frame / _scale(frame)[:, None])

    def compressed(self, points: Array) -> Array:
        return np.arcsinh((points - self.centre) / _scale(self.frame))

    def coordinates(self, points: Array) -> Array:
        return self.compressed(points) @ np.linalg.inv(self.axes).T

    def middles(self, a: Array, b: Array) -> Array:
        middles = self.centre + _scale(self.frame) * np.sinh(
            (self.compressed(a) + self.compressed(b)) / 2
        )
        # Exactly on a face if both ends are.
        return np.clip(middles, np.minimum(a, b), np.maximum(a, b))

    def frame_at(self, point: Array) -> Array:
        return np.cosh(self.compressed(self.box.clip(point)))[..., None] * self.frame

    def fitted_to(self, cloud: Evaluations) -> "Patch":
        """With axes in which the live points fill a ball of radius about 3.5."""
        live, dimension = self.compressed(cloud.points[cloud.above_floor]), len(self.centre)
        if len(live) <= 4 * dimension:
            return self
        sides = np.ptp(self.compressed(self.box.ends), axis=0)
        variances, directions = np.linalg.eigh(
            np.atleast_2d(np.cov((live / sides).T)) * (dimension + 2) / 3.5**2
        )
        variances = np.maximum(variances, 1e-5 * max(variances[-1], 1e-5))
        return replace(self, axes=sides[:, None] * directions * np.sqrt(variances))


def _scale(frame: Array) -> Array:
    return LINEAR_RANGE * np.linalg.norm(frame, axis=1)
