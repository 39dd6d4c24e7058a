"""Many data sets of a one-parameter model, from one set of simulations at each θ.

Each θ is simulated once and ranks every data set. Gaps between values of θ are halved wherever
some data set's peak or interval's end needs it, so that data sets which lie close share nearly all.
It serves only where each summary moves one way with θ, since a data set then has one region.
"""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import NotEvaluated, SimulatorError
from lfim_engine.evaluation.cache import INSET
from lfim_engine.evaluation.evaluator import Evaluator, floor_of
from lfim_engine.inference.answers import Interval
from lfim_engine.inference.checks.contour import POOR_FIT
from lfim_engine.language.claims import Case, Claim, meets_any
from lfim_engine.model.hooks import is_slow_at
from lfim_engine.model.model import LEFT_OUT, Model
from lfim_engine.model.sampler import counting
from lfim_engine.parallel.runner import Runner
from lfim_engine.ranking.interface import pooled
from lfim_engine.search.contour import SCALED_FLOOR_FIT
from lfim_engine.search.local.projection import Arena
from lfim_engine.search.profile.exclusion import box_around
from lfim_engine.search.regions.coordinates import Unconstrained

# The first values, in unconstrained coordinates on each side of 0: magnitudes up to 10⁸.
FIRST = (1, 2, 4, 7, 12, 19)
# Summaries are measured after this share of each tail is drawn in, which tames heavy ones.
WINSORISED = 0.05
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


class Precision(NamedTuple):
    """Ends are placed to `share` of an interval's width, and then moved out or interpolated."""

    share: float
    interpolates: bool


# For answers that are read one by one, and for those that are only counted or averaged.
FOR_EACH = Precision(0.018, interpolates=False)
ON_AVERAGE = Precision(0.06, interpolates=True)


class _Node(NamedTuple):
    centre: Array
    scale: Array
    deltas: Array
    cost: int


@dataclass(frozen=True, eq=False)
class _Ranks:
    """A pure function from θ to δ for every data set, which is NaN if θ gives no answer."""

    evaluator: Evaluator
    data: Array

    def __call__(self, value: float) -> _Node:
        with counting() as sizes:
            try:
                return self._node(np.array([value]))._replace(cost=sum(sizes))
            except (NotEvaluated, SimulatorError):
                unknown = np.full(self.data.shape[1], np.nan)
                return _Node(unknown, unknown, np.full(len(self.data), np.nan), sum(sizes))

    def _node(self, point: Array) -> _Node:
        simulated = self.evaluator.sampler.at(point)
        rows = pooled(simulated, self.data[0])[:, :-1].T
        if len(rows) <= self.data.shape[1]:
            raise NotEvaluated
        rule = self.evaluator.method.ranking.at(point, self.evaluator.context)
        is_left_out = self.evaluator.model.traits.failures == LEFT_OUT
        ranked = (len(rows) if is_left_out else len(simulated)) + 1
        with np.errstate(all="ignore"):
            low, *inner, high = np.quantile(rows, [0, WINSORISED, 1 - WINSORISED, 1], axis=0)
            tamed = rows.clip(*inner)
            centre, scale = tamed.mean(axis=0), tamed.std(axis=0)
            # A data set that is a whole range outside the simulations ranks last.
            is_far = ((self.data < 2 * low - high) | (self.data > 2 * high - low)).any(axis=1)
        counts = np.ones(len(self.data))
        for i in np.flatnonzero(~is_far):
            counts[i] = rule(pooled(simulated, self.data[i])).count
        return _Node(centre, scale, counts / ranked, 0)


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
    """`evaluator` gives the model and the ranking; its own observed summaries play no part."""

    def __init__(self, evaluator: Evaluator, data: Array, executor: Executor | None) -> None:
        self._model = evaluator.model
        self._domain = self._model.traits.domain
        self._coordinates = Unconstrained(Arena(self._domain, self._domain.limits))
        self._data, self._which = np.unique(data, axis=0, return_inverse=True)
        ranks = _Ranks(evaluator, self._data)
        self._runner = Runner(ranks, executor, self._model.traits.thread_safe)
        self._floor = floor_of(evaluator.sampler.size + 1)
        self._nodes: dict[float, _Node] = {}
        self._unknown: set[float] = set()  # too slow to simulate, or with no answer
        # The other nodes, in order.
        self._values = self._centres = self._scales = self._deltas = np.empty(0)

    @property
    def simulations(self) -> int:
        return sum(node.cost for node in self._nodes.values())

    def answers(
        self, alpha: float, claims: Sequence[Claim], precision: Precision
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
            due = self._hide_a_data_set() | self._blur_an_answer(alpha, members, precision)
            if not self._add(self._middles(due)):
                break
        members = self._members(sides, boundaries)
        is_sound = self._goes_one_way()
        distinct = [
            self._answer(row, alpha, members, precision) if is_sound else None
            for row in range(len(self._data))
        ]
        return [distinct[row] for row in self._which]

    def _add(self, values: Iterable[float]) -> bool:
        """Whether any of them was new."""
        new = sorted({float(value) for value in values} - self._nodes.keys())
        points = np.array(new).reshape(-1, 1)
        inset = INSET * np.minimum(self._domain.limits.width, 1)
        inside = self._domain.off_the_limits(points, inset)
        wanted = {
            value: point[0]
            for value, point in zip(new, inside, strict=True)
            if not is_slow_at(self._model, point)
        }
        self._nodes.update(zip(wanted, self._runner.map(list(wanted.values())), strict=True))
        usable = sorted(v for v, node in self._nodes.items() if not np.isnan(node.deltas[0]))
        self._unknown |= set(new) - set(usable)
        self._values = np.array(usable)
        self._centres, self._scales, self._deltas = (
            np.array([self._nodes[value][part] for value in usable]) for part in range(3)
        )
        return bool(wanted)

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
        scale = np.maximum(self._scales[:-1], self._scales[1:]) + np.finfo(float).tiny ** 0.25
        return np.diff(self._centres, axis=0), scale

    def _goes_one_way(self) -> bool:
        shift, scale = self._steps()
        rises, falls = shift > BACKSLIDING * scale, shift < -BACKSLIDING * scale
        return not (rises.any(axis=0) & falls.any(axis=0)).any()

    def _hide_a_data_set(self) -> Array:
        """The gaps that are long, and that some data set could lie in."""
        shift, scale = self._steps()
        # The narrower end of a gap sets how fine it must be.
        finer = np.maximum(np.minimum(self._scales[:-1], self._scales[1:]), scale / NEAR)
        is_long = (np.abs(shift) / finer).max(axis=1) > LONGEST_GAP
        reach = np.array([self._centres + way * NEAR * self._scales for way in (-1, 1)])
        low = np.minimum(reach[0, :-1], reach[0, 1:])[is_long, None]
        high = np.maximum(reach[1, :-1], reach[1, 1:])[is_long, None]
        is_long[is_long] = ((low <= self._data) & (self._data <= high)).all(axis=2).any(axis=1)
        return is_long

    def _heights(self, row: int) -> Array:
        deltas = self._deltas[:, row]
        fit = deltas.max()
        keeps_down = (deltas <= self._floor) & (fit < SCALED_FLOOR_FIT)
        return np.where(keeps_down & (fit > self._floor), deltas, deltas / fit)

    def _blur_an_answer(
        self, alpha: float, members: Sequence[Array], precision: Precision
    ) -> Array:
        """The gaps at some data set's peak or ends that are still too wide."""
        gaps = np.diff(self._values)
        due = np.zeros(len(gaps), dtype=bool)
        for row in range(len(self._data)):
            deltas, heights = self._deltas[:, row], self._heights(row)
            if deltas.max() <= self._floor:
                continue
            first, last = np.flatnonzero(heights > alpha)[[0, -1]]
            around = self._values[[max(first - 1, 0), min(last + 1, len(gaps))]]
            width = self._values[last] - self._values[first] or np.ptp(around)
            tolerances = np.full(len(gaps), np.inf)
            is_high = heights > alpha / 2
            is_beyond = (np.arange(len(gaps)) < first) | (np.arange(len(gaps)) >= last)
            tolerances[is_beyond & (is_high[:-1] | is_high[1:])] = BEYOND_THE_END * precision.share
            tolerances[[end for end in (first - 1, last) if 0 <= end < len(gaps)]] = precision.share
            for is_top, share in _tops_to_refine(deltas, alpha, members):
                beside = is_top[:-1] | is_top[1:]
                tolerances[beside] = np.minimum(tolerances[beside], share)
            due |= gaps > tolerances * width
        return due

    def _answer(
        self, row: int, alpha: float, members: Sequence[Array], precision: Precision
    ) -> Answer | None:
        deltas, heights = self._deltas[:, row], self._heights(row)
        if deltas.max() < POOR_FIT or not self._is_enclosed(
            (deltas > self._floor) | (heights > alpha)
        ):
            return None
        first, last = np.flatnonzero(heights > alpha)[[0, -1]]
        low = self._end(heights, alpha, first, max(first - 1, 0), precision)
        high = self._end(heights, alpha, last, min(last + 1, len(heights) - 1), precision)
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

    def _end(
        self, heights: Array, alpha: float, inside: int, outside: int, precision: Precision
    ) -> float:
        pair = [outside, inside]
        crossing = np.interp(alpha, heights[pair], self._values[pair])
        return float(crossing if precision.interpolates else self._values[outside])
