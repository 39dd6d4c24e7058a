"""An adaptive mesh over one or two parameters, finest where the contour is above its floor."""

import threading

import numpy as np
from scipy.spatial import Delaunay, KDTree
from threadpoolctl import threadpool_limits

from lfim_engine.arrays import Array
from lfim_engine.search.patch import Patch
from lfim_engine.search.stepping import Search
from lfim_engine.simulation.box import Box
from lfim_engine.simulation.evaluations import Evaluations, blank_row

# The summaries may call for a mesh this many times finer than the geometry does; a jump in them
# gets no more.
MOST_REFINEMENT = 30
# A mesh takes about twenty rounds. Past this it is creeping along specks, and each round is a new
# triangulation.
MOST_ROUNDS = 50
_blas_lock = threading.Lock()


def cells(coordinates: Array) -> Array:
    """The corners of each cell: pairs of neighbours on a line, Delaunay triangles in a plane."""
    if coordinates.shape[1] == 1:
        order = np.argsort(coordinates[:, 0])
        return np.column_stack([order[:-1], order[1:]])
    return Delaunay(coordinates).simplices


def searchable_triangles(coordinates: Array) -> Delaunay:
    """SciPy prepares each triangle with a tiny LAPACK call, and on a busy machine threads make that
    take minutes.
    """
    triangles = Delaunay(coordinates)
    with _blas_lock, threadpool_limits(1):
        _ = triangles.transform
    return triangles


def sides(corners: Array) -> Array:
    """The (cell, side, 2) ends of the sides of cells."""
    return corners[:, [[0, 1]] if corners.shape[1] == 2 else [[0, 1], [1, 2], [2, 0]]]


def neighbours(coordinates: Array) -> Array:
    """Pairs of neighbouring points."""
    count, dimension = coordinates.shape
    if dimension <= 2:
        pairs = sides(cells(coordinates)).reshape(-1, 2)
    else:
        near = KDTree(coordinates).query(coordinates, k=min(2 * dimension + 1, count))[1]
        pairs = np.column_stack([np.repeat(near[:, 0], near.shape[1] - 1), near[:, 1:].ravel()])
    return np.unique(np.sort(pairs), axis=0)


def refine(
    cloud: Evaluations, patch: Patch, spacing: float, n_sims: int, most: int
) -> Search[bool]:
    """Halve sides until none that may hold live ground is longer than `spacing`.

    False if it falls well short.
    """
    budget = max(most, len(cloud) + most // 10)
    known, waiting = cloud, patch.box.grid(2)
    for turn in range(2 * MOST_ROUNDS):
        patch = patch.fitted_to(known)
        due, waiting = _corners_due(known, waiting, patch)
        known += yield due
        cloud = known + Evaluations(
            waiting, np.tile(blank_row(known.mean.shape[1]), (len(waiting), 1))
        )
        coordinates = patch.coordinates(cloud.points)
        a, b, along_face = _cell_sides(cloud.points, coordinates, patch.box)
        length = np.linalg.norm(coordinates[a] - coordinates[b], axis=2)
        # A stretch of a face with live ground near it is sampled too, or a ridge could leave
        # through it unseen.
        exposed = along_face.copy()
        centres = (coordinates[a[along_face]] + coordinates[b[along_face]]) / 2
        exposed[along_face] = (
            KDTree(coordinates[cloud.above_floor]).query(centres)[0] < 0.7 * length[along_face]
        )
        need = _need(cloud, a, b, length, along_face, exposed, n_sims)
        spent = len(cloud) > budget or turn >= MOST_ROUNDS
        converged = not spent or bool(np.quantile(need.max(axis=1), 0.99) < 3 * spacing)
        # Such a stretch goes before the sides that lead to it, which would only creep up to it.
        need[exposed & (need > 0.6 * spacing)] = np.inf
        # The faces decide whether an interval is open, so they have a budget of their own.
        if spent:
            need[~along_face] = 0
        worst = need.max(axis=1)
        # A budget should go to the worst cells.
        urgent = max(spacing, 0.25 * worst[np.isfinite(worst)].max(initial=0))
        cell = np.argsort(-worst, kind="stable")[: min(np.count_nonzero(worst > urgent), most // 4)]
        a, b, length = (values[cell, need[cell].argmax(axis=1)] for values in (a, b, length))
        keep = _uncrowded((coordinates[a] + coordinates[b]) / 2, length, coordinates, spacing)
        points = np.unique(patch.middles(cloud.points[a[keep]], cloud.points[b[keep]]), axis=0)
        points = points[KDTree(cloud.points).query(points)[0] > 0]
        if not len(points):
            return converged
        if len(cloud) > budget + most // 5:
            break
        known += yield points
    return False


def _corners_due(known: Evaluations, waiting: Array, patch: Patch) -> tuple[Array, Array]:
    """The box's corners to evaluate now, and those that go on waiting.

    They frame the mesh, but are evaluated only once live ground comes near. Beside a slanting ridge
    they are far from the data, where a simulator can be slow or fail.
    """
    gaps = KDTree(patch.coordinates(known.points[known.above_floor])).query(
        patch.coordinates(waiting)
    )[0]
    near = (gaps < 1.5) | (not known.above_floor.any()) | (len(patch.centre) == 1)
    absent = KDTree(known.points).query(waiting)[0] > 0
    return waiting[near & absent], waiting[~near & absent]


def _cell_sides(points: Array, coordinates: Array, box: Box) -> tuple[Array, Array, Array]:
    """The two ends of each (cell, side), and whether it runs along a face.

    Slivers within a face are left out.
    """
    on_faces, corners = np.hstack([points == box.low, points == box.high]), cells(coordinates)
    a, b = np.moveaxis(sides(corners[~np.any(on_faces[corners].all(axis=1), axis=1)]), 2, 0)
    return a, b, (on_faces[a] & on_faces[b]).any(axis=2)


def _uncrowded(middles: Array, length: Array, coordinates: Array, spacing: float) -> Array:
    """Which middles to keep, since neighbouring cells propose the same one, or nearly so."""
    keep = KDTree(coordinates).query(middles)[0] > np.maximum(1e-4 * length, 1e-9)
    first, second = KDTree(middles).query_pairs(0.4 * spacing, output_type="ndarray").T
    gaps = np.linalg.norm(middles[first] - middles[second], axis=1)
    keep[second[(gaps < 0.35 * np.minimum(length[first], length[second])) & keep[first]]] = False
    return keep


def _need(
    cloud: Evaluations,
    a: Array,
    b: Array,
    length: Array,
    along_face: Array,
    exposed: Array,
    n_sims: int,
) -> Array:
    """How much each side needs halving: its length, in θ or in the summaries, weighted by the
    contour near it.
    """
    residual, radius, live = np.nan_to_num(cloud.residual), cloud.radius, cloud.above_floor
    reach = np.quantile(radius[live], 0.95) if live.any() else min(radius.min(), 1e9)
    squashed = residual * np.minimum(1, (reach + 1) / np.maximum(radius, 1e-9))[:, None]
    both = cloud.evaluated[a] & cloud.evaluated[b]
    shift = np.linalg.norm(squashed[a] - squashed[b], axis=2) - 3 / np.sqrt(n_sims)
    # Between two dead ends the residual may still pass close to zero: a ridge thinner than the
    # mesh.
    start, span = residual[a], residual[b] - residual[a]
    share = np.clip(
        -(start * span).sum(axis=2) / np.maximum(np.square(span).sum(axis=2), 1e-300), 0, 1
    )
    closest = np.linalg.norm(start + share[..., None] * span, axis=2)
    crosses = both & (closest < 0.8 * np.minimum(reach, np.minimum(radius[a], radius[b])))
    # A ridge that crosses a face is followed however thin it is.
    length = np.clip(
        np.where(both, shift, 0),
        length,
        np.where(crosses & along_face, np.inf, MOST_REFINEMENT * length),
    )
    height = np.where(live, cloud.delta, 0) / (cloud.delta[live].max() if live.any() else 1)
    weight = 0.4 + 0.6 * np.maximum(height[a], height[b]) ** 0.25
    return length * np.where(live[a] | live[b] | crosses | exposed, weight, 0)
