"""What the survey found, and estimates of the contour between its points."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import Delaunay, KDTree

from lfim_engine.arrays import Array
from lfim_engine.search.mesh import searchable_triangles
from lfim_engine.search.patch import Patch
from lfim_engine.simulation.box import Box
from lfim_engine.simulation.evaluations import DELTA, HEAD, Evaluations

# On a bell-shaped contour, a step is about as long as a slope allows. One that is this many times
# longer is cut down.
LONG_STEP = 2.5


@dataclass(frozen=True, eq=False)
class Terrain:
    space: Box
    window: Box
    patches: tuple[Patch, ...]
    cloud: Evaluations
    converged: bool
    thoroughness: int

    @cached_property
    def fit(self) -> float:
        return float(np.nanmax(self.cloud.delta))

    @property
    def dimension(self) -> int:
        return len(self.window.low)

    def contour(self, cloud: Evaluations) -> Array:
        """π; 1 where θ was not evaluated."""
        return np.fmin(cloud.delta / self.fit, 1)

    def edges(self) -> dict[tuple[int, int], Evaluations]:
        """The points on each face that is not a limit of the space, the most plausible first."""
        edges = {}
        for face in self.window.faces():
            edge = self.cloud[self.window.on_face(self.cloud.points, face)]
            if edge and self.window.ends[face] != self.space.ends[face]:
                edges[face] = edge[np.argsort(-self.contour(edge), kind="stable")]
        return edges

    def frame_at(self, point: Array) -> Array:
        gaps = [
            np.abs((point - patch.box.clip(point)) / self.window.width).sum()
            for patch in self.patches
        ]
        return self.frames_in(self.patches[int(np.argmin(gaps))], point[None])[0]

    def frames_in(self, patch: Patch, points: Array) -> Array:
        """Steps of about one standard error at each point, but none so long that it would leap a
        slope of the contour.

        Where the contour levels off in a parameter, the patch's own step in it can be many times
        the slope's width.
        """
        feet, widths = self._slopes[self.patches.index(patch)]
        longest = 0.5 * (np.abs(points[:, None] - feet) + widths).min(axis=1)
        frames = patch.frame_at(points)
        too_long = np.linalg.norm(frames, axis=2) > LONG_STEP * longest
        if not too_long.any():
            return frames
        held = frames * np.where(too_long, 1 / longest, 0)[..., None]
        # The limit is added to the frame's information, which keeps the ridge's direction in the
        # other parameters.
        information, axes = np.linalg.eigh(np.eye(self.dimension) + held.mT @ held)
        shortened = frames @ (axes / np.sqrt(np.maximum(information, 1))[:, None])
        return np.where(held.any(axis=(1, 2), keepdims=True), shortened, frames)

    @cached_property
    def _slopes(self) -> list[tuple[Array, Array]]:
        """For each patch and face: where the contour starts to rise, and how far on it reaches half
        its height.
        """
        slopes = []
        for patch in self.patches:
            cloud = self.cloud[patch.box.holds(self.cloud.points) & self.cloud.evaluated]
            peak = cloud.best()
            feet, halfway = (
                Box.around(
                    peak.points,
                    cloud.points[cloud.above_floor & (cloud.delta >= share * peak.delta)],
                )
                for share in (0.08, 0.5)
            )
            widths = np.abs(halfway.ends - feet.ends)
            closed = (widths > 0) & (feet.ends != patch.box.ends)
            slopes.append((feet.ends, np.where(closed, widths, np.inf)))
        return slopes

    def estimate(self, points: Array) -> Evaluations:
        """Evaluations estimated without simulating: for pictures, for choosing starts, and for
        loaded results.
        """
        points = self.window.clip(points)
        rows, pending = (
            np.empty((len(points), self.cloud.rows.shape[1])),
            np.ones(len(points), dtype=bool),
        )
        gaps, nearest = self._tree.query((points - self.window.low) / self.window.width)
        rows[:] = self.cloud.rows[nearest]
        for patch, interpolate in zip(self.patches, self._interpolators, strict=True):
            inside = np.flatnonzero(
                patch.box.holds(points) & (gaps > 0) & self.cloud.evaluated[nearest]
            )
            estimates = interpolate(patch.coordinates(points[inside]))
            usable = ~np.isnan(estimates[:, DELTA])
            rows[inside[usable]] = estimates[usable]
            pending &= ~patch.box.holds(points)
        # Between patches the contour is dead, whatever the nearest point is.
        stray = pending & self.cloud.above_floor[nearest]
        rows[stray] = self.cloud.rows[np.nanargmin(self.cloud.delta)]
        return Evaluations(points, rows)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree((self.cloud.points - self.window.low) / self.window.width)

    @cached_property
    def _interpolators(self) -> list[Callable[[Array], Array]]:
        interpolators = []
        for patch in self.patches:
            cloud = self.cloud[patch.box.holds(self.cloud.points) & self.cloud.evaluated]
            coordinates = patch.coordinates(cloud.points)
            build = {1: _along_line, 2: _over_triangles}.get(self.dimension, _by_regression)
            interpolators.append(build(coordinates, cloud))
        return interpolators


def _along_line(coordinates: Array, cloud: Evaluations) -> Callable[[Array], Array]:
    order = np.argsort(coordinates[:, 0])
    line, columns = coordinates[order, 0], cloud.rows[order].T
    return lambda at: np.column_stack([np.interp(at[:, 0], line, column) for column in columns])


def _over_triangles(coordinates: Array, cloud: Evaluations) -> Callable[[Array], Array]:
    if np.linalg.matrix_rank(coordinates - coordinates[0]) < 2:
        return _by_regression(coordinates, cloud)
    return LinearNDInterpolator(searchable_triangles(coordinates), cloud.rows)


def _by_regression(coordinates: Array, cloud: Evaluations) -> Callable[[Array], Array]:
    """A quadratic model of the residual, with δ read off its length."""
    near = cloud.radius <= (
        cloud.radius[cloud.above_floor].max() + 1 if cloud.above_floor.any() else np.inf
    )
    centre = coordinates[near].mean(axis=0)

    def terms(at: Array) -> Array:
        columns = [np.ones(len(at)), *(at - centre).T]
        return np.column_stack([a * b for a, b in combinations_with_replacement(columns, 2)])

    coefficients = np.linalg.lstsq(terms(coordinates[near]), cloud.rows[near], rcond=1e-8)[0]
    radii, deltas = np.sort(cloud.radius), np.sort(cloud.delta)[::-1]

    def estimate(at: Array) -> Array:
        rows = terms(at) @ coefficients
        rows[:, DELTA] = np.interp(Evaluations(at, rows).radius, radii, deltas)
        return rows

    return estimate


class TableTerrain(Terrain):
    """A contour known only at the θ values of a table.

    Between them it is taken to be the highest of its neighbours.
    """

    def estimate(self, points: Array) -> Evaluations:
        points = self.window.clip(points)
        scaled = (points - self.window.low) / self.window.width
        gaps, nearest = self._tree.query(
            scaled, k=list(range(1, min(2**self.dimension, len(self.cloud)) + 1))
        )
        around = nearest
        if self.dimension == 1:
            order = np.argsort(self.cloud.points[:, 0])
            right = np.clip(
                np.searchsorted(self.cloud.points[order, 0], points[:, 0]), 1, len(order) - 1
            )
            around = np.column_stack([order[right - 1], order[right]])
        elif self.dimension == 2:
            cell = self._triangles.find_simplex(scaled)
            around = np.where(cell[:, None] < 0, nearest[:, :3], self._triangles.simplices[cell])
        highest = around[np.arange(len(points)), self.contour(self.cloud)[around].argmax(axis=1)]
        rows = self.cloud.rows[np.where(gaps[:, 0] < 1e-12, nearest[:, 0], highest)]
        rows[:, HEAD:] = np.nan  # a step function has no slope to steer by
        return Evaluations(points, rows)

    @cached_property
    def _triangles(self) -> Delaunay:
        return searchable_triangles(self._tree.data)
