"""The contour of one quantity, from which its intervals, beliefs and chart are all read.

Each region has two branches, which fall from its summit. Between two rungs of a branch, heights
come from a fixed tree of halvings, and each is kept between those of its two neighbours. A question
works out only the part of the tree that it needs. So no answer depends on another, and yet nested
claims and nested intervals are never out of order.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from lfim_engine.arrays import Array
from lfim_engine.evaluation.budget import BudgetSpent
from lfim_engine.language.features import Feature
from lfim_engine.language.quantities import Range
from lfim_engine.search.contour import Contour
from lfim_engine.search.levels.intervals import End, Span, merged
from lfim_engine.search.local.climb import Aim, is_top
from lfim_engine.search.local.linear import ROUGH_RANGE, SMOOTH_STEP
from lfim_engine.search.local.stepping import Search, together
from lfim_engine.search.profile.ladder import deviate
from lfim_engine.search.profile.ridge import Ridge

# A cell is halved until it spans this fall, in normal deviates, which adds under 1% to the width of
# a 90% interval. A chart needs only the second. One cut short at the third has converged.
FINEST_FALL = 0.03
DRAWN_FALL = 0.2
NEAR_ENOUGH = 0.16
# A smaller fall than this may be Monte Carlo noise, and is taken to halve with its cell.
CLEAR_FALL = 0.5
MOST_HALVINGS = 12


@dataclass(frozen=True, eq=False)
class Branch:
    """Past its last rung it stays as high, up to the quantity's `wall`."""

    sign: int
    levels: Array
    heights: Array  # π, which never rises
    points: Array
    wall: float
    is_at_wall: bool
    converged: bool
    gap: float = 0.0  # π where the quantity has no value, which counts against belief in any claim
    pole: float = 0.0  # π where it runs off to infinity this way

    def rung(self, index: int) -> "Rung":
        return Rung(float(self.levels[index]), float(self.heights[index]), self.points[index])


def line_branches(contour: Contour) -> tuple[Branch, ...]:
    """With one parameter, the evaluated points are the rungs. They give the sup over any half-line.

    There are none if the contour has gaps, or was not searched in full.
    """
    seen = contour.evaluations
    if contour.dimension > 1 or contour.is_table or contour.unexplored or not seen.evaluated.all():
        return ()
    branches = []
    for sign, wall in zip((-1, 1), contour.domain.limits.ends[:, 0], strict=True):
        side = seen[sign * (seen.points[:, 0] - seen.best().point[0]) >= 0]
        side = side[np.argsort(sign * side.points[:, 0])]
        heights = np.maximum.accumulate(contour.heights(side)[::-1])[::-1]
        levels = side.points[:, 0]
        branches.append(Branch(sign, levels, heights, side.points, wall, levels[-1] == wall, True))
    return tuple(branches)


class Rung(NamedTuple):
    level: float
    height: float
    point: Array


class Cell(NamedTuple):
    inner: Rung
    outer: Rung
    fall: float
    halvings: int = 0

    @classmethod
    def between(cls, inner: Rung, outer: Rung, whole: "Cell | None" = None) -> "Cell":
        fall = float(deviate(outer.height) - deviate(inner.height))
        if whole is None:
            return cls(inner, outer, fall)
        is_trusted = fall > CLEAR_FALL or fall == 0
        return cls(inner, outer, fall if is_trusted else whole.fall / 2, whole.halvings + 1)


class Curve:
    """`branches` come in pairs, the lower first. Without a simulator, heights are interpolated."""

    def __init__(
        self, contour: Contour, feature: Feature, branches: Sequence[Branch], is_exact: bool
    ) -> None:
        self._contour = contour
        self._feature = feature
        self._branches = branches
        self._is_exact = is_exact
        self._is_whole = feature.index is not None and bool(contour.domain.whole[feature.index])
        # With no nuisance parameter, a halving costs a single θ.
        self._finest = 0 if self._is_whole or contour.dimension == 1 else FINEST_FALL
        self.is_cut_short = False  # the budget left some answer coarse

    def spans(self, alpha: float) -> Search[list[Span]]:
        """The pieces of {π > α}, from left to right."""
        high = [branch for branch in self._branches if branch.heights[0] > alpha]
        ends = yield from together(self._end(branch, alpha) for branch in high)
        spans = sorted(map(Span, ends[::2], ends[1::2]))
        return merged(spans, gap=float(self._is_whole))

    def sup(self, ranges: Sequence[Range]) -> Search[float]:
        nearest = []
        for low, high in ranges:
            low, high = (np.ceil(low), np.floor(high)) if self._is_whole else (low, high)
            for branch in self._branches if low <= high else ():
                ends = sorted([branch.levels[0], branch.wall])
                if low <= ends[1] and ends[0] <= high:
                    nearest.append((branch, float(np.clip(ends[branch.sign < 0], low, high))))
        heights = yield from together(self._height(*each) for each in nearest)
        return max([*heights, *(branch.gap for branch in self._branches)])

    def drawn(self) -> Search[tuple[Array, Array]]:
        """Increasing values of the quantity, and π at each."""
        lines = yield from together(map(self._line, self._branches))
        values = np.unique([rung.level for line in lines for rung in line])
        floor = min(line[-1].height for line in lines)
        heights = np.full(len(values), floor)
        for branch, line in zip(self._branches, lines, strict=True):
            levels = [branch.sign * rung.level for rung in line]
            own = np.interp(branch.sign * values, levels, [rung.height for rung in line], left=0)
            heights = np.maximum(heights, own)
        return values, heights

    def _end(self, branch: Branch, alpha: float) -> Search[End]:
        if branch.pole > alpha:
            return End(branch.sign * np.inf)
        inside = int(np.count_nonzero(branch.heights > alpha))
        if inside == len(branch.heights):
            return End(branch.wall, not branch.is_at_wall, branch.converged)
        cell = Cell.between(branch.rung(inside - 1), branch.rung(inside))
        while halves := (yield from self._halves(branch, cell, self._finest)):
            cell = halves[1] if halves[0].outer.height > alpha else halves[0]
        level = cell.outer.level - branch.sign * self._is_whole
        return End(level, converged=not self._is_coarse(cell))

    def _height(self, branch: Branch, level: float) -> Search[float]:
        passed = int(np.count_nonzero(branch.sign * branch.levels <= branch.sign * level))
        if passed == len(branch.levels):
            return float(branch.heights[-1])
        cell = Cell.between(branch.rung(passed - 1), branch.rung(passed))
        while cell.inner.level != level and (
            halves := (yield from self._halves(branch, cell, self._finest))
        ):
            is_past = branch.sign * halves[0].outer.level <= branch.sign * level
            cell = halves[1] if is_past else halves[0]
        return cell.inner.height

    def _line(self, branch: Branch) -> Search[list[Rung]]:
        rungs = [branch.rung(index) for index in range(len(branch.levels))]
        cells = list(map(Cell.between, rungs, rungs[1:]))
        while cells:
            found = yield from together(self._halves(branch, each, DRAWN_FALL) for each in cells)
            rungs += [halves[0].outer for halves in found if halves]
            cells = [half for halves in found for half in halves]
        return sorted(rungs, key=lambda rung: branch.sign * rung.level)

    def _is_coarse(self, cell: Cell) -> bool:
        return cell.fall > NEAR_ENOUGH and self._middle(cell) is not None

    def _middle(self, cell: Cell) -> float | None:
        ends = cell.inner.level, cell.outer.level
        middle = sum(ends) // 2 if self._is_whole else sum(ends) / 2
        return None if middle in ends or cell.halvings == MOST_HALVINGS else middle

    def _halves(self, branch: Branch, cell: Cell, finest: float) -> Search[tuple[Cell, ...]]:
        """None if the cell is fine enough, or the budget is spent."""
        level = self._middle(cell)
        if level is None or cell.fall <= finest:
            return ()
        inner, outer = cell.inner, cell.outer
        share = (level - inner.level) / (outer.level - inner.level)
        point = inner.point + share * (outer.point - inner.point)
        depth = deviate(inner.height) + share * (deviate(outer.height) - deviate(inner.height))
        rung = Rung(level, float(2 * ndtr(-depth)), point)
        try:
            rung = (yield from self._climbed(branch, rung, inner)) if self._is_exact else rung
        except BudgetSpent:
            self.is_cut_short |= self._is_coarse(cell)
            return ()
        rung = rung._replace(height=min(max(rung.height, outer.height), inner.height))
        return Cell.between(inner, rung, cell), Cell.between(rung, outer, cell)

    def _climbed(self, branch: Branch, guess: Rung, inner: Rung) -> Search[Rung]:
        """A level that cannot be reached, or whose climb does not end, is as high as the last."""
        steering = self._contour.steering()  # a new one, so that no rung learns from another
        ridge = Ridge(self._feature, branch.sign, branch.points[0], steering)
        reach = ROUGH_RANGE if self._contour.dimension > 1 else None
        best = None
        # On a sharp bend the guess lies far off the ridge. The inner rung then leads back to it.
        for start in (guess.point, inner.point)[: self._contour.dimension]:
            model = steering.nearest(start)
            if not len(entry := ridge.entry(guess.level, start, model)):
                return guess._replace(height=inner.height)
            if model.step > SMOOTH_STEP and reach is not None and start is guess.point:
                # A rough δ has crests that no slope leads to. The inner rung may be on one.
                entry = np.vstack([entry, ridge.entry(guess.level, inner.point, model)])
            top = yield from ridge.top(guess.level, entry, model, Aim(is_top), reach)
            if not top.converged:
                return guess._replace(height=inner.height)
            if (best := top.at).above_floor[0]:
                break
        assert best is not None
        return Rung(guess.level, float(self._contour.heights(best)[0]), best.point)
