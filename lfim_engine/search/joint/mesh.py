"""The places in a map's plane at which π is evaluated, crowded along its level sets.

Each round triangulates the places so far, and halves the sides across which π changes most. It
also splits those that a thin ridge passes through. With more than two parameters, the height at
a place is the top of a climb over the others.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from lfim_engine.arrays import Array
from lfim_engine.evaluation.budget import BudgetSpent
from lfim_engine.evaluation.evaluations import HEAD, Evaluations
from lfim_engine.language.features import Condition, Feature
from lfim_engine.search.contour import Contour
from lfim_engine.search.joint.plane import Patch, farthest
from lfim_engine.search.local.climb import LEAP, Aim, climb, closest_to_zero, is_top
from lfim_engine.search.local.links import links
from lfim_engine.search.local.stepping import Search, together

ROUNDS = 8
# The border of a patch starts with so many places along each side. A profile starts from the best
# known θ in each cell of a grid as fine.
ALONG_A_SIDE = 9
# A side's need is its length times the change in √π along it. A peak can hide between two equal
# ends, so this share of the length, times √π, counts as change too.
HIDDEN = 0.15
# A side that crosses one of the usual outlines counts as changing by this much more.
OUTLINES = (0.1, 0.5)
CROSSING = 0.15
# The middles of one round lie at least this share of their sides' length apart.
CROWDED = 0.55
CANDIDATES = 4  # for each new place
# Sides shorter than this share of a patch are not split.
FINEST = 0.004


@dataclass(frozen=True, eq=False)
class Mesh:
    """The best θ at each place. Far from anything plausible, the floor is assumed instead, since a
    simulator can be slow or fail there.
    """

    tops: Evaluations
    is_assumed: Array

    def with_real(self, tops: Evaluations) -> "Mesh":
        return Mesh(self.tops + tops, np.append(self.is_assumed, np.zeros(len(tops), dtype=bool)))

    def without(self, dropped: Array) -> "Mesh":
        kept = ~np.isin(np.arange(len(self.tops)), dropped)
        return Mesh(self.tops[kept], self.is_assumed[kept])


class Refinement:
    def __init__(self, contour: Contour, patch: Patch) -> None:
        self._contour = contour
        self._patch = patch
        self._steering = contour.steering()
        self._is_profile = contour.dimension > 2

    def tops(self, count: int) -> Search[Evaluations]:
        """At about so many new places, or as many as the budget pays for."""
        known = self._patch.known(self._contour)
        seeds = self._seeds(known) if self._is_profile else known
        mesh = self._border(seeds).with_real(seeds)
        try:
            if self._is_profile:
                tops = yield from together(self._climbed(seeds[i]) for i in range(len(seeds)))
                mesh = self._border(seeds).with_real(sum(tops, seeds[:0]))
            for _ in range(ROUNDS):
                mesh = yield from self._settled(mesh)
                mesh = yield from self._split(mesh, count // ROUNDS)
            mesh = yield from self._settled(mesh)
        except BudgetSpent:
            pass
        return mesh.tops

    def _seeds(self, ranked: Evaluations) -> Evaluations:
        """The best in each cell, and the farthest plausible one each way."""
        box, places = self._patch.box, self._patch.places(ranked)
        cells = np.floor((places - box.low) / box.width * ALONG_A_SIDE)
        best = np.unique(cells, axis=0, return_index=True)[1]
        ends = farthest(places, self._contour.heights(ranked))
        chosen = np.union1d(best, ends)
        return ranked[chosen[np.unique(places[chosen], axis=0, return_index=True)[1]]]

    def _border(self, seeds: Evaluations) -> Mesh:
        box = self._patch.box
        places = box.grid(ALONG_A_SIDE)
        places = places[(places[:, None] == box.ends).any(axis=(1, 2))]
        places = places[KDTree(self._patch.places(seeds)).query(places)[0] > 0]
        points = np.tile(seeds.best().point, (len(places), 1))
        points[:, self._patch.pair] = places
        return Mesh(self._at_floor(points), np.ones(len(points), dtype=bool))

    def _at_floor(self, points: Array) -> Evaluations:
        ranked = self._contour.ranked
        row = ranked[ranked.evaluated].rows[-1].copy()
        row[HEAD:] = np.nan  # no residual is known there
        return Evaluations(points, np.tile(row, (len(points), 1)), ranked.layout)

    def _sides(self, mesh: Mesh) -> tuple[Array, Array]:
        """The ends of each side, the higher first; and the heights, which are 0 where unknown."""
        heights = np.where(mesh.tops.evaluated, self._contour.heights(mesh.tops), 0)
        sides = links(self._patch.coordinates(self._patch.places(mesh.tops)))
        return np.take_along_axis(sides, np.argsort(-heights[sides]), axis=1), heights

    def _shares_of_patch(self, mesh: Mesh, sides: Array) -> Array:
        places = self._patch.places(mesh.tops) / self._patch.box.width
        return np.linalg.norm(places[sides[:, 0]] - places[sides[:, 1]], axis=1)

    def _settled(self, mesh: Mesh) -> Search[Mesh]:
        """Nothing is assumed close beside a plausible place."""
        sides, _ = self._sides(mesh)
        is_near = self._shares_of_patch(mesh, sides) < 1.5 / (ALONG_A_SIDE - 1)
        is_due = is_near & mesh.tops.above_floor[sides[:, 0]] & mesh.is_assumed[sides[:, 1]]
        due, first = np.unique(sides[is_due, 1], return_index=True)
        tops = yield from self._tops_at(mesh.tops.points[due], mesh.tops[sides[is_due, 0][first]])
        return mesh.without(due).with_real(tops)

    def _split(self, mesh: Mesh, count: int) -> Search[Mesh]:
        sides, heights = self._sides(mesh)
        ends = self._patch.coordinates(self._patch.places(mesh.tops))[sides]
        lengths = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
        shares, passes_crest = _crests(mesh.tops[sides[:, 0]], mesh.tops[sides[:, 1]])
        change = _change(heights[sides[:, 0]], heights[sides[:, 1]], lengths)
        need = lengths * np.where(passes_crest, 1, change * mesh.tops.above_floor[sides[:, 0]])
        need *= self._shares_of_patch(mesh, sides) > FINEST
        order = np.argsort(-need, kind="stable")[: min(np.count_nonzero(need), CANDIDATES * count)]
        chosen = order[_apart(ends[order].mean(axis=1), lengths[order])[:count]]
        first, second = (mesh.tops[end] for end in sides[chosen].T)
        shares = np.where(passes_crest, shares, 1 / 2)[chosen, None]
        between = first.points + shares * (second.points - first.points)
        return mesh.with_real((yield from self._tops_at(between, first)))

    def _tops_at(self, points: Array, beside: Evaluations) -> Search[Evaluations]:
        """At the places of some points, each of which has a higher neighbour."""
        points = self._contour.domain.rounded(points)
        if self._is_profile:
            tops = yield from together(self._top(each, beside[i]) for i, each in enumerate(points))
            return sum(tops, beside[:0])
        # Past a constraint nothing is drawn, so the nearest θ within it says more.
        frame = np.diag(self._patch.box.width)
        points = self._steering.arena.project(points, (), frame) if len(points) else points
        return (yield points)

    def _top(self, point: Array, beside: Evaluations) -> Search[Evaluations]:
        frame = self._steering.model_for(beside).frame
        starts = self._steering.arena.project(
            np.vstack([point, beside.point]), self._through(point), frame
        )
        if not len(starts):
            return self._at_floor(point[None])
        starts[:, self._patch.pair] = point[self._patch.pair]
        return (yield from self._climbed((yield starts).best()))

    def _climbed(self, start: Evaluations) -> Search[Evaluations]:
        top = yield from climb(start, self._through(start.point), self._steering, Aim(is_top), None)
        if top.spent:
            raise BudgetSpent
        return top.at

    def _through(self, point: Array) -> tuple[Condition, ...]:
        return tuple(Condition(Feature.parameter(j), "==", point[j]) for j in self._patch.pair)


def _crests(first: Evaluations, second: Evaluations) -> tuple[Array, Array]:
    """Whether a thin ridge passes between the ends of each side, and at what share of the way."""
    shares, closest = closest_to_zero(first.residual, second.residual)
    highest = max(first.radius[first.above_floor], default=0)
    with np.errstate(invalid="ignore"):
        return shares, closest < np.fmin(np.minimum(first.radius, second.radius), highest) - LEAP


def _change(high: Array, low: Array, lengths: Array) -> Array:
    crosses = np.any([(high > level) & (low <= level) for level in OUTLINES], axis=0)
    return np.sqrt(high) - np.sqrt(low) + HIDDEN * lengths * np.sqrt(high) + CROSSING * crosses


def _apart(middles: Array, lengths: Array) -> list[int]:
    """In order, those that do not crowd an earlier one."""
    gaps = np.linalg.norm(middles[:, None] - middles, axis=2)
    crowded = gaps < CROWDED * np.minimum(lengths, lengths[:, None])
    chosen: list[int] = []
    for index in range(len(middles)):
        if not crowded[index, chosen].any():
            chosen.append(index)
    return chosen
