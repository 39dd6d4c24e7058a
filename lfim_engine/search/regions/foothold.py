"""What starts that found no region have still shown."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.search.regions.descent import misfit


class Foothold(NamedTuple):
    """The best end of a descent. It has placed the parameters that have an effect there, and says
    nothing of the idle ones.
    """

    point: Array
    is_idle: Array
    spread: Array  # one yardstick for all θ: by its own spread, a wild θ looks near to any data

    @classmethod
    def best_of(cls, ends: Evaluations, idle: Sequence[Array], observed: Array) -> "Foothold":
        varying = np.ma.masked_where(~(ends.sd > 0), ends.sd)
        spread = np.ma.median(varying, axis=0).filled(1)
        best = int(misfit(ends, observed, spread).argmin())
        return cls(ends.points[best], idle[best], spread)

    def redrawn(self, points: Array) -> Array:
        """It, with the idle parameters of these points. If none is idle, the points themselves."""
        return np.where(self.is_idle, points, self.point) if self.is_idle.any() else points
