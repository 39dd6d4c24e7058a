"""Belief in claims for many data sets, from one set of simulations at each θ."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, NotEvaluated
from lfim_engine.inference.infer import surveyed
from lfim_engine.language.claims import Claim, meets_any
from lfim_engine.ranking.rank import pooled, rank_pool
from lfim_engine.search import sobol
from lfim_engine.search.contour import Contour
from lfim_engine.search.edges import Edges
from lfim_engine.simulation.box import Box
from lfim_engine.simulation.cache import INSET
from lfim_engine.simulation.evaluator import Evaluator, checked_options
from lfim_engine.simulation.model import LEFT_OUT, Model, is_slow_at
from lfim_engine.simulation.parallel import Runner
from lfim_engine.simulation.space import Ranges, by_name, checked_window

# The design's points, for each parameter: around a typical data set's peak, across the window,
# from that data set's own search, and along each claim's boundary.
AROUND_PEAK = 300
ACROSS_WINDOW = 150
FROM_SEARCH = 200
ON_BOUNDARY = 40
# The points around the peak spread this many standard errors, since other data sets peak elsewhere.
SPREAD = 1.8
# For each data set and claim, δ is computed at the nearest points: this many for each parameter.
CANDIDATES = 16
# For Tukey depth, nearness is judged along this many directions.
DIRECTIONS = 32


def beliefs_over(
    model: Model,
    data: Array,
    claims: Sequence[str],
    window: Ranges,
    n_sims: int,
    depth: str,
    seed: int,
    focus: str | None,
    executor: Executor | None = None,
) -> Array:
    """Belief in each claim (columns) for each data set (rows).

    Each belief is valid, but together they inherit the Monte Carlo error of one set of M
    simulations. The suprema run over a fixed design, which does not hold the truth, so they are
    coarser than those of `infer` and err towards too much belief.
    """
    parsed = [Claim(text, list(model.parameters)) for text in claims]
    n_sims, seed = checked_options(model, n_sims, depth, seed, focus)
    evaluator = Evaluator(model, _most_typical(data), n_sims, depth, seed, focus)
    contour = surveyed(evaluator, checked_window(model.parameters, window), executor)[0].contour
    points, against = _with_boundaries(_design(contour, model), contour, parsed)
    points = contour.domain.off_the_limits(points, INSET * contour.window.width)

    deltas = _deltas(_Shared(evaluator, data), points, against, executor)
    if np.isnan(deltas).all():
        theta = by_name(model.parameters, points[0])
        raise InputError(f"The simulator was not evaluated anywhere near {theta}.")
    contours = np.fmin(deltas / np.nanmax(deltas, axis=0), 1)
    return np.column_stack([1 - contours[flags].max(axis=0, initial=0) for flags in against])


def _most_typical(data: Array) -> Array:
    gaps = (data - np.median(data, axis=0)) / (data.std(axis=0) + 1e-300)
    return data[np.argmin(np.abs(gaps).sum(axis=1))]


def _thinned(points: Array, about: int) -> Array:
    return points[:: max(1, len(points) // about)]


def _frame(contour: Contour) -> Array:
    return contour.steering().model_for(contour.evaluations.best()).frame


def _design(contour: Contour, model: Model) -> Array:
    size = contour.dimension
    seen = contour.evaluations
    steps = SPREAD * sobol.normal(AROUND_PEAK * size, size) @ _frame(contour).T
    points = np.vstack(
        [
            contour.domain.limits.clip(seen.best().point + steps),
            sobol.across(contour.window, ACROSS_WINDOW * size),
            _thinned(seen.points[seen.above_floor], FROM_SEARCH * size),
        ]
    )
    for (side, j), edge in Edges(contour).sections.items():
        if edge.above_floor.any():  # beyond an open edge the contour is as on it
            keep_within = np.minimum if side else np.maximum
            points[:, j] = keep_within(points[:, j], contour.window.ends[side, j])
    points = contour.domain.rounded(points)
    points = points[contour.domain.holds(points)]
    slow = np.array([is_slow_at(model, point) for point in points])
    return points[contour.window.holds(points) | ~slow]


def _with_boundaries(
    design: Array, contour: Contour, claims: Sequence[Claim]
) -> tuple[Array, list[Array]]:
    """The design with points on each claim's boundary, and the points against each claim."""
    space = Edges(contour).space
    reach = Box.around(design)
    parts = [design]
    for claim in claims:
        so_far = np.vstack(parts)
        starts = _thinned(so_far[claim.is_true(so_far)], ON_BOUNDARY * contour.dimension)
        moved = [space.project(starts, case, _frame(contour)) for case in claim.may_fail]
        clipped = reach.clip(np.vstack(moved))
        parts.append(clipped[space.holds(clipped)])
    points = np.vstack(parts)
    owner = np.repeat(np.arange(-1, len(claims)), [len(part) for part in parts])
    against = [
        meets_any(claim.may_fail, points) | (owner == index) for index, claim in enumerate(claims)
    ]
    return points, against


@dataclass(frozen=True, eq=False)
class _Shared:
    evaluator: Evaluator
    data: Array

    def distances(self, point: Array) -> Array:
        """Each data set's distance from the simulations at θ, roughly by depth; or else NaN."""
        try:
            rows = pooled(self.evaluator.sampler.at(point), self.data[0])[:, :-1].T
        except NotEvaluated:
            rows = np.empty((0, 0))
        if not len(rows):
            return np.full(len(self.data), np.nan)
        mean = rows.mean(axis=0)
        sd = rows.std(axis=0) + 1e-100
        standard = (rows - mean) / sd
        gaps = (self.data - mean) / sd
        correlation = standard.T @ standard / len(rows) + 1e-9 * np.eye(len(mean))
        whitening = np.linalg.inv(np.linalg.cholesky(correlation)).T
        squared = np.square(gaps @ whitening).sum(axis=1)
        if self.evaluator.depth == "mahalanobis":
            return squared
        # In a skewed cloud, a point can be near the mean and yet outside it.
        return squared / (1 + squared) - _halfspace_counts(standard @ whitening, gaps @ whitening)

    def deltas(self, task: tuple[Array, Array]) -> list[float]:
        point, wanted = task
        try:
            rows = self.evaluator.sampler.at(point)
            focus = self.evaluator.focus_at(point)
        except NotEvaluated:
            return [np.nan] * int(wanted.sum())
        pools = [pooled(rows, observed) for observed in self.data[wanted]]
        is_outcome = self.evaluator.model.traits.failures != LEFT_OUT
        share = pools[0].shape[1] / (len(rows) + 1) if is_outcome else 1
        return [share * rank_pool(pool, self.evaluator.depth, focus).delta for pool in pools]


def _halfspace_counts(cloud: Array, points: Array) -> Array:
    """A rough Tukey depth: the fewest of the cloud beyond each point, along a few directions."""
    directions = sobol.normal(DIRECTIONS, cloud.shape[1])
    lines = zip(np.sort(directions @ cloud.T), directions @ points.T, strict=True)
    below = np.array([np.searchsorted(line, places) for line, places in lines])
    return np.minimum(below, len(cloud) - below).min(axis=0)


def _deltas(
    shared: _Shared, points: Array, against: list[Array], executor: Executor | None
) -> Array:
    """δ by point and data set, where it could be a supremum; elsewhere 0."""
    model = shared.evaluator.model
    distances = Runner(shared.distances, executor, model.traits.thread_safe).map(list(points))
    distance = np.array(list(distances))
    wanted = np.zeros(distance.shape, dtype=bool)
    for allowed in (np.ones(len(points), dtype=bool), *against):
        nearest = np.argsort(distance[allowed], axis=0)[: CANDIDATES * len(model.parameters)]
        wanted[np.flatnonzero(allowed)[nearest], np.arange(len(shared.data))] = True

    used = np.flatnonzero(wanted.any(axis=1))
    tasks = [(points[index], wanted[index]) for index in used]
    found = Runner(shared.deltas, executor, model.traits.thread_safe).map(tasks)
    deltas = np.zeros(distance.shape)
    for index, values in zip(used, found, strict=True):
        deltas[index, wanted[index]] = values
    deltas[np.isnan(distance)] = np.nan
    return deltas
