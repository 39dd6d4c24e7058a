"""A posterior distribution, held as weighted points."""

from dataclasses import dataclass

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.language.claims import Claim
from lfim_engine.language.parsing import parse_feature
from lfim_engine.space.box import Box

# A kernel estimate uses at most this many draws, on a grid with this many points a side, which
# reaches past the draws by this share of their range.
MOST_DRAWS = 2000
GRID = 90
MARGIN = 0.15


@dataclass(frozen=True, eq=False)
class Density:
    axes: list[Array]
    values: Array  # indexed as the axes are
    masses: Array  # in proportion to the mass of each grid cell

    def threshold(self, mass: float) -> float:
        """The height above which lies the highest-density region of this mass."""
        order = np.argsort(-self.values, axis=None)
        held = np.cumsum(self.masses.ravel()[order])
        return float(self.values.ravel()[order[np.searchsorted(held, mass * held[-1])]])


@dataclass(frozen=True, eq=False)
class Posterior:
    names: list[str]
    points: Array
    weights: Array  # they sum to 1
    exact: Density | None = None
    description: str = ""  # for a caption

    def probability(self, claim: str) -> float:
        return min(float(self.weights @ Claim(claim, self.names).is_true(self.points)), 1.0)

    def probability_above(self, feature: str, thresholds: Array) -> Array:
        values = parse_feature(feature, self.names)(self.points)
        return np.array([self.weights[values > threshold].sum() for threshold in thresholds])

    def density(self) -> Density:
        """The exact density if there is one, or else a Gaussian kernel estimate from the draws."""
        from scipy.stats import gaussian_kde  # slow to import

        if self.exact:
            return self.exact
        points = self.points[:: 1 + len(self.points) // MOST_DRAWS]
        box = Box.around(points)
        box = Box(box.ends + np.array([[-MARGIN], [MARGIN]]) * box.width)
        try:
            values = gaussian_kde(points.T)(box.grid(GRID).T).reshape((GRID,) * len(self.names))
        except (np.linalg.LinAlgError, ValueError):
            raise InputError(
                "Too few distinct draws were kept for a density. Use more draws, or keep a larger "
                "share."
            ) from None
        return Density([np.linspace(low, high, GRID) for low, high in box.ends.T], values, values)
