"""Belief in claims over many data sets from one truth."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, NotEvaluated
from lfim_engine.inference.box import Box
from lfim_engine.inference.claims import Claim, meets_any
from lfim_engine.inference.evaluator import Evaluator
from lfim_engine.inference.infer import infer
from lfim_engine.inference.model import Model, as_theta, traits_of
from lfim_engine.inference.parallel import Runner
from lfim_engine.inference.result import terrain_of
from lfim_engine.inference.sampler import off_the_limits
from lfim_engine.inference.search.projection import project
from lfim_engine.inference.search.stepping import jitter
from lfim_engine.inference.search.terrain import Terrain
from lfim_engine.ranking.rank import pooled, rank_pool

# For each data set and claim, δ is computed at the nearest design points: this many for each parameter.
CANDIDATES = 16


def beliefs_over(
    model: Model, data: Array, claims: Sequence[str], window: dict[str, tuple[float, float]], n_sims: int, depth: str,
    seed: int, focus: str | None, executor: Executor | None = None,
) -> Array:  # fmt: skip
    """Belief in each claim (columns) for each data set (rows).

    The simulations at each θ are made once and shared. Each belief is still valid, but beliefs are not independent:
    together they inherit the Monte Carlo error of one set of M simulations. The suprema run over a fixed design, which
    does not hold the truth, so they are coarser than those of `infer` and err towards too much belief.
    """
    parsed = [Claim(text, list(model.parameters)) for text in claims]
    typical = np.median(data, axis=0)
    typical = data[np.argmin(np.abs((data - typical) / (data.std(axis=0) + 1e-300)).sum(axis=1))]
    terrain = terrain_of(infer(model, typical, n_sims, depth, seed, window, focus, executor))
    points, against = _design(terrain, parsed, traits_of(model).costly)
    points = off_the_limits(model, points, 1e-9 * terrain.window.width)
    shared = _Shared(Evaluator(model, typical, n_sims, depth, seed, focus), data)
    distances = np.array(list(Runner(shared.distances, executor).map(list(points))))
    wanted = np.zeros(distances.shape, dtype=bool)
    for allowed in (np.ones(len(points), dtype=bool), *against):
        nearest = np.argsort(distances[allowed], axis=0)[: CANDIDATES * len(model.parameters)]
        wanted[np.flatnonzero(allowed)[nearest], np.arange(len(data))] = True
    used, deltas = np.flatnonzero(wanted.any(axis=1)), np.zeros(distances.shape)
    tasks = [(points[index], wanted[index]) for index in used]
    for index, found in zip(used, Runner(shared.deltas, executor).map(tasks), strict=True):
        deltas[index, wanted[index]] = found
    deltas[np.isnan(distances)] = np.nan
    if np.isnan(deltas).all():
        raise InputError(f"The simulator was not evaluated anywhere near {as_theta(model.parameters, points[0])}.")
    contours = np.fmin(deltas / np.nanmax(deltas, axis=0), 1)
    return np.column_stack([1 - contours[allowed].max(axis=0, initial=0) for allowed in against])


def _design(
    terrain: Terrain, claims: Sequence[Claim], costly: Callable[[Array], bool] | None
) -> tuple[Array, list[Array]]:
    """Points around a typical contour and along each claim's boundary, and which of them count against each claim."""
    peak, dimension = terrain.cloud.best().points[0], terrain.dimension
    frame, live = terrain.frame_at(peak), terrain.cloud.points[terrain.cloud.live]
    around = terrain.space.clip(peak + 1.8 * jitter(300 * dimension, dimension, 0) @ frame.T)
    points = np.vstack(
        [around, terrain.window.scatter(150 * dimension), live[:: max(1, len(live) // (200 * dimension))]]
    )
    for (side, j), edge in terrain.edges().items():
        if edge.live.any():  # beyond an open edge the contour is as on it
            points[:, j] = (np.minimum if side else np.maximum)(points[:, j], terrain.window.ends[side, j])
    if costly:
        points = points[terrain.window.holds(points) | ~np.array([costly(point) for point in points])]
    reach = Box.around(points)
    against = [meets_any(claim.may_fail, points) for claim in claims]
    for index, claim in enumerate(claims):
        starts = points[: len(against[0])][~against[index]]
        starts = starts[:: max(1, len(starts) // (40 * dimension))]
        boundary = np.vstack([reach.clip(project(starts, case, frame, terrain.space)) for case in claim.may_fail])
        points = np.vstack([points, boundary])
        against = [
            np.append(flags, meets_any(other.may_fail, boundary) | (other is claim))
            for flags, other in zip(against, claims, strict=True)
        ]
    return points, against


@dataclass(frozen=True, eq=False)
class _Shared:
    evaluator: Evaluator
    data: Array

    def distances(self, point: Array) -> Array:
        """Squared Mahalanobis distances of all data sets from the simulations at θ; NaN if it is not evaluated."""
        try:
            rows = pooled(self.evaluator.sampler.at(point), self.data[0])[:, :-1].T
        except NotEvaluated:
            rows = np.empty((0, 0))
        if not len(rows):
            return np.full(len(self.data), np.nan)
        mean, sd = rows.mean(axis=0), rows.std(axis=0) + 1e-100
        standard, gaps = (rows - mean) / sd, (self.data - mean) / sd
        correlation = standard.T @ standard / len(rows) + 1e-9 * np.eye(len(mean))
        return np.einsum("ij,ji->i", gaps, np.linalg.solve(correlation, gaps.T))

    def deltas(self, task: tuple[Array, Array]) -> list[float]:
        (point, wanted), evaluator = task, self.evaluator
        try:
            rows, focus = evaluator.sampler.at(point), evaluator.pilot.focus(point) if evaluator.pilot else None
        except NotEvaluated:
            return [np.nan] * int(wanted.sum())
        return [rank_pool(pooled(rows, observed), evaluator.depth, focus).delta for observed in self.data[wanted]]
