"""The contour of one quantity: follow each region out in it alone, as MINUIT's minos does."""

import itertools

import numpy as np

from lfim_engine.evaluation.budget import BudgetSpent
from lfim_engine.language.features import Condition, Feature
from lfim_engine.search.edges import Edges
from lfim_engine.search.local.projection import Arena
from lfim_engine.search.profile.reach import Outcome
from lfim_engine.search.regions.regions import Regions
from lfim_engine.search.regions.screen import STEERING_SIZES
from lfim_engine.search.survey import Found, Survey, ends_of
from lfim_engine.space.box import Box

# The window leaves a nuisance parameter this many standard errors of room past the regions.
ROOM = 4.0


class ProfileSurvey(Survey):
    """It serves only if all its ends close, clear of the window's edges and of any θ at which the
    simulator gives up. What those mean for an interval shows only in a region's whole outline.
    """

    def __init__(self, regions: Regions, feature: Feature) -> None:
        super().__init__(regions, [feature])

    @property
    def regions(self) -> Regions:
        """With all that it has added, for the joint stage to go on from."""
        return self._found

    def run(self) -> Found | None:
        self._outline()
        reaches = [r for each in self._regions for r in (*each.core.values(), *each.tail.values())]
        is_closed = all(reach.outcome is Outcome.CLOSED for reach in reaches)
        if not (reaches and is_closed and self._found.is_complete):
            return None
        self._add_margins()
        self._raise_any_error()
        window = self._window()
        self._steering.arena = Arena(self._domain, window)
        if not self._is_usable(window):
            return None
        contour = self._contour(window)
        found = self._finished(contour, self._intervals(contour))
        sections = Edges(found.contour).sections.values()
        is_open = any(each.above_floor.any() for each in sections)
        is_open |= any(end.open for end in ends_of(found.intervals))
        is_whole = self._budget.evaluated().within(window).evaluated.all() and all(found.intervals)
        return found if is_whole and not is_open else None

    def _is_usable(self, window: Box) -> bool:
        """By the screened points, and by a small sample where each region's ridge meets an edge."""
        arena, limits = self._steering.arena, self._domain.limits
        edges = [face for face in window.faces() if window.ends[face] != limits.ends[face]]
        points = [window.ends[:0]]
        for region, face in itertools.product(self._regions, edges):
            case = (Condition(Feature.parameter(face[1]), "==", window.ends[face]),)
            points.append(arena.project(region.peak.points, case, region.model.frame))
        try:
            samples = self._budget.probe(np.vstack(points), STEERING_SIZES[0])
        except BudgetSpent:
            return False
        return bool((samples + self._found.screened.within(window)).has_mean.all())

    def _window(self) -> Box:
        """The quantity's own faces are at the floor, so only the others get room."""
        is_nuisance = np.arange(len(self._bounds.low)) != self._features[0].index
        room = [np.outer([-ROOM, ROOM], each.model.errors * is_nuisance) for each in self._regions]
        corners = (box.ends + more for box, more in zip(self._searched(), room, strict=True))
        window = Box.around(*corners)
        rounded = np.where(self._domain.whole, np.round(window.ends), window.ends)
        return Box(self._bounds.clip(rounded))
