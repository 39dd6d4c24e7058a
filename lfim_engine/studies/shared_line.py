"""Many data sets of a one-parameter model, from one set of simulations at each θ.

Each θ is simulated once and ranks every data set. Gaps between values of θ are halved wherever
some data set's peak or interval's end needs it, so that data sets which lie close share nearly all.
It serves only where each summary moves one way with θ, since a data set then has one region.
"""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.cache import INSET
from lfim_engine.evaluation.evaluations import AT_FLOOR, DELTA, Evaluations
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.inference.answers import Interval
from lfim_engine.inference.checks.contour import POOR_FIT
from lfim_engine.language.claims import Case, Claim, meets_any
from lfim_engine.model.hooks import is_slow_at
from lfim_engine.model.model import Model
from lfim_engine.search.levels.exclusion import box_around
from lfim_engine.search.local.projection import Arena
from lfim_engine.search.regions.coordinates import Unconstrained
from lfim_engine.studies.sharing import SharedEvaluator

# The first values, in unconstrained coordinates on each side of 0: magnitudes up to 10⁸.
FIRST = (1, 2, 4, 7, 12, 19)
# A gap is halved while it passes within the first number of standard deviations of a data set, and
# is longer than the second.
NEAR = 4.0
LONGEST_GAP = 1.5
# A summary may move back by this many standard deviations, through noise, and still go one way.
BACKSLIDING = 0.5
# A fit this high needs no better. Where a verdict hangs on it, the top is placed to the second
# number's share of the interval's width.
FULL_FIT = 0.98
FINEST_TOP = 0.002
# Past an interval's end δ may rise again, where it is rough. While it is above half the level
# there, gaps are halved down to this many times the tolerance.
BEYOND_THE_END = 4
MOST_ROUNDS = 60


class Answer(NamedTuple):
    intervals: dict[str, Interval]
    support: list[tuple[float, float]]  # each claim's belief and plausibility
    fit: float
    warnings: Sequence[str] = ()


class Placing(NamedTuple):
    """Ends are placed to `share` of an interval's width, and then moved out or interpolated."""

    share: float
    interpolates: bool


# For answers that are read one by one, and for those that are only counted or averaged.
FOR_EACH = Placing(0.018, interpolates=False)
ON_AVERAGE = Placing(0.06, interpolates=True)


def _tops_to_refine(
    deltas: Array, alpha: float, members: Sequence[Array]
) -> Iterator[tuple[Array, float]]:
    """Where δ is at its top, with the share of the interval's width to place that to."""
    fit = deltas.max()
    if fit < FULL_FIT:
        yield deltas == fit, FOR_EACH.share
    for member in members:
        top = deltas[member].max(initial=0)
        if alpha * fit < top <= alpha:
            yield deltas == fit, FINEST_TOP


def can_share(model: Model) -> bool:
    domain = model.traits.domain
    return len(domain.names) == 1 and not domain.constraints and not domain.integers


class SharedLine:
    def __init__(self, evaluator: Evaluator, data: Array, executor: Executor | None) -> None:
        self._model = evaluator.model
        self._domain = self._model.traits.domain
        self._coordinates = Unconstrained(Arena(self._domain, self._domain.limits))
        self._data, self._which = np.unique(data, axis=0, return_inverse=True)
        self.shared = SharedEvaluator(evaluator, self._data, executor)
        self._layout = evaluator.layout
        self._unknown: set[float] = set()  # too slow to simulate, or with no answer
        # The other values of θ in order, with the summaries' moments and each data set's δ at each.
        self._values = np.empty(0)
        self._means = self._sds = np.empty((0, data.shape[1]))
        self._deltas = np.empty((0, len(self._data)))
        self._above_floor = self._deltas.astype(bool)

    def answers(
        self, alpha: float, claims: Sequence[Claim], placing: Placing
    ) -> list[Answer | None]:
        """None for a data set that needs an analysis of its own, as one with an open end does."""
        sides = [cases for claim in claims for cases in (claim.may_fail, claim.may_hold)]
        conditions = [condition for cases in sides for case in cases for condition in case]
        if any(condition.feature.index is None for condition in conditions):
            return [None] * len(self._which)  # a claim that is not solved needs a search
        free = np.array([0, *FIRST, *np.negative(FIRST)], dtype=float)
        limits = self._domain.limits.ends[np.isfinite(self._domain.limits.ends)]
        self._add([*self._coordinates.points(free[:, None])[:, 0], *limits])
        if len(self._values) < 2 or not self._goes_one_way():
            return [None] * len(self._which)
        boundaries = [self._boundary(cases) for cases in sides]
        self._add(value for each in boundaries for value in each)
        for _ in range(MOST_ROUNDS):
            members = self._members(sides, boundaries)
            due = self._hide_a_data_set() | self._blur_an_answer(alpha, members, placing)
            if not self._add(self._middles(due)):
                break
        members = self._members(sides, boundaries)
        is_sound = self._goes_one_way()
        distinct = [
            self._answer(row, alpha, members, placing) if is_sound else None
            for row in range(len(self._data))
        ]
        return [distinct[row] for row in self._which]

    def _add(self, values: Iterable[float]) -> bool:
        """Whether any of them was new."""
        new = np.setdiff1d(list(values), [*self._values, *self._unknown])
        inset = INSET * np.minimum(self._domain.limits.width, 1)
        points = self._domain.off_the_limits(new[:, None], inset)
        quick = np.flatnonzero([not is_slow_at(self._model, point) for point in points])
        places = np.searchsorted(self._values, new)
        wanted = [self._to_rank(place - 1) for place in places[quick]]
        means, sds = np.full((2, len(new), self._data.shape[1]), np.nan)
        deltas = np.empty((len(new), len(self._data)))
        above_floor = np.zeros(deltas.shape, dtype=bool)
        for i, rows, seen in zip(quick, wanted, self.shared.at(points[quick], wanted), strict=True):
            # A data set that is not ranked keeps the higher δ of the gap's two sides.
            deltas[i] = self._deltas[places[i] - 1 : places[i] + 1].max(axis=0, initial=0)
            deltas[i, rows], above_floor[i, rows] = seen.delta, seen.above_floor
            means[i], sds[i] = seen.mean[0], seen.sd[0]
        is_known = ~np.isnan(means[:, 0])
        self._unknown.update(new[~is_known])
        before = self._values, self._means, self._sds, self._deltas, self._above_floor
        self._values, self._means, self._sds, self._deltas, self._above_floor = (
            np.insert(old, places[is_known], added[is_known], axis=0)
            for old, added in zip(before, (new, means, sds, deltas, above_floor), strict=True)
        )
        return bool(len(quick))

    def _to_rank(self, gap: int) -> Array:
        """A data set that is far from a gap, and at the floor on both sides, is so within it."""
        if not 0 <= gap < len(self._values) - 1:
            return np.arange(len(self._data))
        is_wanted = self._could_lie_in(gap) | self._above_floor[gap : gap + 2].any(axis=0)
        is_wanted[0] = True  # it takes one row to give the moments
        return np.flatnonzero(is_wanted)

    def _middles(self, due: Array) -> Array:
        free = self._coordinates.of(self._values[:, None])
        return self._coordinates.points((free[:-1] + free[1:])[due] / 2)[:, 0]

    def _boundary(self, cases: Sequence[Case]) -> Array:
        """The finite ends of the ranges that make up a set."""
        ends = np.array([box_around(case, self._domain.limits).ends for case in cases])
        return np.unique(ends[np.isfinite(ends)])

    def _members(self, sides: Sequence[Sequence[Case]], boundaries: Sequence[Array]) -> list[Array]:
        return [
            meets_any(cases, self._values[:, None]) | np.isin(self._values, boundary)
            for cases, boundary in zip(sides, boundaries, strict=True)
        ]

    def _steps(self) -> tuple[Array, Array]:
        """For each gap: the shift of each summary, and the standard deviation that measures it."""
        scale = np.maximum(self._sds[:-1], self._sds[1:]) + np.finfo(float).tiny ** 0.25
        return np.diff(self._means, axis=0), scale

    def _goes_one_way(self) -> bool:
        shift, scale = self._steps()
        rises, falls = shift > BACKSLIDING * scale, shift < -BACKSLIDING * scale
        return not (rises.any(axis=0) & falls.any(axis=0)).any()

    def _hide_a_data_set(self) -> Array:
        """The gaps that are long, and that some data set could lie in."""
        shift, scale = self._steps()
        # The narrower end of a gap sets how fine it must be.
        finer = np.maximum(np.minimum(self._sds[:-1], self._sds[1:]), scale / NEAR)
        is_long = (np.abs(shift) / finer).max(axis=1) > LONGEST_GAP
        for gap in np.flatnonzero(is_long).tolist():
            is_long[gap] = self._could_lie_in(gap).any()
        return is_long

    def _could_lie_in(self, gap: int) -> Array:
        means, reach = self._means[gap : gap + 2], NEAR * self._sds[gap : gap + 2]
        low, high = (means - reach).min(axis=0), (means + reach).max(axis=0)
        return ((low <= self._data) & (self._data <= high)).all(axis=1)

    def _heights(self, row: int) -> Array:
        rows = np.tile(self._layout.blank_row(), (len(self._values), 1))
        rows[:, DELTA], rows[:, AT_FLOOR] = self._deltas[:, row], ~self._above_floor[:, row]
        return self.shared.heights(Evaluations(self._values[:, None], rows, self._layout))

    def _blur_an_answer(self, alpha: float, members: Sequence[Array], placing: Placing) -> Array:
        """The gaps at some data set's peak or ends that are still too wide."""
        gaps = np.diff(self._values)
        due = np.zeros(len(gaps), dtype=bool)
        for row in np.flatnonzero(self._above_floor.any(axis=0)).tolist():
            deltas, heights = self._deltas[:, row], self._heights(row)
            first, last = np.flatnonzero(heights > alpha)[[0, -1]]
            around = self._values[[max(first - 1, 0), min(last + 1, len(gaps))]]
            width = self._values[last] - self._values[first] or np.ptp(around)
            tolerances = np.full(len(gaps), np.inf)
            is_high = heights > alpha / 2
            is_beyond = (np.arange(len(gaps)) < first) | (np.arange(len(gaps)) >= last)
            tolerances[is_beyond & (is_high[:-1] | is_high[1:])] = BEYOND_THE_END * placing.share
            tolerances[[end for end in (first - 1, last) if 0 <= end < len(gaps)]] = placing.share
            for is_top, share in _tops_to_refine(deltas, alpha, members):
                beside = is_top[:-1] | is_top[1:]
                tolerances[beside] = np.minimum(tolerances[beside], share)
            due |= gaps > tolerances * width
        return due

    def _answer(
        self, row: int, alpha: float, members: Sequence[Array], placing: Placing
    ) -> Answer | None:
        deltas, heights = self._deltas[:, row], self._heights(row)
        is_high = self._above_floor[:, row] | (heights > alpha)
        if deltas.max() < POOR_FIT or not self._is_enclosed(is_high):
            return None
        first, last = np.flatnonzero(heights > alpha)[[0, -1]]
        # The values just outside and just inside each end.
        pairs = [max(first - 1, 0), first], [min(last + 1, len(heights) - 1), last]
        low, high = (float(self._values[outside]) for outside, _ in pairs)
        if placing.interpolates:
            low, high = (float(np.interp(alpha, heights[at], self._values[at])) for at in pairs)
        at_limits = (heights[[0, -1]] > alpha).tolist()
        interval = Interval(low, high, low_is_limit=at_limits[0], high_is_limit=at_limits[1])
        sups = [float(heights[member].max(initial=0)) for member in members]
        support = [(1 - against, sup) for against, sup in zip(sups[::2], sups[1::2], strict=True)]
        return Answer({self._domain.names[0]: interval}, support, float(deltas.max()))

    def _is_enclosed(self, is_high: Array) -> bool:
        """Whether a low value or a limit lies on each side, with nothing unknown on the way."""
        first, last = np.flatnonzero(is_high)[[0, -1]]
        is_limit = self._values[[0, -1]] == self._domain.limits.ends[:, 0]
        if (is_high[[0, -1]] & ~is_limit).any():
            return False
        low, high = self._values[[max(first - 1, 0), min(last + 1, len(is_high) - 1)]]
        return not any(low < value < high for value in self._unknown)
