"""The contour over the plane of two parameters, interpolated on a grid for drawing."""

import numpy as np
from scipy.interpolate import griddata

from lfim_engine.arrays import Array
from lfim_engine.ranking.whitening import whiten
from lfim_engine.search import tuning
from lfim_engine.search.contour import Contour
from lfim_engine.search.edges import Edges
from lfim_engine.search.interpolation import between_points
from lfim_engine.search.links import spans_a_plane
from lfim_engine.search.plot_range import plot_range
from lfim_engine.simulation.box import Box


def view_of(contour: Contour, pair: list[int], include: Array | None) -> Box:
    """The part of the window worth drawing, with the point `include` in it."""
    seen = contour.evaluations
    heights = contour.heights(seen)
    points = seen.points[:, pair]
    window = Box(contour.window.ends[:, pair])
    slopes = Box.of(plot_range(column, heights) for column in points.T)
    shown = slopes.clip(points[(seen.above_floor & (heights > tuning.VISIBLE)) | ~seen.evaluated])
    if len(shown) <= 2 or not np.ptp(shown, axis=0).all():
        return window
    view = Box.around(shown) if include is None else Box.around(shown, include[pair])
    margin = np.array([[-1], [1]]) * tuning.VIEW_MARGIN * view.width
    return Box(window.clip(view.ends + margin))


def plane_heights(contour: Contour, grid: Array) -> Array:
    """π on a grid of both parameters: NaN where θ was not evaluated, and 0 outside the space."""
    estimate = contour.estimate
    if not contour.is_table:  # triangles that are round in the whole window can be needles here
        seen = contour.evaluations.within(Box.around(grid))
        extents = [extent.fitted_to(seen.within(extent.box)) for extent in contour.extents]
        estimate = between_points(contour.evaluations, contour.window, extents)
    points = contour.domain.rounded(grid)
    estimates = estimate(points)
    heights = np.where(estimates.evaluated, contour.heights(estimates), np.nan)
    return np.where(contour.domain.holds(points), heights, 0)


def profile_heights(nodes: Array, tops: Array, grid: Array) -> Array:
    """A profile that is known at `nodes`, on a grid."""
    positions = whiten(np.vstack([nodes, grid]).T, len(nodes)).coordinates.T
    known, wanted = positions[: len(nodes)], positions[len(nodes) :]
    method = "linear" if spans_a_plane(known) else "nearest"
    return griddata(known, tops, wanted, method, fill_value=0)


def edge_heights(contour: Contour, pair: list[int]) -> list[tuple[Array, Array]]:
    """For each edge of the window in these two parameters, its points in their plane, and π."""
    sections = [section for (_, j), section in Edges(contour).sections.items() if j in pair]
    return [(section.points[:, pair], contour.heights(section)) for section in sections]
