"""Suprema of the contour: over a claim, along features' levels, and at an interval's ends."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.language.claims import Case, meets
from lfim_engine.language.features import Condition, Feature
from lfim_engine.search.beyond import Beyond
from lfim_engine.search.climb import Climber, Effort, climb, push
from lfim_engine.search.projection import project
from lfim_engine.search.stepping import Search, together
from lfim_engine.search.terrain import Terrain
from lfim_engine.simulation.box import outward
from lfim_engine.simulation.evaluations import Evaluations

# A height, or a gain in one, below which a marginal is not searched again.
WORTH_IT = 0.04


class Height(NamedTuple):
    value: float
    at: Evaluations | None  # None when the set is empty
    converged: bool = True


class End(NamedTuple):
    value: float
    open: bool
    converged: bool = True


class Queries:
    def __init__(self, terrain: Terrain) -> None:
        self._terrain, self._window, self._dimension = terrain, terrain.window, terrain.dimension
        self._ranked = terrain.cloud[np.argsort(-terrain.contour(terrain.cloud), kind="stable")]
        self._beyond = Beyond(terrain)

    def height(self, cases: Sequence[Case]) -> Search[Height]:
        """The sup of π over a union of cases."""
        if not self._terrain.converged or any(
            edge.above_floor[0] for edge in self._terrain.edges().values()
        ):
            # On awkward ground, a boundary that belongs to the set is also searched by itself.
            cases = [
                *cases,
                *(
                    (replace(c, relation="=="),)
                    for c, *more in cases
                    if not more and c.relation == ">="
                ),
            ]
        known = [self._ranked[meets(case, self._ranked.points)][:1] for case in cases]
        for cloud in known:
            if cloud and self._is_top(cloud)[0]:
                return Height(1.0, cloud)
        more, starts = self._terrain.thoroughness, []
        for case, best in zip(cases, known, strict=True):
            points = np.vstack([self._entries(case, 60 * more), self._beyond.entries(case)])
            seen = best + (yield from self._most_promising(points, 4 * self._dimension * more))
            starts += [
                (case, start)
                for start in self._apart(seen, self._terrain.contour(seen), self._dimension)
            ]
        starts.sort(key=lambda pair: -self._terrain.contour(pair[1].at)[0])
        effort = Effort(8, 5, 4 * self._dimension * more)
        chosen = starts[: min(3, self._dimension + 1)]
        return self._highest(
            (yield from together(self._climb(start, case, effort) for case, start in chosen))
        )

    def _height_on(self, case: Case, effort: Effort) -> Search[Height]:
        """A quicker sup, for one of the many levels of a marginal or a profile."""
        points = self._entries(case, 24)
        if not self._window.holds(points).any():
            points = np.vstack([points, self._beyond.entries(case)])
        seen = yield from self._most_promising(points, 2 if self._dimension > 1 else 4)
        if self._dimension > 2:  # estimates are poor here, and the top is a sure lead
            top = self._ranked.points[:1]
            lead = project(top, case, self._terrain.frame_at(top[0]), self._terrain.space)
            seen += yield from self._most_promising(lead, 1)
        starts = self._apart(seen, self._terrain.contour(seen), 1)
        return self._highest(
            (yield from together(self._climb(start, case, effort) for start in starts))
        )

    def heights_on(self, cases: Sequence[Case], effort: Effort, pairs: Array) -> Search[Array]:
        """The sups on many cases that lie side by side; `pairs` says which are neighbours.

        Without a mesh a start can lead to a low branch of the ridge, so better finds are handed on
        to neighbours.
        """
        heights = yield from together(self._height_on(case, effort) for case in cases)
        links = [*pairs.tolist(), *pairs[:, ::-1].tolist()] if self._dimension > 2 else []
        fresh = set(range(len(cases)))
        while due := [
            (a, b)
            for a, b in links
            if a in fresh and heights[a].value > max(heights[b].value, WORTH_IT)
        ]:
            found = yield from together(
                self._carry(heights[a], heights[b], cases[b], effort) for a, b in due
            )
            fresh = set()
            for (_, b), height in zip(due, found, strict=True):
                if height.value > heights[b].value + WORTH_IT / 2:
                    fresh.add(b)
                heights[b] = max(heights[b], height, key=lambda height: height.value)
        return np.array([height.value for height in heights])

    def _carry(self, source: Height, known: Height, case: Case, effort: Effort) -> Search[Height]:
        """Move a find onto another case, and climb from there if it looks better than what is
        known.
        """
        assert source.at is not None
        frame = self._terrain.frame_at(source.at.points[0])
        start = yield from self._most_promising(
            project(source.at.points, case, frame, self._terrain.space), 1
        )
        if not start or (known.at is not None and start.radius[0] > known.at.radius[0] + 0.3):
            return known
        return self._highest([(yield from self._climb(Climber(start, frame), case, effort))])

    def end(self, feature: Feature, side: int, alpha: float) -> Search[End]:
        """The lowest (side 0) or highest (side 1) value of a feature on {π > α}."""
        sign, contour = outward(side), self._terrain.contour
        inside = self._ranked[
            (contour(self._ranked) > alpha) & ~np.isnan(feature(self._ranked.points))
        ]
        if not inside:
            return End(np.nan, False)
        beyond = self._beyond.farthest(inside.points, feature, sign)
        pole = yield from self._has_pole(feature, sign, alpha)
        if pole or beyond == np.inf:
            return End(sign * np.inf, not pole)
        effort = Effort(6, 3, 3 * self._dimension * self._terrain.thoroughness)
        values = sign * feature(inside.points)
        starts = self._apart(inside, values, 1 if self._dimension == 1 else 2)
        starts += self._apart(inside[~inside.evaluated], values[~inside.evaluated], 1)
        pushes = (
            push(start, feature, sign, self._window, effort, lambda seen: contour(seen) > alpha)
            for start in starts
        )
        climber, bound = max((yield from together(pushes)), key=lambda pair: sign * pair[1])
        # The push may have reached an edge.
        beyond = max(beyond, self._beyond.farthest(climber.at.points, feature, sign))
        # A square or an absolute value turns round at zero, which steps can approach but not hit.
        if feature.index is None and 0 < -sign * bound < 0.02 * np.ptp(values[np.isfinite(values)]):
            at_zero = yield from self.height(
                [(Condition(feature, "=="),), *((c,) for c in feature.undefined_where())]
            )
            bound = 0.0 if at_zero.value > alpha else bound
        return End(sign * max(beyond, sign * bound), beyond > sign * bound, climber.converged)

    def _climb(self, start: Climber, case: Case, effort: Effort) -> Search[Climber]:
        if not start.at.above_floor[0]:
            effort = Effort(
                effort.newton if self._dimension > 2 else 0, min(effort.rounds, 1), effort.batch
            )
        return climb(start, case, self._window, effort, self._is_top)

    def _is_top(self, cloud: Evaluations) -> Array:
        return self._terrain.contour(cloud) >= 1

    def _highest(self, climbers: list[Climber]) -> Height:
        if not climbers:
            return Height(0.0, None)
        best = max(climbers, key=lambda climber: self._terrain.contour(climber.at)[0])
        return Height(float(self._terrain.contour(best.at)[0]), best.at, best.converged)

    def _entries(self, case: Case, count: int) -> Array:
        """Points of a case, reached from all over each patch."""
        entries = []
        for patch in self._terrain.patches:
            own = self._ranked[patch.box.holds(self._ranked.points)]
            own = own[own.above_floor | ~own.evaluated | (own.above_floor.sum() < 3)]
            outside = own.points[~meets(case, own.points)]
            picks = np.unique(
                np.linspace(0, len(outside) - 1, min(count, len(outside))).astype(int)
            )
            frames = self._terrain.frames_in(patch, outside[picks])
            entries.append(project(outside[picks], case, frames, self._terrain.space))
        return np.vstack(entries)

    def _has_pole(self, feature: Feature, sign: int, alpha: float) -> Search[bool]:
        """Whether the feature runs off to infinity at a plausible point where it is undefined, as
        g/k does at k = 0.
        """
        for condition in feature.undefined_where():
            found = yield from self.height([(Condition(condition.feature, "=="),)])
            if found.at is not None and found.value > alpha:
                steps = np.vstack([np.diag(self._window.width), -np.diag(self._window.width)])
                far, near, nearer = (
                    sign * feature(self._terrain.space.clip(found.at.points + e * steps))
                    for e in (1e-3, 1e-5, 1e-7)
                )
                with np.errstate(invalid="ignore"):
                    rising = (near > far) & (nearer - near > 0.9 * (near - far))
                if rising.any():
                    return True
        return False

    def _most_promising(self, points: Array, count: int) -> Search[Evaluations]:
        """Evaluate those of the points that look highest."""
        stand_ins = self._beyond.stand_ins(points)
        scaled = np.round((stand_ins - self._window.low) / self._window.width, 9)
        chosen = np.sort(np.unique(scaled, axis=0, return_index=True)[1])
        if len(chosen) > count:
            estimates = self._terrain.estimate(stand_ins[chosen])
            chosen = chosen[
                np.lexsort((estimates.radius, -self._terrain.contour(estimates)))[:count]
            ]
        return Evaluations(points[chosen], (yield stand_ins[chosen]).rows)

    def _apart(self, cloud: Evaluations, merit: Array, count: int) -> list[Climber]:
        """The best points that lie well apart from each other: starts for separate searches."""
        cloud, starts = cloud[np.argsort(-merit, kind="stable")], list[Climber]()
        while cloud and len(starts) < count:
            frame = self._terrain.frame_at(cloud.points[0])
            starts.append(Climber(cloud[:1], frame))
            cloud = cloud[
                np.linalg.norm(np.linalg.solve(frame, (cloud.points - cloud.points[0]).T), axis=0)
                > 0.7
            ]
        return starts
