"""Mahalanobis depth under a focus. Unlike the score, it keeps every summary in view."""

from functools import partial

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.ranking.focus import focus_weights, shrink_sides, unit_direction
from lfim_engine.ranking.interface import Context, PilotCost, Rule
from lfim_engine.ranking.mahalanobis import Distances, Mahalanobis
from lfim_engine.ranking.outliers import spread_of
from lfim_engine.ranking.pilots import Pilots, Slopes


class FocusedDistances(Distances):
    """Where the summaries cannot tell the focus from the rest of θ, they are the plain ones."""

    def __init__(self, pilots: Slopes, gradient: Array, pool: Array) -> None:
        super().__init__(pool)
        self._plain_count = self.count
        spread = spread_of(pool, pilots.deviations)
        slopes = spread.whitened(pilots.changes)
        weights = focus_weights(slopes.T @ slopes, gradient * pilots.steps)
        # Each point's estimate of the focus, up to scale.
        self._estimates = np.zeros(pool.shape[1])
        if weights is not None:
            self._estimates = weights @ slopes.T @ spread.coordinates
        direction = unit_direction(self.whitened, self._estimates)
        self._measure(shrink_sides(self.whitened.coordinates, direction, self.whitened.degrees))

    @property
    def plain_count(self) -> int:
        return self._plain_count

    @property
    def residual(self) -> Array:
        others = self._by_the_others
        direction = unit_direction(others, self._estimates[:-1])
        return shrink_sides(others.coordinates[:, -1:], direction, others.degrees)[:, 0]


class FocusedMahalanobis(Mahalanobis):
    version = 2
    needs_simulator = True

    def at(self, point: Array, context: Context) -> Rule:
        if (gradient := context.gradient(point)) is None:
            return Distances
        return partial(FocusedDistances, Pilots(context).slopes(point), gradient)

    def pilot_cost(self, context: Context) -> PilotCost:
        return Pilots(context).cost
