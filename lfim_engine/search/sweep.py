"""The suprema over θ of many quantities that one simulation gives together.

It serves where they change little with θ, as adjusted statistics do. It starts from the points that
the earlier stages found, and each round tries the tops of quadratic fits, and steps at random.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from scipy.special import chdtri

from lfim_engine.arrays import Array
from lfim_engine.errors import NotEvaluated
from lfim_engine.evaluation.budget import BudgetSpent
from lfim_engine.search.contour import Contour
from lfim_engine.search.local import sobol
from lfim_engine.search.local.projection import Arena

# The first points lie this many standard errors from each peak.
FIRST_STEP = 1.5
# Fits reach as far as the region of this tail chance.
REACH = 0.005
# A round has so many points of each kind, and one more for each parameter.
FEWEST_POINTS = 5
STEP_LENGTHS = (1.5, 0.7, 3.0)
# Points that are nearer than this count as one.
APART = 0.4
# It ends after so many rounds in a row have gained less than the tolerance.
QUIET_ROUNDS = 2
MOST_ROUNDS = 12
# Where the summaries tell nothing, steps are as long as this many of the earlier stage's.
LONGEST_STEP = 3.0


class Informed(Protocol):
    @property
    def information(self) -> Array: ...


Found = TypeVar("Found", bound=Informed)


class Swept(NamedTuple, Generic[Found]):
    found: list[Found]
    is_rising: Array  # for each quantity, whether it was still gaining at the end


class Sweep(Generic[Found]):
    """`evaluate` gives None for a θ that is ruled out. `heights_of` gives a row for each of some
    evaluations, and a column for each quantity, with NaN where it has no value.
    """

    def __init__(
        self,
        peaks: Contour,
        arena: Arena,
        evaluate: Callable[[Array], Sequence[Found | None]],
        heights_of: Callable[[Sequence[Found]], Array],
    ) -> None:
        self._arena = arena
        self._evaluate = evaluate
        self._heights_of = heights_of
        self._steering = peaks.steering()
        tops = [peaks.evaluations.within(box).best() for box in peaks.regions]
        self._peaks = np.array([top.point for top in sorted(tops, key=lambda top: -top.delta[0])])
        self._tried = self._peaks[:0]
        self._points: list[Array] = []
        self._found: list[Found] = []

    def run(
        self, starts: Array, tolerance: float, is_enough: Callable[[Found], bool] = lambda _: False
    ) -> Swept[Found]:
        """A θ that could not be paid for, or simulated, leaves every quantity unsettled."""
        with suppress(BudgetSpent, NotEvaluated):
            return self._run(starts, tolerance, is_enough)
        return Swept(self._found, np.ones(1, dtype=bool))

    def _run(
        self, starts: Array, tolerance: float, is_enough: Callable[[Found], bool]
    ) -> Swept[Found]:
        self._add(self._peaks)
        if not any(map(is_enough, self._found)):
            rings = [self._ring(index) for index in range(len(self._found))]
            self._add(np.vstack([starts, *rings]))
        if not self._found:
            return Swept([], np.ones(1, dtype=bool))
        gains: list[Array] = []
        for turn in range(MOST_ROUNDS):
            is_quiet = turn >= QUIET_ROUNDS and not np.any(gains[-QUIET_ROUNDS:])
            if is_quiet or any(map(is_enough, self._found)):
                return Swept(self._found, np.zeros(1, dtype=bool))
            before, heights = len(self._found), self._heights()
            self._add(np.vstack([*self._tops(heights), *self._steps(heights, turn)]))
            heights = self._heights()
            gains.append(heights.max(axis=0) > heights[:before].max(axis=0) + tolerance)
        return Swept(self._found, np.all(gains[-QUIET_ROUNDS:], axis=0))

    def _heights(self) -> Array:
        heights = self._heights_of(self._found)
        return np.where(np.isnan(heights), -np.inf, heights)

    def _add(self, points: Array) -> None:
        points = self._arena.domain.rounded(points)
        points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
        points = points[~(points[:, None] == self._tried).all(axis=2).any(axis=1)]
        self._tried = np.vstack([self._tried, points])
        for point, found in zip(points, self._evaluate(points), strict=True):
            if found is not None:
                self._points.append(point)
                self._found.append(found)

    def _frame(self, index: int) -> Array:
        """Its columns are steps of one standard error at an evaluated point."""
        earlier = self._steering.nearest(self._points[index]).frame
        steepness, axes = np.linalg.eigh(earlier.T @ self._found[index].information @ earlier)
        return earlier @ axes / np.sqrt(np.maximum(steepness, LONGEST_STEP**-2))

    def _moved(self, index: int, moves: Array) -> Array:
        frame = self._frame(index)
        return self._arena.project(self._points[index] + moves @ frame.T, (), frame)

    def _ring(self, index: int) -> Array:
        axes = FIRST_STEP * np.eye(self._peaks.shape[1])
        return self._moved(index, np.vstack([axes, -axes]))

    def _tops(self, heights: Array) -> Iterator[Array]:
        """Of a quadratic about the first peak, with no cross terms. The most promising lead."""
        size = self._peaks.shape[1]
        places = np.linalg.lstsq(self._frame(0), (np.array(self._points) - self._points[0]).T)[0].T
        reach = np.sqrt(chdtri(size, REACH))
        is_usable = np.isfinite(heights).all(axis=1) & (np.linalg.norm(places, axis=1) < reach)
        terms = np.column_stack([np.ones(len(places)), places, np.square(places)])[is_usable]
        if len(terms) < terms.shape[1]:
            return
        fitted = np.linalg.lstsq(terms, heights[is_usable])[0].T
        slopes, bends = np.split(fitted[:, 1:], 2, axis=1)
        flattest = np.linalg.norm(slopes, axis=1, keepdims=True) / reach + 1e-300
        tops = slopes / np.maximum(-2 * bends, flattest)
        promised = fitted[:, 0] + (slopes * tops + bends * np.square(tops)).sum(axis=1)
        chosen = list(places)
        for top in tops[np.argsort(heights.max(axis=0) - promised)]:
            has_room = len(chosen) < len(places) + FEWEST_POINTS + size
            if has_room and np.linalg.norm(np.array(chosen) - top, axis=1).min() > APART:
                chosen.append(top)
                yield self._moved(0, top[None])

    def _steps(self, heights: Array, turn: int) -> Iterator[Array]:
        """From each quantity's best point in turn."""
        size = self._peaks.shape[1]
        count = FEWEST_POINTS + size
        moves = sobol.normal(count, size, turn * count) / np.sqrt(size)
        moves *= np.resize(STEP_LENGTHS, count)[:, None]
        bests = np.roll(np.unique(heights.argmax(axis=0)), -turn * count)
        for index, move in zip(np.resize(bests, count), moves, strict=True):
            yield self._moved(index, move[None])
