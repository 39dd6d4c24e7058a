"""Tukey's halfspace depth: the fewest pooled points in a closed halfspace that holds a point.

A point's depth among the others is its pooled count minus one, so the pooled counts give the
paper's ranks. A rank needs only to know which points are no deeper than the observed one, which is
far cheaper than every depth.
"""

from functools import cache, cached_property

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.ranking import planar
from lfim_engine.ranking.interface import Context, Rule
from lfim_engine.ranking.mahalanobis import Distances, Mahalanobis
from lfim_engine.ranking.whitening import Whitened

DIRECTIONS = 128
# In more summaries than this, nearly every point is on the hull.
FEW_SUMMARIES = 4


class Halfspaces(Distances):
    def __init__(self, pool: Array) -> None:
        super().__init__(pool)
        self._depth: PlanarDepth | ProjectedDepth
        if self.whitened.degrees == 2:
            self._depth = PlanarDepth(pool, self.whitened, self.distances)
        else:
            self._depth = ProjectedDepth(self.whitened)

    @cached_property
    def count(self) -> int:
        everywhere = np.ones_like(self.is_farther)
        return self._depth.count_at_most(self._depth.observed, everywhere)

    @property
    def is_outermost(self) -> bool:
        return self._depth.observed == 1


class HalfspacesThenDistances(Halfspaces):
    @cached_property
    def count(self) -> int:
        own = self._depth.observed
        count = self._depth.count_at_most(own, self.is_farther)
        return count + (self._depth.count_at_most(own - 1, ~self.is_farther) if own > 1 else 0)

    @property
    def is_outermost(self) -> bool:
        return self.count == 1


class TukeyMahalanobis(Mahalanobis):
    name = "tukey-mahalanobis"
    label = "Skewed (Tukey, ties broken)"
    advice = "for two or so summaries whose simulations are lopsided."
    description = "Tukey depth, with ties broken by Mahalanobis depth"
    can_focus = False

    def at(self, point: Array, context: Context) -> Rule:
        return HalfspacesThenDistances

    @classmethod
    def is_worth_trying(cls, parameters: int, summaries: int) -> bool:
        return summaries <= FEW_SUMMARIES


class Tukey(TukeyMahalanobis):
    name = "tukey"
    label = "Skewed (Tukey)"
    advice = "the paper's form of the next, which is never narrower."
    description = "Tukey depth"
    without_floor = TukeyMahalanobis.name

    def at(self, point: Array, context: Context) -> Rule:
        return Halfspaces

    @classmethod
    def is_worth_trying(cls, parameters: int, summaries: int) -> bool:
        return False


class PlanarDepth:
    """Exact depth for a pool that spans two dimensions. The observed point is the last."""

    def __init__(self, pool: Array, whitened: Whitened, distances: Array) -> None:
        columns = pool[whitened.spanning]
        self._x, self._y = plane = np.empty(columns.shape)
        sds = whitened.sd[whitened.spanning]
        self._tolerance = planar.lay_out(columns, np.sort(columns), sds, plane)
        self._outside_in = np.argsort(-distances)
        self._space = planar.workspace(len(distances))
        self.observed = int(planar.depth_of_last(self._x, self._y, self._tolerance, *self._space))

    def count_at_most(self, depth: int, among: Array) -> int:
        order = self._outside_in[among[self._outside_in]]
        plane = (self._x, self._y, self._tolerance)
        return int(planar.count_at_most(*plane, depth, order, *self._space))


class ProjectedDepth:
    """Depth over fixed directions of the whitened pool: exact in one dimension, an upper bound in
    three or more.

    Whitening treats all pooled points alike and the directions are constants, so the rank stays
    exactly valid.
    """

    def __init__(self, whitened: Whitened) -> None:
        coordinates = whitened.coordinates[whitened.spanning]
        self._heights = _directions(len(coordinates)) @ coordinates
        self._sorted = np.sort(self._heights)
        self._slack = 2 * whitened.resolution
        own = self._heights[:, -1:]
        above = self._heights >= own - self._slack
        below = self._heights <= own + self._slack
        self.observed = int(min(above.sum(axis=1).min(), below.sum(axis=1).min()))

    def count_at_most(self, depth: int, among: Array) -> int:
        if depth >= len(among):
            return int(among.sum())
        low = self._sorted[:, [depth]] - self._slack
        high = self._sorted[:, [-depth - 1]] + self._slack
        return int((((self._heights < low) | (self._heights > high)).any(axis=0) & among).sum())


@cache
def _directions(dimension: int) -> Array:
    if dimension <= 1:
        return np.ones((1, dimension))
    # RandomState's stream is frozen across NumPy versions, and these directions must never change.
    spread = np.random.RandomState(dimension).standard_normal((DIRECTIONS, dimension))
    return np.vstack([np.eye(dimension), spread / np.linalg.norm(spread, axis=1, keepdims=True)])
