"""How one pool is judged at one θ: by a depth, or by scores."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from lfim_engine.arrays import Array
from lfim_engine.ranking.focus import Focus, shrink_sides, unit_direction
from lfim_engine.ranking.neighbours import by_neighbours
from lfim_engine.ranking.rank import NEIGHBOURS, PoolDepth, Rank, rank_pool
from lfim_engine.ranking.scored import Scorer, count_no_better, residual_of
from lfim_engine.ranking.whitening import moments, whiten


class Verdict(NamedTuple):
    """On a pool's last point."""

    rank: Rank
    unfocused_delta: float  # by all summaries alike, which notices any misfit
    residual: Array  # what the search steers by
    mean: Array  # of the other points
    sd: Array


@dataclass(frozen=True, eq=False)
class ByDepth:
    depth: PoolDepth
    focus: Focus | None = None

    def delta(self, pool: Array) -> float:
        return rank_pool(pool, self.depth, self.focus).delta

    def verdict(self, pool: Array) -> Verdict:
        focus = self.focus
        rank = rank_pool(pool, self.depth, focus)
        unfocused = rank.delta if focus is None else rank_pool(pool, self.depth).delta
        whitened = whiten(pool, pool.shape[1] - 1)
        residual = whitened.coordinates[:, -1:]
        if focus is not None:
            direction = unit_direction(whitened, focus.weights @ pool[:, :-1])
            dimension = int(whitened.spanning.sum())
            residual = shrink_sides(residual, direction, dimension, focus.has_nuisance)
        return Verdict(rank, unfocused, residual[:, 0], whitened.mean, whitened.sd)


@dataclass(frozen=True, eq=False)
class ByScores:
    scorer: Scorer

    def delta(self, pool: Array) -> float:
        size = pool.shape[1]
        return count_no_better(self.scorer(pool, size).misfits, pool) / size

    def verdict(self, pool: Array) -> Verdict:
        size = pool.shape[1]
        scored = self.scorer(pool, size)
        count = count_no_better(scored.misfits, pool)
        unfocused = count_no_better(scored.distances, pool) / size
        rank = Rank(count / size, count == 1)
        return Verdict(rank, unfocused, residual_of(scored), *moments(pool[:, :-1]))


Rule: TypeAlias = ByDepth | ByScores


def rule_of(depth: PoolDepth) -> Rule:
    """For a depth that needs nothing but the pool."""
    return ByScores(by_neighbours) if depth == NEIGHBOURS else ByDepth(depth)
