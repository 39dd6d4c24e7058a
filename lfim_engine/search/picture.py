"""The contour over the plane of two parameters, interpolated on a grid for drawing."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import griddata

from lfim_engine.arrays import Array
from lfim_engine.ranking.whitening import whiten
from lfim_engine.search.plot_range import plot_range
from lfim_engine.search.terrain import Terrain
from lfim_engine.simulation.box import Box

# The view holds the points where π is above this, and a margin of this share of its width.
VISIBLE = 0.03
MARGIN = 0.1


def view_of(terrain: Terrain, pair: list[int], include: Array | None) -> Box:
    """The part of the window worth drawing, with the point `include` in it."""
    cloud = terrain.cloud
    contour = terrain.contour(cloud)
    points = cloud.points[:, pair]
    window = Box(terrain.window.ends[:, pair])
    slopes = Box.of(plot_range(column, contour) for column in points.T)
    shown = slopes.clip(points[(cloud.above_floor & (contour > VISIBLE)) | ~cloud.evaluated])
    if len(shown) <= 2 or not np.ptp(shown, axis=0).all():
        return window
    view = Box.around(shown) if include is None else Box.around(shown, include[pair])
    return Box(window.clip(view.ends + np.array([[-MARGIN], [MARGIN]]) * view.width))


def plane_heights(terrain: Terrain, grid: Array) -> Array:
    """π on a grid of both parameters; NaN where θ was not evaluated."""
    # Triangles that are round in the whole window can be needles in the view.
    seen = terrain.cloud[Box.around(grid).holds(terrain.cloud.points)]
    patches = [patch.fitted_to(seen[patch.box.holds(seen.points)]) for patch in terrain.patches]
    estimates = replace(terrain, patches=tuple(patches)).estimate(grid)
    return np.where(estimates.evaluated, terrain.contour(estimates), np.nan)


def profile_heights(nodes: Array, tops: Array, grid: Array) -> Array:
    """A profile that is known at `nodes`, on a grid."""
    positions = whiten(np.vstack([nodes, grid]).T, len(nodes)).coordinates.T
    return griddata(positions[: len(nodes)], tops, positions[len(nodes) :], fill_value=0)


def edge_heights(terrain: Terrain, pair: list[int]) -> list[tuple[Array, Array]]:
    """For each edge of the window in these two parameters, its points in their plane, and π."""
    edges = [edge for (_, j), edge in terrain.edges().items() if j in pair]
    return [(edge.points[:, pair], terrain.contour(edge)) for edge in edges]
