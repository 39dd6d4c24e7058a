"""Belief in claims for many data sets, from one set of simulations at each θ."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, NotEvaluated
from lfim_engine.evaluation.cache import INSET
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.evaluation.method import Method
from lfim_engine.inference.stages import regions_of
from lfim_engine.language.claims import Case, Claim, meets_any
from lfim_engine.model.hooks import is_slow_at
from lfim_engine.model.model import LEFT_OUT, Model
from lfim_engine.parallel import progress
from lfim_engine.parallel.runner import Runner
from lfim_engine.ranking.interface import pooled
from lfim_engine.ranking.registry import Depth
from lfim_engine.search.contour import Contour
from lfim_engine.search.edges import Edges
from lfim_engine.search.joint.survey import JointSurvey
from lfim_engine.search.local import sobol
from lfim_engine.search.profile.exclusion import not_excluded
from lfim_engine.space.box import Box
from lfim_engine.space.points import Ranges, by_name, checked_window

# The design's points, for each parameter: around a typical data set's peak, and at most as many at
# other data sets' peaks; across the window; from the typical one's own search; and along each
# claim's boundary.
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
# The distances from this many points are held at once.
BLOCK = 256


def beliefs_over(
    model: Model,
    data: Array,
    claims: Sequence[str],
    window: Ranges,
    n_sims: int,
    depth: Depth,
    seed: int,
    focus: str | None,
    executor: Executor | None = None,
) -> Array:
    """Belief in each claim (columns) for each data set (rows).

    Each belief is valid, but together they inherit the Monte Carlo error of one set of M
    simulations. The suprema run over a fixed design, which does not hold the truth, so they are
    coarser than those of `infer` and err towards too much belief.
    """
    parsed = [model.traits.domain.claim(text) for text in claims]
    evaluator = Evaluator(model, _most_typical(data), Method.of(model, n_sims, depth, seed, focus))
    regions = regions_of(evaluator, checked_window(model.parameters, window), executor)
    contour = JointSurvey(regions).run().contour
    points, against = _with_boundaries(_design(contour, model, data), contour, parsed)
    points = contour.domain.off_the_limits(points, INSET * contour.window.width)

    shared = _Shared(evaluator, data)
    sets = np.array([np.ones(len(points), dtype=bool), *against])
    nearest, skipped = _nearest(shared, points, sets, executor)
    if skipped.all():
        theta = by_name(model.parameters, points[0])
        raise InputError(f"The simulator was not evaluated anywhere near {theta}.")
    tops = _deltas(shared, points, nearest, executor).max(axis=1)
    contours = np.fmin(tops[1:] / np.nanmax(tops, axis=0), 1)
    contours[(sets[1:] & skipped).any(axis=1)] = 1
    return 1 - contours.T


def _most_typical(data: Array) -> Array:
    gaps = (data - np.median(data, axis=0)) / (data.std(axis=0) + 1e-300)
    return data[np.argmin(np.abs(gaps).sum(axis=1))]


def _thinned(points: Array, about: int) -> Array:
    return points[:: max(1, len(points) // about)]


def _frame(contour: Contour) -> Array:
    return contour.steering().model_for(contour.evaluations.best()).frame


def _likely_peaks(contour: Contour, data: Array) -> Array:
    """Where data sets would peak if θ were linear in the mean summaries.

    An unusual one peaks where the other points are sparse.
    """
    seen = contour.evaluations
    high = seen[seen.above_floor & np.isfinite(seen.mean).all(axis=1)]
    if not high:
        return high.points
    best = high.best()
    scale = np.where(best.sd > 0, best.sd, 1)
    slopes = np.linalg.lstsq((high.mean - best.mean) / scale, high.points - best.points)[0]
    return best.points + (data - best.mean) / scale @ slopes


def _design(contour: Contour, model: Model, data: Array) -> Array:
    size = contour.dimension
    seen = contour.evaluations
    steps = SPREAD * sobol.normal(AROUND_PEAK * size, size) @ _frame(contour).T
    points = np.vstack(
        [
            contour.domain.limits.clip(seen.best().point + steps),
            contour.domain.limits.clip(_likely_peaks(contour, data[: AROUND_PEAK * size])),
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
        moved = [_onto(case, starts, contour) for case in claim.may_fail]
        clipped = reach.clip(np.vstack([starts[:0], *moved]))
        parts.append(clipped[space.holds(clipped)])
    points = np.vstack(parts)
    owner = np.repeat(np.arange(-1, len(claims)), [len(part) for part in parts])
    against = [
        meets_any(claim.may_fail, points) | (owner == index) for index, claim in enumerate(claims)
    ]
    return points, against


def _onto(case: Case, starts: Array, contour: Contour) -> Array:
    """Points of a case, and of the boxes that it cannot be shown to miss."""
    space, frame = Edges(contour).space, _frame(contour)
    moved = space.project(starts, case, frame)
    peak = contour.evaluations.best().point
    boxes = not_excluded(case, contour.domain, peak, frame, is_reached=bool(len(moved)))
    return np.vstack([moved, *(space.project(starts, box, frame) for box in boxes)])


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
        if self.evaluator.method.ranking.can_focus:
            return squared
        # In a skewed cloud, a point can be near the mean and yet outside it.
        return squared / (1 + squared) - _halfspace_counts(standard @ whitening, gaps @ whitening)

    def deltas(self, task: tuple[Array, Array]) -> list[float]:
        point, wanted = task
        try:
            rows = self.evaluator.sampler.at(point)
            rule = self.evaluator.method.ranking.at(point, self.evaluator.context)
        except NotEvaluated:
            return [np.nan] * len(wanted)
        is_outcome = self.evaluator.model.traits.failures != LEFT_OUT
        share = pooled(rows, self.data[0]).shape[1] / (len(rows) + 1) if is_outcome else 1
        pools = (pooled(rows, observed) for observed in self.data[wanted])
        return [share * rule(pool).count / pool.shape[1] for pool in pools]


def _halfspace_counts(cloud: Array, points: Array) -> Array:
    """A rough Tukey depth: the fewest of the cloud beyond each point, along a few directions."""
    directions = sobol.normal(DIRECTIONS, cloud.shape[1])
    lines = zip(np.sort(directions @ cloud.T), directions @ points.T, strict=True)
    below = np.array([np.searchsorted(line, places) for line, places in lines])
    return np.minimum(below, len(cloud) - below).min(axis=0)


def _nearest(
    shared: _Shared, points: Array, sets: Array, executor: Executor | None
) -> tuple[Array, Array]:
    """The points of each set that could hold its supremum, by (set, candidate, data set), with −1
    for none; and which points were not evaluated.

    It goes through the points in blocks, since all their distances could take gigabytes.
    """
    model = shared.evaluator.model
    runner = Runner(shared.distances, executor, model.traits.thread_safe)
    count = CANDIDATES * len(model.parameters)
    nearest = np.full((len(sets), count, len(shared.data)), -1, dtype=np.int32)
    least = np.full(nearest.shape, np.inf)
    skipped = np.zeros(len(points), dtype=bool)
    progress.expect(len(points))
    for start in range(0, len(points), BLOCK):
        block = np.arange(start, min(start + BLOCK, len(points)))
        distances = np.array(list(runner.map(list(points[block]))))
        skipped[block] = np.isnan(distances).any(axis=1)
        for index, allowed in enumerate(sets[:, block] & ~skipped[block]):
            both = np.vstack([least[index], distances[allowed]])
            owners = np.vstack([nearest[index], np.tile(block[allowed, None], len(shared.data))])
            kept = np.argpartition(both, count - 1, axis=0)[:count]
            least[index] = np.take_along_axis(both, kept, axis=0)
            nearest[index] = np.take_along_axis(owners, kept, axis=0)
    return nearest, skipped


def _deltas(shared: _Shared, points: Array, nearest: Array, executor: Executor | None) -> Array:
    """δ for each candidate, and 0 for none. Each point is simulated once for all its data sets."""
    size = len(shared.data)
    is_point = nearest >= 0
    codes = (nearest.astype(np.int64) * size + np.arange(size))[is_point]
    pairs = np.unique(codes)
    used, firsts = np.unique(pairs // size, return_index=True)
    tasks = list(zip(points[used], np.split(pairs % size, firsts[1:]), strict=True))
    runner = Runner(shared.deltas, executor, shared.evaluator.model.traits.thread_safe)
    found = np.concatenate([np.array(values) for values in runner.map(tasks)])
    deltas = np.zeros(nearest.shape)
    deltas[is_point] = found[np.searchsorted(pairs, codes)]
    return deltas
