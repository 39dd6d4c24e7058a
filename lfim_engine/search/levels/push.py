"""Moving a feature out to the end of a level set, one level at a time.

At each level of the feature, a climb looks for a plausible point.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.budget import BudgetSpent
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.language.claims import Case
from lfim_engine.language.features import Condition, Feature
from lfim_engine.search.levels.bracket import Bracket
from lfim_engine.search.levels.reach import (
    NOISY_END,
    RIVAL_LAG,
    ROUGH,
    ROUGH_END,
    LevelSet,
    Outcome,
    Precision,
    Reach,
)
from lfim_engine.search.local.climb import LEAP, PAST_FLOOR, ROUGH_NOISE, Aim, Top, climb, scatter
from lfim_engine.search.local.linear import EXACT_RANGE, Steering
from lfim_engine.search.local.stepping import Search

# A push that is still gaining after this many levels is taken to be endless. One with a wall ahead
# is more likely to be merely slow, as around a ring, and gets the second number.
MOST_LEVELS = 80
MOST_WALLED_LEVELS = 160
# One that the budget cut short has still converged if it is this close, or 4% of the width.
NEAR_ENOUGH = 0.16
# Where the arena ends before a level, its end is found by bisection, and tried unless it is here.
BISECTIONS = 24
LEAST_ADVANCE = 1e-4
# When the levels run out, an end counts as found if their second half gained under this share.
STALLED = 0.01
# While the climb on an end's level is still rising, the end moves out by a tolerance, then two,
# then four, up to this many times. That is about five standard errors.
MOST_DOUBTS = 8


class Push:
    """Values and levels here are those of `sign` × the feature, which is to be made large."""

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
        self._bracket = Bracket(feature, sign, level_set, steering, precision, wall)
        self._closed: Reach | None = None  # the latest end that a full climb had confirmed
        self.rivals: list[Push] = []  # of the same end, from other starts

    @property
    def value_reached(self) -> float:
        return self._bracket.value(self._bracket.inside) if self._bracket.trail else -np.inf

    def run(
        self,
        start: Evaluations,
        earlier: Reach | None = None,
        leader: Callable[[], Evaluations] | None = None,
    ) -> Search[Reach]:
        """`earlier` is an end found before, to fall back on if the budget runs out. `leader` gives
        the farthest point that any search has found by now.
        """
        bracket = self._bracket
        bracket.trail = [start]
        self._closed = earlier
        levels = MOST_WALLED_LEVELS if np.isfinite(bracket.wall) else MOST_LEVELS
        try:
            for _ in range(levels):
                if leader and bracket.value(farthest := leader()) > bracket.value(bracket.inside):
                    bracket.move_to(farthest)
                if (reach := (yield from self._advance())) is not None:
                    return reach
        except BudgetSpent:
            return self._cut_short()
        return self._out_of_levels()

    def _advance(self) -> Search[Reach | None]:
        """Try one more level, and return the end if that settles it."""
        bracket = self._bracket
        if bracket.is_endless():
            return self._here(Outcome.ENDLESS)
        level, entry = self._entry(self._next_level())
        if entry is None:
            return self._here(Outcome.CLOSED)
        is_last = bracket.is_within_tolerance(level)
        top, is_final = yield from self._climbed(entry, level, is_last)
        if is_final and self._precision.effort and self._is_in_doubt(top):
            level, top = yield from self._past_doubt(level, top)
            if self._is_in_doubt(top):
                return self._here(Outcome.UNFINISHED)
            is_last = False  # the end is no longer within the tolerance, and need not be
        best = top.at
        if not self._level_set.holds(best)[0]:
            bracket.failure = self._failed(level, top)
            # What failed may show that the contour is steeper here than the tolerance allowed for.
            if not (is_final and (not is_last or bracket.is_within_tolerance(level))):
                return None
            self._closed = bracket.failure
            best = yield from self._last_look(best, level)
            if not self._level_set.holds(best)[0]:
                return self._closed
            bracket.strays += 1
        bracket.move_to(best)
        return None

    def _next_level(self) -> float:
        """A stride stops at an end that was found before. Past it the simulator may give up."""
        bracket = self._bracket
        level = bracket.next_level()
        end = np.inf if self._closed is None else self._sign * self._closed.bound
        is_ahead = end > bracket.value(bracket.inside) + bracket.tolerance()
        return min(level, end) if is_ahead else level

    def _case(self, level: float) -> Case:
        """Exactly on the level, since a step that may pass it can leap far off a curved ridge.

        Whole numbers may not meet a level exactly.
        """
        beyond = Condition(self._feature, ">=", self._sign * level, self._sign)
        return (beyond if self._steering.arena.domain.integers else replace(beyond, relation="=="),)

    def _entry(self, level: float) -> tuple[float, Array | None]:
        """The model's best point on a level, or on the last before it that the arena has."""
        bracket = self._bracket
        inside = bracket.inside
        value = bracket.value(inside)
        if not value < level < np.inf:
            return level, None
        model = self._steering.model_for(inside)
        # A long first stride makes for the model's ridge. Any other keeps beside the last point,
        # which the model may be wrong about, and which random steps may have chosen.
        is_short = bracket.failure is not None or bracket.is_within_tolerance(level)
        is_steered = np.isfinite(inside.radius[0]) and not (is_short or self._precision.effort)
        aim = model.top(inside) if is_steered else inside.point
        arena = self._steering.arena

        def on(level: float) -> Array:
            return arena.project(aim[None], self._case(level), model.frame, inside.point)

        if len(entry := on(level)):
            return level, entry
        reached, missed = value, level
        for _ in range(0 if bracket.is_whole else BISECTIONS):
            middle = (reached + missed) / 2
            reached, missed = (middle, missed) if len(on(middle)) else (reached, middle)
        is_worth_it = reached - value > LEAST_ADVANCE * (level - value)
        return reached, on(reached) if is_worth_it else None

    def _climbed(self, entry: Array, level: float, is_last: bool) -> Search[tuple[Top, bool]]:
        """The best point found on a level, and whether a failure there would be final.

        One from afar is not, since its climb may have lost a curved ridge.
        """
        bracket = self._bracket
        inside = bracket.inside
        start = yield entry
        model = self._steering.model_for(inside)
        is_steerable = len(start.point) > 1 and np.isfinite(inside.radius[0])
        is_foreseen = bool(
            np.isfinite(inside.radius[0] + start.radius[0])
            and abs(start.radius[0] - model.radius_at(start.point, inside)) < LEAP
        )
        is_near = start.radius[0] < bracket.boundary_radius() + PAST_FLOOR
        is_settled = self._precision is ROUGH and is_foreseen and bool(is_near)
        top = Top(start)
        if is_steerable and not self._level_set.holds(start)[0]:
            is_final = is_last and not bracket.has_leapt(start, ROUGH_END)
            reach = self._precision.reach if is_final and not is_settled else None
            aim = Aim(self._level_set.holds, bracket.boundary_radius())
            top = yield from climb(start, self._case(level), self._steering, aim, reach, model)
        if self._level_set.holds(top.at)[0]:
            return top, False
        if top.spent:
            raise BudgetSpent
        can_measure = self._steering.has_slopes and np.isfinite(inside.radius[0])
        if can_measure and not (is_foreseen or model.serves(inside, EXACT_RANGE)):
            yield from self._steering.measure(inside, model)
            return top, False
        return top, is_settled or is_last

    def _is_in_doubt(self, top: Top) -> bool:
        """A climb that was still rising has not shown its level to be implausible."""
        return not (top.converged or self._level_set.holds(top.at)[0])

    def _past_doubt(self, level: float, top: Top) -> Search[tuple[float, Top]]:
        """Ever farther levels, until a climb on one of them is conclusive."""
        bracket = self._bracket
        aim = Aim(self._level_set.holds, bracket.boundary_radius())
        for doubling in range(MOST_DOUBTS):
            farther = min(level + bracket.tolerance() * 2**doubling, bracket.wall)
            frame = self._steering.model_for(top.at).frame
            entry = self._steering.arena.project(top.at.points, self._case(farther), frame)
            level, start = (farther, (yield entry)) if len(entry) else (level, top.at)
            top = yield from climb(start, self._case(level), self._steering, aim)
            if top.spent:
                raise BudgetSpent
            if not self._is_in_doubt(top):
                break
        return level, top

    def _last_look(self, best: Evaluations, level: float) -> Search[Evaluations]:
        """Random steps on a level that failed. Each stray has widened the end's margin already."""
        effort = self._precision.effort / (1 + self._bracket.strays)
        is_overtaken = any(rival.value_reached > level for rival in self.rivals)
        if is_overtaken or not effort:
            return best
        case = self._case(level)
        top = yield from scatter(best, case, self._steering, self._level_set.holds, effort)
        if top.spent:
            raise BudgetSpent
        return top.at

    def _here(self, outcome: Outcome) -> Reach:
        bracket = self._bracket
        bound = self._sign * bracket.value(bracket.inside)
        return Reach(bracket.inside, bound, outcome, converged=outcome is not Outcome.UNFINISHED)

    def _failed(self, level: float, top: Top) -> Reach:
        bracket = self._bracket
        outcome = Outcome.CLOSED if top.at.evaluated[0] else Outcome.BLOCKED
        return Reach(bracket.inside, self._sign * level, outcome, top.converged, top.at)

    def _cut_short(self) -> Reach:
        """A stray point just past a confirmed end moves that end, but does not reopen it.

        On a rough simulator, the random steps that were not taken would have found more such
        points. So the end is left as far out as the noise reaches.
        """
        bracket = self._bracket
        value, error = bracket.value(bracket.inside), bracket.error(bracket.inside)
        closed = self._closed
        # A point that is still well above the level is no stray, and is not beside the end.
        is_low = bracket.is_low()
        lead = np.inf if closed is None else value - self._sign * closed.bound
        if closed is not None and (lead < 0 or (is_low and lead < RIVAL_LAG * error)):
            noise = ROUGH_NOISE * self._steering.model_for(bracket.inside).step
            margin = max(NOISY_END, noise) * error
            bound = max(self._sign * closed.bound, value + margin)
            bound = self._sign * min(bound, bracket.wall)
            return closed._replace(inside=bracket.inside, bound=bound)
        # A level that failed from afar may only have lost the ridge.
        near_enough = NEAR_ENOUGH * max(error, bracket.error(bracket.trail[0]))
        failure = bracket.failure
        if failure and failure.converged and is_low and bracket.gap() <= near_enough:
            return failure._replace(inside=bracket.inside)
        return self._here(Outcome.UNFINISHED)

    def _out_of_levels(self) -> Reach:
        bracket = self._bracket
        values = [bracket.value(at) for at in bracket.trail]
        first, middle, last = values[0], values[len(values) // 2], values[-1]
        if last - middle > STALLED * (last - first):
            return self._here(Outcome.ENDLESS)
        bound = min(last + min(bracket.gap(), bracket.tolerance()), bracket.wall)
        return Reach(bracket.inside, self._sign * bound, Outcome.CLOSED)
