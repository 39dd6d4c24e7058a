"""A posterior distribution, held as weighted points."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import gaussian_kde

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.inference.box import Box
from lfim_engine.inference.claims import Claim
from lfim_engine.inference.parsing import parse_feature

GRID = 90


@dataclass(frozen=True, eq=False)
class Density:
    axes: list[Array]
    values: Array  # indexed as the axes are

    def threshold(self, mass: float) -> float:
        """The height above which lies the highest-density region of this mass."""
        heights = np.sort(self.values, axis=None)[::-1]
        return float(heights[np.searchsorted(np.cumsum(heights), mass * heights.sum())])


@dataclass(frozen=True, eq=False)
class Posterior:
    names: list[str]
    points: Array
    weights: Array  # they sum to 1

    def probability(self, claim: str) -> float:
        return float(min(self.weights @ Claim(claim, self.names).is_true(self.points), 1))

    def probability_above(self, feature: str, thresholds: Array) -> Array:
        values = parse_feature(feature, self.names)(self.points)
        return np.array([self.weights[values > threshold].sum() for threshold in thresholds])

    def density(self, columns: list[int]) -> Density:
        """A Gaussian kernel density of one or two parameters."""
        heavy = self.weights > 1e-4 * self.weights.max()
        stride = max(1, heavy.sum() // 2000)
        points, weights = self.points[heavy][::stride][:, columns], self.weights[heavy][::stride]
        box = Box.around(points)
        box = Box(box.ends + np.array([[-0.15], [0.15]]) * box.width)
        try:
            values = gaussian_kde(points.T, weights=weights)(box.grid(GRID).T)
        except (np.linalg.LinAlgError, ValueError):
            raise InputError(
                "Too few distinct draws were kept for a density. Use more draws, or keep a larger share."
            ) from None
        return Density(
            [np.linspace(low, high, GRID) for low, high in box.ends.T], values.reshape((GRID,) * len(columns))
        )
