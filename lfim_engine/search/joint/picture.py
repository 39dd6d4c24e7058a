"""From a mesh of evaluated places to the heights of a map's pixels."""

from collections.abc import Mapping

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from scipy.ndimage import convolve
from scipy.optimize import isotonic_regression
from scipy.spatial import KDTree

from lfim_engine.arrays import Array
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.search.contour import USUAL_ALPHA, Contour
from lfim_engine.search.interpolation import within_region
from lfim_engine.search.joint.plane import Patch, Plane, farthest
from lfim_engine.search.local.linear import ROUGH_STEP
from lfim_engine.search.local.links import searchable_triangles, spans_a_plane

PIXELS = 200  # along each side
# δ jitters from one θ to the next. A map is blurred over this many standard errors of θ, but no
# height moves by more than its own Monte Carlo error. After a poor fit that error is large enough
# to wear down a steep edge, so it counts only up to the second number.
BLUR = 0.11
LARGEST_CHANGE = 0.04
# Where the search found the simulator to be rough, a height may move by so many of those errors.
ROUGH_CHANGE = 2.0
UNEXPLAINED = 0.025  # the most by which π may scatter about a function of the residual's length
KERNEL_PIXELS = 10  # on each side of its centre
# An end of the 90% region that the outline misses by this share of the view is drawn as a dot.
MISSED = 0.03
JUST_BELOW = 0.99


def table_heights(contour: Contour, plane: Plane) -> Array:
    """A table of two parameters has steps, and is drawn as it is."""
    points = contour.domain.rounded(plane.view.grid(PIXELS))
    heights = contour.heights(contour.estimate(points))
    return np.where(contour.domain.holds(points), heights, 0).reshape(PIXELS, PIXELS)


def pixel_heights(
    contour: Contour, plane: Plane, meshes: Mapping[Patch, Evaluations], seen: Evaluations
) -> Array:
    """π: NaN where it counts as 1 for want of an evaluation, and 0 outside the space.

    `seen` holds every real evaluation.
    """
    even = plane.view.grid(PIXELS).reshape(PIXELS, PIXELS, 2)
    grid = np.where(contour.domain.whole[plane.pair], np.round(even), even)
    places, heights = seen.points[:, plane.pair], contour.heights(seen)
    drawn = np.full((PIXELS, PIXELS), heights.min())
    pixel = plane.view.width / (PIXELS - 1)
    for patch, tops in meshes.items():
        is_in = patch.box.holds(even)
        if is_in.any():
            block = np.ix_(is_in.any(axis=1), is_in.any(axis=0))
            own = _patch_heights(contour, patch, tops, grid[block], pixel)
            drawn[block] = np.maximum(drawn[block], own)
    drawn = np.minimum(drawn, _ceiling(places, heights, grid, pixel))
    in_view = np.flatnonzero(plane.view.holds(places))
    for end in in_view[farthest(places[in_view], heights[in_view])]:
        gaps = (grid - places[end]) / plane.view.width
        _show_end(drawn, gaps, heights[end] if seen.evaluated[end] else np.nan)
    if contour.dimension == 2:
        drawn[~contour.domain.holds(grid.reshape(-1, 2)).reshape(drawn.shape)] = 0
    return drawn


def _ceiling(places: Array, heights: Array, grid: Array, pixel: Array) -> Array:
    """Neither blur nor interpolation may take the 90% region past all its known points."""
    inside = places[heights > USUAL_ALPHA]
    if not len(inside):
        return np.ones(grid.shape[:2])
    is_past = ((grid < inside.min(axis=0) - pixel) | (grid > inside.max(axis=0) + pixel)).any(
        axis=2
    )
    return np.where(is_past, JUST_BELOW * USUAL_ALPHA, 1)


def _patch_heights(
    contour: Contour, patch: Patch, tops: Evaluations, grid: Array, pixel: Array
) -> Array:
    places, wanted = patch.places(tops), grid.reshape(-1, 2)
    drawn = _between(contour, patch, tops[tops.evaluated], wanted).reshape(grid.shape[:2])
    is_rough = contour.steering().model_for(tops.best()).step >= ROUGH_STEP
    most = (ROUGH_CHANGE if is_rough else 1) * np.minimum(contour.error(drawn), LARGEST_CHANGE)
    drawn = np.clip(_blurred(drawn, BLUR * patch.axes / pixel[:, None]), drawn - most, drawn + most)
    is_unknown = ~tops.evaluated & (contour.heights(tops) == 1)
    if is_unknown.any():
        nearest = KDTree(patch.coordinates(places)).query(patch.coordinates(wanted))[1]
        drawn[is_unknown[nearest].reshape(drawn.shape)] = np.nan
    return drawn


def _between(contour: Contour, patch: Patch, tops: Evaluations, wanted: Array) -> Array:
    """Only the residual can follow a thin, curved ridge. On a skewed cloud it draws false ones."""
    places = patch.places(tops)
    if _residual_explains(tops):
        rows = within_region(Evaluations(places, tops.rows, tops.layout), patch.coordinates)(wanted)
        return contour.heights(Evaluations(wanted, rows, tops.layout))
    known, wanted = patch.coordinates(places), patch.coordinates(wanted)
    heights = contour.heights(tops)
    drawn = heights[KDTree(known).query(wanted)[1]]
    if not spans_a_plane(known):
        return drawn
    radius = LinearNDInterpolator(searchable_triangles(known), _radius(heights))(wanted)
    return np.where(np.isnan(radius), drawn, _height(radius))


def _residual_explains(tops: Evaluations) -> bool:
    """Whether δ is nearly a function of its length."""
    high = tops[tops.above_floor & np.isfinite(tops.radius)]
    if not high:
        return False
    delta = high.delta[np.argsort(high.radius)]
    unexplained = delta - isotonic_regression(delta, increasing=False).x
    return bool(unexplained.std() < UNEXPLAINED * delta.max())


def _radius(heights: Array) -> Array:
    """For a normal model this is the distance from the peak, and so nearly linear."""
    return np.sqrt(-2 * np.log(np.clip(heights, np.finfo(float).eps, 1)))


def _height(radius: Array) -> Array:
    return np.exp(-(radius**2) / 2)


def _blurred(heights: Array, axes: Array) -> Array:
    steps = np.arange(-KERNEL_PIXELS, KERNEL_PIXELS + 1)
    offsets = np.stack(np.meshgrid(steps, steps, indexing="ij"), axis=-1)
    covariance = axes @ axes.T + np.eye(2) / 4
    kernel = np.exp(-np.vecdot(offsets @ np.linalg.inv(covariance), offsets) / 2)
    return _height(convolve(_radius(heights), kernel / kernel.sum(), mode="nearest"))


def _show_end(drawn: Array, gaps: Array, height: float) -> None:
    """A pocket can be smaller than a pixel, and still set an interval's end.

    The `gaps` lead from there to each pixel, in shares of the view.
    """
    inside = gaps[~(drawn <= USUAL_ALPHA)]
    if not len(inside) or max(*inside.min(axis=0), *-inside.max(axis=0)) > MISSED:
        drawn[np.linalg.norm(gaps, axis=2) < 1.5 / PIXELS] = height
