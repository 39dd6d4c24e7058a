"""Belief in claims for many data sets, from one set of simulations at each θ.

The most typical data set gets a full search, whose window, edges and linear models serve all. Each
data set then climbs its own δ, once to its peak and once within the complement of each claim. The
steps are a search's, Gauss–Newton and then random. But in each round only a few data sets propose
points, and each data set is ranked at those near to where it would have gone.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.evaluations import RAISED, Evaluations
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.evaluation.method import Method
from lfim_engine.inference.stages import regions_of
from lfim_engine.language.claims import Case, meets_any
from lfim_engine.model.hooks import is_slow_at
from lfim_engine.model.model import Model
from lfim_engine.search.edges import Edges
from lfim_engine.search.joint.stage import JointSurvey
from lfim_engine.search.levels.exclusion import not_excluded
from lfim_engine.search.local import sobol
from lfim_engine.search.local.linear import LinearModel
from lfim_engine.space.box import Box
from lfim_engine.space.points import Ranges, checked_window
from lfim_engine.studies.sharing import SharedEvaluator

# For each round: whether it takes a Gauss–Newton step, the length of its random step in standard
# errors, and the share of the points, nearest first, among which a data set picks. The wide rounds
# cross to the other peaks of a ridge, and the last ones follow δ's roughness.
ROUNDS = (
    (True, 0.5, 0),
    (True, 0.1, 0),
    (False, 0.3, 1),
    (False, 1, 0.3),
    (False, 0.6, 0.1),
    (False, 0.3, 0.05),
    (False, 0.15, 0),
)
# For each parameter and each set of θ: the points at which all data sets start, the points proposed
# in a round, and those of them at which one data set is ranked.
STARTS = 8
PROPOSED = 40
TRIED = 3


def beliefs_over(
    model: Model,
    data: Array,
    claims: Sequence[str],
    method: Method,
    window: Ranges,
    executor: Executor | None = None,
) -> Array:
    """Belief in each claim (columns) for each data set (rows).

    Each belief is valid, but together they inherit the Monte Carlo error of one set of M
    simulations. The method's budget is that of one analysis, and does not apply.
    """
    parsed = [model.traits.domain.claim(text) for text in claims]
    contours = [method.about(claim.quantity).quantity for claim in parsed]
    beliefs = np.empty((len(data), len(claims)))
    for quantity in dict.fromkeys(contours):
        own = [j for j, each in enumerate(contours) if each == quantity]
        evaluator = Evaluator(model, _most_typical(data), method.about(quantity))
        climbs = _Climbs(evaluator, data, [parsed[j].may_fail for j in own], window, executor)
        climbs.start()
        for turn, each in enumerate(ROUNDS):
            climbs.step(turn, *each)
        beliefs[:, own] = 1 - climbs.heights()[:, 1:]
    return beliefs


def _most_typical(data: Array) -> Array:
    gaps = (data - np.median(data, axis=0)) / (data.std(axis=0) + 1e-300)
    return data[np.argmin(np.abs(gaps).sum(axis=1))]


def _thinned(points: Array, most: int) -> Array:
    return points[np.linspace(0, len(points) - 1, min(most, len(points))).astype(int)]


class _Aim(NamedTuple):
    """Where a data set would go next."""

    row: int
    point: Array
    model: LinearModel


class _Climbs:
    """The best point so far of each data set in each set of θ. The first set is the whole space."""

    def __init__(
        self,
        evaluator: Evaluator,
        data: Array,
        sets: Sequence[Sequence[Case]],
        window: Ranges,
        executor: Executor | None,
    ) -> None:
        self._model = evaluator.model
        self._shared = SharedEvaluator(evaluator, data, executor)
        regions = regions_of(evaluator, checked_window(self._model.parameters, window), executor)
        self._cache = regions.budget.cache
        self._contour = contour = JointSurvey(regions).run().contour
        self._edges, self._steering = Edges(contour), contour.steering()
        # Other data sets go past the typical one's window, unless that end was given or is open.
        is_kept = regions.is_given.copy()
        for face, section in self._edges.sections.items():
            is_kept[face] |= section.above_floor[0]
        self._bounds = Box(np.where(is_kept, contour.window.ends, contour.domain.limits.ends))
        self._sets: list[list[Case]] = [[()], *map(self._with_doubts, sets)]
        self._everyone = range(len(data))
        shape = len(self._sets), len(data)
        self._points = np.full((*shape, contour.dimension), np.nan)
        self._rows = np.tile(evaluator.layout.outside_row(), (*shape, 1))
        self._is_unknown = np.zeros(shape, dtype=bool)  # θ was not evaluated somewhere in the set

    def start(self) -> None:
        """Every data set is ranked all over the typical one's regions, and across its window."""
        contour, count = self._contour, STARTS * self._contour.dimension
        peaks = np.vstack([contour.evaluations.within(box).best().point for box in contour.regions])
        high = _thinned(contour.ranked.points[contour.ranked.above_floor], count)
        spread = np.vstack([high, sobol.across(contour.window, count // 2)])
        proposed = [
            np.vstack([self._onto(cases, peaks), _thinned(self._onto(cases, spread), count)])
            for cases in self._sets
        ]
        points, members = self._pooled(proposed)
        self._rank(points, members, np.ones((len(points), len(self._everyone)), dtype=bool))

    def step(self, turn: int, is_steered: bool, length: float, share: float) -> None:
        size = self._contour.dimension
        count, tried = PROPOSED * size, TRIED * size
        noise = length / np.sqrt(size) * sobol.normal(count, size, turn * count)
        aims = [list(self._aims(index, is_steered)) for index in range(len(self._sets))]
        proposed = []
        for cases, own in zip(self._sets, aims, strict=True):
            leaders = islice(cycle(own), turn * count, None)
            moves = zip(leaders, noise, strict=False)
            steps = [aim.point + aim.model.frame @ move for aim, move in moves]
            proposed.append(_thinned(self._onto(cases, np.reshape(steps, (-1, size))), 2 * count))
        points, members = self._pooled(proposed)
        wanted = np.zeros((len(points), len(self._everyone)), dtype=bool)
        for own, offered in zip(aims, map(np.flatnonzero, members), strict=True):
            reach = max(tried, round(share * len(offered)))
            for aim in own:
                nearest = np.argsort(aim.model.distance(points[offered], aim.point))[:reach]
                wanted[offered[_thinned(nearest, tried)], aim.row] = True
        self._rank(points, members, wanted)

    def heights(self) -> Array:
        """The sup of π over each set (columns) for each data set (rows)."""
        found = [self._shared.heights(self._best(slice(None), row)) for row in self._everyone]
        seen = self._contour.evaluations
        is_unknown = self._is_unknown.T | self._members(seen.points[~seen.evaluated]).any(axis=1)
        least = [max(map(self._edges.unexplored_height, cases), default=0) for cases in self._sets]
        return np.where(is_unknown, 1, np.maximum(found, least))

    def _aims(self, index: int, is_steered: bool) -> Iterator[_Aim]:
        """Of the data sets that have a foothold in a set, and whose π could still rise in it."""
        best = self._best(index, slice(None))
        top = self._best(0, slice(None)).delta if index else 1
        for row in np.flatnonzero((best.delta > 0) & (best.delta < top)).tolist():
            here = best[row]
            model = self._steering.nearest(here.point)
            can_steer = is_steered and np.isfinite(here.radius[0])
            yield _Aim(row, model.top(here) if can_steer else here.point, model)

    def _best(self, sets: int | slice, rows: int | slice | Array) -> Evaluations:
        layout = self._contour.evaluations.layout
        return Evaluations(self._points[sets, rows], self._rows[sets, rows], layout)

    def _with_doubts(self, cases: Sequence[Case]) -> list[Case]:
        """The cases, and the boxes that they cannot be shown to miss."""
        peak = self._contour.evaluations.best()
        frame = self._steering.model_for(peak).frame
        found = list(cases)
        for case in cases:
            is_reached = bool(len(self._onto([case], peak.points)))
            found += not_excluded(case, self._contour.domain, peak.point, frame, is_reached)
        return found

    def _onto(self, cases: Sequence[Case], points: Array) -> Array:
        """Each point, moved onto each case in the frame of its nearest model."""
        models = [self._steering.nearest(point) for point in points]
        moved = [points[:0]]
        for model in dict.fromkeys(models):
            own = self._contour.domain.rounded(points[[each is model for each in models]])
            moved += [self._edges.space.project(own, case, model.frame) for case in cases]
        return np.vstack(moved)

    def _members(self, points: Array) -> Array:
        return np.array([meets_any(cases, points) for cases in self._sets])

    def _pooled(self, proposed: list[Array]) -> tuple[Array, Array]:
        """Where to evaluate for the points proposed in each set, and the sets that each is in."""
        points = np.vstack(proposed)
        members = self._members(points)
        owners = np.repeat(np.arange(len(proposed)), [len(each) for each in proposed])
        members[owners, np.arange(len(points))] = True  # be it only to within rounding
        # Beyond an edge the contour is as on it.
        window, stand_ins = self._contour.window, self._edges.stand_ins(points)
        is_aslant = stand_ins != window.clip(points)
        points = self._cache.callable_at(np.where(is_aslant, stand_ins, self._bounds.clip(points)))
        is_slow = np.array([is_slow_at(self._model, point) for point in points], dtype=bool)
        is_usable = self._contour.domain.holds(points) & (window.holds(points) | ~is_slow)
        return points[is_usable], members[:, is_usable]

    def _rank(self, points: Array, members: Array, wanted: Array) -> None:
        """`wanted` says which data sets (columns) to rank at each point."""
        used = np.flatnonzero(wanted.any(axis=1))
        ranked = [np.flatnonzero(wanted[j]) for j in used]
        for j, rows, seen in zip(used, ranked, self._shared.at(points[used], ranked), strict=True):
            # An error outside the window came from a mere probe.
            self._cache.raise_first_error(seen[:1].within(self._contour.window))
            for index in np.flatnonzero(members[:, j]).tolist():
                best = self._best(index, rows)
                is_nearer = (seen.delta == best.delta) & (seen.radius < best.radius)
                is_better = (seen.delta > best.delta) | is_nearer
                self._points[index, rows[is_better]] = points[j]
                self._rows[index, rows[is_better]] = seen.rows[is_better]
                self._is_unknown[index, rows] |= ~seen.evaluated & (seen.failed != RAISED)
