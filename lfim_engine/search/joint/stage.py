"""The joint contour: outline each region in every parameter, fill it, and settle the window."""

from dataclasses import replace

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.evaluation.evaluator import LOW_TAIL
from lfim_engine.language.features import Condition, Feature
from lfim_engine.model.hooks import is_slow_at
from lfim_engine.search.contour import USUAL_ALPHA, Contour
from lfim_engine.search.joint.fill import fill, usual_count
from lfim_engine.search.local import sobol
from lfim_engine.search.local.projection import Arena
from lfim_engine.search.local.stepping import Search, evaluation, recorded
from lfim_engine.search.outline import MOST_PASSES, Outline, on_faces
from lfim_engine.search.profile.reach import Outcome
from lfim_engine.search.regions.regions import Regions
from lfim_engine.search.survey import Found, Survey, ends_of
from lfim_engine.space.box import Box, Face, outward, within_any

# An uneven floor, as Tukey depth has, is sampled at this many points for each parameter if it comes
# within this share of the level. With so many of them above it, it could be above it anywhere.
FLOOR_POINTS = 40
NEAR_THE_LEVEL = 0.8
FLOOR_POCKETS = 2


class JointSurvey(Survey):
    def __init__(self, regions: Regions) -> None:
        super().__init__(regions, regions.parameters)

    def run(self) -> Found:
        self._outline()
        self._optional(self._fill(region) for region in self._regions)
        for _ in range(MOST_PASSES):
            window = self._settled_window()
            contour = replace(self._contour(window), unexplored=self._unexplored(window))
            found = self._with_intervals(self._with_floor(contour))
            if not self._has_outgrown(found.contour):
                break
        return found

    def _settled_window(self) -> Box:
        self._steering.arena = Arena(self._domain, self._bounds)
        self._find_tails()
        self._add_margins()
        window = Box.around(*(box.ends for box in self._searched()))
        self._steering.arena = Arena(self._domain, window)
        self._optional([self._unusable_points()])
        self._optional(self._edge(window, face) for face in window.faces())
        self._raise_any_error()
        return window

    def _has_outgrown(self, contour: Contour) -> bool:
        """Whether a face that seemed closed has proved plausible. Its region takes those points."""
        seen = contour.evaluations
        high = seen[seen.above_floor & (seen.delta > LOW_TAIL)]
        has_outgrown = False
        for region, box in zip(self._regions, contour.regions, strict=True):
            own = high.within(box)
            for face in box.faces():
                is_fixed = contour.window.ends[face] == self._bounds.ends[face]
                on_edge = own[contour.window.on_face(own.points, face)]
                if on_edge and not is_fixed and region.seemed_closed(face):
                    region.trail.append(on_edge)
                    has_outgrown = True
        return has_outgrown

    def _fill(self, region: Outline) -> Search[None]:
        wanted = self._effort * usual_count(len(self._domain.names)) / np.sqrt(len(self._regions))
        affordable = self._budget.affordable / len(self._regions)
        box = self._box(region)
        count = int(min(wanted, affordable))
        return region.own(fill(region.evaluations, box, region.model, self._steering.arena, count))

    def _unusable_points(self) -> Search[None]:
        """Where a small sample gave nothing, the full M may not either, and then π is 1."""
        screened = self._found.screened
        screened = screened[within_any(self._searched(), screened.points)]
        points = screened.points[~screened.has_mean]
        if len(points):
            outermost = np.union1d(points.argmin(axis=0), points.argmax(axis=0))
            yield points[outermost]

    def _edge(self, window: Box, face: Face) -> Search[None]:
        """The top of the contour on an edge, which says whether the edge is open."""
        if window.ends[face] == self._domain.limits.ends[face]:
            return
        case = (Condition(Feature.parameter(face[1]), "==", window.ends[face]),)
        seen = self._budget.evaluated().within(window)
        section = seen[window.on_face(seen.points, face)]
        if not section:
            section = yield self._entry(seen, window, face, case)
        if section and section.best().above_floor[0] and len(window.low) > 1:
            yield from self._top(section.best(), case)

    def _entry(self, seen: Evaluations, window: Box, face: Face, case: tuple[Condition]) -> Array:
        """The point of a face that lies ahead of the contour."""
        high = seen[seen.above_floor] or seen.best()
        nearest = high[np.argmax(outward(face[0]) * high.points[:, face[1]])]
        frame = self._steering.model_for(nearest).frame
        return self._steering.arena.project(nearest.points, case, frame)

    def _unexplored(self, window: Box) -> dict[Face, float]:
        faces: dict[Face, float] = {}
        fit = self._found.fit
        for region in self._regions:
            for face, reach in (*on_faces(region.tail), *on_faces(region.core)):
                # Its last point shows that it is open, unless the window has gone on past it.
                is_hidden = not window.on_face(reach.inside.points, face)[0]
                if reach.outcome is Outcome.ENDLESS and is_hidden:
                    faces[face] = max(faces.get(face, 0), float(reach.inside.delta[0] / fit))
        if self._has_unfinished_end():
            return _all_faces(window)
        if not self._found.is_complete:
            faces |= dict.fromkeys(self._faces_with_more_regions(window), 1.0)
        return faces

    def _faces_with_more_regions(self, window: Box) -> list[Face]:
        """With no end of regions, as in a periodic parameter: those in which they differ."""
        differs = np.ones(len(window.low), dtype=bool)
        if self._found.has_no_end:
            boxes = np.array([self._box(region).ends for region in self._regions])
            differs = boxes[:, 0].max(axis=0) > boxes[:, 1].min(axis=0)
        return [face for face in window.faces() if differs[face[1]]]

    def _with_floor(self, contour: Contour) -> Contour:
        """An uneven floor can rise above the level in pockets, which no residual points to."""
        seen, alpha = contour.evaluations, USUAL_ALPHA
        floor = contour.heights(seen[seen.evaluated & ~seen.above_floor])
        if not (floor.max(initial=0) > NEAR_THE_LEVEL * alpha and floor.min() <= alpha):
            return contour
        points = sobol.across(contour.window, FLOOR_POINTS * contour.dimension)
        points = self._domain.rounded(points)
        points = points[[not is_slow_at(self._model, point) for point in points]]
        sample: list[Evaluations] = []
        self._optional([recorded(evaluation(points), sample)])
        contour = replace(contour, evaluations=self._evaluations(contour.window))
        spread = sum(sample, seen[:0])
        heights = contour.heights(spread[spread.evaluated & ~spread.above_floor])
        if np.count_nonzero(heights > alpha) < FLOOR_POCKETS:
            return contour
        anywhere = {
            face: max(float(heights.max()), contour.unexplored.get(face, 0))
            for face in contour.window.faces()
        }
        return replace(contour, unexplored=anywhere)

    def _with_intervals(self, contour: Contour) -> Found:
        intervals = self._intervals(contour)
        if any(end.open and not end.converged for end in ends_of(intervals)):
            contour = replace(contour, unexplored=_all_faces(contour.window))
            found = self._finished(contour, self._intervals(contour))
            return found._replace(contour=replace(found.contour, converged=False))
        return self._finished(contour, intervals)


def _all_faces(window: Box) -> dict[Face, float]:
    """As unexplored. Beyond an end that the budget did not reach, a region may bend any way."""
    return dict.fromkeys(window.faces(), 1.0)
