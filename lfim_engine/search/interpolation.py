"""Estimates of the contour between the points at which it was evaluated."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.interpolate import LinearNDInterpolator, RBFInterpolator
from scipy.optimize import isotonic_regression
from scipy.spatial import KDTree

from lfim_engine.arrays import Array
from lfim_engine.evaluation.evaluations import AT_FLOOR, DELTA, HEAD, Evaluations
from lfim_engine.search.extent import Extent
from lfim_engine.search.local.climb import PAST_FLOOR
from lfim_engine.search.local.linear import APART
from lfim_engine.search.local.links import searchable_triangles, spans_a_plane
from lfim_engine.search.local.stepping import Evaluate
from lfim_engine.space.box import Box

# Far from any point, δ may be at most this many times what a plain interpolation of it gives.
MOST_OVER_PLAIN = 1.5
# Interpolation in three or more parameters uses at most this many points, and smooths a little.
MOST_INTERPOLATED = 600
SMOOTHING = 1e-3
# Within this share of the window, a θ is one of a table's own.
SAME_TABLE_VALUE = 1e-12


def between_points(known: Evaluations, window: Box, extents: Sequence[Extent]) -> Evaluate:
    """Interpolated within each region, and at the floor between regions."""
    tree = KDTree((known.points - window.low) / window.width)
    lowest = known.rows[np.lexsort((-known.radius, known.delta))[0]]
    within = [within_region(known.within(extent.box), extent.coordinates) for extent in extents]

    def estimate(points: Array) -> Evaluations:
        points = window.clip(points)
        gaps, nearest = tree.query((points - window.low) / window.width)
        is_new = (gaps > 0) & known.evaluated[nearest]
        rows = known.rows[nearest]
        rows[is_new & known.above_floor[nearest]] = lowest
        is_set = np.zeros(len(points), dtype=bool)
        for extent, interpolate in zip(extents, within, strict=True):
            inside = np.flatnonzero(extent.box.holds(points) & is_new)
            found = interpolate(points[inside])
            is_higher = ~is_set[inside] | (found[:, DELTA] > rows[inside, DELTA])
            rows[inside[is_higher]] = found[is_higher]
            is_set[inside] = True
        return Evaluations(points, rows, known.layout)

    return estimate


def within_region(known: Evaluations, placed: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """The residual is nearly linear where δ is not. So δ is read off the interpolated residual's
    length, and only what that leaves unexplained is interpolated itself. It never overshoots the
    points around it. `placed` gives coordinates in which the region is roughly round.
    """
    known = known[known.evaluated]
    coordinates = placed(known.points)
    tree = KDTree(coordinates)
    steered = np.isfinite(known.radius)
    if steered.sum() <= coordinates.shape[1] + 1:
        return lambda points: known.rows[tree.query(placed(points))[1]]
    by_radius = known[steered][np.argsort(known.radius[steered], kind="stable")]
    typical = isotonic_regression(by_radius.delta, increasing=False).x
    high = known.radius[known.above_floor]
    if len(high) and known.radius[~known.above_floor].min(initial=np.inf) < np.median(high):
        typical = 0 * typical  # a short residual can go with the floor, as on a very skewed cloud
    values = known.rows[steered]
    values[:, DELTA] -= np.interp(known.radius[steered], by_radius.radius, typical)
    values = np.column_stack([values, known.delta[steered]])
    interpolate = _interpolator(coordinates[steered], values, known[steered])
    lowest = np.lexsort((-known.radius, known.delta))[0]
    ranks = list(range(1, min(2 * coordinates.shape[1] + 2, len(known)) + 1))
    floor = known.delta[~known.above_floor].max(initial=0)

    def rows_at(points: Array) -> Array:
        at = placed(points)
        rows, plain = np.hsplit(interpolate(at), [-1])
        radius = Evaluations(at, rows, known.layout).radius
        rows[:, DELTA] += np.interp(radius, by_radius.radius, typical)
        gaps, nearest = tree.query(at)
        # Between far points the residual can pass near zero where the contour does not rise.
        highest = np.where(gaps > APART, MOST_OVER_PLAIN * plain[:, 0], 1)
        around = known.delta[tree.query(at, ranks)[1]].max(axis=1)
        highest = np.fmin(highest, np.fmax(around, np.minimum(plain[:, 0], known.delta.max())))
        rows[:, DELTA] = np.maximum(np.minimum(rows[:, DELTA], highest), known.delta.min())
        rows[:, AT_FLOOR] = (rows[:, AT_FLOOR] > 1 / 2) & (rows[:, DELTA] <= floor)
        # Outside all triangles, a point far from any other is taken to be at the floor.
        nearest[np.isnan(rows[:, DELTA]) & (gaps > APART) & steered[nearest]] = lowest
        is_usable = steered[nearest] & ~np.isnan(rows[:, DELTA])
        return np.where(is_usable[:, None], rows, known.rows[nearest])

    return rows_at


def _interpolator(
    coordinates: Array, values: Array, known: Evaluations
) -> Callable[[Array], Array]:
    if coordinates.shape[1] == 1:
        order = np.argsort(coordinates[:, 0])
        line, columns = coordinates[order, 0], values[order].T
        return lambda at: np.column_stack([np.interp(at[:, 0], line, each) for each in columns])
    if spans_a_plane(coordinates):
        return LinearNDInterpolator(searchable_triangles(coordinates), values)
    # Far residuals would swamp the fit.
    outer = known.radius[known.above_floor].max(initial=known.radius.min()) + PAST_FLOOR
    near = np.flatnonzero(known.radius <= outer)
    near = near[:: int(np.ceil(len(near) / MOST_INTERPOLATED))]
    terms = np.column_stack([np.ones(len(near)), coordinates[near]])
    degree = 1 if np.linalg.matrix_rank(terms) == terms.shape[1] else 0
    return RBFInterpolator(
        coordinates[near], values[near], smoothing=SMOOTHING, kernel="linear", degree=degree
    )


def highest_neighbour(
    known: Evaluations, window: Box, heights: Callable[[Evaluations], Array]
) -> Evaluate:
    """Between the θ values of a table, the contour is taken to be the highest around."""
    scaled = (known.points - window.low) / window.width
    tree = KDTree(scaled)
    size = scaled.shape[1]
    ranks = list(range(1, min(2**size, len(known)) + 1))
    order = np.argsort(scaled[:, 0])
    triangles = searchable_triangles(scaled) if size == 2 else None
    known_heights = heights(known)

    def estimate(points: Array) -> Evaluations:
        points = window.clip(points)
        at = (points - window.low) / window.width
        gaps, nearest = tree.query(at, ranks)
        around = nearest
        if size == 1:
            right = np.clip(np.searchsorted(scaled[order, 0], at[:, 0]), 1, len(order) - 1)
            around = np.column_stack([order[right - 1], order[right]])
        elif triangles is not None:
            cell = triangles.find_simplex(at)
            around = np.where(cell[:, None] < 0, nearest[:, :3], triangles.simplices[cell])
        highest = around[np.arange(len(points)), known_heights[around].argmax(axis=1)]
        is_own = gaps[:, 0] < SAME_TABLE_VALUE
        rows = known.rows[np.where(is_own, nearest[:, 0], highest)]
        rows[:, HEAD:] = np.nan  # a step function has no slope to steer by
        return Evaluations(points, rows, known.layout)

    return estimate
