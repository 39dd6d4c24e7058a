"""Charting one live region: growing a box around it until the contour dies, and filling it with
points.
"""

import itertools
from dataclasses import replace

import numpy as np

from lfim_engine.language.features import Feature
from lfim_engine.search import mesh
from lfim_engine.search.climb import Climber, Effort, push
from lfim_engine.search.patch import Patch
from lfim_engine.search.stepping import jitter, run, together
from lfim_engine.search.thoroughness import Thoroughness
from lfim_engine.simulation.box import Box, outward
from lfim_engine.simulation.cache import EvaluationCache
from lfim_engine.simulation.evaluations import Evaluations

# Mesh spacing in standard errors, by number of parameters: while the box grows, and in the end.
COARSE = {1: 0.2, 2: 1.3}
FINE = {1: 0.025, 2: 0.55}
# How far a box reaches past the live points, as a share of their range. On a line, dead ground
# costs next to nothing.
PADDING, LINE_PADDING = 0.15, 0.35
MOST_RETREATS = 3
MOST_GROWTHS = 14
# With three or more parameters, a region that reaches this many standard errors is left open.
FARTHEST = 200


class Charter:
    def __init__(
        self, cache: EvaluationCache, bounds: Box, mode: Climber, thoroughness: Thoroughness
    ) -> None:
        self._cache, self._bounds, self._mode, self._thoroughness = (
            cache,
            bounds,
            mode,
            thoroughness,
        )
        self._spread = np.linalg.norm(mode.frame, axis=1)
        self._dimension = len(mode.point)
        self._open: set[tuple[int, int]] = set()
        self._converged = True

    def chart(self, box: Box | None = None) -> Patch:
        box = box or self._first_box()
        if self._dimension > 2:
            box = self._reach_out(box)
        else:
            box = self._tighten(self._grow(box, COARSE[self._dimension]))
            spacing = FINE[self._dimension] / self._thoroughness.factor ** (1 / 2 / self._dimension)
            box = self._grow(box, spacing)
            if ((widened := self._widened(box)).ends != box.ends).any():
                box = self._grow(widened, spacing)
            # The fine mesh may have met ground that is not evaluated.
            for _ in range(MOST_RETREATS):
                if ((cleared := self._cleared(box)).ends == box.ends).all():
                    break
                box = self._grow(cleared, spacing)
        return replace(
            self._patch(box).fitted_to(self._cache.visited(box)), converged=self._converged
        )

    def _patch(self, box: Box) -> Patch:
        return Patch.around(box, self._mode.point, self._mode.frame)

    def _first_box(self) -> Box:
        directions = jitter(2 + 8 * (self._dimension - 1), self._dimension, 0)
        directions = (
            np.vstack([directions, -directions])
            / np.linalg.norm(np.vstack([directions] * 2), axis=1)[:, None]
        )
        radii = np.resize([1.0, 3.0, 2.0, 3.8, 2.6], len(directions))[:, None]
        points = self._mode.point + radii * directions @ self._mode.frame.T
        seen = self._cache.probe(points[self._bounds.holds(points)])
        least = self._mode.point + np.array([[-0.5], [0.5]]) * self._spread
        return self._padded(
            Box.around(seen.points[seen.above_floor], self._bounds.clip(least)), PADDING
        )

    def _padded(self, box: Box, share: float) -> Box:
        return Box(self._bounds.clip(box.ends + np.array([[-share], [share]]) * box.width))

    def _grow(self, box: Box, spacing: float) -> Box:
        """Mesh the box, and move out each face on which the contour is alive, until it dies there
        or stops falling.
        """
        heights: dict[tuple[int, int], list[float]] = {face: [] for face in box.faces()}
        for turn in itertools.count():
            n_sims = self._cache.evaluator.sampler.size
            search = mesh.refine(
                self._cache.visited(box),
                self._patch(box),
                spacing,
                n_sims,
                self._thoroughness.mesh_points,
            )
            self._converged = run(search, self._cache.probe)
            cloud, grown = self._cache.visited(box), box
            for face, history in heights.items():
                alive = cloud[box.on_face(cloud.points, face) & cloud.above_floor]
                if (
                    not len(alive)
                    or face in self._open
                    or box.ends[face] == self._bounds.ends[face]
                ):
                    continue
                history.append(alive.delta.max())
                level = turn > 2 and len(history) > 2 and history[-1] > 0.85 * history[-3]
                # A finite bound is worth reaching, and simulations that do not vary yet say nothing
                # of what lies ahead.
                level &= bool(np.isinf(self._bounds.ends[face]) and (alive.sd.any() or n_sims == 1))
                if level or len(history) > MOST_GROWTHS:
                    self._open.add(face)
                    continue
                share = min((0.1 if history[-1] < 0.05 else 0.2) * 2 ** len(history), 1.5)
                grown = grown.moved(
                    face, box.ends[face] + outward(face[0]) * share * box.width[face[1]]
                )
            if grown is box:
                break
            box = Box(self._bounds.clip(grown.ends))
        return box

    def _tighten(self, box: Box) -> Box:
        """Put the faces just beyond the live points."""
        cloud = self._cache.visited(box)
        if cloud.above_floor.sum() <= self._dimension:
            return box
        live = Box.around(cloud.points[cloud.above_floor])
        share = LINE_PADDING if self._dimension == 1 else PADDING
        padding = share * np.where(live.width > 0, live.width, box.width)
        return self._cleared(
            Box(self._room(box).clip(live.ends + np.array([[-1], [1]]) * padding)), cloud
        )

    def _widened(self, box: Box) -> Box:
        """Pad again where the fine mesh found live points near a face, where the contour may still
        be falling.
        """
        cloud = self._cache.visited(box)
        if not cloud.above_floor.any():
            return box
        live = Box.around(cloud.points[cloud.above_floor])
        padded = Box(self._room(box).clip(self._padded(live, PADDING).ends))
        for face in box.faces():
            shortfall = outward(face[0]) * (padded.ends[face] - box.ends[face])
            if face not in self._open and shortfall > PADDING / 3 * live.width[face[1]]:
                box = box.moved(face, padded.ends[face])
        return box

    def _room(self, box: Box) -> Box:
        """Halfway to the bounds: a limit that the contour has not reached is not worth simulating
        at.
        """
        return Box((box.ends + self._bounds.ends) / 2)

    def _cleared(self, box: Box, seen: Evaluations | None = None) -> Box:
        """Pull the faces in, short of any θ beyond the live points that was not evaluated and so
        would count as 1.
        """
        cloud = seen or self._cache.visited(box)
        if not cloud.above_floor.any():
            return box
        live = Box.around(cloud.points[cloud.above_floor])
        for face in box.faces():
            sign, outermost = outward(face[0]), live.ends[face]
            gaps = sign * (cloud.points[~cloud.evaluated, face[1]] - outermost)
            if (gap := gaps[gaps > 0].min(initial=np.inf)) < 2 * abs(box.ends[face] - outermost):
                box = box.moved(face, outermost + sign * gap / 2)
        return box

    def _reach_out(self, box: Box) -> Box:
        """Without a mesh: push each parameter both ways until the contour dies, then fill in
        between the trails.
        """
        farthest = self._mode.point + np.array([[-FARTHEST], [FARTHEST]]) * self._spread
        arena = Box.around(self._bounds.clip(farthest), box.ends)
        for turn, effort in enumerate([Effort(4, 0, 0), Effort(4, 1, 2 * self._dimension)]):
            cloud = self._cache.visited(box)
            if not (cloud := cloud[cloud.above_floor]):
                break
            pushes = []
            for (
                side,
                j,
            ) in box.faces():  # from the peak at first, and then from the outermost live point
                merit = outward(side) * cloud.points[:, j] if turn else cloud.delta
                start = Climber(cloud[np.argmax(merit)], self._mode.frame)
                pushes.append(
                    push(
                        start,
                        Feature.parameter(j),
                        outward(side),
                        arena,
                        effort,
                        lambda seen: seen.above_floor,
                    )
                )
            ends = run(together(pushes), self._cache.probe)
            self._converged = all(climber.converged for climber, _ in ends)
            reached = Box.around(cloud.points, *(climber.at.points for climber, _ in ends))
            box = Box(
                arena.clip(
                    self._padded(Box.around(reached.ends, box.ends), PADDING / (1 + turn)).ends
                )
            )
            self._fill(box, turn)
        self._touch_faces(box)
        return box

    def _touch_faces(self, box: Box) -> None:
        """Evaluate each face where a ray from the peak through the outermost point meets it."""
        cloud = self._cache.visited(box)
        offsets = cloud.points[cloud.above_floor | (not cloud.above_floor.any())] - self._mode.point
        for side, j in box.faces():
            offset = offsets[np.argmax(outward(side) * offsets[:, j])]
            stretch = (box.ends[side, j] - self._mode.point[j]) / (offset[j] or np.inf)
            point = box.clip(self._mode.point + stretch * offset)
            point[j] = box.ends[side, j]
            self._cache.probe(point[None])

    def _fill(self, box: Box, turn: int) -> None:
        """Differential evolution: a live point, plus part of the difference between two others."""
        cloud = self._cache.visited(box)
        live, count = cloud.points[cloud.above_floor], 30 * self._dimension
        a, b, c = (
            live[(np.arange(count) * prime + turn) % len(live)] for prime in (7919, 104729, 1299709)
        )
        noise = 0.3 * jitter(count, self._dimension, turn + 1) @ self._mode.frame.T
        self._cache.probe(box.clip((a + self._mode.point) / 2 + 0.4 * (b - c) + noise))


def peak_of(cloud: Evaluations, patch: Patch) -> Climber:
    best = cloud[patch.box.holds(cloud.points)].best()
    return Climber(best, patch.frame_at(best.points[0]))
