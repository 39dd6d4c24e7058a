"""From a summit down to the floor, one level of a quantity after another.

This is numerical continuation (Allgower and Georg, 1990): each level is entered beside the last
one's best point, and climbed. A stride that falls too far may have lost the ridge, and is halved.
"""

from collections.abc import Callable
from enum import Enum, auto

import numpy as np
from scipy.special import ndtri

from lfim_engine.arrays import Array
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.evaluation.evaluator import NEGLIGIBLE
from lfim_engine.language.bounds import range_of
from lfim_engine.language.features import Condition, Feature
from lfim_engine.search.levels.bracket import ENDLESS, LEVELLED
from lfim_engine.search.levels.exclusion import not_excluded
from lfim_engine.search.local.climb import Aim, is_top
from lfim_engine.search.local.linear import APART, EXACT_RANGE, Steering
from lfim_engine.search.local.stepping import Search, joined, recorded
from lfim_engine.search.profile.ridge import Ridge

# Strides aim to lower δ by this much, in normal deviates, and may lower it by the second number.
# Past the floor δ says nothing, and the residual's length may grow by the third.
AIMED_FALL = 1.0
LARGEST_FALL = 1.7
LARGEST_RISE = 2.5
# After a fall of less than this, the rung before is in doubt.
SLIGHT_FALL = 0.3
# One stride is at most this many times the last. On the way up it could leap a whole hill.
GROWTH = 3.0
UPHILL_GROWTH = 1.2
# At a cliff, strides shrink to this share of the way gone, or of the quantity's own size.
FINEST_STRIDE = 1e-3
MOST_STRIDES = 80
# A climb at the floor measures this many linear models. Halving finds a lost ridge more cheaply.
PATIENCE = 1
# A rung that keeps this share of the summit's δ lies on a plateau.
LEVEL = 0.95
# Where constraints end before a level, their end is found by bisection.
BISECTIONS = 24


class Stop(Enum):
    FLOOR = auto()
    WALL = auto()  # the quantity's own limit
    EDGE = auto()  # of the window that the user gave
    ENDLESS = auto()
    COSTLY = auto()
    LOST = auto()  # the simulator gave no answer, or a level could be neither reached nor excluded


def deviate(delta: Array | float) -> Array:
    """δ on a scale that is about linear in a quantity: standard errors from the summit."""
    return -ndtri(np.clip(delta, 1e-300, 1) / 2)


class Ladder:
    """Its `rungs` hold the best θ on each of its `levels`. Its `stop` is None until it ends."""

    def __init__(
        self, feature: Feature, sign: int, summit: Evaluations, steering: Steering, n_sims: int
    ) -> None:
        self.sign = sign
        self.rungs = summit
        self.levels = [float(feature(summit.points)[0])]
        self.stop: Stop | None = None
        arena, side = steering.arena, max(sign, 0)
        self.wall = range_of(feature.tree, arena.domain.limits.ends)[side]
        self._edge = range_of(feature.tree, arena.box.ends)[side]
        self._feature = feature
        self._trail = [summit]
        self._steering = steering
        self._ridge = Ridge(feature, sign, summit.point, steering)
        self._is_whole = feature.index is not None and bool(arena.domain.whole[feature.index])
        self._lowest = 1.5 / (n_sims + 1)
        model = steering.model_for(summit)
        # Where the feature is level, as a² is at 0, only its values nearby give a scale.
        nearby = feature(arena.box.clip(summit.point + model.frame.T)) - self.levels[0]
        spread = model.error_of(feature, summit) or np.nanmax(np.abs(nearby), initial=0)
        self._error = float(spread) if 0 < spread < np.inf else 1.0
        self._stride = AIMED_FALL * self._error
        self._growth = GROWTH
        self._strides = 0

    def down_to(self, delta: float, is_costly: Callable[[Array], bool]) -> Search[None]:
        while self.stop is None and self.rungs.delta[-1] > delta and self._strides < MOST_STRIDES:
            self._strides += 1
            self.stop = yield from recorded(self._stride_out(is_costly), self._trail)
            if self.stop is Stop.FLOOR and (stray := self._stray()):
                self._add(float(self._feature(stray.points)[0]), stray)
                self.stop = None

    def seen(self) -> tuple[Array, Evaluations]:
        """All that was evaluated on the way, after the feature's values there."""
        seen = joined(self._trail)
        seen = seen[seen.evaluated]
        return self._feature(seen.points), seen

    def _stray(self) -> Evaluations:
        """The best point above the floor that a failed stride has left past the last rung."""
        values, seen = self.seen()
        beyond = seen[(self.sign * values > self.sign * self.levels[-1]) & seen.above_floor]
        return beyond[beyond.delta > max(self.rungs.delta[-1], self._lowest)].best()

    def _stride_out(self, is_costly: Callable[[Array], bool]) -> Search[Stop | None]:
        last = self.rungs[-1]
        is_past_floor = len(self.rungs) > 1 and not last.above_floor[0]
        if self.levels[-1] == self._edge:
            return Stop.WALL if self._edge == self.wall else Stop.EDGE
        level, entry = self._next_entry()
        if not len(entry):
            return Stop.FLOOR if is_past_floor else self._at_the_end_of_the_space()
        if is_costly(entry[0]):
            return Stop.FLOOR if is_past_floor else Stop.COSTLY
        to_go = max(float(deviate(NEGLIGIBLE) - deviate(last.delta[0])), 0)
        aim = Aim(is_top, last.radius[0] + to_go, PATIENCE)
        reach = None if is_past_floor else EXACT_RANGE
        top = yield from self._ridge.top(level, entry, self._steering.model_for(last), aim, reach)
        stride = abs(level - self.levels[-1])
        if is_past_floor and not top.at.above_floor[0]:  # a last rung, past any stray simulations
            self._add(level, top.at)
            return Stop.FLOOR
        fall = float(deviate(top.at.delta[0]) - deviate(last.delta[0]))
        has_leapt = not top.at.above_floor[0] and top.at.radius[0] > last.radius[0] + LARGEST_RISE
        is_sound = top.converged and fall <= LARGEST_FALL and not has_leapt
        if not is_sound and stride > self._finest_stride():
            self._stride, self._growth = stride / 2, 1.0  # not past the level that failed
            return None
        if not (top.at.evaluated[0] and top.converged):
            return Stop.LOST
        self._add(level, top.at)
        if fall < SLIGHT_FALL and len(self.rungs) > 2 and top.at.above_floor[0]:
            yield from self._look_back(entry[0])
        self._stride = stride * min(AIMED_FALL / max(fall, AIMED_FALL / GROWTH), self._growth)
        self._growth = GROWTH if LEVEL * top.at.delta[0] <= self.rungs.delta[0] else UPHILL_GROWTH
        if top.at.delta[0] < self._lowest:
            return Stop.FLOOR
        return Stop.ENDLESS if self._is_endless() else None

    def _look_back(self, entry: Array) -> Search[None]:
        """A climb that went far has found another lobe, which the rung before may have missed."""
        before, last = self.rungs[-2], self.rungs[-1]
        model, level = self._steering.model_for(last), self.levels[-2]
        has_gone_far = model.distance(last.point, entry) > APART
        if has_gone_far and len(back := self._ridge.entry(level, last.point, model)):
            top = yield from self._ridge.top(level, back, model, Aim(is_top), EXACT_RANGE)
            self.rungs = self.rungs[:-2] + (before + top.at).best() + last

    def _add(self, level: float, rung: Evaluations) -> None:
        if rung.evaluated[0]:
            self.levels.append(level)
            self.rungs += rung

    def _finest_stride(self) -> float:
        gone = abs(self.levels[-1] - self.levels[0]) or FINEST_STRIDE * self._error
        size = max(min(gone, abs(self.levels[-1])), FINEST_STRIDE * gone)
        return 1.0 if self._is_whole else FINEST_STRIDE * size

    def _next_entry(self) -> tuple[float, Array]:
        """On the next level, or on the last before it that the space has."""
        last, reached = self.rungs[-1], self.levels[-1]
        model = self._steering.model_for(last)
        stride = max(round(self._stride), 1) if self._is_whole else self._stride
        level = self.sign * min(self.sign * reached + stride, self.sign * self._edge)
        entry = self._ridge.entry(level, last.point, model)
        if self._has_met_a_plateau():
            entry = np.vstack([entry, self._ridge.blind_entries(level, last.point)])
        if len(entry) or (self._is_whole and stride == 1):
            return level, entry
        for _ in range(BISECTIONS):
            middle = (reached + level) / 2
            if len(found := self._ridge.entry(middle, last.point, model)):
                reached, entry = middle, found
            else:
                level = middle
        reached = self.sign * np.floor(self.sign * reached) if self._is_whole else reached
        is_a_gain = abs(reached - self.levels[-1]) > FINEST_STRIDE * self._error
        return reached, entry if is_a_gain else entry[:0]

    def _has_met_a_plateau(self) -> bool:
        """A stride has left δ as it was, or a summary does not even vary at the summit."""
        summit, *others = self.rungs.delta
        return max(others, default=0) > LEVEL * summit or not self.rungs.sd[0].all()

    def _at_the_end_of_the_space(self) -> Stop:
        """A level that could not be reached is not thereby empty."""
        last = self.rungs[-1]
        end = self.levels[-1] + self.sign * 2 * FINEST_STRIDE * self._error
        beyond = (Condition(self._feature, ">", end, self.sign),)
        frame = self._steering.model_for(last).frame
        if not_excluded(beyond, self._steering.arena.domain, last.point, frame):
            return Stop.LOST
        self.wall = (
            self.levels[-1]
            if self._is_whole
            else self.sign * min(self.sign * end, self.sign * self.wall)
        )
        return Stop.WALL

    def _is_endless(self) -> bool:
        if len(self.rungs) < 3 or np.isfinite(self._edge):
            return False
        earlier, later = np.linalg.norm(np.diff(self.rungs.residual[-3:], axis=0), axis=1)
        is_changing = self.rungs.delta[-1] < LEVELLED * self.rungs.delta[-3] or later > 2 * earlier
        return abs(self.levels[-1] - self.levels[0]) > ENDLESS * self._error and not is_changing
