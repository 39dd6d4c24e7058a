"""Choosing the next level of a push, between the last plausible point and the first failed level.

Levels go out in strides that a linear model suggests, and then close in by false position.
"""

import numpy as np

from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.language.features import Feature
from lfim_engine.search.levels.reach import (
    EXACT_END,
    NOISY_END,
    TABLE_END,
    LevelSet,
    Outcome,
    Precision,
    Reach,
)
from lfim_engine.search.local.climb import LEAP, ROUGH_NOISE, radius_of
from lfim_engine.search.local.linear import APART, Steering

# The noisy tolerance grows by this factor with each stray point that was found past an end.
BLUR_GROWTH = 2.0
# After this many strides the tolerance grows with their number. On a rough simulator a push could
# otherwise use up its levels in creeping from one stray point to the next.
PATIENT_STRIDES = 12
# A level that was aimed at the tolerance may miss it by rounding, or as the model changes.
TOLERANCE_SLACK = 1.05
# Where the contour flattens out, its standard error counts as at most this many times the first.
FLATTENING = 1.5
# While the residual leaps across an end, as at the edge of a plateau, it is placed more finely:
# down to this share of a standard error, or of its own size.
FINEST_END = 1e-3
# So it is while δ falls by this much, on the scale of the radius: twice its noise at M = 200.
STEEP_FALL = 0.3
# So it is while δ and the radius both change this many times faster than the model says.
TOO_FAST = 4
# Each level then closes in by at least this share of the gap.
CLOSING_SHARE = 0.25
# A level between a plausible one and a failed one stays this share of the gap away from both.
BRACKET_MARGIN = 0.15
# Strides grow by this factor while the contour falls more slowly than the model says.
STRIDE_GROWTH = 3.0
# Above this δ, the radius says little about how far off the level set ends.
NEAR_TOP = 0.5
# A ridge is endless once it is this long, if the residual has stopped changing faster and the last
# two strides have kept this share of δ.
ENDLESS = 300.0
LEVELLED = 0.7


class Bracket:
    """Values and levels are those of `sign` × the feature. No level goes past the `wall`."""

    def __init__(
        self,
        feature: Feature,
        sign: int,
        level_set: LevelSet,
        steering: Steering,
        precision: Precision,
        wall: float,
    ) -> None:
        self._feature = feature
        self._sign = sign
        self._level_set = level_set
        self._steering = steering
        self._precision = precision
        index = feature.index
        self.is_whole = index is not None and bool(steering.arena.domain.whole[index])
        face = np.inf if index is None else sign * steering.arena.box.ends[max(sign, 0), index]
        self.wall = min(wall, face)
        self.trail: list[Evaluations] = []  # the plausible points so far, each farther out
        self.failure: Reach | None = None  # the nearest level known to have none
        self.strays = 0  # how often only random steps found a plausible point on a level

    @property
    def inside(self) -> Evaluations:
        return self.trail[-1]

    def move_to(self, inside: Evaluations) -> None:
        self.trail.append(inside)
        if self.gap() <= 0:
            self.failure = None

    def value(self, at: Evaluations) -> float:
        return self._sign * float(self._feature(at.points)[0])

    def gap(self) -> float:
        """From the last plausible point to the level that failed."""
        if self.failure is None:
            return np.inf
        return self._sign * self.failure.bound - self.value(self.inside)

    def error(self, at: Evaluations) -> float:
        """The feature's standard error."""
        return self._steering.model_for(at).error_of(self._feature, at)

    def next_level(self) -> float:
        least = self.tolerance()
        gap = self.gap()
        stride = self._stride_by_model() if self.failure is None else gap * self._share_of_gap()
        # It aims just inside the boundary, so that the level after it can be the last.
        stride = max(stride - least / 2, least)
        if self._is_slow() and (self.failure is None or self.failure.inside is not self.inside):
            last = self.value(self.inside) - self.value(self.trail[-2])
            stride = max(stride, STRIDE_GROWTH * last)
        level = self.value(self.inside) + min(stride, gap)
        return min(np.floor(level) if self.is_whole else level, self.wall)

    def _depth(self, delta: float) -> float:
        """δ on a scale that is about linear in θ."""
        return radius_of(delta, self.inside.residual.shape[1])

    def _is_slow(self) -> bool:
        """Whether strides that were to reach the boundary get hardly any nearer to it.

        Beside the boundary it takes two, since one may have merely moved along it.
        """
        strides = 2 if self.inside.delta[0] < 2 * self._level_set.delta else 1
        if len(self.trail) <= strides:
            return False
        depths = np.array([self._depth(at.delta[0]) for at in self.trail[-strides - 1 :]])
        needed = np.maximum(self._depth(self._level_set.delta) - depths[:-1], 0)
        return not (np.diff(depths) > needed / STRIDE_GROWTH).any()

    def boundary_radius(self) -> float:
        """The length of the residual at which the level set should end, near the last point."""
        inside = self.inside
        usual = self._depth(self._level_set.delta)
        if inside.delta[0] > NEAR_TOP:
            return max(usual, inside.radius[0] + LEAP)
        return inside.radius[0] + usual - self._depth(inside.delta[0])

    def _stride_by_model(self) -> float:
        """To where the model's least radius on a level is that of the boundary."""
        inside = self.inside
        error = self.error(inside)
        if not np.isfinite(inside.radius[0]):
            return error * APART
        model = self._steering.model_for(inside)
        top = model.top(inside)
        gradient = self._sign * self._feature.with_gradient(inside.points)[1][0]
        room = max(self.boundary_radius() ** 2 - model.radius_at(top, inside) ** 2, 0)
        with np.errstate(invalid="ignore"):
            return float(error * np.sqrt(room) - gradient @ (inside.point - top))

    def _share_of_gap(self) -> float:
        """By false position: on δ where that is above its floor, and otherwise on the radius."""
        assert self.failure is not None and self.failure.outside is not None
        inside, outside = self.inside, self.failure.outside
        # False position creeps up to a cliff, as at the edge of a plateau.
        if self._is_slow() or not np.isfinite(inside.radius[0] + outside.radius[0]):
            return 1 / 2
        near, target, far = inside.radius[0], self.boundary_radius(), outside.radius[0]
        if outside.above_floor[0] and inside.delta[0] <= NEAR_TOP:
            deltas = (inside.delta[0], self._level_set.delta, outside.delta[0])
            near, target, far = map(self._depth, deltas)
        if not near <= target <= far or near == far:
            return 1 / 2
        margin = BRACKET_MARGIN
        return float(np.clip((target - near) / (far - near), margin, 1 - margin))

    def is_within_tolerance(self, level: float) -> bool:
        return level - self.value(self.inside) <= self.tolerance() * TOLERANCE_SLACK

    def tolerance(self) -> float:
        """How near a failed level must be to a plausible one."""
        if self.is_whole:
            return 1.0
        inside = self.inside
        error = min(self.error(inside), FLATTENING * self.error(self.trail[0]))
        # Each stray point shows that noise blurs the end, which can be placed no finer than that.
        noise = min(NOISY_END * BLUR_GROWTH**self.strays, ROUGH_NOISE)
        blur = noise * self._steering.model_for(inside).step
        share = max(self._precision.end, blur)
        share *= max(1, len(self.trail) / PATIENT_STRIDES)
        share = share if self._steering.has_slopes else TABLE_END
        if self.failure is not None and (outside := self.failure.outside) is not None:
            if self.failure.outcome is Outcome.BLOCKED:
                share = min(share, EXACT_END)
            elif self.has_leapt(outside, share) and error > 0:
                size = max(abs(self.value(inside)) / error, FINEST_END**2)
                finest = FINEST_END * min(size, 1)
                share = max(min(share, CLOSING_SHARE * self.gap() / error), finest)
                share = max(share, blur * bool(self.strays))  # then the leap was noise too
        return max(share * error, 4 * float(np.spacing(abs(self.value(inside)))))

    def has_leapt(self, outside: Evaluations, share: float) -> bool:
        """Whether δ fell, or the residual rose, far more than over so many standard errors."""
        inside = self.inside
        noise = ROUGH_NOISE * self._steering.model_for(inside).step
        fall = self._depth(outside.delta[0]) - self._depth(inside.delta[0])
        rise = 0.0
        if np.isfinite(inside.radius[0] + outside.radius[0]):
            rise = outside.radius[0] - inside.radius[0]
        is_too_fast = min(fall, rise) > TOO_FAST * share
        has_fallen = fall > STEEP_FALL + share
        return bool(is_too_fast or has_fallen or rise > LEAP + 2 * share + noise)

    def is_low(self) -> bool:
        """Whether δ at the last point is about as low as at the boundary."""
        boundary = self._depth(self._level_set.delta)
        return self._depth(self.inside.delta[0]) > boundary - STEEP_FALL

    def is_endless(self) -> bool:
        if len(self.trail) < 3 or np.isfinite(self.wall) or self.failure is not None:
            return False
        start = self.trail[0]
        travelled = self.value(self.inside) - self.value(start)
        residuals = [at.residual[0] for at in self.trail[-3:]]
        earlier, later = np.linalg.norm(np.diff(residuals, axis=0), axis=1)
        is_falling = self.inside.delta[0] < LEVELLED * self.trail[-3].delta[0]
        is_changing = is_falling or later > 2 * earlier
        return travelled > ENDLESS * self.error(start) and not is_changing
