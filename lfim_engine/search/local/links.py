"""Which points are neighbours."""

import threading

import numpy as np
from scipy.spatial import Delaunay, KDTree
from threadpoolctl import threadpool_limits

from lfim_engine.arrays import Array

_blas_lock = threading.Lock()


def links(coordinates: Array) -> Array:
    """Pairs of indices: next on a line, joined in a triangulated plane, and otherwise nearest."""
    count, dimension = coordinates.shape
    if dimension == 1:
        order = np.argsort(coordinates[:, 0])
        pairs = np.column_stack([order[:-1], order[1:]])
    elif spans_a_plane(coordinates):
        triangles = Delaunay(coordinates)
        sides = triangles.simplices[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)
        # A triangulation leaves out near-duplicates, and names the corner beside each.
        pairs = np.vstack([sides, triangles.coplanar[:, [0, 2]]])
    else:
        ranks = list(range(1, min(2 * dimension + 1, count) + 1))
        near = KDTree(coordinates).query(coordinates, ranks)[1]
        pairs = np.column_stack([np.repeat(near[:, 0], near.shape[1] - 1), near[:, 1:].ravel()])
    codes = np.unique(np.sort(pairs).astype(np.int64) @ [count, 1])
    return np.column_stack(np.divmod(codes, count))


def spans_a_plane(coordinates: Array) -> bool:
    is_planar = coordinates.shape[1] == 2 and len(coordinates) > 2
    return is_planar and np.linalg.matrix_rank(coordinates - coordinates[0], rtol=1e-9) == 2


def searchable_triangles(coordinates: Array) -> Delaunay:
    """SciPy prepares each triangle with a tiny LAPACK call, which threads make very slow."""
    triangles = Delaunay(coordinates)
    with _blas_lock, threadpool_limits(1):
        _ = triangles.transform
    return triangles
