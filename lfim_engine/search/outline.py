"""One plausible region while it is being explored: its peak, and how far it reaches each way."""

import itertools
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.budget import BudgetSpent
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.evaluation.evaluator import NEGLIGIBLE
from lfim_engine.language.features import Feature
from lfim_engine.search.levels.ends import Ends, outermost_first
from lfim_engine.search.levels.reach import CLOSE, ROUGH, LevelSet, Outcome, Precision, Reach
from lfim_engine.search.local.linear import ROUGH_RANGE, LinearModel, Steering
from lfim_engine.search.local.stepping import Search, joined, recorded, together
from lfim_engine.space.box import Box, Face, outward

# Pushes are repeated from any point that was found farther out, up to this many times.
MOST_PASSES = 3
# A closed face is moved this share farther from the peak, past any stray simulations.
PAST_STRAYS = 0.3
# A face whose push was cut short stands this far beyond the last plausible point.
UNFINISHED_MARGIN = 1.5
T = TypeVar("T")
ABOVE_FLOOR = LevelSet(lambda seen: seen.above_floor, NEGLIGIBLE / 2)


@dataclass(eq=False)
class Outline:
    model: LinearModel  # at its peak
    trail: list[Evaluations]  # all that was evaluated for it
    times_found: int = 1
    level: float = 0.0  # the δ down to which `core` reaches
    core: dict[Face, Reach] = field(default_factory=dict)
    tail: dict[Face, Reach] = field(default_factory=dict)  # down to the floor
    _best: tuple[Evaluations, Evaluations] | None = None  # of which evaluations, and the best
    _widened: set[Face] = field(default_factory=set)

    @property
    def evaluations(self) -> Evaluations:
        return joined(self.trail)

    @property
    def peak(self) -> Evaluations:
        seen = self.evaluations
        if self._best is None or self._best[0] is not seen:
            self._best = (seen, seen.best())
        return self._best[1]

    def own(self, search: Search[T]) -> Search[T]:
        return recorded(search, self.trail)

    def copy(self) -> "Outline":
        parts = {name: copy(getattr(self, name)) for name in ("trail", "core", "tail", "_widened")}
        return replace(self, **parts)

    def absorb(self, other: "Outline") -> None:
        """Its core is then to be found again."""
        self.trail += other.trail
        self.times_found += other.times_found
        self.core = {}

    def find_core(
        self, features: Sequence[Feature], level: float, steering: Steering, frugal_at: int | None
    ) -> Search[None]:
        """Place each end that is not yet known. `frugal_at` is M, if they are to be forecast."""
        level = self.level = self.level if self.core else level  # one for all its ends
        peak = self.peak
        model = steering.model_for(peak)
        # A climb can reach the top in a frame that was measured far below it.
        if frugal_at and np.isfinite(peak.radius[0]) and not model.serves(peak, ROUGH_RANGE):
            with suppress(BudgetSpent):
                self.model = yield from self.own(steering.measure(peak, model))
        above = LevelSet(lambda seen: seen.above_floor & (seen.delta > level), level)
        ends = Ends(self.trail, above, steering, frugal_at)
        yield from self._place(self.core, features, ends, CLOSE)

    def find_tail(self, features: Sequence[Feature], steering: Steering) -> Search[None]:
        endless = {f: r for f, r in self.core.items() if r.outcome is Outcome.ENDLESS}
        self.tail |= endless
        yield from self._place(self.tail, features, Ends(self.trail, ABOVE_FLOOR, steering), ROUGH)

    def add_margin(self, steering: Steering, is_slow: Callable[[Array], bool]) -> Search[None]:
        """A tail's end is rough, so move each closed face further out, unless δ is higher there."""
        ahead = {}
        for face, reach in self.tail.items():
            if reach.outcome is Outcome.CLOSED and reach.outside and face not in self._widened:
                point = reach.outside.point
                farther = point + PAST_STRAYS * (point - self.peak.point)
                found = steering.arena.project(farther[None], (), self.model.frame)
                if len(found) and not is_slow(found[0]):
                    ahead[face] = found[0]
        self._widened |= set(ahead)
        seen = yield np.array(list(ahead.values())).reshape(len(ahead), len(self.peak.point))
        for index, face in enumerate(ahead):
            if seen.evaluated[index] and not seen.above_floor[index]:
                bound = seen.points[index, face[1]]
                self.tail[face] = self.tail[face]._replace(bound=bound, outside=seen[index])

    def holds(self, point: Array) -> bool:
        """Whether a point lies within the core's extent, or beyond an end that was not found."""
        for (side, j), reach in self.core.items():
            is_past = outward(side) * (point[j] - reach.bound) > 0
            if is_past and reach.outcome in (Outcome.CLOSED, Outcome.BLOCKED):
                return False
        return bool(self.core)

    def seemed_closed(self, face: Face) -> bool:
        return face not in self.tail or self.tail[face].outcome in (
            Outcome.CLOSED,
            Outcome.UNFINISHED,
        )

    def box(self, steering: Steering) -> Box:
        """Its faces are at the floor, or on the last point of a tail that goes on."""
        seen = self.evaluations
        high = seen[seen.above_floor] or self.peak
        box = Box.around(self.peak.points, high.points)
        for face in box.faces():
            sign = outward(face[0])
            reach = self.tail.get(face)
            farthest = outermost_first(high, Feature.parameter(face[1]), sign)
            margin = UNFINISHED_MARGIN * steering.nearest(farthest.point).errors
            if reach is None or reach.outcome is Outcome.UNFINISHED:
                box = box.moved(face, box.ends[face] + sign * margin[face[1]])
            elif reach.outcome is Outcome.CLOSED and sign * reach.bound > sign * box.ends[face]:
                box = box.moved(face, reach.bound)
        whole = steering.arena.domain.whole
        outer = np.array([np.floor(box.low), np.ceil(box.high)])
        return Box(steering.arena.box.clip(np.where(whole, outer, box.ends)))

    def _place(
        self,
        known: dict[Face, Reach],
        features: Sequence[Feature],
        ends: Ends,
        precision: Precision,
    ) -> Search[None]:
        """Each end, and again wherever another push has since got farther."""
        for _ in range(MOST_PASSES):
            searches = {}
            for (j, feature), side in itertools.product(enumerate(features), (0, 1)):
                sign = outward(side)
                inside = ends.farthest(feature, sign)
                reach = known.get((side, j))
                if inside and (reach is None or _is_overtaken(reach, feature(inside.points), sign)):
                    searches[side, j] = ends.reaches(feature, sign, precision)
            found = yield from self.own(together(searches.values()))
            known.update((key, reach) for key, (reach,) in zip(searches, found, strict=True))


def _is_overtaken(known: Reach, values: Array, sign: int) -> bool:
    is_past = sign * (values[0] - known.bound) >= 0
    return bool(is_past and known.outside and known.outcome in (Outcome.CLOSED, Outcome.BLOCKED))
