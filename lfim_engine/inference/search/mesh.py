"""An adaptive mesh over one or two parameters, which spends its points where the contour is alive."""

import threading

import numpy as np
from scipy.spatial import Delaunay, KDTree
from threadpoolctl import threadpool_limits

from lfim_engine.arrays import Array
from lfim_engine.inference.cloud import Cloud, blank_row
from lfim_engine.inference.search.patch import Patch
from lfim_engine.inference.search.stepping import Search

# The summaries may call for a mesh this many times finer than the geometry does; a jump in them gets no more.
MOST_REFINEMENT = 30
_blas_lock = threading.Lock()


def cells(coordinates: Array) -> Array:
    """The corners of each cell: pairs of neighbours on a line, Delaunay triangles in a plane."""
    if coordinates.shape[1] == 1:
        order = np.argsort(coordinates[:, 0])
        return np.column_stack([order[:-1], order[1:]])
    return Delaunay(coordinates).simplices


def searchable_triangles(coordinates: Array) -> Delaunay:
    """SciPy prepares each triangle with a tiny LAPACK call, and on a busy machine threads make that take minutes."""
    triangles = Delaunay(coordinates)
    with _blas_lock, threadpool_limits(1):
        _ = triangles.transform
    return triangles


def sides(corners: Array) -> Array:
    """The (cell, side, 2) ends of the sides of cells."""
    return corners[:, [[0, 1]] if corners.shape[1] == 2 else [[0, 1], [1, 2], [2, 0]]]


def refine(cloud: Cloud, patch: Patch, spacing: float, n_sims: int, most: int) -> Search[bool]:
    """Halve sides until none that may hold live ground is longer than `spacing`.

    False if it falls well short of that.
    """
    budget = max(most, len(cloud) + most // 10)
    known, waiting = cloud, patch.box.grid(2)
    while True:
        # The corners frame the mesh, but are evaluated only once live ground comes near. Beside a slanting ridge they
        # are far from the data, where a simulator can be slow or fail.
        patch = patch.fitted_to(known)
        gaps = KDTree(patch.coordinates(known.points[known.live])).query(patch.coordinates(waiting))[0]
        near = (gaps < 1.5) | (not known.live.any()) | (len(patch.centre) == 1)
        present = KDTree(known.points).query(waiting)[0] == 0
        known += yield waiting[near & ~present]
        waiting = waiting[~near & ~present]
        cloud = known + Cloud(waiting, np.tile(blank_row(known.mean.shape[1]), (len(waiting), 1)))
        coordinates = patch.coordinates(cloud.points)
        on_faces = np.hstack([cloud.points == patch.box.low, cloud.points == patch.box.high])
        corners = cells(coordinates)
        a, b = np.moveaxis(
            sides(corners[~np.any(on_faces[corners].all(axis=1), axis=1)]), 2, 0
        )  # no slivers along a face
        length = np.linalg.norm(coordinates[a] - coordinates[b], axis=2)
        # A stretch of a face with live ground near it is sampled too, or a ridge could leave through it unseen.
        exposed = (on_faces[a] & on_faces[b]).any(axis=2)
        centres = (coordinates[a[exposed]] + coordinates[b[exposed]]) / 2
        exposed[exposed.copy()] = KDTree(coordinates[cloud.live]).query(centres)[0] < 0.7 * length[exposed]
        need = _need(cloud, a, b, length, exposed, n_sims)
        if len(cloud) > budget:
            return bool(np.quantile(need.max(axis=1), 0.99) < 3 * spacing)
        need[exposed & (need > 0.6 * spacing)] = (
            np.inf
        )  # before the sides that lead to it, which would only creep up to it
        worst = need.max(axis=1)
        urgent = max(spacing, 0.25 * worst[np.isfinite(worst)].max(initial=0))  # a budget should go to the worst cells
        cell = np.argsort(-worst, kind="stable")[: min(np.count_nonzero(worst > urgent), most // 4)]
        a, b, length = (values[cell, need[cell].argmax(axis=1)] for values in (a, b, length))
        middles = (coordinates[a] + coordinates[b]) / 2
        keep = KDTree(coordinates).query(middles)[0] > np.maximum(1e-4 * length, 1e-9)
        # Neighbouring cells propose the same middle, or nearly so.
        first, second = KDTree(middles).query_pairs(0.4 * spacing, output_type="ndarray").T
        crowded = np.linalg.norm(middles[first] - middles[second], axis=1) < 0.35 * np.minimum(
            length[first], length[second]
        )
        keep[second[crowded & keep[first]]] = False
        points = np.unique(patch.middles(cloud.points[a[keep]], cloud.points[b[keep]]), axis=0)
        points = points[KDTree(cloud.points).query(points)[0] > 0]
        if not len(points):
            return True
        known += yield points


def _need(cloud: Cloud, a: Array, b: Array, length: Array, exposed: Array, n_sims: int) -> Array:
    """How much each side needs halving: its length, in θ or in the summaries, weighted by the contour near it."""
    residual, radius, live = np.nan_to_num(cloud.residual), cloud.radius, cloud.live
    reach = np.quantile(radius[live], 0.95) if live.any() else min(radius.min(), 1e9)
    squashed = residual * np.minimum(1, (reach + 1) / np.maximum(radius, 1e-9))[:, None]
    both = cloud.evaluated[a] & cloud.evaluated[b]
    shift = np.linalg.norm(squashed[a] - squashed[b], axis=2) - 3 / np.sqrt(n_sims)
    length = np.clip(np.where(both, shift, 0), length, MOST_REFINEMENT * length)
    # Between two dead ends the residual may still pass close to zero: a ridge thinner than the mesh.
    start, span = residual[a], residual[b] - residual[a]
    share = np.clip(-(start * span).sum(axis=2) / np.maximum(np.square(span).sum(axis=2), 1e-300), 0, 1)
    closest = np.linalg.norm(start + share[..., None] * span, axis=2)
    crosses = both & (closest < 0.8 * np.minimum(reach, np.minimum(radius[a], radius[b])))
    height = np.where(live, cloud.delta, 0) / (cloud.delta[live].max() if live.any() else 1)
    weight = 0.4 + 0.6 * np.maximum(height[a], height[b]) ** 0.25
    return length * np.where(live[a] | live[b] | crosses | exposed, weight, 0)
