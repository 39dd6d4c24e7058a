"""What is assumed beyond the window: that the contour is as high there as on the edge it lies
beyond.
"""

from typing import TypeAlias

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.language.claims import Case, meets
from lfim_engine.language.features import Feature
from lfim_engine.search.projection import project
from lfim_engine.search.terrain import Terrain
from lfim_engine.simulation.box import outward
from lfim_engine.simulation.evaluations import Evaluations

Face: TypeAlias = tuple[int, int]
# Distances beyond an edge at which a claim or a feature is tried, in widths of the window.
DISTANCES = np.logspace(-2, 14, 17)


class Beyond:
    """A ridge that meets an edge square on is taken to run straight out. One that is still moving
    in another parameter, at a slant or fanning out, may go anywhere that way, so that parameter is
    unbounded too.
    """

    def __init__(self, terrain: Terrain) -> None:
        self._terrain, self._window = terrain, terrain.window
        self._edges = terrain.edges()
        self.drifts = {face: self._drifts(face, edge) for face, edge in self._edges.items()}

    def _drifts(self, face: Face, edge: Evaluations) -> list[Face]:
        """The directions in which the ridge's cross-section on this face goes past all of it
        further in.
        """
        if not edge.above_floor[0]:
            return []
        cloud, height = self._terrain.cloud, edge.delta[0] / 2
        section, ridge = (
            part.points[part.above_floor & (part.delta >= height)] for part in (edge, cloud)
        )
        depth = np.abs(ridge[:, face[1]] - self._window.ends[face])
        inner = ridge[depth > 0.4 * depth.max()]
        return [
            (side, i)
            for side, i in self._window.faces()
            if i != face[1]
            and len(inner)
            and (outward(side) * section[:, i]).max() - (outward(side) * inner[:, i]).max()
            > 0.12 * np.ptp(section[:, i])
        ]

    def stand_ins(self, points: Array) -> Array:
        """For each point, the point of the window whose height it is given."""
        inside = self._window.clip(points)
        for (side, j), drifts in self.drifts.items():
            past, top = (
                outward(side) * (points[:, j] - self._window.ends[side, j]) > 0,
                self._edges[side, j].points[0],
            )
            for way, i in drifts:
                inside[past & (outward(way) * (points[:, i] - top[i]) > 0), i] = top[i]
        return inside

    def entries(self, case: Case) -> Array:
        """Points of a case, reached by going out from the highest points of each edge."""
        entries = [np.empty((0, self._terrain.dimension))]
        for face, edge in self._edges.items():
            rays = self._rays(edge.points[: 6 if edge.above_floor[0] else 1], face, DISTANCES)
            free = np.isin(
                np.arange(self._terrain.dimension), [face[1], *(i for _, i in self.drifts[face])]
            )
            frame = np.diag(self._window.width * np.where(free, 1, 1e-4))
            entries += [
                rays[meets(case, rays)],
                project(rays[::4], case, frame, self._terrain.space),
            ]
        return np.vstack(entries)

    def farthest(self, points: Array, feature: Feature, sign: int) -> float:
        """The largest signed value of a feature beyond those of the points that lie on an edge."""
        distances = np.append(DISTANCES, np.inf)
        rays = [
            self._rays(points[self._window.on_face(points, face)], face, distances)
            for face in self._edges
        ]
        return float(
            np.fmax.reduce(sign * feature(np.vstack([points[:0], *rays])), initial=-np.inf)
        )

    def _rays(self, points: Array, face: Face, distances: Array) -> Array:
        """Points on an edge, moved straight out, out through any other edge that they lie on, and
        along each drift.
        """
        straight = np.zeros(points.shape)
        straight[:, face[1]] = outward(face[0])
        cornered = straight.copy()
        for other in self._edges:
            cornered[self._window.on_face(points, other), other[1]] = outward(other[0])
        directions = [straight, cornered] if (cornered != straight).any() else [straight]
        for side, i in self.drifts[face]:
            directions += [
                slope * straight + outward(side) * (np.arange(points.shape[1]) == i)
                for slope in (1, 1e-6)
            ]
        through = np.array(directions)[:, :, None]
        with np.errstate(invalid="ignore"):
            moves = np.where(through == 0, 0, through * distances[:, None] * self._window.width)
        return self._terrain.space.clip((points[:, None] + moves).reshape(-1, points.shape[1]))
