"""Splitting a level set into its separate pieces."""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from lfim_engine.arrays import Array
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.search.contour import Contour
from lfim_engine.search.extent import Extent
from lfim_engine.search.local.links import links
from lfim_engine.space.box import Box, within_any

# Pieces are separate only where the contour between them dips this many Monte Carlo errors below
# the level, or to this share of it.
DIP = 3
DEEPEST_DIP = 0.25
# With more than this share of the floor above the level, the floor joins all pieces.
HIGH_FLOOR = 0.2
# A table's level set is taken to end this share of the way short of an implausible neighbour.
SHORT_OF_NEIGHBOUR = 1e-6


def pieces_of(contour: Contour, alpha: float) -> list[Evaluations]:
    """The evaluated points in each piece of {π > α}, from left to right."""
    seen = contour.evaluations
    heights = contour.heights(seen)
    is_inside = heights > alpha
    at_floor = seen.evaluated & ~seen.above_floor
    # A floor above the level joins everything, the space between regions included.
    if (is_inside & at_floor).sum() > HIGH_FLOOR * at_floor.sum():
        return [seen[is_inside]]
    # Pieces that are parted only by noise are one.
    bridge = max(alpha - DIP * contour.error(alpha), DEEPEST_DIP * alpha)
    if contour.dimension > 2:
        pairs = _by_region(seen, heights > bridge, contour.extents)
    else:
        pairs = [_passable(seen, heights > bridge, extent) for extent in contour.extents]
    first, second = np.vstack(pairs).T
    if len(contour.domain.cases) > 1 and contour.dimension <= 2:  # "or" can cut the space in two
        middles = contour.domain.rounded((seen.points[first] + seen.points[second]) / 2)
        first, second = (ends[contour.domain.holds(middles)] for ends in (first, second))
    graph = coo_array((np.ones(len(first)), (first, second)), shape=(len(seen),) * 2)
    labels = connected_components(graph, directed=False)[1]
    # Those that were not evaluated, outside every region, make one piece.
    labels[~within_any(contour.regions, seen.points)] = -1
    pieces = [seen[is_inside & (labels == label)] for label in np.unique(labels[is_inside])]
    return sorted(pieces, key=lambda piece: piece.points[:, 0].min())


def up_to_neighbours(piece: Evaluations, table: Contour) -> Evaluations:
    """A table's piece goes on as far as the next values, which are its true corners."""
    seen = table.evaluations
    pairs = links((seen.points - table.window.low) / table.window.width)
    inner, outer = np.vstack([pairs, pairs[:, ::-1]]).T
    is_own = KDTree(piece.points).query(seen.points)[0] == 0
    leaves = is_own[inner] & ~is_own[outer]
    back = seen.points[inner[leaves]] - seen.points[outer[leaves]]
    corners = seen.points[outer[leaves]] + SHORT_OF_NEIGHBOUR * back
    return piece + Evaluations(corners, seen.rows[inner[leaves]], seen.layout)


def boxes_of(
    contour: Contour, alpha: float, intervals: Sequence[Sequence[tuple[float, float]]]
) -> list[Box]:
    """The extent of each piece, given the pieces of every parameter's interval."""
    if contour.dimension == 1:
        return [Box.of([piece]) for piece in intervals[0]]
    ends = np.array([Box.around(piece.points).ends for piece in pieces_of(contour, alpha)])
    for j, parts in enumerate(intervals):
        for low, high in parts:  # the outermost pieces within each part end where it does
            held = np.flatnonzero((ends[:, 0, j] <= high) & (ends[:, 1, j] >= low))
            if len(held):
                ends[held[ends[held, 0, j].argmin()], 0, j] = low
                ends[held[ends[held, 1, j].argmax()], 1, j] = high
    return [Box(each) for each in ends]


def _by_region(seen: Evaluations, is_high: Array, extents: Sequence[Extent]) -> list[Array]:
    """Pairs that join each region's points, where there are too few of them to see a dip.

    Faint tails can make the regions' boxes overlap. A point in several then goes with the nearest
    peak, and two regions are joined only if their high points mingle.
    """
    distances = [
        np.where(
            extent.box.holds(seen.points),
            np.linalg.norm(extent.coordinates(seen.points), axis=1),
            np.inf,
        )
        for extent in extents
    ]
    is_owned = is_high & np.isfinite(distances).any(axis=0)
    owners = np.argmin(distances, axis=0)
    groups = [np.flatnonzero(is_owned & (owners == each)) for each in np.unique(owners[is_owned])]
    pairs = [np.empty((0, 2), dtype=int), *(np.column_stack([g[:-1], g[1:]]) for g in groups)]
    for one, other in itertools.combinations(groups, 2):
        if Box.around(seen.points[one]).overlaps(Box.around(seen.points[other])):
            pairs.append(np.array([[one[0], other[0]]]))
    return pairs


def _passable(seen: Evaluations, is_high: Array, extent: Extent) -> Array:
    """Pairs of a region's points with no known dip between them."""
    own = np.flatnonzero(extent.box.holds(seen.points))
    first, second = own[links(extent.coordinates(seen.points[own]))].T
    if seen.points.shape[1] == 1:
        kept = is_high[first] & is_high[second]
    else:  # one low point may stand between two others, since links can straddle a thin ridge
        kept = is_high[first] | is_high[second]
    return np.column_stack([first[kept], second[kept]])
