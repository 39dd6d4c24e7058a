"""Suprema of the contour: over a claim, along the levels of features, and the ends of an interval."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.inference.box import outward
from lfim_engine.inference.claims import Case, meets
from lfim_engine.inference.cloud import Cloud
from lfim_engine.inference.features import Condition, Feature
from lfim_engine.inference.search.climb import Climber, Effort, climb, look, push
from lfim_engine.inference.search.projection import project
from lfim_engine.inference.search.stepping import Search, together
from lfim_engine.inference.search.terrain import Terrain

# Distances beyond an edge at which a claim or a feature is tried, in widths of the window.
BEYOND = np.logspace(-2, 14, 17)


class Height(NamedTuple):
    value: float
    at: Cloud | None  # None when the set is empty
    settled: bool = True


class End(NamedTuple):
    value: float
    open: bool
    settled: bool = True


class Queries:
    def __init__(self, terrain: Terrain) -> None:
        self._terrain, self._window, self._dimension = terrain, terrain.window, terrain.dimension
        self._ranked = terrain.cloud[np.argsort(-terrain.contour(terrain.cloud), kind="stable")]
        self._edges = terrain.edges()

    def height(self, cases: Sequence[Case]) -> Search[Height]:
        """The sup of π over a union of cases."""
        known = [self._ranked[meets(case, self._ranked.points)][:1] for case in cases]
        for cloud in known:
            if cloud and self._is_top(cloud)[0]:
                return Height(1.0, cloud)
        more, starts = self._terrain.thoroughness, []
        for case, best in zip(cases, known, strict=True):
            points = np.vstack([self._entries(case, 60 * more), self._entries_beyond(case)])
            seen = best + (yield from look(self._most_promising(points, 4 * self._dimension * more), self._window))
            starts += [(case, start) for start in self._apart(seen, self._terrain.contour(seen), self._dimension)]
        starts.sort(key=lambda pair: -self._terrain.contour(pair[1].at)[0])
        effort = Effort(8, 5, 4 * self._dimension * more)
        chosen = starts[: min(3, self._dimension + 1)]
        return self._highest((yield from together(self._climb(start, case, effort) for case, start in chosen)))

    def height_on(self, case: Case, effort: Effort) -> Search[Height]:
        """A quicker sup, for one of the many levels of a marginal or a profile."""
        points = self._entries(case, 24)
        if not self._window.holds(points).any():
            points = np.vstack([points, self._entries_beyond(case)])
        seen = yield from look(self._most_promising(points, 2 if self._dimension > 1 else 4), self._window)
        starts = self._apart(seen, self._terrain.contour(seen), 1)
        return self._highest((yield from together(self._climb(start, case, effort) for start in starts)))

    def end(self, feature: Feature, side: int, alpha: float) -> Search[End]:
        """The lowest (side 0) or highest (side 1) value of a feature on {π > α}."""
        sign, contour = outward(side), self._terrain.contour
        inside = self._ranked[(contour(self._ranked) > alpha) & ~np.isnan(feature(self._ranked.points))]
        if not inside:
            return End(np.nan, False)
        beyond, pole = self._farthest_beyond(feature, sign, alpha), (yield from self._has_pole(feature, sign, alpha))
        if pole or beyond == np.inf:
            return End(sign * np.inf, not pole)
        effort = Effort(6, 3, 3 * self._dimension * self._terrain.thoroughness)
        starts = self._apart(inside, sign * feature(inside.points), 1 if self._dimension == 1 else 2)
        pushes = (
            push(start, feature, sign, self._window, effort, lambda seen: contour(seen) > alpha) for start in starts
        )
        climber, bound = max((yield from together(pushes)), key=lambda pair: sign * pair[1])
        for face in self._edges:  # the push itself may have reached an edge
            if self._window.on_face(climber.at.points, face)[0]:
                beyond = max(beyond, _largest(sign * feature(self._rays(climber.at.points, face, to_limit=True))))
        return End(sign * max(beyond, sign * bound), beyond > sign * bound, climber.settled)

    def _climb(self, start: Climber, case: Case, effort: Effort) -> Search[Climber]:
        if not start.at.live[0]:
            effort = Effort(effort.newton if self._dimension > 2 else 0, min(effort.rounds, 1), effort.batch)
        return climb(start, case, self._window, effort, self._is_top)

    def _is_top(self, cloud: Cloud) -> Array:
        return self._terrain.contour(cloud) >= 1

    def _highest(self, climbers: list[Climber]) -> Height:
        if not climbers:
            return Height(0.0, None)
        best = max(climbers, key=lambda climber: self._terrain.contour(climber.at)[0])
        return Height(float(self._terrain.contour(best.at)[0]), best.at, best.settled)

    def _entries(self, case: Case, count: int) -> Array:
        """Points of a case, reached from all over each patch."""
        entries = []
        for patch in self._terrain.patches:
            own = self._ranked[patch.box.holds(self._ranked.points)]
            own = own[own.live | ~own.evaluated | (own.live.sum() < 3)]
            outside = own.points[~meets(case, own.points)]
            picks = np.unique(np.linspace(0, len(outside) - 1, min(count, len(outside))).astype(int))
            entries.append(project(outside[picks], case, patch.frame, self._terrain.space))
        return np.vstack(entries)

    def _entries_beyond(self, case: Case) -> Array:
        """Points of a case, reached by going straight out from the highest points of each edge."""
        entries = [np.empty((0, self._dimension))]
        for face, edge in self._edges.items():
            rays = self._rays(edge.points[: 6 if edge.live[0] else 1], face)
            frame = np.diag(self._window.width * np.where(np.arange(self._dimension) == face[1], 1, 1e-4))
            entries += [rays[meets(case, rays)], project(rays[:: len(BEYOND) // 4], case, frame, self._terrain.space)]
        return np.vstack(entries)

    def _rays(self, points: Array, face: tuple[int, int], to_limit: bool = False) -> Array:
        """Points on an edge, moved out through it, and through any other edge that they lie on."""
        distances = np.append(BEYOND, np.inf) if to_limit else BEYOND
        through = np.zeros((2, len(points), self._dimension))
        through[0, :, face[1]] = outward(face[0])
        for other in self._edges:
            through[1, self._window.on_face(points, other), other[1]] = outward(other[0])
        through = through[: 1 if (through[0] == through[1]).all() else 2, :, None]
        with np.errstate(invalid="ignore"):
            moves = np.where(through == 0, 0, through * distances[:, None] * self._window.width)
        return self._terrain.space.clip((points[:, None] + moves).reshape(-1, self._dimension))

    def _farthest_beyond(self, feature: Feature, sign: int, alpha: float) -> float:
        rays = [
            self._rays(edge.points[self._terrain.contour(edge) > alpha], face, to_limit=True)
            for face, edge in self._edges.items()
        ]
        return _largest(sign * feature(np.vstack(rays))) if rays else -np.inf

    def _has_pole(self, feature: Feature, sign: int, alpha: float) -> Search[bool]:
        """Whether the feature runs off to infinity at a plausible point where it is undefined, as g/k does at k = 0."""
        for condition in feature.undefined_where():
            found = yield from self.height([(Condition(condition.feature, "=="),)])
            if found.at is not None and found.value > alpha:
                steps = np.vstack([np.diag(self._window.width), -np.diag(self._window.width)])
                near, far = (
                    sign * feature(self._terrain.space.clip(found.at.points + e * steps)) for e in (1e-7, 1e-3)
                )
                if (np.isfinite(far) & (near > 1.5 * np.abs(far)) & (near > 5)).any():
                    return True
        return False

    def _most_promising(self, points: Array, count: int) -> Array:
        _, distinct = np.unique(
            np.round((self._window.clip(points) - self._window.low) / self._window.width, 9), axis=0, return_index=True
        )
        points = points[np.sort(distinct)]
        if len(points) <= count:
            return points
        estimates = self._terrain.estimate(points)
        return points[np.lexsort((estimates.radius, -self._terrain.contour(estimates)))[:count]]

    def _apart(self, cloud: Cloud, merit: Array, count: int) -> list[Climber]:
        """The best points that lie well apart from each other: starts for separate searches."""
        cloud, starts = cloud[np.argsort(-merit, kind="stable")], list[Climber]()
        while cloud and len(starts) < count:
            frame = self._terrain.frame_at(cloud.points[0])
            starts.append(Climber(cloud[:1], frame))
            cloud = cloud[np.linalg.norm(np.linalg.solve(frame, (cloud.points - cloud.points[0]).T), axis=0) > 0.7]
        return starts


def _largest(values: Array) -> float:
    return float(np.fmax.reduce(values, initial=-np.inf))
