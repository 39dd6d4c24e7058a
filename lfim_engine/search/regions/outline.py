"""One plausible region while it is being explored: its peak, and how far it reaches each way."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.budget import BudgetSpent
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.evaluation.evaluator import NEGLIGIBLE
from lfim_engine.language.features import Feature
from lfim_engine.search import tuning
from lfim_engine.search.local.linear import LinearModel, Steering
from lfim_engine.search.local.stepping import Search, recorded, together
from lfim_engine.search.profile.forecast import Forecast
from lfim_engine.search.profile.push import Push
from lfim_engine.search.profile.reach import CLOSE, ROUGH, LevelSet, Outcome, Precision, Reach
from lfim_engine.search.regions.descent import Landing
from lfim_engine.space.box import Box, Face, outward

T = TypeVar("T")
ABOVE_FLOOR = LevelSet(lambda seen: seen.above_floor, NEGLIGIBLE / 2)


@dataclass(eq=False)
class Outline:
    model: LinearModel  # at its peak
    trail: list[Evaluations]  # all that was evaluated for it
    times_found: int = 1
    entrances: list[Landing] = field(default_factory=list)  # from which a climb led to its peak
    level: float = 0.0  # the δ down to which `core` reaches
    core: dict[Face, Reach] = field(default_factory=dict)
    tail: dict[Face, Reach] = field(default_factory=dict)  # down to the floor
    _best: tuple[Evaluations, Evaluations] | None = None  # of which evaluations, and the best
    _widened: set[Face] = field(default_factory=set)

    @property
    def evaluations(self) -> Evaluations:
        self.trail[:] = [sum(self.trail[1:], self.trail[0])]
        return self.trail[0]

    @property
    def peak(self) -> Evaluations:
        seen = self.evaluations
        if self._best is None or self._best[0] is not seen:
            self._best = (seen, seen.best())
        return self._best[1]

    def own(self, search: Search[T]) -> Search[T]:
        return recorded(search, self.trail)

    def absorb(self, other: "Outline") -> None:
        """Its core is then to be found again."""
        self.trail += other.trail
        self.times_found += other.times_found
        self.entrances += other.entrances
        self.core = {}

    def find_core(self, steering: Steering, level: float) -> Search[None]:
        """Push to each end that is not yet known."""
        self.level = level
        yield from self._push_all(self.core, _above(level), steering, CLOSE)

    def forecast_core(self, steering: Steering, level: float, n_sims: int) -> Search[None]:
        """Place those ends that a surrogate can, for fewer simulations than pushes take."""
        peak = self.peak
        model = steering.model_for(peak)
        # A climb can reach the top in a frame that was measured far below it.
        if np.isfinite(peak.radius[0]) and not model.serves(peak, tuning.ROUGH_RANGE):
            with suppress(BudgetSpent):
                self.model = yield from self.own(steering.measure(peak, model))
        at_peak = self.model.moved_to(peak.point)
        forecast = Forecast(self.trail, at_peak, _above(level), steering, n_sims)
        ends = {
            (side, j): forecast.end(Feature.parameter(j), outward(side), tuning.CLOSE_FORECAST)
            for side, j in steering.arena.box.faces()
        }
        estimates = yield from self.own(together(ends.values()))
        for face, estimate in zip(ends, estimates, strict=True):
            if estimate.reach and not forecast.has_given_up:
                self.core[face] = estimate.reach

    def find_tail(self, steering: Steering) -> Search[None]:
        endless = {f: r for f, r in self.core.items() if r.outcome is Outcome.ENDLESS}
        self.tail |= endless
        yield from self._push_all(self.tail, ABOVE_FLOOR, steering, ROUGH)

    def add_margin(self, steering: Steering, is_slow: Callable[[Array], bool]) -> Search[None]:
        """A tail's end is rough, so move each closed face further out, unless δ is higher there."""
        ahead = {}
        for face, reach in self.tail.items():
            if reach.outcome is Outcome.CLOSED and reach.outside and face not in self._widened:
                point = reach.outside.point
                farther = point + tuning.PAST_STRAYS * (point - self.peak.point)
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
        box = Box.around(self.peak.points, seen.points[seen.above_floor])
        for face in box.faces():
            sign = outward(face[0])
            reach = self.tail.get(face)
            margin = tuning.UNFINISHED_MARGIN * steering.nearest(self._farthest(face).point).errors
            if reach is None or reach.outcome is Outcome.UNFINISHED:
                box = box.moved(face, box.ends[face] + sign * margin[face[1]])
            elif reach.outcome is Outcome.CLOSED and sign * reach.bound > sign * box.ends[face]:
                box = box.moved(face, reach.bound)
        whole = steering.arena.domain.whole
        outer = np.array([np.floor(box.low), np.ceil(box.high)])
        return Box(steering.arena.box.clip(np.where(whole, outer, box.ends)))

    def _farthest(self, face: Face, level_set: LevelSet = ABOVE_FLOOR) -> Evaluations:
        seen = self.evaluations
        inside = seen[level_set.holds(seen)]
        if not inside:
            return self.peak
        return inside[np.lexsort((inside.radius, -outward(face[0]) * inside.points[:, face[1]]))[0]]

    def _push_all(
        self, ends: dict[Face, Reach], level_set: LevelSet, steering: Steering, precision: Precision
    ) -> Search[None]:
        """Push to each face, and again wherever another push has since got farther."""
        if not level_set.holds(self.peak)[0]:
            return
        for _ in range(tuning.MOST_PASSES):
            pushes = {}
            for face in steering.arena.box.faces():
                side, j = face
                start = self._farthest(face, level_set)
                known = ends.get(face)
                if known is None or _is_overtaken(known, start, face):
                    push = Push(Feature.parameter(j), outward(side), level_set, steering, precision)
                    pushes[face] = push.run(start, leader=partial(self._farthest, face, level_set))
            reaches = yield from self.own(together(pushes.values()))
            ends.update(zip(pushes, reaches, strict=True))


def _above(level: float) -> LevelSet:
    return LevelSet(lambda seen: seen.above_floor & (seen.delta > level), level)


def _is_overtaken(known: Reach, point: Evaluations, face: Face) -> bool:
    is_past = outward(face[0]) * (point.point[face[1]] - known.bound) >= 0
    return bool(is_past and known.outside and known.outcome in (Outcome.CLOSED, Outcome.BLOCKED))
