"""Placing the ends of a level set with few evaluations, each chosen from all the earlier ones.

This is Bayesian optimisation with an upper confidence bound. It computes far more than a push for
each θ that it simulates, so it serves only where a budget says that simulations are dear. An end
that it cannot place, as on an endless ridge or beside failed simulations, is left to a push.
"""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.budget import BudgetSpent
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.evaluation.evaluator import LOW_TAIL
from lfim_engine.language.features import Feature
from lfim_engine.search.levels.outlook import FEASIBLE, Outlook
from lfim_engine.search.levels.reach import EXACT_END, LevelSet, Outcome, Reach
from lfim_engine.search.levels.surrogate import Prediction, Surrogate, is_within_reach
from lfim_engine.search.local.linear import LinearModel, Steering
from lfim_engine.search.local.projection import Arena
from lfim_engine.search.local.stepping import Search, joined
from lfim_engine.space.box import Box

# Ends are forecast if the budget pays for fewer evaluations than this for each. With more, pushes
# and all that goes with them are affordable.
FRUGAL_EVALUATIONS = 100
# An end gets up to this many evaluations at a time.
MOST_FORECASTS = 14
# An end may seem unbounded so many times.
UNBOUNDED_TURNS = 3
# An end counts only once a θ within this distance of it has proved implausible.
WITNESS = 0.25
# An end has converged if the doubt that remains is under this share of the interval's width.
NEAR_FORECAST = 0.05
# A stride was too long if its residual is this far past the level set's.
FAR_OFF = 4.0


class Estimate(NamedTuple):
    reach: Reach | None = None  # as far out as the end could be, if that is known nearly enough
    needs_push: bool = True


class _Guess(NamedTuple):
    """What the surrogate says of one end."""

    reach: Reach
    is_unbounded: bool  # for all that it knows, the level set could go on past the trust region
    doubt: float  # the share of the interval's width by which more evaluations could move it
    next_point: Array  # the one most worth evaluating, if any is
    is_inward: bool  # that is meant to be plausible
    stride: float  # to that, as a share of the usual trust region
    far_off: float  # a residual this long there shows that the stride was too long


def is_frugal(evaluations: float, ends: int) -> bool:
    """Whether so many ends should be forecast, with only so many evaluations to pay for them."""
    return evaluations < FRUGAL_EVALUATIONS * ends


class Forecast:
    """`trail` holds a region's evaluations. Whoever runs the searches adds theirs to it.

    An end may seem unbounded for a few turns, while the evaluations spread. After that the
    region is taken to be too long or too uneven for the surrogate, and all its ends are given up.
    So they are at once on a rough simulator's plateau, where noise can pass for a slope.
    """

    def __init__(
        self,
        trail: list[Evaluations],
        peak: LinearModel,
        level_set: LevelSet,
        steering: Steering,
        n_sims: int,
    ) -> None:
        self._trail = trail
        self._peak = peak
        self._level_set = level_set
        self._arena = steering.arena
        self._n_sims = n_sims
        has_integers = bool(self._arena.domain.integers)  # which the optimiser cannot keep whole
        self.has_given_up = has_integers or any(each.is_rough_plateau for each in steering.models)
        self._fitted: tuple[int, Surrogate] | None = None

    def end(self, feature: Feature, sign: int, tolerance: float) -> Search[Estimate]:
        """The far end of `sign` × the feature, to within a share of the interval's width."""
        trust = 1.0
        unbounded = surprises = 0
        for turn in itertools.count():
            guess = None if self.has_given_up else self._guess(feature, sign, trust, surprises)
            if guess is None:
                return Estimate()
            unbounded += guess.is_unbounded
            self.has_given_up = unbounded > UNBOUNDED_TURNS
            is_done = guess.doubt < tolerance or turn == MOST_FORECASTS
            has_stalled = not (is_done or len(guess.next_point))
            if is_done or has_stalled or self.has_given_up:
                break
            try:
                tried = yield guess.next_point
            except BudgetSpent:
                break
            if not np.isfinite(tried.radius[0]):
                return Estimate()
            is_as_aimed = self._level_set.holds(tried)[0] == guess.is_inward
            surprises = 0 if is_as_aimed else surprises + 1
            trust = guess.stride / 2 if tried.radius[0] > guess.far_off else min(2 * trust, 1)
        if guess is not None and guess.doubt < NEAR_FORECAST:
            return Estimate(guess.reach, needs_push=has_stalled)
        return Estimate()

    def _guess(self, feature: Feature, sign: int, trust: float, surprises: int) -> _Guess | None:
        seen = joined(self._trail)
        inside = seen[self._level_set.holds(seen)]
        values = sign * feature(inside.points)
        is_usual = inside.above_floor & is_within_reach(inside, self._peak) & np.isfinite(values)
        # With the peak so low, δ is a few wide steps, which tell a regression nothing.
        if not (inside.delta > LOW_TAIL).any() or not is_usual.all():
            return None
        leader = inside[np.lexsort((inside.radius, -values))[0]]
        error = self._peak.error_of(feature, leader)
        if not 0 < error < np.inf:
            return None

        surrogate = self._surrogate(seen)
        extent = np.ptp(inside.points, axis=0) + (surrogate.boundary + 1) * self._peak.errors
        trusted = Box(self._arena.box.clip(leader.point + np.outer([-trust, trust], extent)))
        outlook = Outlook(surrogate, Arena(self._arena.domain, trusted), feature, sign / error)
        likely = outlook.farthest(leader.point, Prediction.likely).point
        possible, _, converged = outlook.farthest(likely, Prediction.possible)

        reached = values.max()
        at_likely, at_possible = sign * feature(np.array([likely, possible]))
        there = surrogate.predict(possible[None])
        unknown = there.removable_share()[0] * (at_possible - at_likely)
        unreached = max(at_likely - reached - there.roughness * error, 0)
        is_held_back = self._is_held_back(possible, trusted)
        is_inward = unreached > (0 if is_held_back else unknown)
        aim = likely if is_inward else possible

        margin = max(EXACT_END - there.blur, 0) * error
        bound = max(at_possible, reached + there.roughness * error) + margin
        if feature.index is not None:
            bound = min(bound, sign * self._arena.box.ends[max(sign, 0), feature.index])
        doubt = (unknown + unreached) / max(np.ptp(values), error)
        beyond = seen[seen.evaluated & (sign * feature(seen.points) > reached)]
        # No end rests on the surrogate alone: a real δ beside it must be below the level.
        is_witnessed = (surrogate.peak.distance(beyond.points, possible) < WITNESS).any()
        is_confirmed = converged and is_witnessed and not is_held_back
        doubt = doubt if is_confirmed else np.inf
        aims: Iterable[Array] = [aim]
        if doubt >= NEAR_FORECAST:
            aims = outlook.ever_surer(aim, is_inward, surprises)
        return _Guess(
            Reach(leader, sign * bound, Outcome.CLOSED),
            is_held_back and trust == 1,
            doubt,
            self._first_unknown(aims, seen, surrogate, there.is_rough),
            is_inward,
            float((np.abs(aim - leader.point) / extent).max()),
            surrogate.boundary + FAR_OFF,
        )

    def _is_held_back(self, point: Array, trusted: Box) -> bool:
        """By the trust region or the window, past which the level set may go on."""
        touches = np.abs(trusted.ends - point) <= 2 * FEASIBLE * self._peak.errors
        return bool((touches & (trusted.ends != self._arena.domain.limits.ends)).any())

    def _first_unknown(
        self, aims: Iterable[Array], seen: Evaluations, surrogate: Surrogate, is_rough: bool
    ) -> Array:
        """Only on a rough simulator is there anything to learn beside an evaluated θ."""
        apart = FEASIBLE if is_rough else EXACT_END
        for aim in aims:
            points = self._arena.project(aim[None], (), surrogate.peak.frame)
            if len(points) and surrogate.peak.distance(seen.points, points[0]).min() > apart:
                return points
        return seen.points[:0]

    def _surrogate(self, seen: Evaluations) -> Surrogate:
        """Ends that share a batch share its fit."""
        if self._fitted is None or self._fitted[0] != len(seen):
            surrogate = Surrogate(seen, self._peak, self._level_set.delta, self._n_sims)
            self._fitted = (len(seen), surrogate)
        return self._fitted[1]
