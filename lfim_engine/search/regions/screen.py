"""Screening the space with small samples, and choosing starts among the screened points."""

from collections.abc import Sequence

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.evaluation.budget import Budget
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.language.faults import Runaway
from lfim_engine.model.from_text import why_it_fails
from lfim_engine.model.hooks import is_slow_at, starting_guess
from lfim_engine.search.local import sobol
from lfim_engine.search.local.linear import LinearModel
from lfim_engine.search.local.projection import Arena
from lfim_engine.search.regions import starts
from lfim_engine.search.regions.coordinates import Unconstrained
from lfim_engine.search.regions.descent import PROMISING_MISFIT, misfit
from lfim_engine.search.regions.foothold import Foothold
from lfim_engine.space.points import by_name, centre, spelled

# The share of the budget that the starts may take. It is large, because no end counts unless they
# finish. The budget is tight if the usual starts would take more than the second share.
STEERING_SHARE = 0.75
TIGHT_SHARE = 0.45
# The samples that steer. The next size is tried if under this share of the points gave a usable
# one.
STEERING_SIZES = (8, 64)
USABLE_SHARE = 0.1
# A descent takes about this many steering samples for each parameter, which sizes the waves.
USUAL_DESCENT = 25
# Points screened for each start and parameter.
SCREENED_PER_START = 6
# Starts stop after this many in a row found nothing new. A region that draws a tenth of the starts
# is then missed with a chance of 0.9^32 = 3%, even without the starts aimed at it.
QUIET_STARTS = 32
# A model with one region and a start is screened this near to it, in unconstrained coordinates.
NEAR_START = 1.5
# So many times more points are drawn where constraints refuse most of them.
OVERSAMPLING = 16
# A place this near to a known peak belongs to it.
SAME_PEAK = 2.0


class Screen:
    """It spends the share of the budget that is for steering, and keeps every sample in `seen`."""

    def __init__(self, budget: Budget, arena: Arena) -> None:
        evaluator = budget.cache.evaluator
        self._budget = budget
        self._arena = arena
        self._model = evaluator.model
        self._observed = evaluator.observed
        self._dimension = len(arena.box.low)
        # One θ at the full M must stay affordable.
        self._allowance = min(STEERING_SHARE * budget.left, budget.left - evaluator.greatest_cost)
        self._sizes = [*STEERING_SIZES, evaluator.sampler.size]
        self.seen = budget.probe(np.empty((0, self._dimension)))
        self._is_unused = np.zeros(0, dtype=bool)
        self._starts = np.zeros(0, dtype=int)  # the points that were chosen
        self._mirrored = 0  # how many peaks have had their images screened
        self._waves = 0

    def steer(self, points: Array) -> Evaluations:
        before = self._budget.spent
        try:
            with self._budget.at_most(self._allowance):
                return self._budget.probe(points, self._sizes[0])
        finally:
            self._allowance -= self._budget.spent - before

    def first_point(self) -> Array:
        """The model's own guess, or else the least surprising point, moved into the space."""
        box = self._arena.box
        guess = starting_guess(self._model, self._observed)
        first = np.where((guess > box.low) & (guess < box.high), guess, centre(box))
        return self._moved_inside(first[None])

    def first_start(self) -> Evaluations:
        sample = self.steer(self.first_point())
        self._keep(sample, np.zeros(len(sample), dtype=bool))
        return sample[sample.has_mean]

    @property
    def is_tight(self) -> bool:
        """Whether the budget must be spared, to pay for the usual number of starts."""
        each = self._sizes[0] * self._dimension * (USUAL_DESCENT + SCREENED_PER_START)
        return TIGHT_SHARE * self._budget.left < QUIET_STARTS * each

    def next_starts(
        self, peaks: Sequence[LinearModel], count: int, foothold: Foothold | None
    ) -> Evaluations:
        points = self._candidates(peaks, count, foothold)
        points = np.unique(self._arena.domain.rounded(points), axis=0)
        points = points[self._arena.holds(points)]
        points = points[[not is_slow_at(self._model, point) for point in points]]
        sample = self.steer(points)
        # Most simulations may fail, or the simulator may need its usual size.
        while not peaks and self._sizes[0] < self._sizes[-1] and _is_starved(sample):
            screened = self.seen + sample
            if self._all_run_away(screened):
                raise self.failure(screened)
            del self._sizes[0]
            sample = self.steer(points)
        self._keep(sample, sample.has_mean)
        self._waves += 1
        return self._chosen(peaks, count, foothold.spread if foothold else None)

    def failure(self, screened: Evaluations) -> InputError:
        """For when no point gave any summaries."""
        first = spelled(by_name(self._arena.domain.names, screened.point))
        cause = why_it_fails(self._model, screened.point)
        return InputError(
            f"The simulator gave no finite summaries at any of {len(screened)} parameter values, "
            f"such as {first}. {cause or 'Check it for NaN, or give a window where it works.'}"
        )

    def _all_run_away(self, screened: Evaluations) -> bool:
        """Such failures are slow, so a wave of nothing else ends the search."""
        if (screened.failed < self._sizes[0]).any():
            return False
        return isinstance(why_it_fails(self._model, screened.point), Runaway)

    def _keep(self, sample: Evaluations, can_start: Array) -> None:
        self.seen += sample
        self._is_unused = np.append(self._is_unused, can_start)

    def _candidates(
        self, peaks: Sequence[LinearModel], starts_wanted: int, foothold: Foothold | None
    ) -> Array:
        box, wave = self._arena.box, self._waves
        count = SCREENED_PER_START * self._dimension * starts_wanted
        if self._model.traits.one_region and self._model.traits.start and self.seen:
            free = Unconstrained(self._arena)
            moves = 2 * sobol.uniform(count, self._dimension, wave * count) - 1
            return free.points(free.of(self.seen.point) + NEAR_START * moves)
        more = OVERSAMPLING if self._arena.domain.constraints else 1
        anywhere = self._allowed(starts.anywhere(box, count * more, wave), count)
        if foothold:
            return np.vstack([anywhere[: count // 2], foothold.redrawn(anywhere[count // 2 :])])
        if not peaks:
            return anywhere
        around = self._allowed(starts.around(peaks, box, count // 2, wave), count)
        points = np.array([peak.point for peak in peaks])
        images = []
        for new in range(self._mirrored, len(peaks)):
            images.append(starts.mirrored(points[new], box))
            images.append(starts.in_step(points[new], points[:new], box))
        self._mirrored = len(peaks)
        return np.vstack([anywhere[: count // 2], around, *images])

    def _allowed(self, points: Array, count: int) -> Array:
        """Up to so many that lie in the space. If hardly any do, others are moved into it."""
        points = self._arena.box.clip(self._arena.domain.rounded(points))
        inside = points[self._arena.holds(points)]
        if len(inside) < USABLE_SHARE * min(count, len(points)):
            return self._moved_inside(points[:count])
        return inside[:count]

    def _moved_inside(self, points: Array) -> Array:
        return self._arena.project(points, (), np.diag(np.minimum(self._arena.box.width, 1)))

    def _chosen(
        self, peaks: Sequence[LinearModel], count: int, spread: Array | None
    ) -> Evaluations:
        points = self.seen.points
        misfits = misfit(self.seen, self._observed, spread)
        distances = np.reshape([peak.distance(points) for peak in peaks], (len(peaks), len(points)))
        is_near = (distances < SAME_PEAK).any(axis=0)
        self._is_unused &= ~(is_near & (misfits < PROMISING_MISFIT))
        if not self._is_unused.any():
            return self.seen[:0]
        free = Unconstrained(self._arena).of(points)
        chosen = starts.chosen(free, misfits, distances, self._is_unused, self._starts, count)
        self._starts = np.append(self._starts, chosen)
        self._is_unused[chosen] = False
        return self.seen[chosen]


def _is_starved(sample: Evaluations) -> bool:
    return bool(sample.has_mean.sum() < USABLE_SHARE * len(sample))
