"""Mahalanobis depth, the paper's first ranking (Cella and Hector, 2026).

A point's distance from the others rises with its distance in the whole pool, so one pass orders
them all.
"""

from functools import cached_property

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.ranking.interface import BaseRanking, Context, Rule, Standing
from lfim_engine.ranking.whitening import Whitened, whiten


class Distances(Standing):
    def __init__(self, pool: Array) -> None:
        self.pool = pool
        self.whitened = whiten(pool)
        coordinates = self.whitened.coordinates
        self.distances = np.sqrt(np.einsum("ij,ij->j", coordinates, coordinates))
        slack = 2 * self.whitened.resolution * (1 + self.distances[-1])
        self.is_farther = self.distances >= self.distances[-1] - slack

    @property
    def count(self) -> int:
        return int(np.count_nonzero(self.is_farther))

    @property
    def residual(self) -> Array:
        return self._by_the_others.coordinates[:, -1]

    @property
    def moments(self) -> tuple[Array, Array]:
        return self._by_the_others.mean, self._by_the_others.sd

    @cached_property
    def _by_the_others(self) -> Whitened:
        return whiten(self.pool, self.pool.shape[1] - 1)


class Mahalanobis(BaseRanking):
    name = "mahalanobis"
    label = "Plain (Mahalanobis)"
    advice = "for about one summary for each parameter. It is the paper's."
    description = "Mahalanobis depth"
    can_focus = True  # `registry.in_effect` then puts another in its place
    is_depth = True

    def at(self, point: Array, context: Context) -> Rule:
        return Distances

    def residuals(self, context: Context) -> int:
        return context.summaries
