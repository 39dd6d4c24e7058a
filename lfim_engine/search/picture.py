"""The contour over the plane of two parameters, interpolated on a grid for drawing."""

import numpy as np
from scipy.interpolate import griddata

from lfim_engine.arrays import Array
from lfim_engine.ranking.whitening import whiten
from lfim_engine.search import tuning
from lfim_engine.search.contour import Contour
from lfim_engine.search.edges import Edges
from lfim_engine.search.fill import fill
from lfim_engine.search.interpolation import between_points
from lfim_engine.search.links import spans_a_plane
from lfim_engine.search.plot_range import plot_range
from lfim_engine.search.profiles import Profile
from lfim_engine.search.stepping import Search, recorded, together
from lfim_engine.simulation.box import Box
from lfim_engine.simulation.evaluations import Evaluations


def view_of(contour: Contour, pair: list[int], include: Array | None) -> Box:
    """The part of the window worth drawing, with the peak and the point `include` in it."""
    seen = contour.evaluations
    heights = contour.heights(seen)
    points = seen.points[:, pair]
    window = Box(contour.window.ends[:, pair])
    slopes = Box.of(plot_range(column, heights) for column in points.T)
    shown = slopes.clip(points[(seen.above_floor & (heights > tuning.VISIBLE)) | ~seen.evaluated])
    if len(shown) <= 2 or not np.ptp(shown, axis=0).all():
        return window
    marks = [seen.best().point] if include is None else [seen.best().point, include]
    view = Box.around(shown, np.array(marks)[:, pair])
    margin = np.array([[-1], [1]]) * tuning.VIEW_MARGIN * view.width
    return Box(window.clip(view.ends + margin))


def filled(contour: Contour, view: Box, most: float) -> Search[Evaluations]:
    """Up to so many more points within a view, which can be a small part of the window."""
    steering = contour.steering()
    count = min(most, tuning.MAP_POINTS * contour.effort) / len(contour.regions)
    searches = []
    for region in contour.regions:
        box = Box(view.clip(region.ends))
        known = contour.evaluations.within(box)
        if (box.width > 0).all() and known.above_floor.any():
            peak = steering.model_for(known.best()).moved_to(known.best().point)
            searches.append(fill(known, box, peak, steering.arena, int(count), 0))
    trail: list[Evaluations] = []
    yield from recorded(together(searches), trail)
    return sum(trail, contour.evaluations[:0])


def plane_heights(contour: Contour, grid: Array, added: Evaluations) -> Array:
    """π on a grid of both parameters: NaN where θ was not evaluated, and 0 outside the space."""
    if contour.is_table:
        estimate = contour.estimate
    else:  # triangles that are round in the whole window can be needles here
        known = contour.evaluations + added
        seen = known.within(Box.around(grid))
        extents = [extent.fitted_to(seen.within(extent.box)) for extent in contour.extents]
        estimate = between_points(known, contour.window, extents)
    points = contour.domain.rounded(grid)
    estimates = estimate(points)
    heights = np.where(estimates.evaluated, contour.heights(estimates), np.nan)
    return np.where(contour.domain.holds(points), heights, 0)


def profile_heights(contour: Contour, pair: list[int], profile: Profile, grid: Array) -> Array:
    """A profile on a grid, interpolated for each region in coordinates of its own."""
    boxes = [Box(box.ends[:, pair]) for box in contour.regions]
    gaps = np.array(
        [np.abs((profile.nodes - box.clip(profile.nodes)) / box.width) for box in boxes]
    )
    gaps = gaps.sum(axis=2)
    owned = [own for own in gaps == gaps.min(axis=0) if own.any()]
    return np.max(
        [_between(profile.nodes[own], profile.heights[own], grid) for own in owned], axis=0
    )


def _between(nodes: Array, tops: Array, grid: Array) -> Array:
    positions = whiten(np.vstack([nodes, grid]).T, len(nodes)).coordinates.T
    known, wanted = positions[: len(nodes)], positions[len(nodes) :]
    if not spans_a_plane(known):
        return np.zeros(len(grid))
    return griddata(known, tops, wanted, fill_value=0)


def edge_heights(contour: Contour, pair: list[int]) -> list[tuple[Array, Array]]:
    """For each edge of the window in these two parameters, its points in their plane, and π."""
    sections = [section for (_, j), section in Edges(contour).sections.items() if j in pair]
    return [(section.points[:, pair], contour.heights(section)) for section in sections]
