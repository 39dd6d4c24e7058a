"""Marginal contours: the sup of π along each level of one feature, or of a pair of parameters."""

import numpy as np
from scipy.spatial import KDTree

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.language.features import Condition, Feature
from lfim_engine.ranking.whitening import whiten
from lfim_engine.search.climb import Effort
from lfim_engine.search.plot_range import plot_range
from lfim_engine.search.queries import Queries
from lfim_engine.search.stepping import Search
from lfim_engine.search.terrain import Terrain
from lfim_engine.simulation.box import Box

LEVELS = 36
PAIR_LEVELS = 15


def marginal(terrain: Terrain, queries: Queries, feature: Feature) -> Search[tuple[Array, Array]]:
    """Increasing values of a feature, and the sup of π at each."""
    cloud, values = terrain.cloud, feature(terrain.cloud.points)
    cloud, values = cloud[np.isfinite(values)], values[np.isfinite(values)]
    if not cloud:
        raise InputError("The feature has no value anywhere in the window.")
    contour = terrain.contour(cloud)
    if (
        terrain.dimension == 1
        and len(np.unique(np.sign(np.diff(values[np.argsort(cloud.points[:, 0])])))) == 1
    ):
        return np.sort(values), contour[np.argsort(values)]
    levels = _levels(terrain, feature, values, contour)
    effort = (
        Effort(0, 0, 0)
        if terrain.dimension == 1
        else Effort(terrain.dimension - 1, 2, 2 + terrain.thoroughness)
    )
    cases, steps = [(Condition(feature, "==", level),) for level in levels], np.arange(len(levels))
    found = yield from queries.heights_on(cases, effort, np.column_stack([steps[:-1], steps[1:]]))
    np.maximum.at(
        found,
        np.searchsorted(levels, values[np.isin(values, levels)]),
        contour[np.isin(values, levels)],
    )
    return levels[found > 0], found[found > 0]


def _levels(terrain: Terrain, feature: Feature, values: Array, contour: Array) -> Array:
    """Even steps across each patch, more where the contour is high, and the value at the top."""
    points = terrain.cloud.points[np.isfinite(feature(terrain.cloud.points))]
    levels = [values[[contour.argmax()]]]
    if feature.index is not None:
        levels.append(terrain.window.ends[:, feature.index])
    count = LEVELS * (4 if terrain.dimension == 1 else 1)
    for patch in terrain.patches:
        inside = patch.box.holds(points)
        alive = inside & (contour > min(0.02, contour[inside].max(initial=0) / 2))
        if not alive.any():
            continue
        # Near a pole a feature takes any value, so its extremes would stretch the scale without
        # end.
        trim = 0.03 if any(feature.undefined_where()) else 0
        low, high = np.quantile(values[alive], [trim, 1 - trim])
        even = np.linspace(low - 0.08 * (high - low), high + 0.08 * (high - low), count)
        near, far = plot_range(values[inside], contour[inside])
        if far - near < (high - low) / 2:  # a few of the levels serve a long tail or a plateau
            even = np.concatenate([even[::3], np.linspace(near, far, count)])
        order = np.argsort(values[alive])
        mass = np.cumsum(contour[alive][order])
        dense = np.interp(
            np.linspace(0.03, 0.97, count // 3), mass / mass[-1], values[alive][order]
        )
        levels += [np.clip(np.concatenate([even, dense]), values.min(), values.max())]
    return np.unique(np.concatenate(levels))


def pair_profile(
    terrain: Terrain, queries: Queries, first: int, second: int
) -> Search[tuple[Array, Array]]:
    """Points in the plane of two parameters, and the sup of π over all the others at each."""
    pair, contour = [first, second], terrain.contour(terrain.cloud)
    grids = []
    for patch in terrain.patches:
        inside = patch.box.holds(terrain.cloud.points)
        points = terrain.cloud.points[inside][:, pair]
        salient = Box.of(plot_range(column, contour[inside]) for column in points.T)
        alive = points[(contour[inside] > 0.05) & salient.holds(points)]
        if len(alive) > 2:
            # The grid follows the principal axes of the live points, so that it does not step over
            # a ridge.
            scaled = (alive - alive.mean(axis=0)) / patch.box.width[pair]
            axes = np.linalg.svd(scaled, full_matrices=False)[2]
            grid = Box(1.5 * Box.around(scaled @ axes.T).ends).grid(PAIR_LEVELS)
            grids.append(grid @ axes * patch.box.width[pair] + alive.mean(axis=0))
    plane = Box(terrain.window.ends[:, pair])
    top = terrain.cloud.best().points[:, pair]
    nodes = np.unique(plane.clip(np.vstack([*(grids or [plane.grid(PAIR_LEVELS)]), top])), axis=0)
    cases = [
        tuple(
            Condition(Feature.parameter(j), "==", value)
            for j, value in zip(pair, node, strict=True)
        )
        for node in nodes
    ]
    positions = whiten(nodes.T).coordinates.T
    near = KDTree(positions).query(positions, k=3)[1]
    pairs = np.unique(np.sort(np.vstack([near[:, [0, 1]], near[:, [0, 2]]])), axis=0)
    return nodes, (yield from queries.heights_on(cases, Effort(2, 0, 0), pairs))
