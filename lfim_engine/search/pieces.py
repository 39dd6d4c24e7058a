"""Splitting a level set into its separate pieces."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from lfim_engine.arrays import Array
from lfim_engine.search import mesh
from lfim_engine.search.terrain import Terrain
from lfim_engine.simulation.box import Box

# Pieces count as separate only where the contour between them dips this many Monte Carlo errors
# below the level.
DIP = 3


def pieces_of(terrain: Terrain, alpha: float, error: float) -> list[Box]:
    """The bounding box of the evaluated points in each piece of {π > α}, from left to right."""
    contour, points = terrain.contour(terrain.cloud), terrain.cloud.points
    bridge = max(alpha - DIP * error, alpha / 4)
    if contour.min() > bridge or not terrain.cloud.above_floor.any():
        return [Box.around(points[contour > alpha])]
    labels = np.full(len(points), -1)
    for patch in terrain.patches:
        own = np.flatnonzero(patch.box.holds(points))
        parts = _connected(
            patch.coordinates(points[own]), contour[own] > bridge, terrain.cloud.above_floor[own]
        )
        labels[own] = labels.max() + 1 + parts
    # A floor above the level joins everything, the ground between patches included.
    floor = (contour > alpha) & terrain.cloud.evaluated & ~terrain.cloud.above_floor
    if floor.sum() > 0.2 * (~terrain.cloud.above_floor).sum():
        labels[:] = 0
    boxes = [
        Box.around(points[(labels == label) & (contour > alpha)])
        for label in np.unique(labels[contour > alpha])
    ]
    return sorted(boxes, key=lambda box: box.low[0])


def _connected(coordinates: Array, passable: Array, live: Array) -> Array:
    if coordinates.shape[1] > 2:
        return np.zeros(len(coordinates), dtype=int)
    # The triangulation leaves out near-duplicates, so each point is also linked to its nearest
    # neighbours.
    near = KDTree(coordinates).query(coordinates, k=min(4, len(coordinates)))[1]
    pairs = np.column_stack([np.repeat(np.arange(len(near)), near.shape[1]), near.ravel()])
    a, b = np.vstack(
        [
            mesh.sides(mesh.cells(coordinates)).reshape(-1, 2),
            *([pairs] * (coordinates.shape[1] - 1)),
        ]
    ).T
    # One live point may stand between two others, since a mesh can straddle a thin ridge.
    kept = (passable[a] & (passable | live)[b]) | (passable[b] & live[a])
    links = coo_array((np.ones(kept.sum()), (a[kept], b[kept])), shape=(len(coordinates),) * 2)
    return connected_components(links, directed=False)[1]
