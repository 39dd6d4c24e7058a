"""Moving a feature out to the end of a level set, one level at a time.

At each level of the feature a climb looks for a plausible point. The levels go out in strides that
a linear model suggests, then close in between the last with such a point and the first without.
"""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.language.claims import Case
from lfim_engine.language.features import Condition, Feature
from lfim_engine.search import tuning
from lfim_engine.search.climb import Aim, Top, climb, radius_of, scatter
from lfim_engine.search.linear import Steering
from lfim_engine.search.stepping import Search, Test
from lfim_engine.simulation.budget import BudgetSpent
from lfim_engine.simulation.evaluations import Evaluations


class Outcome(Enum):
    CLOSED = auto()  # the level set ends here, or the arena does
    BLOCKED = auto()  # the simulator gives no answer just beyond
    ENDLESS = auto()  # it goes on as far as it was followed
    UNFINISHED = auto()  # the budget ran out before any level had failed


class Reach(NamedTuple):
    """How far a push got."""

    inside: Evaluations  # the farthest point of the level set
    bound: float  # a value of the feature just past the level set, if that is closed
    outcome: Outcome
    converged: bool = True
    outside: Evaluations | None = None  # the best point at that value


class LevelSet(NamedTuple):
    holds: Test
    delta: float  # about where it ends


class Precision(NamedTuple):
    end: float  # in standard errors
    reach: float  # of the linear model that has the last word
    effort: float = 0  # for random steps at the last level


ROUGH = Precision(tuning.ROUGH_END, tuning.ROUGH_RANGE)
CLOSE = Precision(tuning.CLOSE_END, tuning.EXACT_RANGE)
EXACT = Precision(tuning.EXACT_END, tuning.EXACT_RANGE)


class Push:
    """Values and levels here are those of `sign` × the feature, which is to be made large.

    No level goes past the `wall`.
    """

    def __init__(
        self,
        feature: Feature,
        sign: int,
        level_set: LevelSet,
        steering: Steering,
        precision: Precision,
        wall: float = np.inf,
    ) -> None:
        self._feature = feature
        self._sign = sign
        self._level_set = level_set
        self._steering = steering
        self._precision = precision
        index = feature.index
        self._is_whole = index is not None and bool(steering.arena.domain.whole[index])
        face = np.inf if index is None else sign * steering.arena.box.ends[max(sign, 0), index]
        self._wall = min(wall, face)
        self._trail: list[Evaluations] = []  # the plausible points so far, each farther out
        self._failure: Reach | None = None  # the nearest level known to have none
        self._closed: Reach | None = None  # the latest end that a full climb had confirmed

    def run(
        self,
        start: Evaluations,
        earlier: Reach | None = None,
        leader: Callable[[], Evaluations] | None = None,
    ) -> Search[Reach]:
        """`earlier` is an end found before, to fall back on if the budget runs out. `leader` gives
        the farthest point that any search has found by now.
        """
        self._trail = [start]
        self._closed = earlier
        try:
            for _ in range(tuning.MOST_LEVELS):
                if leader and self._value(farthest := leader()) > self._value(self._inside):
                    self._move_to(farthest)
                if (reach := (yield from self._advance())) is not None:
                    return reach
        except BudgetSpent:
            return self._cut_short()
        return self._out_of_levels()

    @property
    def _inside(self) -> Evaluations:
        return self._trail[-1]

    def _advance(self) -> Search[Reach | None]:
        """Try one more level, and return the end if that settles it."""
        value = self._value(self._inside)
        if self._failure is None and self._is_endless():
            return self._here(Outcome.ENDLESS)
        level, entry = self._entry(self._next_level())
        if entry is None:
            return self._here(Outcome.CLOSED)
        is_last = level - value <= self._tolerance() * (1 + tuning.SMOOTH_STEP)
        top, is_sure = yield from self._climbed(entry, level, is_last)
        best = top.at
        if is_sure:
            self._closed = self._failed(level, top)
            best = yield from self._last_look(best, level)
            if not self._level_set.holds(best)[0]:
                return self._closed
        if not self._level_set.holds(best)[0]:
            self._failure = self._failed(level, top)
        else:
            self._move_to(best)
        return None

    def _move_to(self, inside: Evaluations) -> None:
        self._trail.append(inside)
        if self._gap() <= 0:
            self._failure = None

    def _value(self, at: Evaluations) -> float:
        return self._sign * float(self._feature(at.points)[0])

    def _gap(self) -> float:
        """From the last plausible point to the level that failed."""
        if self._failure is None:
            return np.inf
        return self._sign * self._failure.bound - self._value(self._inside)

    def _error(self, at: Evaluations) -> float:
        """The feature's standard error."""
        return self._steering.model_for(at).error_of(self._feature, at)

    def _case(self, level: float) -> Case:
        return (Condition(self._feature, ">=", self._sign * level, self._sign),)

    # ---- Choosing a level

    def _next_level(self) -> float:
        least = self._tolerance()
        gap = self._gap()
        stride = self._stride_by_model() if self._failure is None else gap * self._share_of_gap()
        # It aims just inside the boundary, so that the level after it can be the last.
        stride = max(stride - least / 2, least)
        if self._is_slow() and (self._failure is None or self._failure.inside is not self._inside):
            last = self._value(self._inside) - self._value(self._trail[-2])
            stride = max(stride, tuning.STRIDE_GROWTH * last)
        level = self._value(self._inside) + min(stride, gap)
        return min(np.floor(level) if self._is_whole else level, self._wall)

    def _depth(self, delta: float) -> float:
        """δ on a scale that is about linear in θ."""
        return radius_of(delta, self._inside.residual.shape[1])

    def _is_slow(self) -> bool:
        """Whether strides that were to reach the boundary get hardly any nearer to it.

        Beside the boundary it takes two, since one may have merely moved along it.
        """
        strides = 2 if self._inside.delta[0] < 2 * self._level_set.delta else 1
        if len(self._trail) <= strides:
            return False
        depths = np.array([self._depth(at.delta[0]) for at in self._trail[-strides - 1 :]])
        needed = np.maximum(self._depth(self._level_set.delta) - depths[:-1], 0)
        return not (np.diff(depths) > needed / tuning.STRIDE_GROWTH).any()

    def _boundary_radius(self) -> float:
        """The length of the residual at which the level set should end, near the last point."""
        inside = self._inside
        usual = self._depth(self._level_set.delta)
        if inside.delta[0] > tuning.NEAR_TOP:
            return max(usual, inside.radius[0] + tuning.LEAP)
        return inside.radius[0] + usual - self._depth(inside.delta[0])

    def _stride_by_model(self) -> float:
        """To where the model's least radius on a level is that of the boundary."""
        inside = self._inside
        error = self._error(inside)
        if not np.isfinite(inside.radius[0]):
            return error * tuning.APART
        model = self._steering.model_for(inside)
        top = model.top(inside)
        gradient = self._sign * self._feature.with_gradient(inside.points)[1][0]
        room = max(self._boundary_radius() ** 2 - model.radius_at(top, inside) ** 2, 0)
        with np.errstate(invalid="ignore"):
            return float(error * np.sqrt(room) - gradient @ (inside.point - top))

    def _share_of_gap(self) -> float:
        """By false position: on δ where that is above its floor, and otherwise on the radius."""
        assert self._failure is not None and self._failure.outside is not None
        inside, outside = self._inside, self._failure.outside
        if not np.isfinite(inside.radius[0] + outside.radius[0]):
            return 1 / 2
        near, target, far = inside.radius[0], self._boundary_radius(), outside.radius[0]
        if outside.above_floor[0] and inside.delta[0] <= tuning.NEAR_TOP:
            deltas = (inside.delta[0], self._level_set.delta, outside.delta[0])
            near, target, far = map(self._depth, deltas)
        if not near <= target <= far or near == far:
            return 1 / 2
        margin = tuning.BRACKET_MARGIN
        return float(np.clip((target - near) / (far - near), margin, 1 - margin))

    def _tolerance(self) -> float:
        """How near a failed level must be to a plausible one."""
        if self._is_whole:
            return 1.0
        inside = self._inside
        error = self._error(inside)
        share = max(self._precision.end, tuning.NOISY_END * self._steering.model_for(inside).step)
        share = share if self._steering.has_slopes else tuning.TABLE_END
        if self._failure is not None and (outside := self._failure.outside) is not None:
            if self._failure.outcome is Outcome.BLOCKED:
                share = min(share, tuning.EXACT_END)
            elif self._has_leapt(outside, share) and error > 0:
                size = max(abs(self._value(inside)) / error, tuning.FINEST_END**2)
                finest = tuning.FINEST_END * min(size, 1)
                share = max(min(share, self._gap() / error / 4), finest)
        return max(share * error, 4 * float(np.spacing(abs(self._value(inside)))))

    def _has_leapt(self, outside: Evaluations, share: float) -> bool:
        """Whether δ fell, or the residual rose, far more than over so many standard errors."""
        inside = self._inside
        most = tuning.LEAP + 2 * share
        fall = self._depth(outside.delta[0]) - self._depth(inside.delta[0])
        has_fallen = fall > tuning.STEEP_FALL + share
        return bool(has_fallen or inside.radius[0] + most < outside.radius[0] < np.inf)

    # ---- Trying a level

    def _entry(self, level: float) -> tuple[float, Array | None]:
        """The model's best point on a level, or on the last before it that the arena has."""
        inside = self._inside
        value = self._value(inside)
        if not value < level < np.inf:
            return level, None
        model = self._steering.model_for(inside)
        # Random steps may have found where δ is high, which the model's ridge would undo.
        is_steered = np.isfinite(inside.radius[0]) and not self._precision.effort
        aim = model.top(inside) if is_steered else inside.point

        arena = self._steering.arena

        def on(level: float) -> Array:
            # Whole numbers may not meet a level exactly.
            (case,) = self._case(level)
            case = case if arena.domain.integers else replace(case, relation="==")
            return arena.project(aim[None], (case,), model.frame, inside.point)

        if len(entry := on(level)):
            return level, entry
        reached, missed = value, level
        for _ in range(0 if self._is_whole else tuning.BISECTIONS):
            middle = (reached + missed) / 2
            reached, missed = (middle, missed) if len(on(middle)) else (reached, middle)
        is_worth_it = reached - value > tuning.LEAST_ADVANCE * (level - value)
        return reached, on(reached) if is_worth_it else None

    def _climbed(self, entry: Array, level: float, is_last: bool) -> Search[tuple[Top, bool]]:
        """The best point found on a level, and whether a failure there would be final.

        One from afar is not, since its climb may have lost a curved ridge.
        """
        inside = self._inside
        start = yield entry
        model = self._steering.model_for(inside)
        is_steerable = len(start.point) > 1 and np.isfinite(inside.radius[0])
        is_foreseen = bool(
            np.isfinite(inside.radius[0] + start.radius[0])
            and abs(start.radius[0] - model.radius_at(start.point, inside)) < tuning.LEAP
        )
        is_settled = self._precision is ROUGH and is_foreseen
        top = Top(start)
        if is_steerable and not self._level_set.holds(start)[0]:
            is_final = is_last and not self._has_leapt(start, tuning.ROUGH_END)
            reach = self._precision.reach if is_final and not is_settled else None
            aim = Aim(self._level_set.holds, self._boundary_radius())
            top = yield from climb(start, self._case(level), self._steering, aim, reach, model)
        if self._level_set.holds(top.at)[0]:
            return top, False
        if top.spent:
            raise BudgetSpent
        can_measure = self._steering.has_slopes and np.isfinite(inside.radius[0])
        if can_measure and not (is_foreseen or model.serves(inside, tuning.EXACT_RANGE)):
            yield from self._steering.measure(inside, model)
            return top, False
        is_smooth = top.at.evaluated[0] and not self._has_leapt(top.at, self._precision.end)
        was_bracketed = self._failure is not None or self._is_whole
        return top, is_settled or (is_last and bool(is_smooth or was_bracketed))

    def _last_look(self, best: Evaluations, level: float) -> Search[Evaluations]:
        effort = self._precision.effort
        if not effort:
            return best
        case = self._case(level)
        return (yield from scatter(best, case, self._steering, self._level_set.holds, effort))

    # ---- Ending

    def _here(self, outcome: Outcome) -> Reach:
        bound = self._sign * self._value(self._inside)
        return Reach(self._inside, bound, outcome, converged=outcome is not Outcome.UNFINISHED)

    def _failed(self, level: float, top: Top) -> Reach:
        outcome = Outcome.CLOSED if top.at.evaluated[0] else Outcome.BLOCKED
        return Reach(self._inside, self._sign * level, outcome, top.converged, top.at)

    def _is_endless(self) -> bool:
        if len(self._trail) < 3 or np.isfinite(self._wall):
            return False
        start = self._trail[0]
        residuals = [at.residual[0] for at in self._trail[-3:]]
        earlier, later = np.linalg.norm(np.diff(residuals, axis=0), axis=1)
        is_far = self._value(self._inside) - self._value(start) > tuning.ENDLESS * self._error(
            start
        )
        is_level = not self._inside.delta[0] < tuning.LEVELLED * self._trail[-3].delta[0]
        return is_far and is_level and not later > 2 * earlier

    def _cut_short(self) -> Reach:
        """A stray point just past a confirmed end moves that end, but does not reopen it."""
        value, error = self._value(self._inside), self._error(self._inside)
        closed = self._closed
        # A point that is still well above the level is no stray, and is not beside the end.
        is_low = (
            self._depth(self._inside.delta[0])
            > self._depth(self._level_set.delta) - tuning.STEEP_FALL
        )
        lead = np.inf if closed is None else value - self._sign * closed.bound
        if closed is not None and (lead < 0 or (is_low and lead < tuning.RIVAL_LAG * error)):
            bound = max(self._sign * closed.bound, value + tuning.NOISY_END * error)
            return closed._replace(inside=self._inside, bound=self._sign * min(bound, self._wall))
        if self._failure is None:
            return self._here(Outcome.UNFINISHED)
        is_close = is_low and self._gap() <= tuning.NEAR_ENOUGH * error
        return self._failure._replace(inside=self._inside, converged=is_close)

    def _out_of_levels(self) -> Reach:
        first, middle, last = (
            self._value(self._trail[at]) for at in (0, len(self._trail) // 2, -1)
        )
        if last - middle > tuning.STALLED * (last - first):
            return self._here(Outcome.ENDLESS)
        bound = min(last + min(self._gap(), self._tolerance()), self._wall)
        return Reach(self._inside, self._sign * bound, Outcome.CLOSED)
