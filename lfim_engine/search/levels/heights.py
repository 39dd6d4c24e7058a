"""The sup of the contour over a claim."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.budget import BudgetSpent
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.language.claims import Case, meets
from lfim_engine.search.contour import Contour
from lfim_engine.search.edges import ENTRIES, Edges
from lfim_engine.search.levels.exclusion import not_excluded
from lfim_engine.search.local.climb import Aim, climb, scatter
from lfim_engine.search.local.linear import APART, Steering
from lfim_engine.search.local.stepping import Search, together

# Of a claim's entries, so many are evaluated for each parameter.
EVALUATED_ENTRIES = 2
# A marginal has many levels, so each is entered from fewer.
LEVEL_ENTRIES = 4
# Climbs start from up to this many entries, each with a radius this near to the best.
MOST_CLIMBS = 3
WORTH_CLIMBING = 1.5


class Height(NamedTuple):
    value: float
    at: Evaluations | None  # None when the set is empty
    converged: bool = True


class Start(NamedTuple):
    at: Evaluations
    case: Case  # within the window


class _Doubts(NamedTuple):
    boxes: list[Case]
    starts: list[Start]
    is_placed: bool  # if not, a case is neither reached, nor excluded, nor bounded


# With the budget spent or a search that failed, nothing has been shown to be implausible.
_UNKNOWN = Height(1.0, None, converged=False)


class Heights:
    def __init__(self, contour: Contour, edges: Edges, steering: Steering) -> None:
        self._contour = contour
        self._edges = edges
        self._steering = steering

    def over(self, cases: Sequence[Case]) -> Search[Height]:
        """The sup of π over a union of cases, and over the places that it is not shown to miss."""
        for point in map(self._best_known, cases):
            if point and self._is_top(point)[0]:
                return Height(1.0, point)
        try:
            found = yield from together(self._starts(case) for case in cases)
            reached = [start for each in found for start in each]
            doubts = yield from together(map(self._doubts, cases, map(bool, found)))
        except BudgetSpent:
            return _UNKNOWN
        if not all(doubt.is_placed for doubt in doubts):
            return _UNKNOWN
        # A box is no rival to a start on its case, from which a climb has more room.
        starts = self._worthy(reached)
        in_boxes = self._worthy([start for doubt in doubts for start in doubt.starts])
        climbs = [*starts, *in_boxes]
        heights = yield from together(map(self.climbed, climbs))
        if not all(height.converged or height.at for height in heights):
            return _UNKNOWN
        ranked = sorted(range(len(climbs)), key=lambda i: -heights[i].value)
        on_cases = [i for i in ranked if i < len(starts)]
        best_few = {*ranked[:1], *on_cases[: max(1, round(self._contour.effort / 2))]}
        heights += yield from together(
            self.refined(heights[i], climbs[i].case) for i in sorted(best_few)
        )
        best = max(heights, key=lambda height: height.value, default=Height(0.0, None))
        if not best.converged:  # it was still rising, and has shown nothing to be implausible
            return _UNKNOWN
        boxes = [box for doubt in doubts for box in doubt.boxes]
        least = max(map(self._edges.unexplored_height, [*cases, *boxes]), default=0.0)
        return best if best.value >= least else Height(least, None)

    def _doubts(self, case: Case, is_reached: bool) -> Search[_Doubts]:
        """Starts in the boxes, near each region, that may hold a part of the case."""
        boxes = []
        for region in self._contour.regions:
            peak = self._contour.evaluations.within(region).best()
            frame = self._steering.model_for(peak).frame
            boxes += not_excluded(case, self._contour.domain, peak.point, frame, is_reached)
        found = yield from together(
            self._evaluated(box, self._entries(box, LEVEL_ENTRIES), 1) for box in boxes
        )
        starts = [start for each in found for start in each]
        return _Doubts(boxes, starts, is_placed=is_reached or all(found))

    def on_level(self, case: Case) -> Search[Height]:
        """A quicker sup, for one of the many levels of a marginal or a profile."""
        entries = self._entries(case, LEVEL_ENTRIES)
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
        entries = self._entries(case, round(ENTRIES * max(1, self._contour.effort)))
        count = EVALUATED_ENTRIES * self._contour.dimension * self._contour.effort
        found = yield from self._evaluated(case, entries, max(1, round(count)))
        known = self._best_known(case)
        return [Start(known, case), *found] if known else found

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
        most = min(MOST_CLIMBS, 1 + self._contour.effort) + len(self._contour.regions) - 1
        for start in starts[1:]:
            is_close = start.at.radius[0] < chosen[0].at.radius[0] + WORTH_CLIMBING
            if len(chosen) + 1 <= most and (is_close or start.at.above_floor[0]):
                model = self._steering.model_for(start.at)
                others = np.array([each.at.point for each in chosen])
                if model.distance(others, start.at.point).min() > APART:
                    chosen.append(start)
        return chosen
