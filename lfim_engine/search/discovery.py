"""Finding every plausible region: waves of starts, until new starts stop finding new ones."""

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.search import sobol, starts, tuning
from lfim_engine.search.account import SearchAccount
from lfim_engine.search.climb import Aim, climb
from lfim_engine.search.coordinates import Unconstrained
from lfim_engine.search.descent import Descent, Landing, misfit
from lfim_engine.search.linear import LinearModel, Steering
from lfim_engine.search.outline import Outline
from lfim_engine.search.stepping import run, together
from lfim_engine.simulation.budget import Budget, BudgetSpent
from lfim_engine.simulation.evaluations import Evaluations
from lfim_engine.simulation.evaluator import LOW_TAIL
from lfim_engine.simulation.model import is_slow_at, starting_guess
from lfim_engine.simulation.space import centre


class Discovery:
    """After `run`, `regions` is empty only if the simulator gave nothing usable anywhere."""

    def __init__(self, budget: Budget, steering: Steering) -> None:
        self.regions: list[Outline] = []
        self.finished = False
        self.has_no_end = False  # of regions
        self._budget = budget
        self._steering = steering
        self._arena = steering.arena
        self._evaluator = budget.cache.evaluator
        self._model = self._evaluator.model
        self._observed = self._evaluator.observed
        self._dimension = len(self._model.parameters)
        self._allowance = min(
            tuning.STEERING_SHARE * budget.left, budget.left - self._evaluator.greatest_cost
        )
        self._sizes = [*tuning.STEERING_SIZES, self._evaluator.sampler.size]
        self.screened = budget.probe(np.empty((0, self._dimension)))
        self._unused = np.zeros(0, dtype=bool)
        self._used = np.zeros(0, dtype=int)  # the screened points that were starts
        self._mirrored = 0  # how many regions have had their images screened
        self._starts = 0
        self._quiet_starts = 0
        self._dead_ends: list[Landing] = []
        self._near_misses: list[Outline] = []

    @property
    def account(self) -> SearchAccount:
        found = [region.times_found for region in self.regions if region.peak.above_floor[0]]
        return SearchAccount(max(self._starts, sum(found)), tuple(found))

    def run(self) -> None:
        try:
            self._search()
        except BudgetSpent:
            self.finished = bool(self.regions) and self._quiet_starts >= tuning.FEWEST_STARTS
        if not self.regions:
            self._settle_for_the_nearest()
        self._find_cores()

    def _search(self) -> None:
        self._descend_from(self._screen(self._first_point()))
        wave = 0
        while not self._is_done():
            if len(self.regions) >= tuning.MOST_REGIONS:
                self.has_no_end = True
                return
            count = self._starts_in_a_wave()
            self._screen(self._candidates(count, wave))
            self._descend_from(self._choose(count), count)
            wave += 1
            if self._quiet_starts >= tuning.FEWEST_STARTS:  # a tight budget must pay for these next
                self._find_cores()
        once = sum(each.times_found == 1 and self._matters(each) for each in self.regions)
        self.has_no_end = once >= tuning.MOST_FOUND_ONCE
        self.finished = not self.has_no_end

    def _is_done(self) -> bool:
        if self._model.traits.one_region:
            return self._fit > tuning.GOOD_FIT or self._quiet_starts >= tuning.STARTS_PER_WAVE
        finds = [region.times_found for region in self.regions if self._matters(region)]
        needed = tuning.FINDS_OF_THE_RAREST * self._starts / min(finds) if len(finds) > 1 else 0
        return self._quiet_starts >= np.clip(needed, tuning.QUIET_STARTS, tuning.MOST_QUIET_STARTS)

    @property
    def _fit(self) -> float:
        return max((region.peak.delta[0] for region in self.regions), default=0.0)

    def _matters(self, region: Outline) -> bool:
        return bool(region.peak.delta[0] > tuning.USUAL_ALPHA * self._fit)

    def _starts_in_a_wave(self) -> int:
        cost = self._sizes[0] * self._dimension * (tuning.USUAL_DESCENT + tuning.SCREENED_PER_START)
        is_tight = self._allowance < 4 * tuning.STARTS_PER_WAVE * cost
        return tuning.FEWEST_STARTS if is_tight else tuning.STARTS_PER_WAVE

    def _first_point(self) -> Array:
        box = self._arena.box
        guess = starting_guess(self._model, self._observed)
        first = np.where((guess > box.low) & (guess < box.high), guess, centre(box))
        return self._arena.project(first[None], (), np.diag(np.minimum(box.width, 1)))

    def _candidates(self, starts_wanted: int, wave: int) -> Array:
        box = self._arena.box
        count = tuning.SCREENED_PER_START * self._dimension * starts_wanted
        if self._model.traits.one_region and self._model.traits.start and self.screened:
            free = Unconstrained(self._arena)
            moves = 2 * sobol.uniform(count, self._dimension, wave * count) - 1
            return free.points(free.of(self.screened.point) + tuning.NEAR_START * moves)
        more = tuning.OVERSAMPLING if self._arena.domain.constraints else 1
        parts = [self._allowed(starts.anywhere(box, count * more, wave), count)]
        if peaks := [region.model for region in self.regions]:
            parts[0] = parts[0][: count // 2]
            parts.append(self._allowed(starts.around(peaks, box, count // 2, wave), count))
            images = [starts.mirrored(peak.point, box) for peak in peaks[self._mirrored :]]
            parts += [each[box.holds(each)] for each in images]
            self._mirrored = len(peaks)
        return np.vstack(parts)

    def _allowed(self, points: Array, count: int) -> Array:
        """Up to so many that lie in the space. If hardly any do, others are moved into it."""
        points = self._arena.box.clip(self._arena.domain.rounded(points))
        inside = points[self._arena.holds(points)]
        if len(inside) < tuning.USABLE_SHARE * min(count, len(points)):
            frame = np.diag(np.minimum(self._arena.box.width, 1))
            inside = self._arena.project(points[:count], (), frame)
        return inside[:count]

    def _steer(self, points: Array) -> Evaluations:
        before = self._budget.spent
        try:
            with self._budget.at_most(self._allowance):
                return self._budget.probe(points, self._sizes[0])
        finally:
            self._allowance -= self._budget.spent - before

    def _screen(self, points: Array) -> Evaluations:
        """Take a small sample at each point, and return the usable ones."""
        points = np.unique(self._arena.domain.rounded(points), axis=0)
        points = points[self._arena.holds(points)]
        if self.screened:
            points = points[[not is_slow_at(self._model, point) for point in points]]
        seen = self._steer(points)
        usable = ~np.isnan(seen.mean[:, 0])
        is_starved = self.screened and usable.sum() < tuning.USABLE_SHARE * len(seen)
        if is_starved and not self.regions and self._sizes[0] < self._sizes[-1]:
            del self._sizes[0]  # most simulations may fail, or the simulator needs its usual size
            return self._screen(points)
        self._unused = np.append(self._unused, usable & bool(self.screened))
        self.screened += seen
        return seen[usable]

    def _choose(self, count: int) -> Evaluations:
        points = self.screened.points
        misfits = misfit(self.screened, self._observed)
        distances = np.array([region.model.distance(points) for region in self.regions])
        distances = distances.reshape(len(self.regions), len(points))
        is_near = (distances < tuning.SAME_PEAK).any(axis=0)
        self._unused &= ~(is_near & (misfits < tuning.PROMISING_MISFIT))
        if not self._unused.any():
            return self.screened[:0]
        free = Unconstrained(self._arena).of(points)
        chosen = starts.chosen(free, misfits, distances, self._unused, self._used, count)
        self._used = np.append(self._used, chosen)
        self._unused[chosen] = False
        return self.screened[chosen]

    def _descend_from(self, chosen: Evaluations, wanted: int = 1) -> None:
        descents = [
            Descent(chosen[index], self._observed, self._arena, not self.regions or index % 2 == 0)
            for index in range(len(chosen))
        ]
        landings = run(together(each.run(self._is_near_a_peak) for each in descents), self._steer)
        unfinished = sum(not landing.finished for landing in landings)
        self._starts += len(landings) - unfinished
        known = len(self.regions)
        for landing in sorted(landings, key=lambda landing: landing.misfit):
            self._examine(landing)
        # A small space may have fewer points than starts, and is then exhausted all the sooner.
        self._quiet_starts += wanted - unfinished
        if any(self._matters(region) for region in self.regions[known:]):
            self._quiet_starts = 0
        if unfinished:
            raise BudgetSpent

    def _is_near_a_peak(self, point: Array) -> bool:
        return self._peak_near(point) is not None

    def _peak_near(self, point: Array) -> Outline | None:
        near = (each for each in self.regions if each.model.distance(point) < tuning.SAME_PEAK)
        return next(near, None)

    def _examine(self, landing: Landing) -> None:
        """Spend the full M where a descent ended, if that could be a new region."""
        is_promising = landing.misfit < tuning.PROMISING_MISFIT
        if is_promising and (region := self._peak_near(landing.point)):
            region.times_found += 1
            return
        if any(_is_same_place(landing, other) for other in self._dead_ends):
            return
        is_best_so_far = not self.regions and all(
            landing.misfit < other.misfit for other in self._dead_ends
        )
        if not (is_promising or is_best_so_far):
            return
        here = self._budget.probe(landing.point[None])
        if not (_is_plausible(here) and self._joins_a_region(here)):
            has_chance = misfit(here, self._observed)[0] < tuning.CLIMBABLE_MISFIT
            is_patient = len(self._near_misses) < tuning.MOST_DEAD_ENDS
            is_worth_it = (is_patient and has_chance) or _is_plausible(here)
            if not (is_worth_it and self._climb_from(here, landing)):
                self._dead_ends.append(landing)

    def _joins_a_region(self, here: Evaluations) -> bool:
        region = self._peak_near(here.point)
        if region is None:
            self._find_cores()
            region = next((each for each in self.regions if each.holds(here.point)), None)
        if region is not None:
            region.times_found += 1
            region.trail.append(here)
        return region is not None

    def _climb_from(self, here: Evaluations, landing: Landing) -> bool:
        """Whether it led to a region, be it new or known."""
        known_models = len(self._steering.models)
        region = self._climbed(here, landing.errors)
        peak = region.peak
        if not (_is_plausible(peak) or (peak.above_floor[0] and not self.regions)):
            self._steering.forget_after(known_models)
            self._near_misses.append(region)
            return False
        if not self._joins_a_region(peak):
            self.regions.append(region)
        return True

    def _find_cores(self) -> None:
        searches = [
            region.find_core(
                self._steering, min(tuning.USUAL_ALPHA * self._fit, region.peak.delta[0] / 2)
            )
            for region in self.regions
            if not region.core
        ]
        run(together(searches), self._budget.probe)

    def _climbed(self, here: Evaluations, errors: Array) -> Outline:
        guess = LinearModel.guess(here.point, np.diag(errors), len(self._observed))
        region = Outline(guess, [here])
        try:
            if np.isfinite(here.radius[0]):
                search = region.own(self._steering.measure_first(here, errors))
                region.model = run(search, self._budget.probe)
        except BudgetSpent:
            pass
        if region.model is guess:
            self._steering.models.append(guess)
        aim = Aim(lambda seen: seen.delta > tuning.NEARLY_TOP)
        run(region.own(climb(here, (), self._steering, aim)), self._budget.probe)
        model = self._steering.model_for(region.peak)
        region.model = model.moved_to(region.peak.point)
        return region

    def _settle_for_the_nearest(self) -> None:
        """With no plausible θ, the one nearest to the data stands in."""
        seen = self._budget.evaluated()
        if not seen.evaluated.any():
            order = np.argsort(misfit(self.screened, self._observed), kind="stable")
            points = np.vstack([self.screened.points[order], self._first_point()])
            seen = self._first_evaluated(points[: tuning.STARTS_PER_WAVE])
        seen = seen[seen.evaluated]
        if not seen:
            return
        here = seen[np.lexsort((seen.radius, -seen.delta * seen.above_floor))[0]]
        size = np.minimum(np.maximum(np.abs(here.point), 1), self._arena.box.width)
        region = self._climbed(here, tuning.FIRST_DIFFERENCE * size)
        self.regions.append(region)

    def _first_evaluated(self, points: Array) -> Evaluations:
        seen = self._budget.probe(points[:0])
        for point in points:
            if seen.evaluated.any() or self._budget.left < self._evaluator.greatest_cost:
                break
            seen = self._budget.probe(point[None])
        return seen


def _is_plausible(at: Evaluations) -> bool:
    """Heavy tails give any observation a small δ, which is no sign that the summaries match."""
    return bool(at.above_floor[0] and at.delta[0] > LOW_TAIL)


def _is_same_place(one: Landing, other: Landing) -> bool:
    errors = np.minimum(one.errors, other.errors)
    return bool(np.linalg.norm((one.point - other.point) / errors) < tuning.SAME_PEAK)
