"""What is assumed beyond the window: that the contour is as high there as on the edge."""

from dataclasses import replace

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.language.claims import Case, meets
from lfim_engine.language.features import Condition, Feature
from lfim_engine.search.contour import Contour
from lfim_engine.search.local.projection import Arena
from lfim_engine.space.box import Face, outward

# A claim is entered from this many known points of each region, or of each edge.
ENTRIES = 16
# Claims and features are tried at these powers of ten of the window's width, from this many points.
BEYOND_DECADES = range(-2, 15)
EDGE_POINTS = 4
# A ridge leaves at a slant if its section on the edge passes all of it further in, by this share of
# the section. Further in means past the second share of its depth.
SLANT = 0.12
INNER = 0.4
# The least slant that is tried, and what a step along an edge counts for beside one out of it.
SLIGHTEST_SLANT = 1e-6
ALONG_EDGE = 1e-4
_DISTANCES = 10.0 ** np.array(BEYOND_DECADES)


class Edges:
    """The faces of the window that are not limits of the space.

    A ridge that meets an edge square on is taken to run straight out. One that is still moving in
    another parameter, at a slant or fanning out, may go anywhere that way, so that parameter is
    unbounded too.
    """

    def __init__(self, contour: Contour) -> None:
        self._contour = contour
        self._window = contour.window
        self.space = Arena(contour.domain, contour.domain.limits)
        self.faces = [
            face
            for face in self._window.faces()
            if self._window.ends[face] != self.space.box.ends[face]
        ]
        ranked = contour.ranked
        sections = {face: ranked[self._window.on_face(ranked.points, face)] for face in self.faces}
        # The evaluations on each edge that has any, the most plausible first.
        self.sections = {face: section for face, section in sections.items() if section}
        self.slants = {face: self._slants(face, sections[face]) for face in self.faces}

    def _slants(self, face: Face, section: Evaluations) -> list[Face]:
        """The directions in which the ridge on this face goes past all of it further in."""
        if not (section and section.above_floor[0]) or self._contour.unexplored.get(face) == 1:
            return []
        height = section.delta[0] / 2
        on_edge, ridge = (
            part.points[part.above_floor & (part.delta >= height)]
            for part in (section, self._contour.evaluations)
        )
        depth = np.abs(ridge[:, face[1]] - self._window.ends[face])
        inner = ridge[depth > INNER * depth.max()]
        slants = []
        for side, j in self._window.faces() if len(inner) else ():
            lead = (outward(side) * on_edge[:, j]).max() - (outward(side) * inner[:, j]).max()
            if j != face[1] and lead > SLANT * np.ptp(on_edge[:, j]):
                slants.append((side, j))
        return slants

    def stand_ins(self, points: Array) -> Array:
        """For each point, the point of the window whose height it is given."""
        inside = self._window.clip(points)
        for face, slants in self.slants.items():
            for side, j in slants:
                top = self.sections[face].point[j]
                is_aslant = outward(side) * (points[:, j] - top) > 0
                inside[self.are_past(points, face) & is_aslant, j] = top
        return inside

    def are_past(self, points: Array, face: Face) -> Array:
        return outward(face[0]) * (points[:, face[1]] - self._window.ends[face]) > 0

    def on_the_edge(self, case: Case, point: Array) -> Case:
        """The case of the stand-ins for a point of `case` and its like, all as far out as it is."""
        stand_in = self.stand_ins(point[None])[0]
        moved = np.flatnonzero(stand_in != point).tolist()
        if not moved:
            return case
        values = {j: point[j] for j in moved}
        rest = [replace(each, feature=each.feature.given(values)) for each in case]
        # A condition on those parameters alone is met, be it only to within rounding.
        rest = [each for each in rest if each.feature.varies]
        return (*rest, *(Condition(Feature.parameter(j), "==", stand_in[j]) for j in moved))

    def entries(self, case: Case, faces: list[Face]) -> Array:
        """Points of a case, reached by going out from the highest points of these edges."""
        size = self._contour.dimension
        entries = [np.empty((0, size))]
        for face in faces:
            rays = self._rays(self._starts(face), face, _DISTANCES)
            is_free = np.isin(np.arange(size), [face[1], *(j for _, j in self.slants[face])])
            frame = np.diag(self._window.width * np.where(is_free, 1, ALONG_EDGE))
            some = rays[:: max(1, len(rays) // ENTRIES)]
            entries.append(rays[meets(case, rays) & self.space.holds(rays)])
            entries.append(self.space.project(some, case, frame))
        return np.vstack(entries)

    def unexplored_height(self, case: Case) -> float:
        """The highest that π is taken to be in a part of the case that was not explored."""
        if any(each.feature.parameters & self._contour.unfinished for each in case):
            return 1.0
        heights = [0.0]
        for face, height in self._contour.unexplored.items():
            side, j = face
            past = Condition(Feature.parameter(j), ">", self._window.ends[face], outward(side))
            if face in self.faces and len(self.entries((*case, past), [face])):
                heights.append(height)
        return max(heights)

    def farthest(self, points: Array, feature: Feature, sign: int, alpha: float) -> float:
        """The largest signed value of a feature beyond those of the points that lie on an edge,
        or beyond an edge that was not explored.
        """
        rays = [points[:0]]
        for face in self._window.faces():
            starts = points[self._window.on_face(points, face)]
            if self._contour.unexplored.get(face, 0) > alpha:
                starts = points.copy()
                starts[:, face[1]] = self._window.ends[face]
                rays.append(starts)  # the face may be a limit, with nothing beyond it
            if face in self.faces:
                rays.append(self._rays(starts, face, np.append(_DISTANCES, np.inf)))
        beyond = np.vstack(rays)
        if self._contour.domain.constraints:
            beyond = self._within_constraints(beyond)
        return float(np.fmax.reduce(sign * feature(beyond), initial=-np.inf))

    def _within_constraints(self, rays: Array) -> Array:
        """A ray that a constraint stops is followed along it, as far as that leads."""
        is_finite = np.isfinite(rays).all(axis=1)
        finite = rays[is_finite]
        some = finite[:: max(1, len(finite) // (len(_DISTANCES) * EDGE_POINTS))]
        moved = self.space.project(some, (), np.diag(self._window.width))
        # One that got very far has no end.
        is_far = np.abs(moved - self._window.low) > np.sqrt(_DISTANCES[-1]) * self._window.width
        return np.where(is_far, np.copysign(np.inf, moved), moved)

    def _starts(self, face: Face) -> Array:
        section = self.sections.get(face)
        if section is not None:
            return section.points[:EDGE_POINTS]
        start = self._contour.ranked.points[:1].copy()
        start[:, face[1]] = self._window.ends[face]
        return start

    def _rays(self, points: Array, face: Face, distances: Array) -> Array:
        """Points on an edge, moved straight out, out through any other edge that they lie on, and
        along each slant.
        """
        straight = np.zeros(points.shape)
        straight[:, face[1]] = outward(face[0])
        cornered = straight.copy()
        for other in self.faces:
            cornered[self._window.on_face(points, other), other[1]] = outward(other[0])
        directions = [straight, cornered] if (cornered != straight).any() else [straight]
        for side, j in self.slants[face]:
            sideways = outward(side) * (np.arange(points.shape[1]) == j)
            directions += [slope * straight + sideways for slope in (1, SLIGHTEST_SLANT)]
        through = np.array(directions)[:, :, None]
        with np.errstate(invalid="ignore"):
            moves = np.where(through == 0, 0, through * distances[:, None] * self._window.width)
        rays = (points[:, None] + moves).reshape(-1, points.shape[1])
        return self.space.box.clip(self._contour.domain.rounded(rays))
