"""Filling a region with points, for pictures and as starts for later questions."""

import numpy as np
from scipy.spatial import KDTree

from lfim_engine.arrays import Array
from lfim_engine.evaluation.budget import BudgetSpent
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.evaluation.evaluator import LOW_TAIL
from lfim_engine.search.extent import Extent
from lfim_engine.search.local import sobol
from lfim_engine.search.local.climb import LEAP, closest_to_zero, radius_of
from lfim_engine.search.local.linear import LinearModel
from lfim_engine.search.local.links import links
from lfim_engine.search.local.projection import Arena
from lfim_engine.search.local.stepping import Search
from lfim_engine.space.box import Box

# The points for one region: on a line, in a plane, and for each parameter beyond that.
LINE_POINTS = 70
PLANE_POINTS = 120
POINTS_PER_PARAMETER = 20
# This share is scattered around the peak. The rest split the longest links, in rounds.
SCATTERED_SHARE = 0.3
FILL_ROUNDS = 7
# A link's weight runs from this at the floor to 1 at the top, as a root of the height.
FLOOR_WEIGHT = 0.4
WEIGHT_POWER = 0.25
# A link counts as up to this many times longer than it is in θ, if the residual says so.
MOST_STRETCH = 10
# Two new points nearer than this share of their links' length are one too many.
CROWDED = 0.35
# So that enough are left, this many times as many links are looked at.
CANDIDATE_LINKS = 3


def usual_count(dimension: int) -> int:
    by_dimension = {1: LINE_POINTS, 2: PLANE_POINTS}
    return by_dimension.get(dimension, POINTS_PER_PARAMETER * dimension)


def fill(known: Evaluations, box: Box, peak: LinearModel, arena: Arena, count: int) -> Search[None]:
    """Scatter points around the peak, then split the links across which most could be hidden."""
    extent = Extent.around(box, box.clip(peak.point), peak.frame)
    try:
        scattered = _ball(peak, round(SCATTERED_SHARE * count))
        known = known.within(box)
        known += yield _usable(scattered, box, arena, known)
        # An even number keeps two workers equally busy.
        each_round = 2 * int(np.ceil((count - len(scattered)) / FILL_ROUNDS / 2))
        for _ in range(FILL_ROUNDS):
            extent = extent.fitted_to(known)
            middles = _middles(_with_corners(known, box), extent, each_round)
            known += yield _usable(middles, box, arena, known)
    except BudgetSpent:  # the points so far will do
        pass


def _ball(peak: LinearModel, count: int) -> Array:
    """Out to where the contour of a normal model is low."""
    size = len(peak.point)
    directions = sobol.normal(count, size)
    radii = radius_of(LOW_TAIL, size) * np.sqrt((np.arange(count) + 1 / 2) / max(count, 1))
    steps = directions * (radii / np.linalg.norm(directions, axis=1))[:, None]
    return peak.point + steps @ peak.frame.T


def _usable(points: Array, box: Box, arena: Arena, known: Evaluations) -> Array:
    points = np.unique(arena.domain.rounded(box.clip(points)), axis=0)
    is_new = KDTree(known.points).query(points)[0] > 0
    return points[is_new & arena.holds(points)]


def _with_corners(known: Evaluations, box: Box) -> Evaluations:
    """Corners frame a line or a plane. They are not evaluated, since beside a slanting ridge they
    are far from the data, where a simulator can be slow or fail.
    """
    if len(box.low) > 2:
        return known
    corners = box.grid(2)
    corners = corners[KDTree(known.points).query(corners)[0] > 0]
    blank = np.tile(known.layout.blank_row(), (len(corners), 1))
    return known + Evaluations(corners, blank, known.layout)


def _middles(known: Evaluations, extent: Extent, count: int) -> Array:
    coordinates = extent.coordinates(known.points)
    first, second = links(coordinates).T
    lengths = np.linalg.norm(coordinates[first] - coordinates[second], axis=1)
    need = _need(known, first, second, lengths)
    order = np.argsort(-need, kind="stable")[: np.count_nonzero(need)][: CANDIDATE_LINKS * count]
    centres = (coordinates[first[order]] + coordinates[second[order]]) / 2
    gaps = np.linalg.norm(centres[:, None] - centres, axis=2)
    crowded = gaps < CROWDED * np.minimum(lengths[order], lengths[order, None])
    chosen: list[int] = []
    for index in range(len(order)):
        if not crowded[index, chosen].any():
            chosen.append(index)
    split = order[chosen[:count]]
    return extent.middles(known.points[first[split]], known.points[second[split]])


def _need(known: Evaluations, first: Array, second: Array, lengths: Array) -> Array:
    """Each link's length, in θ or in the residual, weighted by the contour at its ends."""
    high = known.above_floor
    if not high.any():
        return lengths
    outer = known.radius[high].max()
    residual = np.nan_to_num(known.residual)
    # Past the floor, one residual is as good as another.
    squashed = residual * np.fmin(1, (outer + 1) / np.maximum(known.radius, 1))[:, None]
    both = np.isfinite(known.radius[first] + known.radius[second])
    shift = np.linalg.norm(squashed[first] - squashed[second], axis=1)
    lengths = np.clip(np.where(both, shift, 0), lengths, MOST_STRETCH * lengths)

    height = np.where(high, known.delta, 0) / known.delta[high].max()
    highest = np.maximum(height[first], height[second])
    weight = FLOOR_WEIGHT + (1 - FLOOR_WEIGHT) * highest**WEIGHT_POWER
    # Between two ends at the floor the residual may still pass near zero, across a thin ridge.
    _, closest = closest_to_zero(residual[first], residual[second])
    ends = np.minimum(known.radius[first], known.radius[second])
    crosses = both & (closest < np.minimum(outer, ends) - LEAP)
    return lengths * np.where(high[first] | high[second] | crosses, weight, 0)
