"""Finding every plausible region: from starts all over the space, and from each peak's valleys."""

import itertools
from functools import partial

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.evaluation.budget import Budget, BudgetSpent
from lfim_engine.evaluation.cache import INSET
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.evaluation.evaluator import LOW_TAIL
from lfim_engine.model.hooks import is_slow_at
from lfim_engine.parallel import progress
from lfim_engine.search.contour import USUAL_ALPHA
from lfim_engine.search.local.climb import ROUGH_NOISE, Aim, climb, is_top
from lfim_engine.search.local.linear import LinearModel
from lfim_engine.search.local.stepping import run, together
from lfim_engine.search.outline import Outline
from lfim_engine.search.regions.account import SearchAccount
from lfim_engine.search.regions.descent import (
    CLEAR_MISFIT,
    FIRST_DIFFERENCE,
    PROMISING_MISFIT,
    Descent,
    Landing,
    misfit,
)
from lfim_engine.search.regions.foothold import Foothold
from lfim_engine.search.regions.regions import Regions
from lfim_engine.search.regions.screen import QUIET_STARTS, SAME_PEAK, Screen
from lfim_engine.search.regions.starts import clumps
from lfim_engine.search.regions.valleys import Valleys

# The progress bar first expects this many evaluations for each parameter.
EXPECTED_STEPS = 300
# Starts go in waves, which share their batches. A tight budget takes the fewest at a time.
STARTS_PER_WAVE = 8
FEWEST_STARTS = 4
# If a known region is rare, starts go on for as long as would find it several times more, up to a
# point.
FINDS_OF_THE_RAREST = 8
MOST_QUIET_STARTS = 160
# With this many regions there may be no end of them, as with a periodic parameter.
MOST_REGIONS = 24
# The same holds if this many were found only once, which is Good and Turing's sign of unseen ones.
MOST_FOUND_ONCE = 4
# But not if it is, or could yet prove, this many times as high.
FAR_HIGHER = 4.0
# A place is worth a climb below this misfit, which is measured without a small sample's error.
CLIMBABLE_MISFIT = 3.0
# After this many climbs that led to no region, or one under a tight budget, a place must be
# plausible already or have a misfit below the second number.
MOST_DEAD_ENDS = 4
SURE_MISFIT = 1.0
# A place is on the slope of a known peak if the residual is no longer at these shares of the way
# there.
ON_THE_WAY = (1 / 4, 1 / 2, 3 / 4)
# It lies in a known region if δ keeps the last number's share at these, which no period divides.
UNEVEN_WAY = (0.47, 0.19, 0.83, 0.64)
NO_DIP = 0.5
# A linear model foresees a change in the residual if it misses by less than this share of it.
FORESEEN = 0.5
# A model with one region stops starting once δ passes this.
GOOD_FIT = 0.1


def find_regions(budget: Budget, given: Array) -> Regions:
    regions = Regions.none_yet(budget, given)
    progress.expect(EXPECTED_STEPS * given.shape[1])
    Discovery(regions).run()
    return regions


class Discovery:
    def __init__(self, found: Regions) -> None:
        self._found = found
        self._regions = found.outlines
        self._budget = budget = found.budget
        self._steering = steering = found.steering
        self._arena = steering.arena
        self._evaluator = budget.cache.evaluator
        self._observed = self._evaluator.observed
        self._has_one_region = self._evaluator.model.traits.one_region
        self._screen = Screen(budget, steering.arena)
        self._is_tight = self._screen.is_tight
        self._starts = 0
        self._quiet_starts = 0
        self._landings: list[Landing] = []
        self._dead_ends: list[Landing] = []
        self._matched: list[Landing] = []  # whose clouds have been matched part by part
        self._followed: list[Outline] = []  # whose valleys have been followed
        self._near_misses = 0  # climbs that led to no region

    def run(self) -> None:
        found = self._found
        try:
            self._search()
        except BudgetSpent:
            # Only the model's word can stand in for the starts that were not made.
            found.is_complete = self._has_one_region and self._quiet_starts >= FEWEST_STARTS
        found.screened = self._screen.seen
        always_fails = found.is_complete and found.screened and not found.screened.has_mean.any()
        if not (self._regions or always_fails):
            self._settle_for_the_nearest()
        if not self._regions:
            self._explain_failure()
        if sum(self._counts(each.peak) for each in self._regions) > 1:  # outlines tell them apart
            self._find_cores()
        times = [region.times_found for region in self._regions if region.peak.above_floor[0]]
        starts = max(self._starts, sum(times))
        found.account = SearchAccount(starts, tuple(times), self._has_one_region)

    def _search(self) -> None:
        self._look_at_offered_peaks()
        self._descend_from(self._screen.first_start())
        while (unfollowed := self._unfollowed()) or not self._is_done():
            if sum(self._counts(each.peak) for each in self._regions) >= MOST_REGIONS:
                self._found.has_no_end = True
                return
            if unfollowed:
                self._follow_valleys(unfollowed)
                continue
            count = FEWEST_STARTS if self._is_tight else STARTS_PER_WAVE
            peaks = [region.model for region in self._regions]
            self._descend_from(self._screen.next_starts(peaks, count, self._foothold()), count)
            if self._is_tight and self._quiet_starts >= FEWEST_STARTS:
                self._find_cores()  # before further starts take what they need
        once = sum(each.times_found == 1 and self._found.matters(each) for each in self._regions)
        self._found.has_no_end = once >= MOST_FOUND_ONCE
        self._found.is_complete = not self._found.has_no_end

    def _foothold(self) -> Foothold | None:
        """Once a whole wave has found no region."""
        if self._regions or len(self._landings) <= STARTS_PER_WAVE:
            return None
        ends = self._screen.steer(np.array([landing.point for landing in self._landings]))
        return Foothold.best_of(ends, [each.is_idle for each in self._landings], self._observed)

    def _unfollowed(self) -> Outline | None:
        """A region whose valleys could lead to a twin."""
        if self._has_one_region:
            return None
        regions = (each for each in self._regions if each not in self._followed)
        return next(filter(self._found.matters, regions), None)

    def _follow_valleys(self, region: Outline) -> None:
        self._followed.append(region)
        peak, is_slow = region.peak, partial(is_slow_at, self._evaluator.model)
        valleys = Valleys(peak, region.model.frame, self._observed, self._arena, is_slow)
        starts = run(valleys.starts(), self._screen.steer)
        descents = [
            Descent(starts[index], self._observed, self._arena, peak=peak)
            for index in range(len(starts))
        ]
        self._land(descents, 0)  # they were aimed, and so say nothing of the rest of the space

    def _look_at_offered_peaks(self) -> None:
        """A learned ranking knows its own peaks. The waves still follow, in case it is poor."""
        for point, covariance in self._evaluator.method.ranking.peaks(self._observed):
            errors = np.diag(np.linalg.inv(covariance)) ** -0.5
            for inside in self._arena.project(point[None], (), np.diag(errors)):
                self._starts += 1
                none_idle = np.zeros(len(inside), dtype=bool)
                self._examine(Landing(inside, 0.0, errors, none_idle, finished=True))

    def _is_done(self) -> bool:
        if self._has_one_region:
            return self._found.fit > GOOD_FIT or self._quiet_starts >= STARTS_PER_WAVE
        needed = FINDS_OF_THE_RAREST * self._starts / max(self._finds_of_the_rarest(), 1)
        return self._quiet_starts >= np.clip(needed, QUIET_STARTS, MOST_QUIET_STARTS)

    def _finds_of_the_rarest(self) -> int:
        """With no region, those of the place nearest to the data."""
        if self._regions:
            return min(
                region.times_found for region in self._regions if self._found.matters(region)
            )
        best = min(self._landings, key=lambda landing: landing.misfit, default=None)
        return sum(_is_same_place(best, each) for each in self._landings) if best else 0

    def _descend_from(self, chosen: Evaluations, wanted: int = 1) -> None:
        descents = [
            Descent(chosen[index], self._observed, self._arena, not self._regions or index % 2 == 0)
            for index in range(len(chosen))
        ]
        self._land(descents, wanted)

    def _land(self, descents: list[Descent], wanted: int) -> None:
        """If they find nothing new, they count as `wanted` quiet starts."""
        searches = together(descent.run(self._is_near_a_peak) for descent in descents)
        landings = run(searches, self._screen.steer)
        self._landings += landings
        unfinished = sum(not landing.finished for landing in landings)
        self._starts += len(landings) - unfinished
        known = len(self._regions)
        # A small space may have fewer points than starts, and is then exhausted all the sooner.
        quiet = self._quiet_starts + wanted - unfinished
        for landing in sorted(landings, key=lambda landing: landing.misfit):
            # If the budget cannot pay to examine a clear match, the search is not finished.
            is_new = any(self._found.matters(region) for region in self._regions[known:])
            self._quiet_starts = 0 if is_new or landing.misfit < CLEAR_MISFIT else quiet
            self._examine(landing)
            if self._evaluator.method.ranking.follows_shapes and landing.misfit < CLEAR_MISFIT:
                self._match_each_clump(landing)
        is_new = any(self._found.matters(region) for region in self._regions[known:])
        self._quiet_starts = 0 if is_new else quiet
        if unfinished:
            raise BudgetSpent

    def _match_each_clump(self, landing: Landing) -> None:
        """The mean may lie in a hollow, while each dense part of the cloud has a region."""
        is_known = any(_is_same_place(landing, other) for other in self._matched)
        if is_known or len(self._matched) > len(self._regions):
            return
        rows = self._budget.summaries_at(landing.point)
        start = self._screen.steer(landing.point[None])
        offsets = clumps(rows) - start.mean if len(rows) else rows
        descents = (Descent(start, self._observed - each, self._arena) for each in offsets)
        ends = run(together(each.run(lambda _: False) for each in descents), self._screen.steer)
        if not all(end.finished for end in ends):
            raise BudgetSpent
        for end in ends:
            if not self._is_near_a_peak(end.point):
                self._look_at(end)
        self._matched.append(landing)

    def _is_near_a_peak(self, point: Array) -> bool:
        return self._peak_near(point) is not None

    def _peak_near(self, point: Array, delta: float = 1) -> Outline | None:
        near = (each for each in self._rivals(delta) if each.model.distance(point) < SAME_PEAK)
        return next(near, None)

    def _rivals(self, delta: float) -> list[Outline]:
        """Those that a point of this δ could belong to. A low plateau can hide a high peak."""
        return [each for each in self._regions if each.peak.delta[0] * FAR_HIGHER > delta]

    def _examine(self, landing: Landing) -> None:
        """Spend the full M where a descent ended, if that could be a new region."""
        if landing.misfit < PROMISING_MISFIT and (region := self._peak_near(landing.point)):
            region.times_found += 1
        elif self._is_worth_a_look(landing):
            self._look_at(landing)

    def _look_at(self, landing: Landing) -> None:
        here = self._budget.probe(landing.point[None])
        if _is_plausible(here) and self._joined_region(here):
            return
        is_promising = self._is_worth_a_climb(here) and not self._is_on_a_known_slope(here)
        if not (is_promising and self._climb_from(here, landing)):
            self._dead_ends.append(landing)

    def _is_on_a_known_slope(self, here: Evaluations) -> bool:
        """Ursem's (1999) hill–valley test, which costs far less than the climb.

        It can mistake a region for a slope. So it serves only under a tight budget, or a ranking
        that is no depth, where descents that match the mean summaries always end on a slope.
        """
        if not self._regions or (self._evaluator.method.ranking.is_depth and not self._is_tight):
            return False
        nearest = min(self._regions, key=lambda region: region.model.distance(here.point))
        way = here.point + np.outer(ON_THE_WAY, nearest.peak.point - here.point)
        between = self._budget.probe(self._arena.domain.rounded(way))
        longest = here.radius[0] + ROUGH_NOISE * nearest.model.step
        return bool((between.radius < longest).all() and nearest.peak.delta[0] > here.delta[0])

    def _is_worth_a_look(self, landing: Landing) -> bool:
        if any(_is_same_place(landing, other) for other in self._dead_ends):
            return False
        if self._regions:
            return landing.misfit < (CLEAR_MISFIT if self._is_tight else PROMISING_MISFIT)
        is_best_so_far = all(landing.misfit < other.misfit for other in self._dead_ends)
        return is_best_so_far or landing.misfit < PROMISING_MISFIT

    def _is_worth_a_climb(self, here: Evaluations) -> bool:
        gap = misfit(here, self._observed)[0]
        is_patient = self._near_misses < (1 if self._is_tight else MOST_DEAD_ENDS)
        most = CLIMBABLE_MISFIT if is_patient else SURE_MISFIT
        return _is_plausible(here) or gap < most

    def _joined_region(self, here: Evaluations) -> Outline | None:
        """The known region that it lies in, if any, which takes it."""
        region = self._peak_near(here.point, here.delta[0])
        rivals = self._rivals(here.delta[0])
        slopes = (each for each in rivals if self._foresees(each, here))
        ridges = (each for each in rivals if not each.core and self._has_no_dip(each, here))
        region = region or next(itertools.chain(slopes, ridges), None)
        if region is None and self._counts(here):
            self._find_cores()
            region = next(
                (each for each in self._rivals(here.delta[0]) if each.holds(here.point)), None
            )
        if region is not None:
            region.times_found += 1
            region.trail.append(here)
        return region

    def _counts(self, at: Evaluations) -> bool:
        """Whether it is worth outlines. Under a focus nothing else may ever need them."""
        is_focused = self._evaluator.method.focus is not None
        return not is_focused or bool(at.delta[0] > USUAL_ALPHA * self._found.fit)

    def _foresees(self, region: Outline, here: Evaluations) -> bool:
        """Whether the linear model at its peak accounts for a point. With many parameters, few
        descents end within `SAME_PEAK`, and an outline in all of them is costly.
        """
        peak = region.peak
        model = self._steering.model_for(peak)
        distance = model.distance(here.point, peak.point)
        change = model.slopes @ model.inverse @ (here.point - peak.point)
        miss = np.linalg.norm(here.residual[0] - peak.residual[0] - change)
        return bool(miss < FORESEEN * np.linalg.norm(change) and distance < here.radius[0] + 1)

    def _has_no_dip(self, region: Outline, here: Evaluations) -> bool:
        """Whether δ stays up all the way to its peak, which is far cheaper than an outline."""
        lower = min(here.delta[0], region.peak.delta[0])
        way = here.point + np.outer(UNEVEN_WAY, region.peak.point - here.point)
        for point in self._arena.domain.rounded(way):
            between = self._budget.probe(point[None])
            if not (between.above_floor[0] and between.delta[0] > NO_DIP * lower):
                return False
        return True

    def _climb_from(self, here: Evaluations, landing: Landing) -> bool:
        """Whether it led to a region, be it new or known."""
        known_models = len(self._steering.models)
        region = self._climbed(here, landing.errors)
        peak = region.peak
        if not _is_plausible(peak):
            self._steering.forget_after(known_models)
            self._near_misses += 1
            return False
        if not self._joined_region(peak):
            self._add(region)
        return True

    def _add(self, region: Outline) -> None:
        """Its scale also says how near to a limit counts as on it."""
        self._regions.append(region)
        cache = self._budget.cache
        cache.inset = np.minimum(cache.inset, INSET * region.model.errors)

    def _find_cores(self) -> None:
        """Of each region that has none, in every parameter."""
        bare = [region for region in self._regions if not region.core]
        self._found.find_cores(bare)
        if bare and self._merge_any_that_met():
            self._find_cores()

    def _merge_any_that_met(self) -> bool:
        """A low shelf looks like a region of its own until its outline runs up a known peak."""
        for first, second in itertools.combinations(self._regions, 2):
            if first.model.distance(
                second.peak.point, first.peak.point
            ) < SAME_PEAK and first.holds(second.peak.point):
                first.absorb(second)
                self._regions.remove(second)
                return True
        return False

    def _climbed(self, here: Evaluations, errors: Array) -> Outline:
        guess = LinearModel.guess(here.point, np.diag(errors), here.layout.residuals)
        region = Outline(guess, [here])
        try:
            if np.isfinite(here.radius[0]):
                search = region.own(
                    self._steering.measure_first(here, guess.frame, self._evaluator.sampler.size)
                )
                region.model = run(search, self._budget.probe)
        except BudgetSpent:
            pass
        if region.model is guess:
            self._steering.models.append(guess)
        run(region.own(climb(here, (), self._steering, Aim(is_top))), self._budget.probe)
        model = self._steering.model_for(region.peak)
        region.model = model.moved_to(region.peak.point)
        return region

    def _settle_for_the_nearest(self) -> None:
        """With no plausible θ, the one nearest to the data stands in."""
        seen = self._budget.evaluated()
        if not seen.evaluated.any():
            order = np.argsort(misfit(self._screen.seen, self._observed), kind="stable")
            points = np.vstack([self._screen.seen.points[order], self._screen.first_point()])
            seen = self._first_evaluated(points[:STARTS_PER_WAVE])
        seen = seen[seen.evaluated]
        if not seen:
            return
        here = seen[np.lexsort((seen.radius, -seen.delta * seen.above_floor))[0]]
        size = np.minimum(np.maximum(np.abs(here.point), 1), self._arena.box.width)
        region = self._climbed(here, FIRST_DIFFERENCE * size)
        self._add(region)

    def _first_evaluated(self, points: Array) -> Evaluations:
        seen = self._budget.probe(points[:0])
        for point in points:
            if seen.evaluated.any() or self._budget.left < self._evaluator.greatest_cost:
                break
            seen = self._budget.probe(point[None])
        return seen

    def _explain_failure(self) -> None:
        screened = self._screen.seen
        if not screened:
            raise InputError(
                "No θ was found that meets the constraints within the limits and the window."
            )
        self._budget.cache.raise_first_error(self._budget.evaluated() + screened)
        raise self._screen.failure(screened)


def _is_plausible(at: Evaluations) -> bool:
    """Heavy tails give any observation a small δ, which is no sign that the summaries match."""
    return bool(at.above_floor[0] and at.delta[0] > LOW_TAIL)


def _is_same_place(one: Landing, other: Landing) -> bool:
    errors = np.minimum(one.errors, other.errors)
    return bool(np.linalg.norm((one.point - other.point) / errors) < SAME_PEAK)
