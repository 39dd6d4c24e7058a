"""The standing of a point under any ranking that gives each pooled point a misfit."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import chdtri

from lfim_engine.arrays import Array
from lfim_engine.ranking.interface import Standing
from lfim_engine.ranking.whitening import OFF_THE_SPAN, ROUNDING

# Misfits tie if they differ by this share of their size. It is loose, since they come from matrix
# products and from users' code.
TIE = 1e-9
# Misfits are put on the scale of χ² by their means over these two bands of quantiles: the bulk,
# and where a 90% region ends. Means of bands vary smoothly with θ, as single quantiles do not.
BANDS = ((0.25, 0.75), (0.8, 0.97))


@dataclass(eq=False)
class Misfits(Standing):
    pool: Array
    misfits: Array  # of each point; larger fits worse
    direction: Array  # the way in which the last point is off, in about standard deviations
    degrees: int  # of freedom of a χ² that the misfits resemble
    distances: Array | None = None  # in all the summaries, if the misfits pass over some

    @cached_property
    def count(self) -> int:
        return _count_no_better(self.misfits, self.pool)

    @property
    def plain_count(self) -> int:
        return self.count if self.distances is None else _count_no_better(self.distances, self.pool)

    @property
    def residual(self) -> Array:
        """The direction, with a length that rises with the misfit.

        So least squares on it climbs δ, whatever the ranking. A last component of 1 keeps the
        direction defined at the peak.
        """
        excess = as_chi_squared(self.misfits[-1:], self.misfits[:-1], self.degrees)[0]
        squared_length = 1 + excess if excess > 0 else 1 / (1 - excess)
        extended = np.append(self.direction, 1)
        return extended * np.sqrt(squared_length) / np.linalg.norm(extended)


def _count_no_better(misfits: Array, pool: Array) -> int:
    """How many pooled points fit no better than the last. Its copies and its ties count."""
    copies = (np.abs(pool - pool[:, -1:]) <= ROUNDING * np.abs(pool[:, -1:])).all(axis=0)
    own = misfits[copies].min()
    if not np.isfinite(own):
        return int(np.count_nonzero(misfits >= own))
    typical = float(np.median(np.abs(misfits[np.isfinite(misfits)])))
    return int(np.count_nonzero(misfits >= own - TIE * max(abs(own), typical)))


def as_chi_squared(misfits: Array, pooled: Array, degrees: int) -> Array:
    """Misfits, shifted and scaled so that the `pooled` ones resemble χ²."""
    finite = np.sort(pooled[np.isfinite(pooled)])
    if not len(finite):
        return np.zeros(len(misfits))
    bulk, edge = _band_means(finite)
    usual_bulk, usual_edge = _chi_squared_bands(len(finite), degrees)
    spread = max(edge - bulk, TIE * abs(bulk), 1e-100)
    with np.errstate(over="ignore"):
        scaled = usual_bulk + (misfits - bulk) / spread * (usual_edge - usual_bulk)
    return np.clip(scaled, -(OFF_THE_SPAN**4), OFF_THE_SPAN**4)


def _band_means(ordered: Array) -> list[float]:
    size = len(ordered)
    bands = (ordered[int(low * size) : int(high * size) + 1] for low, high in BANDS)
    return [float(band.mean()) for band in bands]


@lru_cache(maxsize=64)
def _chi_squared_bands(size: int, degrees: int) -> list[float]:
    return _band_means(chdtri(degrees, 1 - (np.arange(size) + 1 / 2) / size))
