"""The sup of the contour over a claim."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.language.claims import Case, meets
from lfim_engine.search import tuning
from lfim_engine.search.climb import Aim, climb, scatter
from lfim_engine.search.contour import Contour
from lfim_engine.search.edges import Edges
from lfim_engine.search.linear import Steering
from lfim_engine.search.stepping import Search, together
from lfim_engine.simulation.budget import BudgetSpent
from lfim_engine.simulation.evaluations import Evaluations


class Height(NamedTuple):
    value: float
    at: Evaluations | None  # None when the set is empty
    converged: bool = True


class Start(NamedTuple):
    at: Evaluations
    case: Case  # within the window


# With the budget spent, nothing has been shown to be implausible.
_UNKNOWN = Height(1.0, None, converged=False)


class Heights:
    def __init__(self, contour: Contour, edges: Edges, steering: Steering) -> None:
        self._contour = contour
        self._edges = edges
        self._steering = steering

    def over(self, cases: Sequence[Case]) -> Search[Height]:
        """The sup of π over a union of cases."""
        known = [self._best_known(case) for case in cases]
        for point in known:
            if point and self._is_top(point)[0]:
                return Height(1.0, point)
        try:
            found = yield from together(self._starts(case) for case in cases)
        except BudgetSpent:
            return _UNKNOWN
        starts = [Start(best, case) for best, case in zip(known, cases, strict=True) if best]
        starts = self._worthy([*starts, *(start for each in found for start in each)])
        heights = yield from together(self.climbed(start) for start in starts)
        if not all(height.converged or height.at for height in heights):
            return _UNKNOWN
        ranked = sorted(zip(heights, starts, strict=True), key=lambda pair: -pair[0].value)
        best_few = ranked[: max(1, round(self._contour.effort / 2))]
        heights += yield from together(
            self.refined(height, start.case) for height, start in best_few
        )
        least = max(map(self._edges.unexplored_height, cases), default=0.0)
        best = max(heights, key=lambda height: height.value, default=Height(0.0, None))
        return best if best.value >= least else Height(least, None, best.converged)

    def on_level(self, case: Case) -> Search[Height]:
        """A quicker sup, for one of the many levels of a marginal or a profile."""
        entries = self._entries(case, tuning.LEVEL_ENTRIES)
        starts = yield from self._evaluated(case, entries, 1)
        heights = yield from together(self.climbed(start) for start in self._worthy(starts))
        return max(heights, key=lambda height: height.value, default=Height(0.0, None))

    def carried(self, source: Height, case: Case) -> Search[Height]:
        """The height reached from a find on a neighbouring level."""
        assert source.at is not None
        frame = self._steering.model_for(source.at).frame
        entry = self._steering.arena.project(source.at.points, case, frame)
        if not len(entry):
            return Height(0.0, None)
        return (yield from self.climbed(Start((yield entry), case)))

    def climbed(self, start: Start) -> Search[Height]:
        top = yield from climb(start.at, start.case, self._steering, Aim(self._is_top))
        return _UNKNOWN if top.spent else self._height(top.at, top.converged)

    def refined(self, height: Height, case: Case, share: float = 1) -> Search[Height]:
        if height.at is None:
            return height
        effort = share * self._contour.effort if height.at.above_floor[0] else 0
        top = yield from scatter(height.at, case, self._steering, self._is_top, effort)
        return max(height, self._height(top.at, height.converged), key=lambda each: each.value)

    def _height(self, at: Evaluations, converged: bool) -> Height:
        return Height(float(self._contour.heights(at)[0]), at, converged)

    def _is_top(self, seen: Evaluations) -> Array:
        return self._contour.heights(seen) >= 1

    def _best_known(self, case: Case) -> Evaluations:
        ranked = self._contour.ranked
        return ranked[meets(case, ranked.points)][:1]

    def _starts(self, case: Case) -> Search[list[Start]]:
        entries = self._entries(case, round(tuning.ENTRIES * max(1, self._contour.effort)))
        if not any(map(len, entries)):
            peak = self._contour.evaluations.best()
            frame = self._steering.model_for(peak).frame
            entries = [self._edges.space.reach(peak.point, case, frame)]
        count = tuning.EVALUATED_ENTRIES * self._contour.dimension * self._contour.effort
        return (yield from self._evaluated(case, entries, max(1, round(count))))

    def _entries(self, case: Case, count: int) -> list[Array]:
        """Points of a case: reached from all over each region, and from past the open edges."""
        contour, edges = self._contour, self._edges
        entries = []
        for box in contour.regions:
            own = contour.ranked.within(box)
            own = own[own.above_floor | ~own.evaluated | (not own.above_floor.any())]
            outside = own[~meets(case, own.points)]
            picks = np.linspace(0, len(outside) - 1, min(count, len(outside))).astype(int)
            entries.append(self._projected(outside[picks], case))
        is_open = [face for face, section in edges.sections.items() if section.above_floor[0]]
        faces = is_open if any(map(len, entries)) else edges.faces
        return [*entries, edges.entries(case, faces)]

    def _projected(self, points: Evaluations, case: Case) -> Array:
        """Each in the frame of its own nearest model, and within the window if that can be."""
        models = [self._steering.model_for(points[index]) for index in range(len(points))]
        moved = [points.points[:0]]
        for model in dict.fromkeys(models):
            own = points.points[[each is model for each in models]]
            anywhere = self._edges.space.project(own, case, model.frame)
            moved.append(anywhere)
            if not self._contour.window.holds(anywhere).all():
                moved.append(self._steering.arena.project(own, case, model.frame))
        return np.vstack(moved)

    def _evaluated(self, case: Case, entries: list[Array], count: int) -> Search[list[Start]]:
        """From each group of entries, those that look highest."""
        chosen = []
        for points in entries:
            stand_ins = self._edges.stand_ins(points)
            distinct = np.sort(np.unique(stand_ins, axis=0, return_index=True)[1])
            if len(distinct) > count:
                estimates = self._contour.estimate(stand_ins[distinct])
                order = np.lexsort((estimates.radius, -self._contour.heights(estimates)))
                distinct = distinct[order[:count]]
            chosen.append(points[distinct])
        points = np.vstack(chosen)
        seen = yield self._edges.stand_ins(points)
        return [
            Start(seen[index], self._edges.on_the_edge(case, point))
            for index, point in enumerate(points)
        ]

    def _worthy(self, starts: list[Start]) -> list[Start]:
        """The best that lie well apart, and are not far worse than the best of all."""
        starts = sorted(starts, key=lambda s: (-self._contour.heights(s.at)[0], s.at.radius[0]))
        chosen = starts[:1]
        most = min(tuning.MOST_CLIMBS, 1 + self._contour.effort) + len(self._contour.regions) - 1
        for start in starts[1:]:
            is_close = start.at.radius[0] < chosen[0].at.radius[0] + tuning.WORTH_CLIMBING
            if len(chosen) + 1 <= most and (is_close or start.at.above_floor[0]):
                model = self._steering.model_for(start.at)
                others = np.array([each.at.point for each in chosen])
                if model.distance(others, start.at.point).min() > tuning.APART:
                    chosen.append(start)
        return chosen
